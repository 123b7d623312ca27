"""Weights, intervals, the summary and the plots have one scale."""

import json

import numpy as np
import pytest

import cio
from cio._cli import main
from testbed.contexts import Seasons
from testbed.support import hidden

TRUTH, IN_USE = np.array([40, 3, 0.5, 0.02]), [20, 6, 1, 0.02]
PRIORS = {
    "none": None,
    "signs": cio.Prior.nonnegative(4),
    "spread": cio.Prior.around(IN_USE, within=cio.Prior.nonnegative(4), spread=[30, 9, 2, 0.1]),
    "factor": cio.Prior.around(IN_USE, factor=3),
    "known": cio.Prior.around(IN_USE, factor=3, known=[3]),
    "two known": cio.Prior.around([20, 6, 0.5, 0.02], factor=3, known=[2, 3]),
}


def log_of(rng, kind, count=25):
    tables = rng.random((count, 8, 4)) / [40, 3, 5, 0.02]  # the third hardly matters
    noise = rng.lognormal(0, 0.3 * (kind != "exact"), (count, 4))
    picks = np.einsum("nkd,nd->nk", tables, TRUTH * noise).argmin(axis=1)
    wrap = hidden if kind == "solver" else lambda problem: problem
    return [(wrap(cio.Choice(t)), int(k)) for t, k in zip(tables, picks, strict=True)]


@pytest.mark.parametrize("kind", ["exact", "lists", "solver"])
@pytest.mark.parametrize("prior", PRIORS)
def test_a_weight_lies_in_its_interval_which_keeps_to_a_known_sign(rng, kind, prior):
    for _ in range(5):
        estimate = cio.from_json(cio.fit(log_of(rng, kind), prior=PRIORS[prior]).to_json())
        value, lower, upper = np.transpose([*estimate.intervals().values()])
        assert value.tolist() == estimate.cost.tolist()
        assert (lower <= value).all()
        assert (value <= upper).all()
        rows = estimate.summary().rows
        assert [float(row[1]) for row in rows] == pytest.approx(value, rel=1e-3, abs=1e-12)
        if prior != "none":
            assert lower.min() >= 0
            assert min(span.lower for span in estimate.trade_offs(0).values()) >= 0
        if "known" in prior:
            assert (lower[3], upper[3]) == (0.02, 0.02)


@pytest.mark.parametrize("kind", ["exact", "lists", "solver"])
def test_with_a_known_weight_the_intervals_hold_the_true_weights_themselves(rng, kind):
    hits = []
    for _ in range(60):
        spans = cio.fit(log_of(rng, kind, 60), prior=PRIORS["known"]).intervals(0.9)
        hits += [spans[f"x{j}"].lower <= TRUTH[j] <= spans[f"x{j}"].upper for j in range(2)]
    assert np.mean(hits) >= (1 if kind == "exact" else 0.85)


def test_without_one_they_hold_the_true_weights_at_the_same_geometric_mean():
    hits, widths = [], []
    for days in (Seasons("crews", "noisy", s, matters=False, count=20, later=0) for s in range(30)):
        estimate = cio.fit(days.log(), prior=days.prior, max_solves=200)
        truth = days.truth * np.exp(np.log(estimate.cost / days.truth).mean())
        _, lower, upper = np.transpose([*estimate.intervals(0.9).values()])
        hits.append((lower <= truth) & (truth <= upper))
        widths.append(upper / lower)
    assert np.mean(hits) > 0.85
    assert np.median(widths) < 1.5


def test_a_logit_s_noise_scale_turns_its_coefficients_into_the_weights(rng):
    tables = rng.random((3000, 4, 4)) / TRUTH
    picks = (tables @ TRUTH - 0.2 * rng.gumbel(size=(3000, 4))).argmin(axis=1)
    log = [(cio.Choice(t), int(k)) for t, k in zip(tables, picks, strict=True)]
    estimate = cio.fit(log, prior=PRIORS["known"], method="logit")
    assert estimate.noise_scale == pytest.approx(0.2, rel=0.1)
    assert estimate.coefficients * estimate.noise_scale == pytest.approx(estimate.cost)
    assert f"about {estimate.noise_scale:.4g} in the cost of each alt" in str(estimate.summary())


def test_the_plot_and_the_json_show_the_weights(rng, capsys):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    options = "--situation traveller --alternative mode --chosen chosen --features fare,time,wait"
    assert main(["fit", str(cio.demo_file()), *options.split(), "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    for name, weight in shown["cost"].items():
        assert np.mean(shown["intervals"][name]) == pytest.approx(weight)
        assert shown["coefficients"][name] * shown["noise_scale"] == pytest.approx(weight)
    days = Seasons("crews", "noisy", 0, count=20, later=0)
    estimate = cio.fit(days.log(), prior=days.prior)
    ax = cio.plot.weights(estimate, ax=figure.subplots())
    assert ax.lines[1].get_xdata() == pytest.approx(estimate.cost)
