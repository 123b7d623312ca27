"""Short logs of people with a model of their own, in which some penalties are never paid."""

import numpy as np
import pytest

import cio
from cio import Prior
from testbed.planners import (
    PLANNERS,
    TERMS,
    WANTED,
    battery_windows,
    dispatch_log,
    elevens_matched,
    excess,
    lineups,
    power_error,
    priors,
    subgradient,
    weights_in_use,
)

LATER = dispatch_log("optimal", 100, 900)


def crews(dim, count, seed, noise=0.2):
    """Eight of thirty people are rostered. The last term is a breach that no planner accepts."""
    rng, log = np.random.default_rng(seed), []
    wanted = np.append(np.linspace(1, 3, dim - 1), 100)
    for _ in range(count):
        terms = np.c_[rng.integers(3, size=(30, dim - 1)), rng.random(30) < 0.05]
        crew = cio.Oracle(
            lambda cost, terms=terms: np.argsort(terms @ cost, kind="stable")[:8],
            lambda people, terms=terms: terms[people].sum(axis=0),
        )
        log.append((crew, crew.solve(wanted * rng.lognormal(0, noise, dim))))
    return wanted, log


@pytest.mark.parametrize(("dim", "count"), [(12, 20), (12, 40), (20, 40)])
def test_a_breach_that_is_never_accepted_does_not_take_all_the_weight(dim, count):
    wanted, log = crews(dim, count, 0)
    estimate = cio.fit(log, prior=Prior.nonnegative(dim))
    assert not estimate.consistent
    assert excess(estimate.cost, crews(dim, 100, 1)[1], wanted) < 0.01


def test_a_short_budget_leaves_no_answer_that_beats_an_optimal_planner():
    for seed in range(5):
        answers = []

        def watched(day, plan, answers=answers):
            def solve(tried):
                answers.append(day.features(found := day.solve(tried)) - day.features(plan))
                return found

            return cio.Oracle(solve, day.features), plan

        log = [watched(*pair) for pair in dispatch_log("optimal", 40, seed)]
        cost = cio.fit(log, prior=Prior.nonnegative(10), max_solves=200).cost
        learned_from = np.array(answers[:-20])  # the last only try the cost
        assert (learned_from @ cost >= -1e-9).all()


@pytest.mark.parametrize("start", ["signs", "in use"])
@pytest.mark.parametrize("planner", PLANNERS)
def test_every_fit_halves_the_regret_of_the_weights_in_use(planner, start):
    for seed in range(10):
        used = weights_in_use(seed)
        estimate = cio.fit(dispatch_log(planner, 40, seed), prior=priors(used)[start])
        assert excess(estimate.cost, LATER) < excess(used, LATER) / 2
        assert estimate.matched == 1 or not estimate.consistent
        assert estimate.consistent or planner != "optimal"


@pytest.mark.parametrize("planner", PLANNERS)
def test_five_solves_each_do_as_well_as_a_subgradient(planner):
    regrets = []
    for seed in range(30):
        log, used = dispatch_log(planner, 40, seed), weights_in_use(seed)
        fitted = cio.fit(log, prior=priors(used)["in use"], max_solves=5 * 40).cost
        regrets.append([excess(cost, LATER) for cost in (fitted, subgradient(log, used, 5))])
    ours, baseline = np.mean(regrets, axis=0)
    assert ours <= baseline


@pytest.mark.parametrize("solves", [5, 40])
def test_intervals_cover_a_noisy_planners_trade_offs(solves):
    hits, widths = [], []
    for seed in range(20):
        log, prior = dispatch_log("noisy", 40, seed), priors(weights_in_use(seed))["in use"]
        spans = cio.fit(log, prior=prior, max_solves=solves * 40).trade_offs(0, 0.9)
        hits += [spans[j].lower <= WANTED[j] / WANTED[0] <= spans[j].upper for j in range(1, 10)]
        widths += [(spans[j].upper - spans[j].lower) / spans[j].value for j in range(1, 9)]
    assert np.mean(hits) >= 0.8
    assert np.median(widths) < 1


