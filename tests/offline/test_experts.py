"""Experts who differ, with listed alternatives and through a solver."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp, softmax

import cio
from testbed.experts import MEAN, SPREAD, pairs, panel_log, people, sloppy_log, town_trips
from testbed.support import angle_between, choices, cuts_of, hidden, unit


def fitted(rng, count, each, spread=SPREAD, **options):
    truth = people(rng, count, spread)
    tables, picks, owners = panel_log(rng, truth, each)
    log = pairs(tables, picks)
    return cio.fit(log, experts=owners, **options), truth, log, owners


def test_it_agrees_with_the_likelihood_by_quadrature(rng):
    truth = 1 + 0.8 * rng.normal(size=(200, 1))
    tables, picks, owners = panel_log(rng, truth, 12)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def log_joint(mean, spread):
        logs = log_softmax(-tables * (mean + spread * nodes), axis=1)[np.arange(2400), picks]
        return logs.reshape(200, 12, -1).sum(axis=1) + np.log(weights / weights.sum())

    best = minimize(lambda x: -logsumexp(log_joint(*x), axis=1).sum(), [1, 1])
    estimate = cio.fit(pairs(tables, picks), experts=owners)
    assert [*estimate.coefficients, *estimate.spread] == pytest.approx(best.x, abs=0.03)
    assert estimate.log_likelihood == pytest.approx(-best.fun, abs=1.5)
    own = softmax(log_joint(*best.x), axis=1) @ (best.x[0] + best.x[1] * nodes)
    assert [estimate.expert(k).coefficients[0] for k in range(200)] == pytest.approx(own, abs=0.08)

    values = np.array([[0.0], [3]])
    mixed = softmax(-values * (best.x[0] + best.x[1] * nodes), axis=0) @ weights / weights.sum()
    assert estimate.probabilities(cio.Choice(values)) == pytest.approx(mixed, abs=0.015)


@pytest.mark.parametrize(("count", "each"), [(800, 5), (200, 20), (100, 100)])
def test_the_spread_is_found_and_pooling_beats_both_extremes(rng, count, each):
    estimate, truth, log, _ = fitted(rng, count, each)
    assert estimate.spread == pytest.approx(truth.std(axis=0), abs=0.3 if each == 5 else 0.2)
    own = [estimate.expert(k) for k in range(count)]
    separate = [cio.fit(log[k * each : (k + 1) * each]).cost for k in range(count)]
    pooling, apart, as_one = (
        angle_between(costs, truth).mean()
        for costs in ([one.cost for one in own], separate, cio.fit(log).cost)
    )
    assert pooling < min(apart, as_one)
    errors = [
        (one.coefficients - c) / one.standard_errors for one, c in zip(own, truth, strict=True)
    ]
    assert 0.88 < np.mean(np.abs(errors) < 1.96) < 0.99


def test_experts_who_are_alike_show_little_spread(rng):
    estimate, *_ = fitted(rng, 100, 30, spread=0)
    assert estimate.spread.max() < 0.3
    assert estimate.coefficients == pytest.approx(MEAN, abs=0.15)


def test_the_population_s_intervals_cover_where_those_of_one_logit_do_not(rng):
    covered = []
    for _ in range(25):
        estimate, _, log, _ = fitted(rng, 40, 25)
        ratios = [one.trade_offs(3)[0] for one in (estimate, cio.fit(log))]
        covered.append([ratio.lower < MEAN[0] / MEAN[3] < ratio.upper for ratio in ratios])
    clustered, plain = np.mean(covered, axis=0)
    assert clustered >= 0.84 > plain


def test_the_plain_logit_keeps_its_coefficients_and_gets_the_sandwich(rng):
    tables, picks, owners = panel_log(rng, people(rng, 300), 10)
    log = pairs(tables, picks)
    plain, estimate = cio.fit(log, method="logit"), cio.fit(log, method="logit", experts=owners)
    assert estimate.coefficients == pytest.approx(plain.coefficients)
    chances = softmax(-tables @ plain.coefficients, axis=1)
    scores = np.einsum("nk,nkd->nd", chances, tables) - tables[np.arange(3000), picks]
    scores = scores.reshape(300, 10, -1).sum(axis=1) @ plain.covariance
    assert estimate.standard_errors == pytest.approx(np.linalg.norm(scores, axis=0), rel=0.005)
    assert "experts' mean" in estimate.summary().header


def test_weights_equal_repeats_and_neither_order_nor_names_nor_units_matter(rng):
    tables, picks, owners = panel_log(rng, people(rng, 30), 8)
    counts, units = rng.integers(0, 4, 240), np.array([1e-5, 1, 1e6, 3])
    weighted = cio.fit(pairs(tables, picks), experts=owners, sample_weight=counts)
    rows = rng.permutation(np.repeat(np.arange(240), counts))
    repeated = cio.fit(pairs(tables[rows] * units, picks[rows]), experts=100 - owners[rows])
    assert repeated.spread * units == pytest.approx(weighted.spread, rel=1e-4)
    assert repeated.standard_errors * units == pytest.approx(weighted.standard_errors, rel=1e-4)
    own = repeated.expert(93).coefficients * units
    assert own == pytest.approx(weighted.expert(7).coefficients, rel=1e-4)
    score = weighted.score(pairs(tables, picks), experts=owners, sample_weight=counts)
    same = weighted.score(pairs(tables[rows], picks[rows]), experts=owners[rows])
    assert (score.accuracy, score.log_loss) == pytest.approx((same.accuracy, same.log_loss))


def test_scores_and_shortlists_are_each_expert_s_own(rng):
    estimate, truth, *_ = fitted(rng, 150, 8)
    tables, picks, owners = panel_log(rng, truth, 10, size=3)
    owners[:30] = -1
    log, own = pairs(tables, picks), [estimate.expert(name) for name in owners]
    score = estimate.score(log, experts=owners)
    cases = list(zip(own, log, strict=True))
    assert score.accuracy == pytest.approx(np.mean([e.decide(p) == k for e, (p, k) in cases]))
    losses = [-np.log(e.probabilities(p)[k]) for e, (p, k) in cases]
    assert score.log_loss == pytest.approx(np.mean(losses))
    assert score.log_loss < estimate.score(log).log_loss - 0.05
    assert np.mean([k in e.shortlist(p, 0.9) for e, (p, k) in cases]) == pytest.approx(
        0.9, abs=0.03
    )
    assert own[0].to_json() == estimate.to_json()


def test_blunders_are_told_from_differences(rng):
    tables, picks, owners = panel_log(rng, people(rng, 100), 20, noise=0.3)
    picks = np.where(rng.random(2000) < 0.1, rng.integers(3, size=2000), picks)
    estimate = cio.fit(pairs(tables, picks), experts=owners)
    assert estimate.blunder_rate == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize("solver", [False, True], ids=["listed", "solver"])
def test_experts_with_opposite_costs(rng, solver):
    truth = np.outer([1, -1] * 4, MEAN)
    tables, picks, owners = panel_log(rng, truth, 30, size=10, noise=0.3)
    log = [(hidden(p) if solver else p, k) for p, k in pairs(tables, picks)]
    estimate = cio.fit(log, experts=owners)
    assert angle_between([estimate.expert(k).cost for k in range(8)], truth).max() < 0.3


@pytest.mark.parametrize("each", [5, 20])
def test_pooling_through_a_solver(rng, each):
    truth = unit(people(rng, 300 // each))
    log = [
        (hidden(problem), action)
        for cost in np.repeat(truth, each, axis=0)
        for problem, action in choices(rng, cost + 0.15 * rng.normal(size=4), 1)
    ]
    estimate = cio.fit(log, experts=np.arange(300) // each)
    assert estimate.model == "perturbed"
    relative = np.linalg.norm(estimate.spread) / np.linalg.norm(estimate.coefficients)
    true_spread = np.linalg.norm(truth.std(axis=0)) / np.linalg.norm(truth.mean(axis=0))
    assert relative == pytest.approx(true_spread, rel=0.3)
    own = [estimate.expert(k).cost for k in range(len(truth))]
    separate = [cio.fit(log[k : k + each]).cost for k in range(0, 300, each)]
    pooling, apart, as_one = (
        angle_between(costs, truth).mean() for costs in (own, separate, cio.fit(log).cost)
    )
    assert pooling < min(1.1 * apart, 0.7 * as_one)


def test_experts_who_are_alike_and_optimal_but_for_blunders_keep_finite_coefficients(rng):
    for _ in range(12):
        log = choices(rng, [1, 2, 3], 80, errors=0.1)
        estimate, pooled = cio.fit(log, experts=np.arange(80) % 4), cio.fit(log)
        assert angle_between(estimate.cost, [1, 2, 3]) < 0.2
        assert np.linalg.norm(estimate.coefficients) < 3 * np.linalg.norm(pooled.coefficients)


def test_drivers_who_differ_and_meet_closed_streets():
    worths = [1, 5, 25]
    log = [trip for worth in worths for trip in town_trips(0, 300, worth=worth)]
    estimate = cio.fit(log, experts=np.repeat(worths, 300))
    angles = [np.arctan2(*estimate.expert(worth).cost[::-1] * [0.2, 1]) for worth in worths]
    assert angles == pytest.approx(np.arctan(0.2 * np.array(worths)), abs=0.3)


def test_drivers_who_are_alike_share_one_cost():
    log = town_trips(1)
    estimate = cio.fit(log, experts=np.arange(300) % 6)
    assert "does not show that the experts differ" in str(estimate.summary())
    assert estimate.expert(2).cost == pytest.approx(cio.fit(log).cost)


def test_a_certificate_for_one_expert_rests_on_its_own_decisions(rng):
    log = choices(rng, MEAN, 200)
    estimate = cio.fit(log, experts=["new"] * 2 + ["old"] * 198)
    assert (estimate.model, estimate.spread.tolist()) == ("exact", [0] * 4)
    new, alone = cio.from_json(estimate.to_json()).expert("new"), cio.fit(log[:2])
    assert (cuts_of(log) @ new.cost > 0).all()
    assert new.angle.lower == pytest.approx(alone.angle.lower)
    problems = [problem for problem, _ in choices(rng, MEAN, 40)]
    certain = [sum(e.certify(p).certain for p in problems) for e in (new, alone, estimate)]
    assert certain[0] == certain[1] < certain[2]


def test_priors_hold_for_every_expert(rng):
    estimate, _, log, owners = fitted(rng, 40, 10, prior=cio.Prior.signs([1, 1, 0, 0]))
    assert min(estimate.expert(k).cost[:2].min() for k in range(40)) >= 0
    alike = fitted(rng, 60, 20, spread=0, prior=cio.Prior.signs([1, 1, 0, 0]))[0]
    assert alike.spread[1] == 0
    around = cio.fit(log, experts=owners, prior=cio.Prior.around([1, -1, 1, 2], [2, 2, 2, 0]))
    costs = np.array([around.expert(k).cost for k in range(40)])
    assert costs[:, 3] == pytest.approx(2)
    assert costs[:, 0].std() > 0.2


def test_features_that_say_nothing_have_no_spread(rng):
    tables, picks, owners = panel_log(rng, people(rng, 50), 10)
    never = np.arange(3) == (picks[:, None] + 1) % 3
    wider = np.dstack([tables, np.ones((500, 3)), never & (rng.random((500, 1)) < 0.1)])
    estimate = cio.fit(pairs(wider, picks), experts=owners)
    assert (estimate.unidentified_features, estimate.separated_features) == (["x4"], ["x5"])
    assert estimate.spread[4:].tolist() == [0, 0]
    assert estimate.spread[0] > 0.5
    assert np.isinf(estimate.expert(0).standard_errors[4:]).all()
    assert "converged" not in str(estimate.summary())


def test_a_repeated_feature_keeps_the_experts_apart(rng):
    tables, picks, owners = panel_log(rng, rng.normal(0.3, 2, (40, 1)), 20)
    once, twice = (cio.fit(pairs(np.tile(tables, k), picks), experts=owners) for k in (1, 2))
    assert twice.spread.sum() == pytest.approx(once.spread[0], rel=0.05)
    sums = [[fit.expert(k).coefficients.sum() for k in range(40)] for fit in (once, twice)]
    assert sums[1] == pytest.approx(sums[0], abs=0.15)


def test_labels_come_back_as_they_were_given(rng):
    log = choices(rng, MEAN, 40, errors=0.4)
    numbered = cio.from_json(cio.fit(log, experts=np.array([7.0, 3] * 20)).to_json())
    assert numbered.experts == [7, 3]
    assert numbered.expert("7").to_json() == numbered.expert(np.int8(7)).to_json()
    named = cio.fit(
        log, experts=["<b>\x1b", "7"] * 19 + ["idle"] * 2, sample_weight=[1] * 38 + [0, 0]
    )
    assert named.experts == ["<b>\x1b", "7"]
    own = named.expert("<b>\x1b")
    assert (own.observations, own.experts, own.spread) == (19, [], None)
    assert all(own.decide(log[2 * k][0]) != log[2 * k][1] for k in own.worst)
    assert len(own.worst) == round(19 * (1 - own.explained))
    assert "'<b>\\x1b'" in str(own.summary())
    assert "<b>" not in own.summary()._repr_html_()
    assert cio.fit(log, experts=[0] * 40).expert(0).cost == pytest.approx(cio.fit(log).cost)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"experts": [1, 2]}, "2 labels, for 4"),
        ({"experts": "abcd"}, "label per observation"),
        ({"experts": [1, None, 2, 2]}, r"experts\[1\] is missing"),
        ({"experts": np.array([1, 2, np.nan, 2])}, r"experts\[2\] is missing"),
        ({"experts": np.eye(4)}, "one dimension"),
        ({"experts": [[1], [2], [1], [2]]}, "texts or numbers"),
        ({"experts": [1, 2, 1, 2], "covariance": "diagonal"}, "full covariance"),
    ],
)
def test_bad_experts(rng, options, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.fit(choices(rng, MEAN, 4), **options)


def test_limits_are_named(rng):
    with pytest.raises(cio.InputError, match="up to 200 features"):
        cio.fit(choices(rng, np.ones(201), 2), experts=[1, 2])
    with pytest.raises(cio.InputError, match="no experts"):
        cio.fit(choices(rng, MEAN, 4)).expert("a")


@pytest.mark.parametrize(
    ("count", "each", "warns"), [(40, 20, False), (60, 4, False), (8, 20, True)]
)
def test_an_expert_s_summary_says_when_its_intervals_are_too_narrow(rng, count, each, warns):
    tables, picks, owners = panel_log(rng, people(rng, count), each)
    notes = cio.fit(pairs(tables, picks), experts=owners).expert(0).summary().notes
    assert any("too narrow" in note for note in notes) == warns


def test_an_expert_s_summary_says_when_its_intervals_are_those_of_all():
    log = sloppy_log("subset", "cost noise", 0, 60)[1]
    estimate = cio.fit(log, experts=np.arange(60) % 20)
    assert not estimate.spread.any()
    own = cio.from_json(estimate.expert(3).to_json())
    assert any("may well miss" in note for note in own.summary().notes)


def test_experts_behind_a_solver_keep_their_signs_and_have_honest_intervals(rng):
    truth, who = [1, 2, 1.5] * rng.lognormal(0, 0.9, (40, 3)), np.repeat(range(40), 10)
    problems = [hidden(cio.Choice(table)) for table in rng.random((400, 10, 3))]
    felt = truth[who] * rng.lognormal(0, 0.2, (400, 3))
    log = [(problem, problem.solve(cost)) for problem, cost in zip(problems, felt, strict=True)]
    estimate = cio.fit(log, experts=who, prior=cio.Prior.nonnegative(3))
    own = [estimate.expert(k) for k in range(40)]
    assert min(one.cost.min() for one in own) > 0
    spans = [one.trade_offs(0, 0.9)[1] for one in own]
    ratios = truth[:, 1] / truth[:, 0]
    assert np.mean([s.lower <= r <= s.upper for s, r in zip(spans, ratios, strict=True)]) > 0.75
    assert estimate.solves < 100 * len(log)


@pytest.mark.parametrize("seed", range(4))
def test_experts_who_do_not_keep_to_the_known_weights_stay_near_their_own(seed):
    rng, who = np.random.default_rng(seed), np.repeat(range(8), 15)
    truth = [1, 2, 1.5] * rng.lognormal(0, 0.3, (8, 3))
    problems = [cio.Knapsack(np.ones(12), 4, table) for table in -rng.random((120, 12, 3))]
    felt = truth[who] * rng.lognormal(0, 0.15, (120, 3))
    log = [(problem, problem.solve(cost)) for problem, cost in zip(problems, felt, strict=True)]
    estimate = cio.fit(log, experts=who, prior=cio.Prior.around([1, 2, 1], factor=3, known=[0, 1]))
    assert all(0.5 < estimate.expert(k).cost[2] < 4 for k in range(8))
