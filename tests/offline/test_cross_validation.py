import numpy as np
import pytest

import cio
from testbed.experts import logit_log, pairs
from testbed.planners import dispatch_log, priors, weights_in_use


def test_with_a_fold_for_each_person_it_is_the_loop_that_one_would_write(rng):
    log, people = pairs(*logit_log(rng, np.array([1, -2]), 200)), rng.integers(4, size=200)
    weights = rng.integers(1, 4, 200)
    found = cio.cross_validate(log, folds=4, groups=people, sample_weight=weights, method="logit")
    losses = np.zeros(200)
    for person in range(4):
        estimate = cio.fit(log, sample_weight=weights * (people != person), method="logit")
        for i in np.flatnonzero(people == person):
            losses[i] = -np.log(estimate.probabilities(log[i][0])[log[i][1]])
    assert found.log_loss == pytest.approx(np.average(losses, weights=weights))
    assert sorted(fold.count for fold in found.folds) == sorted(np.bincount(people))
    most = [problem.solve([0, -1]) == pick for problem, pick in log]
    assert found.rules["the best single feature"].accuracy == pytest.approx(
        np.average(most, weights=weights)
    )
    assert found.rules["picks at random"].log_loss == pytest.approx(np.log(3))


def test_a_person_s_rows_stay_together(rng):
    """Each person repeats one coin flip, which only a leak could foresee."""
    log = pairs(*logit_log(rng, np.zeros(40), 60, size=2)) * 4
    assert cio.cross_validate(log).accuracy > 0.75
    assert cio.cross_validate(log, groups=list(range(60)) * 4).accuracy < 0.65


def test_through_a_solver_the_weights_in_use_are_a_rule():
    log, prior = dispatch_log("noisy", 30, 0), priors(weights_in_use(0))["in use"]
    found = cio.cross_validate(iter(log), folds=3, prior=prior, max_solves=100)
    assert found.log_loss is None
    assert len(found.rules) == 3
    assert found.score.distance < min(rule.distance for rule in found.rules.values())
    assert "the weights in use" in repr(found)


def test_observations_that_fail_can_be_skipped(rng):
    log = pairs(*logit_log(rng, np.ones(2), 40))
    log[31] = log[31][0], 7
    assert cio.cross_validate(log, on_failure="skip").score.count == 39
    with pytest.raises(cio.InputError, match="observation 31"):
        cio.cross_validate(log)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"groups": [1, 2, 3] * 4}, r"groups \(people\), which is 3"),
        ({"folds": 13}, "observations, which is 12"),
        ({"folds": 1}, "at least 2"),
        ({"groups": [1, 2]}, "groups has 2 labels"),
        ({"checkpoint": "answers"}, "one fit"),
    ],
)
def test_bad_input_is_named(rng, options, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.cross_validate(pairs(*logit_log(rng, np.ones(2), 12)), **options)
