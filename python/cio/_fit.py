"""Learning from a log."""

import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import check_jobs, real_vector
from cio._errors import name_observation
from cio._labels import check_order, of_prior
from cio._log import Log
from cio._problems.linear_program import LinearProgram
from cio._problems.oracle import Problem
from cio._progress import progress
from cio._results import Floats
from cio._tables.table import ChoiceTable


def fit(
    observations: Iterable[tuple[Problem, Any]],
    *,
    prior: _core.Prior | None = None,
    method: Literal["auto", "circumcenter", "incenter", "logit", "perturbed"] = "auto",
    n_jobs: int | None = None,
    budget: float | None = None,
    feature_names: Sequence[str] | None = None,
    seed: int = 0,
    sample_weight: ArrayLike | None = None,
    experts: Iterable[Any] | None = None,
    covariance: Literal["auto", "full", "diagonal"] = "auto",
) -> _core.Estimate:
    """Learns a cost from pairs of a problem and the expert's action in it.

    Args:
        observations: The pairs, or a `ChoiceTable`.
        prior: What is known about the cost in advance. Without one, paths in a network with cycles
            get one that keeps every length non-negative.
        method: "auto" is the best guess, for any data: exact if one cost explains the log, else a
            logit that allows for blunders if every problem lists its alternatives, else
            "perturbed". "logit" is the plain conditional logit. "perturbed" fits an expert who
            minimises the cost plus noise, through any solver. "circumcenter" is the paper's minimax
            policy, and "incenter" the cost furthest inside all cuts; these two raise
            `InconsistentDataError` if no cost explains the log.
        n_jobs: How many workers share the solver calls: threads for built-in problems, and
            otherwise joblib's. None is one, or as `joblib.parallel_config` says. The result
            does not depend on it.
        budget: The work allowed for the circumcenter, the angle and exact ranges, as in
            `circumcenter`.
        feature_names: A name per feature. A table or a network brings its own.
        seed: Of the costs that the problems are solved under.
        sample_weight: How many observations each one stands for. One of weight 0 is left out.
            A table that was read with `weight` brings its own.
        experts: Who made each observation, as a text or a number. Each then gets a cost of its own,
            drawn toward the others'. A table that was read with `expert` brings its own.
        covariance: "diagonal" takes time and memory in the non-zeros, solves one problem after
            another, and gives no intervals or certificates. "auto" takes it past 4,096 features,
            for edge terms, and past 200 features that are sparse or have a `Prior.around`.

    Example:
        >>> trips = [[[100, 1], [60, 2]], [[100, 1], [40, 2]]]  # dollars and hours of two tickets
        >>> estimate = cio.fit(zip(map(cio.Choice, trips), [0, 1]))
        >>> estimate.consistent, estimate.decide(cio.Choice([[90, 1], [70, 2]]))
        (True, 0)
    """
    check_jobs(n_jobs)
    is_diagonal = isinstance(covariance, str) and covariance == "diagonal"
    order = of_prior(prior)
    if isinstance(feature_names, list | tuple) and all(isinstance(n, str) for n in feature_names):
        check_order(feature_names, order)
    log = Log(
        observations,
        order=order,
        keeps_whole=is_diagonal,
        experts=experts,
        sample_weight=sample_weight,
    )
    check_order(log.names, order)
    for shared in {p._solver for p in log.borrowed if isinstance(p, LinearProgram)}:
        shared.forget()
    threads, solver = _count_workers(n_jobs), None
    if threads > 1 and log.borrowed:
        threads, solver = 1, _parallel_solver(log, threads)
    with progress() as report:
        estimate = log.core.fit(
            prior,
            method,
            budget,
            seed,
            log.weights,
            threads,
            solver,
            report,
            covariance,
            log.experts,
            log.numbered,
            log.borrowed,
            order,
        )
    if isinstance(observations, ChoiceTable):
        observations._describe(estimate)
    elif len(log.names) == estimate.dim:
        estimate.feature_names = log.names
    if feature_names is not None:
        estimate.feature_names = feature_names
    return estimate


def _count_workers(n_jobs: int | None) -> int:
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


def _parallel_solver(log: Log, workers: int) -> Callable[[list[int], Floats], Floats]:
    from joblib import Parallel, delayed

    def solve(positions: list[int], costs: Floats) -> Floats:
        parts = np.array_split(np.arange(len(positions)), min(2 * workers, len(positions)))
        shares = ({positions[k]: log.problems[positions[k]] for k in part} for part in parts)
        tasks = map(delayed(_solve_all), shares, (costs[part] for part in parts), repeat(log.order))
        return np.concatenate(Parallel(n_jobs=workers)(tasks))

    return solve


def _solve_all(problems: dict[int, Problem], costs: Floats, order: list[str]) -> list[Floats]:
    answers = []
    for (position, problem), cost in zip(problems.items(), costs, strict=True):
        try:
            features = _core.answer(problem, cost, order)
            answers.append(real_vector(features, "the features of the solver's action", len(cost)))
        except Exception as error:
            name_observation(error, position)
            raise
    return answers
