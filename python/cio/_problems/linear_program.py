"""Linear and mixed-integer programs."""

import contextlib
import copy
import itertools
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import is_sparse, real_array, real_vector
from cio._errors import InfeasibleError, InputError, SolverError
from cio._labels import by_name, labels_of
from cio._problems.adapters.recordings import nearest, relaxed
from cio._problems.changes import Changes
from cio._problems.feasibility import Names, checked_action, meets_rows, rounded
from cio._problems.highs import Bounds, Solver, Structure
from cio._problems.items import Items
from cio._problems.model_files import read_file
from cio._problems.plan_forms import is_container
from cio._problems.program_plans import (
    CompletingProgram,
    bounds_in,
    decisions_of,
    is_vector,
    solving_of,
)
from cio._recorded import Recorded
from cio._results import Floats, Integers

_MOST_BRANCHES = 200
_LEAST_ITEMS = 100


class LinearProgram:
    """The problem of the best x with `A_ub @ x <= b_ub` and `A_eq @ x == b_eq`, solved by HiGHS.

    The arguments are named as in SciPy's `linprog`, and matrices may be sparse.

    Args:
        A_ub: A row per inequality.
        b_ub: Their upper sides.
        A_eq: A row per equation.
        b_eq: Their sides.
        bounds: One pair (lower, upper) for all variables, or a pair each. None means no bound.
        integrality: True for integer variables; one value for all, or one each.
        features: A row per variable. By default each variable is a feature.
        time_limit: Seconds for one solve, after which it raises `SolverTimeoutError`.

    Example:
        >>> program = cio.LinearProgram([[2, 3]], [12], bounds=(0, 3), integrality=True)
        >>> program.solve([-1, -3]).tolist()
        [1.0, 3.0]
    """

    _names_features = True
    _names: Names | None = None
    _labels: list[str] | None = None  # of the features

    def __init__(
        self,
        A_ub: ArrayLike | None = None,
        b_ub: ArrayLike | None = None,
        A_eq: ArrayLike | None = None,
        b_eq: ArrayLike | None = None,
        *,
        bounds: Any = (0, None),
        integrality: ArrayLike = False,
        features: ArrayLike | None = None,
        time_limit: float | None = None,
    ) -> None:
        blocks = [_Block(A_ub, b_ub, "ub"), _Block(A_eq, b_eq, "eq")]
        widths = [block.width for block in blocks if block.width is not None]
        if not widths and np.ndim(np.array(bounds, object)) == 2:
            widths = [len(bounds)]
        if not widths or min(widths) == 0:
            raise InputError("the program has no variables: give A_ub, A_eq, or bounds for each")
        size = widths[0]
        if widths[-1] != size:
            raise InputError(f"A_eq has {widths[-1]} columns, expected {size} as in A_ub")
        flags = _spread(integrality, "integrality", size)
        if not np.isin(flags, (0, 1)).all():
            raise InputError("integrality must be true or false (1 or 0) for each variable")
        ub, eq = blocks
        structure = Structure(
            np.concatenate([ub.rows, eq.rows + len(ub.side)]),
            np.concatenate([ub.columns, eq.columns]),
            np.concatenate([ub.values, eq.values]),
            flags == 1,
        )
        row_lower = np.concatenate([np.full(len(ub.side), -np.inf), eq.side])
        sides = Bounds(
            *_variable_bounds(bounds, size), row_lower, np.concatenate([ub.side, eq.side])
        )
        self._set_up(structure, sides, features, time_limit)

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        features: ArrayLike | None = None,
        *,
        time_limit: float | None = None,
    ) -> "LinearProgram":
        """The program in the MPS or LP file at `path`. An entry that HiGHS would ignore is refused.

        `features` and `time_limit` are as for the constructor. Variables are matched by name:
        across files, in a plan that is a dictionary or a Series, and in a frame of `features`.
        """
        file = read_file(path)
        program = cls.__new__(cls)
        program._names = file.variable_names, file.row_names
        program._set_up(file.structure, file.bounds, features, time_limit)
        program._objective = file.objective
        return program

    def _set_up(
        self,
        structure: Structure,
        bounds: Bounds,
        features: Any,
        seconds: float | None,
    ) -> None:
        self._solver = Solver(structure)
        self._bounds = bounds
        self._objective: Floats | None = None
        self._labels = (self.variable_names if features is None else labels_of(features)) or None
        if hasattr(features, "iloc") and self._is_named(features.index):
            features = features.iloc[self._in_order(dict(zip(features.index, itertools.count())))]
        self._features = None if features is None else real_array(features, "features", 2)
        size = len(bounds.lower)
        if self._features is not None and len(self._features) != size:
            raise InputError(
                f"features has {len(self._features)} rows, expected {size}: one per variable"
            )
        limit = np.inf if seconds is None else seconds
        self._time_limit = float(real_array(limit, "time_limit", 0, infinite=True))
        if self._time_limit < 0:
            raise InputError(f"time_limit must not be negative, got {seconds}")

    def _is_named(self, labels: Iterable[Any]) -> bool:
        return self._names is not None and not set(labels).isdisjoint(self._names[0])

    def _in_order(self, values: Any) -> list[Any]:
        assert self._names is not None
        return by_name(values, self._names[0], "variable")

    @property
    def dim(self) -> int:
        """The number of features."""
        return len(self._bounds.lower) if self._features is None else int(self._features.shape[1])

    @property
    def objective(self) -> Floats | None:
        """A file's own objective, as a cost per variable to minimise, without its constant."""
        return None if self._objective is None else self._objective.copy()

    @property
    def variable_names(self) -> list[str] | None:
        """A file's own, in the order of an action's entries."""
        return None if self._names is None else list(self._names[0])

    @property
    def row_names(self) -> list[str] | None:
        """A file's own, in the order that `with_bounds` takes."""
        return None if self._names is None else list(self._names[1])

    def _content(self) -> Any:
        return self._solver.structure, self._bounds, self._features

    def with_bounds(
        self,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
    ) -> "LinearProgram":
        """Another period's problem, which shares this one's matrix.

        `lower` and `upper` bound the variables. `row_lower` and `row_upper` bound the rows: those
        of `A_ub` and then of `A_eq`, or the file's. Each is one number or one per entry.
        """
        given = {"lower": lower, "upper": upper, "row_lower": row_lower, "row_upper": row_upper}
        program = copy.copy(self)
        program._bounds = Bounds(
            *(
                old if new is None else _spread(new, name, len(old))
                for (name, new), old in zip(given.items(), self._bounds, strict=True)
            )
        )
        return program

    def solve(self, cost: ArrayLike) -> Floats:
        """An optimal x under `cost`.

        Raises `InfeasibleError`, `UnboundedError` or `SolverTimeoutError`.
        """
        values = real_vector(cost, "cost", self.dim)
        return self._solve_variables(values if self._features is None else self._features @ values)

    def _branch(self, cost: Floats, bounds: Bounds, budget: Iterator[int]) -> Floats:
        """HiGHS takes 1e-9 for zero, which a big M makes large. Then we branch ourselves."""
        structure = self._solver.structure
        raw = self._solver.solve(cost, bounds, self._time_limit)
        x = rounded(raw, structure, bounds)
        if not structure.integer.any() or meets_rows(x, structure, bounds):
            return x
        slips = np.abs(structure.values * (raw - x)[structure.columns])
        slips *= (structure.integer & (bounds.lower < bounds.upper))[structure.columns]
        if not slips.any() or next(budget, None) is None:
            raise SolverError(
                "HiGHS's answer breaks a constraint once its integers are exact; a big M is too big"
            )
        is_it = np.arange(len(x)) == structure.columns[slips.argmax()]
        answers = []
        for lower, upper in (x, x), (bounds.lower, x - 1), (x + 1, bounds.upper):
            sides = np.where(is_it, lower, bounds.lower), np.where(is_it, upper, bounds.upper)
            with contextlib.suppress(InfeasibleError):
                answers.append(self._branch(cost, Bounds(*sides, *bounds[2:]), budget))
        if not answers:
            raise InfeasibleError("the linear program is infeasible: no action satisfies it")
        return min(answers, key=lambda answer: float(answer @ cost))

    def features(self, action: Any) -> Floats:
        """The features of a feasible `action`. Raises `InfeasibleActionError` for any other."""
        x = self._checked(action)
        return x if self._features is None else x @ self._features

    def count_changes(self, proposed: Any, action: Any) -> float:
        """The sum of the variables' absolute changes from `proposed` to `action`."""
        return float(np.abs(self._checked(action) - self._checked(proposed)).sum())

    def solve_near(self, cost: ArrayLike, proposed: Any, inertia: float) -> Floats:
        """An optimal x under `cost`, if each such change from `proposed` also costs `inertia`."""
        values = real_vector(cost, "cost", self.dim)
        own = values if self._features is None else self._features @ values
        changes = Changes.of(self._checked(proposed), *self._bounds[:2])
        wider, slacks = _with_slacks(self, changes), np.full(2 * len(changes.inner), inertia)
        costs = np.concatenate([own + inertia * changes.signs, slacks])
        return wider._solve_variables(costs)[: len(own)]

    def _as_items(self, tables: dict[int, Items]) -> Items | None:
        """For a large program whose variables are between 0 and 1, and so can take any noise.

        Programs that share their features share one of the `tables` too.
        """
        lower, upper = self._bounds[:2]
        if (
            self._features is None
            or len(lower) < _LEAST_ITEMS
            or lower.min() < 0
            or upper.max() > 1
        ):
            return None
        if id(self._features) not in tables:
            tables[id(self._features)] = Items(self._features, self._solve_variables)
        return tables[id(self._features)]._with(self._solve_variables, self._labels or [])

    def _solve_variables(self, costs: Floats) -> Floats:
        return self._branch(costs, self._bounds, iter(range(_MOST_BRANCHES)))

    def _checked(self, action: Any) -> Floats:
        if isinstance(action, Recorded):
            solving = solving_of(self)
            action = nearest(solving, solving.decisions.complete_recording(self._by_place(action)))
        elif not self._is_vector(action):
            action = decisions_of(self).vector(action)
        x = real_vector(action, "action", len(self._bounds.lower))
        return checked_action(x, self._solver.structure, self._bounds, self._names)

    def _is_vector(self, action: Any) -> bool:
        """Whether it has the variables' values in their order, and so no names."""
        return is_vector(action, None if self._names is None else self._names[0])

    def _by_place(self, action: Any) -> Any:
        """With each vector as a dictionary, which may have gaps."""
        if isinstance(action, Recorded):
            error = self._by_place(action.error) if is_container(action.error) else action.error
            return Recorded(self._by_place(action.values), error)
        if not self._is_vector(action):
            return action
        names = self.variable_names or range(len(self._bounds.lower))
        values = real_vector(action, "action", len(names)) if is_sparse(action) else action
        if np.shape(values) != (len(names),):
            raise InputError(
                f"a vector has the shape {np.shape(values)}, expected {len(names)} values"
            )
        return dict(zip(names, values, strict=True))

    def _standing_in(self, recorded: Recorded) -> tuple[Any, Floats]:
        solving = solving_of(self)
        recording = solving.decisions.recording(self._by_place(recorded))
        x, is_known = self._checked(nearest(solving, recording)), ~np.isnan(recording.values)
        return self if is_known.all() else CompletingProgram(self, x, is_known), x

    def _relaxed(self, action: Any) -> tuple["LinearProgram", list[str]]:
        solving = solving_of(self, tolerance=1e-9)  # stricter than any row's own
        solving, names = relaxed(solving, solving.decisions.recording(self._by_place(action)))
        return self.with_bounds(**bounds_in(solving)._asdict()), names


