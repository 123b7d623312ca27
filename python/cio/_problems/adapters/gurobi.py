"""Gurobi's models."""

import functools
import tempfile
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError, SolverError
from cio._extras import require
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.decisions import Box, Decisions, Domain
from cio._problems.adapters.engine import Engine, Failure, LinearTerms, Solution, Task
from cio._problems.adapters.gurobi_callback import Callback
from cio._problems.adapters.parts import PartsOption
from cio._problems.adapters.reading import (
    check_model,
    check_own,
    named_terms,
    named_variables,
    reading,
)
from cio._problems.adapters.settings import KnownParameters
from cio._problems.changes import Changes

_OPTIMAL, _INTERRUPTED = 2, 11
_FAILURES: dict[int, Failure] = {3: "infeasible", 4: "infeasible or unbounded", 5: "unbounded"}
_LIMITS = 7, 8, 9, 10, _INTERRUPTED, 13, 16, 17  # with 13, for a plan short of the tolerances
_OURS = {"OptimalityTol": 1e-9, "IntFeasTol": 1e-9}
_OF_PARTS = {"WorkLimit": 0.3}

# These are fixed when an environment starts.
_OF_ENVIRONMENTS = (
    *("CS", "Cloud", "WLS", "Server", "Worker", "Token", "TSPort", "ComputeServer", "LicenseID"),
    *("JobID", "UserName", "Record", "MemLimit", "ThreadLimit"),
)
_PARAMETERS = KnownParameters(
    "Gurobi",
    dropped="""
        OutputFlag LogFile LogToConsole DisplayInterval ResultFile SolFiles JSONSolDetail Tune.*
        MIPGap MIPGapAbs Cutoff BestObjStop BestBdStop Pool.* .*Number MultiObj.* IISMethod
        OptimalityTol IntFeasTol IgnoreNames
    """,
    limits="(Time|Work|Node|Solution|Iteration|SoftMem)Limit .*IterLimit",
    kept="""
        Threads Seed .*Method .*Focus .*Cuts .*Passes Pre.* Agg.* .*Heur.* RINS ImproveStart.*
        Bar.* PDHG.* NLBar.* Crossover.* .*Tol Func.* NonConvex Symmetry .*Nodes VarBranch BranchDir
        ScaleFlag ObjScale Quad Sifting SimplexPricing NormAdjust PerturbValue DegenMoves OBBT
        Disconnected DualReductions InfUnbdInfo QCPDual Nodefile.* Concurrent.* LazyConstraints
        Start.*Limit LPWarmStart NetworkAlg PartitionPlace MIQCPMethod UpdateMode FeasRelaxBigM
    """,
)


def from_gurobi(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    callback: Callable[[Any, int], None] | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    tolerance: float = 1e-6,
    parts: PartsOption = None,
) -> ModelProblem:
    """A `gurobipy.Model` as a problem, with linear or quadratic terms.

    `model`, `terms`, `decisions`, `fixed`, `gap`, `time_limit`, `tolerance` and `parts` are as
    for `from_pyomo`.
    The model's own parameters are used, but for its gaps and its files. `callback`
    is as for `optimize`, and may use the model's own variables and attributes.
    """
    terms, gp = named_terms(terms, fixed), _module()
    check_model(model, gp.Model, "from_gurobi")
    with reading("Gurobi", terms):
        model.update()
        _check_components(model, callback)
        known = model.getVars()
        named = named_variables(
            known if decisions is None else _plain(decisions),
            lambda item: isinstance(item, gp.Var),
            lambda variable: variable.VarName,
        )
        check_own(
            terms,
            named,
            _variables_in,
            lambda v: 0 <= v.index < len(known) and known[v.index].sameAs(v),
        )
        columns = np.array([variable.index for variable in named.values()])
        linear, products = LinearTerms.zeros(len(terms), len(known), columns), []
        for k, term in enumerate(filter(None, map(_pieces, terms.values()))):
            linear.offsets[k] = term.constant
            for a, variable in term.linear:
                linear.rows[k, variable.index] += a
            products += [(k, a, u.index, v.index) for a, u, v in term.quadratic]
        engine = _Gurobi(
            model, linear, products, None if callback is None else Callback(callback, model)
        )
    return ModelProblem._of(
        engine,
        Decisions({name: _domain_of(variable) for name, variable in named.items()}),
        terms,
        has_fixed=fixed is not None,
        gap=gap,
        time_limit=time_limit,
        parts=parts,
        tolerance=tolerance,
    )


