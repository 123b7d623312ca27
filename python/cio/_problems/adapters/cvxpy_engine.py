"""A copy of a CVXPY problem, with its solver."""

import pickle
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError, SolverError
from cio._extras import require
from cio._problems.adapters.cvxpy_relaxing import (
    is_plain,
    least_moves,
    moved,
    with_bounds,
)
from cio._problems.adapters.decisions import Box
from cio._problems.adapters.engine import (
    ROUNDING_GAP,
    USUAL_GAP,
    Engine,
    Failure,
    Loosened,
    Solution,
    Task,
    by_constraint,
    usual_size,
)
from cio._problems.adapters.linear import PART_OPTIONS
from cio._problems.adapters.reading import (
    not_installed,
)
from cio._problems.changes import Changes
from cio._problems.highs import EXACT
from cio._results import Floats

# By the names of the constraints' classes.
_LINEAR = {"Equality", "Inequality", "Zero", "NonNeg", "NonPos", "FiniteSet"}
_CONES = {
    "SOC",
    "RSOC",
    "PSD",
    "ExpCone",
    "PowCone3D",
    "PowConeND",
    "RelEntrConeQuad",
    "OpRelEntrConeQuad",
}
# The names of the options for a gap and for a time limit.
OPTIONS = {
    "HIGHS": ("mip_rel_gap", "time_limit"),
    "GUROBI": ("MIPGap", "TimeLimit"),
    "CLARABEL": (None, "time_limit"),
    "OSQP": (None, "time_limit"),
    "SCS": (None, "time_limit_secs"),
}
_FAILURES: dict[str, Failure] = {
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasible_or_unbounded": "infeasible or unbounded",
}


def _module() -> Any:
    return require("cvxpy", "cvxpy")


class _Compiled(NamedTuple):
    """A problem whose numbers are parameters, so that CVXPY compiles it once."""

    problem: Any
    weights: list[list[Any]]  # of the objective, and of each sum that is held
    most: list[Any]  # of those sums
    sides: list[Any]  # of the box
    noise: Any


