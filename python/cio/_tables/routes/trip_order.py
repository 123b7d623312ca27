"""The columns that put each trip's rows in order: counters and times."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.files.cells import Cells
from cio._tables.files.times import DAY, moments, times_of_day
from cio._tables.routes.sheets import RoadSheet

_COUNTER = re.compile(
    "((.* )?(seq|sequence|step)|((stop|node|point|link|edge) )?position)"
    "( (no|nr|num|number|id))?|(.* )?order"
)
_TIME = re.compile(
    "((arrival|departure|arr|dep|entry|enter|exit|start|end|gps|event|local|utc) ?)?"
    "(date ?)?time( ?stamp)?( (utc|s|ms))?|arrival|departure|t|ts"
)
SETTLE = "name the column that orders the rows (--order), or keep them with --order none"


class Order(NamedTuple):
    column: int | None  # None for the rows as they stand
    rows: Integers  # trip after trip, each in this order
    keys: NDArray[Any]  # by row
    is_counter: bool = False
    seconds: Floats | None = None  # by row, if the keys are times in a known unit

    @property
    def is_dated(self) -> bool:
        """Other times may be durations, the time that is left, or on a clock of 12 hours."""
        return self.seconds is not None and self.seconds.min() > 1e8


def as_written(trip_of: Integers) -> Order:
    return Order(None, np.argsort(trip_of, kind="stable"), np.arange(len(trip_of)))


def neighbours(rows: Integers, trip_of: Integers) -> tuple[Integers, Integers]:
    """Each of these rows but a trip's last, and the one after it."""
    within = np.diff(trip_of[rows]) == 0
    return rows[:-1][within], rows[1:][within]


def read_order(table: RoadSheet, column: int, trip_of: Integers) -> Order:
    cells = table.sheet.peek(column)
    keys, seconds = _keys(table, cells, trip_of)
    before, after = neighbours(as_written(trip_of).rows, trip_of)
    # If the latest row comes first, so does the later of two with the same time.
    is_reversed = (keys[after] < keys[before]).any() and not (keys[after] > keys[before]).any()
    rows = np.lexsort((np.arange(len(keys)) * (-1 if is_reversed else 1), keys, trip_of))
    is_counter = seconds is None and bool(_COUNTER.fullmatch(table.words(column)))
    return Order(column, rows, keys, is_counter, seconds)


def find_order(table: RoadSheet, columns: list[int], roads: RoadSheet, trip_of: Integers) -> Order:
    """By a counter, or else dates with times, or else another time, or numbers that only fall."""
    before, after = neighbours(as_written(trip_of).rows, trip_of)

    def rank(column: int) -> int:
        cells, words = table.sheet.peek(column), table.words(column)
        texts = cells.texts.to_numpy()
        if (texts[before] == texts[after]).all():
            return 0
        if _COUNTER.fullmatch(words):
            return 4
        head = cells.texts[:20][lambda texts: texts.str.contains(":")]
        if len(head) and np.isfinite(moments(head)).any():
            return 3
        if roads.called(table.names[column]) is not None:  # a road's own time or length
            return 0
        if _TIME.fullmatch(words):
            return 2
        values = times_of_day(cells.texts) if len(head) else cells.plain_numbers()
        steps = values[after] - values[before]
        return int((steps < 0).sum() > 3 and not (steps >= 0).any())

    ranks = {column: rank(column) for column in columns}
    if not any(ranks.values()):
        return as_written(trip_of)
    try:
        return read_order(table, max(ranks, key=ranks.__getitem__), trip_of)
    except InputError as error:
        raise InputError(f"{error}; {SETTLE}") from None


def _keys(table: RoadSheet, cells: Cells, trip_of: Integers) -> tuple[NDArray[Any], Floats | None]:
    if cells.values.dtype.kind != "f" and cells.texts.str.fullmatch("[0-9]{1,19}").all():
        whole = np.array([*map(int, cells.texts)], np.uint64)  # floats would merge long ones
        return whole, _epoch_seconds(whole.astype(float))
    mark = table.options.decimal or cells.decimal_mark
    numbers = cells.numbers(mark, table.sheet.usual_mark)
    if not np.isnan(numbers).any():
        return numbers, _epoch_seconds(numbers)
    clock = times_of_day(cells.texts)
    if not np.isnan(clock).any():
        seconds = _past_midnight(table, clock, trip_of)
        return seconds, seconds
    readings = moments(cells.texts)
    if whole_ones := [reading for reading in readings if not np.isnan(reading).any()]:
        seconds = _one_reading(cells, whole_ones, trip_of)
        return seconds, seconds
    entry = int(np.argmax(min(map(np.isnan, [numbers, clock, *readings]), key=np.sum)))
    raise InputError(
        f"{cells.place(entry)}: {cells.shown(entry)} is neither a number nor a time like the "
        "others, such as 9:30 or 2024-01-31 09:30"
    )


def _epoch_seconds(numbers: Floats) -> Floats | None:
    """Unix times from 2001 to 2065, in any usual unit."""
    for unit in 1, 1e3, 1e6, 1e9:
        if 1e9 * unit <= numbers.min() <= numbers.max() < 3e9 * unit:
            return numbers / unit
    return None


def _past_midnight(table: RoadSheet, seconds: Floats, trip_of: Integers) -> Floats:
    """A trip with the times 0:05 and 23:50 has passed midnight, rather than waited all day."""
    before, after = neighbours(np.lexsort((seconds, trip_of)), trip_of)
    lasts = before[seconds[after] - seconds[before] > DAY / 2]
    if seconds.max() >= DAY or len(lasts) == 0:
        return seconds
    table.notes.append(f"{len(lasts)} trips are taken to pass midnight")
    limits = np.full(trip_of.max() + 1, -1.0)
    limits[trip_of[lasts]] = seconds[lasts]
    later: Floats = seconds + DAY * (seconds <= limits[trip_of])
    return later


def _one_reading(cells: Cells, readings: list[Floats], trip_of: Integers) -> Floats:
    """Whether the day or the month comes first matters only if it changes the order."""
    orders = [np.lexsort((reading, trip_of)) for reading in readings]
    for entry in orders[0][orders[0] != orders[-1]][:1].tolist():
        raise InputError(
            f"{cells.place(entry)}: {cells.shown(entry)} is ambiguous, since the day or the month "
            "may come first; write dates as 2024-01-31"
        )
    before, after = neighbours(orders[0], trip_of)
    return min(readings, key=lambda reading: (reading[after] - reading[before]).sum())
