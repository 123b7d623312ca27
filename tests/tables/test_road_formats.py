"""Edges and trips as GTFS, GMNS, OSMnx, pgRouting and map matchers write them."""

import io
import itertools
import json
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import cio
from cio._cli import main

pytestmark = pytest.mark.filterwarnings("error::cio.TableWarning")

# A ring of two-way roads, so that a trip read backwards is a path too. Two more are one-way.
LINKS = pd.DataFrame(
    {
        "link_id": range(8),
        "from_node_id": [10, 12, 12, 13, 15, 15, 10, 14],
        "to_node_id": [11, 11, 13, 14, 14, 10, 13, 11],
        "directed": [False] * 6 + [True] * 2,
        "km": np.arange(8) + 1.5,
    }
)
ROADS = list(zip(LINKS.from_node_id, LINKS.to_node_id, strict=True))
LINK_OF = {ends: k for k, ends in enumerate(ROADS)} | {
    (b, a): k for k, (a, b) in enumerate(ROADS[:6])
}
PATHS = [[10, 11, 12, 13], [12, 11, 10], [13, 14, 15, 10, 11]]
VISITS = pd.DataFrame(
    [(trip, node, k) for trip, path in enumerate(PATHS) for k, node in enumerate(path)],
    columns=["trip", "node", "k"],
)
PLAIN = VISITS[["trip", "node"]]


def csv(frame, **options):
    return io.StringIO(frame.to_csv(index=False, **options))


def paths_in(trips, edges=LINKS, **options):
    log = cio.read_routes(edges, trips, **options)
    return [log[k][0].nodes(log[k][1]) for k in np.argsort(log.trips)]


def lengths_in(edges, **options):
    network = cio.read_routes(edges, PLAIN, **options).network
    return sorted(zip(network.edges, network.lengths([1]).tolist(), strict=True))


def links_of(path):
    return [LINK_OF[ends] for ends in itertools.pairwise(path)]


LENGTHS = sorted((ends, link + 1.5) for ends, link in LINK_OF.items())
UNFLAGGED = LINKS.drop(columns="directed")


@pytest.mark.parametrize(
    ("edges", "options"),
    [
        (LINKS.assign(dir_flag=-1), {}),
        (UNFLAGGED.assign(OneWay=["no"] * 6 + ["yes"] * 2), {}),
        (UNFLAGGED.assign(oneway=[None] * 6 + ["yes"] * 2), {}),
        (UNFLAGGED.assign(oneway=["reversible", "UNKNOWN"] + ["NO"] * 4 + ["YES"] * 2), {}),
        (UNFLAGGED.assign(one_way=["B"] * 5 + ["", "FT", "FT"]), {}),
        (UNFLAGGED.assign(dir=["B"] * 6 + ["FT"] * 2), {}),
        (LINKS.assign(remarks=["checked", ""] * 4, spare=None), {}),
        (UNFLAGGED.assign(two_way=[1] * 6 + [0] * 2), {}),
        (UNFLAGGED.assign(Einbahn=LINKS.directed), {"one_way": "einbahn"}),
        (
            UNFLAGGED.assign(
                from_node_id=[*LINKS.from_node_id[:7], 11],
                to_node_id=[*LINKS.to_node_id[:7], 14],
                oneway=[0] * 6 + [1, -1],
            ),
            {},
        ),
    ],
)
def test_a_flag_gives_two_way_roads_their_way_back(edges, options):
    assert lengths_in(edges, **options) == lengths_in(csv(edges), **options) == LENGTHS


def osmnx_edges():
    rows = [
        (*ends, 0, 500 + k // 2, k > 5, ends not in ROADS, k + 1.5) for ends, k in LINK_OF.items()
    ]
    columns = ["u", "v", "key", "osmid", "oneway", "reversed", "length"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:3])


def test_osmnx_has_both_directions_already():
    edges = osmnx_edges()
    assert lengths_in(edges) == LENGTHS
    assert lengths_in(edges.drop((14, 13, 0))) == LENGTHS
    uphill = edges.assign(length=edges.length + edges.reversed / 10)
    assert len(lengths_in(uphill)) == len(LENGTHS)
    with pytest.raises(cio.InputError, match=r"from 13 to 14 has none.*--one-way none"):
        lengths_in(uphill.drop((14, 13, 0)))
    trips = pd.concat(
        {k: edges.loc[[(*e, 0) for e in itertools.pairwise(p)]] for k, p in enumerate(PATHS)},
        names=["trip"],
    )
    assert paths_in(trips, edges) == PATHS


