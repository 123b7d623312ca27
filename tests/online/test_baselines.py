import numpy as np
import pytest
from scipy.optimize import brentq

import cio
from testbed.support import random_difference, unit, worst_difference


def follow(learner, step, rng, true_cost):
    """Checks the learner against `step`, a function from a difference to the next cost."""
    for _ in range(300):
        difference = random_difference(rng, learner.cost, true_cost)
        if difference.any():
            expected = step(difference)
            learner.update(difference, 0 * difference)
            np.testing.assert_allclose(learner.cost, expected, atol=1e-9)


def test_gradient_descent_on_the_ball(rng):
    learner = cio.GradientDescent(5, horizon=100)

    def step(difference):
        cost = learner.cost + difference / (5 * 10)
        return cost / max(np.linalg.norm(cost), 1)

    follow(learner, step, rng, rng.normal(size=5))


def test_gradient_descent_on_the_simplex(rng):
    learner = cio.GradientDescent(5, prior=cio.Prior.nonpositive(5), step=0.5)

    def step(difference):
        utility = learner.utility - 0.5 * difference
        level = brentq(lambda x: np.maximum(utility - x, 0).sum() - 1, -5, 5, xtol=1e-14)
        return -np.maximum(utility - level, 0)

    follow(learner, step, rng, -np.array([5, 1, 0, 2, 0.1]))


def test_exponential_weights(rng):
    learner = cio.ExponentialWeights(5, prior=cio.Prior.nonpositive(5), horizon=100)

    def step(difference):
        weights = learner.utility * np.exp(-np.sqrt(np.log(5) / 100) * difference)
        return -weights / weights.sum()

    follow(learner, step, rng, -rng.uniform(size=5))


@pytest.mark.parametrize("normalize", [False, True])
def test_second_order_perceptron(rng, normalize):
    learner = cio.SecondOrderPerceptron(5, regularization=0.1, normalize=normalize)
    seen = []

    def step(difference):
        seen.append(unit(difference) if normalize else difference)
        rows = np.array(seen)
        return unit(np.linalg.solve(0.1 * np.eye(5) + rows.T @ rows, rows.sum(axis=0)))

    follow(learner, step, rng, rng.normal(size=5))


@pytest.mark.parametrize("prior", [None, cio.Prior.nonnegative(6), cio.Prior.cone(np.ones(6), 1.2)])
def test_the_perceptron_keeps_its_bound_and_its_prior_against_an_adversary(prior):
    true_cost, horizon, regret = unit([1, 0, 0, 2, 0.1, 0]), 3000, 0
    learner = cio.SecondOrderPerceptron(6, prior=prior, normalize=False)
    for _ in range(horizon):
        difference = worst_difference(learner.cost, true_cost)
        regret += difference @ true_cost
        learner.update(difference, 0 * difference)
        assert prior is None or prior.contains(learner.cost)
    h = 6 * np.log(1 + horizon / 6)
    assert regret <= h + np.sqrt(h)
