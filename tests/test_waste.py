"""Actions that all hold waste, which no answer of a black box has."""

import numpy as np
import pytest

import cio
from cio import Prior
from testbed.experts import TRIP_COST, WASTES, wasteful_trips
from testbed.support import angle_between, teach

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
