"""The columns of data frames, as pandas series in which whole numbers keep all their digits."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from cio._errors import InputTypeError


def named_columns(frame: Any) -> list[tuple[object, "pd.Series[Any]"]]:
    """Of a pandas or Polars frame, or of a mapping from names to columns."""
    if isinstance(frame, pd.DataFrame):
        pairs: list[tuple[object, pd.Series[Any]]] = [
            (name, pd.Series(frame.index.get_level_values(level)))
            for level, name in enumerate(frame.index.names)
            if name is not None and name not in frame
        ]
        pairs += [(_flat(name), column) for name, column in frame.items()]
        return [(name, _printable(column.reset_index(drop=True))) for name, column in pairs]
    if hasattr(frame, "get_columns"):
        return [(column.name, _printable(_of_polars(column))) for column in frame.get_columns()]
    if isinstance(frame, Mapping):
        return named_columns(pd.DataFrame({name: _exact(cells) for name, cells in frame.items()}))
    raise InputTypeError(f"source must be a path or a data frame, not {type(frame).__name__}")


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


def _of_polars(column: Any) -> "pd.Series[Any]":
    kind = column.dtype
    if kind.is_nested() or str(kind).endswith("Int128"):  # NumPy has no vector of these
        return pd.Series(column.to_list(), dtype=object)
    if kind.is_integer() and column.null_count():
        blank = column.is_null().to_numpy()
        return pd.Series(pd.arrays.IntegerArray(column.fill_null(0).to_numpy(), blank))
    return pd.Series(column.to_numpy())


def _exact(cells: Any) -> Any:
    """Beside a blank, pandas would make floats of long whole numbers."""
    if hasattr(cells, "to_pylist"):  # Arrow
        cells = cells.to_pylist()
    elif hasattr(cells, "null_count"):
        return _of_polars(cells).array
    if isinstance(cells, list | tuple) and any(
        isinstance(cell, Integral) and abs(int(cell)) >= 2**53 for cell in cells
    ):
        return np.fromiter(cells, object, len(cells))
    return cells
