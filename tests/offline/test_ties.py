"""A log is not consistent merely because some cost makes everything tie."""

import json

import numpy as np
import pytest

import cio
from cio import Prior
from testbed.experts import logit_log, pairs
from testbed.support import choices, hidden, teach


def taught(log, prior=None):
    learner = cio.Learner(len(log[0][0].features(log[0][1])), prior=prior)
    teach(learner, log)
    return learner


@pytest.fixture(params=[cio.fit, taught])
def learn(request):
    return request.param


def votes(rng, shares, count):
    """Duels among items, each of which has a feature."""
    log = []
    for _ in range(count):
        duel = rng.choice(len(shares), 2, replace=False)
        second_wins = rng.random() < shares[duel[1]] / (shares[duel[0]] + shares[duel[1]])
        log.append((cio.Choice(np.eye(len(shares))[duel]), int(second_wins)))
    return log


def shopper(rng, count, small=0.0):
    """One of the cheapest of four; with the chance `small`, the smallest of those."""
    tables = np.dstack([rng.integers(3, size=(count, 4)), rng.normal(size=(count, 4))])
    breaker = np.where(rng.random((count, 1)) < small, tables[..., 1], rng.normal(size=(count, 4)))
    return pairs(tables, np.argmin(100 * tables[..., 0] + breaker, axis=1))


def test_upsets_do_not_make_all_items_equal(rng, learn):
    model = learn(votes(rng, [6, 2.5, 1], 600))
    assert not model.consistent
    assert np.diff(model.cost).min() > 0.1
    certificate = model.certify(cio.Choice(np.eye(3)[::-1]))
    assert (certificate.action, certificate.certain) == (2, False)


def test_repeated_duels_give_the_bradley_terry_strengths():
    duels = [([0, 1], 2, 1), ([1, 2], 3, 1), ([0, 2], 6, 1)]  # the strengths are 6, 3 and 1
    log = [(cio.Choice(np.eye(3)[duel]), side) for duel, *_ in duels for side in (0, 1)]
    estimate = cio.fit(log, sample_weight=[20 * wins for _, *row in duels for wins in row])
    np.testing.assert_allclose(np.diff(estimate.coefficients), np.log([2, 3]), rtol=1e-5)
    assert estimate.explained == pytest.approx(11 / 14)
    assert "ties" in estimate.summary().fit[2]
    with pytest.raises(cio.InconsistentDataError, match="ties"):
        cio.fit(log, sample_weight=[40, 20, 60, 20, 120, 20], method="incenter")


def test_equal_items_make_none_certain(rng, learn):
    model = learn(votes(rng, [1, 1, 1], 600))
    assert (model.consistent, model.certify(cio.Choice(np.eye(3))).certain) == (False, False)


@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
@pytest.mark.parametrize("prior", [None, Prior.nonnegative(2)])
def test_an_expert_who_ignores_a_feature_is_followed(rng, learn, through, prior):
    for count in [100, 300] * 3:
        model = learn([(through(p), a) for p, a in shopper(rng, count)], prior=prior)
        assert not model.consistent
        for problem, _ in shopper(rng, 50):
            prices = problem.alternatives[:, 0]
            assert prices[model.decide(problem)] == prices.min()


@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
def test_a_preference_among_the_ties_is_found(rng, learn, through):
    model = learn([(through(p), a) for p, a in shopper(rng, 1000, small=0.7)])
    assert not model.consistent
    assert model.decide(cio.Choice([[1, 1], [1, 0], [2, -1]])) == 1


def test_a_tie_is_no_explanation_under_a_noisy_model(rng):
    log = [(cio.Choice([[0, 1], [0, 0], [1, 0]]), k) for k in [0] * 30 + [1] * 20 + [2] * 10]
    estimate = cio.fit(log, prior=Prior.nonnegative(2))
    assert (estimate.cost[1], estimate.explained) == (0, 0)


def test_only_a_rival_that_always_ties_takes_certainty_away(rng):
    untied = [(cio.Choice([[0, size], [1, -size]]), 0) for size in rng.normal(size=40)]
    tied = [(cio.Choice([[0, 1], [0, 0], [1, 0]]), pick) for pick in (0, 1)]
    estimate = cio.fit(untied + tied)
    assert not estimate.consistent
    assert estimate.certify(cio.Choice([[0, 5], [1, 0], [0, 5]])).certain
    assert not estimate.certify(cio.Choice([[0, 5], [1, 0], [0, 4]])).certain
    assert "do not reproduce" in str(estimate.summary())


def test_a_prior_that_hides_the_worse_actions_fakes_no_contradiction():
    """The expert minds only the first feature, in which no cost in the prior ever errs."""
    menus = [
        [[0, 2, 2], [0, 1, 1], [1, 0, 1]],
        [[0, 2, 2], [0, 2, 0], [1, 2, 1]],
        [[0, 2, 0], [0, 1, 1], [1, 0, 2]],
        [[0, 2, 2], [0, 0, 1], [1, 2, 2]],
    ]
    log, prior = [(hidden(cio.Choice(menu)), 0) for menu in menus], cio.Prior.nonnegative(3)
    learner = cio.Learner(3, prior=prior)
    teach(learner, log)
    assert json.loads(learner.to_json())["model"]["state"]["belief"]
    sizes = [(hidden(cio.Choice([[0, size], [0, 0], [1, 0]])), 0) for size in (1, 2)]
    assert cio.fit(sizes, prior=cio.Prior.nonnegative(2)).consistent


def test_coin_flips_with_many_features_do_not_pass_for_a_perfect_expert(rng):
    log = pairs(rng.normal(size=(1100, 2, 60)), rng.integers(2, size=1100))
    estimate = cio.fit(log[:100])
    assert estimate.consistent
    assert "by chance" in str(estimate.summary())
    assert cio.from_json(estimate.to_json()).score(log[100:]).log_loss < 1.2 * np.log(2)


def test_a_short_log_seldom_misses_in_silence_and_a_long_one_gets_no_note(rng):
    silent = 0
    for _ in range(100):
        estimate = cio.fit(pairs(*logit_log(rng, [1.5, 3, -1.5], 15)))
        span = estimate.trade_offs(0)[1]
        silent += not span.lower <= 2 <= span.upper and not estimate.summary().notes
    assert silent <= 7
    assert not cio.fit(choices(rng, [1.5, 3, -1.5], 300)).summary().notes
