"""The solvers that Pyomo calls."""

import copy
import functools
import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError, SolverError
from cio._extras import require
from cio._problems.adapters.decisions import Box
from cio._problems.adapters.engine import (
    OBJECTIVE_FACTOR,
    USUAL_GAP,
    Engine,
    Failure,
    Loosened,
    Solution,
    Task,
    by_constraint,
    check_whole,
    moved_sides,
    usual_size,
)
from cio._problems.adapters.pyomo_components import Formulation, column_of, linear_form
from cio._problems.adapters.reading import explained, not_installed
from cio._problems.adapters.settings import is_passed_on
from cio._problems.changes import Changes


class _Names(NamedTuple):
    """Of a solver's options."""

    gap: str | None
    seconds: str | None


# By a part of the name of the solver's module.
_OPTIONS = {
    "gurobi": _Names("MIPGap", "TimeLimit"),
    "cbc": _Names("ratio", "sec"),
    "glpk": _Names("mipgap", "tmlim"),
    "ipopt": _Names(None, "max_cpu_time"),
    "cplex": _Names("mip_tolerances_mipgap", "timelimit"),
    "scip": _Names("limits/gap", "limits/time"),
}
_OPTIMAL = "optimal", "locallyOptimal", "globallyOptimal"
_STOPPED = "feasible", "maxTimeLimit", "maxIterations", "maxEvaluations", "intermediateNonInteger"
_FAILURES: dict[str, Failure] = {
    "infeasible": "infeasible",
    "unbounded": "infeasible or unbounded",  # some say so of the relaxation alone
    "infeasibleOrUnbounded": "infeasible or unbounded",
    "other": "infeasible or unbounded",  # GLPK's word for either
}


def _modules_of(solver: Any) -> str:
    return " ".join(base.__module__ for base in type(solver).__mro__).lower()


def highs_options(solver: Any) -> dict[str, Any] | None:
    """Those that are set in the user's solver, if it is HiGHS."""
    if solver is None or isinstance(solver, str):
        return {} if solver in (None, "highs", "appsi_highs") else None
    if "highs" not in _modules_of(solver):
        return None
    options = dict(getattr(solver, "highs_options", None) or {})
    options |= dict(getattr(solver.config, "solver_options", {}).items())
    for own, name in ("mip_gap", "mip_rel_gap"), ("rel_gap", "mip_rel_gap"), ("time_limit",) * 2:
        if (value := getattr(solver.config, own, None)) is not None:
            options.setdefault(name, value)
    return options


def _environ() -> Any:
    return require("pyomo.environ", "pyomo")


def _copied(solver: Any) -> Any:
    if "contrib.solver" in _modules_of(solver):  # these cannot be copied, and are cheap to make
        new = type(solver)()
        new.options = dict(solver.options.items())
        return new
    modules = {id(own): own for own in vars(solver).values() if inspect.ismodule(own)}
    return copy.deepcopy(solver, modules)


