"""Delimited text, as people really save it: its encoding, its delimiter and its header."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from cio._errors import InputError
from cio._extras import require
from cio._tables.files import margins
from cio._tables.files.notes import Notes
from cio._tables.files.request import Request
from cio._tables.names import alternative_in, key, tidy

HEAD = 100
"""The header is looked for in this many rows."""

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_NO_TEXT = (
    "the file holds binary data, or text that is neither Unicode nor Western European; name its "
    "code page (--encoding), or save it as CSV, xlsx, Parquet or Stata"
)


class Header(NamedTuple):
    score: tuple[int, int]  # the wanted names that it holds, and its cells of text
    row: int


class Grid(NamedTuple):
    cells: pd.DataFrame
    header: int  # its position
    width: int  # of the header
    delimiter: str | None = None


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


def read_grid(text: str, request: Request) -> Grid:
    text = text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the table is empty")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"row {row} has a NUL character, so {_NO_TEXT}")
    lines = list(itertools.islice(io.StringIO(text[:2_000_000]), HEAD))
    delimiter = _delimiter(lines, request.wanted)
    head = _first_rows(lines, delimiter)
    if not head:
        raise InputError("the file is not a table: its first line is too long")
    header = find_header(head, request.wanted).row
    # A footnote's commas would pass for cells, so the last lines need room too.
    room = max(map(len, head + _first_rows(text[-20_000:].split("\n")[-20:], delimiter))) + 1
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
            raise too_many_cells(int(line[1]), delimiter) from None
        if start := re.search(r"string starting at row (\d+)", str(error)):
            raise InputError(f"row {int(start[1]) + 1}: a quote is not closed") from None
        raise InputError(f"the file is not a table: {tidy(error)}") from None
    width = len(head[header])
    if text.count("\n") > len(grid):
        _refuse_swallowed_rows(grid.iloc[header + 1 :], delimiter, width)
    return Grid(grid, header, width, delimiter)


def _delimiter(lines: Sequence[str], wanted: Sequence[str]) -> str:
    """That of the header, since titles, notes and decimal commas would mislead the sniffer."""
    marks = "[,;\t|]" if re.search("[,;\t|]", "".join(lines)) else " "
    cells = [re.split(marks, line.replace('"', "")) for line in lines]
    header, *below = lines[find_header(cells, wanted).row :]
    body = "".join(below).strip() or header
    first = body.partition("\n")[0]
    shared = [mark for mark in "\t;|," if mark in header and mark in body]
    if not shared:
        return " " if " " in header.strip() and " " in first else ","
    sniffer = csv.Sniffer()
    sniffer.preferred = sorted(shared, key=lambda mark: header.count(mark) != first.count(mark))
    return sniffer.sniff(header, "".join(shared)).delimiter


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


def too_many_cells(row: int, delimiter: str | None) -> InputError:
    return InputError(
        f"row {row} has more cells than the header; a cell that holds {delimiter!r} needs quotes"
    )


def decode(content: bytes, request: Request, notes: Notes) -> str:
    if request.encoding is not None:
        try:
            return content.decode(request.encoding)
        except (LookupError, UnicodeError) as error:
            raise InputError(f"the file cannot be read as {request.encoding}: {error}") from None
    # A table is no prose: no reading is too messy, and the usual ones beat a likelier language.
    matches = require("charset_normalizer", "tables").from_bytes(
        content, cp_isolation=_ENCODINGS, threshold=100, preemptive_behaviour=False
    )
    best = min(matches, key=_rarity, default=None)
    if best is not None and (best.encoding == "utf_8" or best.bom or not content):
        return str(best)
    text = str(best or "")
    head = key(text[:100_000])
    is_garbled = any(not name.isascii() and key(name) not in head for name in request.wanted)
    if best is None or is_garbled or not re.search("[\r\n]", text):
        raise InputError(_NO_TEXT)
    notes.append(f"the file is read as {best.encoding}; if names look wrong, use --encoding")
    return text


def _rarity(match: Any) -> tuple[bool, ...]:
    return "\0" in str(match), match.encoding != "utf_8", match.encoding != "cp1252"