def _module() -> Any:
    return require("gurobipy", "gurobi")


@functools.cache
def _quiet_environment() -> Any:
    return _module().Env(params={"OutputFlag": 0})


def _check_components(model: Any, callback: Any) -> None:
    """A copy keeps every kind of variable and constraint."""
    if model.Params.LazyConstraints and callback is None:
        raise InputError(
            "the model has LazyConstraints=1, so a callback adds some of its constraints; pass "
            "that as callback="
        )
    if model.NumScenarios > 0:
        raise InputError(
            "the model has scenarios, and a plan is for one problem; pass its "
            "singleScenarioModel(), or set NumScenarios to 0"
        )


def _domain_of(variable: Any) -> Domain:
    lower, upper, kind = variable.LB, variable.UB, variable.VType
    if kind == "B":
        return Domain(max(lower, 0), min(upper, 1), True)
    return Domain(min(lower, 0) if kind in "SN" else lower, upper, kind in "IN")


class _Gurobi(Engine):
    tool = "Gurobi"

    def __init__(
        self,
        model: Any,
        terms: LinearTerms,
        products: list[tuple[int, float, int, int]],  # a term, a coefficient and two variables
        callback: Callback | None,
    ) -> None:
        self._terms, self._products, self._callback = terms, products, callback
        self.is_curved = np.isin(np.arange(len(terms.rows)), [own[0] for own in products])
        self.sizes = np.where(self.is_curved, np.maximum(terms.sizes, 1), terms.sizes)
        self._model = own = model.copy()
        own.Params.OutputFlag = 0
        names = [n for n in dir(_module().GRB.Param) if not n.startswith(("_", *_OF_ENVIRONMENTS))]
        found = [info for name in names if (info := own.getParamInfo(name))]
        changed = {name: value for name, _, value, *_, usual in found if value != usual}
        self._settings = _PARAMETERS.sort(changed)
        self.has_limit = bool(self._settings.limits) or callback is not None
        for name in changed.keys() - {"OutputFlag"}:
            own.setParam(name, own.getParamInfo(name)[-1])
        own.NumObj = 0
        own.update()
        own.setObjective(0, _module().GRB.MINIMIZE)
        own.update()

    def __getstate__(self) -> dict[str, Any]:
        """A file keeps neither every name nor the order of lazy rows, so those go beside it."""
        with self.lock, self._model.copy() as model, tempfile.TemporaryDirectory() as folder:
            kept = {}
            for attribute, owners in _attributes_beside_file(model):
                kept[attribute] = model.getAttr(attribute, owners)
                plain = [f"{attribute}{k}" for k in range(len(owners))]
                model.setAttr(attribute, owners, plain if "Name" in attribute else [0] * len(plain))
            model.update()
            model.write(str(path := Path(folder, "model.mps")))
            return {**vars(self), "_model": (path.read_bytes(), kept)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        content, kept = state["_model"]
        with self.lock, tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.mps")).write_bytes(content)
            model = _module().read(str(path), _quiet_environment())
            for attribute, owners in _attributes_beside_file(model):
                model.setAttr(attribute, owners, kept[attribute])
            model.update()
        vars(self).update(state, _model=model)

    def _within(self, box: Box | None) -> tuple[Any, list[Any]]:
        model = self._model.copy()
        x = model.getVars()
        if box is not None:
            own = [x[column] for column in self._terms.columns.tolist()]
            kinds = np.array(model.getAttr("VType", own))
            is_semi = (kinds == "S") | (kinds == "N")  # zero is allowed beside their bounds
            for attribute, bound in zip(("LB", "UB"), box, strict=True):
                model.setAttr(
                    attribute, own, np.where(is_semi, model.getAttr(attribute, own), bound).tolist()
                )
            for k in np.flatnonzero(is_semi):
                model.addLConstr(own[k] >= box.lower[k])
                model.addLConstr(own[k] <= box.upper[k])
        return model, x

    def _run(self, model: Any, task: Task) -> bool | Failure:
        """Whether the solution is proved, if there is one."""
        kept, limits = self._settings
        parameters = {**kept, **_OURS, **(_OF_PARTS if task.purpose == "part" else {})}
        parameters |= {**(limits if task.purpose != "completion" else {}), "MIPGap": task.gap}
        if task.seconds is not None:
            parameters["TimeLimit"] = task.seconds
        for name, value in parameters.items():
            model.setParam(name, value)
        if self._callback is None:
            model.optimize()
        else:
            self._callback.optimize(model)
        if model.Status == _INTERRUPTED and self._callback is None:
            raise KeyboardInterrupt
        if model.Status in _FAILURES:
            return _FAILURES[model.Status]
        if model.Status != _OPTIMAL and model.Status not in _LIMITS:
            raise SolverError(
                f"Gurobi stopped with the status {model.Status}; bring the model's coefficients "
                "closer together, or raise its NumericFocus"
            )
        return bool(model.Status == _OPTIMAL) if model.SolCount else "stopped"

    def minimise(self, task: Task) -> Solution | Failure:
        gp = _module()
        model, x = self._within(task.box)
        with model:
            costs, constant = self._terms.costs(task)
            products = (task.weights[k] * a * x[i] * x[j] for k, a, i, j in self._products)
            model.setObjective(gp.LinExpr(costs.tolist(), x) + constant + gp.quicksum(products))
            for row, most in self._terms.held(task):
                model.addLConstr(gp.LinExpr(row.tolist(), x) <= most)
            if task.start is not None:
                model.setAttr("Start", x, task.start.values.tolist())
            is_proved = self._run(model, task)
            if isinstance(is_proved, str):
                return is_proved
            found = self._terms.solution(values := np.array(model.getAttr("X", x)), is_proved)
        for k, a, i, j in self._products:
            found.terms[k] += a * values[i] * values[j]
        return found

    def _add_changes(self, changes: Changes) -> None:
        self._model = model = self._model.copy()
        x = model.getVars()
        for k in changes.inner:
            slack, change = model.addVar(), x[self._terms.columns[k]] - changes.proposed[k]
            model.addLConstr(slack >= change)
            model.addLConstr(slack >= -change)
        model.update()
        self._terms = self._terms.with_changes(changes)

    def violations(self, box: Box, seconds: float | None) -> dict[str, float]:
        """Only linear constraints give."""
        gp, (model, _) = _module(), self._within(box)
        with model:
            slacks = [
                (row.ConstrName, model.addVar(obj=1, column=gp.Column([sign], [row])))
                for row in model.getConstrs()[: self._model.NumConstrs]
                for sign in (1, -1)
            ]
            amounts: dict[str, float] = {}
            if not isinstance(
                self._run(model, Task(np.zeros(0), "completion", seconds=seconds)), str
            ):
                for name, slack in slacks:
                    amounts[name] = amounts.get(name, 0.0) + slack.X
            return amounts


def _attributes_beside_file(model: Any) -> list[tuple[str, list[Any]]]:
    rows = model.getConstrs()
    return [
        ("VarName", model.getVars()),
        ("ConstrName", rows),
        ("Lazy", rows),
        ("QCName", model.getQConstrs()),
        ("GenConstrName", model.getGenConstrs()),
    ]


def _plain(item: Any) -> Any:
    """With lists of variables in the place of matrix variables."""
    if isinstance(item, Mapping):
        return {key: _plain(part) for key, part in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(part) for part in item]
    return item.tolist() if isinstance(item, _module().MVar) else item


class _Term(NamedTuple):
    constant: float
    linear: list[tuple[float, Any]]
    quadratic: list[tuple[float, Any, Any]]


def _pieces(term: Any) -> _Term | None:
    gp = _module()
    if isinstance(term, gp.MVar | gp.MLinExpr | gp.MQuadExpr) and term.size == 1:
        term = term.item()
    if not isinstance(term, Real | gp.Var | gp.LinExpr | gp.QuadExpr):
        return None
    whole = gp.QuadExpr() + term
    linear = whole.getLinExpr()
    return _Term(linear.getConstant(), list(linear.linTerms()), list(whole.quadTerms()))


def _variables_in(term: Any) -> list[Any] | None:
    pieces = _pieces(term)
    return pieces and [v for _, *own in [*pieces.linear, *pieces.quadratic] for v in own]