class CvxpyEngine(Engine):
    tool = "CVXPY"

    def __init__(
        self,
        rows: Any,
        terms: Mapping[str, Any],
        variables: list[Any],
        bounds: Box,
        solver: str | None,
    ) -> None:
        self._labels, self._bounds = list(terms), bounds
        self._names = [getattr(r, "label", None) or f"constraint {k}" for k, r in enumerate(rows)]
        rows, own, self._variables = pickle.loads(
            pickle.dumps((rows, [*terms.values()], variables))
        )
        self._rows = [_frozen(row) for row in rows]
        self._terms = [_module().sum(_frozen(term)) for term in own]
        self._check()
        self.is_curved = np.array([not term.is_pwl() for term in self._terms])
        self.sizes = np.array([_size_of(term) for term in self._terms])
        self._problems: dict[Any, _Compiled] = {}
        self._choose(solver)

    def _check(self) -> None:
        for name, term in zip(self._labels, self._terms, strict=True):
            if not term.is_convex():
                raise InputError(
                    f"the term {name!r} is not convex by CVXPY's rules; negate it if it is a reward"
                )
        for name, row in zip(self._names, self._rows, strict=True):
            if type(row).__name__ not in _LINEAR | _CONES:
                raise InputError(
                    f"{name} is of the class {type(row).__name__}, which is not known; write it "
                    "with inequalities, equations or cones"
                )
            if not row.is_dcp():
                raise InputError(f"{name} is not convex by CVXPY's rules; rewrite it")

    def _choose(self, solver: str | None) -> None:
        cp = _module()
        whole = cp.Problem(cp.Minimize(sum(self._terms) + cp.sum(self._vector())), self._rows)
        kinds = {type(row).__name__ for row in self._rows}
        is_linear = (
            kinds <= _LINEAR
            and not self.is_curved.any()
            and all(side.is_pwl() for row in self._rows for side in row.args)
            and not any(v.is_psd() or v.is_nsd() for v in whole.variables() if v.ndim == 2)
        )
        # CVXPY does not count the binary variables of a finite set.
        has_integers = whole.is_mixed_integer() or "FiniteSet" in kinds
        if solver is None and has_integers and not is_linear:
            raise InputError(
                "the model has integers and is not piecewise linear, which neither HiGHS nor "
                'Clarabel takes; pass a solver such as solver="SCIP"'
            )
        self.solver = str(solver or ("HIGHS" if is_linear else "CLARABEL")).upper()
        if self.solver not in cp.installed_solvers():
            raise not_installed(self.solver, cp.installed_solvers())
        if has_integers and self.solver not in cp.reductions.solvers.defines.INSTALLED_MI_SOLVERS:
            raise InputError(
                f"the model has integers, which {self.solver} does not take; use HIGHS"
            )
        self.least_gap = ROUNDING_GAP if solver is None else USUAL_GAP

    def __getstate__(self) -> dict[str, Any]:
        count = require("cvxpy.lin_ops.lin_utils", "cvxpy").ID_COUNTER.count
        return {**vars(self), "_problems": {}, "_ids": count}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """CVXPY tells variables apart by a count, which starts anew in each process."""
        counter = require("cvxpy.lin_ops.lin_utils", "cvxpy").ID_COUNTER
        counter.count = max(counter.count, state.pop("_ids"))
        vars(self).update(state)

    def _vector(self) -> Any:
        cp = _module()
        return cp.hstack([cp.vec(variable, order="C") for variable in self._variables])

    def _compiled(self, kind: str, held: int, has_noise: bool) -> _Compiled:
        key = kind, held, has_noise
        if key in self._problems:
            return self._problems[key]
        cp, vector = _module(), self._vector()
        weights = [
            [cp.Parameter(nonneg=not term.is_affine()) for term in self._terms]
            for _ in range(1 + held)
        ]
        total, *sums = (
            sum(
                w * self._terms[k] for k, w in enumerate(own) if place == 0 or not self.is_curved[k]
            )
            for place, own in enumerate(weights)
        )
        most = [cp.Parameter() for _ in sums]
        noise, *sides = (cp.Parameter(vector.size) for _ in range(5))
        rows = self._rows + _box_rows(kind, vector, sides)
        rows += [own <= side for own, side in zip(sums, most, strict=True)]
        problem = cp.Problem(cp.Minimize(total + noise @ vector if has_noise else total), rows)
        self._problems[key] = _Compiled(problem, weights, most, sides, noise)
        return self._problems[key]

    def _problem_for(self, task: Task) -> Any:
        kind, sides = _box_sides(task.box, self._bounds)
        compiled = self._compiled(kind, len(task.held), task.noise is not None)
        for parameters, weights in zip(compiled.weights, [task.weights, *task.held], strict=True):
            for name, parameter, weight in zip(self._labels, parameters, weights, strict=True):
                if weight < -1e-12 * np.abs(weights).max() and parameter.is_nonneg():
                    raise InputError(
                        f"the term {name!r} is not linear, so its weight must not be negative; "
                        "give it a sign in the prior"
                    )
                parameter.value = parameter.project(weight)
        for parameter, most in zip(compiled.most, task.held_sums, strict=True):
            parameter.value = most
        for side, values in zip(compiled.sides, sides, strict=False):
            side.value = values
        compiled.noise.value = task.noise
        return compiled.problem

    def _run(self, problem: Any, task: Task) -> bool | Failure:
        """Whether the solution is proved, if there is one."""
        given = dict(zip(OPTIONS.get(self.solver, ()), (task.gap, task.seconds), strict=False))
        options = {name: value for name, value in given.items() if name and value is not None}
        if self.solver == "HIGHS":
            options = {**EXACT, **(PART_OPTIONS if task.purpose == "part" else {}), **options}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"(?s).*(inaccurate|infeasible or unbounded)")
            warnings.filterwarnings("ignore", "invalid value", RuntimeWarning)
            warnings.filterwarnings("ignore", r"(?s).*order", FutureWarning)  # for a finite set
            problem.solve(solver=self.solver, warm_start=False, **options)
        status = problem.status.removesuffix("_inaccurate")
        if status in _FAILURES:
            return _FAILURES[status]
        if status == "optimal":
            return True
        return False if _holds_a_plan(problem) else "stopped"

    def content(self) -> Any:
        """CVXPY's identifiers differ between processes, so variables count in their order."""
        cp = _module()
        numbers: dict[int, int] = {}

        def tree(node: Any) -> Any:
            if isinstance(node, cp.Variable):
                return numbers.setdefault(node.id, len(numbers)), node.shape, node.attributes
            if isinstance(node, cp.Expression) and node.is_constant():
                return node.value
            if isinstance(node, list | tuple):
                return [tree(own) for own in node]
            if not hasattr(node, "args"):
                return node
            data = node.get_data() or []
            data = data if isinstance(node, cp.Expression) else data[:-1]  # a constraint's id
            return type(node).__name__, tree(data), tree(node.args)

        return tree([self._variables, self._rows, self._terms]), self._bounds, self.solver

    def minimise(self, task: Task) -> Solution | Failure:
        problem = self._problem_for(task)
        for variable in self._variables:
            variable.value = None
        is_proved = self._run(problem, task)
        if isinstance(is_proved, str):
            return is_proved
        values = [
            np.zeros(v.size) if v.value is None else np.ravel(_dense(v.value))
            for v in self._variables
        ]
        return Solution(None, np.concatenate(values), self._term_values(problem), is_proved)

    def _term_values(self, problem: Any) -> Floats:
        """A solver meets a bound of zero only nearly, and a root of less is not a number."""
        for least in 0, 1e-6:
            for variable in problem.variables() if least else ():
                variable.save_value(np.where(np.abs(variable.value) < least, 0, variable.value))
            with np.errstate(invalid="ignore", divide="ignore"):
                values = np.array([term.value for term in self._terms], float)
            if np.isfinite(values).all():
                return values
        raise SolverError(
            f"the term {self._labels[np.isfinite(values).argmin()]!r} is not finite in this plan; "
            "keep its variables away from the edge of its domain"
        )

    def _add_changes(self, changes: Changes) -> None:
        vector, inner = self._vector(), changes.inner
        moves = changes.scales @ _module().abs(vector[inner] - changes.targets) if len(inner) else 0
        self._terms = [*self._terms, changes.signs @ vector + changes.constant + moves]
        self._labels, self._problems = [*self._labels, "changes"], {}

    def _widen(self, bounds: Box) -> None:
        ends = np.cumsum([variable.size for variable in self._variables])[:-1]
        pieces = (np.split(np.array(own), ends, axis=1) for own in (self._bounds, bounds))
        new = {
            id(variable): with_bounds(variable, *wider)
            for variable, old, wider in zip(self._variables, *pieces, strict=True)
            if (old != wider).any()
        }
        self._rows, self._terms, self._variables = (
            [part.tree_copy(new) for part in own]
            for own in (self._rows, self._terms, self._variables)
        )
        self._bounds, self._problems = bounds, {}
        self._check()

    def loosened(self, box: Box, seconds: float | None) -> Loosened:
        def solve(problem: Any) -> bool:
            return self._run(problem, Task(np.zeros(0), "completion", seconds=seconds)) is True

        kind, sides = _box_sides(box, self._bounds)
        kept, names = _box_rows(kind, self._vector(), sides), self._names
        firm = {k: row for k, row in enumerate(self._rows) if not is_plain(row)}
        if (moves := least_moves(self._rows, [*kept, *firm.values()], solve)) is None:
            found = [
                names[k] for k, row in firm.items() if least_moves([], [*kept, row], solve) is None
            ]
            return Loosened(dict.fromkeys(found, 1.0), None, found)
        other = self._shallow_copy()
        other._rows = [
            moved(row, moves[k]) if k in moves else row for k, row in enumerate(self._rows)
        ]
        other._problems = {}
        entries = [(k, *entry) for k, own in moves.items() for entry in np.ndenumerate(own)]
        labels = [f"{names[k]}{list(index) if index else ''}" for k, index, _ in entries]
        return Loosened(by_constraint(labels, [move for *_, move in entries]), other)


