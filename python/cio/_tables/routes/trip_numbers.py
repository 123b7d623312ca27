"""Signs that several trips share a number, as when the numbers start afresh each day."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cio._results import Integers
from cio._tables.routes.sheets import RoadSheet
from cio._tables.routes.trip_order import Order, as_written, neighbours

_OWNER = re.compile(
    "(vehicle|veh|car|taxi|bike|driver|rider|person|user|respondent|household|hh|device)"
    "( ?(id|no|nr|number))?"
)
_DAY = re.compile("((service|travel|survey|trip) ?)?(day|date)( ?(id|no|nr|number))?")
_LONG_WAIT = 3 * 3600


class Sign(NamedTuple):
    cause: str
    before: Integers  # rows, each of which seems to be of another trip than its row in `after`
    after: Integers
    is_sure: bool = False


def find_sign(
    table: RoadSheet, others: list[int], trip_of: Integers, orders: list[Order]
) -> Sign | None:
    """`orders` are all that were read, and the one that is used comes first."""
    return next((sign for sign in _signs(table, others, trip_of, orders) if len(sign.before)), None)


def _signs(
    table: RoadSheet, others: list[int], trip_of: Integers, orders: list[Order]
) -> Iterator[Sign]:
    used, written = orders[0], as_written(trip_of).rows
    places = np.argsort(written)
    for order in orders:
        if order.column is None:
            continue
        name, (before, after) = table.names[order.column], neighbours(order.rows, trip_of)
        if order.is_counter:
            same = order.keys[before] == order.keys[after]
            cause = f"has the same {name!r} twice"
            is_apart = same & (abs(places[after] - places[before]) > 1)
            yield Sign(cause, before[is_apart], after[is_apart], order is used)
            yield Sign(cause, before[same], after[same])
        elif order.seconds is not None:
            waits = order.seconds[after] - order.seconds[before]
            usual = np.median(waits[waits > 0]) if (waits > 0).any() else 0
            is_long = waits > max(_LONG_WAIT, 10 * usual)
            yield Sign(f"stands still for hours in {name!r}", before[is_long], after[is_long])

    before, after = neighbours(used.rows, trip_of)
    is_dated = used.seconds is not None and used.seconds.min() > 1e8
    for column in others:
        words = table.words(column)
        if _OWNER.fullmatch(words) or (_DAY.fullmatch(words) and not is_dated):
            codes = table.sheet.peek(column).labels()[0]
            changes = (codes[before] != codes[after]) & (codes[before] >= 0) & (codes[after] >= 0)
            yield Sign(f"changes its {table.names[column]!r}", before[changes], after[changes])

    # Trips that were under way together have their rows mixed, in runs that are mostly short.
    runs = np.diff(np.flatnonzero(np.diff(trip_of, prepend=-1, append=-1)))
    if used.column is None and np.mean(runs > 1) > 0.75:
        is_apart = after - before > 1
        yield Sign("comes again after other trips", before[is_apart], after[is_apart])


def described(
    sign: Sign, table: RoadSheet, key: list[int], others: list[int], trip_of: Integers, name: str
) -> str:
    """With the column that parts the trips where the sign does, and least often elsewhere."""
    counts = {}
    for column in others:
        codes = table.sheet.peek(column).labels()[0] + 1
        if (codes[sign.before] != codes[sign.after]).all():
            counts[table.names[column]] = len(np.unique(trip_of * (codes.max() + 1) + codes))
    best = min(counts, key=counts.__getitem__, default=None)
    if best is None or counts[best] == len(trip_of):
        remedy = "give each its own"
    else:
        names = ",".join([best, *(table.names[column] for column in key)])
        remedy = f"tell them apart with --trip {names!r}, or trip= in Python"
    rows = " and ".join(map(str, table.sheet.rows[[sign.before[0], sign.after[0]]]))
    return f"trip {name} {sign.cause} (rows {rows}); if several trips share a number, {remedy}"
