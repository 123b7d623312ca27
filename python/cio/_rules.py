"""Rules that the model lacks, and the decisions among which they are sought."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cio import _core
from cio._context import as_records
from cio._errors import name_observation
from cio._problems.decided import Key, decision_beside, keys_of, layout_of, taken_in
from cio._results import Edited, Integers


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
        action = action.final if isinstance(action, Edited) else action
        expert, unknown = taken_in(problem, action)
        own = taken_in(problem, decision_beside(estimate, problem, action)).positions
        if (layout := layout_of(problem, action)) not in self._layouts:
            self._layouts[layout] = np.array([*map(self._number, keys_of(problem, action))])
        numbers = self._layouts[layout]
        offered = np.delete(numbers, unknown) if len(unknown) else numbers
        return numbers[expert].tolist(), numbers[np.setdiff1d(own, unknown)].tolist(), offered

    def _number(self, key: Key) -> int:
        if key.name not in self._numbers:
            self._numbers[key.name] = len(self.keys)
            self.keys.append((str(key.variable or ""), [str(label) for label in key.labels]))
        return self._numbers[key.name]
