"""The paper's experiments. Runs are spread by joblib, so any of its backends serves.

A seed gives the same instances for any number of jobs, on any platform.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cio import _core
from cio._checks import check_count, check_jobs
from cio._progress import progress
from cio._simulation import Simulation, simulate

__all__ = ["Result", "greedy", "noise", "paper"]

_Learners = dict[str, _core.OnlineLearner]

_EXPERTS: dict[str, dict[str, Any]] = {
    "optimal": {},
    "one error": {"course": "one error"},
    "1% random": {"random_actions": 0.01},
    "10% random": {"random_actions": 0.1},
    "30% random": {"random_actions": 0.3},
    "5% perturbed": {"perturbation": 0.05},
    "20% perturbed": {"perturbation": 0.2},
    "item noise": {"item_noise": 0.2},
    "switch": {"course": "switch"},
    "drift": {"course": "drift"},
    "mixture": {"random_actions": 0.1, "perturbation": 0.05, "item_noise": 0.1, "course": "switch"},
}


@dataclass(frozen=True, eq=False)
class Result:
    """All runs of one learner in one setting."""

    setting: str
    dim: int
    horizon: int
    learner: str
    """The class's name, followed by any option that is not the default."""
    runs: tuple[Simulation, ...]
    expert: str = "optimal"
    """How the expert errs."""

    def summary(self) -> dict[str, Any]:
        """The fields, with the mean, deviation and median of total regret in place of the runs."""
        totals = [run.total_regret for run in self.runs]
        return {
            "setting": self.setting,
            "expert": self.expert,
            "dim": self.dim,
            "horizon": self.horizon,
            "learner": self.learner,
            "runs": len(totals),
            "mean_regret": float(np.mean(totals)),
            "std_regret": float(np.std(totals, ddof=1)) if len(totals) > 1 else 0.0,
            "median_regret": float(np.median(totals)),
            "solves_per_period": float(np.mean([run.solves_per_period for run in self.runs])),
        }


def paper(
    *,
    runs: int = 50,
    sizes: Sequence[tuple[int, int]] = ((10, 1000), (25, 5000)),
    seed: int = 0,
    n_jobs: int | None = -1,
) -> list[Result]:
    """The paper's sections 6.1 (pointed) and 6.2 (general).

    Args:
        runs: Of each learner in each setting.
        sizes: Pairs of a dimension and a horizon.
        seed: Of the instances.
        n_jobs: How many workers share the runs; all cores by default.
    """
    cases = [
        _Case(setting, dim, horizon, _paper_learners)
        for setting in ("pointed", "general")
        for dim, horizon in sizes
    ]
    return _run_all(cases, runs, seed, n_jobs)


def noise(
    *,
    runs: int = 12,
    sizes: Sequence[tuple[int, int]] = ((10, 2000),),
    seed: int = 0,
    n_jobs: int | None = -1,
) -> list[Result]:
    """Experts who act at random, whose weights vary or change, or who know more than the model.

    The setting "unlisted" is a choice among ten that the learners know only through its solver.
    `runs`, `sizes`, `seed` and `n_jobs` are as for `paper`.
    """
    cases = [
        _Case(setting, dim, horizon, _noise_learners, expert)
        for setting in ("general", "choice", "unlisted", "pointed")
        for dim, horizon in sizes
        for expert in _EXPERTS
    ]
    return _run_all(cases, runs, seed, n_jobs)


