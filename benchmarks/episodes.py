"""Fits to the episodes of decision processes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import fastest, timed
from scipy.optimize import minimize

import cio
from testbed.experts import TERRAIN, bus_engines, soft_episodes, soft_log_policy, walkers
from testbed.support import angle_between


def buses() -> Iterator[str]:
    """Rust's bus engines, whose published costs are 10.075 and 2.293"""
    mdp, episodes = bus_engines()
    logs = [(mdp, episodes)], [(mdp, [episode]) for episode in episodes]
    estimate = cio.fit(logs[0])
    one, many = fastest(*(partial(cio.fit, log) for log in logs))
    yield (
        f"{estimate.coefficients.round(3)}, with errors {estimate.standard_errors.round(3)}, in "
        f"{one * 1e3:.0f} ms; {many / one:.2f} times that as {len(episodes)} observations"
    )


def _by_simplex(parts: tuple, episodes: list) -> np.ndarray:
    states, actions = np.concatenate(episodes).T

    def loss(coefficients: np.ndarray) -> float:
        return -soft_log_policy(parts, coefficients)[states, actions].sum()

    return minimize(loss, np.ones(3), method="Nelder-Mead").x


def soft_experts() -> Iterator[str]:
    """600 steps in 30 states, 100 logs; beside Nelder-Mead on soft value iteration"""
    truth, rows = np.array([1.0, -0.5, 2]), []
    for seed in range(1000, 1100):
        rng = np.random.default_rng(seed)
        moves, features = rng.dirichlet(np.full(30, 0.1), (30, 3)), rng.uniform(size=(30, 3, 3))
        parts = moves, features, np.full(30, 1 / 30), 0.9
        episodes = soft_episodes(rng, parts, truth, 60)
        ours, estimate = timed(partial(cio.fit, [(cio.Mdp(*parts), episodes)]))
        theirs, plain = timed(partial(_by_simplex, parts, episodes))
        errors = abs(estimate.coefficients - truth)
        covered = np.mean(errors < 1.645 * estimate.standard_errors)
        rows.append([errors.mean(), abs(plain - truth).mean(), covered, ours, theirs])
    error, other, covered, ours, theirs = np.mean(rows, axis=0)
    yield (
        f"mean error {error:.3f} against {other:.3f}, in {ours / theirs:.3f} of its time; "
        f"90% intervals cover {covered:.0%}"
    )


def short_walks() -> Iterator[str]:
    """one walk in each of 30 grids without slips; 25 logs"""
    for errors in 0, 0.15:
        for steps in 1, 3, 5, 100:
            logs = [
                walkers(np.random.default_rng(seed), 30, 1, steps, 0, errors)[0]
                for seed in range(1000, 1025)
            ]
            fits = [cio.fit(log) for log in logs]
            degrees = np.degrees([angle_between(estimate.cost, TERRAIN) for estimate in fits])
            yield (
                f"{errors:.0%} random, up to {steps} steps: {degrees.mean():.1f} degrees off; "
                f"{sum(estimate.consistent for estimate in fits)} consistent"
            )


ALL = [buses, soft_experts, short_walks]
