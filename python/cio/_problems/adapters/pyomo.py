"""Pyomo's models."""

import copy
from collections.abc import Mapping
from numbers import Real
from typing import Any

from cio._errors import InputError, SolverError
from cio._extras import require
from cio._problems.adapters.base import (
    USUAL_GAP,
    Answer,
    ModelProblem,
    Status,
    check_model,
    not_installed,
    with_fixed,
)
from cio._problems.adapters.decisions import Box, Domain, named_variables
from cio._problems.changes import Changes
from cio._problems.highs import EXACT
from cio._results import Floats

# By a part of the solver's name.
_GAP_OPTIONS = {
    "highs": "mip_rel_gap",
    "gurobi": "MIPGap",
    "cplex": "mip_tolerances_mipgap",
    "cbc": "ratio",
    "glpk": "mipgap",
    "scip": "limits/gap",
}
# Between solves of the copy, only the weights and the bounds change.
_NEEDLESS_CHECKS = (
    *(f"check_for_new_or_removed_{part}" for part in ("constraints", "vars", "params")),
    *("update_constraints", "update_named_expressions", "update_objective"),
)
_STATUSES: dict[str, Status] = {
    "optimal": "solved",
    "locallyOptimal": "solved",
    "globallyOptimal": "solved",
    "feasible": "solved",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "infeasible or unbounded",
    "maxTimeLimit": "timed out",
}


def from_pyomo(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    solver: Any = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    tolerance: float = 1e-6,
) -> ModelProblem:
    """A Pyomo `ConcreteModel` as a problem. The model is copied, and its own objective ignored.

    Args:
        model: Its variables and constraints.
        terms: The expressions whose weighted sum is minimised, by name. Their weights are
            non-negative unless a prior says otherwise.
        decisions: The variables that a plan gives: in any containers, or as a dictionary from the
            names to use. By default, all. Leave out slack variables.
        fixed: A further part of the objective, whose weight is one.
        solver: A name for `SolverFactory`, or a solver. By default, HiGHS.
        gap: The relative gap that the solver may leave.
        time_limit: Seconds for one solve, after which its best plan is taken.
        tolerance: How far a plan's continuous values may be from feasible ones, as a share of one
            plus the largest.
    """
    problem = _Pyomo()
    problem._configure(terms, fixed, gap, time_limit, tolerance)
    problem._load(model, with_fixed(terms, fixed), decisions, solver)
    return problem


