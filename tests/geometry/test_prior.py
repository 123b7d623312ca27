import pickle

import numpy as np
import pytest

import cio
from cio import Prior
from testbed.support import angle_between, projection, unit


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Prior.nonnegative(0), "between 1 and"),
        (lambda: Prior.nonnegative(50_000_001), "50000000"),
        (lambda: Prior.cone(np.ones(4097), 1), "4096"),
        (lambda: Prior.signs([]), "empty"),
        (lambda: Prior.signs([1, 2]), "1, -1 or 0"),
        (lambda: Prior.signs(["1"]), "text"),
        (lambda: Prior.inequalities([]), "empty"),
        (lambda: Prior.inequalities([[1, 0], [0, 1], [-1, -1]]), "empty"),
        (lambda: Prior.inequalities([[1, np.nan]]), "NaN"),
        (lambda: Prior.cone([0, 0], 1), "zero"),
        (lambda: Prior.cone([1, 0], 2), "angle"),
        (lambda: cio.Learner(3, prior=Prior.nonnegative(2)), "dimension 2, expected 3"),
        (lambda: cio.Learner(2, prior=[1, 1]), "cio.Prior"),
        (lambda: cio.EllipsoidalCones(2, prior=Prior.signs([1, 0])), "pointed"),
        (lambda: cio.EllipsoidalCones(2, prior=Prior.cone([1, 0], np.pi / 2)), "pointed"),
        (lambda: cio.ExponentialWeights(2, prior=Prior.signs([1, 0])), "every"),
    ],
)
def test_bad_priors_are_refused(make, cause):
    with pytest.raises(cio.InputError, match=cause):
        make()


def test_projection_on_inequalities_agrees_with_scipy(rng):
    for _ in range(50):
        rows = rng.normal(size=(8, 5))
        rows *= np.sign(rows[:, :1])
        cost = rng.normal(size=5)
        prior = pickle.loads(pickle.dumps(Prior.inequalities(rows)))
        np.testing.assert_allclose(prior.project(cost), projection(rows, cost), atol=1e-10)
        assert prior.contains(cost) == (rows @ cost >= 0).all()


def test_projection_on_a_round_cone_lands_on_its_rim(rng):
    axis = unit(rng.normal(size=4))
    prior = Prior.cone(axis, 0.4)
    for cost in rng.normal(size=(50, 4)):
        angle = angle_between(cost, axis)
        nearest = prior.project(cost)
        length = np.linalg.norm(cost) * max(np.cos(max(angle - 0.4, 0)), 0)
        assert np.linalg.norm(nearest) == pytest.approx(length)
        assert prior.contains(nearest)
        assert prior.contains(cost) == (angle <= 0.4)
