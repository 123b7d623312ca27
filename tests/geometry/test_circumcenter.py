import itertools
from fractions import Fraction

import numpy as np
import pytest

import cio
from testbed.support import (
    angle_between,
    choices,
    cuts_of,
    data_file,
    extreme_rays,
    projection,
    smallest_cap,
    unit,
)


def random_cone(rng, dim, count=100):
    cost = unit(rng.normal(size=dim))
    return cuts_of(choices(rng, cost, count)), cost


def check_exact(rows, rays):
    axis, angle = smallest_cap(unit(rays))
    found = cio.circumcenter(rows)
    assert found.exact
    np.testing.assert_allclose(found.axis, axis, atol=1e-7)
    assert (found.lower, found.upper) == pytest.approx((angle, angle), abs=1e-7)


@pytest.mark.parametrize("dim", range(2, 11))
def test_agrees_with_full_enumeration(rng, dim):
    for _ in range(3):
        rows, cost = random_cone(rng, dim)
        check_exact(rows, extreme_rays(rows, cost))


@pytest.mark.parametrize("dim", [1, 2, 3, 10, 50])
def test_the_orthant_has_its_closed_form(dim):
    found = cio.circumcenter(np.eye(dim))
    assert found.exact
    np.testing.assert_allclose(found.axis, dim**-0.5)
    assert found.upper == pytest.approx(np.arccos(dim**-0.5), abs=1e-7)


def read_polyhedron(name):
    words = data_file("cones", name).read_text().split("begin")[1].split("end")[0].split()
    return np.array([float(Fraction(word)) for word in words[3:]]).reshape(-1, int(words[1]))


def test_agrees_with_published_vertices():
    check_exact(read_polyhedron("mp5.ine"), read_polyhedron("mp5.ext"))
    facets, vertices = read_polyhedron("cp5.ine"), read_polyhedron("cp5.ext")
    check_exact(facets, vertices)
    cube = [(1, *signs) for signs in itertools.product((1, -1), repeat=8)]
    check_exact(read_polyhedron("cube8.ine"), cube)
    check_exact(
        read_polyhedron("cross8.ine"), np.column_stack([np.ones(16), [*np.eye(8), *-np.eye(8)]])
    )


def test_redundant_rows_change_nothing(rng):
    rows, cost = random_cone(rng, 5, 20)
    padded = np.vstack([rows, 1e9 * rows[:30], rows[:40] + rows[40:80], np.zeros((3, 5))])
    check_exact(rng.permutation(padded), extreme_rays(rows, cost))


@pytest.mark.parametrize(
    ("rows", "axis", "angle"),
    [
        ([[0, 0, 1], [0, 0, -1], [1, 0, 0], [0, 1, 0]], [1, 1, 0], np.pi / 4),  # an equality
        ([[1, -1], [-1, 1], [1, 0]], [1, 1], 0),  # a ray
        ([[0, 3, 0]], [0, 1, 0], np.pi / 2),  # a half-space
        ([[1, 0, 0], [0, 1, 0]], [1, 1, 0], np.pi / 2),  # a wedge, which holds a line
        ([[1, 0], [-1, 0]], [1, 0], np.pi / 2),  # a line
        ([[0, 0, 0]], None, np.pi),
        (np.zeros((0, 3)), None, np.pi),
    ],
)
def test_degenerate_cones(rows, axis, angle):
    found = cio.circumcenter(rows)
    assert found.exact
    assert (found.lower, found.upper) == pytest.approx((angle, angle), abs=1e-7)
    assert np.linalg.norm(found.axis) == pytest.approx(1)
    if axis is not None:
        np.testing.assert_allclose(np.abs(found.axis), unit(axis), atol=1e-9)


@pytest.mark.parametrize("budget", [0, 1e4, 1e5, 1e6, 3e6, 1e7])
def test_every_budget_gives_a_sound_enclosure(rng, budget):
    for dim in 4, 7, 9:
        rows, cost = random_cone(rng, dim)
        rays = extreme_rays(rows, cost)
        found = cio.circumcenter(rows, budget=budget)
        assert found.lower <= smallest_cap(rays)[1] + 1e-9
        assert angle_between(rays, found.axis).max() <= found.upper
        assert found.exact == (found.upper - found.lower < 1e-8)


def test_the_enclosure_is_tight_in_25_dimensions(rng):
    rows, cost = random_cone(rng, 25, 500)
    found = cio.circumcenter(rows)
    assert 0 < found.lower <= found.upper <= 1.5 * found.lower
    members = [projection(unit(rows), cost + rng.normal(size=25) / 10) for _ in range(20)]
    assert angle_between(members, found.axis).max() <= found.upper


@pytest.mark.parametrize(
    ("rows", "budget", "cause"),
    [
        ([[1], [-1]], None, "empty"),
        ([[np.inf]], None, "infinite"),
        ([1, 2], None, "matrix"),
        ([[1]], -1, "budget"),
    ],
)
def test_bad_input(rows, budget, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.circumcenter(rows, budget=budget)


def test_lemma_1_is_attained_and_never_exceeded(rng):
    for _ in range(100):
        cost, true_cost = unit(rng.normal(size=(2, 4)))
        bound = cio.worst_case_regret(cost, 3 * true_cost)
        assert bound == pytest.approx(cio.worst_case_regret(angle_between(cost, true_cost)))
        worst = unit(true_cost - max(true_cost @ cost, 0) * cost)
        assert worst @ cost <= 1e-12
        assert worst @ true_cost == pytest.approx(bound)
        differences = unit(rng.normal(size=(200, 4)))
        assert (differences[differences @ cost <= 0] @ true_cost).max() <= bound