def _with_slacks(program: LinearProgram, changes: Changes) -> LinearProgram:
    """With x - rise + fall = proposed for each inner variable."""
    own, bounds, inner = program._solver.structure, program._bounds, changes.inner
    if len(inner) == 0:
        return program
    count, targets = len(inner), changes.targets
    wider = copy.copy(program)
    wider._solver = Solver(
        Structure(
            np.concatenate([own.rows, np.tile(len(bounds.row_lower) + np.arange(count), 3)]),
            np.concatenate([own.columns, inner, len(bounds.lower) + np.arange(2 * count)]),
            np.concatenate([own.values, np.repeat([1.0, -1, 1], count)]),
            np.pad(own.integer, (0, 2 * count)),
        )
    )
    more = np.zeros(2 * count), np.full(2 * count, np.inf), targets, targets
    wider._bounds = Bounds(*map(np.append, bounds, more))
    return wider


class _Block:
    """The non-zero entries of one constraint matrix, and its right-hand side."""

    def __init__(self, matrix: Any, side: ArrayLike | None, kind: str) -> None:
        if (matrix is None) != (side is None):
            raise InputError(f"A_{kind} and b_{kind} must be given together")
        self.rows: Integers
        self.columns: Integers
        if is_sparse(matrix):
            entries = matrix.tocoo(copy=True)
            entries.sum_duplicates()
            self.rows, self.columns = entries.row.astype(np.intp), entries.col.astype(np.intp)
            self.values, shape = real_array(entries.data, f"A_{kind}", 1), entries.shape
        else:
            dense = np.zeros((0, 0)) if matrix is None else real_array(matrix, f"A_{kind}", 2)
            self.rows, self.columns = np.nonzero(dense)
            self.values, shape = dense[self.rows, self.columns], dense.shape
        self.width: int | None = None if matrix is None else shape[-1]
        self.side = _spread(() if side is None else side, f"b_{kind}", shape[0])


def _spread(values: ArrayLike, name: str, size: int) -> Floats:
    array = _core.as_array(values, name)
    return real_vector(
        np.full(size, array) if array.ndim == 0 else array, name, size, infinite=True
    )


def _variable_bounds(bounds: Any, size: int) -> tuple[Floats, Floats]:
    pairs = np.array((0, None) if bounds is None else bounds, object)
    if pairs.shape not in ((2,), (1, 2), (size, 2)):
        raise InputError(
            f"bounds must be one pair (lower, upper) or {size} pairs, got {pairs.shape}"
        )
    lowers, uppers = np.broadcast_to(pairs, (size, 2)).T
    return (
        _spread([-np.inf if value is None else value for value in lowers], "bounds", size),
        _spread([np.inf if value is None else value for value in uppers], "bounds", size),
    )
