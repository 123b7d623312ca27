"""Long and wide tables in one form: a list of entries, each an alternative in a situation."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._results import Integers
from cio._tables.cells import Cells, Mask, positions
from cio._tables.names import alternative_in, key, listing, natural_order
from cio._tables.options import Options
from cio._tables.sheet import Sheet

_AVAILABILITY = ("available", "availability", "avail", "av")


@dataclass
class Layout:
    sheet: Sheet
    row_of: Integers  # each entry's position in the sheet
    situation_of: Integers
    situations: list[str]
    alternative_of: Integers
    alternatives: list[str]
    available: str | None
    situation: str | None = None
    alternative: str | None = None
    spread: dict[str, dict[str, int]] = field(
        default_factory=dict
    )  # wide columns, by stem and alternative
    blanks: list[tuple[Cells, Mask]] = field(default_factory=list)

    @property
    def is_wide(self) -> bool:
        return bool(self.spread)

    def cells(self, name: str) -> Cells:
        sheet = self.sheet
        if name not in self.spread:
            return _column_cells(sheet, name, self.row_of)
        sources = [self.spread[name].get(key(alternative)) for alternative in self.alternatives]
        nothing = pd.Series(np.full(len(sheet.rows), np.nan))
        parts = [nothing if k is None else sheet.columns[k] for k in sources]
        if any(part.dtype.kind not in "fiu" for part in parts):
            parts = [
                part if part.dtype == parts[0].dtype else part.astype(object) for part in parts
            ]
        names = [name if k is None else sheet.names[k] for k in sources]
        return Cells(
            pd.concat(parts, ignore_index=True),
            sheet.rows[self.row_of],
            lambda entry: names[self.alternative_of[entry]],
            np.array([k is None for k in sources])[self.alternative_of],
        )


def find_layout(sheet: Sheet, options: Options) -> Layout:
    """A table is wide if some feature is a stem, and long if each is a column."""
    stems = [name for name in options.features if sheet.find(name) is None]
    if not stems:
        return _long(sheet, options)
    reserved = [options.chosen, options.situation, *options.features]
    taken = {sheet.find(name) for name in reserved if name is not None}
    spread = _spread_columns(sheet, stems, taken)
    for stem in stems:
        if not spread[stem] or max(map(len, spread.values())) < 2:
            sheet.need(stem)
    return _wide(sheet, options, spread, taken)


def _column_cells(sheet: Sheet, name: str, row_of: Integers | None = None) -> Cells:
    position = sheet.need(name)
    values, rows = sheet.columns[position], sheet.rows
    if row_of is not None and len(row_of) != len(rows):
        values, rows = values.take(row_of).reset_index(drop=True), rows[row_of]
    return Cells(values, rows, lambda _: sheet.names[position], np.zeros(len(rows), bool))


def _inherited(sheet: Sheet, options: Options, role: str) -> str | None:
    """The column for a role: the given one, else the one that the model's own table had."""
    given: str | None = getattr(options, role)
    earlier: str | None = getattr(options.known, role, None)
    if given is None and earlier is not None and sheet.find(earlier) is not None:
        return earlier
    return given


def _long(sheet: Sheet, options: Options) -> Layout:
    situation = _inherited(sheet, options, "situation") or _guess_situation(sheet, options)
    alternative = _inherited(sheet, options, "alternative")
    available = _inherited(sheet, options, "available") or next(
        (name for name in _AVAILABILITY if sheet.find(name) is not None), None
    )
    cells = _column_cells(sheet, situation)
    situation_of, situations = cells.labels(fold=False)
    blanks = [(cells, situation_of < 0)]
    if blanks[0][1].any():
        situation_of[situation_of < 0] = len(situations)
        situations.append("")
    if alternative is None:
        alternative_of = (
            pd.Series(situation_of).groupby(situation_of).cumcount().to_numpy().astype(np.intp)
        )
        alternatives = [str(number + 1) for number in range(alternative_of.max() + 1)]
    else:
        cells = _column_cells(sheet, alternative)
        codes, names = cells.labels()
        blanks.append((cells, codes < 0))
        alternatives = sorted(names, key=natural_order) or [""]
        alternative_of = np.maximum(positions(names, alternatives)[codes], 0)
    return Layout(
        sheet,
        np.arange(len(sheet.rows)),
        situation_of,
        situations,
        alternative_of,
        alternatives,
        available,
        situation,
        alternative,
        blanks=blanks,
    )


