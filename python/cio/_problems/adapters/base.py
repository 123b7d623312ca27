"""A model of another tool, as a problem."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cio._checks import real_array, real_vector
from cio._errors import InputError, broken
from cio._labels import FIXED, by_name, labels_of
from cio._problems.adapters.decisions import Decisions
from cio._problems.adapters.engine import ROUNDING_GAP, Engine, Solution, Task
from cio._problems.adapters.solving import Solving
from cio._problems.changes import Changes
from cio._problems.oracle import checked_gap
from cio._results import Floats


class ModelProblem:
    """A problem that `from_pyomo`, `from_cpsat`, `from_cvxpy`, `from_pulp` or `from_gurobi` made.

    It holds a copy of the model. An action is a dictionary from the decisions' names to values.
    """

    _names_features = _has_penalties = True
    _near: tuple[Floats, Solving] | None = None  # for the last proposal

    @classmethod
    def _of(
        cls,
        engine: Engine,
        decisions: Decisions,
        terms: Mapping[str, Any],
        *,
        has_fixed: bool,
        gap: float,
        time_limit: float | None,
        tolerance: float = 1e-6,
    ) -> "ModelProblem":
        problem = cls()
        gap = checked_gap(gap) or engine.own_gap
        seconds = None if time_limit is None else _positive(time_limit, "time_limit")
        problem._labels, problem._has_fixed = list(terms), has_fixed
        problem._solving = Solving(
            engine, decisions, list(terms), gap, seconds, _positive(tolerance, "tolerance")
        )
        problem._has_limit = seconds is not None or engine.has_limit
        problem._relative_gap = max(gap, engine.least_gap, ROUNDING_GAP * problem._has_limit)
        return problem

    _labels: list[str]
    _has_fixed: bool
    _has_limit: bool
    _relative_gap: float
    _solving: Solving

    @property
    def dim(self) -> int:
        """The number of features."""
        return len(self._labels)

    @property
    def feature_names(self) -> list[str]:
        """Those of the terms, and then "fixed" if there is a fixed part."""
        return list(self._labels)

    @property
    def decision_names(self) -> list[Hashable]:
        """The keys of an action."""
        return list(self._solving.decisions.shapes)

    def solve(self, cost: ArrayLike | Mapping[str, float]) -> dict[Hashable, Any]:
        """The best decisions under `cost`, which is a vector or a dictionary by name."""
        return self._plan(self._solving.best(Task(self._weights(cost))))

    def features(self, action: Mapping[Any, Any]) -> Floats:
        """The terms of `action`: their least sum, with its decisions fixed.

        Raises `InfeasibleActionError` for a plan that breaks a constraint.
        """
        return self._solving.completed(self._vector(action)).terms.copy()

    def count_changes(self, proposed: Mapping[Any, Any], action: Mapping[Any, Any]) -> float:
        """The sum of the decisions' absolute changes from `proposed` to `action`."""
        decisions = self._solving.decisions
        return float(np.abs(decisions.vector(action) - decisions.vector(proposed)).sum())

    def solve_near(
        self, cost: ArrayLike, proposed: Mapping[Any, Any], inertia: float
    ) -> dict[Hashable, Any]:
        """The best decisions under `cost`, if each such change from `proposed` costs `inertia`."""
        solving = self._solving
        vector, near = solving.decisions.rounded(solving.decisions.vector(proposed)), self._near
        if near is None or not np.array_equal(near[0], vector):
            with solving.engine.lock:
                engine = solving.engine.with_changes(Changes.of(vector, *solving.decisions.bounds))
            wider = replace(solving, engine=engine, labels=[*self._labels, "changes"], known={})
            near = self._near = vector, wider
        weights = np.append(real_vector(cost, "cost", self.dim), inertia)
        start = near[1].completed(vector) if self._has_limit else None
        return self._plan(near[1].best(Task(weights, start=start), start))

    def _weights(self, cost: ArrayLike | Mapping[str, float]) -> Floats:
        if isinstance(cost, Mapping) or labels_of(cost):
            unit = {FIXED: 1.0} if self._has_fixed else {}
            cost = by_name({**unit, **dict(cost)}, self._labels, "term")  # type: ignore[arg-type]
        return real_vector(cost, "cost", self.dim)

    def _vector(self, action: Mapping[Any, Any]) -> Floats:
        decisions = self._solving.decisions
        vector = decisions.vector(action)
        if violations := decisions.violations(vector, self._solving.allowed(vector)):
            raise broken(violations)
        return decisions.rounded(vector)

    def _plan(self, solution: Solution) -> dict[Hashable, Any]:
        return self._solving.decisions.plan(solution.decisions)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_near": None}

    def __repr__(self) -> str:
        count = len(self._solving.decisions.is_integer)
        return f"<cio.ModelProblem with {count} decisions and the terms {self._labels}>"


def _positive(value: Any, name: str) -> float:
    number = float(real_array(value, name, 0))
    if number <= 0:
        raise InputError(f"{name} must be positive, got {value}")
    return number
