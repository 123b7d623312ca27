"""The small decisions that an action is made of, for each kind of problem that shows them."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cio import _core
from cio._errors import InfeasibleActionError, InputTypeError
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.decisions import Decisions
from cio._problems.adapters.parts import split_name
from cio._problems.items import Items
from cio._problems.linear_program import LinearProgram
from cio._problems.program_plans import decisions_of
from cio._recorded import Recorded
from cio._results import Floats, Integers

_LEAST_AMOUNT = 1e-6
_MOST_ERRORS = 3  # a recorded value within so many errors of zero may be zero


class Key(NamedTuple):
    name: Hashable
    variable: Hashable
    labels: tuple[Any, ...]


class Taken(NamedTuple):
    """The positions of the decisions that are not zero, and of those that were not recorded."""

    positions: Integers
    unknown: Integers


def decision_beside(estimate: _core.Estimate, problem: Any, action: Any) -> Any:
    """The estimate's. A search that has a limit starts from the `action`, if that is feasible."""
    if isinstance(problem, ModelProblem) and problem._has_limit and not estimate.context_names:
        with suppress(InfeasibleActionError):
            plan = problem._standing_in(action)[1] if isinstance(action, Recorded) else action
            return problem._answer(estimate.weights, problem._vector(plan))[0]
    return estimate.decide(problem)


def shows_decisions(problem: Any) -> bool:
    return isinstance(problem, Items | _core.Path | _core.Knapsack | ModelProblem | LinearProgram)


def taken_in(problem: Any, action: Any) -> Taken:
    """The action need not be feasible."""
    if isinstance(problem, _core.Path):
        return Taken(np.unique(np.array(problem._edges(action), np.intp)), np.zeros(0, np.intp))
    values, errors = _values(problem, action)
    is_taken = np.abs(values) > np.maximum(_LEAST_AMOUNT, _MOST_ERRORS * errors)
    return Taken(np.flatnonzero(is_taken), np.flatnonzero(np.isnan(values)))


def _values(problem: Any, action: Any) -> tuple[Floats, Floats | float]:
    if isinstance(problem, Items):
        if isinstance(action, Recorded):
            return problem._read(action.values, "the action", has_gaps=True), 0
        return problem._amounts(action), 0
    if isinstance(problem, _core.Knapsack):
        return _core.as_array(action, "action"), 0
    decisions = _decisions(problem)
    values, errors = decisions.recording(
        problem._by_place(action) if isinstance(problem, LinearProgram) else action
    )
    return np.where(decisions.is_integer, np.rint(values), values), errors * ~decisions.is_integer


def _decisions(problem: Any) -> Decisions:
    if isinstance(problem, ModelProblem):
        return problem._solving.decisions
    if isinstance(problem, LinearProgram):
        return decisions_of(problem)
    raise InputTypeError(
        f"a {type(problem).__name__} does not show the decisions within an action; use Items, a "
        "network's paths, a LinearProgram, or a model as from_pyomo takes it"
    )


def layout_of(problem: Any, action: Any) -> Hashable:
    """The same for problems whose decisions have the same keys. They must stay alive."""
    if isinstance(problem, Items) and problem._read.index is None:
        return problem.shape
    if isinstance(problem, _core.Knapsack):
        return (len(action),)
    if isinstance(problem, LinearProgram):
        return id(problem._solver)
    return id(problem.network if isinstance(problem, _core.Path) else problem)


def keys_of(problem: Any, action: Any) -> Iterator[Key]:
    """By the decisions' positions."""
    if isinstance(problem, _core.Path):
        for k, (tail, head) in enumerate(problem.network.edges):
            yield Key(k, "edge", (f"{k}: {tail} to {head}",))
    elif isinstance(problem, Items | _core.Knapsack):
        index = problem._read.index if isinstance(problem, Items) else None
        shape: Any = layout_of(problem, action)
        for label in np.ndindex(shape) if index is None else index:
            labels = label if isinstance(label, tuple) else (label,)
            yield Key(labels, None, labels)
    else:
        for name, entry in _decisions(problem).names.entries:
            yield Key((name, *entry), name, entry) if entry else Key(name, *split_name(name))
