"""What is wrong with the situations of a table."""

from collections.abc import Callable

import numpy as np

from cio._tables.choices.layout import Layout
from cio._tables.files.cells import Cells, Mask


class Faults:
    """Collects them, so that the first in the table is reported."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.invalid = np.zeros(len(layout.situations), bool)
        self.found: list[tuple[int, str]] = []  # each with its row

    def add(self, wrong: Mask, cells: Cells, cause: Callable[[int], str]) -> None:
        """A situation that already has a fault gets no second one, which may be its consequence."""
        situation_of = self._layout.situation_of
        entries = np.flatnonzero(wrong)
        entries = entries[~self.invalid[situation_of[entries]]]
        if len(entries):
            self.invalid[situation_of[entries]] = True
            first = int(entries[np.argmin(cells.rows[entries])])
            self.found.append((int(cells.rows[first]), f"{cells.place(first)}: {cause(first)}"))

    def of_value(self, wrong: Mask, cells: Cells, predicate: str) -> None:
        self.add(wrong, cells, lambda entry: f"{cells.shown(entry)} {predicate}")

    def of_blank(self, wrong: Mask, cells: Cells, more: str = "") -> None:
        self.add(wrong, cells, lambda entry: cells.no_value(entry) + more)

    def of_situation(self, wrong: Mask, cells: Cells, predicate: str) -> None:
        self.add(wrong, cells, lambda entry: f"{self._layout.subject(entry)} {predicate}")
