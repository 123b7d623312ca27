"""CVXPY's problems."""

import pickle
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from cio._errors import InputError, InputTypeError, SolverError
from cio._extras import require
from cio._problems.adapters.base import (
    ROUNDING_GAP,
    USUAL_GAP,
    Answer,
    ModelProblem,
    Status,
    not_installed,
    with_fixed,
)
from cio._problems.adapters.decisions import Box, Domain, named_variables
from cio._problems.changes import Changes
from cio._problems.highs import EXACT
from cio._results import Floats

# The names of the options for a gap and for a time limit.
_OPTIONS = {
    "HIGHS": ("mip_rel_gap", "time_limit"),
    "GUROBI": ("MIPGap", "TimeLimit"),
    "CLARABEL": (None, "time_limit"),
    "OSQP": (None, "time_limit"),
    "SCS": (None, "time_limit_secs"),
}
_STATUSES: dict[str, Status] = {
    "optimal": "solved",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasible_or_unbounded": "infeasible or unbounded",
    "user_limit": "timed out",
}


def from_cvxpy(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    solver: str | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    tolerance: float = 1e-6,
) -> ModelProblem:
    """A CVXPY `Problem`, or a list of constraints, as a problem with convex terms.

    `model`, `terms`, `decisions`, `fixed`, `gap`, `time_limit` and `tolerance` are as for
    `from_pyomo`. A plan gives an array for each variable, and parameters keep the values that they
    have now. `solver` is a name: by default HiGHS for a piecewise linear model, and else Clarabel.
    """
    problem = _Cvxpy()
    problem._configure(terms, fixed, gap, time_limit, tolerance)
    problem._load(model, with_fixed(terms, fixed), decisions, solver)
    return problem


def _module() -> Any:
    return require("cvxpy", "cvxpy")


