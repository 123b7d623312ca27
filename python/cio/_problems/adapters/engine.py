"""What a model's problem asks of the tool that solves it."""

import abc
import copy
import threading
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cio._errors import InputError
from cio._problems.adapters.decisions import Box
from cio._problems.changes import Changes
from cio._results import Floats, Integers

# Why there is no solution. A solver has "stopped" if it reached a limit first.
Failure = Literal["infeasible", "unbounded", "infeasible or unbounded", "stopped"]

# Gaps that are allowed for beside the user's. Any gap withholds certificates.
ROUNDING_GAP = 1e-6
USUAL_GAP = 1e-4  # the default of most solvers
# Solvers such as CBC pass over a gain below 1e-5, whatever the objective's size.
OBJECTIVE_FACTOR = 1e4

_Engine = TypeVar("_Engine", bound="Engine")


class Solution(NamedTuple):
    values: Any  # of all variables, as the engine holds them
    decisions: Floats
    terms: Floats
    is_proved: bool  # to be optimal, within the gap that was asked for


class Loosened(NamedTuple):
    """The least that constraints must give. An inequality then reaches to the plan, and an equation
    holds at the plan's own value."""

    amounts: dict[str, float]  # by the constraints' names; empty if they cannot be found
    engine: "Engine | None" = None  # with those constraints, unless some are `firm`
    firm: Sequence[str] = ()


@dataclass(frozen=True)
class Task:
    """One run of a solver, which minimises the weighted sum of the terms.

    A "search" heeds the limits that the user has set in the solver. So does a "part", which also
    has a limit on its work that does not depend on the clock. A "completion" finds the other
    variables once the decisions are fixed, and heeds none.
    """

    weights: Floats
    purpose: Literal["search", "part", "completion"] = "search"
    box: Box | None = None
    noise: Floats | None = None  # a further cost of each decision
    start: Solution | None = None
    held: tuple[Floats, ...] = ()  # weights whose sums may not exceed those of the start
    gap: float = 0.0
    seconds: float | None = None

    @property
    def held_sums(self) -> list[float]:
        return [] if self.start is None else [float(own @ self.start.terms) for own in self.held]


class Engine(abc.ABC):
    """A copy of the user's model, with its solver."""

    # Most tools keep state that threads cannot share.
    lock: ClassVar[AbstractContextManager[Any]] = threading.RLock()
    tool: str
    sizes: Floats  # of each term's usual coefficient; zero for a constant
    is_curved: NDArray[np.bool_]  # the terms that are not piecewise linear
    least_gap = 0.0  # that its answers may have, even if they are called optimal
    own_gap = 0.0  # as set in the user's solver
    has_limit = False  # likewise

    @abc.abstractmethod
    def minimise(self, task: Task) -> Solution | Failure:
        """The answer must not depend on earlier ones."""

    @abc.abstractmethod
    def loosened(self, box: Box, seconds: float | None) -> Loosened:
        """For the least total that lets the decisions lie in the `box`."""

    @abc.abstractmethod
    def content(self) -> Any:
        """The constraints and the terms, as data that are the same in every process."""

    @abc.abstractmethod
    def _widen(self, bounds: Box) -> None:
        """Makes this shallow copy's model its own, and gives the decisions these `bounds`."""

    @abc.abstractmethod
    def _add_changes(self, changes: Changes) -> None:
        """Makes this shallow copy's model its own, and adds the `changes` as a last term."""

    def _shallow_copy(self: _Engine) -> _Engine:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def widened(self: _Engine, bounds: Box) -> _Engine:
        wider = self._shallow_copy()
        wider._widen(bounds)
        return wider

    def with_changes(self: _Engine, changes: Changes) -> _Engine:
        wider = self._shallow_copy()
        wider.sizes, wider.is_curved = np.append(self.sizes, 1), np.append(self.is_curved, False)
        wider._add_changes(changes)
        return wider


@dataclass
class LinearTerms:
    """A row for each term, with a column for each variable. The decisions are in `columns`."""

    rows: Floats
    offsets: Floats
    columns: Integers

    @classmethod
    def zeros(cls, terms: int, variables: int, columns: Integers) -> "LinearTerms":
        return cls(np.zeros((terms, variables)), np.zeros(terms), columns)

    @property
    def sizes(self) -> Floats:
        return np.where(np.isfinite(self.offsets), [usual_size(row) for row in self.rows], np.nan)

    def costs(self, task: Task) -> tuple[Floats, float]:
        """Of each variable, and the objective's constant."""
        costs = task.weights @ self.rows
        if task.noise is not None:
            np.add.at(costs, self.columns, task.noise)
        return costs, float(task.weights @ self.offsets)

    def held(self, task: Task) -> list[tuple[Floats, float]]:
        """As rows, each with its upper bound."""
        if task.start is None:
            return []
        rows = [weights @ self.rows for weights in task.held]
        return [(row, float(row @ task.start.values)) for row in rows]

    def narrowed(self, bounds: Box, box: Box | None) -> Box:
        """The `bounds` of all variables, with the decisions also kept within the `box`."""
        if box is None:
            return bounds
        lower, upper = bounds.lower.copy(), bounds.upper.copy()
        np.maximum.at(lower, self.columns, box.lower)
        np.minimum.at(upper, self.columns, box.upper)
        return Box(lower, upper)

    def solution(self, values: Floats, is_proved: bool) -> Solution:
        return Solution(values, values[self.columns], self.rows @ values + self.offsets, is_proved)

    def with_changes(self, changes: Changes) -> "LinearTerms":
        """The engine adds a slack variable for each of the inner decisions."""
        wider = copy.copy(self)
        wider.rows = changes.appended_to(self.rows, self.columns)
        wider.offsets = np.append(self.offsets, changes.constant)
        return wider


def by_constraint(names: Iterable[str], moves: Iterable[float]) -> dict[str, float]:
    """Rows may share a name."""
    amounts: dict[str, float] = {}
    for name, move in zip(names, moves, strict=True):
        amounts[name] = amounts.get(name, 0.0) + float(abs(move))
    return amounts


def moved_sides(lower: Any, upper: Any, move: Any) -> tuple[Any, Any]:
    """Of rows whose values lie this far above their upper sides, or below their lower ones."""
    is_equation = lower == upper
    return lower + move * (is_equation | (move < 0)), upper + move * (is_equation | (move > 0))


def usual_size(coefficients: Any) -> float:
    """It is not a number if one of them is not finite."""
    sizes = np.abs(np.asarray(coefficients, float))
    if not np.isfinite(sizes).all():
        return np.nan
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0


def check_whole(integers: ArrayLike) -> None:
    """The values of the integer variables in a solution that is called optimal."""
    values = np.asarray(integers, float)
    if np.abs(values - np.rint(values)).max(initial=0) > 1e-3:
        raise InputError(
            "the solver gave a fraction for an integer variable; use one that takes integers, "
            "without an option that relaxes them"
        )
