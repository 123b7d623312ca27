"""Thousands of sparse features: real routes, tours and letters, and large networks."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import fastest, isolated, timed
from scipy import sparse

import cio
from testbed.experts import driven_routes, grid_edges, habitual_trips
from testbed.structured import (
    PUBLISHED_TEST_DAYS,
    handwritten_words,
    letters_right,
    missed_by_markov_counts,
    tours,
)
from testbed.support import agreement, choices, data_file, teach

_CITIES = "Borlänge", "Shanghai"


def _plain_share(log: list) -> float:
    """Of the trips that the first feature alone foresees."""
    return np.mean([trip.solve(np.eye(1, trip.dim)[0]) == route for trip, route in log])


def edge_terms() -> Iterator[str]:
    """each city's later trips, from the first 1,000, with five seeds"""
    for city, terms in itertools.product(_CITIES, ["turn", "link", None]):
        log = driven_routes(terms, city)
        fits = [timed(partial(cio.fit, log[:1000], seed=seed)) for seed in range(10, 15)]
        shares = [round(float(agreement(estimate, log[1000:])), 3) for _, estimate in fits]
        dim, (seconds, first) = log[0][0].dim, fits[0]
        learner = cio.Learner(dim, prior=None if terms else cio.Prior.nonnegative(dim))
        teach(learner, log[:1000])
        yield (
            f"{city}, {dim} features, terms per {terms}: fit matches {shares}, in {seconds:.1f} s "
            f"and {first.solves / 1000:.0f} solves each; "
            f"{(log[0][0].network.lengths(first.cost) == 0).mean():.1%} of the lengths are zero; "
            f"Learner {agreement(learner, log[1000:]):.1%}; plain {_plain_share(log[1000:]):.1%}"
        )


def new_destinations() -> Iterator[str]:
    """five folds of the first 1,282 trips: at random, and with each destination in one fold"""
    for city, terms in itertools.product(_CITIES, ["turn", "link"]):
        log, rng = driven_routes(terms, city)[:1282], np.random.default_rng(10)
        ends = np.unique([trip.nodes(route)[-1] for trip, route in log], return_inverse=True)[1]
        shares = []
        for groups in np.arange(len(log)), ends:
            folds, hits = rng.permutation(groups.max() + 1)[groups] % 5, []
            for fold in range(5):
                estimate = cio.fit([log[k] for k in np.flatnonzero(folds != fold)])
                hits += [
                    estimate.decide(log[k][0]) == log[k][1] for k in np.flatnonzero(folds == fold)
                ]
            shares.append(np.mean(hits))
        yield (
            f"{city}, {ends.max() + 1} destinations, a term per {terms}: {shares[0]:.1%} at "
            f"random, {shares[1]:.1%} for new destinations; plain {_plain_share(log):.1%}"
        )


def letters() -> Iterator[str]:
    """handwritten words, learned on fold 1 with three seeds and tested on the other folds"""
    folds = handwritten_words()
    others = [pair for fold, log in folds.items() if fold != 1 for pair in log]
    for seed in range(10, 13):
        seconds, estimate = timed(partial(cio.fit, folds[1], seed=seed))
        yield (
            f"{letters_right(estimate.cost, others):.1%} of letters right, in {seconds:.1f} s and "
            f"{estimate.solves / len(folds[1]):.0f} solves each"
        )


def deliveries() -> Iterator[str]:
    """arcs missed, each day from the days before it"""
    log = tours().read_days(data_file("deliveries"))
    seconds, shares = timed(partial(tours().learn, log))
    for label, days in (
        ("the published test days", PUBLISHED_TEST_DAYS),
        ("days 50 to 148", range(50, 149)),
    ):
        plain = [tours().missed(log[k][1], log[k][0].tours(log[k][0].distances)) for k in days]
        yield (
            f"{label}: Learner {np.mean([shares[k] for k in days]):.1%}, Markov counts "
            f"{missed_by_markov_counts(log, days):.1%}, distance {np.mean(plain):.1%}"
        )
    yield f"all days take {seconds:.0f} s"