def greedy(*, horizons: Sequence[int] = (100, 1000)) -> list[Result]:
    """Theorem 2's instance at the angle pi/4, for each of the `horizons`. It has no randomness."""
    angle = math.pi / 4
    slope, side = 2 * math.sin(angle) ** 2, math.sin(2 * angle)
    prior = _core.Prior.inequalities([[slope, -side, side], [slope, -side, -side], [0.0, 1.0, 0.0]])
    true_cost = [math.cos(angle), math.sin(angle), 0]
    results = []
    for horizon in horizons:
        check_count(horizon, "a horizon")
        tilts = np.arange(1, horizon + 1) * math.tan(angle) / (2 * horizon)
        problems = [
            _core.Choice([np.array([-t, 1, 0]) / math.hypot(t, 1), [0, 0, 0]]) for t in tilts
        ]
        for learner in (
            _core.GreedyCircumcenter(3, prior=prior),
            _core.EllipsoidalCones(3, prior=prior, horizon=horizon),
            _core.Learner(3, prior=prior),
        ):
            run = simulate(learner, problems, true_cost)
            results.append(Result("greedy", 3, horizon, type(learner).__name__, (run,)))
    return results


class _Case(NamedTuple):
    setting: str
    dim: int
    horizon: int
    learners: Callable[["_Case"], _Learners]
    expert: str = "optimal"


def _prior_of(case: _Case) -> _core.Prior | None:
    return _core.Prior.nonpositive(case.dim) if case.setting == "pointed" else None


def _general_learners(case: _Case) -> _Learners:
    dim, prior = case.dim, _prior_of(case)
    return {
        "SecondOrderPerceptron": _core.SecondOrderPerceptron(dim, prior=prior),
        "SecondOrderPerceptron, lambda 0.1": _core.SecondOrderPerceptron(
            dim, prior=prior, regularization=0.1
        ),
        "Learner": _core.Learner(dim, prior=prior),
    }


def _noise_learners(case: _Case) -> _Learners:
    descent = _core.GradientDescent(case.dim, prior=_prior_of(case), horizon=case.horizon)
    return {"GradientDescent": descent, **_general_learners(case)}


def _paper_learners(case: _Case) -> _Learners:
    dim, horizon, prior = case.dim, case.horizon, _prior_of(case)
    steps = {
        ", step 1/sqrt(T)": horizon**-0.5,
        ", step 1/sqrt(dT)": (dim * horizon) ** -0.5,
        "": None,
    }
    learners: _Learners = {
        f"GradientDescent{label}": _core.GradientDescent(
            dim, prior=prior, horizon=horizon, step=step
        )
        for label, step in steps.items()
    }
    if prior is None:
        learners["ProjectedCones"] = _core.ProjectedCones(dim, horizon=horizon)
    else:
        learners["ExponentialWeights"] = _core.ExponentialWeights(dim, prior=prior, horizon=horizon)
        learners["EllipsoidalCones"] = _core.EllipsoidalCones(dim, prior=prior, horizon=horizon)
    learners["RevocableMetric"] = _core.RevocableMetric(dim)
    return learners | _general_learners(case)


def _run_one(case: _Case, seed: int, run: int) -> dict[str, Simulation]:
    learners = case.learners(case)
    scenario = _core.Scenario(case.setting, case.dim, seed, run)
    regret, solves = scenario.play(list(learners.values()), case.horizon, **_EXPERTS[case.expert])
    return {name: Simulation(regret[:, k], solves[k]) for k, name in enumerate(learners)}


def _run_all(cases: Sequence[_Case], runs: int, seed: int, n_jobs: int | None) -> list[Result]:
    from joblib import Parallel, delayed

    check_count(runs, "runs")
    check_count(seed, "seed", least=0)
    check_jobs(n_jobs)
    for case in cases:
        check_count(case.dim, "a dimension")
        check_count(case.horizon, "a horizon")
    with progress() as report:

        def tasks() -> Iterator[Any]:
            for run in range(runs):
                report("runs", run, runs)
                yield from (delayed(_run_one)(case, seed, run) for case in cases)

        # Threads start at once, and a run does not hold the GIL.
        outcomes = Parallel(n_jobs=n_jobs, prefer="threads")(tasks())
    results = []
    for k, case in enumerate(cases):
        for name in outcomes[k]:
            simulations = tuple(outcome[name] for outcome in outcomes[k :: len(cases)])
            results.append(
                Result(case.setting, case.dim, case.horizon, name, simulations, case.expert)
            )
    return results
