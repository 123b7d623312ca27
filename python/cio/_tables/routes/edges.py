"""From a table of edges to a network."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._problems.edges import shown
from cio._problems.network import Network
from cio._results import Floats, Integers
from cio._tables.files.cells import FLAGS, Mask
from cio._tables.files.notes import Notes
from cio._tables.names import listing
from cio._tables.routes.options import RoadOptions
from cio._tables.routes.sheets import RoadSheet, as_node

_LABEL = re.compile(
    r"(.*[_ .])?id|(osm|f|g|edge|link|object)id|index|name|geometry|unnamed.*"
    "|dir_flag|reversed",  # in GMNS and OSMnx, these say which way the geometry was drawn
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
    flag = _flag_column(table)
    columns = _feature_columns(table, [tail, head, key, flag])
    if not columns or tail == head:
        raise InputError("there must be columns for the tail, the head and a feature")
    tails, heads = table.ids(tail), table.ids(head)
    values = _features(table, columns, tails, heads)
    keys = None if key is None else table.ids(key)

    forward, backward = _directions(table, flag, list(zip(tails, heads, strict=True)))
    kept, turned = np.flatnonzero(forward).tolist(), np.flatnonzero(backward).tolist()
    rows, names = kept + turned, [table.names[k] for k in columns]
    both = int((forward & backward).sum()) if options.directed else len(tails)
    counts = [f"{len(tails) - both} one-way"] * (both < len(tails)) + [f"{both} two-way"] * (
        both > 0
    )
    notes.append(
        f"{' and '.join(counts)} edges lead from {table.names[tail]!r} to {table.names[head]!r}, "
        f"with {listing(names)}"
    )
    barred = options.no_through
    network = Network(
        [tails[row] for row in kept] + [heads[row] for row in turned],
        [heads[row] for row in kept] + [tails[row] for row in turned],
        values[rows],
        feature_names=names,
        directed=options.directed,
        keys=None if keys is None else [keys[row] for row in rows],
        no_through=barred if isinstance(barred, str) else [as_node(str(node)) for node in barred],
    )
    return Roads(network, table, np.array(rows if options.directed else 2 * rows))


def _feature_columns(table: RoadSheet, taken: list[int | None]) -> list[int]:
    options, sheet = table.options, table.sheet
    if options.groups is not None:
        taken = [*taken, sheet.need(options.groups)]
    if options.features is not None:
        return [sheet.need(name) for name in options.features]
    taken = [*taken, table.usual("one_way"), table.usual("two_way")]
    edge = table.find("edge", may_lack=True)
    if edge is not None and 2 * len(sheet.peek(edge).labels()[1]) >= max(len(sheet.rows), 3):
        taken.append(edge)  # a `link` with few values is a count or a flag
    return [
        k
        for k, name in enumerate(table.names)
        if k not in taken and not _LABEL.fullmatch(name or "id")
    ]


def _features(table: RoadSheet, columns: list[int], tails: list[Any], heads: list[Any]) -> Floats:
    values = table.numbers(columns)
    for edge, j in np.argwhere(~(abs(values) <= 1e100))[:1]:
        cells = table.sheet.peek(columns[j])
        raise InputError(
            f"{cells.place(edge)}: the edge from {shown(tails[edge])} to "
            f"{shown(heads[edge])} has {cells.shown(edge)}, which is not one finite number"
            + ("; name the features" if table.options.features is None else "")
        )
    return values


def _flag_column(table: RoadSheet) -> int | None:
    """The column that says which roads are one-way."""
    name = table.options.named.get("one_way")
    if name == "none" and table.sheet.find(name) is None:
        return None
    if name is not None and not table.options.directed:
        raise InputError("give either the column of one-way roads or --undirected, not both")
    column = table.find("one_way")
    return table.usual("two_way") if column is None else column


def _directions(
    table: RoadSheet, flag: int | None, ends: list[tuple[Any, Any]]
) -> tuple[Mask, Mask]:
    """Which rows give an edge from their tail, and which give one from their head."""
    plain = np.ones(len(ends), bool), np.zeros(len(ends), bool)
    if flag is None:
        return plain
    name, notes = table.names[flag], table.notes
    if not table.options.directed:
        notes.append(f"{name!r} is left out, since all roads are said to be two-way")
        return plain
    flags = _flags(table, flag)
    if np.isnan(flags).any():
        cells, row = table.sheet.peek(flag), int(np.argmax(np.isnan(flags)))
        fault = f"{cells.place(row)}: {cells.shown(row)} is not 0/1, true/false or yes/no"
        if table.options.named.get("one_way") is not None:
            raise InputError(fault)
        notes.doubt(f"{fault}, so each row is read as one way; --one-way none says so outright")
        return plain
    two_way = (flags == 0) & np.array([tail != head for tail, head in ends])
    pairs = {ends[row] for row in np.flatnonzero(two_way)}
    lone = [ends[row] for row in np.flatnonzero(two_way) if ends[row][::-1] not in pairs]
    if 2 * len(lone) >= two_way.sum():
        notes.append(f"{name!r} says which roads are one-way; --one-way none overrules that")
        return flags >= 0, two_way | (flags < 0)
    # So it is in OSMnx's tables.
    notes.append(f"the roads that {name!r} calls two-way have a row for each direction")
    if lone:
        notes.doubt(
            f"{len(lone)} of the two-way roads have no row for the way back, and so are one-way, "
            f"such as that from {shown(lone[0][0])} to {shown(lone[0][1])}"
        )
    return flags >= 0, flags < 0


def _flags(table: RoadSheet, column: int) -> Floats:
    """1 for one way, 0 for both, and as in OpenStreetMap, -1 for only the way back."""
    cells, words = table.sheet.peek(column), table.words(column).replace(" ", "")
    if column == table.usual("two_way"):
        flags = 1 - cells.flags()
    else:
        flags = cells.flags(FLAGS | dict.fromkeys(["-1", "\u22121", "reverse"], -1.0))
    if words.endswith("oneway") and cells.void.any():  # most of OpenStreetMap's have no such tag
        flags[cells.void] = 0
        table.notes.append(f"a blank in {table.names[column]!r} is read as two-way")
    return flags
