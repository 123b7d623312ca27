"""Checking a linear program's action, and removing rounding that would pass for a decision."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cio._errors import broken
from cio._problems.adapters.decisions import NEARLY_WHOLE
from cio._problems.highs import Bounds, Structure
from cio._results import Floats

Names = tuple[list[str], list[str]]  # of the variables and of the rows
Fault = tuple[str, float, str]  # a name, an amount and a sentence

_TOLERANCE = 1e-6
_MOST_DENSE_ENTRIES = 4_000_000


def rounded(x: Floats, structure: Structure, bounds: Bounds) -> Floats:
    """Without a solver's noise on integers and bounds."""
    noise = min(1e-11 * np.abs(x).max(), 1e-9)
    for bound in bounds.lower, bounds.upper:
        x = np.where(np.abs(x - bound) <= noise, bound, x)
    return np.where(structure.integer, np.rint(x), x) + 0.0


def checked_action(x: Floats, structure: Structure, bounds: Bounds, names: Names | None) -> Floats:
    """A feasible action. One that was written with few digits is put back on its constraints."""
    x = np.where(structure.integer & (np.abs(x - np.rint(x)) <= NEARLY_WHOLE), np.rint(x), x)
    reach = 1 + np.abs(x) * ~structure.integer
    activity, sizes = _rows_at(np.where(structure.integer, np.rint(x), x), structure, bounds)
    variables, rows = names or (None, None)
    faults = [
        *_beyond("variable", variables, x, bounds.lower, bounds.upper, reach),
        *_fractional(variables, x, structure),
        *_beyond("row", rows, activity, bounds.row_lower, bounds.row_upper, sizes),
    ]
    if faults:
        raise broken({name: amount for name, amount, _ in faults}, faults[0][2] + "; ")
    limits = _limits(x, bounds.lower, bounds.upper, reach)
    sides = _limits(activity, bounds.row_lower, bounds.row_upper, sizes)
    x = rounded(x, structure, bounds)
    free = np.isnan(limits) & ~structure.integer
    moved = _onto_rows(np.where(free | structure.integer, x, limits), free, sides, sizes, structure)
    is_near = moved is not None and np.abs(moved - x).max() <= 1e-4 * np.abs(x).max()
    return moved if moved is not None and is_near else x


def meets_rows(x: Floats, structure: Structure, bounds: Bounds) -> bool:
    activity, sizes = _rows_at(x, structure, bounds)
    slack = _TOLERANCE * sizes
    return bool(
        ((bounds.row_lower - slack <= activity) & (activity <= bounds.row_upper + slack)).all()
    )


def _rows_at(x: Floats, structure: Structure, bounds: Bounds) -> tuple[Floats, Floats]:
    """Each row's value, and the size that its tolerance is a share of.

    Integers are exact, so a big M beside one must not excuse what the row's other terms do.
    """
    count, terms = len(bounds.row_lower), structure.values * x[structure.columns]
    is_whole, entries = structure.integer[structure.columns], np.abs(structure.values)
    smallest = np.full(count, np.inf)
    np.minimum.at(smallest, structure.rows[entries > 0], entries[entries > 0])
    whole = structure.row_sums((np.abs(terms) + entries) * is_whole, count)
    sizes = structure.row_sums((np.abs(terms) + entries) * ~is_whole, count)
    share = np.minimum(whole, 1e3 * smallest) + 1e-9 * whole
    is_exact = structure.row_sums(entries % 1, count) == 0  # so a miss by one is no rounding
    return structure.row_sums(terms, count), sizes + np.where(
        is_exact, np.minimum(share, 1e5), share
    )


def _beyond(
    kind: str, names: list[str] | None, values: Floats, lower: Floats, upper: Floats, sizes: Floats
) -> Iterator[Fault]:
    amounts = np.maximum(lower - values, values - upper)
    for i in np.flatnonzero(amounts > _TOLERANCE * sizes):
        name = f"{kind} {names[i] if names else i}"
        text = f"{name} is {values[i]:.9g}, outside its bounds [{lower[i]:.9g}, {upper[i]:.9g}]"
        yield name, float(amounts[i]), text


def _fractional(names: list[str] | None, x: Floats, structure: Structure) -> Iterator[Fault]:
    amounts = np.abs(x - np.rint(x)) * structure.integer
    for j in np.flatnonzero(amounts):
        name = f"variable {names[j] if names else j}"
        yield name, float(amounts[j]), f"{name} is {x[j]:.9g}, and must be an integer"


def _limits(values: Floats, lower: Floats, upper: Floats, sizes: Floats) -> Floats:
    """The bound that each value nearly meets, or NaN."""
    slack = _TOLERANCE * sizes
    nearest = np.where(values - lower < upper - values, lower, upper)
    return np.where((np.abs(values - nearest) <= slack) & (sizes > 0), nearest, np.nan)


def _onto_rows(
    x: Floats, free: NDArray[np.bool_], sides: Floats, sizes: Floats, structure: Structure
) -> Floats | None:
    """The least change of the `free` variables that meets all `sides`, if there is one."""
    met = ~np.isnan(sides)

    def gaps() -> Floats:
        activity = structure.row_sums(structure.values * x[structure.columns], len(sides))
        return (sides - activity)[met] / sizes[met]

    if np.allclose(gaps(), 0, rtol=0, atol=1e-14):
        return x
    if met.sum() * free.sum() > _MOST_DENSE_ENTRIES:
        return None
    used = met[structure.rows] & free[structure.columns]
    rows, columns = structure.rows[used], structure.columns[used]
    matrix = np.zeros((met.sum(), free.sum()))
    matrix[np.cumsum(met)[rows] - 1, np.cumsum(free)[columns] - 1] = (
        structure.values[used] / sizes[rows]
    )
    x[free] += np.linalg.lstsq(matrix, gaps(), rcond=None)[0]
    return x if np.allclose(gaps(), 0, rtol=0, atol=1e-13) else None
