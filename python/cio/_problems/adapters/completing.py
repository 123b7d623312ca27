"""A model that stands in for one whose plan was only partly recorded.

The expert's action is a fixed reference: one completion of the plan. The answer to a cost has the
terms of the free optimum, less those of the best completion under that cost, plus the reference's.
So its difference from the expert's action is zero if the optimum agrees with all that was recorded.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cio._errors import InfeasibleError, InputError, SolverError
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.engine import Solution, Task
from cio._problems.adapters.solving import TOLERANCE, changes_in_terms
from cio._results import Floats


class Answer(NamedTuple):
    """What a stand-in gives in the place of an action."""

    features: Floats


class CompletingModel(ModelProblem):
    _completes = True
    _last: tuple[bytes, Solution] | None = None  # the parts of one solve share their completion

    def __init__(self, model: ModelProblem, plan: Floats, is_known: NDArray[np.bool_]) -> None:
        """The `plan` is feasible, and as recorded where it `is_known`."""
        vars(self).update(vars(model))
        self._known = np.where(is_known, plan, np.nan)
        self._reference = self._solving.completed(plan)
        # Gaps and tolerances are shares of the reference's cost, so it should be a sensible plan.
        with suppress(InputError, SolverError):
            weights = 1 / np.where(self._sizes > 0, self._sizes, 1)
            task = Task(weights, "part", self._solving.decisions.around(self._known))
            self._reference = self._solving.best(task, self._reference)

    def solve(self, cost: ArrayLike | Mapping[str, float]) -> Any:
        return self._answer(cost, self._reference.decisions)[0]

    def features(self, action: Any) -> Floats:
        return action.features.copy() if isinstance(action, Answer) else super().features(action)

    def _answer(self, cost: ArrayLike | Mapping[str, float], planned: Floats) -> tuple[Any, bool]:
        completion = self._completion(self._weights(cost))
        free, is_decided = self._best_beside(self._weights(cost), completion.decisions)
        return Answer(self._set_beside(free, completion)), is_decided

    def _part_terms(self, cost: Floats, planned: Floats, noise: float, seed: int) -> Floats:
        """Outside the part, the plan is completed under the cost. Within, both meet one noise."""
        start = self._completion(cost) if self._is_large else self._reference
        task = self._part(cost, planned, start, noise, seed)
        assert task.box is not None
        is_fixed = task.box.lower == task.box.upper
        values = np.where(is_fixed | ~np.isnan(self._known), start.decisions, np.nan)
        box = self._solving.decisions.around(values)
        completion = self._solving.best(replace(task, box=box), start)
        task = replace(task, start=task.start and completion)
        return self._set_beside(self._solving.best(task, completion), completion)

    def _completed_under(self, cost: ArrayLike | Mapping[str, float]) -> dict[Hashable, Any]:
        return self._plan(self._completion(self._weights(cost)))

    def _completion(self, weights: Floats) -> Solution:
        if (last := self._last) is not None and last[0] == weights.tobytes():
            return last[1]
        decisions, start = self._solving.decisions, self._reference if self._has_limit else None
        task = Task(weights, box=decisions.around(self._known), start=start)
        try:
            found = self._solving.best(task, start)
        except InfeasibleError:  # the recorded values are feasible only to a solver's tolerance
            slip = self._solving.allowed(self._reference.decisions, TOLERANCE)
            found = self._solving.best(replace(task, box=decisions.around(self._known, slip)))
        self._last = weights.tobytes(), found
        return found

    def _set_beside(self, free: Solution, completion: Solution) -> Floats:
        gaps = np.abs(free.decisions - self._known)
        if not (gaps > self._solving.allowed(self._reference.decisions, TOLERANCE)).any():
            return self._reference.terms.copy()
        return self._reference.terms + changes_in_terms(free, completion)
