"""Thousands of sparse features: real routes, tours and letters, and large networks."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import fastest, isolated, timed
from scipy import sparse

import cio
from experts import driven_routes, grid_edges
from structured import (
    PUBLISHED_TEST_DAYS,
    handwritten_words,
    letters_right,
    missed_by_markov_counts,
    tours,
)
from support import agreement, data_file


def edge_terms() -> Iterator[str]:
    """Borlänge's last 282 trips, from the first 1,000, with five seeds"""
    for terms in "turn", "link":
        log = driven_routes(terms)
        fits = [timed(partial(cio.fit, log[:1000], seed=seed)) for seed in range(10, 15)]
        shares = [round(float(agreement(estimate, log[1000:])), 3) for _, estimate in fits]
        learner = cio.Learner(log[0][0].dim)
        for trip, route in log[:1000]:
            learner.observe(trip, route)
        yield (
            f"a term per {terms}: fit matches {shares}, in {min(s for s, _ in fits):.1f} s; "
            f"Learner {agreement(learner, log[1000:]):.1%}"
        )


def letters() -> Iterator[str]:
    """handwritten words, learned on fold 1 with three seeds and tested on the other folds"""
    folds = handwritten_words()
    others = [pair for fold, log in folds.items() if fold != 1 for pair in log]
    for seed in range(10, 13):
        seconds, estimate = timed(partial(cio.fit, folds[1], seed=seed))
        yield f"{letters_right(estimate.cost, others):.1%} of letters right, in {seconds:.1f} s"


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
    first = np.eye(1, roads.dim)[0]
    plain = np.mean([trip.solve(first) == route for trip, route in log[count:]])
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


ALL = [edge_terms, letters, deliveries, sparse_update, large_network]
