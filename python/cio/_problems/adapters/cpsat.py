"""The CP-SAT models of OR-Tools."""

import threading
from collections.abc import Mapping
from contextlib import nullcontext
from numbers import Real
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._extras import require
from cio._problems.adapters.base import (
    ROUNDING_GAP,
    Answer,
    ModelProblem,
    Status,
    check_model,
    with_fixed,
)
from cio._problems.adapters.decisions import Box, Domain, named_variables
from cio._problems.changes import Changes
from cio._results import Floats

_LARGEST_COEFFICIENT = 1e8
_LARGEST_OBJECTIVE = 1e17  # CP-SAT refuses one that could overflow 64 bits
_LARGEST_SLACK = 2**40
_SPARE = threading.local()  # a model to fill, since making one takes as long as a small solve
_STATUSES: dict[str, Status] = {
    "OPTIMAL": "solved",  # within the gap
    "FEASIBLE": "solved",
    "INFEASIBLE": "infeasible",
    "UNKNOWN": "timed out",
}


def from_cpsat(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    solver: Any = None,
    gap: float = 0.0,
    time_limit: float | None = None,
) -> ModelProblem:
    """A `CpModel` as a problem, with linear terms.

    `model`, `terms`, `decisions`, `fixed`, `gap` and `time_limit` are as for `from_pyomo`.
    `solver` is a `CpSolver`, whose parameters are used. By default there is one worker, so that
    answers repeat. The objective is rounded to whole coefficients, of which the largest is 1e8.
    """
    problem = _CpSat()
    problem._configure(terms, fixed, gap, time_limit, 1e-6)
    problem._load(model, with_fixed(terms, fixed), decisions, solver)
    return problem


def _module() -> Any:
    return require("ortools.sat.python.cp_model", "cpsat")


class _CpSat(ModelProblem):
    _lock = nullcontext()  # each solve has a model and a solver of its own

    def _load(self, model: Any, terms: list[Any], decisions: Any, solver: Any) -> None:
        cp = _module()
        check_model(model, cp.CpModel, "from_cpsat")
        every = range(len(model.proto.variables))
        named = named_variables(
            map(model.get_int_var_from_proto_index, every) if decisions is None else decisions,
            lambda item: isinstance(item, cp.IntVar),
            lambda variable: variable.name,
        )
        flat = [_flattened(term) for term in terms]
        self._adopt(
            terms,
            named,
            lambda term: getattr(_flattened(term), "vars", None),
            lambda variable: variable.model_proto is model.proto,
            lambda variable: Domain(variable.domain.min(), variable.domain.max(), True),
        )
        self._rows, self._offsets = np.zeros((self.dim, len(every))), np.zeros(self.dim)
        for k, term in enumerate(flat):
            self._rows[k, [variable.index for variable in term.vars]] = term.coeffs
            self._offsets[k] = term.offset
        self._reach = np.array([max(map(abs, v.domain)) for v in model.proto.variables], float)
        self._indices = [variable.index for variable in named.values()]
        self._model = model.clone()
        self._model.clear_objective()
        self._parameters = "num_workers: 1 linearization_level: 2"
        if solver is not None:
            check_model(solver, cp.CpSolver, "solver")
            self._parameters = str(solver.parameters)
            self._gap = self._gap or solver.parameters.relative_gap_limit
        self._relative_gap = max(self._gap, ROUNDING_GAP)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_model": str(self._model.proto)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _model=_module().CpModel())
        self._model.proto.parse_text_format(state["_model"])

    def _within(self, box: Box | None, model: Any) -> Any:
        model.proto.copy_from(self._model.proto)
        for index, value in zip(self._indices, box.lower.tolist(), strict=True) if box else ():
            row = model.proto.constraints.add().linear
            row.vars.append(index)
            row.coeffs.append(1)
            row.domain.extend([int(value)] * 2)
        return model

    def _run(self, model: Any, gap: float) -> tuple[Status, Floats]:
        solver = _module().CpSolver()
        solver.parameters.parse_text_format(self._parameters)
        solver.parameters.relative_gap_limit = gap
        solver.parameters.catch_sigint_signal = False  # it would end only this solve, unnoticed
        if self._seconds is not None:
            solver.parameters.max_time_in_seconds = self._seconds
        status = solver.solve(model).name
        if status not in _STATUSES:
            raise InputError(f"CP-SAT refuses the model: {solver.response_proto.solution_info}")
        return _STATUSES[status], np.array(list(solver.response_proto.solution), float)

    def _minimise(self, weights: Floats, box: Box | None) -> Answer:
        if not hasattr(_SPARE, "model"):
            _SPARE.model = _module().CpModel()
        model, costs = self._within(box, _SPARE.model), weights @ self._rows
        scale = 1 / max(
            np.abs(costs).max() / _LARGEST_COEFFICIENT,
            np.abs(costs) @ self._reach / _LARGEST_OBJECTIVE,
            1e-300,
        )
        whole = np.rint(scale * costs).astype(np.int64)
        used = np.flatnonzero(whole)
        if used.size:
            model.proto.objective.vars.extend(used.tolist())
            model.proto.objective.coeffs.extend(whole[used].tolist())
            model.proto.objective.offset = scale * (
                weights @ self._offsets
            )  # a gap is a share of it
        status, values = self._run(model, 0.0 if box else self._gap)
        if status != "solved":
            return Answer(status)
        return Answer(status, values[self._indices], self._rows @ values + self._offsets)

    def _add_term(self, changes: Changes) -> None:
        self._model = model = self._model.clone()
        for k in changes.inner:
            gap = model.get_int_var_from_proto_index(self._indices[k]) - int(changes.proposed[k])
            reach = int(2 * self._reach[self._indices[k]])
            model.add_abs_equality(model.new_int_var(0, reach, ""), gap)
        self._rows = changes.appended_to(self._rows, self._indices)
        self._offsets = np.append(self._offsets, changes.constant)
        self._reach = np.append(self._reach, 2 * self._reach[self._indices][changes.inner])

    def _violations(self, box: Box) -> dict[str, float]:
        """A constraint that is not linear is met or not, and so has the amount one."""
        model = self._within(box, self._model.clone())
        amounts: dict[str, list[Any]] = {}
        for k in range(len(self._model.proto.constraints)):
            row = model.proto.constraints[k]
            if row.has_linear():
                slacks = [model.new_int_var(0, _LARGEST_SLACK, "") for _ in range(2)]
                row.linear.vars.extend([slack.index for slack in slacks])
                row.linear.coeffs.extend([1, -1])
            elif row.has_interval():
                continue
            else:
                slacks = [model.new_bool_var("")]
                row.enforcement_literal.append((~slacks[0]).index)
            amounts.setdefault(row.name or f"constraint {k}", []).extend(slacks)
        model.minimize(_module().LinearExpr.sum([s for own in amounts.values() for s in own]))
        status, values = self._run(model, 0.0)
        if status != "solved":
            return {}
        return {name: sum(values[s.index] for s in own) for name, own in amounts.items()}


def _flattened(term: Any) -> Any:
    cp = _module()
    if isinstance(term, Real):
        term = cp.LinearExpr.constant(float(term))
    return cp.cmh.FlatFloatExpr(term) if isinstance(term, cp.LinearExpr) else None
