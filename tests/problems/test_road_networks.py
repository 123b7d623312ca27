"""Networks and routes as people have them, and edge terms."""

import io
import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cio
from cio import Prior
from testbed.experts import grid_edges
from testbed.support import angle_between, read_network, teach


def town(rng, side=8):
    tails, heads = grid_edges(side)
    return cio.Network(tails, heads, rng.uniform(0.1, 1, (len(tails), 2)), directed=False)


@pytest.mark.parametrize(("lowest", "terms"), [(0, False), (-1, False), (0, True)])
def test_barred_nodes_agree_with_a_graph_that_lacks_them(rng, lowest, terms):
    solved = 0
    for _ in range(300):
        tails, heads = np.sort(rng.integers(9, size=(2, 30)), axis=0)
        tails, heads = tails[tails < heads], heads[tails < heads]
        lengths, ends = rng.integers(lowest, 6, len(tails)), (tails.min(), heads.max())
        barred = rng.choice(tails, 3)
        graph = nx.MultiDiGraph()
        graph.add_weighted_edges_from(zip(tails, heads, lengths, strict=True))
        graph.remove_nodes_from(set(barred) - set(ends))
        network = cio.Network(tails, heads, lengths[:, None], no_through=barred)
        trip = (network.with_edge_terms() if terms else network).path(*ends)
        cost = np.eye(1, trip.dim)[0]
        if nx.has_path(graph, *ends):
            solved += 1
            assert trip.features(trip.solve(cost))[0] == nx.bellman_ford_path_length(graph, *ends)
        else:
            with pytest.raises(cio.InfeasibleError):
                trip.solve(cost)
    assert solved > 100


def test_anaheim_s_zones_carry_no_through_traffic():
    roads = read_network("Anaheim")
    crossed = []
    for network in cio.Network(*roads), cio.Network(*roads, no_through=range(38)):
        trips = [network.path(*ends) for ends in itertools.permutations(range(0, 38, 4), 2)]
        crossed.append(any(min(t.nodes(t.solve([1, 0, 0]))[1:-1]) < 38 for t in trips))
    assert crossed == [True, False]


def test_a_route_through_a_barred_node_is_refused():
    trip = cio.Network(["a", "b"], ["b", "c"], [[1], [1]], no_through=["b"]).path("a", "c")
    with pytest.raises(cio.InputError, match="node 'b', which is barred"):
        trip.features(["a", "b", "c"])


@pytest.mark.parametrize("is_sparse", [False, True])
def test_edge_terms_agree_with_networkx_on_lengths_that_are_raised_to_zero(rng, is_sparse):
    tails, heads = rng.integers(12, size=(2, 80))
    shared, groups = rng.normal(size=(80, 2)), rng.permutation(np.arange(80) % 20)
    plain = cio.Network(tails, heads, sparse.csc_array(shared) if is_sparse else shared)
    network = pickle.loads(pickle.dumps(plain.with_edge_terms(groups)))
    whole = np.c_[shared, np.eye(20)[pd.factorize(groups)[0]]]
    assert (plain.dim, network.dim, plain.with_edge_terms().dim) == (2, 22, 82)
    for cost in rng.normal(size=(50, 22)):
        lengths = np.maximum(whole @ cost, 0)
        assert network.lengths(cost) == pytest.approx(lengths)
        graph = nx.MultiDiGraph()
        graph.add_weighted_edges_from(zip(tails, heads, lengths, strict=True))
        trip = network.path(*rng.choice(12, 2))
        route = trip.solve(cost)
        assert lengths[route].sum() == pytest.approx(
            nx.dijkstra_path_length(graph, trip.source, trip.target)
        )
        assert len(set(trip.nodes(route))) == len(route) + 1
        assert trip.features(route) == pytest.approx(whole[route].sum(axis=0))


