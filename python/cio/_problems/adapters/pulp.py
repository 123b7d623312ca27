"""PuLP's problems, of its versions 3 and 4."""

import copy
import math
import threading
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._extras import require
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.decisions import Decisions, Domain
from cio._problems.adapters.engine import (
    OBJECTIVE_FACTOR,
    USUAL_GAP,
    Failure,
    LinearTerms,
    Solution,
    Task,
    check_whole,
)
from cio._problems.adapters.linear import LinearEngine
from cio._problems.adapters.matrix import Matrix, MatrixBuilder
from cio._problems.adapters.parts import PartsOption
from cio._problems.adapters.reading import (
    check_model,
    check_own,
    explained,
    named_terms,
    named_variables,
    not_installed,
    reading,
)
from cio._problems.adapters.settings import is_passed_on


def from_pulp(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    solver: Any = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    tolerance: float = 1e-6,
    parts: PartsOption = None,
) -> ModelProblem:
    """An `LpProblem` as a problem, with its special ordered sets.

    `model`, `terms`, `decisions`, `fixed`, `gap`, `time_limit`, `tolerance` and `parts` are as
    for `from_pyomo`.
    `solver` is a name for `pulp.getSolver`, or a solver. By default it is HiGHS.
    """
    terms, pulp = named_terms(terms, fixed), _module()
    check_model(model, pulp.LpProblem, "from_pulp")
    require("highspy", "pulp")
    with reading("PuLP", terms):
        named, others, matrix, linear = _read(model, terms, decisions)
        engine = _engine_for(solver, matrix, linear)
    return ModelProblem._of(
        engine,
        Decisions(
            {name: Domain(*_column(variable)) for name, variable in named.items()},
            [variable.name for variable in named.values()],
            others,
        ),
        terms,
        has_fixed=fixed is not None,
        gap=gap,
        time_limit=time_limit,
        parts=parts,
        tolerance=tolerance,
    )


def _module() -> Any:
    return require("pulp", "pulp")


def _is_fourth() -> bool:
    return hasattr(_module().LpProblem, "add_sos_group")


def _identity(variable: Any) -> Hashable:
    """From version 4 on, several objects may stand for one variable."""
    return (
        (variable._var.model_identity(), variable.id) if hasattr(variable, "_var") else id(variable)
    )


def _column(variable: Any) -> tuple[Any, Any, bool]:
    if variable.cat not in (_module().LpInteger, _module().LpContinuous):
        raise InputError(
            f"the variable {variable.name!r} is of the category {variable.cat!r}, which PuLP does "
            'not know; use "Continuous", "Integer" or "Binary"'
        )
    return variable.lowBound, variable.upBound, variable.cat == _module().LpInteger


def _contents(model: Any) -> tuple[list[Any], dict[str, Any], list[tuple[str, int, Any]]]:
    """The variables, the constraints by name, and each ordered set's name, width and weights."""
    if _is_fourth():
        rows = {row.name: row for row in model.constraints()}
        variables, sets = model.variables(), model._sos_dicts_for_xpress()
    else:
        # Version 3's own method adds to the model's list of variables.
        rows, sets = dict(model._constraints), (model.sos1, model.sos2)
        groups = [
            model._variables,
            model.objective or (),
            *rows.values(),
            *sets[0].values(),
            *sets[1].values(),
        ]
        unique = {id(variable): variable for group in groups for variable in group}
        variables = sorted(unique.values(), key=lambda variable: variable.name)
    ordered = [(str(n), width, own) for width in (1, 2) for n, own in sets[width - 1].items()]
    return [variable for variable in variables if variable.name != "__dummy"], rows, ordered


def _read(
    model: Any, terms: Mapping[str, Any], decisions: Any
) -> tuple[dict[Hashable, Any], list[str], Matrix, LinearTerms]:
    """The decisions, the names of all variables, the constraints and the terms."""
    pulp = _module()
    variables, rows, sets = _contents(model)
    named = named_variables(
        variables if decisions is None else decisions,
        lambda item: isinstance(item, pulp.LpVariable),
        lambda variable: variable.name,
    )
    if not _is_fourth():
        variables += named.values()  # there a decision need not be in the model
    builder, columns = MatrixBuilder(), dict[Hashable, int]()
    for variable in variables:
        if _identity(variable) not in columns:
            columns[_identity(variable)] = builder.add_column(*_column(variable))
    kinds = Real, pulp.LpVariable, pulp.LpAffineExpression
    check_own(
        terms,
        named,
        lambda term: pulp.lpSum([term]).keys() if isinstance(term, kinds) else None,
        lambda variable: _identity(variable) in columns,
    )
    for name, row in rows.items():
        entries = [(columns[_identity(v)], a) for v, a in row.items() if _identity(v) in columns]
        builder.add_row(name, entries, row.getLb(), row.getUb())
    builder.add_ordered_sets(
        [(n, width, [columns[_identity(v)] for v in _by_weight(own)]) for n, width, own in sets]
    )
    matrix = builder.matrix()
    places = np.array([columns[_identity(variable)] for variable in named.values()])
    linear = LinearTerms.zeros(len(terms), len(matrix.structure.integer), places)
    for k, term in enumerate(pulp.lpSum([term]) for term in terms.values()):
        linear.offsets[k] = term.constant
        for variable, coefficient in term.items():
            linear.rows[k, columns[_identity(variable)]] = coefficient
    return named, ["__dummy", *(variable.name for variable in variables)], matrix, linear


def _by_weight(members: Mapping[Any, float]) -> list[Any]:
    return [variable for variable, _ in sorted(members.items(), key=lambda pair: pair[1])]


