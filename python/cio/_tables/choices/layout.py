"""Long and wide tables in one form: a list of entries, each an alternative in a situation."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cio._results import Floats, Integers
from cio._tables.choices.options import Options
from cio._tables.choices.schema import Schema
from cio._tables.files.cells import Cells, Mask, shared_decimal_mark
from cio._tables.files.notes import Notes
from cio._tables.files.sheet import Sheet


@dataclass
class Reading:
    """What was asked for, and what each step has since decided and has to say."""

    options: Options
    schema: Schema
    notes: Notes


NONE = "none"
"""The name of the alternative that is taken when no other is."""


@dataclass
class Layout:
    """It holds all cells that are used, so that no later step goes back to the sheet."""

    is_wide: bool
    row_of: Integers  # each entry's position in the sheet
    situation_of: Integers
    situations: list[str]
    alternative_of: Integers
    alternatives: list[str]
    usual_mark: str  # the decimal mark that goes with the file's delimiter
    features: dict[str, Cells] = field(default_factory=dict)
    shared: list[str] = field(default_factory=list)  # features of a wide table's whole row
    own: list[list[Cells]] = field(default_factory=list)  # each wide alternative's columns
    names: Cells | None = None  # of the alternatives of a long table
    choice: Cells | None = None
    choice_is_spread: bool = False  # over a wide column for each alternative
    available: Cells | None = None
    traits: dict[str, Cells] = field(default_factory=dict)
    weight: Cells | None = None
    expert: Cells | None = None
    group: Cells | None = None
    blanks: list[tuple[Cells, Mask]] = field(default_factory=list)  # where a label is missing

    @property
    def is_named(self) -> bool:
        """Otherwise the alternatives are numbered by their order in each situation."""
        return self.is_wide or self.names is not None

    @cached_property
    def first_of(self) -> Integers:
        """The first entry of each situation."""
        return np.unique(self.situation_of, return_index=True)[1]

    @cached_property
    def _shared_mark(self) -> str | None:
        def sample(cells: Cells) -> Cells:
            step = 1 + len(cells.rows) // 100_000
            return cells if step == 1 else cells.take(np.arange(0, len(cells.rows), step))

        return shared_decimal_mark(map(sample, [*self.features.values(), *self.traits.values()]))

    def numbers(self, cells: Cells, reading: Reading) -> Floats:
        """Under the decimal mark that is given, or that they show, or the table, or the model."""
        options = reading.options
        earlier = options.known.decimal if options.known else None
        mark = options.decimal or cells.decimal_mark or self._shared_mark or earlier
        return cells.numbers(mark, self.usual_mark, reading.notes)

    def total(self, values: Floats | Mask) -> Floats:
        """For each entry, the sum over its situation."""
        return np.bincount(self.situation_of, values)[self.situation_of].astype(float)

    def subject(self, entry: int) -> str:
        return f"situation {self.situations[self.situation_of[entry]]!r}"

    def add_choosers(self, sheet: Sheet, options: Options) -> None:
        """The cells that are about a whole situation."""

        def cells(name: str) -> Cells:
            return sheet.use(name).take(self.row_of) if self.is_wide else sheet.use(name)

        self.traits = {name: cells(name) for name in options.traits}
        if options.weight is not None and not sheet.is_waived(options.weight):
            self.weight = cells(options.weight)
        self.expert = None if options.expert is None else cells(options.expert)
        self.group = None if options.group is None else cells(options.group)


def keyed(sheet: Sheet, columns: list[str]) -> tuple[Integers, list[str], list[tuple[Cells, Mask]]]:
    """A code for each row, a label for each code, and the blank cells of each column of a key."""
    joint, labels, blanks = np.zeros(len(sheet.rows), np.intp), [""], []
    for position, cells in enumerate(map(sheet.use, columns)):
        codes, names = cells.identifiers()
        blanks.append((cells, codes < 0))
        if len(columns) == 1 and not blanks[0][1].any():
            return codes, names, blanks
        names = ["", *names]
        joint, pairs = pd.factorize(joint * len(names) + codes + 1)
        earlier, own = np.divmod(pairs, len(names))
        labels = [
            f"{labels[k]}/{names[j]}" if position else names[j]
            for k, j in zip(earlier.tolist(), own.tolist(), strict=True)
        ]
    return joint, labels, blanks
