"""Learning from a log."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np

from cio import _core
from cio._checks import check_jobs, real_vector
from cio._errors import InputError, InputTypeError
from cio._problems.oracle import Problem
from cio._progress import progress
from cio._results import Floats
from cio._tables.table import ChoiceTable


def fit(
    observations: Iterable[tuple[Problem, Any]],
    *,
    prior: _core.Prior | None = None,
    method: Literal["auto", "circumcenter", "incenter"] = "auto",
    n_jobs: int | None = 1,
    budget: float | None = None,
    feature_names: Sequence[str] | None = None,
) -> _core.Estimate:
    """Learns a cost from pairs of a problem and the expert's action in it.

    Args:
        observations: The pairs, or a `ChoiceTable`.
        prior: What is known about the cost in advance.
        method: "auto" is the best guess, for any data. "circumcenter" is the paper's minimax
            policy, and "incenter" the cost furthest inside all cuts; these two raise
            `InconsistentDataError` if no cost explains the log.
        n_jobs: How many joblib workers share the solver calls. The result does not depend on it.
        budget: The work allowed for the circumcenter and the angle, as in `circumcenter`.
        feature_names: A name per feature. A table brings its own.
    """
    check_jobs(n_jobs)
    log = _core.Observations()
    problems: list[Problem] = []
    if isinstance(observations, ChoiceTable):
        observations._add_to(log)
    else:
        problems = _add_pairs(log, observations)
    with progress() as report:
        solver = None if n_jobs == 1 else _parallel_solver(problems, n_jobs)
        estimate = log.fit(prior, method, budget, solver, report)
    if isinstance(observations, ChoiceTable):
        observations._describe(estimate)
    if feature_names is not None:
        estimate.feature_names = feature_names
    return estimate


def _add_pairs(log: _core.Observations, pairs: Iterable[tuple[Problem, Any]]) -> list[Problem]:
    problems = []
    for position, pair in enumerate(pairs):
        try:
            problem, action = pair
        except (TypeError, ValueError):
            raise InputTypeError(
                f"observation {position} must be a pair (problem, action)"
            ) from None
        try:
            log.add(problem, action)
        except InputError as error:
            error.args = (f"observation {position}: {error}",)
            raise
        problems.append(problem)
    return problems


def _parallel_solver(
    problems: Sequence[Problem], n_jobs: int | None
) -> Callable[[list[int], Floats], Floats]:
    from joblib import Parallel, delayed, effective_n_jobs

    def solve(positions: list[int], costs: Floats) -> Floats:
        parts = min(2 * effective_n_jobs(n_jobs), len(positions))
        tasks = (
            delayed(_solve_all)([problems[positions[k]] for k in part], costs[part])
            for part in np.array_split(np.arange(len(positions)), parts)
        )
        return np.concatenate(Parallel(n_jobs=n_jobs)(tasks))

    return solve


def _solve_all(problems: Sequence[Problem], costs: Floats) -> list[Floats]:
    name = "the features of the solver's action"
    return [
        real_vector(problem.features(problem.solve(np.array(cost))), name, len(cost))
        for problem, cost in zip(problems, costs, strict=True)
    ]