def sparse_update() -> Iterator[str]:
    """an update with 40 non-zeros among the same 4,000 features, in a larger and larger space"""
    columns = np.random.default_rng(0).integers(4000, size=(2000, 2, 20))
    works = []
    for dim in 10**4, 10**5, 10**7:
        learner, stride = cio.Learner(dim), dim // 4000
        rows = [
            [sparse.csr_array((np.ones(20), row * stride, [0, 20]), (1, dim)) for row in pair]
            for pair in columns
        ]
        works.append(lambda learner=learner, rows=rows: [learner.update(*pair) for pair in rows])
    least, *others = fastest(*works)
    yield (
        f"{least / 2000 * 1e6:.0f} us at d = 10,000; {others[0] / least:.2f} times at 100,000, "
        f"and {others[1] / least:.2f} times at ten million"
    )


def _large_network(side: int, count: int) -> tuple[float, ...]:
    """Local trips on a grid. The drivers' habits lengthen or shorten each road by up to a third."""
    rng = np.random.default_rng(0)
    tails, heads = grid_edges(side)
    minutes = rng.uniform(0.5, 1.5, (len(tails), 1))
    built, roads = timed(
        lambda: cio.Network(tails, heads, minutes, directed=False).with_edge_terms()
    )
    drivers = cio.Network(
        tails, heads, minutes * rng.uniform(2 / 3, 4 / 3, minutes.shape), directed=False
    )
    starts = rng.integers(10, side - 10, size=(count + 1000, 2))
    ends = np.stack([starts, starts + rng.integers(-10, 11, starts.shape)], axis=1) @ [side, 1]
    log = [(roads.path(*pair), drivers.path(*pair).solve([1])) for pair in ends]
    seconds, estimate = timed(partial(cio.fit, log[:count]))
    plain = _plain_share(log[count:])
    return roads.dim - 1, built, seconds, estimate.score(log[count:]).accuracy, plain


def large_network() -> Iterator[str]:
    """a term per edge, fitted to local trips"""
    for side, count in (159, 1000), (501, 10_000):
        (edges, built, seconds, matched, plain), memory = isolated(_large_network, side, count)
        yield (
            f"{edges} edges, {count} trips: built in {built:.2f} s, fitted in {seconds:.1f} s, "
            f"{memory:.0f} MB in all; {matched:.1%} of new trips matched, "
            f"and {plain:.1%} by the fastest route"
        )


def recovery() -> Iterator[str]:
    """the share foreseen after a change, beside a learner that is new then; ten streams"""
    for kind in "lists", "roads":
        shares = []
        for seed in range(1000, 1010):
            rng = np.random.default_rng(seed)
            if kind == "lists":
                before, after = (choices(rng, cost, 1500) for cost in rng.normal(size=(2, 10)))
            else:
                before = habitual_trips(seed, 1500, side=8)[1]
                town = before[0][0].network
                cost = np.r_[1, 0.5, rng.uniform(-0.45, 0.45, town.dim - 2)]
                after = [(trip, trip.solve(cost)) for trip, _ in before]
            old, new = (cio.Learner(before[0][0].dim, covariance="diagonal") for _ in range(2))
            teach(old, before)
            hits = np.equal([teach(old, after), teach(new, after)], cio.Period.NO_MISTAKE)
            shares.append([*hits[:, :300].mean(1), *hits[:, 300:].mean(1), bool(old.changes)])
        yield (
            "{}: {:.0%} against {:.0%} in 300 periods, then {:.0%} against {:.0%}; {:.0%} reported"
        ).format(kind, *np.mean(shares, axis=0))


ALL = [edge_terms, new_destinations, recovery, letters, deliveries, sparse_update, large_network]
