"""The entry to the reader of routes, which loads pandas only when it is called."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal

from cio._errors import InputError
from cio._extras import require
from cio._tables.files.notes import Notes
from cio._tables.routes.log import RouteLog
from cio._tables.routes.options import RoadOptions


def read_routes(
    edges: Any,
    trips: Any,
    *,
    features: str | Sequence[str] | None = None,
    tail: str | None = None,
    head: str | None = None,
    trip: str | Sequence[str] | None = None,
    node: str | None = None,
    order: str | None = None,
    directed: bool = True,
    no_through: Iterable[Hashable] = (),
    skip_invalid: bool = False,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    edge: str | None = None,
    one_way: str | None = None,
    sheets: str | Sequence[str] | None = None,
    unique_trips: bool = False,
) -> RouteLog:
    """Reads a network and a log of trips. Columns with usual names need not be named.

    Args:
        edges: A file or a data frame with a row per edge. A column `key` tells parallels apart.
        trips: One with a row per node that a trip visits, or per edge that it takes, or with a
            row per trip that lists them.
        features: The edges' columns that make up their lengths; by default all others
            of numbers or flags. One such as `reverse_cost` gives `cost` on the way back.
        tail: The column of the node that an edge leaves, such as `tail`, `u` or `from`.
        head: That of the node that it enters, such as `head`, `v` or `to`.
        trip: The column, or several, that say which rows make up a trip.
        node: The trips' column of nodes. Without one, they have edges, or a tail and a head.
        order: The numbers or times that sort each trip's rows. "none" keeps the rows' order.
        directed: If not, each edge can be taken both ways.
        no_through: Nodes at which a route may start or end, but which it may not pass.
        skip_invalid: Leaves out and counts the trips with a fault, instead of raising.
        decimal: The decimal mark, if it is unclear.
        encoding: Of text files.
        edge: The trips' column of edges. The edges have one of that name, or such as `edge_id`.
        one_way: The edges' column that is true for a one-way road and false for a two-way one.
            One called directed or oneway is found by itself, unless this is "none".
        sheets: The names of the edges' sheet and of the trips', where a workbook has several.
        unique_trips: No two trips share a number, even if one changes its day or its vehicle.

    The log's `notes` say how the tables were read. What is ambiguous raises `InputError`.
    """
    options = road_options(
        {
            "tail": tail,
            "head": head,
            "node": node,
            "edge": edge,
            "order": order,
            "one_way": one_way,
        },
        features=features,
        trip=trip,
        sheets=sheets,
        directed=directed,
        no_through=no_through,
        skip_invalid=skip_invalid,
        unique_trips=unique_trips,
        decimal=decimal,
        encoding=encoding,
    )
    notes = Notes()
    log, _ = read_log(edges, trips, options, notes)
    notes.warn()
    return log


def road_options(
    named: dict[str, str | None],
    *,
    features: str | Sequence[str] | None,
    trip: str | Sequence[str] | None,
    sheets: str | Sequence[str] | None,
    **others: Any,
) -> RoadOptions:
    if others["decimal"] not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', got {others['decimal']!r}")
    if isinstance(features, str):
        features = [name for name in features.split(",") if name.strip()]
    pair = (
        [None, None] if sheets is None else sheets.split(",") if isinstance(sheets, str) else sheets
    )
    if len(pair) != 2:
        raise InputError(f"sheets takes two names, the edges' and the trips', got {sheets!r}")
    key = [] if trip is None else list(trip) if isinstance(trip, list | tuple) else [trip]
    return RoadOptions(
        named,
        features=None if features is None else list(map(str, features)),
        trip=list(map(str, key)),
        sheets=(pair[0] or None, pair[1] or None),
        **others,
    )


def read_log(
    edges: Any, trips: Any, options: RoadOptions, notes: Notes
) -> tuple[RouteLog, list[Hashable] | None]:
    """With each edge's group, if the options name such a column."""
    require("pandas", "tables")
    from cio._tables.routes.edges import read_edges
    from cio._tables.routes.sheets import naming
    from cio._tables.routes.trips import read_trips

    with naming("the edges", notes) as own:
        roads = read_edges(edges, options, own)
        name = options.groups
        groups = None if name is None else roads.labels(roads.table.sheet.need(name))
    with naming("the trips", notes) as own:
        names, steps = read_trips(trips, roads, options, own)
    return RouteLog(roads.network, names, list(notes), steps, roads.rows), groups
