"""Which entry of each situation was chosen."""

import numpy as np

from cio._errors import InputError
from cio._results import Integers
from cio._tables.cells import FLAGS, Cells, Faults, Mask, positions
from cio._tables.layout import Layout
from cio._tables.names import alternative_in, key, listing
from cio._tables.options import Options


def find_chosen(
    layout: Layout, cells: Cells, options: Options, offered: Mask, faults: Faults
) -> tuple[Mask, dict[str, str]]:
    """The chosen entries, and the alternatives by their numbers if the column holds numbers."""
    codes, labels = cells.labels()
    numbering: dict[str, str] = {}
    if layout.choice_is_spread or _holds_flags(layout, codes, labels):
        flags = cells.flags()
        unread = np.isnan(flags) & ~cells.absent & (offered | (codes >= 0))
        faults.add(unread & (codes < 0), cells, "the cell is empty")
        faults.add(unread, cells, lambda i: f"{cells.shown(i)} is not 0/1, true/false or yes/no")
        chosen = flags == 1
    else:
        meaning, numbering = _meaning(layout, cells, codes, labels, options)
        faults.add(codes < 0, cells, "the cell is empty, so the situation has no choice")
        known = listing(f"{code} ({name})" for code, name in numbering.items())
        faults.add(
            meaning[codes] < 0,
            cells,
            lambda i: (
                f"{cells.shown(i)} is not an alternative; there are "
                + (known if numbering else listing(layout.alternatives))
            ),
        )
        first = np.unique(layout.situation_of, return_index=True)[1][layout.situation_of]
        faults.add(meaning[codes] != meaning[codes[first]], cells, "its situation has two choices")
        chosen = meaning[codes] == layout.alternative_of

    def subject(entry: int) -> str:
        return f"situation {layout.situations[layout.situation_of[entry]]!r}"

    counts = np.bincount(layout.situation_of, chosen)[layout.situation_of]
    faults.add(counts == 0, cells, lambda i: f"{subject(i)} has no choice among its alternatives")
    faults.add(chosen & (counts > 1), cells, lambda i: f"{subject(i)} has two or more choices")
    faults.add(
        chosen & ~offered,
        cells,
        lambda i: (
            f"the chosen alternative {layout.alternatives[layout.alternative_of[i]]!r} is "
            "unavailable"
        ),
    )
    return chosen, numbering


def _holds_flags(layout: Layout, codes: Integers, labels: list[str]) -> bool:
    """A name or number is the same on all rows of a situation, and a flag is not."""
    if layout.is_wide:
        return False
    first = np.unique(layout.situation_of, return_index=True)[1]
    varies = np.bincount(layout.situation_of, codes != codes[first][layout.situation_of]) > 0
    if varies.sum() > (np.bincount(layout.situation_of) > 1).sum() / 2:
        return True
    named = layout.names is not None and (positions(labels, layout.alternatives)[:-1] >= 0).all()
    return not named and all(key(label) in FLAGS for label in labels)


def _meaning(
    layout: Layout, cells: Cells, codes: Integers, labels: list[str], options: Options
) -> tuple[Integers, dict[str, str]]:
    """The alternative for each label, by the reading that explains the most rows."""
    names = layout.alternatives
    column = cells.column_of(0)
    by_name = positions(labels, names)
    for stem in column, "choice", "alt", "alternative", "option":
        bare = positions([alternative_in(label, stem) or "" for label in labels], names)
        by_name = np.where(by_name >= 0, by_name, bare)

    def by_number(numbering: dict[str, str]) -> Integers:
        return positions([numbering.get(label, "") for label in labels], names)

    def explained(meaning: Integers) -> int:
        return int((meaning[codes] >= 0).sum())

    stated = options.numbering or (options.known.numbering if options.known else {})
    if explained(by_number(stated)) > explained(by_name) - bool(options.numbering):
        return by_number(stated), stated
    if not layout.is_wide and layout.names is not None:
        if explained(by_name) == 0 and all(label.isdigit() for label in labels):
            raise InputError(
                f"column {column!r} is ambiguous: it holds numbers, "
                "and the alternatives have names; "
                f"list them in the order of their numbers (--alternatives) from {listing(names)}"
            )
        return by_name, {}
    readings = [{str(k): name for k, name in enumerate(names, start)} for start in (1, 0)]
    from_one, from_zero = (explained(by_number(reading)) for reading in readings)
    if explained(by_name) >= max(from_one, from_zero):
        return by_name, {}
    # Zero is also a common code for no answer, so counting from it must be the only good reading.
    is_clear = explained(by_name) == 0 and str(len(names)) not in labels
    if from_one == from_zero or (from_zero > from_one and not is_clear):
        raise InputError(
            f"column {column!r} is ambiguous: its numbers may count from 0 or from 1; list the "
            f"alternatives with their numbers (--alternatives 1={names[0]},...)"
        )
    reading = readings[from_zero > from_one]
    return by_number(reading), reading
