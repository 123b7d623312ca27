"""The public entry to tables."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from cio import _core
from cio._checks import check_count
from cio._errors import InputError
from cio._extras import require
from cio._tables.choices.options import Options
from cio._tables.choices.schema import Schema
from cio._tables.files.notes import Notes
from cio._tables.names import key, listing
from cio._tables.table import ChoiceTable


def read_choices(
    source: Any,
    *,
    chosen: str | None = None,
    features: Sequence[str] | None = None,
    situation: str | Sequence[str] | None = None,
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
    weight: str | None = None,
    expert: str | None = None,
    traits: Sequence[str] = (),
    rank: str | None = None,
    none: bool = False,
    ties: bool = False,
    column: Sequence[str] | Mapping[Any, Any] = (),
    block: int | None = None,
    blank_unavailable: bool = False,
    group: str | None = None,
    reference: str | None = None,
    curves: bool | Sequence[str] = False,
    increasing: Sequence[str] = (),
    decreasing: Sequence[str] = (),
    pairs: int = 0,
) -> ChoiceTable:
    """Reads a long table (a row per alternative) or a wide one (a row per situation).

    Args:
        source: A pandas or Polars frame, or the path of a CSV or TSV file (which may be
            compressed), or of an xlsx, Parquet or Stata file.
        chosen: The column that marks the chosen row (0/1, true/false, yes/no), or that holds the
            chosen alternative's name or number.
        features: Columns; in a wide table their stems, such as "price" for `price1` and `price2`.
            A column of text gives a feature for each category but the first. With `constants`, a
            long table's default is each other column of numbers that differ within a situation.
        situation: The column, or several, that say which rows belong together.
        alternative: In a long table, the column that names each row's alternative.
        constants: Adds a feature for each alternative but the first.
        available: The column or stem that says whether an alternative is on offer. One called av,
            avail, available or availability is found by itself, unless this is "none".
        alternatives: Their names in the order of their numbers, or a map from number to name.
        categorical: Features that are categories although they look like numbers.
        skip_invalid: Leaves out and counts the situations with a fault, instead of raising.
        like: A model, whose features and chosen column are read as in the table that it
            learned from. If that column is missing or has a fault, the table has no decisions.
        decimal: The decimal mark, where the numbers do not show it.
        encoding: Of a text file, where it is neither Unicode nor Western European.
        sheet: Of a workbook, where several fit.
        weight: The column with each situation's count or weight.
        expert: The column that says who chose. Each then gets weights of their own.
        traits: Columns about the chooser or the situation. Each gives a feature, such as
            `income[car]`, for each alternative but the first.
        rank: Instead of `chosen`, the column or stem of ranks: 1 is best, and blanks are unranked.
        none: A situation without a choice chose "none of these", which has a constant of its own.
        ties: Several rows may be marked as chosen. Each is preferred to all that are not.
        column: Names wide columns outright, as ["time:car=TimeCar"] or {"time:car": "TimeCar"}.
        block: In a long table without a situation column, the number of rows in each situation.
        blank_unavailable: An alternative whose features are all blank was not on offer.
        group: The column that says who chose, if all are to share the same weights.
        reference: The alternative that has no constant and no traits, in place of the first.
        curves: The features and traits whose effect may bend, or True for all that are numbers.
            With `constants`, each of up to eight alternatives gets curves of its own.
        increasing: Those with a curve along which the cost can only rise.
        decreasing: Those with one along which it can only fall.
        pairs: The number of interactions to choose from the decisions.

    The table's `notes` say how it was read. What is ambiguous raises `InputError`.

    Example:
        >>> import pandas as pd
        >>> trips = pd.DataFrame({"mode": ["car", "bus"], "time_car": [20, 35], "time_bus": 30})
        >>> table = cio.read_choices(trips, chosen="mode", features=["time"])
        >>> len(table), cio.fit(table).weights
        (2, {'time': 1.0})
    """
    require("pandas", "tables")
    from cio._tables.choices.assembly import assemble

    known = None if like is None else Schema.of(like)
    names = _listed(features) if features is not None else (known.features if known else [])
    if not (names or traits or constants or (known and (known.traits or known.constants))):
        raise InputError("features is missing: name the columns that describe an alternative")
    if known and sorted(map(key, names)) == sorted(map(key, known.features)):
        names = known.features
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', got {decimal!r}")
    if isinstance(alternatives, Mapping):
        numbering = {str(code): str(name) for code, name in alternatives.items()}
    else:
        numbering = {str(code): name for code, name in enumerate(_listed(alternatives or ()), 1)}
    if block is not None:
        check_count(block, "block")
    options = Options(
        chosen=chosen,
        features=names,
        situation=[situation] if isinstance(situation, str) else _listed(situation or ()),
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
        weight=weight,
        expert=expert,
        group=group,
        reference=reference,
        traits=_listed(traits or ()) or (known.traits if known else []),
        rank=rank,
        none=bool(none),
        ties=bool(ties),
        columns=_named_columns(column or ()),
        block=None if block is None else int(block),
        blank_unavailable=bool(blank_unavailable),
        finds_features=features is None and not traits and like is None,
    )
    notes = Notes()
    table = assemble(source, options, notes)
    if known is not None and known.alternatives:
        kept = {name: getattr(known, name) for name in ("shapes", "pairs", "inputs", "basis")}
        table = table._under(replace(table._schema, **kept))
    elif curves or increasing or decreasing or pairs:
        named = curves if isinstance(curves, bool) else _listed(curves or ())
        table = _curved(table, named, _listed(increasing or ()), _listed(decreasing or ()), pairs)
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
    notes.warn()
    return table


def _curved(
    table: ChoiceTable,
    curves: list[str] | bool,
    increasing: list[str],
    decreasing: list[str],
    pairs: int,
) -> ChoiceTable:
    from cio._tables.curving import curve_shapes, refuse_constants, with_curves

    check_count(pairs, "pairs", least=0)
    shapes = curve_shapes(table._schema, curves, increasing, decreasing)
    table = table._under(replace(table._schema, shapes=shapes, pairs=int(pairs)))
    refuse_constants(
        table, [*([] if isinstance(curves, bool) else curves), *increasing, *decreasing]
    )
    return with_curves(table)


def _listed(names: Sequence[str]) -> list[str]:
    parts = names.split(",") if isinstance(names, str) else names
    if not isinstance(parts, Iterable):
        parts = [parts]
    return [str(part).strip() for part in parts]


def _named_columns(given: Sequence[str] | Mapping[Any, Any]) -> dict[str, dict[str, str]]:
    """By stem and alternative."""
    items = [given] if isinstance(given, str) else given
    if isinstance(given, Mapping):
        items = []
        for name, value in given.items():
            if isinstance(value, Mapping):
                items += [f"{name}:{alternative}={text}" for alternative, text in value.items()]
            else:
                items.append(
                    f"{':'.join(map(str, name)) if isinstance(name, tuple) else name}={value}"
                )
    columns: dict[str, dict[str, str]] = {}
    for item in items:
        match = re.fullmatch(r"\s*([^=]+?)\s*:\s*([^:=]+?)\s*=\s*(.+?)\s*", str(item))
        if match is None:
            raise InputError(f"column takes items such as time:car=TimeCar, got {item!r}")
        if columns.setdefault(match[1], {}).setdefault(match[2], match[3]) != match[3]:
            raise InputError(f"column names two columns for {match[1]!r} of {match[2]!r}")
    return columns
