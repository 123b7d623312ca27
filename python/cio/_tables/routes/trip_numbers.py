"""Signs that several trips share a number, as when the numbers start afresh each day."""

import re
from collections.abc import Iterator

import numpy as np

from cio._results import Integers
from cio._tables.routes.sheets import RoadSheet
from cio._tables.routes.trip_order import Order, neighbours

_OWNER = re.compile(
    "(vehicle|veh|car|taxi|bike|driver|rider|person|user|respondent|household|hh|device)"
    "( ?(id|no|nr|number))?"
)
_DAY = re.compile("((service|travel|survey|trip) ?)?(day|date)( ?(id|no|nr|number))?")
_LONG_WAIT = 3 * 3600


def shared_numbers(
    table: RoadSheet,
    key: list[int],
    others: list[int],
    trip_of: Integers,
    order: Order,
    are_lists: bool,
) -> Iterator[tuple[Integers, str]]:
    """For each sign, the trips that show it, and what to say of the first."""
    for cause, before, after in _signs(table, others, trip_of, order, are_lists):
        if len(before) == 0:
            continue
        # The remedy is the column that parts the trips at those rows, and least often elsewhere.
        counts = {"": len(trip_of)}
        for column in others:
            codes = table.sheet.peek(column).labels()[0] + 1
            if (codes[before] != codes[after]).all():
                counts[table.names[column]] = len(np.unique(trip_of * (codes.max() + 1) + codes))
        best = min(counts, key=counts.__getitem__)
        names = ",".join([best, *(table.names[column] for column in key)])
        remedy = f"tell them apart with --trip {names!r}" if best else "give each its own"
        rows = " and ".join(map(str, table.sheet.rows[[before[0], after[0]]]))
        text = f"{cause} (rows {rows}); if several trips share a number, {remedy}"
        yield trip_of[before], f"{text}, and otherwise use --unique-trips"


def _signs(
    table: RoadSheet, others: list[int], trip_of: Integers, order: Order, are_lists: bool
) -> Iterator[tuple[str, Integers, Integers]]:
    """Each with the pairs of rows that seem to be of different trips."""
    before, after = neighbours(order.rows, trip_of)
    if are_lists:
        yield "has two rows", before, after
    elif order.column is None:
        # Trips that were under way together have their rows mixed, in runs that are mostly short.
        runs = np.diff(np.flatnonzero(np.diff(trip_of, prepend=-1, append=-1)))
        is_apart = (after - before > 1) & (np.mean(runs > 1) > 0.75)
        yield "comes again after other trips", before[is_apart], after[is_apart]
    elif order.is_counter:
        same = np.flatnonzero(order.keys[before] == order.keys[after])
        same = same[(abs(after - before)[same] > 1) | ~table.are_alike(before[same], after[same])]
        yield f"has the same {table.names[order.column]!r} twice", before[same], after[same]
    elif order.seconds is not None:
        waits = order.seconds[after] - order.seconds[before]
        usual = np.median(waits[waits > 0]) if (waits > 0).any() else 0
        is_long = waits > max(_LONG_WAIT, 10 * usual)
        cause = f"stands still for hours in {table.names[order.column]!r}"
        yield cause, before[is_long], after[is_long]
    for column in others:
        words = table.words(column)
        if _OWNER.fullmatch(words) or (_DAY.fullmatch(words) and not order.is_dated):
            codes = table.sheet.peek(column).labels()[0]
            changes = (codes[before] != codes[after]) & (codes[before] >= 0) & (codes[after] >= 0)
            yield f"changes its {table.names[column]!r}", before[changes], after[changes]
