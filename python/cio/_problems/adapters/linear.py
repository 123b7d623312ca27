"""HiGHS, on the matrix of a linear model."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from cio._errors import InputError, SolverError
from cio._problems.adapters.decisions import Box
from cio._problems.adapters.engine import (
    Engine,
    Failure,
    LinearTerms,
    Loosened,
    Solution,
    Task,
    by_constraint,
    moved_sides,
)
from cio._problems.adapters.matrix import Matrix, MatrixBuilder
from cio._problems.adapters.settings import KnownParameters
from cio._problems.changes import Changes
from cio._problems.highs import Bounds, Run, Solver, Structure
from cio._results import Floats

PART_OPTIONS = {"mip_max_nodes": 100}

_PARAMETERS = KnownParameters(
    "HiGHS",
    dropped="""
        output_flag log_.* .*_file write_.* threads parallel mip_(rel|abs)_gap .*_tolerance
        objective_(bound|target) mip_report_level mip_min_logging_interval
    """,
    limits="time_limit mip_max_(nodes|leaves|improving_sols|stall_nodes) .*_iteration_limit",
    kept="""
        random_seed presolve.* solver run_crossover simplex_.* mip_(heuristic|pool|pscost|lp|ipm)_.*
        mip_detect_symmetry mip_allow_restart
    """,
)
_FAILURES: dict[str, Failure] = {
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
}
_LIMITS = "kTimeLimit", "kIterationLimit", "kSolutionLimit"


class LinearEngine(Engine):
    """Between solves only the objective and the bounds change, and the tool is not called."""

    lock: ClassVar[AbstractContextManager[Any]] = nullcontext()

    def __init__(
        self, tool: str, matrix: Matrix, terms: LinearTerms, options: Mapping[str, Any]
    ) -> None:
        self.tool, self._terms = tool, terms
        self.sizes, self.is_curved = terms.sizes, np.zeros(len(terms.rows), bool)
        self._settings = _PARAMETERS.sort(options)
        self.own_gap = float(options.get("mip_rel_gap", 0))
        self.has_limit = bool(self._settings.limits)
        self._load(matrix)
        self._check_entries()

    def _load(self, matrix: Matrix) -> None:
        self._matrix, self._solver = matrix, Solver(matrix.structure)

    def _check_entries(self) -> None:
        own, bounds = self._matrix.structure, self._matrix.bounds
        reach = np.maximum(np.abs(bounds.lower), np.abs(bounds.upper))[own.columns]
        lost = self._solver.lost_entries
        huge = np.flatnonzero(np.abs(own.values) >= 1e15)
        for k in [*huge, *lost[np.abs(own.values[lost]) * reach[lost] > 1e-9]][:1]:
            raise InputError(
                f"HiGHS cannot take the coefficient {own.values[k]:g} of the constraint "
                f"{self._matrix.row_names[own.rows[k]]!r}; bound that variable, or change its unit"
            )

    def _bounds(self, box: Box | None) -> Bounds:
        bounds = self._matrix.bounds
        lower, upper = self._terms.narrowed(Box(bounds.lower, bounds.upper), box)
        return bounds._replace(lower=lower, upper=upper)

    def content(self) -> Any:
        return self._matrix.structure, self._matrix.bounds, self._terms, self._settings

    def minimise(self, task: Task) -> Solution | Failure:
        kept, limits = self._settings
        options = {**kept, **(PART_OPTIONS if task.purpose == "part" else {})}
        options |= {**(limits if task.purpose != "completion" else {}), "mip_rel_gap": task.gap}
        if task.seconds is not None:
            options["time_limit"] = task.seconds
        costs, constant = self._terms.costs(task)
        start = None if task.start is None else task.start.values
        status, values = self._solver.run(
            Run(costs, self._bounds(task.box), options, constant, start, self._terms.held(task))
        )
        if status in _FAILURES:
            return _FAILURES[status]
        if status != "kOptimal" and status not in _LIMITS:
            raise SolverError(
                f"HiGHS stopped with the status {status[1:]}; bring the model's coefficients "
                "closer together, or use another solver"
            )
        return "stopped" if values is None else self._terms.solution(values, status == "kOptimal")

    def _add_changes(self, changes: Changes) -> None:
        builder = MatrixBuilder.of(self._matrix)
        for k, target in changes.pairs:
            slack, column = builder.add_column(0, None, False), self._terms.columns[k]
            for side in 1, -1:
                entries = (slack, 1), (column, side)
                builder.add_row("a change", entries, side * target, None)
        self._load(builder.matrix())
        self._terms = self._terms.with_changes(changes)

    def _widen(self, bounds: Box) -> None:
        own = self._matrix.bounds
        lower, upper = own.lower.copy(), own.upper.copy()
        lower[self._terms.columns], upper[self._terms.columns] = bounds
        self._matrix = self._matrix._replace(bounds=own._replace(lower=lower, upper=upper))

    def loosened(self, box: Box, seconds: float | None) -> Loosened:
        _, bounds, names, firm = self._matrix
        is_firm = np.array([name in firm for name in names], bool)
        if (moves := self._least_moves(box, seconds, is_firm)) is not None:
            other, sides = self._shallow_copy(), moved_sides(*bounds[2:], moves)
            other._matrix = self._matrix._replace(bounds=Bounds(*bounds[:2], *sides))
            return Loosened(by_constraint(names, moves), other)
        if not firm or (moves := self._least_moves(box, seconds, is_firm & False)) is None:
            return Loosened({})
        return Loosened(by_constraint(names, moves), None, sorted(firm))

    def _least_moves(
        self, box: Box, seconds: float | None, is_firm: NDArray[np.bool_]
    ) -> Floats | None:
        own, bounds = self._matrix.structure, self._bounds(box)
        size, count = len(own.integer), len(is_firm)
        loose = Structure(  # each row gets a slack variable for each side
            np.r_[own.rows, np.tile(np.arange(count), 2)],
            np.r_[own.columns, size + np.arange(2 * count)],
            np.r_[own.values, np.repeat([1.0, -1.0], count)],
            np.pad(own.integer, (0, 2 * count)),
        )
        bounds = bounds._replace(
            lower=np.pad(bounds.lower, (0, 2 * count)),
            upper=np.r_[bounds.upper, np.tile(np.where(is_firm, 0, np.inf), 2)],
        )
        costs = np.r_[np.zeros(size), np.ones(2 * count)]
        values = Solver(loose).run(Run(costs, bounds, {"time_limit": seconds or np.inf}))[1]
        return None if values is None else values[size + count :] - values[size : size + count]
