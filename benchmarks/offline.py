"""Fits and circumcenters beside Qhull, InvOpt and xlogit."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from measure import fastest, timed

import cio
from support import (
    CHOICE_SETS,
    agreement,
    choices,
    cuts_of,
    data_file,
    extreme_rays,
    regret_of,
    smallest_cap,
    unit,
)


def _random_cone(dim: int, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    cost = unit(rng.normal(size=dim))
    return cuts_of(choices(rng, cost, count)), cost


def circumcenter() -> Iterator[str]:
    """five cones of 100 choices among 10, beside Qhull and a least-norm solve; then enclosures"""
    for dim in 10, 12:
        ours = theirs = 0.0
        for seed in range(5):
            rows, cost = _random_cone(dim, 100, seed)
            seconds, found = timed(partial(cio.circumcenter, rows))
            enumerating, rays = timed(partial(extreme_rays, rows, cost))
            solving, (_, angle) = timed(partial(smallest_cap, rays))
            assert found.exact
            assert abs(found.upper - angle) < 1e-7
            ours, theirs = ours + seconds, theirs + enumerating + solving
        yield (
            f"d = {dim}: {ours / 5:.3f} s against {theirs / 5:.3f} s, "
            f"{theirs / ours:.1f} times as fast"
        )
    for dim in 25, 50, 100:
        runs = [
            timed(partial(cio.circumcenter, _random_cone(dim, 20 * dim, seed)[0]))
            for seed in range(3)
        ]
        ratio = max(found.upper / found.lower for _, found in runs)
        yield (
            f"d = {dim}, {20 * dim} choices: upper / lower at most {ratio:.2f}, "
            f"in {max(s for s, _ in runs):.1f} s"
        )


_SUBSETS = np.array(list(itertools.product((0.0, 1.0), repeat=10)))


def _cover(cost: np.ndarray, signal: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The one solver that both sides call: the cheapest binary x with A x >= b."""
    feasible = _SUBSETS[(signal[1] <= _SUBSETS @ signal[0].T).all(axis=1)]
    return feasible[np.argmin(feasible @ cost)]


def invopt() -> Iterator[str]:
    """ten-variable binary covering, 100 observations, ten instances, beside InvOpt's FOM"""
    from invopt import FOM

    times, regrets = np.zeros(2), np.zeros(2)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        cost = unit(rng.uniform(size=10))
        signals = [
            (a, a.sum(axis=1) * rng.uniform(0.1, 0.6, 4)) for a in rng.uniform(size=(600, 4, 10))
        ]
        problems = [cio.Oracle(partial(_cover, signal=signal)) for signal in signals]
        actions = [_cover(cost, signal) for signal in signals[:100]]
        ours = partial(
            cio.fit, list(zip(problems, actions, strict=False)), prior=cio.Prior.nonnegative(10)
        )
        theirs = partial(
            FOM,
            list(zip(signals, actions, strict=False)),
            lambda _, x: x,
            np.ones(10),
            _cover,
            lambda t: 1 / np.sqrt(t + 1),
            100,
            Theta="nonnegative",
        )
        for k, (seconds, result) in enumerate([timed(ours), timed(theirs)]):
            learned = result.cost if k == 0 else result
            times[k] += seconds
            regrets[k] += (
                np.mean([regret_of(p, p.solve(learned), cost) for p in problems[100:]]) / 10
            )
    yield (
        f"held-out regret {regrets[0]:.2e} against {regrets[1]:.2e}, "
        f"{regrets[0] / regrets[1]:.2f} of it"
    )
    yield (
        f"{times[0] / 10:.2f} s against {times[1] / 10:.2f} s, "
        f"{times[0] / times[1]:.2f} of its time"
    )


def _read(name: str) -> cio.ChoiceTable:
    source: Any = data_file("choice", name)
    if name == "swissmetro.dat":  # holders of a season ticket pay no fare
        source = pd.read_csv(source, sep="\t")
        source.loc[source["GA"] == 1, ["TRAIN_CO", "SM_CO"]] = 0
    return cio.read_choices(source, constants=True, **CHOICE_SETS[name])


def _logit(table: cio.ChoiceTable) -> Any:
    """xlogit's fit, ready to call. It wants the same alternatives in each situation."""
    from xlogit import MultinomialLogit

    names = table.alternative_names
    values = np.zeros((len(table), len(names), len(table.feature_names)))
    offered, taken = np.zeros((2, len(table), len(names)))
    for i, (problem, action) in enumerate(table):
        slots = [names.index(name) for name in problem.names]
        values[i, slots], offered[i, slots], taken[i, slots[action]] = problem.alternatives, 1, 1
    ids, alternatives = np.divmod(np.arange(taken.size), len(names))

    def run() -> np.ndarray:
        model = MultinomialLogit()
        model.fit(
            values.reshape(taken.size, -1),
            taken.ravel(),
            table.feature_names,
            alternatives,
            ids,
            avail=offered.ravel(),
            verbose=0,
            skip_std_errs=True,
        )
        return -model.coeff_

    return run


def xlogit() -> Iterator[str]:
    """held-out accuracy over five shuffled 70/30 splits, beside xlogit's conditional logit"""
    means = []
    for name in CHOICE_SETS:
        table, scores = _read(name), []
        scale = np.array([1e6] + [1] * (len(table.feature_names) - 1))
        stretched = [
            (cio.Choice(problem.alternatives * scale), action) for problem, action in table
        ]
        for seed in range(5):
            train, test = np.split(
                np.random.default_rng(seed).permutation(len(table)), [int(0.7 * len(table))]
            )
            logit = _logit(table[train])()
            scores.append(
                [
                    agreement(cio.fit(table[train]), table[test]),
                    agreement(cio.fit(stretched[i] for i in train), [stretched[i] for i in test]),
                    np.mean([problem.solve(logit) == action for problem, action in table[test]]),
                ]
            )
        means.append(np.mean(scores, axis=0))
        yield "{}: cio {:.3f}, with a feature times a million {:.3f}; xlogit {:.3f}".format(
            name, *means[-1]
        )
    yield "mean: cio {:.4f}, with a feature times a million {:.4f}; xlogit {:.4f}".format(
        *np.mean(means, axis=0)
    )


def swissmetro() -> Iterator[str]:
    """the time of one fit, beside xlogit without standard errors"""
    table = _read("swissmetro.dat")
    ours, theirs = fastest(partial(cio.fit, table), _logit(table))
    yield f"{ours:.3f} s against {theirs:.3f} s, {ours / theirs:.2f} of its time"


ALL = [circumcenter, invopt, xlogit, swissmetro]
