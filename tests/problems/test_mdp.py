import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse

import cio
from testbed.experts import TERRAIN, grid_world, value_iteration


def random_parts(rng, states=5, actions=3):
    transitions = rng.dirichlet(np.full(states, 0.3), (states, actions))
    return transitions, rng.normal(size=(states, actions, 4)), rng.dirichlet(np.ones(states))


def totals(parts, discount, policy):
    transitions, features, start = parts
    taken = np.arange(len(start)), list(policy)
    return start @ np.linalg.solve(
        np.eye(len(start)) - discount * transitions[taken], features[taken]
    )


@pytest.mark.parametrize("discount", [0, 0.5, 0.999])
def test_agrees_with_trying_every_policy(rng, discount):
    for _ in range(10):
        parts, cost = random_parts(rng), rng.normal(size=4)
        mdp = pickle.loads(pickle.dumps(cio.Mdp(*parts, discount)))
        best = min(totals(parts, discount, p) @ cost for p in itertools.product(range(3), repeat=5))
        assert mdp.features(mdp.solve(cost)) @ cost == pytest.approx(best, rel=1e-9)
        assert mdp.solve(cost).sum() == pytest.approx(1 / (1 - discount))


def test_every_form_of_an_expert_gives_the_same_features(rng):
    parts, policy = random_parts(rng), np.array([2, 0, 1, 1, 0])
    mdp = cio.Mdp(*parts, 0.9)
    trajectories = []
    for length in 100, 200:
        state, steps = rng.integers(5), []
        for _ in range(length):
            steps.append((state, policy[state]))
            state = rng.choice(5, p=parts[0][state, policy[state]])
        trajectories.append(steps)
    frequencies = mdp.from_policy(policy)
    for expert in (
        policy,
        np.eye(3)[policy],
        frequencies,
        frequencies / 10,
        frequencies.ravel(),
        trajectories,
    ):
        np.testing.assert_allclose(mdp.features(expert), totals(parts, 0.9, policy))


def test_bad_input(rng):
    transitions, features, start = random_parts(rng)
    mdp = cio.Mdp(transitions, features, start, 0.9)
    for call, cause in [
        (lambda: cio.Mdp(transitions, features, start, 1), "discount of one.*no policy surely"),
        (lambda: cio.Mdp(transitions / 2, features, start, 0.9), "state 0 and action 0"),
        (lambda: cio.Mdp(transitions.swapaxes(0, 1), features, start, 0.9), "shape"),
        (lambda: cio.Mdp(transitions, features[1:], start, 0.9), "shape"),
        (lambda: cio.Mdp(transitions, features, 2 * start, 0.9), "start"),
        (lambda: mdp.features([0, 0, 0, 0, 3]), "action 3 in state 4"),
        (lambda: mdp.features(np.full((5, 3), 10 / 15)), "no policy"),
        (lambda: mdp.features([[(9, 0)]]), "state 9"),
        (lambda: mdp.from_trajectories([]), "empty"),
    ]:
        with pytest.raises(cio.InputError, match=cause):
            call()


def test_a_constant_feature_stays_constant_under_a_discount_near_one(rng):
    transitions, features, start = random_parts(rng)
    features[..., 0] = 1
    mdp = cio.Mdp(transitions, features, start, 0.99999)
    constants = [mdp.features(policy)[0] for policy in rng.integers(3, size=(30, 5))]
    assert np.ptp(constants) < 1e-14 * constants[0]


@pytest.mark.parametrize("discount", [0.9, 0.999, 1])
@pytest.mark.parametrize("side", [5, 20])
def test_a_sparse_grid_agrees_with_value_iteration(rng, side, discount):
    moves, terrain = grid_world(rng, side)
    start = rng.dirichlet(np.ones(side**2))
    mdp = pickle.loads(pickle.dumps(cio.Mdp(moves, terrain, start, discount)))
    totals = value_iteration(moves, terrain @ TERRAIN, discount)
    assert mdp.features(mdp.solve(TERRAIN)) @ TERRAIN == pytest.approx(start @ totals.min(axis=1))
    taken = totals[np.arange(side**2), mdp.policy(TERRAIN)]
    np.testing.assert_allclose(taken, totals.min(axis=1), rtol=1e-8)


