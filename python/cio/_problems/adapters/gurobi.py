"""Gurobi's models."""

import functools
import tempfile
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError, SolverError
from cio._extras import require
from cio._problems.adapters.base import Answer, ModelProblem, Status, check_model, with_fixed
from cio._problems.adapters.decisions import Box, Domain, named_variables
from cio._problems.changes import Changes
from cio._results import Floats

_STATUSES: dict[int, Status] = {
    2: "solved",
    3: "infeasible",
    4: "infeasible or unbounded",
    5: "unbounded",
    9: "timed out",
}
_INTERRUPTED = 11
_FILES = "model.mps", "parameters.prm"


def from_gurobi(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    tolerance: float = 1e-6,
) -> ModelProblem:
    """A `gurobipy.Model` as a problem, with linear or quadratic terms.

    `model`, `terms`, `decisions`, `fixed`, `gap`, `time_limit` and `tolerance` are as for
    `from_pyomo`. The model's own parameters are used, but for its gap.
    """
    problem = _Gurobi()
    problem._configure(terms, fixed, gap, time_limit, tolerance)
    problem._load(model, with_fixed(terms, fixed), decisions)
    return problem


def _module() -> Any:
    return require("gurobipy", "gurobi")


@functools.cache
def _quiet_environment() -> Any:
    return _module().Env(params={"OutputFlag": 0})


class _Term(NamedTuple):
    constant: float
    linear: list[tuple[float, Any]]
    quadratic: list[tuple[float, Any, Any]]


class _Gurobi(ModelProblem):
    def _load(self, model: Any, terms: list[Any], decisions: Any) -> None:
        gp = _module()
        check_model(model, gp.Model, "from_gurobi")
        model.update()
        known = model.getVars()
        named = named_variables(
            known if decisions is None else _plain(decisions),
            lambda item: isinstance(item, gp.Var),
            lambda variable: variable.VarName,
        )

        def variables_in(term: Any) -> list[Any] | None:
            parts = _parts(term)
            return parts and [v for _, *own in [*parts.linear, *parts.quadratic] for v in own]

        self._adopt(
            terms,
            named,
            variables_in,
            lambda v: 0 <= v.index < len(known) and known[v.index].sameAs(v),
            lambda v: Domain(0 if v.VType in "SN" else v.LB, v.UB, v.VType in "BIN"),
        )
        self._rows, self._offsets = np.zeros((self.dim, len(known))), np.zeros(self.dim)
        self._products = []  # a term, a coefficient and two variables
        for k, term in enumerate(filter(None, map(_parts, terms))):
            self._offsets[k] = term.constant
            for a, variable in term.linear:
                self._rows[k, variable.index] += a
            self._products += [(k, a, u.index, v.index) for a, u, v in term.quadratic]
        self._indices = [variable.index for variable in named.values()]
        self._names = [row.ConstrName for row in model.getConstrs()]
        self._model = model.copy()
        self._model.Params.OutputFlag = 0
        self._model.NumObj = 0
        self._model.update()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock, tempfile.TemporaryDirectory() as folder:
            for name in _FILES:
                self._model.write(str(Path(folder, name)))
            return {
                **super().__getstate__(),
                "_model": [Path(folder, n).read_bytes() for n in _FILES],
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        with self._lock, tempfile.TemporaryDirectory() as folder:
            for name, content in zip(_FILES, state["_model"], strict=True):
                Path(folder, name).write_bytes(content)
            model = _module().read(str(Path(folder, _FILES[0])), _quiet_environment())
            model.read(str(Path(folder, _FILES[1])))
        self.__dict__.update(state, _model=model)

    def _within(self, box: Box | None) -> Any:
        model = self._model.copy()
        variables = model.getVars()
        for index, lower, upper in zip(self._indices, *box, strict=True) if box else ():
            model.addLConstr(variables[index] >= lower)
            model.addLConstr(variables[index] <= upper)
        model.update()
        return model

    def _run(self, model: Any, gap: float) -> Status:
        model.Params.MIPGap, model.Params.OptimalityTol, model.Params.IntFeasTol = gap, 1e-9, 1e-9
        model.Params.TimeLimit = self._seconds or model.Params.TimeLimit
        try:
            model.optimize()
        except _module().GurobiError as error:
            raise InputError(f"Gurobi cannot take the model: {error}") from error
        if model.Status == _INTERRUPTED:
            raise KeyboardInterrupt
        if model.Status not in _STATUSES:
            raise SolverError(f"Gurobi stopped with the status {model.Status}")
        status = _STATUSES[model.Status]
        return "solved" if status == "timed out" and model.SolCount else status

    def _minimise(self, weights: Floats, box: Box | None) -> Answer:
        gp = _module()
        with self._within(box) as model:
            x = model.getVars()
            total = gp.LinExpr((weights @ self._rows).tolist(), x) + weights @ self._offsets
            total += gp.quicksum(weights[k] * a * x[i] * x[j] for k, a, i, j in self._products)
            model.setObjective(total, gp.GRB.MINIMIZE)
            status = self._run(model, 0.0 if box else self._gap)
            if status != "solved":
                return Answer(status)
            values = np.array(model.getAttr("X", x))
        terms = self._rows @ values + self._offsets
        for k, a, i, j in self._products:
            terms[k] += a * values[i] * values[j]
        return Answer(status, values[self._indices], terms)

    def _add_term(self, changes: Changes) -> None:
        self._model = model = self._model.copy()
        x = model.getVars()
        for k in changes.inner:
            slack, gap = model.addVar(), x[self._indices[k]] - changes.proposed[k]
            model.addLConstr(slack >= gap)
            model.addLConstr(slack >= -gap)
        model.update()
        self._rows = changes.appended_to(self._rows, self._indices)
        self._offsets = np.append(self._offsets, changes.constant)

    def _violations(self, box: Box) -> dict[str, float]:
        """Only linear constraints give."""
        gp = _module()
        with self._within(box) as model:
            model.setObjective(0, gp.GRB.MINIMIZE)
            slacks = [
                (name, model.addVar(obj=1, column=gp.Column([sign], [row])))
                for name, row in zip(self._names, model.getConstrs(), strict=False)
                for sign in (1, -1)
            ]
            amounts = dict.fromkeys(self._names, 0.0)
            for name, slack in slacks if self._run(model, 0.0) == "solved" else ():
                amounts[name] += slack.X
            return amounts


def _plain(item: Any) -> Any:
    """With lists of variables in the place of matrix variables."""
    if isinstance(item, list | tuple):
        return [_plain(part) for part in item]
    return item.tolist() if isinstance(item, _module().MVar) else item


def _parts(term: Any) -> _Term | None:
    gp = _module()
    if isinstance(term, gp.MVar | gp.MLinExpr | gp.MQuadExpr) and term.size == 1:
        term = term.item()
    if not isinstance(term, Real | gp.Var | gp.LinExpr | gp.QuadExpr):
        return None
    whole = gp.QuadExpr() + term
    linear = whole.getLinExpr()
    return _Term(linear.getConstant(), list(linear.linTerms()), list(whole.quadTerms()))
