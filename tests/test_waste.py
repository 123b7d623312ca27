"""Actions that hold waste, which no answer of a black box has."""

import numpy as np
import pytest

import cio
from cio import Prior
from testbed.experts import TRIP_COST, WASTES, wasteful_trips
from testbed.support import angle_between, choices, hidden, teach

pytestmark = pytest.mark.filterwarnings("ignore::cio.SuboptimalSolverWarning")


def degrees_off(models):
    return np.degrees(np.mean([angle_between(model.cost, TRIP_COST) for model in models]))


@pytest.mark.parametrize("prior", [None, Prior.nonnegative(4)], ids=["free", "signs"])
@pytest.mark.parametrize("waste", WASTES)
def test_a_fit_finds_the_weights(waste, prior):
    assert (
        degrees_off(cio.fit(wasteful_trips(waste, seed, 200), prior=prior) for seed in (20, 21, 22))
        < 6
    )


@pytest.mark.parametrize("waste", WASTES)
def test_a_learner_finds_the_weights(waste):
    learners = [cio.Learner(4, prior=Prior.nonnegative(4)) for _ in range(3)]
    for seed, learner in enumerate(learners, 20):
        teach(learner, wasteful_trips(waste, seed, 600))
    assert degrees_off(learners) < 7


def test_a_fit_says_so_and_gives_no_intervals():
    log = wasteful_trips("an overhead", 23, 100)
    estimate = cio.from_json(cio.fit(log, prior=Prior.around(np.ones(4), factor=3)).to_json())
    assert "hold waste" in str(estimate.summary())
    assert np.isinf(estimate.standard_errors).all()
    assert degrees_off([estimate]) < 8


def test_a_learner_says_so_is_saved_whole_and_stops_when_the_waste_does():
    learner, log = (
        cio.Learner(4, prior=Prior.nonnegative(4)),
        wasteful_trips("an overhead", 24, 400),
    )
    teach(learner, log[:300])
    assert "waste" in learner.plan
    other = cio.from_json(learner.to_json())
    assert teach(learner, log[300:]) == teach(other, log[300:])
    assert learner.to_json() == other.to_json()
    teach(learner, [(problem, problem.solve(TRIP_COST)) for problem, _ in log[:100]])
    assert "waste" not in learner.plan


def test_an_expert_who_is_only_too_noisy_to_be_met_keeps_the_moments_and_their_intervals():
    for rng in map(np.random.default_rng, range(3)):
        cost, log = rng.normal(size=6), []
        for items in rng.normal(size=(200, 40, 6)):
            best = cio.Oracle(lambda c, x=items: x[np.argsort(x @ c)[:8]].sum(axis=0), np.array)
            felt = items @ cost + 1.2 * np.linalg.norm(cost) * rng.normal(size=40)
            log.append((best, items[np.argsort(felt)[:8]].sum(axis=0)))
        estimate = cio.fit(log)
        assert estimate.solves > 50 * 200  # so waste was looked for
        assert np.isfinite(estimate.standard_errors).all()


@pytest.mark.parametrize("overhead", [[2, 2, 2], [4, 0, 0]])
def test_an_overhead_that_turns_the_first_weights_round(overhead):
    cost = np.array([3.0, 1.0, 2.0])
    log = [
        (
            cio.Oracle(lambda c, x=x: x[np.argmin(x @ c)], np.array),
            x[np.argmin(x @ cost)] + overhead,
        )
        for x in np.random.default_rng(25).normal(size=(300, 10, 3))
    ]
    learner = cio.Learner(3)
    teach(learner, log + log)
    for model in (cio.fit(log), learner):
        assert np.degrees(angle_between(model.cost, cost)) < 10


OTHER_COST, OVERHEAD = TRIP_COST[::-1].copy(), np.array([5, 0, 0, 2])