def test_every_form_of_a_process_is_the_same_process(rng):
    moves, terrain = grid_world(rng, 4)
    cube, start = moves.toarray().reshape(16, 4, 16), np.eye(16)[0]
    per_action = [sparse.csr_array(cube[:, action]) for action in range(4)]
    repeated = np.repeat(terrain[:, None], 4, axis=1)
    expected = totals((cube, repeated, start), 0.9, [2, 0] * 8)
    for transitions in cube, moves, moves.toarray(), moves.tocoo(), per_action:
        for features in terrain, repeated, repeated.reshape(64, 3):
            mdp = cio.Mdp(transitions, features, start, 0.9)
            np.testing.assert_allclose(mdp.features([2, 0] * 8), expected)


def corridor(discount):
    """Action 0 stays and action 1 moves on, each with its own feature. State 2 is the end."""
    transitions = np.eye(3)[[[0, 1], [1, 2], [2, 2]]]
    return cio.Mdp(transitions, [np.eye(2), np.eye(2), np.zeros((2, 2))], [1, 0, 0], discount)


def test_a_discount_of_one_counts_only_policies_that_end():
    mdp = corridor(1)
    for cost in [1, 1], [0, 1], [1, -1]:  # staying for ever would be free under the second
        assert mdp.features(mdp.solve(cost)) == pytest.approx([0, 2])
    assert mdp.features(np.full((3, 2), 0.5)) == pytest.approx([2, 2])
    with pytest.raises(cio.UnboundedError, match="loop gains"):
        mdp.solve([-1, 1])
    with pytest.raises(cio.InputError, match="never"):
        mdp.features([1, 0, 0])


def test_shapes_that_could_mean_two_things_are_refused():
    mdp = corridor(0.9)
    with pytest.raises(cio.InputError, match=r"ambiguous.*time step"):
        mdp.features(np.tile([0.0, 1.0], (4, 3, 1)))
    with pytest.raises(cio.InputError, match="one episode, put it in a list"):
        mdp.features([(0, 1), (1, 1)])
    assert mdp.features([[], [(0, 1), (1, 1)]]) == pytest.approx([0, 1.9])


def test_sparse_transitions_must_be_probabilities(rng):
    moves, terrain = grid_world(rng, 3)
    for factor in 0.9, -1, np.nan:
        wrong = sparse.diags(np.where(np.arange(36) == 9, factor, 1.0)) @ moves
        with pytest.raises(cio.InputError, match=r"state 2 and action 1|transitions.*finite"):
            cio.Mdp(wrong, terrain, np.eye(9)[0], 0.9)


@pytest.mark.parametrize("discount", [0.9, 1])
def test_a_state_may_lack_actions(rng, discount):
    moves, terrain = grid_world(rng, 4)
    lacks = (rng.random((16, 4)) < 0.3) & (np.arange(4) != rng.integers(4, size=(16, 1)))
    lacks[[0, 15]] = True, False, False, True
    offered = sparse.diags(1.0 - lacks.ravel()) @ moves
    features = np.where(lacks[..., None], -5, terrain[:, None])  # tempting, were they on offer
    mdp = cio.Mdp(offered, features, np.eye(16)[0], discount)
    values = np.zeros(16)
    for _ in range(5000):
        outlook = features @ TERRAIN + discount * (moves @ values).reshape(16, 4)
        values = np.where(lacks, np.inf, outlook).min(axis=1)
    policy = mdp.policy(TERRAIN)
    assert not lacks[range(16), policy].any()
    assert mdp.features(policy) @ TERRAIN == pytest.approx(values[0])
    assert not mdp.from_trajectories([[(0, 1)]])[lacks].any()
    assert cio.fit([(mdp, [[(state, policy[state])] for state in range(1, 9)])]).consistent
    for action in [0] * 16, np.full((16, 4), 0.25), [[(0, 0)]]:
        with pytest.raises(cio.InputError, match="action 0 is not on offer in state 0"):
            mdp.features(action)


def test_a_state_needs_some_action():
    moves = np.eye(2)[[[0, 1], [1, 1]]] * [[[1]], [[0]]]
    with pytest.raises(cio.InputError, match=r"state 1 has no action.*lead to itself"):
        cio.Mdp(moves, np.ones((2, 1)), [1, 0], 0.9)
