"""The CP-SAT models of OR-Tools."""

import math
import re
import threading
from collections.abc import Mapping
from contextlib import nullcontext
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError
from cio._extras import require
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.cpsat_relaxing import give_way, including, is_sum, least_moves
from cio._problems.adapters.decisions import Box, Decisions, Domain
from cio._problems.adapters.engine import (
    ROUNDING_GAP,
    Engine,
    Failure,
    LinearTerms,
    Loosened,
    Solution,
    Task,
    by_constraint,
)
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
from cio._results import Floats

_LARGEST_COEFFICIENT = 1e9
_LEAST_OF_LARGEST = 1e7  # with less, the smallest term of a stage would keep under three digits
_LARGEST_SUM = 1e17  # CP-SAT refuses one that could overflow 64 bits
_LARGEST_DENOMINATOR = 10**6
_HELD_SLACK = 1e-6  # of the largest coefficient, so that rounding does not break a tie
_SPARE = threading.local()  # a model to fill, since making one takes as long as a small solve

_USUAL = "num_workers: 1 linearization_level: 2"
_OF_PARTS = "max_deterministic_time: 0.3 symmetry_level: 0 cp_model_probing_level: 0"
_PARAMETERS = KnownParameters(
    "CP-SAT",
    dropped="""
        log_.* name (relative|absolute)_gap_limit catch_sigint_signal enumerate_all_solutions
        fill_.* solution_pool_size keep_all_feasible_solutions_in_presolve
    """,
    limits="""
        max_(time_in_seconds|deterministic_time|number_of_conflicts|num_deterministic_batches)
        max_memory_in_mb stop_after_first_solution use_(lns|ls)_only
    """,
    kept="""
        num_.* random.* permute_.* .*subsolvers interleave_.* share_.* search_.* .*_level use_.*
        optimize_with_.* cp_model_.* presolve_.* max_.* add_.*_cuts exploit_.* repair_hint
        hint_conflict_limit initial_polarity preferred_variable_order .*lns.* .*probing.*
    """,
)


def from_cpsat(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    solver: Any = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    parts: PartsOption = None,
) -> ModelProblem:
    """A `CpModel` as a problem, with linear terms.

    `model`, `terms`, `decisions`, `fixed`, `gap`, `time_limit` and `parts` are as for `from_pyomo`.
    `solver` is a `CpSolver`, whose parameters are used. By default there is one worker, so that
    answers repeat. The objective is rounded to whole coefficients, of which the largest is 1e9.
    """
    terms, cp = named_terms(terms, fixed), _module()
    check_model(model, cp.CpModel, "from_cpsat")
    if solver is not None:
        check_model(solver, cp.CpSolver, "solver")
    with reading("CP-SAT", terms):
        size = len(model.proto.variables)
        named = named_variables(
            _own_variables(model) if decisions is None else decisions,
            lambda item: isinstance(item, cp.IntVar),
            lambda variable: variable.name,
        )
        check_own(
            terms,
            named,
            lambda term: getattr(_flattened(term), "vars", None),
            lambda variable: variable.model_proto is model.proto,
        )
        linear = LinearTerms.zeros(len(terms), size, np.array([v.index for v in named.values()]))
        for k, term in enumerate(map(_flattened, terms.values())):
            linear.rows[k, [variable.index for variable in term.vars]] = term.coeffs
            linear.offsets[k] = term.offset
        engine = _CpSat(model, linear, solver)
    return ModelProblem._of(
        engine,
        Decisions(
            {name: Domain(v.domain.min(), v.domain.max(), True) for name, v in named.items()},
            [variable.name for variable in named.values()],
            [variable.name for variable in model.proto.variables],
        ),
        terms,
        has_fixed=fixed is not None,
        gap=gap,
        time_limit=time_limit,
        parts=parts,
    )


def _module() -> Any:
    return require("ortools.sat.python.cp_model", "cpsat")


def _own_variables(model: Any) -> list[Any]:
    """CP-SAT makes a variable without a name for each constant that it is given."""
    every = map(model.get_int_var_from_proto_index, range(len(model.proto.variables)))
    return [variable for variable in every if variable.name or variable.domain.size() > 1]


def _flattened(term: Any) -> Any:
    cp = _module()
    if isinstance(term, Real):
        term = cp.LinearExpr.constant(float(term))
    return cp.cmh.FlatFloatExpr(term) if isinstance(term, cp.LinearExpr) else None


