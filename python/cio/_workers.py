"""Solves of a log's problems, shared out through joblib."""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress

from cio import _core
from cio._checks import real_vector
from cio._errors import InputError, described, name_observation
from cio._log import Log
from cio._problems.oracle import Problem
from cio._results import Edited, Floats

# A row of a batch, with the features of its solution or the text of its failure.
Solution = tuple[int, Floats | str]
# A row, its position in the log, its problem, its cost, and its action if that was edited.
Task = tuple[int, int, Problem, Floats, Edited | None]


def count_workers(n_jobs: int | None) -> int:
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


def parallel_solver(
    log: Log, workers: int, *, skips: bool, singly: bool
) -> Callable[[list[int], Floats], Iterator[Solution]]:
    """With `singly`, each solve is a task of its own, and comes back as soon as it ends."""
    from joblib import Parallel, delayed

    _check_sendable(log.problems)

    def solve(positions: list[int], costs: Floats) -> Iterator[Solution]:
        tasks = [
            (k, place, log.problems[place], costs[k], log.edits.get(place))
            for k, place in enumerate(positions)
        ]
        count = len(tasks) if singly else min(2 * workers, len(tasks))
        ends = [k * len(tasks) // count for k in range(count + 1)]
        calls = (
            delayed(_solve_all)(tasks[ends[k] : ends[k + 1]], log.order, log.core.dim, skips)
            for k in range(count)
        )
        pool = Parallel(n_jobs=workers)
        if singly:
            with suppress(ValueError):  # the backend returns only whole lists
                pool = Parallel(n_jobs=workers, batch_size=1, return_as="generator_unordered")
        for solutions in pool(calls):
            yield from solutions

    return solve


def _check_sendable(problems: list[Problem]) -> None:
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


def _solve_all(tasks: list[Task], order: list[str], dim: int, skips: bool) -> list[Solution]:
    solutions: list[Solution] = []
    for row, position, problem, cost, edited in tasks:
        try:
            features = _core.answer(problem, cost, order, position, len(cost) > dim, edited)
            name = "the features of the solver's action"
            solutions.append((row, real_vector(features, name, len(cost))))
        except Exception as error:
            if skips:
                solutions.append((row, described(error)))
                continue
            if not any("observation" in note for note in getattr(error, "__notes__", [str(error)])):
                name_observation(error, position)
            raise
    return solutions
