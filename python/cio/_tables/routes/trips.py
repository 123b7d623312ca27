"""From a table of trips to a log of routes."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._problems.edges import shown
from cio._results import Integers
from cio._tables.files.notes import Notes
from cio._tables.names import listing
from cio._tables.routes.edges import Roads
from cio._tables.routes.options import RoadOptions
from cio._tables.routes.sheets import RoadSheet
from cio._tables.routes.steps import Steps, Trip, find_steps, has_lists
from cio._tables.routes.trip_numbers import shared_numbers
from cio._tables.routes.trip_order import SETTLE, Order, as_written, find_order, read_order


@dataclass
class _Routes:
    """The trips under one reading of their rows, by their numbers from 0."""

    steps: Steps
    order: Order
    trips: dict[int, Trip] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    idle: int = 0
    unclear: int = 0


def read_trips(
    source: Any, roads: Roads, options: RoadOptions, notes: Notes
) -> tuple[list[str], list[Trip]]:
    """Their names, and the trips."""
    roles = ["order", "node", "edges", "nodes", "trip", "edge", "tail", "head"]
    table = RoadSheet(source, options, notes, roles, options.trip, options.sheets[1])
    key = _key_columns(table)
    trip_of, names = _numbered(table, key)
    keeps_rows = table.sheet.is_waived(options.named.get("order"))
    sorter = None if keeps_rows else table.find("order")
    taken = key if sorter is None else [*key, sorter]
    readings = find_steps(table, roads, trip_of, taken)
    taken = taken + readings[0].columns
    others = [k for k, name in enumerate(table.names) if name and k not in taken]
    if sorter is None:
        order = find_order(table, [] if keeps_rows else others, roads.table, trip_of)
    else:
        order = read_order(table, sorter, trip_of)
    written = as_written(trip_of)

    def sorted_routes(steps: Steps) -> _Routes:
        routes = _routes(steps, trip_of, order)
        is_sure = sorter is not None or order.is_counter or order.is_dated
        if order.column is None or is_sure or np.array_equal(order.rows, written.rows):
            return routes
        doubt = f"{table.names[order.column]!r} turns trips round that are paths either way"
        return _the_one([routes, _routes(steps, trip_of, written)], f"{doubt}; {SETTLE}")

    routes = _the_one(
        [*map(sorted_routes, readings)],
        f"{table.names[taken[-1]]!r} may hold nodes or edges; name it with --node or --edge",
    )
    by = "the rows" if routes.order.column is None else repr(table.names[routes.order.column])
    notes.append(
        f"{len(names)} trips are told apart by {listing(table.names[k] for k in key)}, and follow "
        f"{listing(table.names[k] for k in routes.steps.columns)} in the order of {by}"
    )
    is_moved = sorter is None and not np.array_equal(routes.order.rows, written.rows)
    hint = f" (in the order of {by}; {SETTLE})" * is_moved
    faults = {k: f"trip {shown(names[k])}: {text}{hint}" for k, text in routes.faults.items()}
    in_pieces = routes.steps.are_lists and sorter is None
    signs = shared_numbers(table, key, others, trip_of, routes.order, in_pieces)
    for trips, text in () if options.unique_trips else [*signs][::-1]:
        faults |= dict.fromkeys(trips.tolist(), f"trip {shown(names[trips[0]])} {text}")
    kept = [trip for trip in routes.trips if trip not in faults]
    _count_left_out(routes, [faults[trip] for trip in sorted(faults)], len(kept), table)
    return [str(names[trip]) for trip in kept], [routes.trips[trip] for trip in kept]


def _key_columns(table: RoadSheet) -> list[int]:
    names = table.options.trip
    if len(names) == 1 and table.sheet.find(names[0]) is None:
        names = names[0].split(",")
    if names:
        return [table.sheet.need(name) for name in names]
    column = table.usual("trip")
    if column is None and has_lists(table):
        column = table.called("id")  # a row is a whole trip
    if column is None:
        raise table.lack("trip")
    return [column]


def _numbered(table: RoadSheet, key: list[int]) -> tuple[Integers, list[Hashable]]:
    """A number for each row's trip, and each trip's name."""
    numbers: dict[tuple[Hashable, ...], int] = {}
    rows = zip(*map(table.ids, key), strict=True)
    trip_of = np.array([numbers.setdefault(row, len(numbers)) for row in rows], np.int64)
    return trip_of, [row[0] if len(row) == 1 else "/".join(map(str, row)) for row in numbers]


def _the_one(readings: list[_Routes], doubt: str) -> _Routes:
    """The reading that makes paths of most of the trips on which they differ, or the first."""
    first, last = readings[0].trips, readings[-1].trips
    differing = [trip for trip in first.keys() | last if first.get(trip) != last.get(trip)]
    good = [one for one in readings if sum(k in one.trips for k in differing) > len(differing) / 2]
    if len(good) > 1:
        raise InputError(doubt)
    return (good or readings)[0]


def _routes(steps: Steps, trip_of: Integers, order: Order) -> _Routes:
    routes = _Routes(steps, order)
    for number, rows in enumerate(np.split(order.rows, np.cumsum(np.bincount(trip_of))[:-1])):
        items = [item for row in rows.tolist() for item in steps.of_rows[row]]
        try:
            trip = steps.trip(items) if items else (None, None, [])
        except InputError as error:
            routes.faults[number] = str(error)
            continue
        if trip is None:
            routes.unclear += 1
        elif trip[2]:
            routes.trips[number] = trip
        else:
            routes.idle += 1
    return routes


def _count_left_out(routes: _Routes, faults: list[str], kept: int, table: RoadSheet) -> None:
    if faults and not table.options.skip_invalid:
        raise InputError(faults[0])
    if not kept:
        cause = "none shows which way it went" if routes.unclear else "none takes an edge"
        raise InputError(f"no trip is left; {faults[0] if faults else cause}")
    if faults:
        table.notes.append(f"{len(faults)} trips with a fault are left out, such as {faults[0]}")
    if routes.unclear:
        table.notes.append(
            f"{routes.unclear} trips are left out, whose edges do not show which way they went"
        )
    if routes.idle:
        table.notes.append(f"{routes.idle} trips that take no edge are left out")
