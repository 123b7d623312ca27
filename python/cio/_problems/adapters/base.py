"""What the adapters share: checks, plans, and the terms of a plan."""

import abc
import copy
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cio._checks import real_array, real_vector
from cio._errors import (
    InfeasibleActionError,
    InfeasibleError,
    InputError,
    InputTypeError,
    SolverError,
    SolverTimeoutError,
    UnboundedError,
    broken,
)
from cio._labels import FIXED, by_name, labels_of
from cio._problems.adapters.decisions import Box, Decisions, Domain
from cio._problems.changes import Changes
from cio._problems.oracle import checked_gap
from cio._results import Floats

Status = Literal["solved", "infeasible", "unbounded", "infeasible or unbounded", "timed out"]

# Gaps that are allowed for beside the user's. Any gap withholds certificates.
ROUNDING_GAP = 1e-6
USUAL_GAP = 1e-4  # the default of most solvers
_MOST_REMEMBERED = 64


class Answer(NamedTuple):
    """Of one solve. It is "solved" if there is a solution, even at the time limit."""

    status: Status
    decisions: Any = None
    terms: Any = None


class ModelProblem(abc.ABC):
    """A problem that `from_pyomo`, `from_cpsat`, `from_cvxpy`, `from_pulp` or `from_gurobi` made.

    It holds a copy of the model. An action is a dictionary from the decisions' names to values.
    """

    # Most tools keep state that threads cannot share.
    _lock: ClassVar[AbstractContextManager[Any]] = threading.RLock()
    _names_features = _has_penalties = True

    def _configure(
        self, terms: Mapping[str, Any], fixed: Any, gap: float, seconds: float | None, slip: float
    ) -> None:
        if not isinstance(terms, Mapping) or not all(isinstance(name, str) for name in terms):
            raise InputTypeError("terms must be a dictionary from names to expressions")
        if not terms:
            raise InputError("terms is empty: there is no weight to learn")
        if fixed is not None and FIXED in terms:
            raise InputError(f"a term is called {FIXED!r}, as the fixed part is; rename it")
        self._has_fixed = fixed is not None
        self._labels = [*terms, FIXED] if self._has_fixed else [*terms]
        self._gap = checked_gap(gap)
        self._seconds = None if seconds is None else _positive(seconds, "time_limit")
        self._tolerance = _positive(slip, "tolerance")
        self._relative_gap = max(self._gap, ROUNDING_GAP * (seconds is not None))
        self._known: dict[bytes, Floats] = {}
        self._near: tuple[Floats, ModelProblem] | None = None  # for the last proposal

    @property
    def dim(self) -> int:
        """The number of features."""
        return len(self._labels)

    @property
    def feature_names(self) -> list[str]:
        """Those of the terms, and then "fixed" if there is a fixed part."""
        return list(self._labels)

    @property
    def decision_names(self) -> list[Hashable]:
        """The keys of an action."""
        return list(self._decisions.shapes)

    def solve(self, cost: ArrayLike | Mapping[str, float]) -> dict[Hashable, Any]:
        """The best decisions under `cost`, which is a vector or a dictionary by name."""
        if isinstance(cost, Mapping) or labels_of(cost):
            unit = {FIXED: 1.0} if self._has_fixed else {}
            cost = by_name({**unit, **dict(cost)}, self._labels, "term")  # type: ignore[arg-type]
        weights = real_vector(cost, "cost", self.dim)
        weights = weights / (np.abs(weights).max() or 1)
        with self._lock:
            answer = self._solved(weights, None)
            if answer.status == "infeasible":
                raise InfeasibleError(
                    "the model is infeasible: no plan meets its constraints; relax one, or make it "
                    "a penalty term"
                )
            vector = self._decisions.rounded(np.array(answer.decisions, float))
            try:
                terms = self._terms_of(vector)
            except InfeasibleActionError as error:
                raise SolverError(
                    f"the solver's own plan is not feasible ({error}); a big M may be too big"
                ) from None
        self._check_determined(weights, np.array(answer.terms, float), terms)
        return self._decisions.plan(vector)

    def features(self, action: Mapping[Any, Any]) -> Floats:
        """The terms of `action`: their least sum, with its decisions fixed.

        Raises `InfeasibleActionError` for a plan that breaks a constraint.
        """
        vector = self._decisions.vector(action)
        if violations := self._decisions.violations(vector, self._allowed(vector)):
            raise broken(violations)
        with self._lock:
            return self._terms_of(self._decisions.rounded(vector)).copy()

    def count_changes(self, proposed: Mapping[Any, Any], action: Mapping[Any, Any]) -> float:
        """The sum of the decisions' absolute changes from `proposed` to `action`."""
        return float(
            np.abs(self._decisions.vector(action) - self._decisions.vector(proposed)).sum()
        )

    def solve_near(
        self, cost: ArrayLike, proposed: Mapping[Any, Any], inertia: float
    ) -> dict[Hashable, Any]:
        """The best decisions under `cost`, if each such change from `proposed` costs `inertia`."""
        vector = self._decisions.rounded(self._decisions.vector(proposed))
        with self._lock:
            near = self._near
            if near is None or not np.array_equal(near[0], vector):
                near = self._near = vector, self._with_changes(vector)
        return near[1].solve(np.append(real_vector(cost, "cost", self.dim), inertia))

    def _with_changes(self, proposed: Floats) -> "ModelProblem":
        """A copy with one more term."""
        wider = copy.copy(self)
        wider._labels, wider._has_fixed, wider._known = [*self._labels, "changes"], False, {}
        wider._near = None
        wider._add_term(Changes.of(proposed, *self._decisions.bounds))
        return wider

    def _allowed(self, vector: Floats) -> Floats:
        size = 1 + np.abs(vector[~self._decisions.is_integer]).max(initial=0)
        return np.where(self._decisions.is_integer, 1e-6, self._tolerance * size)

    def _terms_of(self, vector: Floats) -> Floats:
        if (key := vector.tobytes()) in self._known:
            return self._known[key]
        box, ones = Box(vector, vector), np.ones(self.dim)
        answer = self._solved(ones, box)
        if answer.status == "infeasible" and not self._decisions.is_integer.all():
            slip = self._allowed(vector) * ~self._decisions.is_integer
            near = Box(*np.clip([vector - slip, vector + slip], *self._decisions.bounds))
            answer = self._solved(ones, near)
        if answer.status == "infeasible":
            amounts = self._violations(box)
            least = 1e-6 * max(amounts.values(), default=0)
            raise broken({name: amount for name, amount in amounts.items() if amount > least})
        if len(self._known) >= _MOST_REMEMBERED:
            self._known = {}
        terms = np.array(answer.terms, float)
        self._known[key] = terms = (
            np.where(np.abs(terms - np.rint(terms)) < 1e-9, np.rint(terms), terms) + 0.0
        )
        return terms

    def _solved(self, weights: Floats, box: Box | None) -> Answer:
        """An answer that is solved or infeasible."""
        answer = self._minimise(weights, box)
        status = answer.status
        if status == "infeasible or unbounded":
            status = self._minimise(0 * weights, box).status
            status = "unbounded" if status == "solved" else status
        if status == "timed out":
            raise SolverTimeoutError(
                f"the solver found no plan in {self._seconds} s; raise time_limit"
            )
        if status == "unbounded":
            raise UnboundedError(
                "the model is unbounded under these weights; bound its variables, or use a prior "
                "that excludes such weights"
                if box is None
                else "with the decisions fixed, the terms can still fall without end; bound the "
                "other variables, or add them to decisions"
            )
        return answer if status == "solved" else Answer("infeasible")

    def _check_determined(self, weights: Floats, found: Floats, terms: Floats) -> None:
        """The solver must not gain by setting the other variables in another way than we do."""
        excess = weights * (terms - found)
        if excess.sum() <= 1e-4 * (np.abs(weights) @ (np.abs(found) + 1)):
            return
        raise InputError(
            f"the decisions do not determine the term {self._labels[excess.argmax()]!r}: other "
            "variables can trade it against the rest, or its weight is negative. Add those "
            "variables to decisions, or write the term as a penalty"
        )

    def _adopt(
        self,
        expressions: Iterable[Any],
        decisions: Mapping[Hashable, Any],
        variables_in: Callable[[Any], Iterable[Any] | None],
        is_own: Callable[[Any], bool],
        domain_of: Callable[[Any], Domain],
    ) -> None:
        """Checks the user's terms and decisions. `variables_in` is None for what is no term."""
        for name, expression in zip(self._labels, expressions, strict=True):
            variables = variables_in(expression)
            if variables is None:
                raise InputTypeError(
                    f"the term {name!r} must be one expression of the model, not "
                    f"{type(expression).__name__}; sum it, or bound a new variable by it"
                )
            if not all(map(is_own, variables)):
                raise InputError(
                    f"the term {name!r} has a variable of another model; build each model's terms "
                    "from its own variables"
                )
        for key, variable in decisions.items():
            if not is_own(variable):
                raise InputError(f"the decision {key!r} is of another model; pass this one's own")
        self._decisions = Decisions({key: domain_of(v) for key, v in decisions.items()})

    @abc.abstractmethod
    def _minimise(self, weights: Floats, box: Box | None) -> Answer:
        """The least weighted sum of the terms. With a `box` on the decisions it leaves no gap.

        The answer must not depend on earlier solves.
        """

    @abc.abstractmethod
    def _add_term(self, changes: Changes) -> None:
        """Makes this shallow copy's model its own, and adds the `changes` as a last term."""

    @abc.abstractmethod
    def _violations(self, box: Box) -> dict[str, float]:
        """By how much each constraint must give for the least total, with the decisions fixed."""

    def __copy__(self) -> "ModelProblem":
        shallow = object.__new__(type(self))
        shallow.__dict__.update(self.__dict__)
        return shallow

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_near": None}

    def __repr__(self) -> str:
        count = len(self._decisions.is_integer)
        return f"<cio.ModelProblem with {count} decisions and the terms {self._labels}>"


def with_fixed(terms: Mapping[str, Any], fixed: Any) -> list[Any]:
    return [*terms.values()] if fixed is None else [*terms.values(), fixed]


def check_model(model: Any, kind: type, function: str) -> None:
    if not isinstance(model, kind):
        raise InputTypeError(f"{function} needs a {kind.__name__}, not {type(model).__name__}")


def not_installed(solver: Any, installed: Iterable[str]) -> InputError:
    return InputError(
        f"the solver {solver!r} is not installed; install it, or use one of {sorted(installed)}"
    )


def _positive(value: Any, name: str) -> float:
    number = float(real_array(value, name, 0))
    if number <= 0:
        raise InputError(f"{name} must be positive, got {value}")
    return number
