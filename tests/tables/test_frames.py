"""Data frames of each library, and identifiers that are too long for a float."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cio
from table_support import LONG, WIDE, content, long_trips, wide_trips

IDS = [9_100_000_000_000_000_001 + k for k in range(12)]  # all are the same float
CLEAN = content(cio.read_choices(wide_trips(), **WIDE))


def polars():
    return pytest.importorskip("polars")


def as_parquet(columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return io.BytesIO(file.getvalue())


def saved(frame, method, **options):
    file = io.BytesIO()
    getattr(frame, method)(file, **options)
    return io.BytesIO(file.getvalue())


EXACT = {
    "lists": dict,
    "polars": lambda columns: polars().DataFrame(columns),
    "polars columns": lambda columns: {name: polars().Series(v) for name, v in columns.items()},
    "arrow": pa.table,
    "arrow columns": lambda columns: {name: pa.array(v) for name, v in columns.items()},
    "nullable": lambda columns: pd.DataFrame({name: pd.array(v) for name, v in columns.items()}),
    "parquet": as_parquet,
}


@pytest.mark.parametrize("name", ["read", "get_columns", "items"])
def test_a_column_may_have_the_name_of_a_method(name):
    assert content(cio.read_choices(wide_trips().assign(**{name: 7}), **WIDE)) == CLEAN


def test_other_polars_columns_do_not_matter():
    pl = polars()
    frame = pl.DataFrame(wide_trips().to_dict("list")).with_columns(
        place=pl.struct("fare_bus", "mode"),
        path=pl.concat_list("fare_bus", "fare_car"),
        point=pl.Series(np.zeros((12, 2))),
        huge=pl.Series([2**100] * 12, dtype=pl.Int128),
        raw=pl.lit(b"\xff"),
        nothing=pl.lit(None),
    )
    assert content(cio.read_choices(frame, **WIDE)) == CLEAN


@pytest.mark.parametrize("kind", EXACT)
def test_long_identifiers_keep_their_digits_beside_blanks(kind):
    columns = long_trips(wide_trips()).to_dict("list")
    columns["who"] = [cell for person in IDS for cell in (None, person)]
    assert cio.read_choices(EXACT[kind](columns), **LONG, group="who").groups == [*map(str, IDS)]

    a, b, c = IDS[:3]
    edges = {"u": [a, b], "v": [b, c], "km": [1, 2]}
    trips = {"trip": [1, 1, 2, 2], "node": [b, c, a, None]}
    log = cio.read_routes(EXACT[kind](edges), EXACT[kind](trips), skip_invalid=True)
    assert [(trip.source, trip.target) for trip, _ in log] == [(b, c)]


def test_long_categories_stay_apart_in_columns_of_different_types():
    games = pd.DataFrame({"won": ["a", "b"], "id_a": IDS[:2], "id_b": np.array(IDS[2:4], "uint64")})
    table = cio.read_choices(games, chosen="won", features="id", categorical="id")
    assert table.feature_names == [f"id={player}" for player in IDS[1:4]]


@pytest.mark.parametrize("role", ["expert", "group", "situation"])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda frame: frame.astype({"who": float}),
        lambda frame: frame.astype({"who": "Float64"}),
        lambda frame: frame.astype({"who": float}).astype({"who": "category"}),
        lambda frame: saved(frame.astype({"who": float}), "to_csv"),
        lambda frame: saved(frame, "to_excel"),
        lambda frame: saved(frame.assign(who=np.float32(2**25 + frame.index)), "to_stata"),
    ],
)
def test_identifiers_that_have_lost_digits_are_refused(spoil, role):
    with pytest.raises(cio.InputError, match=r"column 'who'.*rounded"):
        cio.read_choices(spoil(wide_trips().assign(who=IDS)), **WIDE, **{role: "who"})


def test_nodes_that_have_lost_digits_are_refused():
    edges = pd.DataFrame({"u": np.float32([2**24, 5]), "v": [5, 6], "km": 1})
    with pytest.raises(cio.InputError, match=r"column 'u'.*rounded"):
        cio.read_routes(edges, {"trip": [1, 1], "node": [5, 6]})
