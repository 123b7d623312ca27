"""Rules that the model lacks, and the decisions among which they are sought."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cio import _core
from cio._context import as_records
from cio._errors import InputTypeError, name_observation
from cio._problems.items import Items
from cio._results import Edited, Floats, Integers

_LEAST_AMOUNT = 1e-6
# A decision's name, with its variable and its labels.
Named = tuple[Hashable, Hashable, tuple[Any, ...]]


@dataclass(frozen=True, repr=False)
class Rule:
    """Something that the expert never or always does, although the estimate's own plans differ."""

    decisions: list[Any]
    """Their names. For `Items` those are the indices as tuples, and for a network the edges'."""
    always: bool
    """If so, the expert takes one of them in every plan that offers any. Otherwise, none."""
    exceptions: int
    """How often the estimate's own plans break the rule."""
    plans: int
    """How many offer any of the decisions."""
    p_value: float
    """The chance of such a gap under the usual disagreement, adjusted for the number of tests."""
    sentence: str
    """All that in words, with how to add the rule to the model."""

    def __repr__(self) -> str:
        return self.sentence


class Decided:
    """The decisions that the expert and an estimate take in a log, by numbers that all share."""

    def __init__(
        self, estimate: _core.Estimate, log: Iterable[tuple[Any, Any]], context: Any
    ) -> None:
        self.keys: list[tuple[str, list[str]]] = []
        self._numbers: dict[Hashable, int] = {}
        self._layouts: dict[Hashable, Integers] = {}
        pairs = list(log)
        rows = [None] * len(pairs) if context is None else as_records(context, len(pairs))
        found = []
        for position, (pair, row) in enumerate(zip(pairs, rows, strict=True)):
            try:
                found.append(self._read(estimate if row is None else estimate.at(row), *pair))
            except Exception as error:
                name_observation(error, position)
                raise
        self.pairs = [
            (expert, own, None if len(offered) == len(self.keys) else offered.tolist())
            for expert, own, offered in found
        ]

    def names_of(self, numbers: list[int]) -> list[Hashable]:
        names = list(self._numbers)
        return [names[number] for number in numbers]

    def _read(
        self, estimate: _core.Estimate, problem: Any, action: Any
    ) -> tuple[list[int], list[int], Integers]:
        expert, own = _amounts(
            estimate, problem, action.final if isinstance(action, Edited) else action
        )
        layout = _layout_of(problem, len(own))
        if layout not in self._layouts:
            self._layouts[layout] = np.array([*map(self._number, _decisions(problem, len(own)))])
        numbers, is_known = self._layouts[layout], ~np.isnan(expert)
        first, second = (numbers[is_known & (abs(x) > _LEAST_AMOUNT)] for x in (expert, own))
        return first.tolist(), second.tolist(), numbers if is_known.all() else numbers[is_known]

    def _number(self, decision: Named) -> int:
        name, variable, labels = decision
        if name not in self._numbers:
            self._numbers[name] = len(self.keys)
            self.keys.append((str(variable or ""), [str(label) for label in labels]))
        return self._numbers[name]


def _amounts(estimate: _core.Estimate, problem: Any, action: Any) -> tuple[Floats, Floats]:
    """Of each decision, in the expert's plan and in the estimate's."""
    if isinstance(problem, Items):
        return problem._amounts(action), problem._amounts(estimate.decide(problem))
    if isinstance(problem, _core.Path):
        size = len(problem.network.edges)
        return np.bincount(problem._edges(action), minlength=size), np.bincount(
            estimate.decide(problem), minlength=size
        )
    raise InputTypeError("rules are found among the decisions of Items")


def _layout_of(problem: Any, size: int) -> Hashable:
    """The same for problems whose decisions have the same names."""
    if isinstance(problem, Items) and problem._read.index is None:
        return problem.shape
    return id(problem.network if isinstance(problem, _core.Path) else problem)


def _decisions(problem: Any, size: int) -> Iterable[Named]:
    if isinstance(problem, Items):
        index = problem._read.index
        labels = np.ndindex(problem.shape) if index is None else index
        keys = (label if isinstance(label, tuple) else (label,) for label in labels)
        return ((key, None, key) for key in keys)
    return ((k, "edge", (k,)) for k in range(size))