def test_two_roads_between_the_same_nodes_both_lead_both_ways():
    crescent = LINKS[:1].assign(link_id=8, from_node_id=11, to_node_id=10, km=50)
    more = [((10, 11), 50), ((11, 10), 50)]
    assert lengths_in(pd.concat([LINKS, crescent])) == sorted(LENGTHS + more)


def test_the_undirected_table_of_osmnx():
    rows = [(*sorted(ends), 0, k > 5, k + 1.5, *ends) for k, ends in enumerate(ROADS)]
    edges = pd.DataFrame(rows, columns=["u", "v", "key", "oneway", "length", "from", "to"])
    assert lengths_in(edges) == lengths_in(csv(edges), tail="u", head="v") == LENGTHS
    with pytest.raises(cio.InputError, match="row 3: 'from' and 'to'"):
        lengths_in(edges.assign(to=edges.to.mask(edges.index == 3)))


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"dir": ["B", "FT", "TF", ""], "x1": 0, "y1": 1, "x2": 2, "y2": 3, "the_geom": "0102"},
        {"one_way": [2, 1, -1, 0], "source_osm": 7, "target_osm": 8},
        {"one_way": [3, 1, -1, 0], "oneway": ["REVERSIBLE", "YES", "REVERSED", "UNKNOWN"]},
    ],
)
def test_the_edges_of_pgrouting(more):
    rows = [(7, 1, 2, 4, 6, 40, 60), (8, 2, 3, 5, -1, 50, -1), (9, 1, 3, -1, 2, -1, 20)]
    columns = ["id", "source", "target", "cost", "reverse_cost", "cost_s", "reverse_cost_s"]
    edges = pd.DataFrame([*rows, (10, 3, 4, -1, -1, -1, -1)], columns=columns).assign(**more)
    log = cio.read_routes(csv(edges), {"trip": [1], "edges": ["{8,9,7}"]})
    assert log.network.feature_names == ["cost", "cost_s"]
    found = dict(zip(log.network.edges, log.network.lengths([1, 1]), strict=True))
    assert found == {(1, 2): 44, (2, 1): 66, (2, 3): 55, (3, 1): 22}
    assert log[0][0].source == 2
    both = cio.read_routes(edges, {"trip": [1], "edges": ["7,8"]}, directed=False)
    assert both.network.lengths([1, 0]).tolist() == [4, 5, 2] * 2
    one_way = cio.read_routes(edges[columns[:4]], {"trip": 1, "node": [1, 2]})
    assert one_way.network.edges == [(1, 2), (2, 3)]


PATHWAYS = """pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,length,stair_count,\
max_slope,signposted_as
steps,A,B,2,1,10,15,,1
ramp,B,A,1,1,40,,-0.05,2
gate,B,C,7,0,3,,,3
"""


@pytest.mark.parametrize("one_way", [None, "is_bidirectional"])
def test_the_pathways_of_gtfs(one_way):
    trips = {"trip": 1, "pathway_id": ["ramp", "gate"]}
    log = cio.read_routes(io.StringIO(PATHWAYS), trips, one_way=one_way)
    assert log.network.edges == [("A", "B"), ("B", "A"), ("B", "C"), ("B", "A"), ("A", "B")]
    assert log.network.feature_names == ["length", "stair_count", "max_slope"]
    assert log.network.lengths([0, 1, 100]).tolist() == [15, -5, 0, -15, 5]
    assert log[0][0].features(log[0][1]).tolist() == [43, 0, 0.05]
    with pytest.raises(cio.InputError, match="row 2, column 'stair_count'"):
        cio.read_routes(io.StringIO(PATHWAYS.replace("15", "")), trips, features="stair_count")


@pytest.mark.parametrize("cells", [["no"] * 7 + ["?"], ["B"] * 6 + ["FT", "N"], [0, 1, 2, 0] * 2])
def test_an_unreadable_flag_is_refused_or_overruled(cells):
    odd = UNFLAGGED.assign(oneway=cells)
    with pytest.raises(cio.InputError, match=r"column 'oneway'.* is not 0/1.*--one-way none"):
        lengths_in(odd)
    assert len(cio.read_routes(odd, PLAIN[:2], one_way="none").network.edges) == 8
    assert len(lengths_in(odd, directed=False)) == 16


