import _thread
import signal
import threading
from contextlib import nullcontext

import numpy as np
import pytest

import cio
from cio import Prior
from testbed.experts import (
    FAULTS,
    driven_routes,
    log_with_a_huge_value,
    logit_log,
    mean_regret,
    pairs,
    sloppy_log,
    town_trips,
)
from testbed.support import agreement, angle_between, choices, hidden, unit

COST = unit([3, 1, 2, 1.5])


def noisy_log(rng, cost, count, noise=0.3, scale=1.0, prior=None):
    """An expert of the model's own kind, behind a solver."""
    log = []
    for table in rng.normal(size=(count, 10, len(cost))):
        felt = cost + noise * rng.normal(size=len(cost)) / np.sqrt(len(cost))
        pick = np.argmin(table @ (prior.project(felt) if prior else felt))
        log.append((hidden(cio.Choice(table * scale)), int(pick)))
    return log


def recorded(log, costs):
    return [
        (cio.Oracle(lambda c, p=p: costs.append(c) or p.solve(c), p.features), a) for p, a in log
    ]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", ["subset", "grid"])
def test_a_sloppy_expert_is_outdone(kind, fault):
    """The fit's decisions lose a small part of what the expert's own do."""
    cost, log = sloppy_log(kind, fault, 100, 400)
    estimate = cio.fit(log[:200])
    own = np.mean([(p.features(a) - p.features(p.solve(cost))) @ cost for p, a in log])
    assert estimate.model == "perturbed"
    assert mean_regret(estimate.cost, cost, log[200:]) < 0.1 * own
    assert estimate.explained == estimate.score(log[:200]).accuracy


@pytest.mark.parametrize("seed", range(10))
def test_closed_roads_leave_the_trade_off_in_any_unit(seed):
    prior = Prior.nonnegative(2)
    in_km = cio.fit(town_trips(seed), prior=prior).trade_offs(0)[1]
    in_metres = cio.fit(town_trips(seed, kilometre=1000), prior=prior).trade_offs(0)[1]
    assert 2.5 < in_km.value < 10
    assert 1000 * in_metres.value == pytest.approx(in_km.value, rel=0.02)


def test_real_drivers_are_matched_more_often_than_by_the_fastest_route(rng):
    trips, prior = driven_routes(), Prior.nonnegative(5)
    fastest = np.mean([trip.solve([1, 0, 0, 0, 0]) == route for trip, route in trips[1000:]])
    for seed in range(2):
        log = [trips[k] for k in rng.permutation(1000)]
        estimate = cio.fit(log, prior=prior, seed=seed, n_jobs=2)
        assert agreement(estimate, trips[1000:]) >= fastest + 0.015


def test_intervals_cover_under_the_model(rng):
    hits = []
    for seed in range(60):
        log = noisy_log(rng, COST, 150)
        listed = [(problem._solve.__self__, action) for problem, action in log]
        spans = cio.fit(listed, method="perturbed", seed=seed).trade_offs(0, 0.9)
        hits += [spans[j].lower <= COST[j] / COST[0] <= spans[j].upper for j in (1, 2, 3)]
    assert 0.8 <= np.mean(hits) <= 0.97


def test_order_does_not_matter_and_a_seed_only_within_the_error(rng):
    log = noisy_log(rng, COST, 200)
    estimate = cio.fit(log)
    np.testing.assert_allclose(cio.fit(log[::-1]).cost, estimate.cost, atol=1e-6)
    others = np.array([cio.fit(log, seed=seed).coefficients for seed in range(1, 6)])
    assert 0 < (others.std(axis=0) / estimate.standard_errors).max() < 0.6


@pytest.mark.parametrize("method", ["auto", "perturbed"])
@pytest.mark.parametrize("noise", [0, 0.05, 0.5])
def test_a_problem_is_solved_at_most_120_times(rng, method, noise):
    costs = []
    estimate = cio.fit(recorded(noisy_log(rng, COST, 100, noise), costs), method=method)
    assert len(costs) <= 120 * 100
    assert angle_between(estimate.cost, COST) < 0.05 + noise / 2


@pytest.mark.parametrize(
    "prior",
    [
        Prior.signs([1, 0, 1, 1]),
        Prior.inequalities([[1, 0, -1, 0], [0, 0, 0, 1]]),
        Prior.cone([3, 1, 2, 0], 0.3),
    ],
)
def test_every_cost_is_in_the_prior_and_a_weight_on_its_edge_stays_there(rng, prior):
    cost, costs = unit([3, 1, 2, 0]), []
    estimate = cio.fit(recorded(noisy_log(rng, cost, 300, prior=prior), costs), prior=prior)
    assert all(map(prior.contains, [*costs[::7], estimate.cost]))
    np.testing.assert_allclose(np.linalg.norm(costs, axis=1), 1)
    assert angle_between(estimate.cost, cost) < 0.12


