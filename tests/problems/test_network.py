import pickle

import networkx as nx
import numpy as np
import pytest

import cio
from testbed.support import read_network, regret_of


@pytest.mark.parametrize("lowest", [0, -1])
def test_agrees_with_networkx(rng, lowest):
    """Parallel edges, loops, zero and negative lengths, and unreachable targets."""
    outcomes = set()
    for _ in range(400):
        tails, heads = rng.integers(8, size=(2, 18))
        lengths = rng.integers(lowest, 6, 18)
        graph = nx.MultiDiGraph()
        graph.add_weighted_edges_from(zip(tails, heads, lengths, strict=True))
        problem = cio.Network(tails, heads, lengths[:, None]).path(tails[0], heads[1])
        try:
            best = nx.single_source_bellman_ford_path_length(graph, tails[0])[heads[1]]
        except (nx.NetworkXUnbounded, KeyError) as error:
            expected = cio.InfeasibleError if isinstance(error, KeyError) else cio.UnboundedError
            outcomes.add(expected)
            with pytest.raises(expected, match=r"unreachable|prior"):
                problem.solve([0.1])
        else:
            assert problem.features(problem.solve([0.1]))[0] == best
    assert len(outcomes) == 1 - lowest


def test_a_cycle_of_length_zero_is_not_negative():
    network = cio.Network([0, 1, 2, 2], [1, 2, 0, 3], [[0.3], [-0.1], [-0.2], [1]])
    assert network.path(0, 3).solve([1]) == [0, 1, 3]


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim", "ChicagoSketch"])
def test_real_networks_are_solved_and_learned(rng, name):
    tails, heads, features = read_network(name)
    network, cost = (
        cio.Network(tails, heads, features),
        np.array([1, 0.5, 0.2]) / features.mean(axis=0),
    )
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(zip(tails, heads, features @ cost, strict=True))
    problems = [network.path(*ends) for ends in rng.integers(len(graph), size=(400, 2))]
    log = [
        (p, p.from_nodes(nx.shortest_path(graph, p.source, p.target, "weight"))) for p in problems
    ]
    assert max(abs(regret_of(problem, route, cost)) for problem, route in log) < 1e-9
    estimate = cio.fit(log[:300], prior=cio.Prior.nonnegative(3))
    assert estimate.consistent
    assert np.mean([regret_of(p, estimate.decide(p), cost) < 1e-9 for p in problems[300:]]) >= 0.97


def test_a_route_may_be_nodes_or_edges():
    network = cio.Network([10, 20, 10, 10**12], [20, 10**12, 10**12, 10], np.eye(4))
    problem = pickle.loads(pickle.dumps(network.path(10, 10**12)))
    assert (
        problem.features([10, 20, 10**12]).tolist()
        == problem.features([0, 1]).tolist()
        == [1, 1, 0, 0]
    )
    assert problem.features([2, 3, 2]).tolist() == [0, 0, 2, 1]
    assert problem.nodes([0, 1]) == [10, 20, 10**12]
    assert network.path(20, 20).solve(np.ones(4)) == []
    for route in [], [0], [1, 0], [7], [-1], [10, 20], [10, 20, 10, 20]:
        with pytest.raises(cio.InputError, match="not a path"):
            problem.features(route)
    with pytest.raises(cio.InputError, match="node 5 is not in"):
        network.path(5, 10)


def test_networkx_labels_and_kinds():
    graph = nx.MultiGraph()
    graph.add_edge("home", (1, 2), time=1, toll=5)
    graph.add_edge((1, 2), "work", time=2, toll=0)
    graph.add_edge("home", "work", time=9, toll=0)
    graph.add_edge("home", "work", time=1, toll=9)
    graph.add_node("island")
    network = pickle.loads(pickle.dumps(cio.Network.from_networkx(graph, ["time", "toll"])))
    problem = network.path("work", "home")
    assert problem.nodes(problem.solve([1, 1])) == ["work", (1, 2), "home"]
    assert problem.features(["work", (1, 2), "home"]).tolist() == [3, 5]
    with pytest.raises(cio.InputError, match="parallel edges lead from node 'work'"):
        problem.features(["work", "home"])
    with pytest.raises(cio.InfeasibleError, match="'island'"):
        network.path("home", "island").solve([1, 1])
    with pytest.raises(cio.InputError, match="'moon' is not in"):
        network.path("home", "moon")
    with pytest.raises(cio.InputError, match="no attribute 'width'"):
        cio.Network.from_networkx(graph, ["width"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], [], []), "empty"),
        (([0], [1, 2], [[1]]), "heads"),
        (([0.5], [1], [[1]]), "whole"),
        (([0], [1], [[1], [2]]), "a row per edge"),
    ],
)
def test_bad_networks(arguments, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.Network(*arguments)


def test_priors_that_imply_non_negative_lengths():
    chain = cio.Prior.inequalities([[1, 0, 0, 0], [-1, 1, 0, 0], [0, 0, 1, 0], [0, 0, -1, 1]])
    problem = cio.Network([0, 1, 0, 1], [1, 0, 1, 0], np.eye(4)).path(0, 1)
    assert cio.fit([(problem, [0])], prior=chain).decide(problem) == [0]
    problem = cio.Network([0, 1] * 3, [1, 0] * 3, np.repeat(np.eye(3), 2, 0)).path(0, 1)
    assert not cio.Learner(3, prior=cio.Prior.cone([1, 1, 1], 0.5)).certify(problem).certain