def _engine_for(solver: Any, matrix: Matrix, terms: LinearTerms) -> LinearEngine:
    pulp = _module()
    if solver is None:
        return LinearEngine("PuLP", matrix, terms, {})
    if isinstance(solver, str) and solver in pulp.listSolvers():
        solver = pulp.getSolver(solver, msg=False)
    if not isinstance(solver, pulp.LpSolver) or not solver.available():
        raise not_installed(getattr(solver, "name", solver), pulp.listSolvers(True))
    if not solver.mip:
        raise InputError("the solver has mip=False, which relaxes the integers; leave that out")
    if not isinstance(solver, pulp.HiGHS):
        return _OtherSolver(matrix, terms, solver)
    if getattr(solver, "callbackTuple", None):
        raise InputError("HiGHS's callbackTuple cannot be passed on; leave it out")
    own = {"mip_rel_gap": getattr(solver, "gapRel", None), "time_limit": solver.timeLimit}
    options = {_OPTION_NAMES.get(name, name): v for name, v in solver.optionsDict.items()}
    options.pop("warmStart", None)  # from the values in the user's model
    options |= {name: float(value) for name, value in own.items() if value is not None}
    return LinearEngine("PuLP", matrix, terms, options)


# PuLP's own names for options of HiGHS.
_OPTION_NAMES = {"gapRel": "mip_rel_gap", "gapAbs": "mip_abs_gap", "logPath": "log_file"}


class _OtherSolver(LinearEngine):
    """It searches through PuLP, whose objects hold their solution, and so are built for each solve.

    HiGHS still finds the terms of a plan.
    """

    lock = threading.RLock()
    least_gap = USUAL_GAP

    def __init__(self, matrix: Matrix, terms: LinearTerms, solver: Any) -> None:
        super().__init__("PuLP", matrix, terms, {})
        with explained(InputError, "the solver cannot be copied", "pass its name, or a new one"):
            self._own = own = copy.deepcopy(solver)
        own.keepFiles = False
        for options in own.optionsDict, (more := getattr(own, "solver_params", {})):
            for name in [name for name in options if not is_passed_on(name)]:
                del options[name]
        for option in own.options:
            if not is_passed_on(
                name := str(option if isinstance(option, str) else option[0]).split()[0]
            ):
                raise InputError(
                    f"the solver's option {name!r} writes a file, or refers to the model's own "
                    "objective; leave it out"
                )
        self.own_gap = float(own.optionsDict.get("gapRel", 0))
        self.has_limit = bool(own.timeLimit or own.options or more or "maxNodes" in own.optionsDict)

    def _configured(self, task: Task) -> Any:
        solver = copy.deepcopy(self._own)
        solver.timeLimit = task.seconds or solver.timeLimit
        if "GLPK" in solver.name:  # it takes whole seconds, and no gapRel
            solver.timeLimit = solver.timeLimit and math.ceil(solver.timeLimit)
            solver.options = [*solver.options, "--mipgap", str(task.gap)]
        else:
            solver.optionsDict["gapRel"] = task.gap
        return solver

    def _built(self, task: Task) -> tuple[Any, list[Any]]:
        pulp, own, bounds = _module(), self._matrix.structure, self._bounds(task.box)
        model = pulp.LpProblem("model")
        x = [
            model.add_variable(
                f"x{k}", _finite(lower), _finite(upper), "Integer" if whole else "Continuous"
            )
            for k, (lower, upper, whole) in enumerate(zip(*bounds[:2], own.integer, strict=True))
        ]
        one = model.add_variable("one", 1, 1)  # a gap is a share of the whole objective
        rows = [0 * one for _ in bounds.row_lower]
        for row, column, value in zip(own.rows, own.columns, own.values.tolist(), strict=True):
            rows[row] += value * x[column]
        sides = list(zip(rows, *(side.tolist() for side in bounds[2:]), strict=True))
        sides += [
            (pulp.lpDot(row.tolist(), x), -np.inf, most) for row, most in self._terms.held(task)
        ]
        for row, lower, upper in sides:
            if lower == upper:
                model += row == lower
            if -np.inf < lower < upper:
                model += row >= lower
            if lower < upper < np.inf:
                model += row <= upper
        costs, constant = self._terms.costs(task)
        model += pulp.lpDot((OBJECTIVE_FACTOR * np.append(costs, constant)).tolist(), [*x, one])
        return model, x

    def minimise(self, task: Task) -> Solution | Failure:
        if task.purpose == "completion":
            return super().minimise(task)
        pulp, solver = _module(), self._configured(task)
        model, x = self._built(task)
        is_limited = self.has_limit or task.seconds is not None
        result = model.solve(solver)
        if _is_fourth():
            status, has_plan = int(result.status), result.has_solution
            is_proved = result.status.name in ("Optimal", "GapLimit")
        else:
            status, has_plan = model.status, model.sol_status > 0
            is_proved = model.sol_status == pulp.LpSolutionOptimal
        if not has_plan:
            is_refuted = status in (-1, -2)  # PuLP's codes for infeasible and unbounded
            return "stopped" if is_limited and not is_refuted else "infeasible or unbounded"
        # A variable that is in no row is left open. PuLP calls each plan of GLPK's optimal.
        values = np.nan_to_num(np.array([variable.varValue for variable in x], float))
        values = np.clip(values, *self._bounds(task.box)[:2])
        if is_proved:
            check_whole(values[self._matrix.structure.integer])
        return self._terms.solution(
            values, is_proved and not (is_limited and "GLPK" in solver.name)
        )


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
