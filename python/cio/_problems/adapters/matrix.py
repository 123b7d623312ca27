"""A linear model as a matrix, whichever tool it was written in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError
from cio._problems.adapters.decisions import whole_bounds
from cio._problems.highs import Bounds, Structure
from cio._results import Floats

Entries = Iterable[tuple[int, float]]  # columns with their coefficients


class Matrix(NamedTuple):
    structure: Structure
    bounds: Bounds
    row_names: list[str]
    firm: frozenset[str] = frozenset()  # the rows that spell out logic, and so cannot give way


@dataclass
class MatrixBuilder:
    """A bound of None is no bound."""

    _columns: list[tuple[Any, Any, bool]] = field(default_factory=list)
    _sides: list[tuple[Any, Any]] = field(default_factory=list)
    _entries: list[tuple[int, int, float]] = field(default_factory=list)
    _names: list[str] = field(default_factory=list)
    firm: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, matrix: Matrix) -> "MatrixBuilder":
        own, bounds = matrix.structure, matrix.bounds
        return cls(
            list(zip(bounds.lower, bounds.upper, own.integer, strict=True)),
            list(zip(bounds.row_lower, bounds.row_upper, strict=True)),
            list(zip(own.rows, own.columns, own.values, strict=True)),
            list(matrix.row_names),
            set(matrix.firm),
        )

    def add_column(self, lower: Any, upper: Any, is_integer: bool) -> int:
        self._columns.append((*_sides(lower, upper), is_integer))
        return len(self._columns) - 1

    def add_row(self, name: str, entries: Entries, lower: Any, upper: Any) -> None:
        row = len(self._names)
        self._entries += [(row, column, value) for column, value in entries if value != 0]
        self._sides.append(_sides(lower, upper))
        self._names.append(name)

    def add_ordered_sets(self, sets: Sequence[tuple[str, int, list[int]]]) -> None:
        """In each, only so many neighbours among the columns may differ from zero.

        A binary variable picks those neighbours, which takes a bound on each of the columns.
        """
        lower, upper = _implied_bounds(self.matrix()) if sets else ((), ())
        for name, width, columns in sets:
            if not np.isfinite([(lower[j], upper[j]) for j in columns]).all():
                raise InputError(
                    f"the special ordered set {name!r} has a variable without bounds; bound each "
                    "from both sides"
                )
            self.firm.add(name)
            picks = [self.add_column(0, 1, True) for _ in range(max(len(columns) - width, 0) + 1)]
            self.add_row(name, [(pick, 1) for pick in picks], 1, 1)
            for k, j in enumerate(columns):
                own = picks[max(k - width + 1, 0) : k + 1]
                self.add_row(name, [(j, 1), *((p, -max(upper[j], 0)) for p in own)], None, 0)
                self.add_row(name, [(j, 1), *((p, -min(lower[j], 0)) for p in own)], 0, None)

    def matrix(self) -> Matrix:
        columns = np.array(self._columns, float).reshape(-1, 3)
        sides = np.array(self._sides, float).reshape(-1, 2)
        rows, places, values = np.array(self._entries, float).reshape(-1, 3).T
        for row in [*rows[~np.isfinite(values)], *np.flatnonzero(np.isnan(sides).any(axis=1))][:1]:
            name = self._names[int(row)]
            raise InputError(
                f"the constraint {name!r} holds a number that is not finite; fill it in"
            )
        if np.isnan(columns).any():
            raise InputError("a variable has a bound that is not a number; give None for no bound")
        integer = columns[:, 2] == 1
        return Matrix(
            Structure(rows.astype(np.intp), places.astype(np.intp), values.copy(), integer),
            Bounds(*whole_bounds(columns[:, 0], columns[:, 1], integer), *sides.T.copy()),
            list(self._names),
            frozenset(self.firm),
        )


def _sides(lower: Any, upper: Any) -> tuple[Any, Any]:
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def _implied_bounds(matrix: Matrix) -> tuple[Floats, Floats]:
    """The variables' own, and where they have none, what a single row implies."""
    own, bounds = matrix.structure, matrix.bounds
    lower, upper = np.full((2, len(own.integer)), [[-np.inf], [np.inf]])
    for values, sides in (own.values, bounds.row_upper), (-own.values, -bounds.row_lower):
        least = values * np.where(values > 0, bounds.lower[own.columns], bounds.upper[own.columns])
        is_open = np.isinf(least)
        least = np.where(is_open, 0, least)
        room = (sides - own.row_sums(least, len(sides)))[own.rows] + least
        others_open = own.row_sums(1.0 * is_open, len(sides))[own.rows] > is_open
        limits = np.where(others_open, np.inf, room) / values
        np.minimum.at(upper, own.columns[values > 0], limits[values > 0])
        np.maximum.at(lower, own.columns[values < 0], limits[values < 0])
    return (
        np.where(np.isinf(bounds.lower), lower, bounds.lower),
        np.where(np.isinf(bounds.upper), upper, bounds.upper),
    )
