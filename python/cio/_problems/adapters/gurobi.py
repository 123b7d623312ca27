"""Gurobi's models."""

import functools
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError, SolverError
from cio._extras import require
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.decisions import Box, Decisions, Domain
from cio._problems.adapters.engine import (
    Engine,
    Failure,
    LinearTerms,
    Loosened,
    Solution,
    Task,
    by_constraint,
)
from cio._problems.adapters.gurobi_callback import Callback
from cio._problems.adapters.gurobi_relaxing import add_slacks, conflicting, give_way, rows_of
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
        Decisions(
            {name: _domain_of(variable) for name, variable in named.items()},
            [variable.VarName for variable in named.values()],
            model.getAttr("VarName", known),
        ),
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
    return Domain(min(lower, 0) if kind in "SN" else lower, upper, kind in "IN", (), kind in "SN")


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
        own = model.copy()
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
        self._hold(own)
        self._own_start = model.getAttr("Start", model.getVars()) if model.NumStart else []

    def __getstate__(self) -> dict[str, Any]:
        """A file keeps neither every name nor the order of lazy rows, so those go beside it."""
        with self.lock, self._model.copy() as model, tempfile.TemporaryDirectory() as folder:
            kept = {}
            model.setObjective(0)
            for attribute, owners in _attributes_beside_file(model):
                kept[attribute] = model.getAttr(attribute, owners)
                plain = [f"{attribute}{k}" for k in range(len(owners))]
                model.setAttr(attribute, owners, plain if "Name" in attribute else [0] * len(plain))
            model.update()
            model.write(str(path := Path(folder, "model.mps")))
            return {**vars(self), "_model": (path.read_bytes(), kept), "_x": None, "_own": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        content, kept = state["_model"]
        with self.lock, tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.mps")).write_bytes(content)
            model = _module().read(str(path), _quiet_environment())
            for attribute, owners in _attributes_beside_file(model):
                model.setAttr(attribute, owners, kept[attribute])
            model.update()
            vars(self).update(state)
            self._hold(model)

    def _hold(self, model: Any) -> None:
        """Keeps the `model` for all solves, with what each one must put back."""
        self._model, self._x = model, model.getVars()
        self._own = own = [self._x[column] for column in self._terms.columns.tolist()]
        self._bounds = Box(*(np.array(model.getAttr(side, own)) for side in ("LB", "UB")))
        self._is_semi = np.isin(model.getAttr("VType", own), ("S", "N"))  # or else zero

    @contextmanager
    def _within(self, box: Box | None) -> Iterator[list[Any]]:
        """Yields a list for the rows that are added meanwhile."""
        model, rows = self._model, []
        try:
            if box is not None:
                self._set_bounds(Box(*np.where(self._is_semi, self._bounds, box)))
                for k in np.flatnonzero(self._is_semi):
                    rows.append(model.addLConstr(self._own[k] >= box.lower[k]))
                    rows.append(model.addLConstr(self._own[k] <= box.upper[k]))
            yield rows
        finally:
            if box is not None:
                self._set_bounds(self._bounds)
            model.update()
            model.remove(rows)
            model.update()
            model.reset()  # or the next solve would start from this answer

    def _set_bounds(self, box: Box) -> None:
        for side, bound in zip(("LB", "UB"), box, strict=True):
            self._model.setAttr(side, self._own, bound.tolist())

    def _run(self, model: Any, task: Task) -> bool | Failure:
        """Whether the solution is proved, if there is one."""
        kept, limits = self._settings
        parameters = {
            name: model.getParamInfo(name)[-1] for name in ("TimeLimit", *_OF_PARTS, *limits)
        }
        parameters |= {**kept, **_OURS, **(_OF_PARTS if task.purpose == "part" else {})}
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

    def content(self) -> Any:
        return self.__getstate__()["_model"], self._terms, self._products, self._settings

    def minimise(self, task: Task) -> Solution | Failure:
        gp, model, x = _module(), self._model, self._x
        with self._within(task.box) as rows:
            costs, constant = self._terms.costs(task)
            if self._products:
                products = (task.weights[k] * a * x[i] * x[j] for k, a, i, j in self._products)
                model.setObjective(gp.quicksum(products))
            model.setAttr("Obj", x, costs.tolist())
            model.ObjCon, model.NumStart = constant, 0
            for row, most in self._terms.held(task):
                rows.append(model.addLConstr(gp.LinExpr(row.tolist(), x) <= most))
            if start := self._own_start if task.start is None else task.start.values.tolist():
                model.update()
                model.setAttr("Start", x[: len(start)], start)
            is_proved = self._run(model, task)
            if isinstance(is_proved, str):
                return is_proved
            found = self._terms.solution(values := np.array(model.getAttr("X", x)), is_proved)
        for k, a, i, j in self._products:
            found.terms[k] += a * values[i] * values[j]
        return found

    def _add_changes(self, changes: Changes) -> None:
        model = self._model.copy()
        x = model.getVars()
        for k, target in changes.pairs:
            slack, change = model.addVar(), x[self._terms.columns[k]] - target
            model.addLConstr(slack >= change)
            model.addLConstr(slack >= -change)
        model.update()
        self._terms = self._terms.with_changes(changes)
        self._hold(model)

    def _widen(self, bounds: Box) -> None:
        self._hold(self._model.copy())
        for own, lower, upper, is_semi in zip(self._own, *bounds, self._is_semi, strict=True):
            if own.VType == "B" and (lower < 0 or upper > 1):
                own.VType = "I"
            if not is_semi:
                own.LB, own.UB = lower, upper
        self._model.update()
        self._hold(self._model)

    def loosened(self, box: Box, seconds: float | None) -> Loosened:
        """A constraint that is neither linear nor quadratic has the amount one."""
        with self._within(box):
            self._model.update()
            loose = self._model.copy()
        with loose as model:
            slacks = add_slacks(model, self._model.NumConstrs)
            found = self._run(model, Task(np.zeros(0), "completion", seconds=seconds))
            if isinstance(found, str):
                firm = [] if found == "stopped" else conflicting(model)
                return Loosened(dict.fromkeys(firm, 1.0), None, firm)
            moves = [above.X - below.X for above, below in slacks]
        other = self._shallow_copy()
        other._hold(self._model.copy())
        give_way(other._model, moves)
        return Loosened(by_constraint([name for name, _ in rows_of(self._model)], moves), other)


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
