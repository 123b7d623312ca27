"""The forms in which people keep a plan, each as cells with labels.

A form may have several readings, as a grid has by rows and by columns. The model's names decide.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence, Set
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from cio._checks import has, plain_list
from cio._errors import InputError
from cio._problems.plan_names import plain

Path = tuple[Any, ...]


class Cross(float):
    """An "x" means yes for a binary variable. Among amounts it may as well mean none."""


_TRUTHS = {"true": 1.0, "yes": 1.0, "x": Cross(1), "false": 0.0, "no": 0.0, "": math.nan}
_MOST_LABELS = 5  # whose orders are all tried


class Cell(NamedTuple):
    path: Path
    value: float  # NaN for a blank
    is_listed: bool = False  # as an assignment that was made


class Reading(NamedTuple):
    """In a "grid", a cell that is blank or zero need not be a decision. A "list" may leave out the
    decisions that are zero. "Indices" are a list of bare numbers, and an "array" has positions for
    labels."""

    form: Literal["mapping", "grid", "list", "indices", "array"]
    cells: list[Cell]
    order: tuple[int, ...] | None = None  # of each path's labels in the names
    axes: tuple[Sequence[Any], ...] = ()  # the labels of a grid's rows, and of its columns

    def path_of(self, cell: Cell) -> Path:
        return cell.path if self.order is None else tuple(cell.path[k] for k in self.order)

    def reordered(self) -> list["Reading"]:
        depths = {len(cell.path) for cell in self.cells}
        if len(depths) != 1 or max(depths) > _MOST_LABELS:
            return []
        return [self._replace(order=o) for o in itertools.permutations(range(max(depths)))][1:]


class Piece(NamedTuple):
    """A container within a plan, below the keys `head`. Its readings are in ranks: a later rank
    counts only if no reading of an earlier one fits the model."""

    head: Path
    ranks: list[list[Reading]]


def number_of(value: Any) -> float | None:
    """NaN for a blank, and None for what is no number."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return math.nan
    if isinstance(value, str) and value.strip().lower() in _TRUTHS:
        return _TRUTHS[value.strip().lower()]
    if isinstance(value, str) and ("_" in value or not any(map(str.isdigit, value))):
        return None  # Python reads "1_2" and "nan" as numbers
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "cmM":
        return None
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def is_container(item: Any) -> bool:
    if isinstance(item, str | bytes) or getattr(item, "shape", None) == ():
        return False
    return isinstance(item, Mapping | Set | Sequence) or has(item, "__array__") or _is_frame(item)


def _is_frame(item: Any) -> bool:
    return has(item, "columns")


def items_of(item: Any) -> list[tuple[Any, Any]] | None:
    """Of a mapping or a Series."""
    if isinstance(item, Mapping) or (has(item, "iloc") and item.ndim == 1):
        return [(plain(key), value) for key, value in item.items()]
    return None


def pieces_of(plan: Any, head: Path = ()) -> Iterator[Piece]:
    if _is_frame(plan):
        yield Piece(head, _of_frame(plan))
    elif items_of(plan) is None:
        yield Piece(head, _of_collection(plan))
    else:
        leaves = list(_leaves(plan, ()))
        for path, value in leaves:
            if is_container(value):
                yield from pieces_of(value, head + path)
        cells = _cells([leaf for leaf in leaves if not is_container(leaf[1])])
        reading = Reading("mapping", cells)
        yield Piece(head, [[reading], reading.reordered()])


