"""Which alternative a name or a number in the chosen column stands for."""

import re

import numpy as np

from cio._errors import InputError
from cio._results import Integers
from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.files.cells import FLAGS, VOID, Cells, Mask, positions
from cio._tables.names import alternative_in, key, listing, words_in

NOTHING = -2
"""The meaning of "none of these"."""

_NOTHING = re.compile("none( of (these|them|the above))?|neither|nothing|no[ _]choice|opt[ _-]?out")
_WINS = re.compile("wins?|won|winner|chosen?|choose|choice|picked|selected|prefer(s|red)?|is|y")


def meanings_of(layout: Layout, cells: Cells, reading: Reading) -> Integers:
    """For each entry, the position of the alternative that its cell stands for, or -1."""
    options, names = reading.options, layout.alternatives
    codes, labels = cells.labels()
    column, by_name = cells.column_of(0), positions(labels, names)
    for stem in column, "choice", "alt", "alternative", "option":
        bare = positions([alternative_in(label, stem) or "" for label in labels], names)
        by_name = np.where(by_name >= 0, by_name, bare)
    by_name = np.where(by_name >= 0, by_name, _by_column(layout, labels))
    if options.none:
        abstains = [key(label) in VOID or bool(_NOTHING.fullmatch(key(label))) for label in labels]
        by_name[np.append(abstains, True) & (by_name < 0)] = NOTHING

    numbering = options.numbering or (options.known.numbering if options.known else {})
    stated = (_under(numbering, labels, names, options.none)[codes] >= 0).sum()
    is_sure = bool(options.known and options.known.names_winner)
    if not stated and (by_value := _by_value(layout, codes, labels, by_name, is_sure)) is not None:
        reading.schema.names_winner = True
        reading.notes.append(f"{column!r} names what stands in one alternative's column")
        return np.where((by_value < 0) & (by_name[codes] == NOTHING), NOTHING, by_value)
    if stated < (by_name[codes] >= 0).sum() or not (stated or options.numbering):
        numbering = _numbering(layout, column, labels, by_name, options.none)
    reading.schema.numbering = numbering
    if numbering and not options.numbering:
        pairs = listing(f"{code} = {name}" for code, name in numbering.items())
        reading.notes.append(f"{column!r} is read as {pairs}; --alternatives overrules that")
    meanings = _under(numbering, labels, names, options.none) if numbering else by_name
    is_zero = np.array([options.none and label == "0" for label in [*labels, ""]])
    meanings[(meanings < 0) & (is_zero | (by_name == NOTHING))] = NOTHING
    return meanings[codes]


def _under(numbering: dict[str, str], labels: list[str], names: list[str], none: bool) -> Integers:
    codes = {key(code): name for code, name in numbering.items()}
    if codes.keys() == {"0", "1"}:
        codes |= {flag: codes[str(int(value))] for flag, value in FLAGS.items()}
    meant = [codes.get(key(label), "") for label in labels]
    is_none = [none and key(name) == NONE for name in [*meant, ""]]
    return np.where(is_none, NOTHING, positions(meant, names))


def _by_column(layout: Layout, labels: list[str]) -> Integers:
    """A label such as `team_a` may be the name of one of an alternative's wide columns."""
    owners = {key(cells.column_of(0)): k for k, own in enumerate(layout.own) for cells in own}
    return np.array([owners.get(key(label), -1) for label in labels] + [-1])


def _by_value(
    layout: Layout, codes: Integers, labels: list[str], by_name: Integers, is_sure: bool
) -> Integers | None:
    """A winner may be given by the name that stands in a column such as `team_a` or `team_b`.

    Unless that is known, it must explain more rows than flags or the alternatives' numbers could.
    """
    codes, numbers = codes[: len(layout.situations)], range(len(layout.alternatives) + 1)
    usual = {*FLAGS, *map(str, numbers)}
    coded = ((by_name >= 0) | [key(label) in usual for label in [*labels, ""]])[codes]
    others = ~coded & (codes >= 0) & (by_name[codes] != NOTHING)
    if not layout.is_wide or not (is_sure or others.any()) or not all(layout.own):
        return None

    def holds_winner(cells: Cells) -> Mask:
        own_codes, own_labels = cells.labels()
        holds: Mask = (positions(own_labels, labels)[own_codes] == codes) & (codes >= 0)
        return holds

    wins = np.array([max(map(holds_winner, own), key=np.sum) for own in layout.own])
    found = np.where(wins.sum(axis=0) == 1, wins.argmax(axis=0), -1)
    gain = (found >= 0).sum() - coded.sum()
    # Beside such codes, one or two other cells may be slips that equal a level by chance.
    is_clear = gain > max(others.sum() / 2, 2 * coded.any())
    return found[layout.row_of] if is_sure or is_clear else None


def _numbering(
    layout: Layout, column: str, labels: list[str], by_name: Integers, none: bool
) -> dict[str, str]:
    """Empty if the labels are names. Only a wide table's columns give numbers, and only from 1."""
    names = layout.alternatives
    answers = [key(label) for label in labels if key(label) not in VOID]
    others = {key(label) for label, k in zip(labels, by_name, strict=False) if k == -1}
    others &= set(answers)
    are_flags = bool(answers) and set(answers) <= FLAGS.keys()
    if are_flags and len(names) == 2 and (others or names[0].isdigit()):
        words = set(words_in(column))
        sides = [name for name in names if set(words_in(name)) <= words]
        if len(sides) == 1 and all(map(_WINS.fullmatch, words - set(words_in(sides[0])))):
            return {"1": sides[0], "0": names[1 - names.index(sides[0])]}
    has_last, has_names = str(len(names)) in answers, bool((by_name >= 0).any())
    if has_names:
        # A zero is a code for no answer only if the numbers cannot count from it.
        is_clear = "0" not in others or "1" not in answers or has_last or none
    else:
        is_clear = not are_flags and not any(map(str.isdigit, others))
    if is_clear:
        return {}
    is_shuffled = max(map(len, names)) == 1 and names != sorted(names, key=key)  # as in B, A
    if has_last and layout.is_wide and not is_shuffled:
        return {str(k): name for k, name in enumerate(names, 1)}
    raise InputError(
        f"column {column!r} is ambiguous: its numbers may count from 0 or from 1, and in any "
        f"order; give each of {listing(names)} its number, as in --alternatives "
        f"{f'1={names[0]},...'!r}, and use --none if 0 is no choice"
    )
