import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

import cio
from cio import Prior
from testbed.experts import logit_log, pairs
from testbed.support import CHOICE_SETS, angle_between, choices, data_file, hidden, unit

BETA = np.array([1.0, -0.5, 0.8])


def log_likelihood(beta, tables, picks, blunders=0.0):
    chances = np.exp(log_softmax(-tables @ beta, axis=1)[np.arange(len(picks)), picks])
    return np.log((1 - blunders) * chances + blunders / tables.shape[1] + 1e-300).sum()


def reference(tables, picks, constraints=()):
    """The maximum by SciPy, and the covariance there."""
    beta = minimize(
        lambda beta: -log_likelihood(beta, tables, picks),
        np.full(tables.shape[2], 0.1),
        method="SLSQP",
        constraints=constraints,
        tol=1e-12,
    ).x
    chances = softmax(-tables @ beta, axis=1)
    centred = tables - np.einsum("nk,nkd->nd", chances, tables)[:, None]
    return beta, np.linalg.inv(np.einsum("nk,nki,nkj->ij", chances, centred, centred))


@pytest.mark.parametrize("kind", ["dense", "sparse", "repeated alternatives"])
def test_the_maximum_and_its_covariance_are_scipys(rng, kind):
    tables, picks = logit_log(rng, BETA, 600)
    if kind == "sparse":
        tables = np.dstack([tables[..., :1], np.eye(31)[rng.integers(31, size=(600, 3)), 1:]])
    if kind == "repeated alternatives":
        tables = np.sign(tables)
    beta, covariance = reference(tables, picks)
    estimate = cio.fit(pairs(tables, picks), method="logit")
    assert (estimate.method, estimate.model, estimate.consistent) == ("logit", "logit", False)
    np.testing.assert_allclose(estimate.coefficients, beta, atol=1e-4)
    np.testing.assert_allclose(estimate.covariance, covariance, atol=1e-5)
    np.testing.assert_allclose(estimate.standard_errors**2, np.diag(covariance), rtol=1e-3)
    np.testing.assert_allclose(estimate.cost, unit(beta), atol=1e-4)
    assert estimate.log_likelihood == pytest.approx(log_likelihood(beta, tables, picks))


@pytest.mark.parametrize(
    ("prior", "inside"),
    [
        (Prior.nonnegative(3), lambda b: b),
        (Prior.inequalities([[-1, 0, 1], [0, 1, 0.1]]), lambda b: [b[2] - b[0], b[1] + b[2] / 10]),
        (Prior.cone([1, 1, 1], 0.4), lambda b: b.sum() / 3**0.5 - np.cos(0.4) * np.linalg.norm(b)),
    ],
)
def test_a_prior_gives_the_constrained_maximum(rng, prior, inside):
    tables, picks = logit_log(rng, BETA, 500)
    estimate = cio.fit(pairs(tables, picks), method="logit", prior=prior)
    assert prior.contains(estimate.coefficients)
    beta, _ = reference(tables, picks, {"type": "ineq", "fun": inside})
    np.testing.assert_allclose(estimate.coefficients, beta, atol=1e-3)


@pytest.mark.parametrize("blunders", [0, 0.15])
def test_units_and_order_do_not_matter(rng, blunders):
    tables, picks = logit_log(rng, 6 * BETA, 500, blunders=blunders)
    scale, order = np.array([1e9, 1, 1e-7]), rng.permutation(500)
    plain, other = (
        cio.fit(pairs(tables, picks)),
        cio.fit(pairs(tables[order] * scale, picks[order])),
    )
    np.testing.assert_allclose(other.coefficients * scale, plain.coefficients, rtol=1e-5)
    np.testing.assert_allclose(other.standard_errors * scale, plain.standard_errors, rtol=1e-5)
    for table in tables[:50]:
        assert other.shortlist(cio.Choice(table * scale)) == plain.shortlist(cio.Choice(table))


