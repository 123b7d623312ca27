import pickle

import numpy as np
import pytest

import cio
from testbed.support import angle_between, dense_cone_update, unit


def random_cone(rng, dim, widths=None):
    w = np.sort(rng.uniform(0.1, 3, dim - 1)) if widths is None else widths
    return cio.EllipsoidalCone(np.linalg.qr(rng.normal(size=(dim, dim)))[0], w)


def rim(rng, cone, count):
    """Points of the cone's boundary, in its own frame."""
    across = unit(rng.normal(size=(count, len(cone.W)))) * np.sqrt(cone.W)
    return np.column_stack([np.ones(count), across])


@pytest.mark.parametrize("dim", range(2, 41))
def test_axis_agrees_with_numpy_over_forty_cuts(rng, dim):
    true_cost = unit(rng.uniform(0.1, 1, dim))
    learner = cio.EllipsoidalCones(dim, prior=cio.Prior.nonnegative(dim), epsilon=1e-15)
    u, w = learner.U, learner.W
    for _ in range(40):
        delta = rng.normal(size=dim)
        delta -= (delta @ learner.axis) * learner.axis
        delta *= np.sign(delta @ true_cost)
        assert learner.update(delta, np.zeros(dim)) is cio.Period.CONE_UPDATE
        u, w = dense_cone_update(u, w, delta)
        np.testing.assert_allclose(learner.axis, u[:, 0], atol=1e-8)
    np.testing.assert_allclose(learner.W, w, rtol=1e-7)


@pytest.mark.parametrize("dim", [2, 3, 5, 12, 30])
@pytest.mark.parametrize("shallow", [False, True])
def test_a_cut_keeps_its_side_and_shrinks_the_volume(rng, dim, shallow):
    """Lemmas 3 and 8."""
    for _ in range(20):
        cone, delta = random_cone(rng, dim), unit(rng.normal(size=dim))
        t = (delta @ cone.U)[1:]
        margin = shallow * rng.uniform(0.5, 1) * np.sqrt(t @ (cone.W * t)) / (2 * dim)
        cut = cone.cut(delta, margin)
        points = rim(rng, cone, 60)
        assert all(cut.contains(cone.U @ y) for y in points[points[:, 1:] @ t >= -margin])
        assert np.prod(cut.W / cone.W) <= np.exp(-1 / ((20 if shallow else 1) * (dim - 1)))
        np.testing.assert_allclose(
            cut.axis, dense_cone_update(cone.U, cone.W, delta, margin)[0][:, 0], atol=1e-10
        )


@pytest.mark.parametrize("dim", [2, 3, 8])
def test_the_axis_is_the_circumcenter(rng, dim):
    """Proposition 1: the widest pair of rays forces the angle, and no ray is further."""
    cone = random_cone(rng, dim)
    assert angle_between(rim(rng, cone, 500) @ cone.U.T, cone.axis).max() <= cone.angle + 1e-12
    widest = [cone.axis + sign * np.sqrt(cone.W[-1]) * cone.U[:, -1] for sign in (1, -1)]
    assert all(map(cone.contains, widest))
    assert angle_between(*widest) == pytest.approx(2 * cone.angle)
    assert not cone.contains(cone.axis + 1.001 * np.sqrt(cone.W[-1]) * cone.U[:, -1])


@pytest.mark.parametrize("dim", [3, 10, 40])
def test_widths_over_sixteen_orders_keep_their_relative_accuracy(rng, dim):
    """The determinant of N is known in closed form."""
    n = dim - 1
    cone = random_cone(rng, dim, np.logspace(-12, 4, n))
    for _ in range(20):
        cut = cone.cut(cone.U[:, 1:] @ (rng.normal(size=n) / np.sqrt(cone.W)))
        ratio = (n * n / (n * n - 1)) ** n * (1 - 2 / dim)
        assert np.prod(cut.W / cone.W) == pytest.approx(ratio, rel=1e-12)
        np.testing.assert_allclose(cut.U.T @ cut.U, np.eye(dim), atol=1e-13)
        cone = cut


def test_bad_cones_are_refused_and_good_ones_pickle(rng):
    with pytest.raises(cio.InputError, match="orthonormal"):
        cio.EllipsoidalCone(np.ones((2, 2)), [1])
    with pytest.raises(cio.InputError, match="ascending"):
        cio.EllipsoidalCone(np.eye(3), [2, 1])
    cone = random_cone(rng, 4)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(cone)).U, cone.U)
