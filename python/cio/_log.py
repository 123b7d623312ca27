"""Observations as the core takes them."""

import copy
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._errors import (
    InfeasibleActionError,
    InputError,
    InputTypeError,
    ascii_of,
    described,
    name_observation,
)
from cio._experts import names_of
from cio._labels import FIXED, check_order, other_features, places_of
from cio._problems.adapters.base import ModelProblem
from cio._problems.items import Items
from cio._problems.linear_program import LinearProgram
from cio._problems.oracle import Problem
from cio._problems.relaxing import can_relax, relaxed
from cio._recorded import resolved
from cio._results import Edited, Floats
from cio._tables.table import ChoiceTable, weights_of

_MOST_KEPT = 10_000  # observations that an estimate holds on to


class Log:
    """`names` are those of a model that is to read the log, and `order` its features' labels.

    With `keeps_whole`, a list of alternatives is not reduced to its differences from the action.
    With `skips`, an observation whose action fails is left out. With `relaxes`, its problem gives
    way to it. The neighbours of an action, and the items of a linear program, are asked for only
    `for_fit`.
    """

    def __init__(
        self,
        observations: Iterable[tuple[Problem, Any]],
        names: Sequence[str] = (),
        *,
        order: list[str],
        keeps_whole: bool = False,
        skips: bool = False,
        relaxes: bool = False,
        for_fit: bool = False,
        experts: Iterable[Any] | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> None:
        self.core = _core.Observations()
        self.problems: list[Problem] = []
        self.given_problems: list[Problem] = []  # before any stood in for them
        self.borrowed: list[Problem] = []  # those that are not built in
        # By position, those that a solve needs: edited actions, whose proposals the core borrows,
        # and the plans of models.
        self.actions: dict[int, Any] = {}
        self.skipped: list[int] = []
        self.relaxed: dict[int, Problem] = {}  # by position, the problems that gave way
        self.order = order
        self.names = names
        self.source: ChoiceTable | list[Any]  # the observations as they were given
        self.given: dict[str, Any] = {}  # to a fit: the arguments that `compare` takes too
        self._keeps_whole = keeps_whole
        self.skips = skips
        self.relaxes = relaxes
        self._for_fit = for_fit
        self._tables: dict[int, Items] = {}  # of linear programs
        self._networks: set[int] = set()
        self._labels: set[str] = set()  # of the first problem that names its features
        self.has_fixed = False
        if isinstance(observations, ChoiceTable):
            self.source = observations
            observations._check_order(names)
            check_order(observations.feature_names, order)
            observations._add_to(self.core)
            count = len(observations)
            experts = observations.experts if experts is None else experts
            sample_weight = observations.weights if sample_weight is None else sample_weight
        else:
            self.source = self._add_all(observations)
            count = len(self.problems)
            if sample_weight is None:
                sample_weight = weights_of(self.source, for_fit=for_fit)
        self.count = count
        self.is_small = count <= _MOST_KEPT
        self.weights = sample_weight
        self.experts, self.numbered = (
            ([], False) if experts is None else names_of(experts, count, column="expert")
        )

    def _add_all(self, observations: Iterable[tuple[Problem, Any]]) -> list[Any]:
        """Problems are solved later, so a generator must not change one that it has yielded."""
        first, pairs = None, []
        for position, pair in enumerate(observations):
            action = self._add(position, pair)
            pairs.append(pair if type(pair) is not tuple or position < _MOST_KEPT else None)
            if first is None and self.borrowed and not isinstance(observations, Sequence):
                action = action.copy() if isinstance(action, np.ndarray | list) else action
                first = (
                    position,
                    action,
                    _core.as_array(self.borrowed[0].features(action), "features").copy(),
                )
        if first is not None and not _still_has(self.borrowed[0], *first[1:]):
            raise InputError(
                f"the problem of observation {first[0]} changed while the log was read; give each "
                "problem data of its own, as in `lambda cost, rows=rows: ...`"
            )
        return pairs

    def _add(self, position: int, pair: tuple[Problem, Any]) -> Any:
        try:
            problem, action = pair
        except (TypeError, ValueError):
            raise InputTypeError(
                f"observation {position} must be a pair (problem, action)"
            ) from None
        if isinstance(action, Edited) and isinstance(action.proposed, np.ndarray | list | dict):
            action = Edited(copy.copy(action.proposed), action.final)  # it is solved for later
        self.given_problems.append(problem)
        try:
            self._check_labels(problem)
            problem, action = self._add_or_skip(problem, action)
            if isinstance(problem, _core.Path) and id(problem.network) not in self._networks:
                self._networks.add(id(problem.network))
                problem.network._check_order(self.names)
                self.names = self.names or problem.network.feature_names or ()
        except InputError as error:
            hint = '; fit(on_failure="skip") leaves it out'
            if can_relax(problem) and not self.relaxes:
                hint = '; fit(on_failure="relax") learns from it, and "skip" leaves it out'
            hint *= isinstance(error, InfeasibleActionError)
            error.args = (f"observation {position}: {error}{hint}",)
            raise
        except Exception as error:
            name_observation(error, position)
            raise
        if isinstance(action, Edited) or isinstance(problem, ModelProblem):
            self.actions[position] = action
        self.problems.append(problem)
        return action.final if isinstance(action, Edited) else action

    def _check_labels(self, problem: Problem) -> None:
        """A problem with other features is a slip in the call, and so is never skipped."""
        if not isinstance(problem, ModelProblem | LinearProgram) or not problem._labels:
            return
        labels = problem._labels
        if isinstance(problem, ModelProblem) and problem._has_fixed:
            self.has_fixed = True
            if not self.names and set(self.order) == set(labels[:-1]):
                self.order.append(FIXED)
        self._labels = self._labels or set(labels)
        if self._labels != set(labels) and not self._labels.isdisjoint(labels):
            raise other_features(labels, list(self._labels))
        places_of(problem, self.order)

    def _add_or_skip(self, problem: Problem, action: Any) -> tuple[Problem, Any]:
        """Returns the observation as the core holds it."""
        try:
            return self._add_or_relax(problem, action)
        except Exception as error:
            if not self.skips or not hasattr(problem, "solve"):
                raise
            broken = getattr(error, "violations", ()) if isinstance(error, InputError) else ()
            self.skipped.append(len(self.problems))
            self.core.leave_out(described(error), _families(broken))
        return problem, action

    def _add_or_relax(self, problem: Problem, action: Any) -> tuple[Problem, Any]:
        try:
            return self._add_as_it_is(problem, action)
        except InputError as error:
            is_broken = isinstance(error, InfeasibleActionError) or type(problem) is _core.Knapsack
            if not (self.relaxes and is_broken and can_relax(problem)):
                raise
        problem, names = relaxed(problem, action)
        added = self._add_as_it_is(problem, action)
        self.relaxed[len(self.problems)] = problem
        self.core.count_relaxed(_families(names))
        return added

    def _add_as_it_is(self, problem: Problem, action: Any) -> tuple[Problem, Any]:
        problem, action = resolved(problem, action)
        if isinstance(problem, ModelProblem):  # as a dictionary of its own, which is quick to read
            plans = [action.proposed, action.final] if isinstance(action, Edited) else [action]
            own = [problem._solving.decisions.plan(problem._vector(plan)) for plan in plans]
            action = Edited(*own) if isinstance(action, Edited) else own[0]
        elif self._for_fit and type(problem) is LinearProgram and not isinstance(action, Edited):
            items = problem._as_items(self._tables)
            if items is not None:
                action = problem._checked(action)
                problem = items
        if not self.core.add(problem, action, self._keeps_whole, self.order, self._for_fit):
            self.borrowed.append(problem)
        return problem, action


def _families(names: Iterable[str]) -> list[str]:
    """Of constraints, without their indices."""
    return sorted({ascii_of(re.split(r"\[|(?<=\w)\(", name)[0]) for name in names})


def _still_has(problem: Problem, action: Any, features: Floats) -> bool:
    try:
        now = _core.as_array(problem.features(action), "features")
    except (LookupError, ValueError):
        return False
    return now.shape == features.shape and np.allclose(now, features, rtol=1e-3, atol=0)
