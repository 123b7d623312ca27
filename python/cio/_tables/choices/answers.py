"""Which alternative a name or a number in the chosen column stands for."""

import re

import numpy as np

from cio._errors import InputError
from cio._results import Integers
from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.files.cells import FLAGS, VOID, Cells, positions
from cio._tables.names import alternative_in, key, listing, words_in

NOTHING = -2
"""The meaning of "none of these"."""

_NOTHING = re.compile("none( of (these|them|the above))?|neither|nothing|no[ _]choice|opt[ _-]?out")
_WINS = re.compile("wins?|won|winner|chosen?|choose|choice|picked|selected|prefer(s|red)?|is|y")
_CONTEST = re.compile("wins?|won|lost|los(es|s)|beats?|better|worse")


def meanings_of(layout: Layout, cells: Cells, reading: Reading) -> Integers:
    """For each entry, the position of the alternative that its cell stands for, or -1."""
    options, names = reading.options, layout.alternatives
    codes, labels = cells.labels()
    column, counts = cells.column_of(0), np.bincount(codes + 1, minlength=len(labels) + 1)[1:]
    by_name = positions(labels, names)
    for stem in column, "choice", "alt", "alternative", "option":
        bare = positions([alternative_in(label, stem) or "" for label in labels], names)
        by_name = np.where(by_name >= 0, by_name, bare)
    by_name = np.where(by_name >= 0, by_name, _by_column(layout, labels))
    if options.none:
        abstains = [key(label) in VOID or bool(_NOTHING.fullmatch(key(label))) for label in labels]
        by_name[np.append(abstains, True) & (by_name < 0)] = NOTHING
    reader = _Numbers(labels, counts, names, by_name, options.none)

    stated = options.numbering or (options.known.numbering if options.known else {})
    if reader.explained(reader.under(stated)) > reader.explained(by_name) - bool(options.numbering):
        numbering = stated
    elif layout.names is not None:
        numbering = {}
        if reader.explained(by_name) == 0 and any(
            label.isdigit() and label != "0" for label in labels
        ):
            raise InputError(
                f"column {column!r} is ambiguous: it holds numbers, and the alternatives have "
                "names; "
                f"list them in the order of their numbers (--alternatives) from {listing(names)}"
            )
    else:
        numbering = _by_winner(column, labels, names) or reader.guess(column)
    reading.schema.numbering = numbering
    if numbering and not options.numbering:
        pairs = listing(f"{code} = {name}" for code, name in numbering.items())
        say = reading.notes.doubt if numbering.keys() == {"0", "1"} else reading.notes.append
        say(f"{column!r} is read as {pairs}; --alternatives overrules that")
    meanings = reader.under(numbering) if numbering else by_name
    if options.none and "0" in labels and meanings[labels.index("0")] == -1:
        meanings[labels.index("0")] = NOTHING
    return meanings[codes]


def _by_column(layout: Layout, labels: list[str]) -> Integers:
    """A label such as `team_a` may be the name of one of an alternative's wide columns."""
    owners = {
        key(cells.column_of(entry)): int(layout.alternative_of[entry])
        for name, cells in layout.features.items()
        if layout.is_wide and name not in layout.shared
        for entry in range(0, len(layout.row_of), len(layout.situations))
    }
    return np.array([owners.get(key(label), -1) for label in labels] + [-1])


def _by_winner(column: str, labels: list[str], names: list[str]) -> dict[str, str]:
    """In a column such as a_wins, 1 means the alternative in its name."""
    flags = {FLAGS.get(key(label)) for label in labels if key(label) not in VOID}
    is_named = set(map(key, labels)) <= set(map(key, names))
    if len(names) != 2 or None in flags or (is_named and not names[0].isdigit()):
        return {}
    words = words_in(column)
    sides = [name for name in names if set(words_in(name)) <= set(words)]
    if len(sides) == 1:
        (winner,) = sides
        if all(_WINS.fullmatch(word) or word in words_in(winner) for word in words):
            return {"1": winner, "0": names[1 - names.index(winner)]}
    if sides or any(map(_CONTEST.fullmatch, words)):
        raise InputError(
            f"column {column!r} is ambiguous: say which alternative its 1 means, as in "
            f"--alternatives {f'1={names[0]},0={names[1]}'!r}"
        )
    return {}


class _Numbers:
    """Readings of labels as the alternatives' numbers."""

    def __init__(
        self, labels: list[str], counts: Integers, names: list[str], by_name: Integers, none: bool
    ) -> None:
        self._labels, self._counts, self._names = labels, counts, names
        self._by_name, self._none = by_name, none

    def explained(self, meanings: Integers) -> int:
        return int(self._counts[meanings[:-1] >= 0].sum())

    def under(self, numbering: dict[str, str]) -> Integers:
        codes = {key(code): name for code, name in numbering.items()}
        if codes.keys() == {"0", "1"}:
            codes |= {flag: codes[str(int(value))] for flag, value in FLAGS.items()}
        meant = [codes.get(key(label), "") for label in self._labels]
        meanings = positions(meant, self._names)
        is_none = np.array([self._none and key(name) == NONE for name in [*meant, ""]])
        meanings[(meanings < 0) & (is_none | (self._by_name == NOTHING))] = NOTHING
        return meanings

    def guess(self, column: str) -> dict[str, str]:
        """The numbering that explains the most rows; empty if the names do."""
        names, by_name = self._names, self.explained(self._by_name)
        readings = [{str(k): name for k, name in enumerate(names, start)} for start in (1, 0)]
        if not any(label.isdigit() for label in self._labels):
            return {}
        from_one, from_zero = (self.explained(self.under(reading)) for reading in readings)
        has_last = str(len(names)) in self._labels
        if by_name >= max(from_one, from_zero * (not self._none)):
            return {}
        if self._none and has_last:
            return readings[0]
        # Zero is also a common code for no answer, so counting from it must be the only good
        # reading.
        is_clear = by_name == 0 and not has_last and not self._none
        if from_one == from_zero or (from_zero > from_one and not is_clear):
            raise InputError(
                f"column {column!r} is ambiguous: its numbers may count from 0 or from 1; list the "
                f"alternatives with their numbers (--alternatives {f'1={names[0]},...'!r}), and "
                "use --none if 0 is no choice"
            )
        return readings[from_zero > from_one]
