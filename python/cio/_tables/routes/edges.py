"""From a table of edges to a network."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._problems.network import Network
from cio._results import Floats, Integers
from cio._tables.files.notes import Notes
from cio._tables.names import listing
from cio._tables.routes.directions import flag_column, listed_twice, open_ways
from cio._tables.routes.options import RoadOptions
from cio._tables.routes.sheets import USUAL, RoadSheet, as_node

_LABEL = re.compile(
    r"(.*[_ .])?id|(osm|f|g|edge|link|object)id|index|name|geometry|(the_)?geom|unnamed.*"
    "|dir_flag|reversed"  # in GMNS and OSMnx, these say which way the geometry was drawn
    "|(source|target)_osm|pathway_mode|.*signposted_as",  # osm2pgrouting's and GTFS's
    re.I,
)


@dataclass(frozen=True)
class Roads:
    network: Network
    table: RoadSheet
    rows: Integers  # each edge's position in the table

    def labels(self, column: int) -> list[Hashable]:
        """One for each edge of the network."""
        labels = self.table.ids(column, may_be_blank=True)
        return [labels[row] for row in self.rows.tolist()]


def read_edges(source: Any, options: RoadOptions, notes: Notes) -> Roads:
    more = [*(options.features or ()), *filter(None, [options.groups])]
    table = RoadSheet(source, options, notes, ["tail", "head"], more, options.sheets[0])
    tail, head, key = table.need("tail"), table.need("head"), table.find("key")
    flag, drawn = flag_column(table), _true_ends(table, tail, head)
    columns = _feature_columns(table, [tail, head, key, flag, *drawn])
    if not columns or tail == head:
        raise InputError("there must be columns for the tail, the head and a feature")
    tail, head = drawn or (tail, head)
    ends = list(zip(table.ids(tail), table.ids(head), strict=True))
    there, back = _features(table, columns)
    forward, backward = open_ways(table, flag)
    # A loop is its own reverse, and an undirected network adds the reverses itself.
    backward &= ~forward | [options.directed and start != end for start, end in ends]
    # These formats have one row for each road, even where two join the same nodes.
    if not drawn and table.called("reverse_cost") is None and table.called("pathway_id") is None:
        backward &= ~listed_twice(ends, there, forward & backward)
    kept, turned = np.flatnonzero(forward).tolist(), np.flatnonzero(backward).tolist()
    rows, names = kept + turned, [table.names[k] for k in columns]
    keys, barred = None if key is None else table.ids(key), options.no_through
    network = Network(
        [ends[row][0] for row in kept] + [ends[row][1] for row in turned],
        [ends[row][1] for row in kept] + [ends[row][0] for row in turned],
        np.vstack([there[kept], back[turned]]),
        feature_names=names,
        directed=options.directed,
        keys=None if keys is None else [keys[row] for row in rows],
        no_through=barred if isinstance(barred, str) else [as_node(str(node)) for node in barred],
    )
    rows *= 1 if options.directed else 2
    notes.append(
        f"{len(ends)} rows from {table.names[tail]!r} to {table.names[head]!r} give {len(rows)} "
        f"edges, with {listing(names)}"
    )
    return Roads(network, table, np.array(rows))


def _true_ends(table: RoadSheet, tail: int, head: int) -> list[int]:
    """In OSMnx's undirected tables, `u` and `v` are in any order, and `from` and `to` are not."""
    start, end = table.called("from"), table.called("to")
    if start is None or end is None or (tail, head) != (table.called("u"), table.called("v")):
        return []
    rows = zip(*(table.ids(k, may_be_blank=True) for k in (tail, head, start, end)), strict=True)
    strays = [k for k, row in enumerate(rows) if {*row[:2]} != {*row[2:]}]
    if 0 < len(strays) <= len(table.sheet.rows) / 2:
        raise InputError(f"row {table.sheet.rows[strays[0]]}: 'from' and 'to' are not 'u' and 'v'")
    return [] if strays else [start, end]


def _way_back(table: RoadSheet, column: int) -> int:
    """The column that stands for this one from the head to the tail, as `reverse_cost` does."""
    name = table.words(column)
    others = [f"reverse {name}"] + [name.replace("forward", "backward")] * ("forward" in name)
    return next((k for k in map(table.called, others) if k is not None), column)


def _feature_columns(table: RoadSheet, taken: list[int | None]) -> list[int]:
    options, sheet = table.options, table.sheet
    if options.groups is not None:
        taken = [*taken, sheet.need(options.groups)]
    if options.features is not None:
        return [sheet.need(name) for name in options.features]
    named = [k for k, name in enumerate(table.names) if name and not _LABEL.fullmatch(name)]
    taken = [*taken, *map(table.called, f"{USUAL['one_way']} {USUAL['two_way']}".split())]
    taken += [back for k in named if (back := _way_back(table, k)) != k]
    if None not in (corners := [*map(table.called, ["x1", "y1", "x2", "y2"])]):
        taken += corners  # pgRouting's coordinates of the two ends
    edge = table.find("edge", may_lack=True)
    if edge is not None and 2 * len(sheet.peek(edge).labels()[1]) >= max(len(sheet.rows), 3):
        taken.append(edge)  # a `link` with few values is a count or a flag
    # One number among words keeps a column, so that it is refused and not lost.
    others = {k: sheet.peek(k) for k in named if k not in taken}
    return [k for k, c in others.items() if c.holds_amounts or np.isfinite(c.plain_numbers()).any()]


def _features(table: RoadSheet, columns: list[int]) -> tuple[Floats, Floats]:
    """Of each row, on the way from its tail and on the way back."""
    signs = np.ones(len(columns))
    # GTFS counts stairs and slopes upwards, and leaves them blank where there are none.
    for j, column in enumerate(columns if table.called("pathway_id") is not None else ()):
        if (words := table.words(column)) in ("stair count", "max slope"):
            signs[j], cells = -1, table.sheet.peek(column)
            is_flat, mode = cells.missing, table.called("pathway_mode")
            if mode is not None and words == "stair count":
                is_flat = is_flat & (table.sheet.peek(mode).plain_numbers() != 2)  # 2 is stairs
            table.sheet.columns[column] = cells.values.astype(object).mask(is_flat, 0.0)
    backs = [_way_back(table, k) for k in columns]
    remedy = "; name the features (--features)" * (table.options.features is None)
    values = table.edge_numbers(columns if backs == columns else columns + backs, remedy)
    return values[:, : len(columns)], values[:, -len(columns) :] * signs + 0.0
