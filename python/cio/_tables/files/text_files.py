"""Delimited text, as people really save it: its encoding, its delimiter and its header."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._tables.files import margins
from cio._tables.files.notes import Notes
from cio._tables.files.request import Request
from cio._tables.names import alternative_in, key, listing, tidy

HEAD = 100
"""The header is looked for in this many rows."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp932",
    "cp936",
    "cp850",
    "mac_roman",
)


class Header(NamedTuple):
    score: tuple[int, int]  # the wanted names that it holds, and its cells of text
    row: int


def find_header(rows: Sequence[Sequence[object]], wanted: Sequence[str]) -> Header:
    """The first row that is most like a header, so that a title above it is passed over."""
    best = Header((0, 0), 0)
    texts = [tuple(map(tidy, row)) for row in rows]
    counts = Counter(cell for row in texts for cell in enumerate(row))
    for position, row in enumerate(texts):
        cells = [cell for cell in row if re.search(r"[^\W\d]", cell)]
        keys = set(map(key, cells))
        # A level such as size_large looks like a wide column's name, but it recurs in its column.
        lone = {cell for place, cell in enumerate(row) if counts[place, cell] == 1} & set(cells)
        found = sum(
            key(name) in keys or any(alternative_in(cell, name) for cell in lone) for name in wanted
        )
        score = (found if len(cells) > 1 else 0, len(cells))
        # Without a wanted name, a row of data must not win by having more text.
        around = texts[best.row : best.row + 3]
        is_lower = (
            position == best.row + 1 and len(around) == 3 and margins.is_lower_header(*around)
        )
        if score > best.score and (score[0] > 0 or best.score[1] < 2 or is_lower):
            best = Header(score, position)
    return best


def read_grid(text: str, request: Request, notes: Notes) -> tuple[pd.DataFrame, int, str]:
    """All cells as text, the header's position among them, and the delimiter."""
    text = text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the table is empty")
    if "\0" in text:
        raise InputError("the file is not a table: it holds binary data")
    lines = list(itertools.islice(io.StringIO(text[:2_000_000]), HEAD))
    heads = {mark: _first_rows(lines, mark) for mark in ",;\t| "}
    headers = {mark: find_header(rows, request.wanted) for mark, rows in heads.items()}
    delimiter = max(",;\t|", key=lambda mark: headers[mark].score)
    if headers[delimiter].score[0] == 0 < headers[" "].score[0]:
        delimiter = " "
    header = headers[delimiter].row
    if not heads[delimiter]:
        raise InputError("the file is not a table: its first line is too long")
    text = _without_footnotes(text, delimiter, notes)
    width = len(heads[delimiter][header])
    room = max(map(len, heads[delimiter])) + 1
    try:
        grid = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            header=None,
            names=range(room),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )
    except pd.errors.ParserError as error:
        if line := re.search(r"in line (\d+)", str(error)):
            raise _too_many_cells(int(line[1]), delimiter) from None
        if start := re.search(r"string starting at row (\d+)", str(error)):
            raise InputError(f"row {int(start[1]) + 1}: a quote is not closed") from None
        raise InputError(f"the file is not a table: {tidy(error)}") from None
    for _, column in grid.iloc[header:, width:].items():
        for row in np.flatnonzero(column.fillna("").str.strip() != "")[:1]:
            raise _too_many_cells(header + int(row) + 1, delimiter)
    if text.count("\n") > len(grid):
        _refuse_swallowed_rows(grid.iloc[header + 1 :], delimiter, width)
    return grid.iloc[:, :width], header, delimiter


def _without_footnotes(text: str, delimiter: str, notes: Notes) -> str:
    """They go before the text is parsed, since their commas would pass for too many cells."""
    lines = text[-100_000:].split("\n")[-margins.TAIL :]
    count = margins.count_footnotes(
        [next(iter(_first_rows([line], delimiter)), []) for line in lines]
    )
    kept = text[: len(text) - len("\n".join(lines[len(lines) - count :]))]
    if count == 0 or kept.count('"') % 2:  # the end of a quoted cell
        return text
    for number, line in enumerate(lines[-count:], kept.count("\n") + 1):
        if line.strip(" " + delimiter):
            notes.doubt(f"row {number} is left out as a footnote: {listing([line])}")
    return kept


def _refuse_swallowed_rows(body: pd.DataFrame, delimiter: str, width: int) -> None:
    """Between two stray quotes, whole rows would pass for one cell."""
    for _, column in body.items():
        for row, cell in column[column.str.contains("\n", na=False)].items():
            if cell.count(delimiter) >= max(width - 1, 2) * cell.count("\n"):
                raise InputError(
                    f"row {int(str(row)) + 1}: a stray quote joins it to the next rows"
                )


def _first_rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t"))
    except csv.Error:
        return []


def _too_many_cells(row: int, delimiter: str) -> InputError:
    return InputError(
        f"row {row} has more cells than the header; a cell that holds {delimiter!r} needs quotes"
    )


def decode(content: bytes, request: Request, notes: Notes) -> str:
    marked = (name for mark, name in _MARKS.items() if content.startswith(mark))
    encoding = request.encoding or next(marked, None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding}: {error}") from None
    # A code page cannot be told from its bytes, but it can from the names that are asked for.
    heads = {page: key(content[:100_000].decode(page, "replace")) for page in _CODE_PAGES}
    page = max(heads, key=lambda page: sum(key(name) in heads[page] for name in request.wanted))
    notes.append(
        f"the file is not UTF-8 and is read as {page}; if names look wrong, use --encoding"
    )
    return content.decode(page, "backslashreplace")
