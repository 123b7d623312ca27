"""Fits and circumcenters beside Qhull, InvOpt and xlogit."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import timed

import cio
from testbed.support import (
    choices,
    counted,
    cuts_of,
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

    times, regrets, solves = np.zeros(2), np.zeros(2), []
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
            solves += [result.solves / 100] if k == 0 else []
            times[k] += seconds
            regrets[k] += (
                np.mean([regret_of(p, p.solve(learned), cost) for p in problems[100:]]) / 10
            )
    yield (
        f"held-out regret {regrets[0]:.2e} against {regrets[1]:.2e}, "
        f"{regrets[0] / regrets[1]:.2f} of it, at {np.mean(solves):.0f} solves each"
    )
    yield (
        f"{times[0] / 10:.2f} s against {times[1] / 10:.2f} s, "
        f"{times[0] / times[1]:.2f} of its time"
    )


def certified() -> Iterator[str]:
    """the share of 200 new choices among 10 that are certain, after 40 d of them; three logs"""
    for dim, has_signs in itertools.product((5, 10, 20), (True, False)):
        shares, solves = np.zeros(2), []
        for seed in range(3):
            rng = np.random.default_rng(seed)
            cost = unit(np.abs(rng.normal(size=dim)))
            prior = cio.Prior.nonnegative(dim) if has_signs else None
            estimate = cio.fit(choices(rng, cost, 40 * dim), prior=prior)
            for problem, _ in choices(rng, cost, 200):
                both = problem, counted(problem, solves)
                shares += [estimate.certify(form).certain / 600 for form in both]
        yield (
            f"d = {dim}, {'signs' if has_signs else 'no prior'}: {shares[0]:.1%} as lists, "
            f"{shares[1]:.1%} through a solver, at {len(solves) / 600:.0f} solves each"
        )


ALL = [circumcenter, certified, invopt]
