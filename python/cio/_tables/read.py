"""The public entry to tables."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from cio import _core
from cio._errors import InputError
from cio._extras import require
from cio._tables.names import key, listing
from cio._tables.options import Options
from cio._tables.schema import Schema
from cio._tables.table import ChoiceTable


def read_choices(
    source: Any,
    *,
    chosen: str | None = None,
    features: Sequence[str] | None = None,
    situation: str | None = None,
    alternative: str | None = None,
    constants: bool = False,
    available: str | None = None,
    alternatives: Sequence[str] | Mapping[Any, str] | None = None,
    categorical: Sequence[str] = (),
    skip_invalid: bool = False,
    like: _core.Model | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> ChoiceTable:
    """Reads a long table (a row per alternative) or a wide one (a row per situation).

    Args:
        source: A pandas or Polars frame, or the path of a CSV, TSV, xlsx or Parquet file.
        chosen: The column that marks the chosen row (0/1, true/false, yes/no), or that holds the
            chosen alternative's name or number.
        features: Columns; in a wide table their stems, such as "price" for `price1` and `price2`.
            A column of text gives a feature for each category but the first.
        situation: The column that says which rows belong together.
        alternative: In a long table, the column that names each row's alternative.
        constants: Adds a feature for each alternative but the first.
        available: The column or stem that says whether an alternative is on offer. One called av,
            avail, available or availability is found by itself.
        alternatives: Their names in the order of their numbers, or a map from number to name.
        categorical: Features that are categories although they look like numbers.
        skip_invalid: Leaves out and counts the situations with a fault, instead of raising.
        like: A model, whose features are wanted just as in the table that it learned from.
        decimal: The decimal mark, where the numbers do not show it.
        encoding: Of a text file, where it is neither Unicode nor Western European.
        sheet: Of a workbook, where several fit.
    """
    require("pandas", "tables")
    from cio._tables.assembly import assemble

    known = None if like is None else Schema.of(like)
    names = _listed(features) if features is not None else (known.features if known else [])
    if not names:
        raise InputError("features is missing: name the columns that describe an alternative")
    if known and sorted(map(key, names)) == sorted(map(key, known.features)):
        names = known.features
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', got {decimal!r}")
    if isinstance(alternatives, Mapping):
        numbering = {str(code): str(name) for code, name in alternatives.items()}
    else:
        numbering = {str(code): name for code, name in enumerate(_listed(alternatives or ()), 1)}
    options = Options(
        chosen=chosen,
        features=names,
        situation=situation,
        alternative=alternative,
        constants=constants,
        available=available,
        numbering=numbering,
        categorical=_listed(categorical),
        skip_invalid=skip_invalid,
        known=known,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        trims=True,
    )
    table = assemble(source, options)
    if like is not None and len(table.feature_names) != like.dim:
        raise InputError(
            f"the model has {like.dim} features, and the table gives {len(table.feature_names)}"
        )
    expected = None if like is None else like.feature_names
    if expected and list(map(key, table.feature_names)) != list(map(key, expected)):
        raise InputError(
            f"the model has the features {listing(expected)}, "
            f"and the table gives {listing(table.feature_names)}"
        )
    return table


def _listed(names: Sequence[str]) -> list[str]:
    parts = names.split(",") if isinstance(names, str) else names
    return [str(part).strip() for part in parts]
