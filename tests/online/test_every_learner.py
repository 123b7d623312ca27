"""The checks that every learner passes."""

import pickle
import threading

import numpy as np
import pytest

import cio
from testbed.support import LEARNERS, agreement, choices, hidden, teach, unit

COST = unit([3, 1, 2, 0.5])


@pytest.fixture(params=LEARNERS)
def make(request):
    return LEARNERS[request.param]


@pytest.fixture
def learner(make, rng):
    learner = make(4)
    teach(learner, choices(rng, COST, 8))
    return learner


def test_learns(make, rng):
    learner = make(4)
    teach(learner, choices(rng, COST, 1000))
    assert agreement(learner, choices(rng, COST, 300)) > 0.9
    assert learner.periods == 1000


def test_the_cost_is_a_copy(learner, rng):
    cost, before = learner.cost, learner.cost.tolist()
    learner.cost[:] = 7
    np.testing.assert_array_equal(learner.utility, -cost)

    def spoil(given):
        given[:] = np.nan
        return np.zeros(4)

    learner.decide(cio.Oracle(spoil))
    assert learner.cost.tolist() == before
    teach(learner, choices(rng, COST[::-1], 20))
    assert cost.tolist() == before


def test_decide_changes_nothing_and_saves_a_solve(make, rng):
    plain, deciding = make(4), make(4)
    for problem, action in choices(rng, COST, 40):
        costs = []
        oracle = cio.Oracle(
            lambda c, p=problem, seen=costs: seen.append(c) or p.solve(c), problem.features
        )
        assert deciding.decide(oracle) == problem.solve(plain.cost)
        period = deciding.observe(oracle, action)
        assert period is plain.observe(hidden(problem), action)
        assert len(costs) == 1 or (isinstance(plain, cio.Learner) and period is cio.Period.UPDATE)
    assert plain.to_json() == deciding.to_json()


def test_a_decision_is_not_used_for_another_problem_or_cost(make, rng):
    plain, deciding = make(4), make(4)
    other = cio.Choice(rng.normal(size=(5, 4)))
    for problem, action in choices(rng, COST, 20):
        deciding.decide(problem)
        deciding.decide(other)
        for learner in plain, deciding:
            learner.observe(problem, action)
            learner.observe(problem, action)
    assert plain.to_json() == deciding.to_json()


def test_update_learns_without_a_problem(make, rng):
    learner = make(4)
    for problem, action in choices(rng, COST, 1000):
        learner.update(problem.features(problem.solve(learner.cost)), problem.features(action))
    assert agreement(learner, choices(rng, COST, 300)) > 0.9


def test_a_period_without_a_mistake_keeps_the_cost(learner):
    before = learner.cost
    assert learner.update([1, 2, 3, 0.1 + 0.2], [1, 2, 3, 0.3]) is cio.Period.NO_MISTAKE
    np.testing.assert_array_equal(learner.cost, before)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, 2, 3], "length 3, expected 4"),
        ([1, 2, 3, np.nan], "NaN"),
        ([1, 2, 3, -np.inf], "infinite"),
        ([1, 2, 3, 1e200], "too large"),
        (["1", "2", "3", "4"], "text"),
        ([1, 2, 3, None], "None"),
        ([1, 2, 3, 1j], "complex"),
        ([[1, 2], [3, 4]], "vector"),
        ([[1, 2], [3]], "equal length"),
        (np.ma.masked_equal([1, 2, 3, 4], 4), "masked"),
    ],
)
def test_bad_features_change_nothing(learner, values, cause):
    before, good = learner.to_json(), np.zeros(4)
    for call in (
        lambda: learner.update(values, good),
        lambda: learner.update(good, values),
        lambda: learner.observe(cio.Oracle(lambda _: good), values),
        lambda: learner.observe(cio.Oracle(lambda _: values), good),
        lambda: learner.decide(cio.Oracle(lambda _: values)),
    ):
        with pytest.raises(cio.InputError, match=cause):
            call()
    assert learner.to_json() == before


