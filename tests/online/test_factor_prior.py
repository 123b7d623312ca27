"""A Learner that starts from the weights in use, each within a factor."""

import numpy as np
import pytest

import cio
from cio import Prior
from testbed.planners import (
    PLANNERS,
    WANTED,
    counted_log,
    dispatch_log,
    excess,
    online_excess,
    played_costs,
    subgradient_steps,
    weights_in_use,
)
from testbed.support import teach

LATER = dispatch_log("optimal", 100, 900)


def taught(log, **options):
    learner = cio.Learner(10, prior=Prior.around(weights_in_use(0), factor=3), **options)
    teach(learner, log)
    return learner


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_first_40_periods_lose_no_more_than_a_subgradients(planner):
    regrets = []
    for seed in range(10):
        log, used = dispatch_log(planner, 40, seed), weights_in_use(seed)
        plays = played_costs(log, Prior.around(used, factor=3)), subgradient_steps(log, used)
        regrets.append([online_excess(costs, log) for costs in plays])
    ours, baseline = np.mean(regrets, axis=0)
    assert ours <= baseline


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_long_stream_keeps_every_weight_in_range(planner):
    learner = taught(dispatch_log(planner, 500, 0))
    assert learner.consistent == (planner == "optimal") == (learner.noise == 0)
    assert learner.changes == []
    assert excess(learner.cost, LATER) < excess(weights_in_use(0), LATER) / 20
    assert np.abs(np.log(learner.cost / WANTED)).max() < np.log(5)


def test_a_cost_that_minds_only_the_unpaid_penalty_does_not_keep_the_learner_consistent():
    assert not any(taught(dispatch_log("noisy", 40, seed)).consistent for seed in range(2, 7))


@pytest.mark.parametrize("known", [[0, 2], range(10)])
def test_known_weights_stay(known):
    learner = cio.Learner(10, prior=Prior.around(WANTED, known=known, factor=2))
    teach(learner, dispatch_log("noisy", 20, 0))
    assert learner.cost[known].tolist() == WANTED[known].tolist()


def test_the_noise_is_that_on_the_weights():
    assert 0.1 < taught(dispatch_log("noisy", 300, 0)).noise < 0.3


@pytest.mark.parametrize("planner", ["optimal", "noisy"])
def test_a_change_is_reported_and_followed(planner):
    wanted = WANTED * [5, 0.2, 1, 0.2, 1, 5, 0.2, 1, 5, 1]
    after = [(day, day.solve(wanted)) for day, _ in dispatch_log("optimal", 60, 1)]
    learner = taught(dispatch_log(planner, 150, 0) + after)
    assert learner.changes == [pytest.approx(150, abs=10)]
    assert excess(learner.cost, LATER, wanted) < excess(WANTED, LATER, wanted) / 20


@pytest.mark.parametrize("probes", [0, 2, None])
def test_probes_cap_the_solves(probes):
    costs = []
    learner = taught(counted_log(dispatch_log("noisy", 60, 0), costs), probes=probes)
    assert len(costs) <= 60 * (1 + (6 if probes is None else probes))
    assert excess(learner.cost, LATER) < excess(weights_in_use(0), LATER) / 2


def test_a_fits_learner_goes_on_from_the_fit():
    log = dispatch_log("noisy", 80, 0)
    estimate = cio.fit(log[:40], prior=Prior.around(weights_in_use(0), factor=3))
    learner, limit = estimate.learner(), excess(weights_in_use(0), LATER) / 10
    for day, plan in log[40:]:
        learner.observe(day, plan)
        assert excess(learner.cost, LATER) < limit
