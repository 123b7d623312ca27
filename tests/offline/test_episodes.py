"""Learning from episodes, checked by value iteration."""

import numpy as np
import pytest

import cio
from testbed.experts import TERRAIN, grid_world, value_iteration, walkers
from testbed.support import angle_between, unit


def optimal_share(log, arrays, cost, discount=0.95):
    """Of the recorded steps."""
    optimal = []
    for (_, episodes), (moves, terrain) in zip(log, arrays, strict=True):
        totals = value_iteration(moves, terrain @ cost, discount)
        gaps = totals - totals.min(axis=1, keepdims=True)
        optimal += [gaps[step] < 1e-8 for episode in episodes for step in episode]
    return np.mean(optimal)


def degrees_off(model):
    return np.degrees(angle_between(model.cost, unit(TERRAIN)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("slip", "steps"), [(0, 3), (0, 5), (0.2, 5), (0.2, 100)])
def test_a_fit_makes_every_step_of_an_optimal_walker_optimal(seed, slip, steps):
    log, arrays = walkers(np.random.default_rng(seed), 30, 1, steps, slip)
    estimate = cio.fit(log)
    assert estimate.consistent
    assert optimal_share(log, arrays, estimate.cost) == 1
    assert degrees_off(estimate) < 15


@pytest.mark.parametrize("discount", [0.95, 1])
def test_a_walker_who_errs(rng, discount):
    log, _ = walkers(rng, 30, 4, 30, errors=0.15, discount=discount)
    estimate = cio.fit(log)
    assert not estimate.consistent
    assert degrees_off(estimate) < 5
    assert estimate.blunder_rate == pytest.approx(0.15, abs=0.05)


@pytest.mark.parametrize("errors", [0, 0.15])
@pytest.mark.parametrize("steps", [5, 100])
def test_a_learner_follows_episodes(rng, steps, errors):
    learner = cio.Learner(3)
    for mdp, episodes in walkers(rng, 60, 2, steps, errors=errors)[0]:
        learner.observe(mdp, episodes)
    assert learner.periods == 60
    assert optimal_share(*walkers(rng, 10, 2, 100), learner.cost) > 0.9


def test_episodes_that_show_every_state_equal_the_policy(rng):
    logs = [], []
    for _ in range(8):
        moves, terrain = grid_world(rng, 4)
        mdp = cio.Mdp(moves, terrain, np.eye(16)[0], 0.95)
        policy = value_iteration(moves, terrain @ TERRAIN, 0.95).argmin(axis=1)
        logs[0].append((mdp, policy))
        logs[1].append((mdp, [[step] for step in enumerate(policy)]))
    whole, shown = map(cio.fit, logs)
    np.testing.assert_allclose(shown.cost, whole.cost)
    assert shown.angle.upper == pytest.approx(whole.angle.upper)
    assert shown.angle.upper < 1


@pytest.mark.parametrize("steps", [3, 100])
def test_no_bound_rests_on_a_guess_of_unseen_actions(rng, steps):
    """Every cost that explains the steps must be within the bounds, not only the true one."""
    log, arrays = walkers(rng, 4, 1, steps, slip=0, side=4)
    learner = cio.Learner(3)
    for period in log:
        learner.observe(*period)
    costs = unit(unit(TERRAIN) + 0.5 * rng.normal(size=(100, 3)))
    costs = np.array([cost for cost in costs if optimal_share(log, arrays, cost) == 1])
    assert len(costs) > 1
    estimate = cio.fit(log)
    assert angle_between(costs, estimate.cost).max() <= estimate.angle.upper
    for rows in rng.normal(size=(30, 2, 3)):
        for model in estimate, learner:
            certificate = model.certify(cio.Choice(rows))
            regret = ((rows[certificate.action] - rows) @ costs.T).max()
            assert certificate.regret_bound is None or regret <= certificate.regret_bound + 1e-9


def test_an_impossible_step_is_refused(rng):
    log, _ = walkers(rng, 3, 1, 5, slip=0)
    log[1] = log[1][0], [[(0, 0), (20, 0)]]
    with pytest.raises(cio.InputError, match=r"observation 1: .*state 0 to state 20"):
        cio.fit(log)
    with pytest.raises(cio.InputError, match="state 0 to state 20"):
        cio.Learner(3).observe(*log[1])
    assert cio.fit(log, on_failure="skip").left_out == [1]


def test_episodes_that_stop_before_any_choice_prove_no_regret():
    moves = np.eye(3)[[[1, 1], [2, 2], [2, 2]]]
    mdp = cio.Mdp(moves, [np.zeros((2, 2)), np.diag([1, 2]), np.zeros((2, 2))], [1, 0, 0], 0.9)
    learner = cio.Learner(2)
    learner.observe(mdp, [[(0, 0)]])
    assert learner.regret_bound is None


@pytest.mark.parametrize(("slip", "steps"), [(0, 100), (0.2, 5)])
def test_a_learner_tries_no_cost_under_which_a_loop_gains(rng, slip, steps):
    learner = cio.Learner(3)
    for period in walkers(rng, 40, 1, steps, slip, errors=0.1, discount=1)[0]:
        learner.observe(*period)
        assert learner.cost.min() >= 0
    assert degrees_off(learner) < 20


def test_an_expert_s_own_estimate_counts_observations_and_not_steps(rng):
    log, _ = walkers(rng, 12, 2, 10, errors=0.2)
    estimate = cio.fit(log, experts=["a", "a", "b"] * 4)
    assert "No weights were found" in str(estimate.summary())
    for name, count in ("a", 8), ("b", 4):
        own = cio.from_json(estimate.to_json()).expert(name)
        assert own.observations == count
        assert 0 < len(own.worst) == len(set(own.worst) & set(range(count)))
