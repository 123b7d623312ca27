"""Tables of edges and trips, in Python and on the command line."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cio
from cio._cli import main
from testbed.experts import driven_routes, habitual_trips
from testbed.support import data_file

EDGES = "tail,head,km,toll\na,b,1,0\nb,c,2,0\na,c,2.5,1\nc,d,1,0\n"
TRIPS = "trip,node\nx,a\nx,b\nx,c\ny,a\ny,c\ny,d\n"


def read(edges=EDGES, trips=TRIPS, **options):
    sources = (io.StringIO(table) if isinstance(table, str) else table for table in (edges, trips))
    return cio.read_routes(*sources, **options)


def features_of(log):
    return [trip.features(route).tolist() for trip, route in log]


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"edges": "edge_id,tail,head,km,toll\n1,a,b,1,0\n2,b,c,2,0\n3,a,c,2.5,1\n4,c,d,1,0\n"},
        {
            "trips": "trip,source,target,node\nx,a,c,a\nx,a,c,b\nx,a,c,c\n"
            "y,a,d,a\ny,a,d,c\ny,a,d,d\n"
        },
        {"edges": "Roads\nU;V;km;toll\na;b;1;no\nb;c;2;no\na;c;2,5;yes\nc;d;1;no\n"},
        {"edges": pd.read_csv(io.StringIO(EDGES)).set_index(["tail", "head"])},
        {"trips": "trip_id,link\nx,a\ny,a\nx,b\nx,b\ny,c\nx,c\ny,d\n"},
        {"trips": "trip,seq,node\nx,10,c\nx,9,b\nx,1,a\ny,3,d\ny,2,c\ny,1,a\n"},
        {"trips": "trip,from,to\nx,a,b\nx,b,c\ny,a,c\ny,c,d\n"},
        {
            "trips": "car,at,t\nx,c,2024-01-02 00:01\nx,b,2024-01-01 23:59\n"
            "x,a,2024-01-02 00:30+02:00\n"
            "y,a,2024-03-01\ny,c,2024-03-02\ny,d,2024-03-03\n",
            "trip": "car",
            "node": "at",
            "order": "t",
        },
    ],
)
def test_forms_of_the_same_tables(tables):
    log = read(**tables)
    assert (log.trips, log.network.feature_names) == (["x", "y"], ["km", "toll"])
    assert features_of(log) == [[3, 0], [3.5, 1]]


def test_a_number_names_one_trip_however_it_is_written():
    assert read(trips="trip,node\n\uff11\uff10,a\n1E+01,b\n10.0,c\n10,d\n").trips == ["10"]


def test_a_log_is_a_sequence_and_takes_edge_terms():
    log = read(features="km").with_edge_terms()
    assert (
        features_of(log[::-1]) == features_of(log[[1, 0]]) == [[3.5, 0, 0, 1, 1], [3, 1, 1, 0, 0]]
    )
    assert (log[1:].trips, log[-1][0].target) == (["y"], "d")


def test_long_identifiers_keys_and_two_way_edges():
    a, b = 612345678901234561, 612345678901234562
    edges = f"u,v,key,km,toll\n{a},{b},0,1,5\n{a},{b},7,2,0\n"
    log = read(edges, f"trip,u,v,key\n1,{b},{a},7\n", directed=False)
    assert (log[0][0].source, features_of(log)) == (b, [[2, 0]])
    assert read(edges, f"trip,node\n1,{a}\n1,{b}\n")[0][1] == [a, b]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"trips": TRIPS + "z,b\nz,d\n"}, "trip 'z'.*from node 'b' to node 'd'"),
        ({"trips": "trip,u,v\nz,a,b\nz,c,d\n"}, "trip 'z'.*between node 'b' and node 'c'"),
        ({"trips": TRIPS + "z,a\nz,e\n"}, "trip 'z'.*'e' is not in the network"),
        ({"trips": TRIPS + "z,\n"}, "the trips: row 8, column 'node'.*blank"),
        ({"trips": "id,a,b\n1,2,3\n"}, "no column 'trip'.*--trip"),
        ({"trips": "trip,node\nx,a\n"}, "no trip is left"),
        ({"trips": "trip,seq,node\nx,first,a\n"}, "row 2.*neither a number nor a time"),
        ({"edges": EDGES + "d,e,[1;2],0\n"}, "row 6, column 'km': the edge from 'd' to 'e'"),
        ({"edges": EDGES + "d,6.12346E+17,1,0\n"}, "rounded"),
        ({"edges": "tail,head,km\n1,2,1\n"}, "trip 'x': node 'a' is not in the network"),
        ({"trips": "trip,edge_id\nx,1\n"}, "seems to name edges"),
        ({"trips": "trip,node\n#N/A,a\n1,b\n1,c\n"}, "row 2, column 'trip'.*no value"),
        ({"features": "kms"}, "did you mean 'km'"),
        ({"no_through": ["b"]}, "trip 'x'.*barred"),
    ],
)
def test_a_fault_is_named(tables, cause):
    with pytest.raises(cio.InputError, match=cause):
        read(**tables)


def test_what_is_left_out_is_counted():
    log = read(trips=TRIPS + "z,b\nz,d\nw,a\nw,\nparked,a\nparked,a\n", skip_invalid=True)
    assert log.trips == ["x", "y"]
    assert "2 trips with a fault" in log.notes[-2]
    assert "take no edge" in log.notes[-1]


def test_borlange_reads_as_by_hand():
    log = cio.read_routes(data_file("routes", "turns.csv"), data_file("routes", "trips.csv"))
    assert [route for _, route in log] == [route for _, route in driven_routes()]


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, log = habitual_trips(0, 500, side=7)
    network = log[0][0].network
    shared = [network.lengths(cost) for cost in np.eye(2, network.dim)]
    edges = pd.DataFrame(network.edges, columns=["tail", "head"])
    edges = edges.assign(minutes=shared[0], lights=shared[1], street=edges.min(axis=1) // 7)
    edges.to_csv("edges.csv", index=False)
    visits = [(k, node) for k, (trip, route) in enumerate(log) for node in trip.nodes(route)]
    pd.DataFrame(visits, columns=["trip", "node"]).to_csv("trips.csv", index=False)
    pd.DataFrame({"id": range(49), "x": np.arange(49) % 7, "y": np.arange(49) // 7}).to_csv(
        "nodes.csv", index=False
    )
    return ["routes", "edges.csv", "trips.csv", "--features", "minutes,lights"]


def test_the_command_fits_tests_saves_and_draws(town, capsys):
    files = "-o model.json --lengths lengths.csv --plot map.png --nodes nodes.csv --json"
    assert main(town + files.split()) == 0
    report = json.loads(capsys.readouterr().out)
    log = cio.read_routes("edges.csv", "trips.csv", features="minutes,lights").with_edge_terms()
    held = log[np.random.default_rng(0).permutation(len(log))[: report["held_out"]]]
    fastest = np.mean([trip.solve(np.eye(1, trip.dim)[0]) == route for trip, route in held])
    assert report["shortest_matches"] == pytest.approx(fastest)
    assert report["held_out_matches"] > fastest + 0.2
    lengths, model = pd.read_csv("lengths.csv"), cio.load("model.json")
    assert lengths["length"].to_numpy() == pytest.approx(log.network.lengths(model.cost))
    assert lengths["trips"].sum() == sum(len(route) for _, route in log)
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "terms"), [(["--groups", "street"], 7), (["--no-edge-terms"], 0)]
)
def test_the_command_takes_fewer_terms(town, capsys, flags, terms):
    assert main([*town, *flags, "--holdout", "0", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["edge_terms"], report["cost"]["minutes"], report["held_out"]) == (terms, 1, 0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--plot map.png", "--nodes"),
        ("--lengths trips.csv", "overwrite"),
        ("--lengths a.csv -o a.csv", "different"),
        ("--holdout 1", "share"),
        ("--groups road", "no column 'road'"),
    ],
)
def test_the_command_names_a_fault(town, capsys, flags, cause):
    assert main(town + flags.split()) == 1
    assert cause in capsys.readouterr().err


def test_the_map_colours_each_road_by_its_change_in_length():
    network, positions = (
        read().network.with_edge_terms(),
        dict(zip("abcd", np.eye(4, 2), strict=True)),
    )
    lines = cio.plot.roads(network, [1, 5, 0, 3, 0, -2], positions).collections[0]
    assert lines.get_array().tolist() == [0, 0, -1, 3]
    assert lines.get_segments()[-1] == pytest.approx(
        np.array([positions["b"], positions["c"]]), abs=0.1
    )
    del positions["d"]
    with pytest.raises(cio.InputError, match="'d' has no position"):
        cio.plot.roads(network, np.ones(6), positions)