class PyomoEngine(Engine):
    """Each solve has a new copy of the solver, so that none starts from an earlier answer."""

    tool = "Pyomo"
    least_gap = USUAL_GAP

    def __init__(self, plain: Formulation, solver: Any) -> None:
        pyo = _environ()
        self._model, self._decisions, self._firm = plain.model, plain.decisions, plain.firm
        self._terms, self._given = list(plain.terms.values()), solver
        if not isinstance(solver, str):
            with explained(
                InputError, "the solver cannot be copied", "pass its name, or a new one"
            ):
                self._given = _copied(solver)
        self._check(self._new_solver())
        for variable in self._model.component_data_objects(pyo.Var):
            lower, upper, is_integer = column_of(variable)
            if is_integer:  # GLPK takes only whole bounds
                variable.bounds = lower and math.ceil(lower), upper and math.floor(upper)
        for suffix in self._model.component_objects(pyo.Suffix):
            if suffix.import_enabled():
                suffix.direction = pyo.Suffix.LOCAL  # an integer model has no duals
        forms = [linear_form(term) for term in self._terms]
        self.is_curved = np.array([form is None for form in forms])
        self.sizes = np.array([usual_size([a for _, a in f[0]]) if f else 1.0 for f in forms])
        self._own_values = [variable.value for variable in self._variables()]

    def _new_solver(self) -> Any:
        if isinstance(self._given, str):
            return _environ().SolverFactory(self._given)
        return _copied(self._given)

    def _check(self, solver: Any) -> None:
        if not solver.available(exception_flag=False):
            raise not_installed(self._given, ["highs"])
        known = (names for part, names in _OPTIONS.items() if part in _modules_of(solver))
        self._names = next(known, _Names(None, None))
        self.own_gap = float(dict(solver.options.items()).get(self._names.gap) or 0)
        self.has_limit = len(solver.options) > (self.own_gap > 0)  # any may be one
        for own in self._model.component_data_objects(_environ().SOSConstraint, active=True):
            if not getattr(solver, "has_capability", bool)(f"sos{own.level}"):
                raise InputError(
                    f"this solver does not take the special ordered set {own.name!r}; use the "
                    "default solver"
                )

    def _variables(self) -> list[Any]:
        return list(self._model.component_data_objects(_environ().Var, descend_into=True))

    def _run(self, task: Task) -> bool | Failure:
        """Loads the solution into the model, if there is one, and says whether it is proved."""
        solver, names, more = self._new_solver(), self._names, {}
        for name in [name for name in solver.options if not is_passed_on(name)]:
            del solver.options[name]
        if names.gap is not None:
            solver.options[names.gap] = task.gap
        if task.seconds is not None and names.seconds is None:
            more["timelimit"] = math.ceil(task.seconds)
        elif task.seconds is not None:
            is_whole = names.seconds == "tmlim"
            solver.options[names.seconds] = math.ceil(task.seconds) if is_whole else task.seconds
        if task.start is not None and getattr(solver, "warm_start_capable", bool)():
            more["warmstart"] = True
        if "persistent" in type(solver).__module__ and hasattr(solver, "set_instance"):
            solver.set_instance(self._model)
        results = solver.solve(self._model, load_solutions=False, **more)
        condition = str(results.solver.termination_condition)
        if condition == "other" and task.seconds is not None and task.purpose != "completion":
            return "stopped"
        if condition in _FAILURES:
            return _FAILURES[condition]
        if condition not in _OPTIMAL and condition not in _STOPPED:
            raise SolverError(
                f"the solver stopped with the condition {condition!r}; check its options, or use "
                "another solver"
            )
        if len(results.solution) == 0:
            return "stopped"
        results.solver.status = type(results.solver.status).ok
        self._model.solutions.load_from(results)
        return condition in _OPTIMAL

    def _new_block(self, box: Box | None) -> Any:
        """For all that one solve adds to the model."""
        pyo = _environ()
        self._model.del_component("cio_task")
        self._model.cio_task = block = pyo.Block()
        block.rows, block.one = pyo.ConstraintList(), pyo.Var(bounds=(1, 1))
        block.rows.add(block.one >= 1)  # some solvers take no model without a constraint
        for variable, lower, upper in zip(self._decisions, *box, strict=True) if box else ():
            if lower == upper:
                block.rows.add(variable == float(lower))
            elif np.isfinite([lower, upper]).all():
                block.rows.add((float(lower), variable, float(upper)))
        return block

    def _sum(self, weights: Any) -> Any:
        return sum(w * term for w, term in zip(weights.tolist(), self._terms, strict=True))

    def content(self) -> Any:
        pyo, text = _environ(), require("pyomo.core.expr", "pyomo").expression_to_string
        parts = functools.partial(self._model.component_data_objects, active=True)
        self._model.del_component("cio_task")
        rows = [row.expr for row in parts(pyo.Constraint)]
        return (
            [text(own, compute_values=True) for own in rows + self._terms],
            [(own.name, column_of(own)) for own in self._variables()],
            [(own.level, [x.name for x in own.variables]) for own in parts(pyo.SOSConstraint)],
        )

    def minimise(self, task: Task) -> Solution | Failure:
        pyo = _environ()
        self._model.del_component("cio_task")
        variables = self._variables()
        first = self._own_values if task.start is None else task.start.values
        for variable, value in zip(variables, first, strict=True):
            variable.set_value(value, skip_validation=True)
        block = self._new_block(task.box)
        for weights, most in zip(task.held, task.held_sums, strict=True):
            block.rows.add(self._sum(weights) <= most)
        total = self._sum(task.weights) + 0 * block.one
        if task.noise is not None:
            total += sum(a * v for a, v in zip(task.noise.tolist(), self._decisions, strict=True))
        block.total = pyo.Objective(expr=total * (1 if self.is_curved.any() else OBJECTIVE_FACTOR))
        is_proved = self._run(task)
        if isinstance(is_proved, str):
            return is_proved
        for variable in variables:
            if variable.value is None:  # it is in no row
                bounds = [np.nan if bound is None else bound for bound in variable.bounds]
                variable.set_value(np.fmin(np.fmax(0, bounds[0]), bounds[1]), skip_validation=True)
        if is_proved:
            check_whole([variable.value for variable in variables if variable.is_integer()])
        return Solution(
            [variable.value for variable in variables],
            np.array([variable.value for variable in self._decisions], float),
            np.array([pyo.value(term) for term in self._terms], float),
            is_proved,
        )

    def _own_model(self) -> "PyomoEngine":
        """For a shallow copy."""
        self._model.del_component("cio_task")
        own = copy.deepcopy((self._model, self._terms, self._decisions))
        self._model, self._terms, self._decisions = own
        return self

    def _add_changes(self, changes: Changes) -> None:
        pyo, x = _environ(), self._own_model()._decisions
        earlier = dict(zip(map(id, self._variables()), self._own_values, strict=True))
        self._model.add_component(f"cio_changes_{len(self._terms)}", own := pyo.Block())
        own.moves = pyo.Var(range(len(changes.inner)), (1, -1), bounds=(0, None))
        own.apart = pyo.ConstraintList()
        for j, (k, target) in enumerate(changes.pairs):
            own.apart.add(x[k] - target == own.moves[j, 1] - own.moves[j, -1])
        linear = sum(s * v for s, v in zip(changes.signs.tolist(), x, strict=True) if s)
        moves = sum(float(changes.scales[j]) * move for (j, _), move in own.moves.items())
        self._terms = [*self._terms, linear + changes.constant + moves]
        self._own_values = [earlier.get(id(variable)) for variable in self._variables()]

    def _widen(self, bounds: Box) -> None:
        pyo = _environ()
        for variable, lower, upper in zip(self._own_model()._decisions, *bounds, strict=True):
            variable.domain = pyo.Integers if variable.is_integer() else pyo.Reals
            variable.bounds = float(lower), float(upper)

    def _rows(self) -> list[Any]:
        self._model.del_component("cio_task")
        return list(self._model.component_data_objects(_environ().Constraint, active=True))

    def loosened(self, box: Box, seconds: float | None) -> Loosened:
        names = [row.name for row in self._rows()]
        moves = self._shallow_copy()._own_model()._least_moves(box, seconds, self._firm)
        if moves is None and self._firm:
            moves = self._shallow_copy()._own_model()._least_moves(box, seconds, frozenset())
            return Loosened(by_constraint(names, moves) if moves else {}, None, sorted(self._firm))
        if moves is None:
            return Loosened({})
        other = self._shallow_copy()._own_model()
        for row, move in zip(other._rows(), moves, strict=True):
            if move:
                sides = row.lb if row.has_lb() else -np.inf, row.ub if row.has_ub() else np.inf
                lower, upper = moved_sides(*sides, move)
                row.set_value(row.body == lower if lower == upper else (lower, row.body, upper))
        return Loosened(by_constraint(names, moves), other)

    def _least_moves(
        self, box: Box, seconds: float | None, firm: frozenset[str]
    ) -> list[float] | None:
        """It changes the model."""
        pyo, rows = _environ(), self._rows()
        own = self._new_block(box)
        own.slack = slack = pyo.Var(range(len(rows)), (1, -1), bounds=(0, None), initialize=0)
        for k, row in enumerate(rows):
            if row.name in firm:
                continue
            row.deactivate()
            if row.has_lb():
                own.rows.add(row.body + slack[k, -1] >= row.lb)
            if row.has_ub():
                own.rows.add(row.body - slack[k, 1] <= row.ub)
        own.total = pyo.Objective(expr=sum(slack.values()) + 0 * own.one)
        if isinstance(self._run(Task(np.zeros(0), "completion", seconds=seconds)), str):
            return None
        return [slack[k, 1].value - slack[k, -1].value for k in range(len(rows))]
