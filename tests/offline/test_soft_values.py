"""The episodes of an expert who errs, against soft value iteration and Rust's estimates."""

import numpy as np
import pytest
from scipy.optimize import minimize

import cio
from testbed.experts import bus_engines, soft_episodes, soft_log_policy

COST = np.array([1.0, -0.5, 2])


def random_process(rng, discount, states=12):
    """A fifth of the actions are not on offer. Under a discount of one the last state is an end."""
    moves = rng.dirichlet(np.full(states, 0.3), (states, 3))
    features = rng.uniform(size=(states, 3, 3)) + np.array([0, 0, discount == 1])
    moves[rng.random(states) < 0.6, 2] = 0
    if discount == 1:
        moves[-1], features[-1] = np.eye(states)[-1], 0
    return moves, features, np.append(np.full(states - 1, 1 / (states - 1)), 0), discount


def log_likelihood(parts, episodes, coefficients):
    logs = soft_log_policy(parts, coefficients)
    return sum(logs[step] for episode in episodes for step in episode)


@pytest.mark.parametrize("discount", [0.5, 0.95, 1])
def test_the_fit_is_the_maximum_of_the_likelihood(rng, discount):
    parts = random_process(rng, discount)
    episodes = soft_episodes(rng, parts, COST, 300)
    log = [(cio.Mdp(*parts), episodes)]
    estimate = cio.fit(log, method="logit")
    best = minimize(lambda b: -log_likelihood(parts, episodes, b), COST, method="Nelder-Mead")
    assert estimate.coefficients == pytest.approx(best.x, abs=3e-3)
    assert estimate.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert estimate.score(log).log_loss == pytest.approx(best.fun / sum(map(len, episodes)), 1e-5)


def test_intervals_cover(rng):
    covered = []
    for _ in range(60):
        parts = random_process(rng, 0.9)
        estimate = cio.fit([(cio.Mdp(*parts), soft_episodes(rng, parts, COST, 60))])
        covered.append(abs(estimate.coefficients - COST) < 1.645 * estimate.standard_errors)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.06)


def test_rust_s_bus_engines():
    mdp, episodes = bus_engines()
    estimate = cio.fit([(mdp, episodes)])
    assert estimate.coefficients == pytest.approx([10.075, 2.293], rel=0.01)
    assert "of 4292 steps" in str(estimate.summary())


def test_one_observation_many_and_copies_of_the_process_give_one_fit(rng):
    parts = random_process(rng, 0.9)
    mdp, episodes = cio.Mdp(*parts), soft_episodes(rng, parts, COST, 30)
    whole = cio.fit([(mdp, episodes)])
    for processes in [mdp] * 30, [cio.Mdp(*parts) for _ in episodes]:
        apart = cio.fit(zip(processes, ([episode] for episode in episodes), strict=True))
        assert apart.coefficients.tolist() == whole.coefficients.tolist()
        assert apart.summary().fit == whole.summary().fit
        policy = mdp.policy(apart.cost)
        assert apart.explained == pytest.approx(
            np.mean([policy[state] == action for steps in episodes for state, action in steps])
        )
        assert len(apart.worst) == 20
        assert all(any(policy[s] != a for s, a in episodes[k]) for k in apart.worst)


def test_weights_repeat_episodes(rng):
    parts = random_process(rng, 0.9)
    log = [(cio.Mdp(*parts), [episode]) for episode in soft_episodes(rng, parts, COST, 30)]
    counts = rng.integers(3, size=30)
    repeated = cio.fit([log[k] for k in np.repeat(range(30), counts)])
    weighted = cio.fit(log, sample_weight=counts)
    assert weighted.coefficients == pytest.approx(repeated.coefficients)
    assert weighted.standard_errors == pytest.approx(repeated.standard_errors)


def test_a_free_loop_without_a_discount_is_refused_for_an_expert_who_errs():
    moves = np.eye(2)[[[0, 1, 1], [1, 1, 1]]]  # wait for nothing, or leave in one of two ways
    mdp = cio.Mdp(moves, [[[0, 0], [1, 0], [0, 1]], np.zeros((3, 2))], [1, 0], 1)
    with pytest.raises(cio.InputError, match="use a discount below one"):
        cio.fit([(mdp, [[(0, 1)]] * 30 + [[(0, 2)]] * 10)])
    cost = cio.fit([(mdp, [[(0, 1)]] * 30)]).cost
    assert cost[0] < cost[1]


@pytest.mark.parametrize("discount", [0.9, 1])
def test_the_features_of_an_action_that_is_not_on_offer_do_not_count(rng, discount):
    moves, features, *rest = parts = random_process(rng, discount)
    episodes = soft_episodes(rng, parts, COST, 40)
    filled = np.where(moves.any(axis=2)[..., None], features, 1e15)
    plain, big = (cio.fit([(cio.Mdp(moves, own, *rest), episodes)]) for own in (features, filled))
    assert big.to_json() == plain.to_json()


def test_shares_and_counts_are_of_steps_under_each_expert_s_own_cost(rng):
    parts = random_process(rng, 0.9)
    mdp, names = cio.Mdp(*parts), np.repeat(["a", "b"], 40)
    episodes = soft_episodes(rng, parts, 3 * COST, 40) + soft_episodes(rng, parts, [4, 3, -2], 40)
    log = [(mdp, [episode]) for episode in episodes]
    estimate = cio.fit(log, experts=names, max_solves=5)
    assert (estimate.left_out, estimate.score(log).count) == ([], 800)
    for name, own in ("a", episodes[:40]), ("b", episodes[40:]):
        policy = mdp.policy(estimate.expert(name).cost)
        optimal = [policy[state] == action for episode in own for state, action in episode]
        assert estimate.expert(name).explained == pytest.approx(np.mean(optimal))


def test_episodes_of_an_expert_who_errs_are_refused_beside_a_solver(rng):
    parts, rows = random_process(rng, 0.9), np.eye(3)
    other = cio.Oracle(lambda cost: int(np.argmin(cost)), rows.__getitem__), 1
    with pytest.raises(cio.InputError, match="episodes"):
        cio.fit([(cio.Mdp(*parts), soft_episodes(rng, parts, COST, 100)), other])


def test_an_expert_who_is_far_from_the_others_is_within_its_intervals(rng):
    own, errors = np.array([-6.0, 5, -4]), []
    for _ in range(6):
        parts = random_process(rng, 0.95)
        mdp = cio.Mdp(*parts)
        log = [(mdp, soft_episodes(rng, parts, cost, 400)) for cost in [own, *[3 * COST] * 4]]
        far = cio.fit(log, experts=range(5)).expert(0)
        errors.append((far.coefficients - own) / far.standard_errors)
    assert np.sqrt(np.mean(np.square(errors))) < 1.5


def test_many_weights_in_use_do_not_cost_episodes_their_soft_values(rng):
    moves, features, *rest = parts = random_process(rng, 0.9)
    wide = cio.Mdp(moves, np.pad(features, ((0, 0), (0, 0), (0, 200))), *rest)
    prior = cio.Prior.around(np.r_[1, -1, 1, np.zeros(200)])
    cost = cio.fit([(wide, soft_episodes(rng, parts, COST, 2000))], prior=prior).cost
    assert cost[:3] / cost[2] == pytest.approx(COST / COST[2], abs=0.04)
