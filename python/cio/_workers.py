"""Solves of a log's problems, shared out through joblib."""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from cio import _core
from cio._checks import real_vector
from cio._errors import InputError, described, name_observation
from cio._log import Log
from cio._problems.items import Items
from cio._problems.oracle import Problem
from cio._results import Edited, Floats

# A row of a batch, with its answer or the text of its failure.
Solution = tuple[int, Floats | str]
# A row, its position in the log, and the call that answers it.
Task = tuple[int, int, Callable[[], Floats]]


def count_workers(n_jobs: int | None) -> int:
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


def parallel_solvers(
    log: Log, workers: int, *, skips: bool, singly: bool
) -> tuple[Callable[..., Iterator[Solution]], Callable[..., Iterator[Solution]]]:
    """One for costs of features, and one for costs of items.

    With `singly`, each solve is a task of its own, and comes back as soon as it ends.
    """
    from joblib import Parallel, delayed

    _check_sendable(
        [problem._solver if isinstance(problem, Items) else problem for problem in log.problems]
    )

    def solve(positions: list[int], costs: Floats) -> Iterator[Solution]:
        order, dim = log.order, log.core.dim
        return share_out(
            [
                (
                    k,
                    place,
                    partial(
                        _answer,
                        log.problems[place],
                        costs[k],
                        order,
                        place,
                        dim,
                        log.edits.get(place),
                    ),
                )
                for k, place in enumerate(positions)
            ]
        )

    def solve_items(positions: list[int], costs: list[Floats]) -> Iterator[Solution]:
        problems: list[Any] = log.problems
        return share_out(
            [
                (k, place, partial(problems[place]._solver, costs[k]))
                for k, place in enumerate(positions)
            ]
        )

    def share_out(tasks: list[Task]) -> Iterator[Solution]:
        count = len(tasks) if singly else min(2 * workers, len(tasks))
        ends = [k * len(tasks) // count for k in range(count + 1)]
        calls = (delayed(_solve_all)(tasks[ends[k] : ends[k + 1]], skips) for k in range(count))
        pool = Parallel(n_jobs=workers)
        if singly:
            with suppress(ValueError):  # the backend returns only whole lists
                pool = Parallel(n_jobs=workers, batch_size=1, return_as="generator_unordered")
        for solutions in pool(calls):
            yield from solutions

    return solve, solve_items


def _check_sendable(problems: list[Any]) -> None:
    """joblib's Dask backend waits for ever for a task that it could not pickle."""
    from joblib.parallel import get_active_backend

    if type(get_active_backend()[0]).__name__ != "DaskDistributedBackend":
        return
    try:
        sys.modules["distributed"].protocol.pickle.dumps(problems)
    except Exception as error:
        raise InputError(
            f"the problems cannot be pickled for Dask's workers ({described(error)}); "
            "create the solver's model inside `solve`, or use threads"
        ) from error


def _answer(
    problem: Problem, cost: Floats, order: list[str], position: int, dim: int, edited: Edited | None
) -> Floats:
    features = _core.answer(problem, cost, order, position, len(cost) > dim, edited)
    return real_vector(features, "the features of the solver's action", len(cost))


def _solve_all(tasks: list[Task], skips: bool) -> list[Solution]:
    solutions: list[Solution] = []
    for row, position, solve in tasks:
        try:
            solutions.append((row, solve()))
        except Exception as error:
            if skips:
                solutions.append((row, described(error)))
                continue
            if not any("observation" in note for note in getattr(error, "__notes__", [str(error)])):
                name_observation(error, position)
            raise
    return solutions
