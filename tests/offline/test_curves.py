"""Curves, and the penalty whose strengths are learned."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax

import cio
from testbed.experts import logit_log, pairs
from testbed.support import choices, hidden
from testbed.travellers import SHAPES, basket_fits, covered, offers, true_costs


def curved_log(rng, count, costs=true_costs):
    tables = offers(rng, (count, 3))
    return tables, (costs(tables) - rng.gumbel(size=(count, 3))).argmin(axis=1)


def curved_fit(tables, picks, method="auto", **options):
    curves = cio.Curves(tables.reshape(-1, 3), feature_names=SHAPES, **options)
    return cio.fit(pairs(curves.transform(tables), picks), curves=curves, method=method), curves


def test_the_pieces_make_any_broken_line_that_goes_on_with_its_mean_slope(rng):
    sample = rng.lognormal(size=(501, 1))
    curves, knots = cio.Curves(sample, pieces=5), np.quantile(sample, np.linspace(0, 1, 6))
    x = np.r_[0, sample[:, 0], 100]
    beyond = (x - x.clip(knots[0], knots[-1])) * np.ptp(np.sqrt(knots)) / np.ptp(knots)
    line = np.interp(x, knots, np.sqrt(knots)) + beyond
    assert curves.transform(x[:, None]) @ np.diff(np.sqrt(knots)) == pytest.approx(line - line[0])
    assert (
        pickle.loads(pickle.dumps(curves)).transform([3]).tolist() == curves.transform([3]).tolist()
    )


def test_curves_come_close_to_the_true_model_and_their_bands_cover(rng):
    hits, excess = [], []
    for _ in range(10):
        estimate, curves = curved_fit(*curved_log(rng, 1500))
        tables, picks = curved_log(rng, 1500)
        best = -log_softmax(-true_costs(tables), axis=1)[range(1500), picks].mean()
        excess.append(estimate.score(pairs(curves.transform(tables), picks)).log_loss - best)
        hits.append(covered(estimate, 0.9))
    assert np.mean(excess) < 0.015
    assert 0.8 < np.mean(hits) < 0.99


def test_curves_cost_little_on_a_straight_log(rng):
    losses = []
    for _ in range(5):
        seen, (tables, picks) = (
            curved_log(rng, n, lambda x: x @ [0.3, -1, 0.5]) for n in (1000, 5000)
        )
        estimate, curves = curved_fit(*seen)
        curved = estimate.score(pairs(curves.transform(tables), picks))
        losses.append(curved.log_loss - cio.fit(pairs(*seen)).score(pairs(tables, picks)).log_loss)
    assert np.mean(losses) < 0.005


@pytest.mark.parametrize("noise", [0, 0.3])
def test_through_a_solver_curves_leave_a_tenth_of_the_regret(noise):
    fits = [basket_fits(seed, noise) for seed in range(5)]
    linear, curved = np.mean([regrets for regrets, _ in fits], axis=0)
    assert curved < linear / 10
    assert np.mean([covered(estimate, 0.9, True) for _, estimate in fits]) > 0.8


def test_a_monotone_curve_is_so_everywhere_and_never_flat_beyond_its_sample(rng):
    tables, picks = curved_log(rng, 500, lambda x: np.minimum(x[..., 0], 3) + np.sin(3 * x[..., 1]))
    estimate, curves = curved_fit(tables, picks, increasing="price", decreasing=[1])
    x = np.linspace(-5, 200, 2000)
    assert np.diff(estimate.curve("size")(x)).max() <= 1e-12
    prices = curves.transform(np.c_[x, 0 * x, 0 * x]) @ estimate.coefficients
    assert np.diff(prices).min() >= -1e-12
    assert prices[-1] > prices[1000] + 2
    rises = np.diff(estimate.curve("price")(x)) / estimate.noise_scale
    assert rises == pytest.approx(np.diff(prices), abs=1e-9)


def test_the_summary_and_the_plots_give_a_curve_one_place(rng):
    pytest.importorskip("matplotlib")
    estimate, _ = curved_fit(*curved_log(rng, 3000), straight="wait", pairs=[("price", "wait")])
    loaded = cio.from_json(estimate.to_json())
    assert [(row[0], row[-1]) for row in loaded.summary(per="wait").rows] == [
        ("price", "a rising curve"),
        ("size", "a curve that turns"),
        ("wait", "avoided"),
        ("price by wait", "an interaction"),
    ]
    price, size = cio.plot.curves(loaded)
    assert size.lines[0].get_ydata().tolist() == estimate.curve("size").values.tolist()
    assert (
        price.collections[0].get_paths()[0].vertices[:, 1].max()
        == estimate.curve("price", 0.95).upper.max()
    )
    assert len(cio.plot.weights(loaded).get_yticks()) == 3


def test_fifty_weights_in_units_far_apart_stay_legible(rng):
    pytest.importorskip("matplotlib")
    tables, picks = logit_log(rng, rng.choice([-0.3, 0.3], 50), 3000)
    ax = cio.plot.weights(cio.fit(pairs(tables * 10 ** rng.uniform(-4, 4, 50), picks)))
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert not any(upper.overlaps(lower) for upper, lower in itertools.pairwise(boxes))
    assert np.abs(ax.lines[1].get_xdata()).min() > np.ptp(ax.get_xlim()) / 10


def test_the_summary_names_an_effect_that_is_not_straight_and_no_other(rng):
    tables, picks = curved_log(rng, 4000, lambda x: 2 * np.log(x[..., 0]) + x[..., 1] - x[..., 2])
    text = str(cio.fit(pairs(tables, picks), feature_names=[*SHAPES]).summary())
    assert "not straight for 'price'." in text
    assert "made at random" not in text
    for blunders in [0, 0.15] * 5:
        tables, picks = curved_log(rng, 3000, lambda x: x @ [0.5, -1, 1])
        picks = np.where(rng.random(3000) < blunders, rng.integers(3, size=3000), picks)
        assert "not straight" not in str(cio.fit(pairs(tables, picks)).summary())


def ridge_logit(tables, picks, precision):
    def objective(b):
        logs = log_softmax(-tables @ b, axis=1)
        gradient = tables[range(len(picks)), picks].sum(0) - np.einsum(
            "nk,nkd->d", np.exp(logs), tables
        )
        return precision * b @ b / 2 - logs[
            range(len(picks)), picks
        ].sum(), gradient + precision * b

    start = np.zeros(tables.shape[2])
    return minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-15}).x


@pytest.mark.parametrize("truth", [np.r_[0.6, -0.6, 0.6, np.zeros(77)], np.resize([0.1, -0.1], 80)])
def test_a_short_log_does_about_as_well_as_the_best_ridge_in_hindsight(rng, truth):
    tables, picks = logit_log(rng, truth, 4400)
    log, later = pairs(tables[:400], picks[:400]), pairs(tables[400:], picks[400:])
    ridges = (ridge_logit(tables[:400], picks[:400], precision) for precision in (10, 30, 100, 300))
    best = min(
        -log_softmax(-tables[400:] @ b, axis=1)[range(4000), picks[400:]].mean() for b in ridges
    )
    estimate = cio.fit(log)
    assert estimate.score(later).log_loss < best + 0.015
    assert "drawn toward zero" in str(estimate.summary())
    plain = cio.fit(log, method="logit").coefficients
    assert plain == pytest.approx(ridge_logit(tables[:400], picks[:400], 0), abs=1e-4)


def test_the_shortlists_of_a_short_log_cover_on_average(rng):
    hits = []
    for _ in range(12):
        log = pairs(*logit_log(rng, np.resize([0.1, -0.1], 80), 900))
        estimate = cio.fit(log[:400])
        hits += [pick in estimate.shortlist(problem, 0.8) for problem, pick in log[400:]]
    assert 0.77 < np.mean(hits) < 0.87


def test_an_optimal_expert_with_many_features_is_still_exact(rng):
    assert cio.fit(choices(rng, rng.normal(size=70), 300, size=3)).model == "exact"


def test_one_person_s_repeated_answers_do_not_narrow_the_intervals(rng):
    tables, picks = logit_log(rng, rng.normal(0, 0.3, 40), 200)
    once = cio.fit(pairs(tables, picks))
    repeated = cio.fit(pairs(tables, picks) * 5, groups=list(range(200)) * 5)
    assert repeated.standard_errors == pytest.approx(once.standard_errors, rel=0.1)


@pytest.mark.parametrize("dim", [4, 210])
@pytest.mark.parametrize("options", [{"spread": 0.01}, {"factor": 1.05}])
def test_a_prior_around_a_cost_shapes_probabilities_and_intervals_too(rng, dim, options):
    truth = np.r_[0.5, 0.5, -0.5, np.full(dim - 3, 0.01)]
    tables, picks = logit_log(rng, truth, 1500)
    estimate = cio.fit(pairs(tables[:500], picks[:500]), prior=cio.Prior.around(truth, **options))
    later = pairs(tables[500:], picks[500:])
    assert all(estimate.decide(p) == estimate.probabilities(p).argmax() for p, _ in later)
    best = -log_softmax(-tables[500:] @ truth, axis=1)[range(1000), picks[500:]].mean()
    assert estimate.score(later).log_loss < best + 0.01
    _, lower, upper = estimate.trade_offs(0)[1]
    assert 0.85 < lower < 1 < upper < 1.15


def test_through_a_solver_the_prior_is_in_the_coefficients_too(rng):
    log = [(hidden(p), a) for p, a in pairs(*logit_log(rng, np.array([1, -1, 2]), 80))]
    estimate = cio.fit(log, prior=cio.Prior.around([1, -1, 1], 0.02))
    assert estimate.coefficients / estimate.cost == pytest.approx(
        np.full(3, estimate.coefficients[0] / estimate.cost[0])
    )
    assert estimate.trade_offs(0)[2].upper < 1.2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cio.Curves([[1, 2], [1, 3]], feature_names=["toll", "km"]), "'toll' is constant"),
        (lambda: cio.Curves([["a"], ["b"]]), "real numbers"),
        (lambda: cio.Curves([[1], [np.nan]]), "NaN"),
        (lambda: cio.Curves([[1], [np.inf]]), "infinite"),
        (lambda: cio.Curves(np.eye(3), increasing=["y"]), "no feature 'y'"),
        (lambda: cio.Curves(np.eye(3), increasing=[0], decreasing=[0]), "two shapes"),
        (lambda: cio.Curves(np.eye(3), increasing=[0], pairs=[(0, 1)]), "monotone and in a pair"),
        (lambda: cio.Curves(np.eye(3)).transform([1, 2]), "3 features"),
        (lambda: cio.Curves(np.arange(10_000).reshape(20, 500)), "'x409' takes the curves past"),
        (
            lambda: cio.fit([(cio.Choice([[1], [2]]), 0)], curves=cio.Curves([[1], [2], [4]])),
            "transform",
        ),
        (lambda: cio.fit([(cio.Choice([[1], [2]]), 0)]).curve("x0"), "no curves"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(cio.InputError, match=cause):
        make()
