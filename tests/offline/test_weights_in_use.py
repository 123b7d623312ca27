"""Weights in use that are far off, or zero, neither hold the fit back nor narrow its intervals."""

import numpy as np
import pytest

import cio
from testbed.contexts import Seasons

TRUTH = np.array([1.0, 6, 4, 1.5])
SIGNS = cio.Prior.nonnegative(4)


def crews(rng):
    def problem(table):
        return cio.Oracle(
            lambda cost: np.argsort(table @ cost)[:10], lambda x: table[x].sum(axis=0)
        )

    problems = map(problem, rng.exponential([3, 1, 1, 2], (18, 40, 4)))
    return [(one, one.solve(TRUTH * rng.lognormal(0, 0.25, 4))) for one in problems]


@pytest.mark.parametrize(
    "prior",
    [
        cio.Prior.around([1, 20, 1.5, 0], known=[0], within=SIGNS),
        cio.Prior.around([1, 20, 1.5, 0], within=SIGNS),
        cio.Prior.around([1, 20, 1.5, 0], known=[0]),
        cio.Prior.around([1, 20, 1.5, 0.3], known=[0]),
        cio.Prior.around([1, 20, 12, 5], known=[0]),
    ],
    ids=["zero", "zero, none known", "zero, no signs", "no signs", "the known one is off"],
)
def test_the_trade_offs_come_near_the_truth_and_their_intervals_hold_it(rng, prior):
    fits = [cio.fit(crews(rng), prior=prior, max_solves=150) for _ in range(12)]
    values, lower, upper = np.array([[*fit.trade_offs(0).values()][1:] for fit in fits]).T
    assert ((TRUTH[1:] >= lower.T) & (TRUTH[1:] <= upper.T)).mean() > 0.85
    assert np.median(values, axis=1) == pytest.approx(TRUTH[1:], rel=0.3)


def test_a_term_that_is_switched_off_is_learned_in_five_solves_a_plan():
    regrets = np.zeros(2)
    for days in (Seasons("dispatch", "noisy", seed, matters=False, count=20) for seed in range(6)):
        in_use = days.used * (np.arange(10) != 2)
        prior = cio.Prior.around(in_use, known=[0], within=cio.Prior.nonnegative(10))
        costs = cio.fit(days.log(), prior=prior, max_solves=100).cost, days.used
        regrets += [days.regret(lambda _, cost=cost: cost) for cost in costs]
    assert regrets[0] < 0.1 * regrets[1]


def test_a_weight_that_is_known_to_be_zero_stays_so(rng):
    prior = cio.Prior.around([1, 20, 1.5, 0], known=[0, 3], within=SIGNS)
    estimate = cio.fit(crews(rng), prior=prior, max_solves=150)
    assert estimate.cost[[0, 3]].tolist() == [1, 0]
    assert 0.9 < estimate.cost[1] / estimate.cost[2] < 2.5


def test_a_summary_doubts_plans_that_belong_to_other_problems(rng):
    problems, plans = zip(*crews(rng), strict=True)
    for shift in 0, 1:
        log = zip(problems, plans[shift:] + plans[:shift], strict=True)
        text = str(cio.fit(log, prior=SIGNS, max_solves=150).summary())
        assert ("paired with its own problem" in text) == bool(shift)
