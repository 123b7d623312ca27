"""Probabilities, shortlists, samples and scores."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy.special import softmax

import cio
from testbed.experts import logit_log, pairs, sloppy_log
from testbed.support import agreement, choices, cuts_of, hidden

BETA = np.array([1.0, -0.5, 0.8])


@pytest.mark.parametrize("blunders", [0, 0.2])
def test_a_logits_probabilities_samples_and_score(rng, blunders):
    estimate = cio.fit(pairs(*logit_log(rng, 4 * BETA, 1000, blunders=blunders)))
    tables, picks = logit_log(rng, 4 * BETA, 50, size=4)
    share, log = estimate.blunder_rate, pairs(tables, picks)
    expected = (1 - share) * softmax(-tables @ estimate.coefficients, axis=1) + share / 4
    np.testing.assert_allclose([estimate.probabilities(p) for p, _ in log], expected)
    loss = -np.log(expected[np.arange(50), picks]).mean()
    assert astuple(estimate.score(log))[:3] == (agreement(estimate, log), pytest.approx(loss), 50)
    assert astuple(estimate.score((hidden(p), a) for p, a in log))[:3] == (
        agreement(estimate, log),
        None,
        50,
    )
    k = expected.max(axis=1).argmin()
    for problem, precision in (log[k][0], 0.02), (hidden(log[k][0]), 0.15):
        counts = np.bincount(estimate.sample(problem, 10_000, seed=1), minlength=4)
        np.testing.assert_allclose(counts / 10_000, expected[k], atol=precision)


def test_the_exact_models_probabilities_are_near_the_posteriors(rng):
    log = choices(rng, BETA, 4, size=4)
    estimate = cio.fit(log, method="incenter")  # which rules out that so few picks agree by luck
    scale = np.sqrt(np.mean(cuts_of(log) ** 2, axis=0))
    draws = rng.normal(size=(1_000_000, 3)) / scale
    draws = draws[(draws @ cuts_of(log).T >= 0).all(axis=1)]
    for problem, _ in choices(rng, BETA, 30, size=4):
        shares = np.bincount((draws @ problem.alternatives.T).argmin(axis=1), minlength=4)
        chances = estimate.probabilities(problem)
        np.testing.assert_allclose(chances, shares / len(draws), atol=0.08)
        assert chances.max() == 1 or not estimate.certify(problem).certain
    assert all(set(estimate.sample(hidden(p), 200, seed=0)) == {a} for p, a in log)


@pytest.mark.parametrize("method", ["auto", "logit", "perturbed"])
@pytest.mark.parametrize("level", [0.7, 0.9])
def test_shortlists_hold_their_level_under_a_wrong_model(rng, method, level):
    """The expert follows a curve, with heavy-tailed noise."""
    tables = rng.normal(size=(4000, 6, 3))
    felt = tables @ BETA + tables[..., 0] ** 2 + 0.5 * rng.standard_cauchy((4000, 6))
    log = pairs(tables, felt.argmin(axis=1))
    estimate = cio.fit(log[:2000], method=method)
    held = [pick in estimate.shortlist(problem, level) for problem, pick in log[2000:]]
    assert level - 0.03 <= np.mean(held) <= (1 if method == "perturbed" else level + 0.03)
    for problem, _ in log[:20]:
        chances, listed = estimate.probabilities(problem), estimate.shortlist(problem, level)
        assert chances[listed].tolist() == sorted(chances, reverse=True)[: len(listed)]


@pytest.mark.parametrize("errors", [0, 0.5])
def test_a_short_log_promises_no_short_list(rng, errors):
    estimate = cio.fit(choices(rng, BETA, 15, errors=errors))
    problem = choices(rng, BETA, 1)[0][0]
    assert len(estimate.shortlist(problem, 0.2)) < 10 == len(estimate.shortlist(problem, 0.95))


def test_samples_through_a_solver_stray_as_the_expert_does():
    _, log = sloppy_log("grid", "cost noise", 0, 500)
    estimate = cio.fit(log[:300])
    own = [estimate.sample(p, 20, seed=k).count(estimate.decide(p)) for k, (p, _) in enumerate(log)]
    assert np.mean(own) / 20 == pytest.approx(agreement(estimate, log), abs=0.07)
    problem = log[np.argmin(own)][0]
    assert estimate.sample(problem, 50, seed=3) == estimate.sample(problem, 50, seed=3)
    assert estimate.sample(problem, 200) != estimate.sample(problem, 200)
    assert estimate.sample(problem, 0) == []


def test_a_score_counts_features_and_ties_as_decide_does():
    estimate = cio.fit([(cio.Choice([[0, 0], [1, 0]]), 0)])
    menu = cio.Choice([[1, 0], [0, 0], [0, 0], [0, 1]])
    assert [estimate.score([(menu, k)]).accuracy for k in range(4)] == [0, 1, 1, 0]
    assert np.isfinite(estimate.score([(menu, 0)]).log_loss)


def test_bad_questions(rng):
    estimate = cio.fit(choices(rng, BETA, 40, errors=0.3))
    choice, wide = cio.Choice(np.eye(3)), cio.Choice(np.eye(4))
    for ask, cause in [
        (lambda: estimate.probabilities(hidden(choice)), "cio.Choice"),
        (lambda: estimate.probabilities(wide), "length 4, expected 3"),
        (lambda: estimate.shortlist(wide), "length 4, expected 3"),
        (lambda: estimate.sample(choice, -1), "count"),
        (lambda: estimate.sample(hidden(choice), 10**15), "count"),
        (lambda: estimate.sample(choice, 1, seed=-1), "seed"),
        (lambda: estimate.score([]), "empty"),
        (lambda: estimate.score([(wide, 0)]), "length 4, expected 3"),
        (lambda: estimate.score([(choice, 3)]), "observation 0"),
    ]:
        with pytest.raises(cio.InputError, match=cause):
            ask()


def test_a_table_with_its_features_in_another_order_is_refused(rng):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(rng.normal(size=(20, 2)), columns=["a", "b"])
    frame = frame.assign(id=np.arange(20) // 2, y=np.arange(20) % 2)
    tables = [
        cio.read_choices(frame, chosen="y", features=f, situation="id") for f in ("a,b", "b,a")
    ]
    estimate = cio.fit(tables[0])
    assert estimate.score(tables[0]).count == 10
    with pytest.raises(cio.InputError, match="like=model"):
        estimate.score(tables[1])