class _Pyomo(ModelProblem):
    def _load(self, model: Any, terms: list[Any], decisions: Any, solver: Any) -> None:
        pyo = require("pyomo.environ", "pyomo")
        check_model(model, pyo.ConcreteModel, "from_pyomo")
        named = named_variables(
            model.component_data_objects(pyo.Var) if decisions is None else decisions,
            lambda item: getattr(item, "ctype", None) is pyo.Var and not item.is_indexed(),
            lambda variable: variable.name,
        )
        self._adopt(terms, named, _variables_in, lambda v: v.model() is model, _domain_of)
        self._given, self._solver = solver, None
        if solver is None:
            require("highspy", "pyomo")
            for name, term in zip(self._labels, terms, strict=True):
                if not isinstance(term, Real) and term.polynomial_degree() not in (0, 1):
                    raise InputError(
                        f"the term {name!r} is not linear, as HiGHS needs; pass a solver that "
                        'takes it, such as solver="ipopt"'
                    )
        else:
            self._relative_gap = max(self._relative_gap, USUAL_GAP)
        if not self._engine().available(exception_flag=False):
            raise not_installed(solver, ["appsi_highs"])
        self._model, self._terms, self._variables = copy.deepcopy((model, terms, [*named.values()]))
        for objective in self._model.component_data_objects(pyo.Objective):
            objective.deactivate()
        self._model.cio_objective = pyo.Block()
        self._weigh()

    def _weigh(self) -> None:
        pyo, own = require("pyomo.environ", "pyomo"), self._model.cio_objective
        own.weights = pyo.Param(range(self.dim), mutable=True, initialize=1)
        own.total = pyo.Objective(expr=sum(own.weights[k] * t for k, t in enumerate(self._terms)))

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_solver": None}

    def _engine(self) -> Any:
        if self._given is not None and not isinstance(self._given, str):
            return self._given
        return require("pyomo.environ", "pyomo").SolverFactory(self._given or "appsi_highs")

    def _run(self, solver: Any, model: Any, gap: float) -> Status:
        kind = (self._given if isinstance(self._given, str) else str(type(solver))).lower()
        options: dict[str, Any] = dict(EXACT) if "highs" in kind else {}
        if self._given is None or gap > 0 or isinstance(self._given, str):
            options |= {option: gap for part, option in _GAP_OPTIONS.items() if part in kind}
        # A solver that stays loaded would start from its last answer, and so break ties by it.
        for method in "clearSolver", "reset":
            getattr(getattr(solver, "_solver_model", None), method, lambda: None)()
        limit = {} if self._seconds is None else {"timelimit": self._seconds}
        try:
            results = solver.solve(model, load_solutions=False, options=options, **limit)
        except require("pyomo.common.errors", "pyomo").PyomoException as error:
            self._solver = None
            raise InputError(f"the solver cannot take the model ({error}); pass another") from error
        condition = str(results.solver.termination_condition)
        if condition not in _STATUSES:
            raise SolverError(f"the solver stopped with the condition {condition!r}")
        status = _STATUSES[condition]
        if status == "solved" or (status == "timed out" and len(results.solution) > 0):
            if self._given is None:
                solver.load_vars()
            else:
                results.solver.status = type(results.solver.status).ok
                model.solutions.load_from(results)
            return "solved"
        return status

    def _minimise(self, weights: Floats, box: Box | None) -> Answer:
        value = require("pyomo.environ", "pyomo").value
        self._model.cio_objective.weights.store_values(dict(enumerate(weights.tolist())))
        if self._solver is None:
            self._solver = self._engine()
            for check in _NEEDLESS_CHECKS if self._given is None else ():
                setattr(self._solver.update_config, check, False)
        _bound(self._variables, box or self._decisions.bounds)
        status = self._run(self._solver, self._model, 0.0 if box else self._gap)
        if status != "solved":
            return Answer(status)
        values = [None if v.stale and not v.fixed else v.value for v in self._variables]
        return Answer(status, values, [value(term) for term in self._terms])

    def _add_term(self, changes: Changes) -> None:
        pyo = require("pyomo.environ", "pyomo")
        self._model, terms, x = copy.deepcopy((self._model, self._terms, self._variables))
        own, inner = self._model.cio_objective, changes.inner.tolist()
        own.moves, own.apart = pyo.Var(inner, (1, -1), bounds=(0, None)), pyo.ConstraintList()
        for k in inner:
            own.apart.add(x[k] - changes.proposed[k] == own.moves[k, 1] - own.moves[k, -1])
        linear = sum(s * v for s, v in zip(changes.signs.tolist(), x, strict=True) if s)
        self._terms = [*terms, linear + changes.constant + sum(own.moves.values())]
        self._variables, self._solver = x, None
        own.del_component("total")
        own.del_component("weights")
        self._weigh()

    def _violations(self, box: Box) -> dict[str, float]:
        pyo = require("pyomo.environ", "pyomo")
        model, variables = copy.deepcopy((self._model, self._variables))
        _bound(variables, box)
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        own = model.cio_objective
        own.slack, own.rows = pyo.Var(range(len(rows)), bounds=(0, None)), pyo.ConstraintList()
        for k, row in enumerate(rows):
            row.deactivate()
            if row.has_lb():
                own.rows.add(row.body + own.slack[k] >= row.lb)
            if row.has_ub():
                own.rows.add(row.body - own.slack[k] <= row.ub)
        own.total.set_value(sum(own.slack.values()))
        if self._run(self._engine(), model, 0.0) != "solved":
            return {}
        return {row.name: own.slack[k].value for k, row in enumerate(rows)}


def _variables_in(term: Any) -> Any:
    if isinstance(term, Real):
        return []
    if not getattr(term, "is_numeric_type", bool)() or term.is_indexed():
        return None
    return require("pyomo.core.expr", "pyomo").identify_variables(term)


def _domain_of(variable: Any) -> Domain:
    lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
    return Domain(lower, upper, variable.is_integer())


def _bound(variables: list[Any], box: Box) -> None:
    for variable, lower, upper in zip(variables, *(side.tolist() for side in box), strict=True):
        variable.bounds = lower, upper