@pytest.mark.parametrize("blunders", [0, 0.15])
def test_weights_equal_repeated_observations(rng, blunders):
    log, counts = (
        pairs(*logit_log(rng, 5 * BETA, 300, blunders=blunders)),
        rng.integers(4, size=300),
    )
    weighted = cio.fit(log, sample_weight=counts)
    repeated = cio.fit(log[k] for k in np.repeat(np.arange(300), counts))
    for field in "coefficients", "covariance", "log_likelihood", "explained", "blunder_rate":
        np.testing.assert_allclose(getattr(weighted, field), getattr(repeated, field), rtol=1e-5)
    assert all(weighted.shortlist(p, 0.95) == repeated.shortlist(p, 0.95) for p, _ in log)
    assert counts[weighted.worst].all()


def test_auto_finds_the_share_of_blunders_and_says_so(rng):
    tables, picks = logit_log(rng, 4 * BETA, 4000, size=5, blunders=0.1)
    estimate = cio.fit(pairs(tables, picks))
    best = minimize(
        lambda x: -log_likelihood(x[:3], tables, picks, x[3]),
        [*BETA, 0.2],
        bounds=[(None, None)] * 3 + [(0.01, 0.9)],
    )
    assert (abs(estimate.coefficients - best.x[:3]) < 0.2 * estimate.standard_errors).all()
    assert estimate.blunder_rate == pytest.approx(best.x[3], abs=0.002)
    assert estimate.log_likelihood == pytest.approx(-best.fun, abs=0.05)
    assert f"{estimate.blunder_rate:.1%} of the picks" in str(estimate.summary())
    assert cio.fit(pairs(tables, picks), method="logit").blunder_rate == 0


def test_auto_invents_no_blunders(rng):
    rates = [cio.fit(pairs(*logit_log(rng, 2 * BETA, 200))).blunder_rate for _ in range(100)]
    assert np.count_nonzero(rates) <= 2


def test_blunders_do_not_pull_the_estimate_as_they_do_a_plain_logit(rng):
    errors = []
    for cost in unit(rng.normal(size=(20, 6))):
        log = choices(rng, cost, 300, errors=0.1)
        errors.append([angle_between(cio.fit(log, method=m).cost, cost) for m in ("auto", "logit")])
    auto, plain = np.mean(np.square(errors), axis=0)
    assert auto < 0.25 * plain


@pytest.mark.parametrize(("strength", "blunders"), [(1, 0), (3, 0.15)])
def test_intervals_cover_at_their_level(rng, strength, blunders):
    hits = []
    for _ in range(300):
        estimate = cio.fit(pairs(*logit_log(rng, strength * BETA, 500, 4, blunders)))
        spans = [*estimate.intervals(0.9).values(), *list(estimate.trade_offs(0, 0.9).values())[1:]]
        truths = [*estimate.noise_scale * strength * BETA, *BETA[1:] / BETA[0]]
        hits.append([s.lower <= x <= s.upper for s, x in zip(spans, truths, strict=True)])
    assert 0.85 <= np.mean(hits, axis=0)[:3].mean() <= 0.95
    assert 0.85 <= np.mean(hits, axis=0)[3:].mean() <= 0.95


@pytest.mark.parametrize("effect", [1, -1])
def test_a_rare_feature_gets_its_worth(rng, effect):
    beta = np.array([0.3, 0.05, effect])
    tables = np.dstack(
        [
            rng.integers(2, 12, (3000, 3)),
            rng.integers(10, 60, (3000, 3)),
            rng.random((3000, 3)) < 0.03,
        ]
    )
    picks = np.argmin(tables @ beta - rng.gumbel(size=(3000, 3)), axis=1)
    worth = cio.fit(pairs(tables, picks)).trade_offs(0, 0.99)[2]
    expected, _ = reference(tables, picks)
    assert worth.value == pytest.approx(expected[2] / expected[0], rel=0.01)
    assert worth.lower < effect / 0.3 < worth.upper


@pytest.mark.parametrize("method", ["auto", "logit"])
@pytest.mark.parametrize("count", [60, 3000])
def test_separation_is_named_and_leaves_the_rest_their_values(rng, method, count):
    tables, picks = logit_log(rng, BETA, count)
    shunned = np.dstack([rng.normal(size=(count, 1, 3)), np.ones((count, 1))])
    padded = np.hstack([np.pad(tables, [(0, 0), (0, 0), (0, 1)]), shunned])
    estimate = cio.fit(pairs(padded, picks), method=method, feature_names=list("abcz"))
    beta, covariance = reference(tables, picks)
    assert (estimate.consistent, estimate.separated_features) == (False, ["z"])
    errors = np.sqrt(np.diag(covariance))
    assert (abs(estimate.coefficients[:3] - beta) < 0.1 * errors).all()
    np.testing.assert_allclose(estimate.standard_errors, [*errors, np.inf], rtol=0.02)
    assert estimate.trade_offs("a")["z"][1:] == (-np.inf, np.inf)
    assert "no finite estimate for 'z'" in str(estimate.summary())
    assert not any(estimate.certify(cio.Choice(table)).certain for table in padded[:20])