def _leaves(item: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if (items := items_of(item)) is None:
        yield path, item
    for key, value in items or ():
        yield from _leaves(value, (*path, key))


def _cells(leaves: list[tuple[Path, Any]]) -> list[Cell]:
    """A value that is no number is one more label, as the shift is in a roster by nurse and day."""
    cells = [
        _label(path, value) if number is None else Cell(path, number)
        for path, value in leaves
        for number in [number_of(value)]
    ]
    depths = {len(cell.path) - 1 for cell in cells if cell.is_listed}
    return [c for c in cells if c.is_listed or len(c.path) not in depths or abs(c.value) > 0]


def _label(path: Path, value: Any) -> Cell:
    return Cell((*path, plain(value)), 1.0, True)


def _is_blank(value: Any) -> bool:
    return (number := number_of(value)) is not None and math.isnan(number)


def _of_collection(plan: Any) -> list[list[Reading]]:
    rows = list(plan) if isinstance(plan, Set | Sequence) else np.ma.asarray(plan).tolist()
    if rows and all(isinstance(row, Mapping) for row in rows):  # the records of a long table
        if any(row.keys() != rows[0].keys() for row in rows):
            raise InputError("the records of the plan do not all have the same keys")
        return _of_rows([tuple(row[key] for key in rows[0]) for row in rows])
    paths = [tuple(row) if is_container(row) else (row,) for row in rows]
    grid = None if isinstance(plan, Set) else _array_of(rows)
    if grid is None:
        return _of_rows(paths)
    # Bare numbers are values by position, or else the labels of what was chosen.
    readings = [Reading("array", [Cell(*pair) for pair in np.ndenumerate(grid)])]
    if grid.ndim == 2 and all(isinstance(row, tuple) for row in rows):
        first, *later = _of_rows(paths)
        return [readings * bool(np.isin(grid, (0, 1)).all()) + first, *later]
    is_whole = all(type(n) is int or isinstance(n, np.integer) for path in paths for n in path)
    if is_whole and len(set(paths)) == len(paths):
        readings.append(Reading("indices", [Cell(plain_path(path), 1.0, True) for path in paths]))
    return [readings]


def _array_of(rows: list[Any]) -> Any:
    """None unless they are all numbers, in a regular shape."""
    try:
        cells = np.array(rows, object)
    except ValueError:
        return None
    if not rows or not all(n is None or isinstance(n, Real | np.bool_) for n in cells.flat):
        return None
    return cells.astype(float)


def plain_path(labels: Any) -> Path:
    return tuple(map(plain, labels))


def _of_rows(rows: list[Path]) -> list[list[Reading]]:
    """A row has an assignment's labels, and perhaps its amount."""
    readings = [Reading("list", [Cell(plain_path(row), 1.0, True) for row in rows])]
    widths = {len(row) for row in rows}
    for k in reversed(range(max(widths))) if len(widths) == 1 and max(widths) > 1 else ():
        amounts = [None if is_container(row[k]) else number_of(row[k]) for row in rows]
        cells = [
            Cell(plain_path(row[:k] + row[k + 1 :]), amount)
            for row, amount in zip(rows, amounts, strict=True)
            if amount is not None
        ]
        readings += [Reading("list", cells)] * (len(cells) == len(rows))
    return [readings[:2], readings[2:] + [other for own in readings for other in own.reordered()]]


def _of_frame(frame: Any) -> list[list[Reading]]:
    """A grid, whose rows are labelled by the index or by the first columns, or a long table."""
    if has(frame, "iloc"):
        titles, index = list(frame.columns), list(frame.index)
        columns = [plain_list(frame.iloc[:, k]) for k in range(len(titles))]
        is_labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    else:
        titles, index = list(getattr(frame, "column_names", frame.columns)), list(range(len(frame)))
        columns, is_labelled = [plain_list(frame[title]) for title in titles], False
    rows = list(zip(*columns, strict=True))
    if not rows:
        return _of_rows([])
    wide: list[list[Reading]] = []
    coded: list[Reading] = []  # in which cells are labels, though they look like amounts
    narrow: list[Reading] = []  # with one column of values, which a long table has too
    for k in range(min(len(titles), 1 if is_labelled else _MOST_LABELS)):
        labels = [plain(row[:k]) for row in rows] if k else list(map(plain, index))
        if k and (len(set(labels)) < len(rows) or number_of(titles[k - 1] or "-") is not None):
            continue
        leaves = [
            ((label, plain(title)), value)
            for label, row in zip(labels, rows, strict=True)
            for title, value in zip(titles[k:], row[k:], strict=True)
        ]
        grid = Reading("grid", _cells(leaves), axes=(labels, plain_path(titles[k:])))
        if k < len(titles) - 1:
            wide.append([grid, *grid.reordered()])
            named = grid._replace(cells=[_label(*one) for one in leaves if not _is_blank(one[1])])
            coded += [named, *named.reordered()] * bool(named.cells)
        else:
            narrow = [grid, *grid.reordered()]
    keyed = [
        (*(own if isinstance(own, tuple) else [own]), *row)
        for own, row in zip(index, rows, strict=True)
    ]
    long = [*([] if is_labelled else _of_rows(rows)), *_of_rows(keyed)]
    if all(number_of(value) in (0, 1) for row in rows for value in row):  # these are no labels
        long = [[own for own in rank if not any(c.is_listed for c in own.cells)] for rank in long]
    return [*wide, long[0] + narrow, *long[1:], coded]
