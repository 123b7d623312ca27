"""The columns of data frames, as pandas series in which whole numbers keep all their digits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cio._errors import InputTypeError
from cio._extras import require


def named_columns(frame: Any) -> list[tuple[object, "pd.Series[Any]"]]:
    """Of a frame of any library, or of a mapping from names to columns."""
    if isinstance(frame, pd.DataFrame):
        pairs: list[tuple[object, pd.Series[Any]]] = [
            (name, pd.Series(frame.index.get_level_values(level)))
            for level, name in enumerate(frame.index.names)
            if name is not None and name not in frame
        ]
        pairs += [(_flat(name), column) for name, column in frame.items()]
        return [(name, _printable(column.reset_index(drop=True))) for name, column in pairs]
    if isinstance(frame, Mapping):
        return named_columns(pd.DataFrame({name: _exact(cells) for name, cells in frame.items()}))
    narwhals = require("narwhals", "tables")
    if not narwhals.dependencies.is_into_dataframe(frame):
        raise InputTypeError(f"source must be a path or a data frame, not {type(frame).__name__}")
    return named_columns(narwhals.from_native(frame, eager_only=True).to_dict())


def _flat(name: object) -> object:
    """The levels of a column's name, as `pivot` makes them."""
    return "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else name


def _printable(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """pandas would fail to decode binary cells, such as geometries, as text."""
    first = column.first_valid_index() if column.dtype.kind in "OS" else None
    if first is None or not isinstance(column[first], bytes):
        return column
    cells = [x.decode(errors="backslashreplace") if isinstance(x, bytes) else x for x in column]
    return pd.Series(cells, dtype=object)


def _exact(cells: Any) -> Any:
    """Beside a blank, pandas would make floats of long whole numbers."""
    if hasattr(cells, "to_pylist"):  # Arrow's arrays are no series to Narwhals
        cells = cells.to_pylist()
    elif hasattr(cells, "null_count"):
        column = require("narwhals", "tables").from_native(cells, allow_series=True)
        kind = column.dtype
        is_inexact = kind.is_integer() and (column.null_count() or str(kind).endswith("128"))
        cells = column.to_list() if is_inexact or kind.is_nested() else column.to_numpy()
    if isinstance(cells, list | tuple) and any(
        isinstance(cell, int | np.integer) and abs(int(cell)) >= 2**53 for cell in cells
    ):
        return np.fromiter(cells, object, len(cells))
    return cells
