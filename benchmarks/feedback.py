"""Edited plans and answers to questions."""

from collections.abc import Iterator
from itertools import product

import numpy as np

import cio
from testbed.editors import (
    answered_costs,
    as_optima,
    daily_costs,
    edited_log,
    loss,
    perceptron_costs,
    planner,
    world,
)

_SEEDS = range(500, 530)
_KINDS = "crews", "dispatch"


def edits() -> Iterator[str]:
    """held-out regret after 40 plans at ten solves each, over that of the weights in use"""
    for kind, count, noise in product(_KINDS, (1, 3, None), (0, 0.2)):
        totals = np.zeros(4)
        for seed in _SEEDS:
            wanted, used, problems = world(kind, seed, 140)
            log = edited_log(problems[:40], used, planner(wanted, count, noise, seed))
            plain = [(cio.Oracle(p.solve, p.features), action) for p, action in log]
            prior = cio.Prior.around(used, factor=3)
            fits = [
                cio.fit(read, prior=prior, max_solves=400) for read in (as_optima(log), plain, log)
            ]
            totals += [loss(c, problems[40:], wanted) for c in (used, *(e.cost for e in fits))]
        yield "{}, {} edits, noise {}: as optima {:.4f}, plain Oracle {:.4f}, edited {:.4f}".format(
            kind, count or "any", noise, *totals[1:] / totals[0]
        )


def daily_loop() -> Iterator[str]:
    """regret over 100 days, beside each preference perceptron at the best of four rates; 30 runs"""
    for kind, count, noise in product(_KINDS, (1, 3), (0, 0.2)):
        own, theirs = 0.0, np.zeros((2, 4))
        for seed in _SEEDS:
            wanted, used, problems = world(kind, seed, 100)
            prior = cio.Prior.around(used, factor=3)
            own += loss(
                daily_costs(problems, prior, planner(wanted, count, noise, seed)), problems, wanted
            )
            for multiplies, k in np.ndindex(theirs.shape):
                plan = planner(wanted, count, noise, seed)
                costs = perceptron_costs(problems, used, plan, 2.0 ** (k - 2), multiplies)
                theirs[multiplies, k] += loss(costs, problems, wanted)
        yield "{}, {} edits, noise {}: {:.2f} of the additive, {:.2f} of the multiplicative".format(
            kind, count, noise, *own / theirs.min(axis=1)
        )


def questions() -> Iterator[str]:
    """the answers that it takes to do as well as 200 about random pairs; crews, 30 runs"""
    for noise in 0.002, 0.1:
        regrets = np.zeros((2, 20))
        for seed, at_random in product(_SEEDS, (0, 1)):
            wanted, _, problems = world("crews", seed, 260)
            costs = answered_costs(problems[:200], wanted, noise, seed, bool(at_random))
            regrets[at_random] += [loss(cost, problems[200:], wanted) for cost in costs[9::10]]
        needed = 10 + 10 * np.argmax(regrets[0] <= regrets[1, -1])
        share = regrets[0, 3] / regrets[1, 3]
        yield f"noise {noise}: {needed}; after 40 of each, {share:.2f} of their regret"


ALL = [edits, daily_loop, questions]
