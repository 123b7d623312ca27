"""HiGHS, for all the problems that share a constraint matrix."""

import functools
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cio._errors import InfeasibleError, InputError, SolverError, SolverTimeoutError, UnboundedError
from cio._extras import require
from cio._results import Floats, Integers

# With its default gaps and tolerances, HiGHS calls answers optimal that are only close.
EXACT: dict[str, Any] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_OPTIONS = {"output_flag": False, "threads": 1, **EXACT}


@functools.cache
def _workers(process: int) -> ThreadPoolExecutor:
    """The first solve on a thread fixes how many threads all later ones there may use. So ours run
    on threads of their own. A forked `process` needs new ones."""
    return ThreadPoolExecutor(thread_name_prefix=f"cio-highs-{process}")


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


@dataclass(frozen=True, eq=False)
class Structure:
    """The non-zero entries of the constraint matrix, and which variables are integers."""

    rows: Integers
    columns: Integers
    values: Floats
    integer: NDArray[np.bool_]

    def row_sums(self, terms: Floats, count: int) -> Floats:
        """Of a term per entry."""
        return np.bincount(self.rows, terms, count).astype(float)


class Run(NamedTuple):
    cost: Floats
    bounds: Bounds
    options: Mapping[str, Any]
    constant: float = 0.0  # of the objective, of which a gap is a share
    start: Floats | None = None
    more_rows: Sequence[tuple[Floats, float]] = ()  # each with its upper bound


class Solver:
    """Each solve gets a HiGHS of its own. A used one remembers a basis and scale factors, so ties
    and last digits would depend on the order of the solves, and a fit on its workers."""

    def __init__(self, structure: Structure) -> None:
        require("highspy", "highs")
        self.structure = structure
        # HiGHS drops tiny coefficients and has absolute tolerances, so small rows are scaled up.
        sizes = structure.row_sums(np.abs(structure.values), 0)
        self._factors = np.ldexp(1.0, np.clip(-np.frexp(sizes)[1], 0, 300))
        order = np.argsort(structure.columns, kind="stable")
        starts = np.searchsorted(structure.columns[order], np.arange(len(structure.integer) + 1))
        self._matrix = (
            starts.astype(np.int32),
            structure.rows[order].astype(np.int32),
            (structure.values * self._factors[structure.rows])[order],
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.structure,)

    @property
    def lost_entries(self) -> Integers:
        """The positions, in the structure, of the entries that are too small for HiGHS."""
        sizes = np.abs(self.structure.values * self._factors[self.structure.rows])
        return np.flatnonzero((sizes > 0) & (sizes <= EXACT["small_matrix_value"]))

    def solve(self, cost: Floats, bounds: Bounds, time_limit: float) -> Floats:
        if (bounds.lower == np.inf).any() or (bounds.upper == -np.inf).any():
            raise InfeasibleError("the linear program is infeasible: a variable must be infinite")
        options = {"time_limit": time_limit}
        status, x = self.run(Run(cost / (np.abs(cost).max() or 1), bounds, options))
        if status == "kOptimal" and x is not None:
            return x
        if status == "kUnboundedOrInfeasible":
            status = self.run(Run(np.zeros_like(cost), bounds, options))[0]
        if status == "kInfeasible":
            raise InfeasibleError("the linear program is infeasible: no action satisfies it")
        if status in ("kUnbounded", "kOptimal"):
            raise UnboundedError(
                "the linear program is unbounded under these weights; bound its variables, or use "
                "a prior that excludes such weights"
            )
        if status == "kTimeLimit":
            raise SolverTimeoutError(
                f"HiGHS timed out: it reached the time limit of {time_limit} s"
            )
        raise SolverError(f"HiGHS stopped with the status {status[1:]}")

    def run(self, run: Run) -> tuple[str, Floats | None]:
        """The name of the status, and the best feasible point if one was found."""
        try:
            answer = _workers(os.getpid()).submit(self._run, run)
        except RuntimeError:  # a pool takes no work once the main thread has ended
            return self._run(run)
        return answer.result()

    def _run(self, run: Run) -> tuple[str, Floats | None]:
        cost, bounds = run.cost, run.bounds
        highspy, highs = require("highspy", "highs"), new_highs()
        factors = np.ones(len(bounds.row_lower))
        factors[: len(self._factors)] = self._factors  # the last rows may be empty
        status = highs.passModel(
            len(cost),
            len(factors),
            len(self.structure.values),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            run.constant,
            cost,
            bounds.lower,
            bounds.upper,
            factors * bounds.row_lower,
            factors * bounds.row_upper,
            *self._matrix,
            self.structure.integer.astype(np.int32),
        )
        if status.name == "kError":
            raise InputError(
                "HiGHS refused the constraints; it takes no coefficient of 1e15 or more"
            )
        for row, most in run.more_rows:
            used = np.flatnonzero(row).astype(np.int32)
            highs.addRow(-np.inf, most, len(used), used, row[used])
        _set_options(highs, run.options)
        if run.start is not None:
            highs.setSolution(len(cost), np.arange(len(cost), dtype=np.int32), run.start)
        highs.run()
        name = highs.getModelStatus().name
        is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        has_point = is_feasible or name == "kOptimal"
        return name, np.array(highs.getSolution().col_value) if has_point else None


def new_highs() -> Any:
    highs = require("highspy", "highs").Highs()
    _set_options(highs, _OPTIONS)
    return highs


def _set_options(highs: Any, options: Mapping[str, Any]) -> None:
    for option, value in options.items():
        if highs.setOptionValue(option, value).name == "kError":
            raise InputError(f"HiGHS refused the value {value!r} of its option {option!r}")
