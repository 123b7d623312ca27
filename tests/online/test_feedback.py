"""Learners that get edits, and answers to their questions."""

import itertools

import numpy as np
import pytest
from scipy.special import ndtr

import cio
from testbed.editors import answered_costs, daily_costs, loss, perceptron_costs, planner, world
from testbed.support import LEARNERS, angle_between, choices, counted, hidden, teach, unit

PRIORS = {
    "none": None,
    "signs": cio.Prior.signs([1, 1, -1]),
    "some signs": cio.Prior.signs([1, 0, 0]),
    "inequalities": cio.Prior.inequalities([[1, -1, 0], [0, 1, 1]]),
    "cone": cio.Prior.cone([1, 1, 0], 1),
    "around": cio.Prior.around([3, 1, 0], known=[0]),
    "factor": cio.Prior.around([1, 1, -1], factor=3),
}
COST = np.array([3, 2, -1.0])


def answer(learner, problem, cost=COST, count=2):
    question = learner.ask(problem, count)
    if question:
        best, *rest = sorted(question, key=lambda action: problem.features(action) @ cost)
        learner.prefer(problem, best, rest)
    return question


@pytest.mark.parametrize("kind", ["crews", "dispatch"])
@pytest.mark.parametrize("noise", [0, 0.2])
def test_the_daily_loop_loses_no_more_than_a_preference_perceptron(kind, noise):
    totals = np.zeros(3)
    for seed in range(24):
        wanted, used, problems = world(kind, seed, 100)
        plans = [planner(wanted, 1, noise, seed) for _ in range(3)]
        plays = [daily_costs(problems, cio.Prior.around(used, factor=3), plans[2])]
        plays += [perceptron_costs(problems, used, plans[k], 0.5, k) for k in range(2)]
        totals += [loss(costs, problems, wanted) for costs in plays]
    assert totals[0] < totals[1:].min()


@pytest.mark.parametrize("noise", [0.002, 0.1])
def test_chosen_questions_teach_more_than_random_pairs(noise):
    totals = np.zeros(2)
    for seed, at_random in itertools.product(range(8), range(2)):
        wanted, _, problems = world("crews", seed, 100)
        cost = answered_costs(problems[:40], wanted, noise, seed, at_random)[-1]
        totals[at_random] += loss(cost, problems[40:], wanted)
    assert totals[0] < 0.7 * totals[1]


def test_the_cost_is_near_the_posterior_mean_that_sampling_gives(rng):
    rivals = rng.normal(size=(25, 3))
    rivals *= np.sign(rivals @ COST + rng.normal(size=25))[:, None]
    learner = cio.Learner(3)
    for rival in rivals:
        learner.prefer(cio.Choice([0 * rival, rival]), 0, 1)
    costs, noises = unit(rng.normal(size=(100_000, 3))), rng.lognormal(-1.5, 1, (100_000, 1))
    chances = ndtr(costs @ rivals.T / noises).prod(axis=1)
    assert angle_between(learner.cost, chances @ costs) < 0.05


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
def test_questions_find_the_cost_under_any_prior(rng, prior, through):
    learner = cio.Learner(3, prior=PRIORS[prior])
    settled = [
        answer(learner, through(problem)).settled for problem, _ in choices(rng, COST, 60, 60)
    ]
    assert angle_between(learner.cost, COST) < 0.08
    assert PRIORS[prior] is None or PRIORS[prior].contains(learner.cost)
    assert not settled[0]
    assert np.mean(settled[-10:]) > 0.5