def _guess_situation(sheet: Sheet, options: Options) -> str:
    """The one column under which each situation has exactly one chosen row."""
    fitting = []
    if options.chosen is not None:
        flags = _column_cells(sheet, options.chosen).flags()
        for name, column in zip(sheet.names, sheet.columns, strict=True):
            codes = pd.factorize(column, use_na_sentinel=False)[0]
            if name and codes.max() + 1 < len(codes) and (np.bincount(codes, flags) == 1).all():
                fitting.append((name, codes))
    if fitting and all((codes == fitting[0][1]).all() for _, codes in fitting):
        return fitting[0][0]
    raise InputError(
        "the table has a row per alternative, so name the column that says which rows belong to "
        f"one situation (--situation); there are {listing(sheet.names)}"
    )


def _spread_columns(
    sheet: Sheet, stems: Sequence[str], taken: set[int | None]
) -> dict[str, dict[str, int]]:
    """Gives each column to the longest stem in its name, and adds it to those `taken`."""
    spread: dict[str, dict[str, int]] = {stem: {} for stem in stems}
    for position, column in enumerate(sheet.names):
        for stem in sorted(stems, key=len, reverse=True):
            name = alternative_in(column, stem)
            if name is None or position in taken:
                continue
            if key(name) in spread[stem]:
                twin = sheet.names[spread[stem][key(name)]]
                raise InputError(
                    f"columns {twin!r} and {column!r} are ambiguous: both give {stem!r} of {name!r}"
                )
            spread[stem][key(name)] = position
            taken.add(position)
    return spread


def _wide(
    sheet: Sheet, options: Options, spread: dict[str, dict[str, int]], taken: set[int | None]
) -> Layout:
    found = sorted((k, stem) for stem, columns in spread.items() for k in columns.values())
    spelled: dict[str, str] = {}
    for position, stem in found:
        name = alternative_in(sheet.names[position], stem) or ""
        spelled.setdefault(key(name), name)
    counts = Counter(name for columns in spread.values() for name in columns)
    feature_count = len(spread)

    earlier = options.known.available if options.known else None
    available = None
    for stem in (
        [options.available] if options.available else [*filter(None, [earlier]), *_AVAILABILITY]
    ):
        columns = _spread_columns(sheet, [stem], set(taken))[stem]
        if columns.keys() & spelled.keys():
            available, spread[stem] = stem, columns
            counts.update(columns.keys())
            break
    if options.available and available is None:
        raise InputError(
            f"there is no column {options.available!r} for any of {listing(spelled.values())}"
        )
    if options.chosen is not None and sheet.find(options.chosen) is None:
        spread |= _spread_columns(sheet, [options.chosen], taken)
        if not spread[options.chosen]:
            sheet.need(options.chosen)
        counts.update(spread[options.chosen].keys())

    alternatives = list(spelled.values())
    if options.numbering:
        alternatives = list(dict.fromkeys(options.numbering.values()))
        for name in alternatives:
            if key(name) not in spelled:
                raise InputError(
                    f"no column is about {name!r}; there are {listing(spelled.values())}"
                )
    elif feature_count > 1:
        _refuse_strays(
            sheet, options, [name for name in alternatives if counts[key(name)] < 2], alternatives
        )

    size = len(sheet.rows)
    situation = _inherited(sheet, options, "situation")
    labels = [str(number) for number in range(1, size + 1)]
    if situation is not None:
        codes, names = _column_cells(sheet, situation).labels(fold=False)
        labels = np.array([*names, ""], object)[codes].tolist()
    row_of = np.tile(np.arange(size), len(alternatives))
    alternative_of = np.repeat(np.arange(len(alternatives)), size)
    return Layout(
        sheet,
        row_of,
        row_of,
        labels,
        alternative_of,
        alternatives,
        available,
        situation,
        spread=spread,
    )


def _refuse_strays(
    sheet: Sheet, options: Options, lone: list[str], alternatives: list[str]
) -> None:
    """A column such as time_stamp must not pass for the time of an alternative called stamp."""
    vouched = set()
    if options.known is not None:
        vouched = {key(name) for name in options.known.alternatives}
    if options.chosen is not None and sheet.find(options.chosen) is not None:
        vouched |= set(map(key, _column_cells(sheet, options.chosen).labels()[1]))
    if str(len(alternatives)) in vouched:
        return
    for name in lone:
        if key(name) not in vouched and not name.isdigit():
            raise InputError(
                f"the table is ambiguous: {name!r} has one feature and is never chosen, "
                "so it may not "
                "be an alternative; "
                f"list the alternatives (--alternatives) from {listing(alternatives)}"
            )
