"""A `LinearProgram`'s plans as they were recorded, through the means of the adapters."""

from collections.abc import Mapping, Set
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cio._checks import has
from cio._errors import InfeasibleError
from cio._problems.adapters.completing import Answer
from cio._problems.adapters.decisions import Decisions, Domain
from cio._problems.adapters.engine import LinearTerms
from cio._problems.adapters.linear import LinearEngine
from cio._problems.adapters.matrix import Matrix
from cio._problems.adapters.solving import TOLERANCE, Solving
from cio._problems.highs import Bounds
from cio._problems.plan_forms import is_container, number_of
from cio._results import Floats

if TYPE_CHECKING:
    from cio._problems.linear_program import LinearProgram


def is_vector(action: Any, names: list[str] | None) -> bool:
    """Whether it can only be the variables' values in their order. Labels that are no `names`, as
    those of a Series may be, do not count."""
    if isinstance(action, Mapping | Set):
        return False
    if names is None or not is_container(action):
        return True
    if has(action, "iloc") and action.ndim == 1:
        labels = action.index
        return labels.nlevels == 1 and all(isinstance(label, int) for label in labels)
    if has(action, "columns") or np.ndim(action if has(action, "ndim") else 0) > 1:
        return False
    return len(action) > 0 and not any(is_container(v) or number_of(v) is None for v in action)


def decisions_of(program: "LinearProgram") -> Decisions:
    """Variables without names go by their positions."""
    columns = zip(*program._bounds[:2], program._solver.structure.integer, strict=True)
    names = program.variable_names or range(len(program._bounds.lower))
    domains = {name: Domain(*column) for name, column in zip(names, columns, strict=True)}
    return Decisions(domains, kind="variable")


def solving_of(program: "LinearProgram", tolerance: float = TOLERANCE) -> Solving:
    """Its constraints, without its features."""
    bounds, size = program._bounds, len(program._bounds.lower)
    rows = [f"row {name}" for name in program.row_names or range(len(bounds.row_lower))]
    matrix = Matrix(program._solver.structure, bounds, rows)
    engine = LinearEngine("linear", matrix, LinearTerms.zeros(1, size, np.arange(size)), {})
    seconds = program._time_limit if np.isfinite(program._time_limit) else None
    return Solving(engine, decisions_of(program), ["none"], 0.0, seconds, tolerance)


def bounds_in(solving: Solving) -> Bounds:
    assert isinstance(solving.engine, LinearEngine)
    return solving.engine._matrix.bounds


class CompletingProgram:
    """As `CompletingModel`. The feasible `reference` is as recorded where it `is_known`."""

    _completes = _names_features = True

    def __init__(
        self, program: "LinearProgram", reference: Floats, is_known: NDArray[np.bool_]
    ) -> None:
        self._program, self._labels = program, program._labels
        self._known = np.where(is_known, reference, np.nan)
        self._reference = program.features(reference)
        self._slip = TOLERANCE * (1 + np.abs(reference)) * ~program._solver.structure.integer

    def solve(self, cost: ArrayLike) -> Answer:
        free, table = self._program.solve(cost), self._program._features
        if not (np.abs(free - self._known) > self._slip).any():
            return Answer(self._reference)
        change = free - self._completed_under(cost)
        return Answer(self._reference + (change if table is None else change @ table))

    def features(self, action: Any) -> Floats:
        return action.features if isinstance(action, Answer) else self._program.features(action)

    def _completed_under(self, cost: Any) -> Floats:
        if isinstance(cost, Mapping):
            is_named = self._labels is not None and set(self._labels) == set(cost)
            cost = [cost[name] for name in (self._labels if is_named else cost) or ()]
        try:
            return self._within(0 * self._slip).solve(cost)
        except InfeasibleError:  # the recorded values are feasible only to a solver's tolerance
            return self._within(self._slip).solve(cost)

    def _within(self, reach: Floats) -> "LinearProgram":
        lower, upper = self._program._bounds[:2]
        return self._program.with_bounds(
            lower=np.fmax(lower, self._known - reach), upper=np.fmin(upper, self._known + reach)
        )