def picks(seed, count, cost=TRIP_COST, waste=OVERHEAD, share=1, columns=np.array):
    """Five items of 30 behind a black box, with `waste` in a `share` of the actions."""
    rng, log = np.random.default_rng(seed), []
    for items in map(columns, rng.lognormal(0, 0.6, (count, 30, 4))):
        best = cio.Oracle(lambda c, x=items: x[np.argsort(x @ c)[:5]].sum(axis=0), np.array)
        log.append((best, best.solve(cost) + waste * (rng.random() < share)))
    return log


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_a_fit_when_only_some_actions_hold_waste(share):
    assert degrees_off(cio.fit(picks(seed, 200, share=share)) for seed in (20, 21, 22)) < 6


@pytest.mark.parametrize("waste", [0.001, OVERHEAD], ids=["next to none", "an overhead"])
def test_sample_weights_count(waste):
    for seed in (20, 21, 22):
        log = picks(seed + 10, 200, OTHER_COST, waste) + picks(seed, 100, waste=waste)
        assert degrees_off([cio.fit(log, sample_weight=[0.001] * 200 + [1] * 100)]) < 6


@pytest.mark.parametrize("distinct", [5, 20])
def test_noisy_plans_that_recur_are_not_taken_for_waste(distinct):
    for rng in map(np.random.default_rng, range(20, 26)):
        log = []
        for items in rng.lognormal(0, 0.6, (distinct, 100, 4)):
            best = cio.Oracle(lambda c, x=items: x[np.argsort(x @ c)[:20]].sum(axis=0), np.array)
            felt = items @ TRIP_COST + 0.5 * np.std(items @ TRIP_COST) * rng.normal(size=100)
            log.append((best, items[np.argsort(felt)[:20]].sum(axis=0)))
        learner = cio.Learner(4)
        teach(learner, log * (400 // distinct))
        assert "waste" not in learner.plan + str(cio.fit(log * (200 // distinct)).summary())


def test_a_learner_goes_on_from_a_fit():
    learner = cio.fit(picks(20, 300)).learner()
    for problem, action in picks(21, 100):
        learner.observe(problem, action)
        assert degrees_off([learner]) < 6


def test_a_learner_follows_a_change_and_reports_it_once():
    learners = [cio.Learner(4, prior=Prior.nonnegative(4)) for _ in range(3)]
    for seed, learner in enumerate(learners, 20):
        teach(learner, picks(seed, 800, OTHER_COST) + picks(seed + 10, 300))
        assert learner.changes == [pytest.approx(800, abs=20)]
    assert degrees_off(learners) < 10


def test_the_verdict_is_not_for_the_weights_that_come_closer_to_the_waste():
    log, in_use = picks(20, 300), TRIP_COST * [0.2, 1, 1, 0.5]
    estimate = cio.fit(log, prior=Prior.around(in_use, factor=3))
    assert estimate.compare(picks(21, 300)).verdict == "better"
    assert estimate.compare(log).verdict == "better"
    assert "does worse" not in str(cio.cross_validate(log))
    assert "trivial rule" not in str(cio.fit(log).summary())


def test_a_feature_that_no_answer_changes_does_no_harm():
    def log(waste):
        ones = lambda items: np.column_stack([items, np.ones(30)])  # noqa: E731
        return picks(20, 500, np.append(TRIP_COST, 0), np.append(OVERHEAD, waste), columns=ones)

    estimate, learner = cio.fit(log(3)), cio.Learner(5, prior=Prior.nonnegative(5))
    teach(learner, log(0))
    assert estimate.cost[4] == pytest.approx(0, abs=1e-9)
    assert estimate.unidentified_features == ["x4"]
    for model in (estimate, learner):
        assert np.degrees(angle_between(model.cost[:4], TRIP_COST)) < 10


def test_a_narrow_prior_that_is_wrong_is_not_taken_for_waste():
    prior = Prior.around([1, -4, 0.25], factor=1.1)
    for rng in map(np.random.default_rng, range(50, 55)):
        log = [(hidden(p), a) for p, a in choices(rng, [1, -1, 1], 100, size=3, errors=0.4)]
        assert "waste" not in str(cio.fit(log, prior=prior).summary())