@pytest.mark.parametrize("options", [{}, {"method": "perturbed"}, {"max_solves": 200}])
@pytest.mark.parametrize("start", ["signs", "in use"])
@pytest.mark.parametrize("planner", ["optimal", "noisy"])
def test_a_penalty_that_is_never_paid_has_only_a_lower_bound(planner, start, options):
    log, prior = dispatch_log(planner, 40, 0), priors(WANTED * np.linspace(1, 3, 10))[start]
    estimate = cio.fit(log, prior=prior, feature_names=[*TERMS], **options)
    span = estimate.trade_offs("stranger")["undone"]
    assert 0 < span.lower < TERMS["undone"] / TERMS["stranger"]
    assert span.upper == np.inf
    assert any("never incurs 'undone'" in note for note in estimate.summary().notes)


def test_a_known_weight_sets_the_units_and_no_weight_runs_away():
    for seed in range(5):
        wanted, log = crews(12, 40, seed)
        used = wanted * np.random.default_rng(seed).lognormal(0, 0.5, 12)
        cost = cio.fit(log, prior=Prior.around(used, known=[0], factor=3)).cost
        assert cost[0] == used[0]
        assert np.abs(np.log(cost / wanted * wanted[0] / used[0])[:-1]).max() < np.log(2)
        assert cost.max() < 10 * used.max()


def test_the_summary_sets_the_fit_beside_the_weights_in_use():
    log, used = dispatch_log("noisy", 40, 0), weights_in_use(0)
    summary = cio.fit(log, prior=Prior.around(used, factor=3)).summary()
    shown = [float(row[summary.header.index("in use")]) for row in summary.rows]
    assert shown == pytest.approx(used, rel=1e-3)
    share = np.mean([(day.solve(used) == plan).all() for day, plan in log])
    assert f"In all 40 decisions, the weights in use match {share:.1%}" in str(summary)
    assert "does not show whether" not in str(summary)


def test_a_fit_seldom_claims_to_beat_the_true_weights():
    logs = (dispatch_log("noisy", 40, seed) for seed in range(100, 140))
    summaries = (cio.fit(log, prior=Prior.around(WANTED, factor=3)).summary() for log in logs)
    doubts = "whether the fit is better than the weights in use", "were kept as the estimate"
    assert np.mean([any(doubt in str(s) for doubt in doubts) for s in summaries]) >= 0.85


def test_weights_in_use_that_explain_the_log_are_kept():
    estimate = cio.fit(dispatch_log("optimal", 20, 0), prior=Prior.around(WANTED, factor=3))
    assert estimate.cost.tolist() == WANTED.tolist()


def test_the_score_gives_the_distance_and_the_gap():
    estimate = cio.fit(dispatch_log("noisy", 40, 0), prior=priors(WANTED)["signs"])
    log = dispatch_log("hidden rule", 30, 1)
    own = [(day, estimate.decide(day)) for day, _ in log]
    theirs, ours = (sum(day.features(plan) for day, plan in x) @ estimate.cost for x in (log, own))
    score = estimate.score(log)
    assert score.gap == pytest.approx(theirs / ours - 1)
    assert estimate.score(log + own).distance == pytest.approx(score.distance / 2)
    assert score.distance > 0 == estimate.score(own).distance


def test_real_lineups_do_not_collapse():
    """A fit's share moves by a few points with the seed, since there are only 60 later ones."""
    early, late = lineups()
    estimates = [cio.fit(early, seed=seed) for seed in range(8)]
    assert not any(estimate.consistent for estimate in estimates)
    assert np.mean([elevens_matched(estimate.cost, late) for estimate in estimates]) > 0.25


def test_a_real_battery_is_foreseen_in_twenty_solves_a_window():
    log, later = battery_windows()
    assert power_error(cio.fit(log, max_solves=20 * len(log)).cost, later) <= 0.056
