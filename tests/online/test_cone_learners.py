"""The paper's claims about Algorithms 2 and 4."""

from collections import Counter

import numpy as np
import pytest

import cio
from cio import Period
from testbed.support import (
    angle_between,
    choices,
    random_difference,
    smallest_cap,
    unit,
    worst_difference,
)


def play(learner, true_cost, horizon, adversarial, rng):
    """Yields each period's kind and difference."""
    for _ in range(horizon):
        if adversarial:
            difference = worst_difference(learner.cost, true_cost)
        else:
            difference = random_difference(rng, learner.cost, true_cost)
        yield learner.update(difference, 0 * difference), difference


@pytest.mark.parametrize("adversarial", [False, True])
@pytest.mark.parametrize("dim", [2, 3, 6, 12])
def test_ellipsoidal_cones(rng, dim, adversarial):
    horizon, true_cost = 3000, unit(rng.uniform(0, 1, dim))
    learner = cio.EllipsoidalCones(dim, prior=cio.Prior.nonnegative(dim), horizon=horizon)
    epsilon, tangent = dim / horizon, np.sqrt(dim - 1)
    assert (learner.epsilon, np.tan(learner.angle)) == pytest.approx((epsilon, tangent))
    regret, updates, widths = 0, 0, learner.W
    for period, difference in play(learner, true_cost, horizon, adversarial, rng):
        regret += difference @ true_cost
        if period is Period.CONE_UPDATE:
            updates += 1
            assert learner.cone.contains(true_cost)  # Lemma 3
            assert np.prod(learner.W / widths) <= np.exp(-1 / (dim - 1))
            widths = learner.W
        else:
            assert difference @ true_cost <= epsilon  # Lemma 4
    assert 0 < updates <= 2 * (dim - 1) ** 2 * np.log(10 * dim * tangent / epsilon)  # Lemma 5
    assert regret <= 2 * (dim - 1) ** 2 * np.log(10 * horizon * tangent) + dim  # Theorem 3


@pytest.mark.parametrize("adversarial", [False, True])
@pytest.mark.parametrize("dim", [2, 3, 6, 10])
def test_projected_cones(rng, dim, adversarial):
    horizon, true_cost = 3000, unit(rng.normal(size=dim))
    learner = cio.ProjectedCones(dim, horizon=horizon)
    epsilon, eta = dim / horizon, 1 / (2 * horizon)
    assert (learner.epsilon, learner.eta) == pytest.approx((epsilon, eta))
    regret, updates, spanning, tangents, residual_free = 0, Counter(), [], {}, True
    for period, difference in play(learner, true_cost, horizon, adversarial, rng):
        regret += difference @ true_cost
        basis = learner.basis
        if period is Period.SUBSPACE_UPDATE:
            spanning.append(unit(difference))
            residual_free, tangents[len(basis)] = True, np.tan(learner.angle)
            axis, angle = smallest_cap(unit(np.linalg.inv(spanning @ basis.T).T))  # PolyCenter
            np.testing.assert_allclose(learner.cost, axis @ basis, atol=1e-6)
            assert learner.angle == pytest.approx(angle, abs=1e-6)
            assert np.cos(learner.angle) >= eta ** (dim - 1) / dim**1.5  # Lemma 10
        elif period is Period.CONE_UPDATE:
            updates[len(basis)] += 1
            residual_free &= np.allclose(basis @ difference @ basis, difference, rtol=0, atol=1e-13)
        elif residual_free:
            assert difference @ true_cost <= epsilon + eta  # Lemma 7
        if residual_free and len(basis) > 0:
            assert learner.cone.contains(basis @ true_cost)  # Lemma 8, as corrected
    assert sum(updates.values()) > 0
    for p, count in updates.items():
        assert count <= 20 * (p - 1) ** 2 * np.log(10 * p * tangents[p] / epsilon)  # Lemma 9
    logs = 20 * dim**3 * np.log(5) + 30 * dim**3 * np.log(dim) + 20 * dim**4 * np.log(2 * horizon)
    assert regret <= 2 + 2 * dim + logs  # Theorem 4


def test_a_residual_can_push_a_short_projection_out_of_the_cone():
    """Why containment is claimed only without residuals."""
    true_cost = unit([1e-4, 1e-4, 1])
    learner = cio.ProjectedCones(3, epsilon=0.06, eta=0.01)
    learner.update([-0.0, 1, 0], np.zeros(3))
    learner.update([1, 0, 0], np.zeros(3))
    for _ in range(3):
        x, y, _ = learner.cost
        difference = np.array([y, -x, 0.005])
        assert difference @ true_cost > 0
        assert learner.update(difference, np.zeros(3)) is Period.CONE_UPDATE
    assert not learner.cone.contains(learner.basis @ true_cost)


@pytest.mark.parametrize("pointed", [False, True])
def test_regret_in_two_dimensions_does_not_grow(pointed):
    true_x, true_y = unit([0.3, 1]).tolist()

    def regret(horizon):
        learner = cio.ProjectedCones(2, horizon=horizon)
        if pointed:
            learner = cio.EllipsoidalCones(2, prior=cio.Prior.nonnegative(2), horizon=horizon)
        total = 0
        for _ in range(horizon):
            x, y = learner.cost.tolist()
            sine = x * true_y - y * true_x
            learner.update([-y, x] if sine > 0 else [y, -x], [0, 0])
            total += abs(sine)
        return total

    assert regret(100_000) < 2 * regret(1000)


def test_without_a_horizon_epsilon_follows_its_rule():
    learner = cio.ProjectedCones(2)
    assert learner.epsilon == 0.01
    for _ in range(999):
        learner.update([0, 0], [0, 0])
    assert (learner.epsilon, learner.eta) == (2 / 1000, 2 / 1000 / 4)
    assert learner.basis.shape == (0, 2)
    assert learner.cone is None


@pytest.mark.parametrize("stay", [False, True])
def test_the_axis_leaves_the_prior_unless_told_to_stay(rng, stay):
    lowest = 0
    for _ in range(10):
        true_cost = unit(rng.uniform(0, 1, 10) * (np.arange(10) > 1))
        learner = cio.EllipsoidalCones(10, prior=cio.Prior.nonnegative(10), stay_in_prior=stay)
        for problem, action in choices(rng, true_cost, 500):
            learner.observe(problem, action)
            lowest = min(lowest, learner.cost.min())
        assert learner.cone.contains(true_cost)
        assert angle_between(learner.cost, true_cost) < 0.2
    assert (lowest == 0) == stay


@pytest.mark.parametrize(
    "option", [{"horizon": 0}, {"epsilon": 0}, {"eta": -1}, {"epsilon": np.nan}]
)
def test_bad_options_are_named(option):
    with pytest.raises(cio.InputError, match=next(iter(option))):
        cio.ProjectedCones(3, **option)