def _box_sides(box: Box | None, bounds: Box) -> tuple[str, list[Floats]]:
    """The kind of a box on decisions with these `bounds`, and the numbers for `_box_rows`."""
    if box is None:
        return "free", []
    is_fixed = box.lower == box.upper
    if is_fixed.all():
        return "fixed", [box.lower]
    if (np.array(box) == np.array(bounds))[:, ~is_fixed].all():
        return "partly fixed", [1.0 * is_fixed, np.where(is_fixed, box.lower, 0)]
    is_finite = np.isfinite(box)
    return "near", [*(1.0 * is_finite), *np.where(is_finite, box, [[-1], [1]])]


def _box_rows(kind: str, vector: Any, sides: list[Any]) -> list[Any]:
    times = _module().multiply
    if kind == "near":
        return [times(sides[0], vector) >= sides[2], times(sides[1], vector) <= sides[3]]
    if kind == "partly fixed":
        return [times(sides[0], vector) == sides[1]]
    return [vector == sides[0]] if kind == "fixed" else []


def _holds_a_plan(problem: Any) -> bool:
    """At a limit, CVXPY passes on whatever point the solver has."""
    return all(variable.value is not None for variable in problem.variables()) and all(
        np.max(row.violation()) < 1e-6 for row in problem.constraints
    )


def _dense(values: Any) -> Any:
    return values.toarray() if hasattr(values, "toarray") else values


def _size_of(term: Any) -> float:
    """CVXPY shows the coefficients only of an affine term."""
    if not term.is_affine():
        return 1.0
    for variable in term.variables():
        variable.save_value(np.zeros(variable.shape))
    return usual_size([a for slopes in term.grad.values() for a in np.ravel(_dense(slopes))])


def _frozen(part: Any) -> Any:
    """With each parameter's value in its place."""
    for parameter in part.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()!r} has no value; give it one first")
    values = {id(p): _module().Constant(p.value) for p in part.parameters()}
    return part.tree_copy(values) if values else part
