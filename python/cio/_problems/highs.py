"""One HiGHS instance, kept warm for all the problems that share a constraint matrix."""

import functools
import os
import threading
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
}
_OPTIONS = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12, **EXACT}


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


class Solver:
    def __init__(self, structure: Structure) -> None:
        require("highspy", "highs")
        self.structure = structure
        self._lock = threading.Lock()
        self._highs: Any = None
        self._loaded: Bounds | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.structure,)

    def forget(self) -> None:
        """So that not even the last digits depend on earlier solves."""
        with self._lock:
            self._highs = self._loaded = None

    def solve(self, cost: Floats, bounds: Bounds, time_limit: float) -> Floats:
        return _workers(os.getpid()).submit(self._solve, cost, bounds, time_limit).result()

    def _solve(self, cost: Floats, bounds: Bounds, time_limit: float) -> Floats:
        with self._lock:
            self._load(bounds)
            status = self._run(cost / (np.abs(cost).max() or 1), time_limit)
            if status == "kOptimal":
                return np.array(self._highs.getSolution().col_value)
            if status == "kUnboundedOrInfeasible":
                status = self._run(np.zeros_like(cost), time_limit).replace(
                    "kOptimal", "kUnbounded"
                )
        if status == "kInfeasible":
            raise InfeasibleError("the linear program is infeasible: no action satisfies it")
        if status == "kUnbounded":
            raise UnboundedError(
                "the linear program is unbounded under this cost; bound its variables, or use a "
                "prior that excludes such costs"
            )
        if status == "kTimeLimit":
            raise SolverTimeoutError(
                f"HiGHS timed out: it reached the time limit of {time_limit} s"
            )
        raise SolverError(f"HiGHS stopped with the status {status[1:]}")

    def _run(self, cost: Floats, time_limit: float) -> str:
        highs = self._highs
        _check(highs.changeColsCost(len(cost), _indices(cost), cost), "the cost")
        # The simplex method's clock runs on from one solve to the next; the MIP solver has its own.
        used = 0 if self.structure.integer.any() else highs.getRunTime()
        highs.setOptionValue("time_limit", used + time_limit)
        if not self.structure.integer.any():
            highs.run()
            if highs.getModelStatus().name == "kOptimal" and not self._has_ties():
                return "kOptimal"
        # A warm start can fail where a cold one does not, and would decide among tied answers.
        highs.clearSolver()
        highs.run()
        return str(highs.getModelStatus().name)

    def _has_ties(self) -> bool:
        """A basic variable has no reduced cost, and there is one for each row."""
        solution = self._highs.getSolution()
        duals = np.abs([*solution.col_dual, *solution.row_dual])
        return bool((duals < 1e-9).sum() > len(solution.row_dual))

    def _load(self, bounds: Bounds) -> None:
        if bounds is self._loaded:
            return
        self._loaded = None
        lower, upper, row_lower, row_upper = bounds
        if (lower == np.inf).any() or (upper == -np.inf).any():
            raise InfeasibleError("the linear program is infeasible: a variable must be infinite")
        # HiGHS drops tiny coefficients and has absolute tolerances, so small rows are scaled up.
        sizes = self.structure.row_sums(np.abs(self.structure.values), len(row_lower))
        factors = np.ldexp(1.0, np.clip(-np.frexp(sizes)[1], 0, 300))
        row_lower, row_upper = factors * row_lower, factors * row_upper
        if self._highs is None:
            self._highs = self._build(Bounds(lower, upper, row_lower, row_upper), factors)
        else:
            highs, rows = self._highs, _indices(row_lower)
            _check(highs.changeColsBounds(len(lower), _indices(lower), lower, upper), "the bounds")
            _check(highs.changeRowsBounds(len(rows), rows, row_lower, row_upper), "the row bounds")
        self._loaded = bounds

    def _build(self, bounds: Bounds, factors: Floats) -> Any:
        highspy = require("highspy", "highs")
        structure = self.structure
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(bounds.lower), len(bounds.row_lower)
        lp.col_cost_ = np.zeros(lp.num_col_)
        lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_ = bounds
        order = np.argsort(structure.columns, kind="stable")
        lp.a_matrix_.start_ = np.searchsorted(structure.columns[order], np.arange(lp.num_col_ + 1))
        lp.a_matrix_.index_ = structure.rows[order]
        lp.a_matrix_.value_ = (structure.values * factors[structure.rows])[order]
        if structure.integer.any():
            lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in structure.integer]
        highs = new_highs()
        _check(highs.passModel(lp), "the constraints")
        return highs


def new_highs() -> Any:
    highs = require("highspy", "highs").Highs()
    for option, value in _OPTIONS.items():
        _check(highs.setOptionValue(option, value), option)
    return highs


def _indices(values: Floats) -> NDArray[np.int32]:
    return np.arange(len(values), dtype=np.int32)


def _check(status: Any, what: str) -> None:
    if status.name == "kError":
        raise InputError(f"HiGHS refused {what}; it takes no coefficient of 1e15 or more")
