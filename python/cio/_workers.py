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
from cio._results import Floats

# An answer that is undecided, as the core's problems say, comes in a tuple.
Answer = Floats | tuple[Floats]
# A row of a batch, with its answer or the text of its failure.
Solution = tuple[int, Answer | str]
# A row, its position in the log, and the call that answers it.
Task = tuple[int, int, Callable[[], Answer]]


def count_workers(n_jobs: int | None) -> int:
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


def parallel_solvers(
    log: Log, workers: int, *, skips: bool, singly: bool
) -> dict[str, Callable[..., Iterator[Solution]]]:
    """As options of a fit: for costs of features, for costs of items, and for parts of models.

    With `singly`, each solve is a task of its own, and comes back as soon as it ends.
    """
    from joblib import Parallel, delayed

    _check_sendable(
        [problem._solver if isinstance(problem, Items) else problem for problem in log.problems]
    )

    def solve(
        answer: Callable[..., Answer], positions: list[int], costs: Floats
    ) -> Iterator[Solution]:
        own = partial(answer, order=log.order, dim=log.core.dim)
        return share_out(
            [
                (k, at, partial(own, log.problems[at], log.actions.get(at), costs[k], at))
                for k, at in enumerate(positions)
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

    return {
        "solver": partial(solve, _answer),
        "item_solver": solve_items,
        "part_solver": partial(solve, _part_answer),
    }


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
    problem: Problem, action: Any, cost: Floats, position: int, *, order: list[str], dim: int
) -> Answer:
    found, is_decided = _core.answer(problem, cost, order, position, len(cost) > dim, action)
    features = real_vector(found, "the features of the solver's action", len(cost))
    return features if is_decided else (features,)


def _part_answer(
    problem: Problem, plan: Any, row: Floats, position: int, *, order: list[str], dim: int
) -> Answer:
    return _core.part_answer(problem, row[:dim], order, position, plan, row[dim], int(row[dim + 1]))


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