class _CpSat(Engine):
    lock = nullcontext()  # each solve has a model and a solver of its own
    tool = "CP-SAT"
    least_gap = ROUNDING_GAP

    def __init__(self, model: Any, terms: LinearTerms, solver: Any) -> None:
        self._terms = terms
        self.sizes, self.is_curved = terms.sizes, np.zeros(len(terms.rows), bool)
        self._model = model.clone()
        self._model.clear_objective()
        self._model.proto.clear_symmetry()  # which may hold only under the user's objective
        self._take_bounds()
        self._kept, self._limits = _USUAL, ""
        if solver is not None:
            lines: dict[str, str] = {}
            for name, rest in re.findall(r"(?ms)^(\w+)(:[^\n]*| \{.*?^\})", str(solver.parameters)):
                lines[name] = lines.get(name, "") + f"{name}{rest}\n"
            self._kept, self._limits = ("".join(own.values()) for own in _PARAMETERS.sort(lines))
            self.own_gap, self.has_limit = solver.parameters.relative_gap_limit, bool(self._limits)

    def _take_bounds(self) -> None:
        domains = (list(variable.domain) for variable in self._model.proto.variables)
        self._bounds = Box(*np.array([(own[0], own[-1]) for own in domains], float).T)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_model": str(self._model.proto)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _model=_module().CpModel())
        self._model.proto.parse_text_format(state["_model"])

    def _within(self, bounds: Box, model: Any) -> Any:
        """A copy in `model`, with these bounds on all variables."""
        model.proto.copy_from(self._model.proto)
        lower, upper = self._bounds
        is_moved = (bounds.lower != lower) | (bounds.upper != upper)
        is_literal = is_moved & (lower == 0) & (upper == 1) & (bounds.lower == bounds.upper)
        indices = np.flatnonzero(is_literal)
        literals = np.where(bounds.lower[indices] == 1, indices, -indices - 1)
        model.proto.constraints.add().bool_and.literals.extend(literals.tolist())
        for index in np.flatnonzero(is_moved & ~is_literal).tolist():
            domain, kind = model.proto.variables[index].domain, _module().Domain
            narrow = kind(int(bounds.lower[index]), int(bounds.upper[index]))
            narrow = narrow.intersection_with(kind.from_flat_intervals(list(domain)))
            if narrow.is_empty():
                model.add_bool_or([])
                continue
            domain.clear()
            domain.extend(narrow.flattened_intervals())
        return model

    def _run(self, model: Any, task: Task) -> tuple[str, Floats]:
        solver = _module().CpSolver()
        parameters = solver.parameters
        parameters.parse_text_format(self._kept)
        parameters.merge_text_format(_OF_PARTS if task.purpose == "part" else "")
        parameters.merge_text_format(self._limits if task.purpose != "completion" else "")
        parameters.relative_gap_limit = task.gap
        parameters.catch_sigint_signal = False  # it would end only this solve, unnoticed
        if task.seconds is not None:
            parameters.max_time_in_seconds = task.seconds
        status = solver.solve(model).name
        if status == "MODEL_INVALID":
            raise InputError(
                f"CP-SAT refuses the model ({solver.response_proto.solution_info}); mend it until "
                "model.validate() finds no fault"
            )
        return status, np.array(list(solver.response_proto.solution), float)

    def content(self) -> Any:
        return self.__getstate__()

    def minimise(self, task: Task) -> Solution | Failure:
        costs, bounds = self._terms.costs(task)[0], self._terms.narrowed(self._bounds, task.box)
        first = self._minimise_within(task, bounds)
        if isinstance(first, str) or _is_precise(costs, bounds):
            return first
        # Generous domains leave few digits for the coefficients. A first plan narrows them.
        bounds = _no_worse_than(first.values, costs, bounds)
        if not _is_precise(costs, bounds):
            raise InputError(
                "the domains of the terms' variables are so wide that CP-SAT cannot take the "
                "weights exactly; give them tighter bounds"
            )
        return self._minimise_within(task, bounds)

    def _minimise_within(self, task: Task, bounds: Box) -> Solution | Failure:
        if not hasattr(_SPARE, "model"):
            _SPARE.model = _module().CpModel()
        model, (costs, constant) = self._within(bounds, _SPARE.model), self._terms.costs(task)
        if task.start is not None:
            start = task.start.values.astype(np.int64)
            model.proto.clear_solution_hint()
            model.proto.solution_hint.vars.extend(list(range(len(start))))
            model.proto.solution_hint.values.extend(start.tolist())
            for row, _ in self._terms.held(task):
                used, whole, _, is_exact = _in_whole_numbers(row, self._bounds)
                slack = 0 if is_exact else math.ceil(_HELD_SLACK * max(map(abs, whole)))
                held = model.proto.constraints.add().linear
                held.vars.extend(used)
                held.coeffs.extend(whole)
                held.domain.extend([-(2**62), int(start[used] @ np.array(whole, np.int64)) + slack])
        if costs.any():
            used, whole, factor, _ = _in_whole_numbers(costs, bounds)
            model.proto.objective.vars.extend(used)
            model.proto.objective.coeffs.extend(whole)
            model.proto.objective.offset = factor * constant  # a gap is a share of the whole
        status, values = self._run(model, task)
        if status in ("OPTIMAL", "FEASIBLE"):
            return self._terms.solution(values, status == "OPTIMAL")
        return "infeasible" if status == "INFEASIBLE" else "stopped"

    def _add_changes(self, changes: Changes) -> None:
        self._model = model = self._model.clone()
        for k, target in changes.pairs:
            index = int(self._terms.columns[k])
            change = model.get_int_var_from_proto_index(index) - int(target)
            reach = int(self._bounds.upper[index] - self._bounds.lower[index])
            model.add_abs_equality(model.new_int_var(0, reach, ""), change)
        self._terms = self._terms.with_changes(changes)
        self._take_bounds()

    def _widen(self, bounds: Box) -> None:
        self._model = self._model.clone()
        for index, lower, upper in zip(self._terms.columns.tolist(), *bounds, strict=True):
            domain = self._model.proto.variables[index].domain
            wider = list(domain)
            for end in int(lower), int(upper):
                wider = including(wider, end)
            domain.clear()
            domain.extend(wider)
        if self._model.validate():
            raise InputError(
                "CP-SAT takes no other values for a variable that is used as a literal"
            )
        self._take_bounds()

    def loosened(self, box: Box, seconds: float | None) -> Loosened:
        """A constraint that is no sum is met or not, and so has the amount one."""
        rows, bounds = self._model.proto.constraints, self._terms.narrowed(self._bounds, box)
        for k in self._terms.columns[box.lower == box.upper].tolist():
            domain = list((variable := self._model.proto.variables[k]).domain)
            if len(domain) > 2 and including(domain, int(bounds.lower[k])) != domain:
                return Loosened(
                    {(name := f"the domain of {variable.name or k}"): 1.0}, None, [name]
                )

        def solve(model: Any) -> Floats | None:
            status, values = self._run(model, Task(np.zeros(0), "completion", seconds=seconds))
            return values if status in ("OPTIMAL", "FEASIBLE") else None

        for drops in False, True:
            model = self._within(bounds, self._model.clone())
            if (found := least_moves(model, len(rows), solve, drops=drops)) is not None:
                break
        else:
            return Loosened({})
        moves, values = found
        names = {k: rows[k].name or f"constraint {k}" for k in moves}
        amounts = by_constraint(names.values(), moves.values())
        if firm := [name for k, name in names.items() if not is_sum(rows[k])]:
            return Loosened(amounts, None, firm)
        other = self._shallow_copy()
        other._model = self._model.clone()
        for k in moves:
            give_way(other._model.proto.constraints[k], values)
        return Loosened(amounts, other)


