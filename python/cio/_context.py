"""The circumstances of decisions, as the core takes them: rows of numbers and texts."""

from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cio._checks import has, plain_list
from cio._errors import InputError, InputTypeError
from cio._experts import name_of

Row = tuple[float | str, ...]
# Whether each column that a model knows holds categories, by its name.
Known = Mapping[str, bool]


class ContextEffect(NamedTuple):
    """How one weight depends on one column of the context."""

    feature: str
    """Or the curve, all of which is scaled."""
    column: str
    """Of the context."""
    category: str | None
    """None for a column of numbers."""
    value: float
    """The effect of this category, beside one without an effect, or of a rise by `step`."""
    lower: float
    """The lower end of its interval."""
    upper: float
    """The upper end."""
    is_factor: bool
    """The weight is multiplied by the effect. If this is false, the effect is added to it."""
    step: float
    """One for a flag or a category, and else the number's standard deviation."""


def read_rows(context: Any, known: Known) -> tuple[list[str], list[Row]]:
    """The columns' names, if they have any, and a row for each observation."""
    columns = _columns_of(context)
    are_named = not all(isinstance(name, int) for name in columns)
    names = [str(name) for name in columns] if are_named else []
    values = list(columns.values())
    if len(set(names)) < len(names):
        raise InputError("two columns of the context have the same name")
    if known and names:
        for name in (name for name in known if name not in names):
            raise InputError(f"the context lacks the column {name!r}; it has {names}")
        values, names = [values[names.index(name)] for name in known], list(known)
    if known and len(values) != len(known):
        raise InputError(f"the context has {len(values)} columns, and needs {list(known)}")
    labels = names or list(known) or [f"z{k}" for k in range(len(values))]
    cells = [_cells(own, name, known.get(name)) for name, own in zip(labels, values, strict=True)]
    if len({len(own) for own in cells}) != 1 or not cells[0]:
        raise InputError("the context must have columns of one length, and not be empty")
    return names, list(zip(*cells, strict=True))


def read_row(context: Any, known: Known) -> tuple[list[str], list[Row]]:
    """The same for the context of one decision."""
    if has(context, "iloc") and context.ndim == 1:
        context = context.to_dict()
    is_table = has(context, "columns") or getattr(context, "ndim", 1) == 2
    names, rows = read_rows(context if is_table else [context], known)
    if len(rows) != 1:
        raise InputError(f"the context of one decision must be one row, and has {len(rows)}")
    return names, rows


def as_columns(context: Any) -> dict[Any, list[float | str]]:
    """In a form of which rows can be picked, and that is read as the same."""
    names, rows = read_rows(context, {})
    columns = map(list, zip(*rows, strict=True))
    return dict(zip(names, columns, strict=True) if names else enumerate(columns))


def as_records(context: Any, count: int) -> list[dict[Any, float | str]]:
    """A row for each of `count` observations, which `read_row` reads as the same."""
    columns = as_columns(context)
    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if len(records) != count:
        raise InputError(
            f"the context has {len(records)} rows, and needs one for each of the {count} "
            "observations"
        )
    return records


def _columns_of(context: Any) -> dict[Any, Any]:
    """By their names, or else by their positions."""
    if has(context, "columns"):
        names = list(context.column_names if has(context, "column_names") else context.columns)
        if len(set(names)) < len(names):
            raise InputError("two columns of the context have the same name")
        return {name: context[name] for name in names}
    if isinstance(context, Mapping):
        return dict(context)
    if isinstance(context, str | bytes | Set) or not isinstance(context, Iterable):
        raise InputTypeError(
            "context must be a frame, records or an array with a row for each observation, not "
            f"{type(context).__name__}"
        )
    if isinstance(context, np.ndarray) and context.dtype.names:
        return {name: context[name] for name in context.dtype.names}
    if has(context, "dtype") and getattr(context, "ndim", 1) == 1 and _is_plain(context):
        return {getattr(context, "name", None) or 0: context}
    return _columns_of_records([_record(row) for row in context])


def _is_plain(column: Any) -> bool:
    return not any(isinstance(cell, Mapping | tuple | list) for cell in plain_list(column[:1]))


def _record(row: Any) -> Mapping[Any, Any]:
    if has(row, "_asdict"):
        return dict(row._asdict())
    if has(row, "iloc"):
        return dict(row.to_dict())
    if isinstance(row, Mapping):
        return row
    is_cell = (
        isinstance(row, str | bytes)
        or not isinstance(row, Iterable)
        or getattr(row, "ndim", 1) == 0
    )
    return {0: row} if is_cell else dict(enumerate(row))


def _columns_of_records(records: list[Mapping[Any, Any]]) -> dict[Any, Any]:
    for position, record in enumerate(records):
        if record.keys() != records[0].keys():
            raise InputError(
                f"row {position} of the context has the columns {list(record)}, and the first has "
                f"{list(records[0])}; give all the same"
            )
    return {name: [record[name] for record in records] for name in (records or [{}])[0]}


def _cells(column: Any, name: str, are_categories: bool | None) -> list[float | str]:
    """A gap becomes NaN or an empty text, which the core refuses with its place."""
    if isinstance(column, str) or not isinstance(column, Iterable):
        raise InputTypeError(
            f"the context's column {name!r} must hold a value for each observation"
        )
    if getattr(getattr(column, "dtype", None), "kind", "") in ("m", "M"):
        raise _unusable(name, "dates or times")
    cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in plain_list(column)]
    if are_categories is None:
        is_marked = str(getattr(column, "dtype", "")) == "category"
        texts = [cell for cell in cells if isinstance(cell, str) and cell.strip()]
        are_categories = is_marked or (bool(texts) and not any(map(_is_number, cells)))
        if not is_marked and len(set(texts)) > max(len(cells) / 2, 10):
            raise InputError(
                f"the context's column {name!r} has {len(set(texts))} different texts in "
                f"{len(cells)} rows; if they are numbers, convert them, and else leave it out"
            )
    return [_cell(cell, name, are_categories) for cell in cells]


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal) and cell == cell


def _cell(cell: Any, name: str, is_category: bool) -> float | str:
    if isinstance(cell, str) and cell.strip():
        return cell.strip()
    if _is_number(cell):
        return name_of(cell) if is_category else float(cell)
    if isinstance(cell, str) or str(cell) in ("None", "nan", "NaN", "NaT", "<NA>"):
        return "" if is_category else np.nan
    raise _unusable(name, f"a {type(cell).__name__}")


def _unusable(name: str, what: str) -> InputError:
    return InputTypeError(
        f"the context's column {name!r} holds {what}; give numbers or texts, such as a date's "
        "weekday or month"
    )
