"""The built-in problems break ties by the rules that the manual states, against brute force."""

import itertools

import numpy as np
import pytest

import cio
from testbed.experts import grid_world, value_iteration


def simple_paths(edges, at, target, seen=()):
    if at == target:
        yield []
        return
    for edge, (tail, head) in enumerate(edges):
        if tail == at and head != at and head not in seen:
            yield from ([edge, *rest] for rest in simple_paths(edges, head, target, (*seen, at)))


@pytest.mark.parametrize("kind", ["plain", "terms", "negative"])
@pytest.mark.parametrize("longest", [2, 9])
def test_a_route_has_the_fewest_edges_and_then_the_lowest_from_the_end(rng, kind, longest):
    tied = 0
    for _ in range(40):
        edges = [(k, (k + 1) % 7) for k in range(7)] + rng.integers(7, size=(12, 2)).tolist()
        edges = rng.permutation(edges)
        lengths = rng.integers(longest + 1, size=len(edges))
        if kind == "negative":  # heights change no cycle's length
            lengths += np.diff(rng.integers(4, size=7)[edges]).ravel()
        network = cio.Network(*edges.T, lengths[:, None])
        network = network.with_edge_terms() if kind == "terms" else network
        for source, target in itertools.product(range(7), repeat=2):
            keys = sorted(
                (lengths[path].sum(), len(path), path[::-1])
                for path in simple_paths(edges.tolist(), source, target)
            )
            tied += len(keys) > 1 and keys[0][0] == keys[1][0]
            route = network.path(source, target).solve(np.eye(network.dim)[0])
            assert route[::-1] == keys[0][2]
    assert tied > 100


@pytest.mark.parametrize("side", [4, 14])
@pytest.mark.parametrize(("slip", "discount"), [(0, 0.9), (0.2, 0.9), (0, 1)])
def test_a_policy_takes_the_lowest_of_the_optimal_actions(rng, side, slip, discount):
    moves, terrain = grid_world(rng, side, slip)
    totals = value_iteration(moves, terrain.sum(axis=1), discount, 1e-15)
    is_optimal = totals < totals.min(axis=1, keepdims=True) + 1e-11
    assert (is_optimal[:-1].sum(axis=1) > 1).any()
    mdp = cio.Mdp(moves, terrain, np.eye(side**2)[0], discount)
    assert mdp.policy([1, 1, 1]) == is_optimal.argmax(axis=1).tolist()


@pytest.mark.parametrize("fractional", [False, True])
def test_a_knapsack_takes_the_first_of_equal_items_and_none_that_is_worthless(fractional):
    knapsack = cio.Knapsack(np.ones(60), 25, fractional=fractional)
    assert np.flatnonzero(knapsack.solve(-np.ones(60))).tolist() == [*range(25)]
    assert np.flatnonzero(knapsack.solve(-np.eye(60)[40])).tolist() == [40]
