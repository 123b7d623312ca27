"""The entry to the reader of routes, which loads pandas only when it is called."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal

from cio._errors import InputError
from cio._extras import require
from cio._tables.route_log import RouteLog


def read_routes(
    edges: Any,
    trips: Any,
    *,
    features: str | Sequence[str] | None = None,
    tail: str | None = None,
    head: str | None = None,
    trip: str | None = None,
    node: str | None = None,
    order: str | None = None,
    directed: bool = True,
    no_through: Iterable[Hashable] = (),
    skip_invalid: bool = False,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> RouteLog:
    """Reads a network and a log of trips. Columns with usual names need not be named.

    Args:
        edges: A file or a data frame with a row per edge. A column `key` tells parallels apart.
        trips: One with a row per node that a trip visits, or per edge that it takes.
        features: The edges' columns that make up their lengths; by default all others
            but those called like identifiers.
        tail: The column of the node that an edge leaves, such as `tail`, `u` or `from`.
        head: That of the node that it enters, such as `head`, `v` or `to`.
        trip: The column that says which rows make up a trip.
        node: The trips' column of nodes. Without one, they have a tail and a head too.
        order: Sorts each trip's rows. Without such a column they are in order.
        directed: If not, each edge can be taken both ways.
        no_through: Nodes at which a route may start or end, but which it may not pass.
        skip_invalid: Leaves out and counts the trips with a fault, instead of raising.
        decimal: The decimal mark, if it is unclear.
        encoding: Of text files.
    """
    require("pandas", "tables")
    from cio._tables import road_tables

    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', got {decimal!r}")
    if isinstance(features, str):
        features = [name for name in features.split(",") if name.strip()]
    named = {"tail": tail, "head": head, "trip": trip, "node": node, "order": order}
    reader = road_tables.Reader(named, decimal, encoding)
    network = reader.network(edges, features, directed, no_through)
    return reader.log(trips, network, skip_invalid)