def test_a_question_takes_ten_solves_in_the_prior_and_never_comes_again(rng):
    calls, learner = [], cio.Learner(3, prior=PRIORS["inequalities"])
    rows = np.repeat(rng.normal(size=(30, 3)), 2, axis=0)
    for problem in counted(cio.Choice(rows), calls), cio.Choice(rows[:12]):
        shown = []
        while question := learner.ask(problem):
            assert len(calls) <= 10
            assert all(map(PRIORS["inequalities"].contains, calls))
            calls.clear()
            shown.append(frozenset(k // 2 for k in question))
            learner = cio.from_json(learner.to_json())
        assert {*map(len, shown)} == {2}
        assert len(set(shown)) == len(shown) >= 3
        assert "have been shown" in question.note


def test_the_best_of_several_teaches_more_than_the_better_of_two(rng):
    angles = np.zeros(2)
    for _, k in itertools.product(range(8), range(2)):
        cost, learner = rng.normal(size=8), cio.Learner(8)
        for problem, _ in choices(rng, cost, 10, 20):
            assert len(answer(learner, problem, cost, 2 + 3 * k)) == 2 + 3 * k
        angles[k] += angle_between(learner.cost, cost)
    assert angles[1] < 0.8 * angles[0]


def test_indifference_pins_a_trade_off_and_proves_nothing():
    learner, pair = cio.Learner(2, prior=cio.Prior.nonnegative(2)), cio.Choice([[30, 0], [0, 1]])
    learner.prefer(cio.Choice([[1, 0], [0, 1]]), 0, 1)
    for _ in range(4):
        learner.prefer(pair, 0, 1, indifferent=True)
    assert learner.cost[1] / learner.cost[0] == pytest.approx(30, rel=0.1)
    assert not learner.certify(cio.Choice([[10, 0], [0, 1]])).certain


def test_an_accepted_plan_is_evidence(rng):
    """After many of them, one edit against the weights that proposed them moves the cost less."""
    moves = []
    for count in 0, 30:
        learner = cio.Learner(3, prior=cio.Prior.around(COST, factor=3))
        for problem, action in choices(rng, COST, count, 100):
            learner.observe(hidden(problem), cio.Edited(action, action))
        learner.observe(cio.Choice([[0, 1, 0], [0.8, 0, 0]]), cio.Edited(0, 1))
        moves.append(angle_between(learner.cost, COST))
    assert moves[1] < 0.7 * moves[0]


@pytest.mark.parametrize("prior", ["none", "signs", "around", "factor"])
def test_optimal_plans_and_answers_add_up_in_either_order(rng, prior):
    first, second = (cio.Learner(3, prior=PRIORS[prior]) for _ in range(2))
    log = [(hidden(problem), action) for problem, action in choices(rng, COST, 150)]
    teach(first, log)
    for learner in first, second:
        answer(learner, cio.Choice(rng.normal(size=(5, 3))))
    teach(second, log)
    for learner in first, second:
        assert learner.consistent
        assert angle_between(learner.cost, COST) < 0.06


def test_a_change_of_mind_is_followed(rng):
    learner = cio.Learner(3)
    for cost, count in (COST, 200), (COST[::-1], 450):
        for problem, pick in choices(rng, cost, count, 2):
            learner.prefer(problem, pick, 1 - pick)
    assert angle_between(learner.cost, COST[::-1]) < 0.05
    assert not learner.consistent


@pytest.mark.parametrize("name", [*LEARNERS, "diagonal"])
def test_every_learner_takes_edits(rng, name):
    learner = LEARNERS.get(name, lambda dim: cio.Learner(dim, covariance="diagonal"))(3)
    cost = np.array([3, 0.3, 1])
    for problem, best in choices(rng, cost, 400, 5):
        learner.observe(problem, cio.Edited(learner.decide(problem), best))
    assert learner.periods == 400
    assert angle_between(learner.cost, cost) < 0.25


def test_a_diagonal_learner_asks_too(rng):
    learner = cio.Learner(3, covariance="diagonal")
    for problem, _ in choices(rng, COST, 150):
        answer(learner, problem)
    assert angle_between(learner.cost, COST) < 0.25


def test_edits_leave_the_total_regret_unbounded():
    learner = cio.Learner(2)
    learner.observe(cio.Choice([[1, 0], [0, 1], [-9, -9]]), cio.Edited(0, 1))
    assert learner.consistent
    assert learner.regret_bound is None


def test_bad_feedback_is_named_and_changes_nothing():
    learner, sack = cio.Learner(3), cio.Knapsack([2, 2, 2], 4)
    twins = cio.Choice([[1, 2, 3], [1, 2, 3]])
    learner.prefer(sack, [1, 0, 0], [0, 1, 0])
    before = learner.to_json()
    assert "only one action" in learner.ask(hidden(twins)).note
    for call, cause in [
        (lambda: learner.observe(sack, cio.Edited([1, 0, 0], [1, 1, 1])), "capacity"),
        (lambda: learner.observe(sack, cio.Edited([1, 0], [1, 0, 0])), "length 2"),
        (lambda: learner.prefer(twins, 0, 1), "same features"),
        (lambda: learner.prefer(twins, 0, []), "worse is empty"),
        (lambda: learner.prefer(cio.Choice([[1, 2], [2, 1]]), 0, 1), "length 2"),
        (lambda: learner.ask(twins), "only one action"),
        (lambda: learner.ask(sack, 1), "count"),
    ]:
        with pytest.raises(cio.InputError, match=cause):
            call()
        assert learner.to_json() == before
