import itertools
import pickle

import numpy as np
import pytest

import cio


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
        (lambda: cio.Mdp(transitions, features, start, 1), "discount"),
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