def test_a_prior_of_inequalities_brings_no_units_in():
    scale, rows = np.array([1e4, 1, 1e-3, 1]), np.array([[1, 0, -1.5, 0], [0, 1, 0, -1]])
    plain, scaled = (
        cio.fit(
            noisy_log(np.random.default_rng(1), COST, 150, scale=s),
            prior=Prior.inequalities(rows * s),
        )
        for s in (np.ones(4), scale)
    )
    assert angle_between(scaled.cost * scale, plain.cost) < 0.01


def test_weights_tilt_the_fit(rng):
    other = unit([1, 3, 2, 1.5])
    log = noisy_log(rng, COST, 150) + noisy_log(rng, other, 150)
    for weights, cost in ([50, 1], COST), ([0, 1], other):
        assert angle_between(cio.fit(log, sample_weight=np.repeat(weights, 150)).cost, cost) < 0.12
    once, often = cio.fit(log), cio.fit(log, sample_weight=np.full(300, 4))
    assert 0.4 < np.median(often.standard_errors / once.standard_errors) < 0.8


def test_a_rare_feature_is_not_blown_up(rng):
    tables, _ = logit_log(rng, [1, 1, 1], 3000)
    tables[..., 2] = rng.random((3000, 3)) < 0.03
    picks = np.argmin(tables @ [1.3, 1.1, 1] - rng.gumbel(size=(3000, 3)), axis=1)
    assert 0.3 < cio.fit(pairs(tables, picks), method="perturbed").trade_offs(0)[2].value < 2


def test_a_mixed_log_is_fitted_through_its_solvers(rng):
    log = choices(rng, COST, 200, errors=0.1)
    log[::2] = [(hidden(problem), action) for problem, action in log[::2]]
    estimate = cio.fit(log)
    assert estimate.model == "perturbed"
    assert angle_between(estimate.cost, COST) < 0.06


def test_a_heuristic_solver_gives_a_warning_and_a_note_and_a_cost(rng):
    log = [
        (cio.Oracle(lambda c, p=p: np.argmin(p.alternatives[:9] @ c), p.features), a)
        for p, a in choices(rng, COST, 300, errors=0.1)
    ]
    with pytest.warns(cio.SuboptimalSolverWarning):
        estimate = cio.fit(log)
    assert "heuristic" in str(estimate.summary())
    assert angle_between(estimate.cost, COST) < 0.1


def test_built_in_problems_share_threads(monkeypatch):
    monkeypatch.setattr("cio._fit.parallel_solvers", None)
    log, prior = town_trips(0, 60), Prior.nonnegative(2)
    assert cio.fit(log, prior=prior, n_jobs=3).to_json() == cio.fit(log, prior=prior).to_json()
    errors = []
    for jobs in 1, 3:
        with pytest.raises(cio.UnboundedError) as caught:
            cio.fit(log, prior=Prior.signs([0, 0]), n_jobs=jobs)
        errors.append(str(caught.value))
    assert errors[0] == errors[1]


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_the_threads(monkeypatch, request, jobs):
    """The key is pressed once the fit reports that it is matching moments."""
    # A process that was started in the background inherits an ignored SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    stages = []

    def report(stage, *_):
        stages.append(stage)
        if stage == "matching moments" and stages.count(stage) == 1:
            threading.Thread(target=_thread.interrupt_main).start()

    monkeypatch.setattr("cio._fit.progress", lambda: nullcontext(report))
    with pytest.raises(KeyboardInterrupt):
        cio.fit(town_trips(0) * 60, prior=Prior.nonnegative(2), n_jobs=jobs)
    assert stages[-1] == "matching moments"


def test_one_huge_value_does_not_erase_a_weight(rng):
    for _ in range(8):
        log = log_with_a_huge_value(rng, [1, 2, -1, 0.5], 300)
        cost = cio.fit(log, method="perturbed").cost
        assert cost[0] / cost[1] == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("noise", [1, 1.5])
def test_intervals_cover_when_the_noise_is_larger_than_the_model_allows(rng, noise):
    cost, hits = np.array([1, 2, -1, 0.5]), []
    for _ in range(50):
        tables = rng.normal(size=(200, 5, 4))
        felt = cost + noise * rng.normal(size=(200, 4))
        log = pairs(tables, np.einsum("nkd,nd->nk", tables, felt).argmin(axis=1))
        spans = cio.fit(log, method="perturbed").trade_offs(1, 0.9)
        hits += [spans[j].lower <= cost[j] / 2 <= spans[j].upper for j in (0, 2, 3)]
    assert 0.8 <= np.mean(hits) <= 0.99


def test_picks_at_random_show_no_weight(rng):
    shown = []
    for _ in range(20):
        log = pairs(rng.normal(size=(200, 5, 4)), rng.integers(5, size=200))
        spans = cio.fit(log, method="perturbed").intervals().values()
        shown += [span.lower > 0 or span.upper < 0 for span in spans]
    assert np.mean(shown) <= 0.1


def test_a_feature_that_never_varies_gets_no_weight(rng):
    for _ in range(5):
        tables, picks = logit_log(rng, [1, 0.3, 0], 300)
        tables[:, :, 2] = 1
        estimate = cio.fit(pairs(tables, picks), method="perturbed")
        assert abs(estimate.cost[2]) < 1e-9
