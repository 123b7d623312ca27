"""A row per situation."""

import re
from collections import Counter
from typing import NoReturn

import numpy as np

from cio._errors import InputError
from cio._tables.choices.availability import wide_availability
from cio._tables.choices.layout import NONE, Layout, Reading, keyed
from cio._tables.choices.options import Options
from cio._tables.choices.wide_columns import (
    Spread,
    expected_column,
    find_spreads,
    named_spread,
    positions_in,
    stacked,
)
from cio._tables.files.cells import VOID, Cells
from cio._tables.files.sheet import Sheet
from cio._tables.names import key, listing, natural_order, suggestion, words_in

_SUMMARY = re.compile("total|sum|mean|average|avg|min|max|diff|paid|chosen|actual")


def feature_spreads(sheet: Sheet, reading: Reading) -> dict[str, Spread]:
    """The columns of the features that are stems. A table without any is long."""
    options = reading.options
    named = {name: named_spread(sheet, options, name) for name in options.features}
    plain = {name for name in options.features if not named[name] and sheet.find(name) is not None}
    if len(plain) == len(named) and options.alternative is not None:
        return {}
    found = find_spreads(
        sheet, [name for name in named if name not in plain], _reserved(sheet, options)
    )
    spreads = {stem: spread | named[stem] for stem, spread in found.items()}
    for stem, spread in spreads.items():
        if not spread or max(map(len, spreads.values())) < 2:
            _refuse_stem(sheet, stem, spreads, options)
    return spreads | _hidden_spreads(sheet, sorted(plain), spreads, reading)


def is_wide_without_features(sheet: Sheet, options: Options) -> bool:
    """A row is a whole situation, unless the rows name their alternatives or are grouped."""
    if options.known and options.known.is_wide is not None:
        return options.known.is_wide
    return options.alternative is None and not _is_grouped(sheet, options)


def _hidden_spreads(
    sheet: Sheet, plain: list[str], spreads: dict[str, Spread], reading: Reading
) -> dict[str, Spread]:
    """A column `fare`, the fare that was paid, must not hide `fare_bus` and `fare_car`."""
    options = reading.options
    taken = [*_reserved(sheet, options), *positions_in(spreads.values())]
    try:
        found = find_spreads(sheet, plain, taken)
    except InputError:  # then those columns are about something else
        return {}
    found = {stem: spread for stem, spread in found.items() if len(spread) > 1}
    if not found or (not spreads and len(found) < len(plain)):
        return {}
    names = {name for spread in spreads.values() for name in spread} or _vouched(sheet, options)
    hidden = {stem: spread for stem, spread in found.items() if len(spread.keys() & names) > 1}
    known = options.known
    if (known and known.is_wide is None) or (not spreads and _is_grouped(sheet, options)):
        return {}
    for stem, spread in hidden.items():
        sheet.used.add(sheet.need(stem))
        columns = listing(sheet.names[k] for k in positions_in([spread]))
        reading.notes.append(
            f"the column {stem!r} is left out, for {columns}; --column overrules that"
        )
    return hidden


def _is_grouped(sheet: Sheet, options: Options) -> bool:
    if options.situation:
        return len(keyed(sheet, options.situation)[1]) < len(sheet.rows)
    return options.block is not None


def _refuse_stem(sheet: Sheet, stem: str, spreads: dict[str, Spread], options: Options) -> NoReturn:
    if not spreads[stem]:
        alike = [name for name in sheet.names if key(stem) in key(name)]
        hint = f" (it is part of {listing(alike)}; --column names such columns)" * bool(alike)
        raise InputError(f"there is no column {stem!r}; {suggestion(stem, sheet.names)}{hint}")
    (position, only), *_ = spreads[stem].values()
    others = (
        [name for name in options.known.alternatives if key(name) != key(only)]
        if options.known
        else []
    )
    missing = (expected_column(sheet, *pair, name) for name in others for pair in spreads.items())
    raise InputError(
        f"there is no column {stem!r}, and only {only!r} has one such as "
        f"{sheet.names[position]!r}; "
        + (f"{listing(missing)} are missing" if others else "--column names the others'")
    )


def read_wide(sheet: Sheet, features: dict[str, Spread], reading: Reading) -> Layout:
    options = reading.options
    taken = [*_reserved(sheet, options), *positions_in(features.values())]
    spelled: dict[str, str] = {}
    for _, name in sorted(source for spread in features.values() for source in spread.values()):
        spelled.setdefault(key(name), name)
    if not features:
        spelled = {key(name): name for name in _taken_alternatives(sheet, options)}
    for name in _without_columns(sheet, spelled, options):
        spelled[key(name)] = name
        if features:
            reading.notes.append(f"{name!r} has no columns, so its features count as zero")
    available = wide_availability(sheet, spelled, taken, reading)
    marks = _marks(sheet, options, taken)
    if options.numbering:
        alternatives = _listed(spelled, options)
    else:
        alternatives = list(spelled.values())
        spreads = [*features.values(), available, marks]
        _refuse_strays(sheet, options, spreads, min(len(features), 2), alternatives)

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
        shared=[name for name in options.features if name not in features],
        own=_own_columns(sheet, alternatives, features),
        choice=None if options.choice is None else cells(options.choice, marks),
        choice_is_spread=bool(marks),
        available=cells("av", available) if available else None,
    )


