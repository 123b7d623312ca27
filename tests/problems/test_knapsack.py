import itertools
import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

import cio
from testbed.support import read_knapsack


@pytest.mark.parametrize("kind", ["real", "integer", "correlated", "proportional"])
def test_agrees_with_brute_force(rng, kind):
    packings = np.array(list(itertools.product((0, 1), repeat=10)))
    for _ in range(300):
        weights = rng.integers(0, 6, 10) if kind == "integer" else rng.uniform(0, 5, 10)
        cost = {
            "real": rng.normal(size=10) - 0.5,
            "integer": rng.integers(-4, 2, 10),
            "correlated": -weights - 0.5,
            "proportional": -weights,
        }[kind]
        capacity = rng.integers(0, 25)
        action = cio.Knapsack(weights, capacity).solve(cost)
        assert action @ weights <= capacity
        assert action @ cost == pytest.approx(
            (packings[packings @ weights <= capacity] @ cost).min(), abs=1e-11
        )


def test_fractional_agrees_with_scipy(rng):
    for _ in range(50):
        weights, features, cost = (
            rng.integers(0, 9, 12),
            rng.normal(size=(12, 4)),
            rng.normal(size=4),
        )
        capacity = rng.uniform(0, 40)
        problem = pickle.loads(
            pickle.dumps(cio.Knapsack(weights, capacity, features, fractional=True))
        )
        best = linprog(features @ cost, [weights], [capacity], bounds=(0, 1)).fun
        assert problem.features(problem.solve(cost)) @ cost == pytest.approx(best)


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1 / 3, 1e50])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("f1_l-d_kp_10_269", 295),
        ("f5_l-d_kp_15_375", 481.069368),
        ("knapPI_3_1000_1000_1", 14390),
        ("knapPI_1_10000_1000_1", 563647),
    ],
)
def test_published_optima(name, optimum, scale):
    values, weights, capacity = read_knapsack(name)
    action = cio.Knapsack(weights, capacity).solve(-scale * values)
    assert action @ weights <= capacity
    assert action @ values == pytest.approx(optimum, abs=1e-6)


def test_rounding_does_not_spoil_an_exact_fit():
    assert cio.Knapsack([0.1, 0.2], 0.3).solve([-1, -1]).tolist() == [1, 1]


def test_a_hopeless_instance_ends_with_an_error(rng):
    weights = rng.uniform(1, 2, 200)
    with pytest.raises(cio.SolverError, match="too hard"):
        cio.Knapsack(weights, weights.sum() / 2).solve(-weights - 0.1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cio.Knapsack([], 1), "empty"),
        (lambda: cio.Knapsack([1, -1], 1), "negative"),
        (lambda: cio.Knapsack([1], -1), "capacity"),
        (lambda: cio.Knapsack([1], np.nan), "capacity"),
        (lambda: cio.Knapsack([1], 1, np.eye(2)), "a row per item"),
        (lambda: cio.Knapsack([1, 1], 1).features([1, 1]), "exceeds the capacity"),
        (lambda: cio.Knapsack([1, 1], 1).features([0.5, 0]), "0 or 1"),
        (lambda: cio.Knapsack([1, 1], 9, fractional=True).features([2, 0]), "between 0 and 1"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(cio.InputError, match=cause):
        call()
