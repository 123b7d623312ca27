"""A row per situation."""

from collections import Counter

import numpy as np

from cio._errors import InputError
from cio._tables.availability import AVAILABILITY
from cio._tables.cells import Cells
from cio._tables.layout import Layout, Reading
from cio._tables.names import key, listing
from cio._tables.options import Options
from cio._tables.sheet import Sheet
from cio._tables.wide_columns import Spread, find_spreads, positions_in, stacked


def feature_spreads(sheet: Sheet, options: Options) -> dict[str, Spread]:
    """The features that are stems. A table without any is long."""
    stems = [name for name in options.features if sheet.find(name) is None]
    spreads = find_spreads(sheet, stems, _reserved(sheet, options))
    for stem in stems:
        if not spreads[stem] or max(map(len, spreads.values())) < 2:
            sheet.need(stem)
    return spreads


def read_wide(sheet: Sheet, features: dict[str, Spread], reading: Reading) -> Layout:
    options = reading.options
    taken = [*_reserved(sheet, options), *positions_in(features.values())]
    spelled: dict[str, str] = {}
    for _, name in sorted(source for spread in features.values() for source in spread.values()):
        spelled.setdefault(key(name), name)
    available = _availability(sheet, spelled, taken, reading)
    marks = _marks(sheet, options.chosen, taken)
    if options.numbering:
        alternatives = _listed(spelled, options)
    else:
        alternatives = list(spelled.values())
        if len(features) > 1:
            _refuse_strays(sheet, options, [*features.values(), available, marks], alternatives)

    size = len(sheet.rows)
    row_of = np.tile(np.arange(size), len(alternatives))

    def cells(name: str, spread: Spread | None) -> Cells:
        return (
            stacked(sheet, name, spread, alternatives) if spread else sheet.use(name).take(row_of)
        )

    return Layout(
        True,
        row_of,
        row_of,
        _situations(sheet, options),
        np.repeat(np.arange(len(alternatives)), size),
        alternatives,
        sheet.usual_mark,
        features={name: cells(name, features.get(name)) for name in options.features},
        choice=None if options.chosen is None else cells(options.chosen, marks),
        choice_is_spread=bool(marks),
        available=cells("av", available) if available else None,
    )


def _reserved(sheet: Sheet, options: Options) -> list[int | None]:
    names = [options.chosen, options.situation, *options.features]
    return [sheet.find(name) for name in names if name is not None]


def _availability(
    sheet: Sheet, spelled: dict[str, str], taken: list[int | None], reading: Reading
) -> Spread:
    options = reading.options
    earlier = options.known.available if options.known else None
    for stem in (
        [options.available] if options.available else filter(None, [earlier, *AVAILABILITY])
    ):
        spread = find_spreads(sheet, [stem], taken)[stem]
        if spread.keys() & spelled.keys():
            reading.schema.available = stem
            return spread
    if options.available:
        raise InputError(
            f"there is no column {options.available!r} for any of {listing(spelled.values())}"
        )
    return {}


def _marks(sheet: Sheet, stem: str | None, taken: list[int | None]) -> Spread:
    """The columns that mark the choice, if each alternative has one."""
    if stem is None or sheet.find(stem) is not None:
        return {}
    return find_spreads(sheet, [stem], taken)[stem]


def _listed(spelled: dict[str, str], options: Options) -> list[str]:
    alternatives = list(dict.fromkeys(options.numbering.values()))
    for name in alternatives:
        if key(name) not in spelled:
            raise InputError(f"no column is about {name!r}; there are {listing(spelled.values())}")
    return alternatives


def _refuse_strays(
    sheet: Sheet, options: Options, spreads: list[Spread], alternatives: list[str]
) -> None:
    """A column such as time_stamp must not pass for the time of an alternative called stamp."""
    counts = Counter(name for spread in spreads for name in spread)
    lone = [name for name in alternatives if counts[key(name)] < 2 and not name.isdigit()]
    vouched = set(map(key, options.known.alternatives if options.known else ()))
    if lone and options.chosen is not None and sheet.find(options.chosen) is not None:
        vouched |= set(map(key, sheet.use(options.chosen).labels()[1]))
    for name in lone:
        if key(name) not in vouched and str(len(alternatives)) not in vouched:
            raise InputError(
                f"the table is ambiguous: {name!r} has one feature and is never chosen, so it may "
                "not be an alternative; list the alternatives (--alternatives) from "
                + listing(alternatives)
            )


def _situations(sheet: Sheet, options: Options) -> list[str]:
    if options.situation is None:
        return [str(number) for number in range(1, len(sheet.rows) + 1)]
    codes, names = sheet.use(options.situation).labels(fold=False)
    return list(np.array([*names, ""], object)[codes])
