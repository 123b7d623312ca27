"""Rows that are about a table and not of it: units, totals, footnotes and a header's upper row."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cio._results import Integers
from cio._tables.files.cells import VOID, Cells
from cio._tables.names import key, tidy

MOST_ROWS = 20
"""That are left out of a table."""

_NUMBER = re.compile(r"\W{0,2}[0-9][0-9.,:' ]*(e[+-]?[0-9]+)? ?[^\s0-9]{0,14}", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[#*\u2020].* |```$|(notes?|sources?|quelle|remarks?|legend) ?:", re.I)
_UNKNOWN = {*VOID, "unknown", "missing", "none", "tbd"}
_TOTAL = re.compile(r"(grand |column )?(totals?|totale|sum|summe|gesamt|mean|average|avg)\W*")


def _texts(row: Sequence[Any]) -> list[str]:
    return ["" if pd.isna(cell) is True else tidy(cell) for cell in row]


def _has_number(row: Sequence[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in row)


def ends_in_footnote(columns: Sequence["pd.Series[Any]"], rows: Integers) -> bool:
    """Whether the last row has no number, and is marked as a note or is prose below a gap."""
    for row in range(len(rows) - 1, 0, -1):
        filled = [cell for cell in _texts([column.iloc[row] for column in columns]) if cell] or [""]
        is_prose = len(filled[0].split()) > 2
        if _has_number(filled) or recurs(columns, row):
            break
        if _FOOTNOTE.match(filled[0]) or (is_prose and rows[row] > rows[row - 1] + 1):
            return True
        if not is_prose or row < len(rows) - MOST_ROWS:  # prose may go on from a note above it
            break
    return False


def is_caption(head: Sequence[Sequence[Any]]) -> bool:
    """Whether the first of these rows has words, such as units, where the others have numbers."""
    first, *others = (_texts(row) for row in head)
    if set(first) <= {"", "-", "\u2013"}:  # no column has a unit
        return True
    words: set[str] = set()
    labels: set[str] = set()
    for cell, *below in zip(first, *others, strict=True):
        if _NUMBER.fullmatch(cell):
            return False
        holds_numbers = 2 * sum(bool(_NUMBER.fullmatch(other)) for other in below) > len(below)
        if key(cell) not in _UNKNOWN:
            (words if holds_numbers else labels).add(cell)
    # Beside a label, as a survey's questions are, only different words are no faulty cells.
    return len(words) > bool(labels)


def recurs(columns: Sequence["pd.Series[Any]"], row: int) -> bool:
    """Whether a label in this row is in another row too, which makes it a row of the table."""
    return any(
        isinstance(cell := column.iloc[row], str)
        and key(cell) not in VOID
        and (column.astype(str) == cell).sum() > 1
        for column in columns
    )


def ends_in_totals(columns: Sequence["pd.Series[Any]"]) -> bool:
    """Whether the last row holds sums or means, and is called so or leaves a label blank."""
    last = _texts([column.iloc[-1] for column in columns])
    first = next(k for k, cell in enumerate([*last, "end"]) if cell)
    is_named = first < len(last) and bool(_TOTAL.fullmatch(key(last[first])))
    is_named = is_named and not recurs(columns[first : first + 1], -1)
    if len(columns[0]) < 3 or (not is_named and all(last)):
        return False
    matches, numbers = 0, 0
    for cell, column in zip(last, columns, strict=True):
        if not _NUMBER.fullmatch(cell):
            continue
        values = Cells.of(column, np.arange(len(column)), "").plain_numbers()
        above = values[:-1][np.isfinite(values[:-1])]
        if np.count_nonzero(above) < 2:
            continue
        numbers += 1
        figures = [above.sum(), above.mean()] if is_named else [above.sum()]
        matches += bool(np.isclose(values[-1], figures, rtol=0.01 if is_named else 1e-9).any())
        if not is_named and matches < numbers:
            return False
    return 2 * matches > numbers and matches >= (1 if is_named else 2)


def is_lower_header(upper: Sequence[str], row: Sequence[str], below: Sequence[str]) -> bool:
    """Whether `row` names the columns, and the one above it only some groups of them."""
    is_fuller = sum(map(bool, row)) > sum(map(bool, upper))
    return is_fuller and not _has_number(row) and _has_number(below)


def joined_header(
    upper: Sequence[Any], names: list[str], wanted: Sequence[str]
) -> list[str] | None:
    """Where the row above tells a repeated name's columns apart: names such as `fare (bus)`."""
    counts = Counter(map(key, names))
    if not any(counts[key(name)] > 1 for name in wanted):
        return None
    joined, group = [], ""
    for above, name in zip(_texts(upper), names, strict=False):
        group = above or group
        joined.append(f"{name} ({group})" if name and group and counts[key(name)] > 1 else name)
    filled = [key(name) for name in joined if name]
    return joined if len(joined) == len(names) and len(set(filled)) == len(filled) else None
