"""Solvers as users write them: heuristic, noisy, stateful, labelled and mortal."""

import gc
import threading
import weakref

import joblib
import numpy as np
import pandas as pd
import pytest

import cio
from testbed.support import agreement, angle_between, choices, hidden, teach

COST = np.array([2.0, -1, 3])
NAMES = ["fare", "seat", "hours"]


def online(log):
    learner = cio.Learner(3)
    teach(learner, log)
    return learner


both = pytest.mark.parametrize("learn", [online, cio.fit])


def first_rows(problem):
    return cio.Oracle(cio.Choice(problem.alternatives[:4]).solve, problem.features)


@both
def test_only_exact_problems_are_certified_once_a_heuristic_is_caught(rng, learn):
    with pytest.warns(cio.SuboptimalSolverWarning):
        model = learn([(first_rows(p), k) for p, k in choices(rng, COST, 80)])
    clear = cio.Choice(np.outer([1, 2, 3, 4, 0], COST))
    verdict = model.certify(first_rows(clear))
    assert (verdict.certain, verdict.regret_bound) == (False, None)
    assert model.certify(clear).certain


def test_a_solver_that_contradicts_itself_gets_no_certificate(rng):
    model, problem = online(choices(rng, COST, 2)), cio.Choice(rng.normal(size=(30, 3)))
    assert model.certify(hidden(problem)).regret_bound > 0
    erratic = cio.Oracle(lambda cost: problem.solve(cost + rng.normal(size=3)), problem.features)
    assert model.certify(erratic).regret_bound is None


@pytest.mark.parametrize("wrap", [lambda buffer: buffer, lambda buffer: (buffer,)])
def test_a_reused_buffer(rng, wrap):
    rows, buffer = rng.normal(size=(40, 3)), np.empty(3)

    def solve(cost):
        buffer[:] = rows[np.argmin(rows @ cost)]
        return wrap(buffer)

    estimate, problem = cio.fit(choices(rng, COST, 2, size=2)), cio.Oracle(solve, np.ravel)
    verdict = estimate.certify(problem)
    assert np.ravel(verdict.action).tolist() == rows[np.argmin(rows @ estimate.cost)].tolist()
    assert verdict.regret_bound > 0
    samples = estimate.sample(cio.Oracle(lambda cost: np.ravel(solve(cost))), 30, seed=0)
    assert len(np.unique(samples, axis=0)) > 1


def test_a_forgotten_maximize_is_named(rng):
    log = [(cio.Oracle(p.solve, p.features, maximize=True), k) for p, k in choices(rng, COST, 10)]
    with pytest.raises(cio.InputError, match="maximize=True"):
        cio.fit(log)


@pytest.mark.parametrize("new", [[[5, 5], [6, 6]], [[0, 0], [-1, -1]], []])
def test_a_problem_that_changes_after_the_decision_is_solved_again(new):
    menu = {"tea": [0, 0], "cake": [1, 1]}
    problem = cio.Oracle(lambda cost: min(menu, key=lambda k: cost @ menu[k]), menu.__getitem__)
    learner = cio.Learner(2, prior=cio.Prior.nonnegative(2))
    assert learner.decide(problem) == "tea"
    menu.update(zip(menu, new, strict=False)) if new else menu.pop("tea")
    assert learner.observe(problem, problem.solve([1, 1])) is cio.Period.NO_MISTAKE


def test_a_generator_must_not_change_its_problems(rng):
    def log():
        rows = np.empty((5, 3))
        for _ in range(9):
            rows[:] = rng.normal(size=(5, 3))
            yield (
                cio.Oracle(lambda c: np.argmin(rows @ c), rows.__getitem__),
                np.argmin(rows @ COST),
            )

    with pytest.raises(cio.InputError, match="observation 0 changed"):
        cio.fit(log())


@both
@pytest.mark.parametrize("fresh", [True, False], ids=["each solve", "each problem"])
@pytest.mark.filterwarnings("ignore::cio.SuboptimalSolverWarning")
def test_a_solver_s_noise_is_no_contradiction(rng, learn, fresh):
    def noisy(problem, offset):
        def solve(cost):
            return problem.features(problem.solve(cost)) + 5e-5 * (
                rng.normal(size=3) if fresh else offset
            )

        return cio.Oracle(solve)

    log = choices(rng, COST, 200)
    model = learn([(noisy(p, rng.normal(size=3)), p.features(k)) for p, k in log])
    assert model.consistent
    assert angle_between(model.cost, COST) < 0.05


