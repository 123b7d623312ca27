"""The online learners beside NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import fastest, timed

import cio
from cio._core import Scenario
from testbed.support import choices, dense_cone_update, teach, unit


def _cone_update_times(dim: int) -> list[float]:
    rng, zero = np.random.default_rng(0), np.zeros(dim)
    learner = cio.EllipsoidalCones(dim, prior=cio.Prior.nonnegative(dim), epsilon=1e-15)

    def cut() -> np.ndarray:
        delta = rng.normal(size=dim)
        delta *= -np.sign(delta @ learner.cost)
        assert learner.update(delta, zero) is cio.Period.CONE_UPDATE
        return delta

    for _ in range(2 * dim):  # until all widths differ, so that nothing deflates
        cut()
    copies = [cio.from_json(learner.to_json()) for _ in range(9)]
    start = learner.U, learner.W
    deltas = [cut() for _ in range(max(2000 // dim, 20))]

    def ours() -> None:
        copy = copies.pop()
        for delta in deltas:
            copy.update(delta, zero)

    def numpy() -> None:
        u, w = start
        for delta in deltas:
            u, w = dense_cone_update(u, w, delta)

    def products() -> None:
        for _ in deltas:
            np.matmul(start[0], other)

    other = start[0].copy()
    return [seconds / len(deltas) for seconds in fastest(ours, numpy, products, repeats=9)]


def cone_update() -> Iterator[str]:
    """one update, called from Python, beside Algorithm 1 in NumPy"""
    for dim in 10, 25, 100, 300:
        ours, numpy, product = _cone_update_times(dim)
        yield (
            f"d = {dim}: {ours * 1e6:.1f} us against {numpy * 1e6:.1f} us, "
            f"{numpy / ours:.1f} times as fast; {ours / product:.2f} times one matrix product"
        )


def quiet_period() -> Iterator[str]:
    """decide and observe without a mistake, beside argmin(Z @ c) on the same 10 by 10 tables"""
    rng = np.random.default_rng(0)
    cost = unit(rng.uniform(size=10))
    tables = list(rng.normal(size=(5000, 10, 10)))
    for learner in (
        cio.Learner(10),
        cio.EllipsoidalCones(10, prior=cio.Prior.nonnegative(10)),
        cio.ProjectedCones(10),
    ):
        teach(learner, choices(rng, cost, 1000))
        log = [(cio.Choice(table), int(np.argmin(table @ learner.cost))) for table in tables]

        def ours(learner: cio.OnlineLearner = learner, log: list = log) -> None:
            for problem, action in log:
                learner.decide(problem)
                learner.observe(problem, action)

        def numpy() -> None:
            for table in tables:
                np.argmin(table @ cost)

        mine, theirs = fastest(ours, numpy, repeats=9)
        yield (
            f"{type(learner).__name__}: {mine / 5000 * 1e6:.2f} us, "
            f"{mine / theirs:.2f} times NumPy's time"
        )


def _learner_loop(log: list) -> None:
    learner = cio.Learner(25)
    for problem, action in log:
        learner.decide(problem)
        learner.observe(problem, action)


def _corectron_loop(log: list) -> None:
    inverse, total, cost = np.eye(25), np.zeros(25), np.eye(25)[0]
    for problem, action in log:
        difference = problem.features(problem.solve(cost)) - problem.features(action)
        length = np.sqrt(difference @ difference)
        if length > 1e-9:
            difference /= length
            step = inverse @ difference
            inverse -= np.outer(step, step / (1 + step @ difference))
            total += difference
            cost = inverse @ total


def learner_speed() -> Iterator[str]:
    """Learner beside a NumPy CoRectron loop on the same solver; general setting, d = 25"""
    totals = np.zeros(2)
    for run in range(3):
        scenario = Scenario("general", 25, 0, run)
        problems = [scenario.next_problem() for _ in range(5000)]
        log = [(problem, problem.solve(scenario.true_cost)) for problem in problems]
        totals += fastest(partial(_learner_loop, log), partial(_corectron_loop, log))
    yield (
        f"{totals[0] / 3:.3f} s against {totals[1] / 3:.3f} s a run, "
        f"{totals[0] / totals[1]:.2f} of its time"
    )


def two_cores() -> Iterator[str]:
    """cio experiment paper, on one core and on two"""
    one, two = (timed(partial(cio.experiments.paper, n_jobs=jobs))[0] for jobs in (1, 2))
    yield f"{one:.1f} s and {two:.1f} s, {one / two:.2f} times as fast"


ALL = [cone_update, quiet_period, learner_speed, two_cores]