def test_a_feature_that_is_mostly_words_is_not_lost():
    with pytest.raises(cio.InputError, match=r"column 'toll'.*'free'.*--features"):
        lengths_in(LINKS.assign(toll=["free"] * 7 + ["2.5"]))


def test_a_column_called_link_is_a_feature_unless_it_names_the_edges():
    for link, names in (1, ["km", "link"]), (range(8), ["km"]):
        edges = LINKS.drop(columns="link_id").assign(link=link)
        assert cio.read_routes(edges, PLAIN).network.feature_names == names


def test_groups_follow_the_rows_and_are_no_feature(tmp_path, capsys):
    edges = pd.concat([pd.Series([7, 7, 7, 8, 8, 8, 9, 9], name="zone"), LINKS], axis=1)
    network = cio.read_routes(LINKS, PLAIN).with_edge_terms(edges.zone).network
    found = dict(zip(network.edges, network.lengths([0, 7, 8, 9]), strict=True))
    assert found == {ends: edges.zone[link] for ends, link in LINK_OF.items()}
    files = [str(tmp_path / name) for name in ("edges.csv", "trips.csv")]
    edges.to_csv(files[0])
    PLAIN.to_csv(files[1])
    assert main(["routes", *files, "--groups", "zone", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["cost"], report["edge_terms"]) == ({"km": 1}, 3)


def test_edges_are_read_as_other_tables_are():
    text = csv(LINKS.assign(km=LINKS.km.map("{} km".format))).getvalue()
    text = "Links\n\n" + text.replace("from_node_id", "From Node") + "Source: the city's survey\n"
    with pytest.warns(cio.TableWarning, match="the edges: row 12 is left out as a footnote"):
        assert lengths_in(io.BytesIO(text.encode("utf-16"))) == LENGTHS
    with pytest.warns(cio.TableWarning, match="totals"):
        assert lengths_in(io.StringIO(csv(LINKS).getvalue() + "Total,,,,40\n")) == LENGTHS


def test_both_tables_may_be_in_one_workbook(tmp_path):
    book = tmp_path / "roads.xlsx"
    with pd.ExcelWriter(book) as writer:
        for name, frame in {"old": LINKS[:2], "new": LINKS, "log": PLAIN}.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    with pytest.raises(cio.InputError, match="name the sheet"):
        paths_in(book, book)
    assert paths_in(book, book, sheets="new,log") == PATHS


MOMENTS = pd.Timestamp("2031-03-04 23:57") + pd.to_timedelta(2 * VISITS.k, "min")
ORDERS = {
    "stop_sequence": 5 * VISITS.k,
    "PointSeq": VISITS.k + 8,
    "arrival_time": [f"{(1437 + 2 * k) // 60}:{(57 + 2 * k) % 60:02}:00" for k in VISITS.k],
    "departure": MOMENTS.dt.strftime("%H:%M"),
    "time": MOMENTS.dt.strftime("%I:%M:%S %p"),
    "t": pd.to_timedelta(20 * VISITS.k, "min"),
    "timestamp": 1_900_000_000_000_000_000 + VISITS.k,
    "seen": MOMENTS,
    "Zeit": MOMENTS.dt.strftime("%d.%m.%Y %H:%M"),
    "spelled": MOMENTS.dt.strftime("%d %b %Y %H:%M"),
    "logged": MOMENTS.dt.tz_localize("UTC"),
}


@pytest.mark.parametrize("name", ORDERS)
def test_a_counter_or_a_time_orders_the_rows(name):
    trips = PLAIN.assign(**{name: ORDERS[name]})
    for rows in trips, trips.sample(frac=1, random_state=0):
        assert paths_in(rows) == paths_in(csv(rows)) == paths_in(rows, order=name) == PATHS
    assert paths_in(trips[::-1], order=name) == PATHS
    may_be_left = name in ("arrival_time", "departure", "time", "t")
    with pytest.raises(cio.InputError, match="turns trips") if may_be_left else nullcontext():
        assert paths_in(trips[::-1]) == paths_in(csv(trips[::-1])) == PATHS


@pytest.mark.parametrize("name", ["PointSeq", "time", "logged", "k"])
@pytest.mark.parametrize("row", [0, 5])
def test_one_unreadable_cell_turns_no_trip_round(name, row):
    cells = pd.Series(ORDERS.get(name, VISITS.k)).astype(str)
    trips = PLAIN.assign(**{name: cells})[::-1].reset_index(drop=True)
    trips.loc[row, name] = "?"
    with pytest.raises(cio.InputError, match=f"row {row}, column '{name}'.*--order none"):
        paths_in(trips)


def test_no_guess_turns_a_trip_round():
    left = PLAIN.assign(time=100 - 20 * VISITS.k)
    with pytest.raises(cio.InputError, match=r"'time' turns trips round.*--order none"):
        paths_in(left)
    with pytest.raises(cio.InputError, match="'time' turns trips round"):
        paths_in(PLAIN.assign(time=VISITS.k.mask(VISITS.index == 1, 9))[::-1])
    assert paths_in(left, order="none") == PATHS
    assert paths_in(PLAIN.assign(x_position=PLAIN.node)) == PATHS


def test_the_stop_times_of_gtfs():
    edges = LINKS.rename(columns={"from_node_id": "from_stop_id", "to_node_id": "to_stop_id"})
    times = pd.Series(ORDERS["arrival_time"]).where(VISITS.k != 1)  # a stop may have none
    trips = pd.DataFrame(
        {"trip_id": VISITS.trip, "arrival_time": times, "stop_id": VISITS.node}
    ).assign(stop_sequence=VISITS.k, route_id=1)
    assert paths_in(csv(trips[::-1]), edges) == PATHS


def test_durations_do_not_order_the_rows():
    assert paths_in(PLAIN.assign(time=(VISITS.k * 7) % 5)) == PATHS


def test_equal_times_keep_the_direction_of_the_rows():
    trips = PLAIN.assign(time=[f"8:0{k // 2}" for k in VISITS.k])
    assert paths_in(trips) == paths_in(trips[::-1], order="time") == PATHS


def test_an_order_that_is_in_doubt_is_named():
    with pytest.raises(cio.InputError, match=r"'k' turns trips round.*--order"):
        paths_in(VISITS[::-1])
    assert paths_in(VISITS[::-1], order="k") == PATHS
    with pytest.raises(cio.InputError, match="column 'time': 'noon'"):
        paths_in(PLAIN.assign(time=["noon", *ORDERS["departure"][1:]]))
    with pytest.raises(cio.InputError, match="the day or the month"):
        paths_in(PLAIN[:2].assign(when=["01/02/2031", "02/01/2031"]), order="when")


DRIVEN = [*PATHS, [15, 10, 13, 14, 11]]
STEPS = pd.DataFrame(
    [(k, *ends, LINK_OF[ends]) for k, p in enumerate(DRIVEN) for ends in itertools.pairwise(p)],
    columns=["trip", "u", "v", "link_id"],
)
BY_ID = STEPS[["trip", "link_id"]]
LISTS = [links_of(path) for path in DRIVEN]


def joined(lists, mark):
    return [mark.join(map(str, items)) for items in lists]


@pytest.mark.parametrize(
    ("trips", "options"),
    [
        (BY_ID, {}),
        (BY_ID.loc[BY_ID.index.repeat(3)], {}),  # a row for each point that was matched
        (STEPS.loc[STEPS.index.repeat(2)], {}),
        (BY_ID.assign(source=10, target=11), {}),
        (BY_ID.rename(columns={"link_id": "road"}), {"edge": "road"}),
        (csv(pd.DataFrame({"id": range(5), "cpath": [*joined(LISTS, ","), ""]}), sep=";"), {}),
        ({"trip": range(4), "node_sequence": [f"{text};" for text in joined(DRIVEN, ";")]}, {}),
        (csv(pd.DataFrame({"trip": range(4), "path": DRIVEN})), {}),
        (csv(pd.DataFrame({"trip": range(4), "path": LISTS})), {}),
        (csv(pd.DataFrame({"id": range(4), "edge_ids": joined(LISTS, " ")})), {}),
        (BY_ID.rename(columns={"link_id": "road"}), {}),
    ],
)
def test_trips_as_map_matchers_give_them(trips, options):
    assert paths_in(trips, **options) == DRIVEN


def test_a_list_that_may_be_of_nodes_or_of_edges_must_be_named():
    edges = {"id": [1, 2, 3], "u": [1, 2, 3], "v": [2, 3, 4], "km": 1}
    trips = {"trip": [1], "matched": ["1,2,3"]}
    with pytest.raises(cio.InputError, match="'matched' may hold nodes or edges"):
        paths_in(trips, edges)
    assert paths_in(trips, edges, node="matched") == [[1, 2, 3]]
    assert paths_in(trips, edges, edge="matched") == [[1, 2, 3, 4]]


def test_a_row_that_is_there_twice_stands_still():
    assert paths_in(VISITS.loc[VISITS.index.repeat(2)].rename(columns={"k": "seq"})) == PATHS


def test_a_polars_column_may_list_each_trip_s_edges():
    trips = pytest.importorskip("polars").DataFrame({"trip": range(4), "edges": LISTS})
    assert paths_in(trips, edge="edges") == DRIVEN


def test_an_identifier_picks_among_parallel_edges_and_finds_their_direction():
    edges = pd.concat([LINKS, LINKS[:1].assign(link_id=8, km=100)])
    log = cio.read_routes(edges, {"trip": [1, 1, 2, 3, 3, 3, 3], "edge": [1, 8, 3, 5, 0, 0, 6]})
    assert [trip.features(route)[0] for trip, route in log] == [102.5, 6.5 + 2 * 1.5 + 7.5]
    assert "1 trips are left out, whose edges do not show which way" in log.notes[-1]


@pytest.mark.parametrize(
    ("edges", "links", "cause"),
    [
        (LINKS, [0, 3], "gap between node 1"),
        (LINKS, [6, 5], "gap between node 13"),
        (LINKS, [0, 99], "no edge has the 'link_id' 99"),
        (LINKS.assign(link_id=LINKS.link_id // 2), [0, 1], "several roads have the 'link_id' 0"),
    ],
)
def test_edges_that_make_no_trip_are_named(edges, links, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.read_routes(edges, {"trip": 1, "link_id": links})


# The second day's trips go back, so each joins the first day's trip of its number to a path.
BACK = pd.concat([rows[::-1].assign(k=rows.k.to_numpy()) for _, rows in VISITS.groupby("trip")])
TWO_DAYS = pd.concat([VISITS.assign(wave=1), BACK.assign(wave=2)], ignore_index=True)
BOTH_WAYS = PATHS + [path[::-1] for path in PATHS]


def test_a_counter_that_starts_again_is_refused():
    trips = TWO_DAYS.rename(columns={"k": "seq"})
    with pytest.raises(cio.InputError, match=r"the same 'seq' twice.*--trip 'wave,trip'"):
        paths_in(trips)
    assert paths_in(trips, trip="wave,trip") == paths_in(trips, trip=["wave", "trip"]) == BOTH_WAYS


@pytest.mark.parametrize(
    ("name", "more", "sign"),
    [
        ("wave", None, "comes again after other trips"),
        ("vehicle_id", {}, "changes its 'vehicle_id'"),
        ("day", {}, "changes its 'day'"),
        ("wave", {"time": 2_000_000_000 + 86_400 * TWO_DAYS.wave + TWO_DAYS.k}, "for hours"),
    ],
)
def test_other_signs_of_a_shared_number_are_refused(name, more, sign):
    trips = TWO_DAYS.drop(columns="k").rename(columns={"wave": name})
    if more is not None:
        trips = trips.assign(**more).sort_values("trip", kind="stable")
    with pytest.raises(cio.InputError, match=f"{sign}.*--trip '{name},trip'"):
        paths_in(trips)
    assert paths_in(trips, trip=f"{name},trip") == BOTH_WAYS
    assert cio.read_routes(LINKS, trips, unique_trips=True).trips == ["0", "1", "2"]


def test_a_gap_between_trips_of_one_number_names_the_remedy():
    trips = pd.concat([PLAIN.assign(day="Mon"), PLAIN.assign(day="Tue")])
    with pytest.raises(cio.InputError, match=r"trip 0 .*--trip 'day,trip'"):
        paths_in(trips)


def test_two_lists_are_not_joined():
    with pytest.raises(cio.InputError, match="trip 1 has two rows"):
        paths_in({"id": [1, 1], "cpath": ["0,1", "2,3"]})


def test_trips_that_are_under_way_together_raise_no_doubt():
    assert paths_in(VISITS.sort_values("k", kind="stable").drop(columns="k")) == PATHS
