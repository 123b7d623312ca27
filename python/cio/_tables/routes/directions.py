"""Which ways each row of a table of edges leads."""

from typing import Any

import numpy as np

from cio._errors import InputError
from cio._problems.edges import shown
from cio._results import Floats
from cio._tables.files.cells import FLAGS, Mask
from cio._tables.routes.sheets import RoadSheet

# 1 is the way from the tail, -1 the way back, and 0 both. The words are those of OpenStreetMap and
# osm2pgrouting, and the letters pgRouting's. They never mix: beside FT, an N may mean closed.
_WORDS = FLAGS | dict.fromkeys(["-1", "\u22121", "reverse", "reversed"], -1.0)
_WORDS |= dict.fromkeys(["unknown", "reversible", "alternating"], 0.0)
_ONE_WAY = "oneway", "one way"
_LETTERS = {"b": 0.0, "both": 0.0, "ft": 1.0, "tf": -1.0}


def flag_column(table: RoadSheet) -> int | None:
    """The column that says which roads are one-way."""
    name = table.options.named.get("one_way")
    if table.sheet.is_waived(name):
        return None
    if name is not None and not table.options.directed:
        raise InputError("give either the column of one-way roads or --undirected, not both")
    lettered = table.usual("direction")
    if lettered is not None and np.isnan(table.sheet.peek(lettered).flags(_LETTERS)).all():
        lettered = None
    columns = table.find("one_way"), table.usual("two_way"), lettered
    return next((column for column in columns if column is not None), None)


def open_ways(table: RoadSheet, flag: int | None) -> tuple[Mask, Mask]:
    """Which rows lead from their tail, and which from their head."""
    cost, back = table.called("cost"), table.called("reverse_cost")
    flags = np.full(len(table.sheet.rows), back is None, float)
    if flag is not None and table.options.directed:
        flags = _flags(table, flag, has_costs=back is not None)
    elif flag is not None:
        table.notes.append(f"{table.names[flag]!r} is left out, since all roads are two-way")
    forward, backward = flags >= 0, flags <= 0
    # In pgRouting's tables, a way with a negative cost does not exist.
    if back is not None or None not in map(table.called, ["id", "source", "target"]):
        for ways, column in (forward, cost), (backward, back):
            if column is not None:
                ways &= table.edge_numbers([column])[:, 0] >= 0
    return forward, backward


def _flags(table: RoadSheet, column: int, has_costs: bool) -> Floats:
    cells, name = table.sheet.peek(column), table.names[column]
    if column == table.usual("two_way"):
        flags = 1 - cells.flags()
    else:
        # osm2pgrouting writes 2 and 3 for roads that lead both ways, and others for the way back.
        words = _WORDS | ({"2": 0.0, "3": 0.0} if has_costs else {})
        flags = min(cells.flags(words), cells.flags(_LETTERS), key=lambda x: np.isnan(x).sum())
    may_lack = column == table.usual("direction") or table.words(column).endswith(_ONE_WAY)
    if may_lack and cells.missing.any():  # most of OpenStreetMap's roads have no such tag
        flags[cells.missing] = 0
        table.notes.append(f"a blank in {name!r} is read as two-way")
    for row in np.flatnonzero(np.isnan(flags))[:1]:
        raise InputError(
            f"{cells.place(row)}: {cells.shown(row)} is not 0/1, true/false or yes/no, nor are all "
            "cells B, FT or TF; mend it, or read each row as one way with --one-way none"
        )
    table.notes.append(f"{name!r} says which roads are one-way; --one-way none overrules that")
    return flags


def listed_twice(ends: list[tuple[Any, Any]], values: Floats, two_way: Mask) -> Mask:
    """The two-way rows whose way back has a row of its own, as in OSMnx's directed tables.

    Where only some have an opposite row, one with other features is a second road.
    """
    rows = np.flatnonzero(two_way).tolist()
    pairs = {ends[k] for k in rows}
    lone = [k for k in rows if ends[k][::-1] not in pairs]
    if not lone:
        return two_way
    features = [tuple(row) for row in values.tolist()]
    twins, has_twin = {(ends[k], features[k]) for k in rows}, np.zeros(len(ends), bool)
    has_twin[rows] = [(ends[k][::-1], features[k]) in twins for k in rows]
    if len(rows) - len(lone) - has_twin.sum() > 2 * len(lone):
        raise InputError(
            "most two-way roads have a row for each direction, with features of its own, but the "
            f"one from {shown(ends[lone[0]][0])} to {shown(ends[lone[0]][1])} has none for the way "
            "back; add it, or read each row as one way with --one-way none"
        )
    return has_twin