def test_an_estimate_is_saved_though_its_solver_is_closed(rng):
    log, is_open = choices(rng, COST, 8), [True]
    estimate = cio.fit(
        [(cio.Oracle(lambda c, p=p: is_open[0] and p.solve(c), p.features), k) for p, k in log]
    )
    is_open.clear()
    angle, exact = cio.from_json(estimate.to_json()).angle, cio.fit(log).angle
    assert angle.lower <= exact.lower <= angle.upper < 1.5


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("solve", [lambda cost: 1 / 0, lambda cost: [1.0, 2.0]])
def test_an_error_names_the_observation(rng, solve, n_jobs):
    log = [(hidden(p), k) for p, k in choices(rng, COST, 20)]
    log[13] = cio.Oracle(solve), COST
    with joblib.parallel_config("threading"), pytest.raises(Exception, match="observation 13"):
        cio.fit(log, n_jobs=n_jobs)


@pytest.mark.parametrize("offline", [False, True])
def test_a_model_keeps_its_problems_and_a_cycle_is_collected(rng, offline):
    class Planner:
        def __init__(self):
            self.menu, self.model = cio.Choice(rng.normal(size=(9, 3))), cio.Learner(3)
            problem = cio.Oracle(self.solve, self.menu.features)
            self.model.decide(problem)
            if offline:
                self.model = cio.fit([(problem, self.solve(COST))], experts=["a"]).expert("b")

        def solve(self, cost):
            return self.menu.solve(cost)

    planner = Planner()
    model, planner = planner.model, weakref.ref(planner)
    gc.collect()
    assert planner() is not None
    assert model.to_json()
    del model
    gc.collect()
    assert planner() is None


def test_fit_follows_joblib_s_configuration(rng):
    threads = set()

    def recording(problem):
        return cio.Oracle(
            lambda c: threads.add(threading.get_ident()) or problem.solve(c), problem.features
        )

    with joblib.parallel_config("threading", n_jobs=2):
        cio.fit([(recording(p), k) for p, k in choices(rng, COST, 10)])
    assert threads - {threading.get_ident()}


@both
def test_labelled_features_are_aligned(rng, learn):
    def shuffling(problem):
        def features(k):
            return pd.Series(problem.features(k), NAMES).iloc[
                rng.permutation(3) if calls else [0, 1, 2]
            ]

        return cio.Oracle(lambda cost: calls.append(1) or problem.solve(cost), features)

    calls, log = [], choices(rng, COST, 40)
    model = learn([(shuffling(p), k) for p, k in log])
    assert model.consistent
    assert agreement(model, log) > 0.9
    with pytest.raises(cio.InputError, match="'hours' is feature 0 here"):
        model.decide(cio.Choice(pd.DataFrame(np.eye(3), columns=NAMES[::-1])))


def test_a_labelled_update_and_prior(rng):
    own, learner = pd.Series(COST, NAMES), cio.Learner(3)
    assert learner.update(own, own[::-1]) is cio.Period.NO_MISTAKE
    log = choices(rng, COST, 5)
    for prior in cio.Prior.around(own), cio.Prior.signs(np.sign(own)):
        assert cio.fit(log, prior=prior, feature_names=NAMES).consistent
        with pytest.raises(cio.InputError, match="one order"):
            cio.fit(log, prior=prior, feature_names=NAMES[::-1])
        with pytest.raises(cio.InputError, match="one order"):
            cio.Learner(3, prior=prior).feature_names = NAMES[::-1]


def test_noise_that_is_known_warns_no_more(rng):
    def noisy(rows):
        return cio.Oracle(lambda cost: rows[np.argmin(rows @ cost)] + 1e-9 * rng.normal(size=5))

    learner, cost = cio.Learner(5), rng.normal(size=5)
    with pytest.warns(cio.SuboptimalSolverWarning) as caught:  # noqa: PT031
        for rows in rng.normal(size=(100, 8, 5)):
            learner.observe(noisy(rows), rows[np.argmin(rows @ cost)])
    assert len(caught) <= 3
    assert learner.consistent