def test_a_prior_can_end_a_separation():
    log = [(cio.Choice([[0, 0], [k % 3 - 1, -1]]), 0) for k in range(30)]
    assert cio.fit(log, method="logit").separated_features == ["x0", "x1"]
    bounded = cio.fit(log, method="logit", prior=Prior.signs([0, 1]))
    assert (bounded.separated_features, bounded.coefficients[1]) == ([], 0)
    assert "The prior's bounds hold back 'x1'" in str(bounded.summary())


def test_a_perfect_experts_logit_keeps_its_certificates(rng):
    log = choices(rng, BETA, 200)
    estimate = cio.fit(log, method="logit")
    assert (estimate.consistent, len(estimate.separated_features)) == (estimate.matched == 1, 3)
    assert angle_between(estimate.cost, BETA) <= estimate.angle.upper < 0.1


@pytest.mark.parametrize("method", ["auto", "logit", "perturbed"])
def test_near_and_exact_collinearity_are_named(rng, method):
    tables, picks = logit_log(rng, BETA, 200)
    extra = np.dstack([np.round(tables[..., 1] / 3, 2), 2 * tables[..., 2], np.ones((200, 3))])
    estimate = cio.fit(
        pairs(np.dstack([tables, extra]), picks), method=method, feature_names=list("abcdef")
    )
    assert (estimate.collinear_features, estimate.unidentified_features) == (
        ["b", "d"],
        list("cef"),
    )
    assert np.isinf(estimate.standard_errors).tolist() == [False, False, True, False, True, True]
    assert not np.isnan(estimate.covariance).any()
    assert "tell apart the weights of 'b', 'd'" in str(estimate.summary())
    assert cio.fit(pairs(tables, picks), method=method).collinear_features == []


def test_the_logit_needs_listed_alternatives(rng):
    log = choices(rng, BETA, 5)
    log[3] = hidden(log[3][0]), log[3][1]
    with pytest.raises(cio.InputError, match=r"listed alternatives.*observation 3"):
        cio.fit(log, method="logit")
    assert cio.fit(log, method="logit", sample_weight=[1, 1, 1, 0, 1]).model == "logit"


@pytest.mark.parametrize("name", CHOICE_SETS)
def test_real_choices(rng, name):
    """Newton's condition in NumPy, and what held-out choices make of the shortlists."""
    pytest.importorskip("pandas")
    table = cio.read_choices(data_file("choice", name), constants=True, **CHOICE_SETS[name])
    plain = cio.fit(table, method="logit")
    score, information = 0, 0
    for problem, pick in table:
        chances = softmax(-problem.alternatives @ plain.coefficients)
        centred = problem.alternatives - chances @ problem.alternatives
        score, information = score - centred[pick], information + centred.T * chances @ centred
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    assert (abs(np.linalg.solve(information, score)) < 1e-3 * errors).all()
    np.testing.assert_allclose(plain.standard_errors, errors, rtol=1e-4)

    held, folds = [], np.array_split(rng.permutation(len(table)), 4)
    for k, test in enumerate(folds):
        estimate = cio.fit(table[np.concatenate(folds[:k] + folds[k + 1 :])])
        held += [pick in estimate.shortlist(problem, 0.8) for problem, pick in table[test]]
    assert 0.78 <= np.mean(held) <= 0.86


def test_many_categories_of_which_some_are_never_chosen(rng):
    brands = rng.integers(100, size=(3000, 3))
    picks = np.argmin(50 * (brands >= 97) + brands % 2 - rng.gumbel(size=brands.shape), axis=1)
    kept = (brands < 97).any(axis=1)
    estimate = cio.fit(pairs(np.eye(100)[brands[kept], 1:], picks[kept]))
    assert estimate.separated_features == ["x96", "x97", "x98"]