class _Cvxpy(ModelProblem):
    def _load(self, model: Any, terms: list[Any], decisions: Any, solver: str | None) -> None:
        cp = _module()
        rows = model.constraints if isinstance(model, cp.Problem) else model
        if not isinstance(rows, list | tuple) or not all(
            isinstance(r, cp.Constraint) for r in rows
        ):
            raise InputTypeError("from_cvxpy needs a Problem, or a list of constraints")
        terms = [cp.Constant(term) if isinstance(term, Real) else term for term in terms]
        known = (
            model if isinstance(model, cp.Problem) else cp.Problem(cp.Minimize(0), rows)
        ).variables()
        named = named_variables(
            known if decisions is None else decisions,
            lambda item: isinstance(item, cp.Variable),
            lambda variable: variable.name(),
        )
        # A list of constraints need not mention a decision that has bounds of its own.
        own = {
            v.id for v in (known if isinstance(model, cp.Problem) else [*known, *named.values()])
        }
        self._adopt(
            terms,
            named,
            lambda t: t.variables() if isinstance(t, cp.Expression) and t.size == 1 else None,
            lambda variable: variable.id in own,
            _domain_of,
        )
        self._names = [getattr(r, "label", None) or f"constraint {k}" for k, r in enumerate(rows)]
        rows, terms, self._variables = pickle.loads(pickle.dumps((rows, terms, [*named.values()])))
        self._rows, self._terms = [_frozen(r) for r in rows], [cp.sum(_frozen(t)) for t in terms]
        self._check_convex()
        self._problems: dict[str, Any] = {}
        self._choose(solver)

    def _check_convex(self) -> None:
        for name, term in zip(self._labels, self._terms, strict=True):
            if not term.is_convex():
                raise InputError(
                    f"the term {name!r} is not convex by CVXPY's rules; negate it if it is a reward"
                )
        for name, row in zip(self._names, self._rows, strict=True):
            if not row.is_dcp():
                raise InputError(f"{name} is not convex by CVXPY's rules; rewrite it")

    def _choose(self, solver: str | None) -> None:
        cp = _module()
        whole = cp.Problem(cp.Minimize(sum(self._terms)), self._rows)
        is_linear = whole.is_qp() and all(term.is_pwl() for term in self._terms)
        if solver is None and whole.is_mixed_integer() and not is_linear:
            raise InputError(
                "the model has integers and is not piecewise linear, which neither HiGHS nor "
                'Clarabel takes; pass a solver such as solver="SCIP"'
            )
        self._solver = str(solver or ("HIGHS" if is_linear else "CLARABEL")).upper()
        if self._solver not in cp.installed_solvers():
            raise not_installed(self._solver, cp.installed_solvers())
        if self._seconds is not None and self._solver not in _OPTIONS:
            raise InputError(f"time_limit works only with the solvers {sorted(_OPTIONS)}")
        self._relative_gap = max(self._gap, ROUNDING_GAP if solver is None else USUAL_GAP)

    def __getstate__(self) -> dict[str, Any]:
        count = require("cvxpy.lin_ops.lin_utils", "cvxpy").ID_COUNTER.count
        return {**super().__getstate__(), "_problems": {}, "_ids": count}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """CVXPY tells variables apart by a count, which starts anew in each process."""
        counter = require("cvxpy.lin_ops.lin_utils", "cvxpy").ID_COUNTER
        counter.count = max(counter.count, state.pop("_ids"))
        self.__dict__.update(state)

    def _vector(self) -> Any:
        cp = _module()
        return cp.hstack([cp.vec(variable, order="C") for variable in self._variables])

    def _compiled(self, kind: str) -> tuple[Any, list[Any], list[Any]]:
        """A problem with parameters for the weights and the box, so that it is compiled once."""
        if kind not in self._problems:
            cp, vector = _module(), self._vector()
            weights = [cp.Parameter(nonneg=not term.is_affine()) for term in self._terms]
            lower, upper = sides = [cp.Parameter(vector.size) for _ in range(2)]
            more = {
                "free": [],
                "fixed": [vector == lower],
                "near": [lower <= vector, vector <= upper],
            }
            total = sum(w * term for w, term in zip(weights, self._terms, strict=True))
            self._problems[kind] = (
                cp.Problem(cp.Minimize(total), self._rows + more[kind]),
                weights,
                sides,
            )
        return self._problems[kind]  # type: ignore[no-any-return]

    def _run(self, problem: Any, gap: float) -> Status:
        given = dict(zip(_OPTIONS.get(self._solver, ()), (gap, self._seconds), strict=False))
        options = {name: value for name, value in given.items() if name and value is not None}
        if self._solver == "HIGHS":
            options = {**EXACT, **options}
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", r"(?s).*(inaccurate|infeasible or unbounded)")
                problem.solve(solver=self._solver, warm_start=False, **options)
        except _module().SolverError as error:
            raise SolverError(f"{self._solver} could not solve the model: {error}") from error
        status = _STATUSES[problem.status.removesuffix("_inaccurate")]
        if status == "timed out" and _holds_a_plan(problem):
            return "solved"
        return status

    def _minimise(self, weights: Floats, box: Box | None) -> Answer:
        kind = "free" if box is None else "fixed" if box.lower is box.upper else "near"
        problem, parameters, sides = self._compiled(kind)
        for name, parameter, weight in zip(self._labels, parameters, weights, strict=True):
            if weight < -1e-12 and parameter.is_nonneg():
                raise InputError(
                    f"the term {name!r} is not linear, so its weight must not be negative; give "
                    "it a sign in the prior"
                )
            parameter.value = parameter.project(weight)
        for side, bound in zip(sides, box or (), strict=False):
            side.value = bound
        for variable in self._variables:
            variable.value = None
        status = self._run(problem, 0.0 if box else self._gap)
        if status != "solved":
            return Answer(status)
        values = [
            np.zeros(v.size) if v.value is None else np.ravel(v.value) for v in self._variables
        ]
        return Answer(status, np.concatenate(values), [term.value for term in self._terms])

    def _add_term(self, changes: Changes) -> None:
        vector, inner = self._vector(), changes.inner
        moves = _module().norm1(vector[inner] - changes.proposed[inner]) if len(inner) else 0
        self._terms = [*self._terms, changes.signs @ vector + changes.constant + moves]
        self._problems = {}

    def _violations(self, box: Box) -> dict[str, float]:
        """Cones other than those of inequalities and equations stay as they are."""
        cp, rows, slacks = _module(), [self._vector() == box.lower], []
        for name, row in zip(self._names, self._rows, strict=True):
            if isinstance(row, cp.constraints.Inequality | cp.constraints.Equality):
                slacks.append((name, slack := cp.Variable(row.shape, nonneg=True)))
                is_equation = isinstance(row, cp.constraints.Equality)
                rows.append((cp.abs(row.expr) if is_equation else row.expr) <= slack)
            else:
                rows.append(row)
        total = sum(cp.sum(slack) for _, slack in slacks)
        if self._run(cp.Problem(cp.Minimize(total), rows), 0.0) != "solved":
            return {}
        return {
            f"{name}{list(index) if index else ''}": float(amount)
            for name, slack in slacks
            for index, amount in np.ndenumerate(slack.value)
        }


def _holds_a_plan(problem: Any) -> bool:
    """At a limit, CVXPY passes on whatever point the solver has."""
    return all(variable.value is not None for variable in problem.variables()) and all(
        np.max(row.violation()) < 1e-6 for row in problem.constraints
    )


def _frozen(part: Any) -> Any:
    """With each parameter's value in its place."""
    for parameter in part.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()!r} has no value; give it one first")
    values = {id(p): _module().Constant(p.value) for p in part.parameters()}
    return part.tree_copy(values) if values else part


def _domain_of(variable: Any) -> Domain:
    if variable.attributes["boolean"] is True:
        return Domain(0, 1, True, variable.shape)
    lower, upper = variable.bounds or (-np.inf, np.inf)
    lower = np.maximum(getattr(lower, "value", lower), 0 if variable.is_nonneg() else -np.inf)
    upper = np.minimum(getattr(upper, "value", upper), 0 if variable.is_nonpos() else np.inf)
    return Domain(lower, upper, variable.attributes["integer"] is True, variable.shape)
