"""Which column has which role: as the caller says, and otherwise as in the model's own table."""

from collections import Counter
from dataclasses import replace
from typing import Any

from cio._errors import InputError
from cio._tables.choices.options import Options
from cio._tables.files.notes import Notes
from cio._tables.files.sheet import Sheet
from cio._tables.names import key, listing, suggestion

MOST_FEATURES = 4096


def check_roles(options: Options) -> None:
    names = [*options.features, *options.traits]
    if len(names) > MOST_FEATURES:
        raise too_many_features(names[MOST_FEATURES], len(names))
    counts = Counter(map(key, names))
    if "" in counts or max(counts.values(), default=0) > 1:
        raise InputError(f"features and traits must be distinct names, got {listing(names)}")
    if options.chosen is not None and options.rank is not None:
        raise InputError("give either the chosen column or the rank column, not both")
    if options.choice is not None and key(options.choice) in counts:
        raise InputError(f"column {options.choice!r} cannot be both the choice and a feature")
    if options.block is not None and options.situation:
        raise InputError("give either the situation column or the rows in a block, not both")
    for name in options.categorical:
        if key(name) not in counts:
            raise InputError(f"{name!r} is not among the features; {suggestion(name, names)}")


def too_many_features(column: str, count: int) -> InputError:
    return InputError(
        f"column {column!r} takes the table past the limit of {MOST_FEATURES:,} features, to "
        f"{count:,} or more; leave some out, or give sparse Choice problems to fit"
    )


def settle_roles(sheet: Sheet, options: Options, notes: Notes) -> Options:
    situation = options.situation
    if len(situation) == 1 and sheet.find(situation[0]) is None:
        options = replace(options, situation=[name.strip() for name in situation[0].split(",")])
    known = options.known
    if known is None:
        return options

    def has(name: str) -> bool:
        return sheet.find(name) is not None

    inherited: dict[str, Any] = {
        flag: getattr(options, flag) or getattr(known, flag)
        for flag in ("none", "ties", "blank_unavailable")
    }
    for role, loss in [
        ("alternative", None if known.is_wide else "the alternatives are numbered by their order"),
        ("expert", "everyone gets the population's weights"),
        ("group", None),
        ("weight", "each situation counts once"),
    ]:
        name = getattr(known, role)
        if name is None or getattr(options, role) is not None or sheet.is_waived(name):
            continue
        if has(name):
            inherited[role] = name
        elif loss:
            notes.append(
                f"the model's column {name!r} is missing, so {loss}; --{role} names another"
            )
    if not options.situation and options.block is None:
        inherited["situation"] = known.key if all(map(has, known.key)) else []
        inherited["block"] = known.block
    columns = {
        stem: {alternative: name for alternative, name in names.items() if has(name)}
        for stem, names in known.columns.items()
    }
    for stem, names in options.columns.items():
        columns[stem] = columns.get(stem, {}) | names
    return replace(options, columns=columns, **inherited)
