"""PuLP's problems."""

import copy
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from cio._errors import SolverError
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
) -> ModelProblem:
    """An `LpProblem` as a problem.

    `model`, `terms`, `decisions`, `fixed`, `gap`, `time_limit` and `tolerance` are as for
    `from_pyomo`. `solver` is a name for `pulp.getSolver`, or a solver. By default it is HiGHS.
    """
    problem = _Pulp()
    problem._configure(terms, fixed, gap, time_limit, tolerance)
    problem._load(model, with_fixed(terms, fixed), decisions, solver)
    return problem


def _module() -> Any:
    return require("pulp", "pulp")


class _Pulp(ModelProblem):
    """PuLP's objects hold their solution, so each solve builds its own from plain rows."""

    def _load(self, model: Any, terms: list[Any], decisions: Any, solver: Any) -> None:
        pulp = _module()
        check_model(model, pulp.LpProblem, "from_pulp")
        known = {id(v): v for v in copy.copy(model).variables()}
        named = named_variables(
            list(known.values()) if decisions is None else decisions,
            lambda item: isinstance(item, pulp.LpVariable),
            lambda variable: variable.name,
        )
        known |= {id(v): v for v in named.values()}  # a decision need not be in any constraint
        kinds = Real, pulp.LpVariable, pulp.LpAffineExpression
        self._adopt(
            terms,
            named,
            lambda term: pulp.lpSum([term]).keys() if isinstance(term, kinds) else None,
            lambda variable: id(variable) in known,
            lambda v: Domain(v.lowBound, v.upBound, v.cat == pulp.LpInteger),
        )
        place = {key: k for k, key in enumerate(known)}

        def plain(expression: Any) -> tuple[list[tuple[int, float]], float]:
            return [(place[id(v)], a) for v, a in expression.items()], expression.constant

        self._columns = [(v.lowBound, v.upBound, v.cat) for v in known.values()]
        self._rows = {name: (*plain(row), row.sense) for name, row in model.constraints.items()}
        self._terms = [plain(pulp.lpSum([term])) for term in terms]
        self._places = [place[id(v)] for v in named.values()]
        self._solver = self._chosen(solver)

    def _chosen(self, solver: Any) -> Any:
        pulp = _module()
        if solver is None:
            require("highspy", "pulp")
            return pulp.HiGHS(msg=False, **{k: v for k, v in EXACT.items() if k != "mip_rel_gap"})
        self._relative_gap = max(self._relative_gap, USUAL_GAP)
        if isinstance(solver, str) and solver in pulp.listSolvers():
            solver = pulp.getSolver(solver, msg=False)
        if not isinstance(solver, pulp.LpSolver) or not solver.available():
            raise not_installed(getattr(solver, "name", solver), pulp.listSolvers(True))
        return solver

    def _built(self, box: Box | None) -> tuple[Any, list[Any]]:
        pulp, columns = _module(), list(self._columns)
        for place, lower, upper in zip(self._places, *box, strict=True) if box else ():
            columns[place] = float(lower), float(upper), columns[place][2]
        model = pulp.LpProblem()
        return model, [model.add_variable(f"x{k}", *column) for k, column in enumerate(columns)]

    def _run(self, model: Any, gap: float) -> Status:
        pulp, solver = _module(), copy.deepcopy(self._solver)
        solver.timeLimit = self._seconds or solver.timeLimit
        if isinstance(solver, pulp.HiGHS):
            solver.gapRel = gap if gap > 0 or solver.gapRel is None else solver.gapRel
        elif gap > 0:
            solver.optionsDict["gapRel"] = gap
        try:
            model.solve(solver)
        except pulp.PulpSolverError as error:
            raise SolverError(f"the solver could not solve the model: {error}") from error
        if model.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            return "solved"
        if model.status == pulp.LpStatusNotSolved:
            return "timed out"
        # PuLP reports a model that is infeasible or unbounded as infeasible.
        is_bounded = not any(model.objective.values())
        return "infeasible" if is_bounded else "infeasible or unbounded"

    def _minimise(self, weights: Floats, box: Box | None) -> Answer:
        pulp = _module()
        model, variables = self._built(box)
        for entries, constant, sense in self._rows.values():
            model += pulp.LpConstraint(_sum(entries, variables), sense, rhs=-constant)
        rows, offsets = np.zeros((self.dim, len(variables))), np.zeros(self.dim)
        for k, (entries, offsets[k]) in enumerate(self._terms):
            rows[k, [j for j, _ in entries]] = [a for _, a in entries]
        # The constant is a variable, since a gap is a share of the whole objective.
        costs = [*(weights @ rows).tolist(), float(weights @ offsets)]
        model += _sum([*enumerate(costs)], [*variables, model.add_variable("one", 1, 1)])
        status = self._run(model, 0.0 if box else self._gap)
        if status != "solved":
            return Answer(status)
        values = np.nan_to_num(np.array([v.varValue for v in variables], float))
        return Answer(status, values[self._places], rows @ values + offsets)

    def _add_term(self, changes: Changes) -> None:
        first, self._rows = len(self._columns), dict(self._rows)
        entries = [(place, s) for place, s in zip(self._places, changes.signs, strict=True) if s]
        for slack, k in enumerate(changes.inner, first):
            entries.append((slack, 1))
            for side in 1, -1:
                row = [(slack, 1.0), (self._places[k], float(side))], -side * changes.proposed[k]
                self._rows[f"change {k} {side}"] = *row, _module().LpConstraintGE
        self._columns = self._columns + [(0, None, "Continuous")] * len(changes.inner)
        self._terms = [*self._terms, (entries, changes.constant)]

    def _violations(self, box: Box) -> dict[str, float]:
        pulp, slacks = _module(), {}
        model, variables = self._built(box)
        for k, (name, (entries, constant, sense)) in enumerate(self._rows.items()):
            up, down = slacks[name] = [model.add_variable(f"{side}{k}", 0) for side in "ud"]
            model += pulp.LpConstraint(_sum(entries, variables) + up - down, sense, rhs=-constant)
        model += pulp.lpSum(slacks.values())
        if self._run(model, 0.0) != "solved":
            return {}
        return {name: up.varValue + down.varValue for name, (up, down) in slacks.items()}


def _sum(entries: list[tuple[int, float]], variables: list[Any]) -> Any:
    return _module().LpAffineExpression([(variables[j], a) for j, a in entries])