def _own_columns(sheet: Sheet, names: list[str], features: dict[str, Spread]) -> list[list[Cells]]:
    """Of each alternative: those of its features, and any other with its name among its words."""
    others = {k: set(words_in(column)) for k, column in sheet.unused()}
    found = []
    for name in names:
        folded, words = key(name), set(words_in(name))
        own = [spread[folded].position for spread in features.values() if folded in spread]
        own += [k for k, theirs in others.items() if words and words <= theirs]
        found.append([*map(sheet.peek, own)])
    return found


def _taken_alternatives(sheet: Sheet, options: Options) -> list[str]:
    """Where no column names the alternatives, the choices do."""
    if options.numbering or options.known:
        return []
    if options.chosen is None:
        raise InputError("a table without features needs --chosen or --alternatives")
    labels = sheet.use(options.chosen).labels()[1]
    return sorted((name for name in labels if key(name) not in VOID), key=natural_order)


def _without_columns(sheet: Sheet, spelled: dict[str, str], options: Options) -> list[str]:
    """Listed alternatives, such as walking. One that is never chosen may be a misspelling."""
    known = options.known
    if known and not options.numbering:
        lacking = [
            known.lacking.get(feature, [])
            for feature in known.features
            if feature not in known.levels
        ]
        names = [name for name in known.alternatives if all(name in own for own in lacking)]
        return [name for name in names if key(name) not in spelled and (lacking or not spelled)]
    has_choices = options.chosen is not None and sheet.find(options.chosen) is not None
    taken = set(map(key, sheet.use(options.chosen or "").labels()[1])) if has_choices else set()
    earlier = set(map(key, known.alternatives if known else ()))
    return [
        name
        for code, name in options.numbering.items()
        if key(name) not in (*spelled, NONE)
        and (not spelled or key(name) in earlier or {key(name), key(code)} & taken)
    ]


def _reserved(sheet: Sheet, options: Options) -> list[int | None]:
    named = [name for columns in options.columns.values() for name in columns.values()]
    return [sheet.find(name) for name in [*options.roles, *options.features, *named]]


def _marks(sheet: Sheet, options: Options, taken: list[int | None]) -> Spread:
    """The columns that mark or rank the choice, if each alternative has one."""
    stem = options.choice
    named = {} if stem is None else named_spread(sheet, options, stem)
    if stem is None or (options.chosen and not named and sheet.find(stem) is not None):
        return {}
    spread = find_spreads(sheet, [stem], taken)[stem] | named
    if options.rank and not spread and sheet.find(stem) is not None:
        raise InputError(f"a wide table needs a rank per alternative, not the one column {stem!r}")
    return spread


def _listed(spelled: dict[str, str], options: Options) -> list[str]:
    alternatives = list(dict.fromkeys(options.numbering.values()))
    if options.none:
        alternatives = [name for name in alternatives if key(name) != NONE]
    for name in alternatives:
        if key(name) not in spelled:
            remedy = "; --none allows for no choice" if key(name) == NONE else ""
            raise InputError(
                f"no column is about {name!r}; there are {listing(spelled.values())}{remedy}"
            )
    return alternatives


def _refuse_strays(
    sheet: Sheet, options: Options, spreads: list[Spread], least: int, alternatives: list[str]
) -> None:
    """Columns such as time_stamp and fare_paid must not pass for those of an alternative."""
    counts = Counter(name for spread in spreads for name in spread)
    sparse = [name for name in alternatives if counts[key(name)] < least and not name.isdigit()]
    summaries = [name for name in alternatives if _SUMMARY.fullmatch(key(name))]
    vouched = _vouched(sheet, options) if sparse or summaries else set()
    for name in sparse + summaries:
        if key(name) not in vouched and str(len(alternatives)) not in vouched:
            cause = "has one feature" if name in sparse else "sounds like a summary"
            raise InputError(
                f"the table is ambiguous: {name!r} {cause} and is never chosen, so it may not be "
                "an alternative; name its column (--column FEATURE:ALTERNATIVE=COLUMN), or list "
                f"the alternatives (--alternatives) from {listing(alternatives)}"
            )


def _vouched(sheet: Sheet, options: Options) -> set[str]:
    """The keys of the names that are known to be alternatives."""
    names = [*(options.known.alternatives if options.known else ()), *options.numbering.values()]
    names += [name for columns in options.columns.values() for name in columns]
    if options.chosen is not None and sheet.find(options.chosen) is not None:
        names += sheet.use(options.chosen).labels()[1]
    return set(map(key, names))


def _situations(sheet: Sheet, options: Options) -> list[str]:
    if not options.situation:
        return [str(number) for number in range(1, len(sheet.rows) + 1)]
    codes, labels, _ = keyed(sheet, options.situation)
    return [labels[code] for code in codes.tolist()]
