"""From runs of a tool's solver to plans that are feasible, with their terms."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from cio._errors import (
    InfeasibleActionError,
    InfeasibleError,
    InputError,
    SolverError,
    SolverTimeoutError,
    UnboundedError,
    broken,
)
from cio._problems.adapters.decisions import NEARLY_WHOLE, Box, Decisions
from cio._problems.adapters.engine import (
    ROUNDING_GAP,
    USUAL_GAP,
    Engine,
    Failure,
    Loosened,
    Solution,
    Task,
)
from cio._problems.adapters.levels import stages_of
from cio._problems.adapters.reading import explained
from cio._problems.changes import Changes
from cio._results import Floats

TOLERANCE = 1e-6  # of solvers, on continuous values
MOST_ERRORS = 5  # by which a recorded value may be off
_MOST_REMEMBERED = 64
# A plan's terms must be exact, so a short time limit does not bind the solve that finds them.
_LEAST_SECONDS_OF_COMPLETION = 60.0


@dataclass(eq=False)
class Solving:
    engine: Engine
    decisions: Decisions
    labels: list[str]
    gap: float
    seconds: float | None
    tolerance: float
    known: dict[bytes, Solution] = field(default_factory=dict)  # plans that were completed

    def __str__(self) -> str:
        count = len(self.decisions.is_integer)
        return f"{self.engine.tool} model with {count} decisions and the terms {self.labels}"

    def allowed(self, vector: Floats, most: float = np.inf) -> Floats:
        """How far each decision may be from a feasible value, under a tolerance of at `most`."""
        size = 1 + np.abs(vector[~self.decisions.is_integer]).max(initial=0)
        return np.where(self.decisions.is_integer, NEARLY_WHOLE, min(self.tolerance, most) * size)

    def best(self, task: Task, fallback: Solution | None = None) -> Solution:
        """The best plan that the solver finds, or the `fallback` if that is better."""
        best, is_proved = None, True
        for weights, unit, held in stages_of(
            task.weights, self.engine.sizes, self.engine.is_curved
        ):
            noise = None if task.noise is None else task.noise / unit
            run = replace(task, weights=weights, noise=noise, held=held, start=best or task.start)
            found = self._search(run, best or fallback)
            is_proved = is_proved and found.is_proved
            if (rival := best or fallback) is not None and _loses(found, rival, task):
                found = rival
            best = found
        assert best is not None
        return best._replace(is_proved=is_proved)

    def _search(self, task: Task, fallback: Solution | None) -> Solution:
        found = self._run(replace(task, gap=self.gap, seconds=self.seconds))
        if not isinstance(found, str):
            found = self._checked(found, task)
        if not isinstance(found, str):
            return found
        if fallback is not None:
            return fallback._replace(is_proved=False)
        if found == "infeasible":
            raise InfeasibleError(
                "the model is infeasible: no plan meets its constraints; relax one, or make it a "
                "penalty term"
            )
        raise SolverTimeoutError(
            "the solver found no plan within the limits that are set in it; raise those"
            if self.seconds is None
            else f"the solver found no plan in {self.seconds:g} s; raise time_limit"
        )

    def _checked(self, found: Solution, task: Task) -> Solution | Failure:
        """A solver that has stopped early may hand over any point."""
        vector = self.decisions.rounded(found.decisions)
        try:
            whole = self.completed(vector, remembers=task.purpose != "part")
        except InfeasibleActionError as error:
            if not found.is_proved:
                return "stopped"
            raise SolverError(
                f"the solver's own plan is not feasible ({error}); a big M may be too big"
            ) from None
        self._check_determined(task.weights, found.terms, whole.terms)
        return whole._replace(is_proved=found.is_proved)

    def _check_determined(self, weights: Floats, found: Floats, terms: Floats) -> None:
        """The solver must not gain by setting the other variables in another way than we do."""
        excess = weights * (terms - found)
        share = (
            USUAL_GAP if self.engine.is_curved.any() else max(self.engine.least_gap, ROUNDING_GAP)
        )
        errors = np.abs(weights) * (USUAL_GAP + share * np.abs(found))
        if excess.sum() <= np.minimum(errors, np.abs(excess)).sum():
            return
        raise InputError(
            f"the decisions do not determine the term {self.labels[excess.argmax()]!r}: other "
            "variables can trade it against the rest, or its weight is negative. Add those "
            "variables to decisions, or write the term as a penalty"
        )

    def completed(self, vector: Floats, *, remembers: bool = True) -> Solution:
        """These decisions, with the other variables at which the terms are least."""
        if (known := self.known.get(key := vector.tobytes())) is not None:
            return known
        box = Box(vector, vector)
        task = Task(np.ones(len(self.labels)), "completion", box, seconds=self._ample_seconds)
        found = self._run(task)
        is_continuous = ~self.decisions.is_integer
        if isinstance(found, str) and is_continuous.any() and self.tolerance > TOLERANCE:
            near = self.closest(vector, self.allowed(vector) * is_continuous / MOST_ERRORS)
            if near is not None:
                vector, found = near, self._run(replace(task, box=Box(near, near)))
        if isinstance(found, str) and is_continuous.any():
            slip = self.allowed(vector, TOLERANCE)
            found = self._run(replace(task, box=self.decisions.around(vector, slip)))
            if not isinstance(found, str):
                vector = self.decisions.rounded(found.decisions)
        if isinstance(found, str) and found == "infeasible":
            raise broken(self.loosened(box).amounts)
        if isinstance(found, str) or not found.is_proved:
            raise SolverTimeoutError(
                "with the decisions fixed, the solver stopped before it had the least terms; raise "
                "its limits, or add the variables that are hard to find to decisions"
            )
        terms = found.terms
        terms = np.where(np.abs(terms - np.rint(terms)) < 1e-9, np.rint(terms), terms) + 0.0
        whole = Solution(found.values, vector, terms, True)
        if remembers:
            self.known = {**(self.known if len(self.known) < _MOST_REMEMBERED else {}), key: whole}
        return whole

    def closest(self, values: Floats, errors: Floats) -> Floats | None:
        """The feasible decisions with the least squared distance, in `errors`, from the `values`.

        The terms play no part. It is None if some decision would have to move too far.
        """
        errors = np.where(errors > 1e-3 * self.allowed(np.nan_to_num(values), TOLERANCE), errors, 0)
        box, engine = self.decisions.around(values, MOST_ERRORS * errors), self.engine
        weights = np.zeros(len(self.labels))
        if errors.any():
            changes = Changes.squared(values, errors, self.decisions.is_integer, *box)
            with self.in_tool():
                engine, weights = engine.with_changes(changes), np.append(weights, 1)
        task = Task(weights, "completion", box, seconds=self._ample_seconds)
        found = replace(self, engine=engine)._run(task)
        if isinstance(found, str) and found == "infeasible":
            return None
        if isinstance(found, str) or not found.is_proved:
            raise SolverTimeoutError(
                "the solver stopped before it had the nearest feasible plan; raise its limits"
            )
        return self.decisions.rounded(np.clip(found.decisions, *box))

    def loosened(self, box: Box) -> Loosened:
        """Without the amounts that are only a solver's rounding."""
        with self.in_tool():
            amounts, engine, firm = self.engine.loosened(box, self._ample_seconds)
        least = 1e-6 * max(amounts.values(), default=0)
        amounts = {name: amount for name, amount in amounts.items() if amount > least}
        return Loosened(amounts, engine, [name for name in firm if name in amounts])

    @property
    def _ample_seconds(self) -> float | None:
        return self.seconds and max(self.seconds, _LEAST_SECONDS_OF_COMPLETION)

    def _run(self, task: Task) -> Solution | Failure:
        with self.in_tool():
            found = self.engine.minimise(task)
            if isinstance(found, str) and found == "infeasible or unbounded":
                found = self.engine.minimise(replace(task, weights=0 * task.weights, noise=None))
                found = "unbounded" if not isinstance(found, str) else found
        if not isinstance(found, str):
            return found._replace(decisions=np.nan_to_num(found.decisions))
        if found == "unbounded":
            raise UnboundedError(
                f"with the decisions fixed, {self._falling_term(task)} can still fall without end, "
                "as a negated slack can; bound the other variables, or add them to decisions"
                if task.purpose == "completion"
                else "the model is unbounded under these weights; bound its variables, or use a "
                "prior that excludes such weights"
            )
        return "stopped" if found == "stopped" else "infeasible"

    def _falling_term(self, task: Task) -> str:
        """Of a `task` that is unbounded."""
        with self.in_tool():
            for name, alone in zip(self.labels, np.eye(len(task.weights)), strict=False):
                found = self.engine.minimise(replace(task, weights=alone))
                if isinstance(found, str) and "unbounded" in found:
                    return f"the term {name!r}"
        return "the terms"

    @contextmanager
    def in_tool(self) -> Iterator[None]:
        advice = "check that the solver takes such a model, and its licence, or use another solver"
        with self.engine.lock, explained(SolverError, f"the {self} could not be solved", advice):
            yield


def changes_in_terms(one: Solution, other: Solution) -> Floats:
    """Without a solver's rounding, which a heavy weight would make large."""
    changes = one.terms - other.terms
    return np.where(np.abs(changes) > 1e-7 * (1 + np.abs(other.terms)), changes, 0.0)


def _loses(one: Solution, other: Solution, task: Task) -> bool:
    noise = 0.0 if task.noise is None else task.noise @ (one.decisions - other.decisions)
    return bool(task.weights @ changes_in_terms(one, other) + noise > 0)