@pytest.mark.parametrize("action", [-1, 4, 10**30, 1.5, "1", None, True, [1]])
def test_an_action_outside_the_problem_changes_nothing(learner, action):
    before = learner.to_json()
    with pytest.raises(cio.InputError, match="action"):
        learner.observe(cio.Choice(np.eye(4)), action)
    assert learner.to_json() == before


def test_what_is_not_a_problem_is_named(learner):
    with pytest.raises(TypeError, match=r"cio\.Choice"):
        learner.decide(np.eye(4))


@pytest.mark.parametrize("dim", [0, -1, 50_000_001, 10**20, 2.5, "3"])
def test_bad_dimensions(make, dim):
    with pytest.raises(cio.InputError, match="dim"):
        make(dim)


def test_only_learner_goes_past_4096_features(make):
    if isinstance(make(2), cio.Learner):
        assert make(4097).covariance == "diagonal"
    else:
        with pytest.raises(cio.InputError, match="4096"):
            make(4097)


def test_a_callback_error_arrives_intact(learner):
    before, error = learner.to_json(), KeyError("mine")

    def fail(_):
        raise error

    for problem in cio.Oracle(fail), cio.Oracle(lambda _: 0, fail):
        with pytest.raises(KeyError) as caught:
            learner.observe(problem, np.zeros(4))
        assert caught.value is error
    assert learner.to_json() == before


def test_a_callback_may_read_its_learner_but_not_change_it(learner):
    assert learner.decide(cio.Oracle(lambda _: learner.cost)).tolist() == learner.cost.tolist()
    with pytest.raises(cio.InputError, match="callback"):
        learner.observe(cio.Oracle(lambda cost: learner.update(cost, cost)), np.zeros(4))


def test_a_flipped_solver_warns_and_does_no_damage(learner, rng):
    twin = pickle.loads(pickle.dumps(learner))
    for problem, _ in choices(rng, COST, 5):
        flipped = cio.Oracle(problem.solve, problem.features, maximize=True)
        with pytest.warns(cio.SuboptimalSolverWarning):
            period = learner.observe(flipped, problem.solve(learner.cost))
        assert period is cio.Period.SOLVER_SUBOPTIMAL
    np.testing.assert_array_equal(learner.cost, twin.cost)
    teach(learner, choices(rng, COST, 1000))
    assert agreement(learner, choices(rng, COST, 300)) > 0.9


@pytest.mark.parametrize(
    "kind", ["ties", "repeats", "constant", "collinear", "scales", "noise", "one"]
)
def test_awkward_input_is_ordinary(make, rng, kind):
    dim = 1 if kind == "one" else 4
    cost, learner = np.array([2.0, 1, 1, 1])[:dim], make(dim)
    for period in range(200):
        table = np.random.default_rng(period % 3 if kind == "repeats" else period).normal(
            size=(6, dim)
        )
        if kind == "ties":
            table = np.round(table)
        elif kind == "constant":
            table[:, 1] = 5
        elif kind == "collinear":
            table[:, 1] = 2 * table[:, 0]
        values = table @ cost + (kind == "noise") * rng.normal(size=6)
        action = rng.choice(np.flatnonzero(values == values.min()))
        learner.observe(
            cio.Choice(table * [1e6, 1, 1e-6, 1] if kind == "scales" else table), action
        )
        assert 0 < np.linalg.norm(learner.cost) < 1.001
    is_reproduced = kind not in ("noise", "ties")
    assert getattr(learner, "consistent", is_reproduced) == is_reproduced


def test_two_threads_cannot_corrupt_a_learner(make, rng):
    learner = make(4)
    logs = [choices(rng, COST, 500), [(hidden(p), a) for p, a in choices(rng, COST, 500)]]
    threads = [threading.Thread(target=teach, args=(learner, log)) for log in logs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert learner.periods == 1000
    assert agreement(cio.from_json(learner.to_json()), choices(rng, COST, 300)) > 0.9