def _largest_whole(coefficients: Floats, bounds: Box) -> float:
    """The size to which the largest may be scaled."""
    sizes = np.abs(coefficients) / (np.abs(coefficients).max() or 1)
    reach = sizes @ np.maximum(np.abs(bounds.lower), np.abs(bounds.upper))
    return float(min(_LARGEST_COEFFICIENT, _LARGEST_SUM / max(reach, 1)))


class _Rounded(NamedTuple):
    used: list[int]  # columns
    whole: list[int]  # their coefficients
    factor: float
    is_exact: bool


def _in_whole_numbers(coefficients: Floats, bounds: Box) -> _Rounded:
    """Exact where the coefficients have a common measure, so that ties stay ties."""
    largest, most = np.abs(coefficients).max() or 1, _largest_whole(coefficients, bounds)
    common = 1
    for ratio in np.unique(np.abs(coefficients) / largest).tolist():
        near = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        common = math.lcm(common, near.denominator)
        if common > most or abs(near - ratio) > 1e-14 * ratio:
            common = 0
            break
    factor = (common or most) / largest
    whole = np.rint(factor * coefficients).astype(np.int64)
    used = np.flatnonzero(whole)
    return _Rounded(used.tolist(), whole[used].tolist(), factor, common > 0)


def _is_precise(costs: Floats, bounds: Box) -> bool:
    return (
        _largest_whole(costs, bounds) >= _LEAST_OF_LARGEST
        or _in_whole_numbers(costs, bounds).is_exact
    )


def _no_worse_than(values: Floats, costs: Floats, bounds: Box) -> Box:
    """Bounds that hold for every plan that costs no more than these `values`."""
    excess = costs @ (values - np.where(costs > 0, bounds.lower, bounds.upper))
    room = np.ceil(excess / np.where(costs == 0, 1, np.abs(costs)))
    return Box(
        np.where(costs < 0, np.maximum(bounds.lower, bounds.upper - room), bounds.lower),
        np.where(costs > 0, np.minimum(bounds.upper, bounds.lower + room), bounds.upper),
    )
