"""A model of another tool, as a problem."""

import copy
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cio._checks import real_array, real_vector
from cio._errors import InputError, SolverTimeoutError, broken
from cio._labels import FIXED, by_name, labels_of
from cio._problems.adapters.decisions import Box, Decisions
from cio._problems.adapters.engine import ROUNDING_GAP, Engine, Solution, Task
from cio._problems.adapters.parts import Parts, PartsOption
from cio._problems.adapters.recordings import nearest, relaxed
from cio._problems.adapters.solving import Solving, changes_in_terms
from cio._problems.changes import Changes
from cio._problems.oracle import checked_gap
from cio._recorded import Recorded
from cio._results import Floats

# The estimator's unit of noise is that of Gumbel's. A decision between yes and no has no reason for
# its skew, so the draws are Gaussian.
_GUMBEL_DEVIATION = np.pi / np.sqrt(6)


class ModelProblem:
    """A problem that `from_pyomo`, `from_cpsat`, `from_cvxpy`, `from_pulp` or `from_gurobi` made.

    It holds a copy of the model. An action is a dictionary from the decisions' names to values. It
    may also be given as a list of assignments, a grid, a long frame, or a saved solution.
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
        parts: PartsOption,
        tolerance: float = 1e-6,
    ) -> "ModelProblem":
        for name, size in zip(terms, engine.sizes, strict=True):
            if np.isnan(size):
                raise InputError(f"the term {name!r} holds a number that is not finite; fill it in")
        problem = cls()
        gap = checked_gap(gap) or engine.own_gap
        seconds = None if time_limit is None else _positive(time_limit, "time_limit")
        problem._labels, problem._has_fixed = list(terms), has_fixed
        problem._solving = Solving(
            engine, decisions, list(terms), gap, seconds, _positive(tolerance, "tolerance")
        )
        problem._parts = Parts(decisions, parts)
        problem._is_large, problem._sizes = problem._parts.is_large, engine.sizes
        problem._has_limit = seconds is not None or engine.has_limit
        problem._relative_gap = max(gap, engine.least_gap, ROUNDING_GAP * problem._has_limit)
        return problem

    _labels: list[str]
    _has_fixed: bool
    _has_limit: bool
    _relative_gap: float
    _solving: Solving
    _parts: Parts
    _is_large: bool
    _sizes: Floats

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

    def features(self, action: Any) -> Floats:
        """The terms of `action`: their least sum, with its decisions fixed.

        Raises `InfeasibleActionError` for a plan that breaks a constraint.
        """
        return self._solving.completed(self._vector(action)).terms.copy()

    def count_changes(self, proposed: Any, action: Any) -> float:
        """The sum of the decisions' absolute changes from `proposed` to `action`."""
        return float(np.abs(self._read(action) - self._read(proposed)).sum())

    def solve_near(self, cost: ArrayLike, proposed: Any, inertia: float) -> dict[Hashable, Any]:
        """The best decisions under `cost`, if each such change from `proposed` costs `inertia`."""
        solving = self._solving
        vector, near = solving.decisions.rounded(self._read(proposed)), self._near
        if near is None or not np.array_equal(near[0], vector):
            with solving.engine.lock:
                engine = solving.engine.with_changes(Changes.of(vector, *solving.decisions.bounds))
            wider = replace(solving, engine=engine, labels=[*self._labels, "changes"], known={})
            near = self._near = vector, wider
        weights = np.append(real_vector(cost, "cost", self.dim), inertia)
        start = near[1].completed(vector) if self._has_limit else None
        return self._plan(near[1].best(Task(weights, start=start), start))

    def _answer(
        self, cost: ArrayLike | Mapping[str, float], planned: Floats
    ) -> tuple[dict[Hashable, Any], bool]:
        found, is_decided = self._best_beside(self._weights(cost), planned)
        return self._plan(found), is_decided

    def _best_beside(self, weights: Floats, planned: Floats) -> tuple[Solution, bool]:
        """A search that has a limit starts from the `planned` decisions, so it always has a plan.

        A solver keeps its start unless it finds better, which would pass for a match. So that
        counts only if a search without the start does as well. The flag says whether it counts.
        """
        task = Task(weights)
        if not self._has_limit:
            return self._solving.best(task), True
        start = self._solving.completed(planned)
        found = self._solving.best(replace(task, start=start), start)
        if changes_in_terms(found, start).any():
            return found, True
        with suppress(SolverTimeoutError):
            if found.is_proved and (own := self._solving.best(task)).is_proved:
                return own, True
        return start, False

    def _share(self, planned: Floats, seed: int) -> float:
        return float(self._parts.free(planned, np.random.default_rng(seed)).mean())

    def _part_terms(self, cost: Floats, planned: Floats, noise: float, seed: int) -> Floats:
        """Of the best plan that differs from the `planned` one only in the part with this seed."""
        start = self._solving.completed(planned)
        found = self._solving.best(self._part(cost, planned, start, noise, seed), start)
        return start.terms + changes_in_terms(found, start)

    def _part(
        self, cost: Floats, planned: Floats, start: Solution, noise: float, seed: int
    ) -> Task:
        rng = np.random.default_rng(seed)
        is_free, (lower, upper) = self._parts.free(planned, rng), self._solving.decisions.bounds
        box = Box(*(np.where(is_free, bound, start.decisions) for bound in (lower, upper)))
        task = Task(cost, "part", box)
        if noise > 0:  # over a decision's whole range, and so none on one without bounds
            draws = rng.normal(0, _GUMBEL_DEVIATION, len(planned))
            ranges = np.where(is_free & (lower < upper), upper - lower, np.inf)
            task = replace(task, noise=noise * draws / ranges, start=start)
        return task

    def _weights(self, cost: ArrayLike | Mapping[str, float]) -> Floats:
        if isinstance(cost, Mapping) or labels_of(cost):
            unit = {FIXED: 1.0} if self._has_fixed else {}
            cost = by_name({**unit, **dict(cost)}, self._labels, "term")  # type: ignore[arg-type]
        return real_vector(cost, "cost", self.dim)

    def _standing_in(self, recorded: Recorded) -> tuple["ModelProblem", dict[Hashable, Any]]:
        from cio._problems.adapters.completing import CompletingModel

        recording = self._solving.decisions.recording(recorded)
        plan, is_known = nearest(self._solving, recording), ~np.isnan(recording.values)
        if is_known.all():
            return self, self._solving.decisions.plan(plan)
        other = CompletingModel(self, plan, is_known)
        return other, self._plan(other._reference)

    def _relaxed(self, action: Any) -> tuple["ModelProblem", list[str]]:
        other = copy.copy(self)
        other._solving, names = relaxed(self._solving, self._solving.decisions.recording(action))
        return other, names

    def _read(self, action: Any) -> Floats:
        decisions = self._solving.decisions
        if isinstance(action, Recorded):
            return nearest(self._solving, decisions.complete_recording(action))
        return decisions.vector(action)

    def _vector(self, action: Any) -> Floats:
        decisions, vector = self._solving.decisions, self._read(action)
        if violations := decisions.violations(vector, self._solving.allowed(vector)):
            raise broken(violations)
        return decisions.rounded(vector)

    def _content(self) -> Any:
        solving = self._solving
        with solving.engine.lock:
            return solving.engine.content(), self._labels, solving.gap, solving.seconds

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
