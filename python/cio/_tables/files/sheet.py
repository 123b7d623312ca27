"""A grid of cells under a header, from a frame or a file."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._results import Integers
from cio._tables.files import margins, text_files
from cio._tables.files.cells import Cells, Mask
from cio._tables.files.frames import named_columns
from cio._tables.files.notes import Notes
from cio._tables.files.packed_files import unpack
from cio._tables.files.request import Request
from cio._tables.names import key, listing, suggestion, tidy


@dataclass
class Sheet:
    names: list[str]
    columns: list["pd.Series[Any]"]
    rows: Integers  # the number by which a user knows each row
    delimiter: str | None = None
    captions: Sequence[str] = ()  # of a row of units that was left out
    used: set[int] = field(default_factory=set)

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for position, name in enumerate(self.names):
            places[key(name)].append(position)
        return dict(places)

    @property
    def usual_mark(self) -> str:
        """The decimal mark that goes with the delimiter."""
        return "," if self.delimiter == ";" else "."

    def find(self, name: str) -> int | None:
        """The position of a column, whatever its letter case."""
        found = self._places.get(key(name), [])
        found = [k for k in found if self.names[k] == tidy(name)] or found
        if len(found) > 1:
            raise InputError(
                f"column {name!r} is ambiguous: columns {found[0] + 1} and {found[1] + 1} both "
                "have that name. If the header has two rows, make one of them"
            )
        return found[0] if found else None

    def need(self, name: str) -> int:
        position = self.find(name)
        if position is None:
            raise InputError(f"there is no column {name!r}; {suggestion(name, self.names)}")
        return position

    def is_waived(self, name: str | None) -> bool:
        """Whether the caller has said that no column has some role."""
        return name == "none" and self.find(name) is None

    def unused(self) -> list[tuple[int, str]]:
        return [(k, name) for k, name in enumerate(self.names) if name and k not in self.used]

    def peek(self, position: int) -> Cells:
        return Cells.of(self.columns[position], self.rows, self.names[position])

    def use(self, name: str) -> Cells:
        position = self.need(name)
        self.used.add(position)
        return self.peek(position)

    def keep(self, rows: Mask | slice) -> None:
        self.columns = [column[rows].reset_index(drop=True) for column in self.columns]
        self.rows = self.rows[rows]


def open_sheet(source: Any, request: Request, notes: Notes) -> Sheet:
    if isinstance(source, str | os.PathLike):
        sheet = _from_bytes(Path(source).read_bytes(), request, notes)
    elif callable(getattr(source, "read", None)):
        content = source.read()
        content = content.encode() if isinstance(content, str) else content
        sheet = _from_bytes(content, request, notes)
    else:
        sheet = _from_frame(source, first_row=0)
    filled = np.zeros(len(sheet.rows), bool)
    for column in sheet.columns:
        if not filled.all():
            filled[~filled] = ~_is_blank(column[~filled])
    if not filled.any():
        raise InputError("the table is empty: it has no rows below its header")
    if not filled.all():
        sheet.keep(filled)
    _trim(sheet, notes)
    while len(sheet.columns) > len(sheet.names):
        for row in sheet.rows[~_is_blank(sheet.columns.pop())][:1]:
            raise text_files.too_many_cells(int(row), sheet.delimiter)
    return sheet


def _is_blank(column: "pd.Series[Any]") -> Mask:
    blank = column.isna()
    if not pd.api.types.is_numeric_dtype(column):
        blank = blank | (column.astype(str).str.strip() == "")
    return blank.to_numpy(bool)


def _trim(sheet: Sheet, notes: Notes) -> None:
    def rows_in(part: slice) -> list[tuple[Any, ...]]:
        columns = (column.iloc[part].astype(str).fillna("") for column in sheet.columns)
        return list(zip(*columns, strict=True))

    def leave_out(row: int, what: str) -> None:
        cells = [cell for cell in rows_in(slice(row, row + 1))[0] if cell.strip()]
        notes.append(f"row {sheet.rows[row]} is left out as {what}: {listing(cells[:6])}")
        notes.left_out.append(notes[-1])
        sheet.keep(np.arange(len(sheet.rows)) != row)

    for _ in range(margins.MOST_ROWS):
        last = len(sheet.rows) - 1
        if last == 0:
            break
        if margins.is_caption(rows_in(slice(8))) and not margins.recurs(sheet.columns, 0):
            sheet.captions = rows_in(slice(1))[0]
            leave_out(0, "units or captions")
        elif margins.ends_in_footnote(sheet.columns, sheet.rows):
            leave_out(last, "a footnote")
        elif margins.ends_in_totals(sheet.columns[: len(sheet.names)]):
            leave_out(last, "totals")
        else:
            break


def _from_frame(frame: Any, first_row: int) -> Sheet:
    pairs = named_columns(frame)
    rows = first_row + np.arange(len(pairs[0][1]) if pairs else 0)
    return Sheet([tidy(name) for name, _ in pairs], [column for _, column in pairs], rows)


def _from_bytes(content: bytes, request: Request, notes: Notes) -> Sheet:
    unpacked = unpack(content)
    if isinstance(unpacked, pd.DataFrame):
        return _from_frame(unpacked, 1)
    if isinstance(unpacked, bytes):
        grid = text_files.read_grid(text_files.decode(unpacked, request, notes), request)
    else:
        grid = _best_grid(unpacked, request)
    cells, header, width, delimiter = grid
    names = ["" if pd.isna(name) else tidy(name) for name in cells.iloc[header, :width]]
    if header and (
        joined := margins.joined_header(cells.iloc[header - 1].tolist(), names, request.wanted)
    ):
        notes.append(f"rows {header} and {header + 1} are read as one header: {listing(joined)}")
        names = joined
    body = cells.iloc[header + 1 :]
    columns = [column.reset_index(drop=True) for _, column in body.items()]
    return Sheet(names, columns, body.index.to_numpy() + 1, delimiter)


def _best_grid(grids: Mapping[str, pd.DataFrame], request: Request) -> text_files.Grid:
    names: Sequence[str] = list(grids)
    if request.sheet is not None:
        names = [name for name in grids if key(name) == key(request.sheet)]
        if not names:
            raise InputError(
                f"there is no sheet {request.sheet!r}; {suggestion(request.sheet, grids)}"
            )
    headers = {
        name: text_files.find_header(
            grids[name].head(text_files.HEAD).to_numpy().tolist(), request.wanted
        )
        for name in names
    }
    best = max(names, key=lambda name: headers[name].score)
    rivals = [name for name in names if headers[name].score[0] == headers[best].score[0] > 0]
    if len(rivals) > 1:
        raise InputError(f"the workbook is ambiguous: name the sheet, one of {listing(rivals)}")
    if grids[best].empty:
        raise InputError("the table is empty")
    return text_files.Grid(grids[best], headers[best].row, grids[best].shape[1])
