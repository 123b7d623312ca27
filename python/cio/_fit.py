"""Learning from a log."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import check_jobs, real_vector
from cio._errors import InputError, InputTypeError
from cio._experts import names_of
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
    n_jobs: int | None = 1,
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
            otherwise joblib's. The result does not depend on it.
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
    """
    check_jobs(n_jobs)
    is_diagonal = isinstance(covariance, str) and covariance == "diagonal"
    log = Log(observations, keeps_whole=is_diagonal, experts=experts, sample_weight=sample_weight)
    for shared in {p._solver for p in log.problems if isinstance(p, LinearProgram)}:
        shared.forget()
    threads, solver = 1, None
    if n_jobs != 1 and log.is_built_in:
        from joblib import effective_n_jobs

        threads = effective_n_jobs(n_jobs)
    elif n_jobs != 1:
        solver = _parallel_solver(log.problems, n_jobs)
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
        )
    if isinstance(observations, ChoiceTable):
        observations._describe(estimate)
    elif len(log.names) == estimate.dim:
        estimate.feature_names = log.names
    if feature_names is not None:
        estimate.feature_names = feature_names
    return estimate


class Log:
    """Observations as the core takes them. `names` are those of a model that is to read them.

    With `keeps_whole`, a list of alternatives is not reduced to its differences from the action.
    """

    def __init__(
        self,
        observations: Iterable[tuple[Problem, Any]],
        names: Sequence[str] = (),
        *,
        keeps_whole: bool = False,
        experts: Iterable[Any] | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> None:
        self.core = _core.Observations()
        self.problems: list[Problem] = []
        self.is_built_in = True
        self.names = names
        self._keeps_whole = keeps_whole
        self._networks: set[int] = set()
        if isinstance(observations, ChoiceTable):
            observations._check_order(names)
            observations._add_to(self.core)
            count = len(observations)
            experts = observations.experts if experts is None else experts
            sample_weight = observations.weights if sample_weight is None else sample_weight
        else:
            for position, pair in enumerate(observations):
                self._add(position, pair)
            count = len(self.problems)
        self.weights = sample_weight
        self.experts, self.numbered = ([], False) if experts is None else names_of(experts, count)

    def _add(self, position: int, pair: tuple[Problem, Any]) -> None:
        try:
            problem, action = pair
        except (TypeError, ValueError):
            raise InputTypeError(
                f"observation {position} must be a pair (problem, action)"
            ) from None
        try:
            self.is_built_in &= self.core.add(problem, action, self._keeps_whole)
            if isinstance(problem, _core.Path) and id(problem.network) not in self._networks:
                self._networks.add(id(problem.network))
                problem.network._check_order(self.names)
                self.names = self.names or problem.network.feature_names or ()
        except InputError as error:
            error.args = (f"observation {position}: {error}",)
            raise
        self.problems.append(problem)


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
