"""Files that are not plain text: compressed ones, workbooks, Parquet and Stata."""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from cio._errors import InputError
from cio._extras import require
from cio._tables.names import listing, tidy

MOST_BYTES = 500_000_000
"""That a compressed file or a workbook may unpack to. As text, cells take many times that."""
MOST_CELLS = 250_000_000
"""Of a sheet or a Parquet file, in which blanks and repeats take no room."""

_STREAMS: dict[str, Callable[[Any], Any]] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_NAMES = {"gz": "gzip", "bz2": "bzip2", "xz": "xz", "zip": "zip or xlsx"}


def unpack(content: bytes, depth: int = 0) -> bytes | pd.DataFrame | dict[str, pd.DataFrame]:
    """The bytes of a text, a frame, or a workbook's grids of cells by their names."""
    if content.startswith(b"PAR1"):
        with _reading("Parquet"):
            return _parquet(content)
    if re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content):
        with _reading("Stata"):
            return _stata(content)
    kind = getattr(require("filetype", "tables").archive_match(content), "extension", None)
    if kind not in _NAMES:
        return content
    if depth > 2:
        raise InputError("the file is compressed over and over; unpack it first")
    with _reading(_NAMES[kind]):
        if kind in _STREAMS:
            return unpack(_inflate(lambda: _STREAMS[kind](io.BytesIO(content))), depth + 1)
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_size(sum(member.file_size for member in archive.infolist()))
        if "[Content_Types].xml" in archive.namelist():
            return _workbook(content, archive)
        return unpack(_inflate(lambda: archive.open(_only_member(archive))), depth + 1)


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and the like, which are not read
            yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"the file is not a whole {kind} file: {tidy(error)}") from error


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"the file unpacks to more than the limit of {MOST_BYTES // 10**6} MB; "
            "if you trust it, unpack it first, or pass a data frame"
        )


def _check_cells(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"the file unpacks to {rows:,} rows of {columns:,} cells, and the limit is "
            f"{MOST_CELLS:,} cells; if you trust it, pass a data frame"
        )


def _inflate(open_stream: Callable[[], Any]) -> bytes:
    """It is measured before any of it is kept."""
    size = 0
    with open_stream() as stream:
        while chunk := stream.read(1 << 22):
            size += len(chunk)
            _check_size(size)
    with open_stream() as stream:
        return bytes(stream.read())


def _only_member(archive: zipfile.ZipFile) -> str:
    hidden = re.compile(r"(^|/)(\.|__MACOSX)|/$")
    names = [name for name in archive.namelist() if not hidden.search(name)]
    if len(names) != 1:
        raise InputError(
            f"a zip archive must hold one table, and this has {listing(names)}; save the table as "
            "CSV or xlsx"
        )
    return names[0]


def _workbook(content: bytes, archive: zipfile.ZipFile) -> dict[str, pd.DataFrame]:
    cells = require("openpyxl.utils.cell", "tables")
    for name in archive.namelist():
        if "worksheets/" in name:
            text = archive.read(name)
            columns = set(re.findall(rb' r="([A-Z]{1,3})[0-9]+"[^>/]*>', text)) or {b"A"}
            rows = re.findall(rb' r="[A-Z]+([0-9]{1,12})"[^>/]*>', text)[-1:] or [b"1"]
            width = max(cells.column_index_from_string(column.decode()) for column in columns)
            _check_cells(int(rows[0]), width)
    grids = pd.read_excel(
        io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine="openpyxl"
    )
    return {name: grid.apply(_with_floats) for name, grid in grids.items()}


def _with_floats(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A spreadsheet keeps 15 digits, so a longer number must not pass for an exact one."""
    cells = [float(x) if isinstance(x, int) and abs(x) >= 10**15 else x for x in column]
    return pd.Series(cells, column.index, dtype=object)


def _parquet(content: bytes) -> pd.DataFrame:
    parquet = require("pyarrow.parquet", "tables")
    metadata = parquet.read_metadata(io.BytesIO(content))
    _check_cells(metadata.num_rows, metadata.num_columns)
    groups = (metadata.row_group(k) for k in range(metadata.num_row_groups))
    _check_cells(sum(group.total_byte_size for group in groups) // 8, 1)
    # Beside a blank, NumPy's types would make floats of long whole numbers.
    exact = {"int64": pd.Int64Dtype(), "uint64": pd.UInt64Dtype()}
    table = parquet.read_table(io.BytesIO(content))
    frame: pd.DataFrame = table.to_pandas(types_mapper=lambda kind: exact.get(str(kind)))
    return frame


def _stata(content: bytes) -> pd.DataFrame:
    """A value's label stands for it, unless the column also has values without one."""
    frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    for name in frame.select_dtypes("float32"):  # so that 0.1 is the same number as in a text
        if (frame[name] % 1 > 0).any():
            frame[name] = frame[name].astype(str).astype(float)
    try:
        labelled = pd.read_stata(io.BytesIO(content))
    except ValueError:  # two values share a label
        return frame
    for name, column in labelled.select_dtypes("category").items():
        if all(isinstance(label, str) for label in column.cat.categories):
            frame[name] = column
    return frame
