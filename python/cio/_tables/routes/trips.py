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
from cio._tables.routes.trip_numbers import Sign, described, find_sign
from cio._tables.routes.trip_order import (
    Order,
    as_written,
    likely_orders,
    neighbours,
    note_falling,
    read_order,
)


@dataclass
class _Routes:
    """The trips under one order of their rows, by their numbers from 0."""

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
    keeps_rows = options.named.get("order") == "none" and table.sheet.find("none") is None
    sorter = None if keeps_rows else table.find("order")
    taken = key if sorter is None else [*key, sorter]
    steps = find_steps(table, roads, trip_of, taken)
    others = [k for k, name in enumerate(table.names) if name and k not in taken + steps.columns]

    if sorter is not None:
        orders = [read_order(table, sorter, trip_of)]
    elif keeps_rows:
        orders = [as_written(trip_of)]
    else:
        own = [k for k in others if roads.table.called(table.names[k]) is None]  # not a road's time
        orders = [*likely_orders(table, own, trip_of), as_written(trip_of)]
        if len(orders) == 1:
            note_falling(table, own, trip_of)
    routes = _best_routes(steps, trip_of, orders)
    by = routes.order.column
    if sorter is None and by is not None and _rows_serve_too(steps, trip_of, routes):
        notes.doubt(
            f"{table.names[by]!r} turns some trips round, which are paths as their rows stand too; "
            'name it with --order, or keep the rows with --order none (order="none" in Python)'
        )
    notes.append(
        f"{len(names)} trips are told apart by {listing(table.names[k] for k in key)}, and follow "
        f"{listing(table.names[k] for k in steps.columns)} in the order of "
        f"{'the rows' if by is None else repr(table.names[by])}"
    )

    sign = find_sign(table, others, trip_of, [routes.order, *orders])
    if steps.are_lists and sorter is None and len(names) < len(trip_of):
        sign = Sign("has two rows", *neighbours(routes.order.rows, trip_of), is_sure=True)
    faults = {trip: f"trip {shown(names[trip])}: {text}" for trip, text in routes.faults.items()}
    if sign is not None:
        first = int(trip_of[sign.before[0]])
        text = described(sign, table, key, others, trip_of, shown(names[first]))
        if sign.is_sure:
            faults |= dict.fromkeys(trip_of[sign.before].tolist(), text)
        notes.doubt(text)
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


def _best_routes(steps: Steps, trip_of: Integers, orders: list[Order]) -> _Routes:
    """A column `time` may hold durations, so the first order with the fewest faults is taken."""
    tried: list[_Routes] = []
    for order in orders:
        if not any(np.array_equal(order.rows, other.order.rows) for other in tried):
            tried.append(_routes(steps, trip_of, order))
            if not tried[-1].faults:
                break
    return min(tried, key=lambda routes: len(routes.faults))


def _rows_serve_too(steps: Steps, trip_of: Integers, routes: _Routes) -> bool:
    """On two-way roads no fault shows that a time is the time left, or on a clock of 12 hours."""
    rows = as_written(trip_of)
    if routes.order.is_counter or np.array_equal(rows.rows, routes.order.rows):
        return False
    plain = _routes(steps, trip_of, rows)
    return len(plain.faults) <= len(routes.faults) and plain.trips != routes.trips


def _routes(steps: Steps, trip_of: Integers, order: Order) -> _Routes:
    routes = _Routes(order)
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