def test_terms_are_named_after_their_edges_or_groups():
    network = cio.Network(list("aab"), list("bbc"), [[1], [2], [3]], feature_names=["km"])
    assert network.with_edge_terms().feature_names == ["km", "a > b", "a > b #2", "b > c"]
    streets = network.with_edge_terms(["High St", None, "High St"])
    assert streets.feature_names == ["km", "group High St"]
    assert streets.lengths([1, 10]).tolist() == [11, 2, 13]


def test_raised_lengths_vouch_for_nothing():
    trip = cio.Network([0, 0], [1, 1], [[1], [2]]).with_edge_terms().path(0, 1)
    estimate = cio.fit([(trip, [0])], covariance="full", prior=Prior.cone([1, 0, 0], 0.01))
    assert estimate.consistent
    assert estimate.certify(trip).regret_bound is None


@pytest.mark.parametrize(
    ("groups", "cause"), [([1], "one per edge"), ([None, None], "no edge"), ([[1], [2]], "label")]
)
def test_bad_groups(groups, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.Network([0, 1], [1, 2], [[1], [2]]).with_edge_terms(groups)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_term_on_the_way_is_named(bad):
    trip = cio.Network([0, 1], [1, 2], [[1], [2]]).with_edge_terms().path(0, 2)
    with pytest.raises(cio.InputError, match=r"cost\[2\]"):
        trip.solve([1, 0, bad])


@pytest.mark.parametrize("first", [2**62 + 1, 2**64 - 3, -(2**63) + 1, 10**30])
@pytest.mark.parametrize("hold", [list, np.array, pd.Series])
def test_large_node_numbers_stay_apart(first, hold):
    a, b, c = first, first + 1, first + 2
    network = cio.Network(hold([a, b, a]), hold([b, c, c]), [[1], [1], [5]])
    trip = pickle.loads(pickle.dumps(network.path(a, c)))
    assert trip.nodes(trip.solve([1])) == [a, b, c]
    assert trip.features([a, a, b, b, b, c]) == 2


def test_a_pickle_of_the_first_release_opens():
    network = cio.Network.__new__(cio.Network)
    network.__setstate__((np.array([0.0, 1]), np.array([1.0, 2]), np.eye(2), list("abc")))
    assert network.path("a", "c").solve([1, 1]) == [0, 1]


def osm_graph():
    graph = nx.MultiDiGraph()
    graph.add_edge(501, 502, key="street", metres="100", seconds=10, oneway="True")
    graph.add_edge(501, 502, key="crescent", metres="260.5", seconds=40, oneway="True")
    graph.add_edge(502, 503, metres=200, seconds=15, oneway=False)
    return graph


def test_a_route_passes_parallel_edges_as_nodes_or_by_their_keys():
    network = cio.Network.from_networkx(osm_graph(), ["metres", "seconds", "oneway"])
    trip = pickle.loads(pickle.dumps(network.path(501, 503)))
    assert trip.features([501, 502, 503]).tolist() == [300, 25, 1]
    assert trip.features(iter([(501, 502, "crescent"), (502, 503)])).tolist() == [460.5, 55, 1]
    with pytest.raises(cio.InputError, match="501 to node 502 with the key 'lane'"):
        trip.features([(501, 502, "lane"), (502, 503, 0)])
    with pytest.raises(cio.InputError, match="ambiguous"):
        trip.features([(501, 502), (502, 503)])


def test_an_undirected_edge_has_its_key_both_ways():
    graph = nx.MultiGraph([("a", "b", {"km": 1}), ("a", "b", {"km": 2})])
    graph = nx.read_graphml(io.StringIO("\n".join(nx.generate_graphml(graph))))
    assert cio.Network.from_networkx(graph, "km").path("b", "a").features([("b", "a", 1)]) == 2


@pytest.mark.parametrize("value", [[30, 50], np.nan, None, "30 mph", "inf", 1j, np.ones(1)])
@pytest.mark.parametrize("as_frame", [False, True])
def test_an_unusable_attribute_is_named_with_its_road(value, as_frame):
    graph = nx.DiGraph([("mill", "ford", {"limit": 30}), ("ford", "quay", {"limit": value})])
    frame = pd.DataFrame({"limit": pd.Series([30, value], dtype=object)})
    with pytest.raises(cio.InputError, match=r"'ford' to 'quay'.*'limit'"):
        (
            cio.Network(["mill", "ford"], ["ford", "quay"], frame)
            if as_frame
            else cio.Network.from_networkx(graph, ["limit"])
        )


def test_the_weights_carry_the_network_s_names():
    log = [(cio.Network.from_networkx(osm_graph(), ["metres", "seconds"]).path(501, 503), [0, 2])]
    learner = cio.Learner(2, prior=Prior.nonnegative(2))
    teach(learner, log)
    assert list(learner.weights) == list(cio.fit(log).weights) == ["metres", "seconds"]


@pytest.mark.parametrize("online", [False, True])
def test_routes_of_nodes_teach_the_trade_off_though_they_hide_which_parallel_was_taken(rng, online):
    tails, heads = np.tile(grid_edges(8), 2)
    network = cio.Network(tails, heads, rng.uniform(0.1, 1, (len(tails), 2)), directed=False)
    trips = [network.path(*ends) for ends in rng.integers(64, size=(200, 2))]
    log = [(trip, trip.nodes(trip.solve([1, 3]))) for trip in trips]
    model = cio.Learner(2, prior=Prior.nonnegative(2)) if online else cio.fit(log)
    if online:
        teach(model, log)
    else:
        assert "which of parallel edges" in model.summary().notes[0]
    assert model.cost[1] / model.cost[0] == pytest.approx(3, rel=0.15)


def test_no_proof_rests_on_a_guess_at_a_parallel_edge():
    network = cio.Network(list("aab"), list("bbc"), [[1, 5], [2, 0], [1, 0]])
    trip, prior = network.path("a", "c"), Prior.nonnegative(2)
    estimate, learner = (
        cio.fit([(trip, ["a", "b", "c"])] * 5, prior=prior),
        cio.Learner(2, prior=prior),
    )
    learner.observe(trip, ["a", "b", "c"])
    assert estimate.trade_offs(0)[1].upper == np.inf
    assert not estimate.certify(trip).certain
    assert learner.certify(trip).regret_bound is learner.regret_bound is None


def test_a_longer_parallel_edge_may_be_the_one_that_is_sought():
    trip = cio.Network(list("aab"), list("bbc"), [[1, 0], [1, 1], [1, 0]]).path("a", "c")
    assert trip.from_nodes(list("abc"), [1, -0.5]) == [1, 2]
    estimate = cio.fit([(trip, [1, 2])])
    assert estimate.score([(trip, list("abc"))]).accuracy == 1


def test_weights_are_not_applied_to_features_in_another_order():
    trips = [
        cio.Network.from_networkx(osm_graph(), names).path(501, 503)
        for names in (["metres", "seconds"], ["seconds", "metres"])
    ]
    estimate = cio.fit([(trips[0], [0, 2])])
    for call in (
        lambda: estimate.decide(trips[1]),
        lambda: estimate.score([(trips[1], [0, 2])]),
        lambda: estimate.learner().observe(trips[1], [0, 2]),
        lambda: cio.fit([(trip, [0, 2]) for trip in trips]),
    ):
        with pytest.raises(cio.InputError, match="'metres' is feature 0 of the model, but 1"):
            call()


@pytest.mark.parametrize("covariance", ["full", "diagonal"])
def test_a_learner_around_the_travel_time_meets_no_negative_cycle(rng, covariance):
    network, learner = town(rng), cio.Learner(2, prior=Prior.around([1, 0]), covariance=covariance)
    trips = [network.path(*ends) for ends in rng.integers(64, size=(400, 2))]
    teach(learner, [(trip, trip.solve([1, 0.3])) for trip in trips])
    assert learner.cost == pytest.approx([1, 0.3], abs=0.05)


def test_a_list_that_could_be_nodes_or_edges_is_refused():
    roads = cio.Network([0, 3, 4, 0, 1], [3, 4, 2, 1, 2], [[10], [10], [10], [1], [1]])
    trip = roads.path(0, 2)
    assert trip.features(trip.from_nodes([0, 3, 4, 2])) == 30
    assert trip.features(trip.from_edges([0, 1, 2])) == 30
    assert trip.features(trip.from_nodes([0, 1, 2])) == 2
    with pytest.raises(cio.InputError, match="edge indices or nodes"):
        trip.features([0, 1, 2])


def test_loops_are_cut_out_and_counted(rng):
    network, clean, looped = town(rng), [], []
    for k, ends in enumerate(rng.integers(64, size=(60, 2))):
        trip = network.path(*ends)
        nodes = trip.nodes(trip.solve([1, 3]))
        clean.append((trip, trip.from_nodes(nodes)))
        if k % 3 == 0:
            at = rng.integers(len(nodes))
            away = next(b for a, b in network.edges if a == nodes[at] and b not in nodes)
            nodes = [*nodes[: at + 1], away, *nodes[at:]]
        looped.append((trip, trip.from_nodes(nodes)))
    estimate = cio.fit(looped, prior=Prior.nonnegative(2))
    assert estimate.cost.tolist() == cio.fit(clean, prior=Prior.nonnegative(2)).cost.tolist()
    assert estimate.summary().notes[0] == "Loops were cut out of 20 of the 60 routes."
    learners = [cio.Learner(2, prior=Prior.nonnegative(2)) for _ in range(2)]
    with pytest.warns(UserWarning, match="loop") as caught:
        teach(learners[0], looped)
    teach(learners[1], clean)
    assert (len(caught), learners[0].to_json()) == (1, learners[1].to_json())


@pytest.mark.parametrize("prior", [None, Prior.around([1, 0], known=[0])])
@pytest.mark.parametrize("unit", [1, 1e6])
def test_without_a_prior_a_fit_keeps_lengths_non_negative_and_not_weights(rng, prior, unit):
    """The second feature, the minutes along a river, is sought."""
    tails, heads = grid_edges(8)
    minutes = rng.uniform(0.5, 1, len(tails))
    features = np.c_[minutes, unit * minutes * rng.random(len(tails))]
    network, cost = cio.Network(tails, heads, features, directed=False), [1, -0.7 / unit]
    trips = [network.path(*ends) for ends in rng.integers(64, size=(150, 2))]
    estimate = cio.fit([(trip, trip.solve(cost)) for trip in trips], prior=prior)
    assert angle_between(estimate.cost * [1, unit], [1, -0.7]) < 0.03
    assert "no edge has a negative length" in estimate.summary().notes[0]


def test_a_length_that_is_negative_only_by_rounding_makes_no_cycle(rng):
    for _ in range(20):
        features = np.tile(rng.integers([1, -3], [6, 4], (3, 2)), (2, 1))
        roads = cio.Network([0, 1, 0, 1, 2, 2], [1, 2, 2, 0, 1, 0], features)
        trips = [roads.path(*ends) for ends in itertools.permutations(range(3), 2)]
        log = [(trip, trip.solve([3.1, 1])) for trip in trips]
        assert cio.fit(log, prior=Prior.inequalities(features)).explained == 1


def test_each_edge_may_have_its_own_flag_for_one_way():
    network = cio.Network([*"abc"], [*"bca"], [[1], [2], [9]], directed=[False, True, False])
    for roads in network, pickle.loads(pickle.dumps(network)):
        assert ["".join(ends) for ends in roads.edges] == ["ab", "bc", "ca", "ba", "ac"]
        assert roads.with_edge_terms([*"xyz"]).lengths([1, 10, 20, 30]).tolist() == [
            11,
            22,
            39,
            11,
            39,
        ]


@pytest.mark.parametrize(
    "flags", [[True, False], ["yes", "no", "no"], [1, -1, 0], [1, None, 0], "no"]
)
def test_flags_for_one_way_that_are_unclear_are_refused(flags):
    with pytest.raises(cio.InputError, match="directed must be"):
        cio.Network([*"abc"], [*"bca"], [[1], [2], [9]], directed=flags)
