"""A grid of cells under a header, from a frame or a file."""

import gzip
import io
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cio._errors import InputError, InputTypeError
from cio._extras import require
from cio._results import Integers
from cio._tables import text_files
from cio._tables.cells import Mask
from cio._tables.names import key, listing, suggestion, tidy
from cio._tables.options import Options


@dataclass
class Sheet:
    names: list[str]
    columns: list["pd.Series[Any]"]
    rows: Integers  # the number by which a user knows each row
    delimiter: str | None = None
    notes: Sequence[str] = ()

    def find(self, name: str) -> int | None:
        """The position of a column, whatever its letter case."""
        found = [k for k, other in enumerate(self.names) if other == tidy(name)]
        found = found or [k for k, other in enumerate(self.names) if key(other) == key(name)]
        if len(found) > 1:
            raise InputError(
                f"column {name!r} is ambiguous: "
                f"columns {found[0] + 1} and {found[1] + 1} both have "
                "that name"
            )
        return found[0] if found else None

    def need(self, name: str) -> int:
        position = self.find(name)
        if position is None:
            raise InputError(f"there is no column {name!r}; {suggestion(name, self.names)}")
        return position


def open_sheet(source: Any, options: Options) -> Sheet:
    if isinstance(source, str | os.PathLike):
        sheet = _from_bytes(Path(source).read_bytes(), options)
    elif hasattr(source, "read"):
        content = source.read()
        sheet = _from_bytes(content.encode() if isinstance(content, str) else content, options)
    else:
        sheet = _from_frame(source, first_row=0)
    filled = np.zeros(len(sheet.rows), bool)
    for column in sheet.columns:
        filled[~filled] = ~_is_blank(column[~filled])
    if not filled.any():
        raise InputError("the table is empty: it has no rows below its header")
    if not filled.all():
        sheet.columns = [column[filled].reset_index(drop=True) for column in sheet.columns]
        sheet.rows = sheet.rows[filled]
    return sheet


def _is_blank(column: "pd.Series[Any]") -> Mask:
    blank = column.isna()
    if not pd.api.types.is_numeric_dtype(column):
        blank = blank | (column.astype(str).str.strip() == "")
    return blank.to_numpy(bool)


def _from_frame(frame: Any, first_row: int) -> Sheet:
    if isinstance(frame, pd.DataFrame):
        pairs = [
            (name, pd.Series(frame.index.get_level_values(level)))
            for level, name in enumerate(frame.index.names)
            if name is not None and name not in frame
        ]
        pairs += list(frame.items())
    elif hasattr(frame, "get_columns"):  # Polars
        pairs = [(column.name, pd.Series(column.to_numpy())) for column in frame.get_columns()]
    elif isinstance(frame, Mapping):
        return _from_frame(pd.DataFrame(frame), first_row)
    else:
        raise InputTypeError(f"source must be a path or a data frame, not {type(frame).__name__}")
    columns = [column.reset_index(drop=True) for _, column in pairs]
    return Sheet([tidy(name) for name, _ in pairs], columns, first_row + np.arange(len(frame)))


def _from_bytes(content: bytes, options: Options) -> Sheet:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("the file is an old or encrypted Excel workbook; save it as xlsx or CSV")
    kinds = {b"\x1f\x8b": "gzip", b"PAR1": "Parquet", b"PK\x03\x04": "xlsx"}
    kind = next((name for magic, name in kinds.items() if content.startswith(magic)), None)
    if kind is None:
        text, notes = text_files.decode(content, options)
        return replace(_below_header(*text_files.read_grid(text, options)), notes=notes)
    if kind != "gzip":
        require("pyarrow" if kind == "Parquet" else "openpyxl", "tables")
    try:
        unpacked = _unpack(content, kind)
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"the file is not a whole {kind} file: {tidy(error)}") from error
    if kind == "gzip":
        return _from_bytes(unpacked, options)
    return _from_frame(unpacked, 1) if kind == "Parquet" else _from_workbook(unpacked, options)


def _unpack(content: bytes, kind: str) -> Any:
    if kind == "gzip":
        return gzip.decompress(content)
    if kind == "Parquet":
        return pd.read_parquet(io.BytesIO(content))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not read
        return pd.read_excel(
            io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine="openpyxl"
        )


def _from_workbook(grids: Mapping[str, pd.DataFrame], options: Options) -> Sheet:
    names: Sequence[str] = list(grids)
    if options.sheet is not None:
        names = [name for name in grids if key(name) == key(options.sheet)]
        if not names:
            raise InputError(
                f"there is no sheet {options.sheet!r}; {suggestion(options.sheet, grids)}"
            )
    headers = {
        name: text_files.find_header(
            grids[name].head(text_files.HEAD).to_numpy().tolist(), options.wanted
        )
        for name in names
    }
    best = max(names, key=lambda name: headers[name].score)
    rivals = [name for name in names if headers[name].score[0] == headers[best].score[0] > 0]
    if len(rivals) > 1:
        raise InputError(f"the workbook is ambiguous: name the sheet, one of {listing(rivals)}")
    if grids[best].empty:
        raise InputError("the table is empty")
    return _below_header(grids[best], headers[best].row, None)


def _below_header(grid: pd.DataFrame, header: int, delimiter: str | None) -> Sheet:
    """`grid` has the rows' positions in the file as its index."""
    names = ["" if pd.isna(name) else tidy(name) for name in grid.iloc[header]]
    body = grid.iloc[header + 1 :]
    columns = [column.reset_index(drop=True) for _, column in body.items()]
    return Sheet(names, columns, body.index.to_numpy() + 1, delimiter)
