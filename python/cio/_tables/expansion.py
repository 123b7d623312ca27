"""From a table's plain columns to the inputs of its curves and interactions.

An input is one column, either of all alternatives or of just one. For the others it is NaN, which
the curves turn into zeros.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.names import key


class Input(NamedTuple):
    column: str  # a plain feature or a trait
    alternative: str = ""  # whose cost it enters; empty for all
    rival: str = ""  # whose value it is; empty for the entry's own

    @property
    def label(self) -> str:
        return f"{self.column} of {self.rival}" if self.rival else self.column

    @property
    def name(self) -> str:
        return f"{self.label}[{self.alternative}]" if self.alternative else self.label


@dataclass(frozen=True)
class Plain:
    """A table's rows before any curve, with a row for each alternative of each decision."""

    names: list[str]
    values: Floats
    traits: dict[str, Floats] = field(default_factory=dict)  # each before it meets an alternative

    def take(self, rows: Integers) -> "Plain":
        return Plain(self.names, self.values[rows], {n: v[rows] for n, v in self.traits.items()})

    def column(self, name: str) -> Floats:
        if name in self.traits:
            return self.traits[name]
        if name not in self._places:
            raise InputError(f"the model's curves need {name!r}, which the table does not give")
        return self.values[:, self._places[name]]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}


@dataclass(frozen=True)
class Entries:
    """Which alternative and which decision each row is of."""

    plain: Plain
    starts: Integers
    alternatives: Integers
    alternative_names: list[str]

    def is_of(self, alternative: str) -> NDArray[np.bool_]:
        matches = np.array([key(name) == key(alternative) for name in self.alternative_names])
        return matches[self.alternatives]

    def values(self, one: Input) -> Floats:
        values = self.plain.column(one.column)
        if one.rival:
            sizes = np.diff(self.starts)
            theirs, is_rival = np.full(len(sizes), np.nan), self.is_of(one.rival)
            theirs[np.repeat(np.arange(len(sizes)), sizes)[is_rival]] = values[is_rival]
            values = np.repeat(theirs, sizes)
        return np.where(self.is_of(one.alternative), values, np.nan) if one.alternative else values

    def items(self, inputs: list[Input]) -> Floats:
        return np.column_stack([self.values(one) for one in inputs])
