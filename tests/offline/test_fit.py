import _thread
import itertools
import signal
import threading

import numpy as np
import pytest
from scipy.optimize import linprog

import cio
from cio import Prior
from testbed.support import (
    agreement,
    angle_between,
    choices,
    cuts_of,
    extreme_rays,
    hidden,
    least_norm_point,
    smallest_cap,
    teach,
    unit,
)

METHODS = ["auto", "circumcenter", "incenter"]


def by_solver(log):
    return [(hidden(problem), action) for problem, action in log]


@pytest.fixture(params=[list, by_solver])
def present(request):
    return request.param


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dim", [2, 4, 6])
@pytest.mark.parametrize("signed", [False, True])
def test_the_angle_and_the_bound_hold_for_the_cost_that_is_returned(
    rng, present, method, dim, signed
):
    cost = unit(rng.uniform(0.05, 1, dim))
    log = choices(rng, cost, 25)
    rows = np.vstack([cuts_of(log), np.eye(dim)[: dim * signed]])
    rays = extreme_rays(rows, cost)
    estimate = cio.fit(
        present(log), method=method, prior=Prior.nonnegative(dim) if signed else None
    )
    assert estimate.consistent
    assert (estimate.explained, estimate.worst, agreement(estimate, log)) == (1, [], 1)
    axis, angle = smallest_cap(rays)
    reach = angle_between(rays, estimate.cost).max()
    assert reach <= estimate.angle.upper <= reach + 1e-7
    assert angle - 1e-7 <= estimate.angle.lower <= angle + 1e-10
    assert estimate.regret_bound == pytest.approx(np.sin(reach), abs=1e-7)
    if method == "circumcenter":
        np.testing.assert_allclose(estimate.cost, axis, atol=1e-7)
    if method == "incenter":
        np.testing.assert_allclose(estimate.cost, unit(least_norm_point(unit(rows))), atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [0, 1e5, 1e6, 1e7, 1e9])
def test_a_small_budget_stays_sound(rng, present, method, budget):
    cost = unit(rng.normal(size=7))
    log = choices(rng, cost, 40)
    rays = extreme_rays(cuts_of(log), cost)
    estimate = cio.fit(present(log), method=method, budget=budget)
    assert agreement(estimate, log) == 1
    assert angle_between(rays, estimate.cost).max() <= estimate.angle.upper
    assert estimate.angle.lower <= smallest_cap(rays)[1] + 1e-10


@pytest.mark.parametrize("method", METHODS)
def test_a_round_prior(rng, present, method):
    prior, cost = Prior.cone([1, 1, 1], 0.3), unit([1, 1.6, 1])
    log = choices(rng, cost, 3)
    estimate = cio.fit(present(log), prior=prior, method=method)
    assert prior.contains(estimate.cost)
    draws = unit(1 + rng.normal(size=(50_000, 3)) / 2)
    members = draws[
        (draws @ cuts_of(log).T >= 0).all(axis=1) & (angle_between(draws, [1, 1, 1]) <= 0.3)
    ]
    assert (
        0.8 * estimate.angle.upper
        <= angle_between(members, estimate.cost).max()
        <= estimate.angle.upper
    )


def test_the_best_guess_beats_the_incenter(rng):
    errors = []
    for cost in unit(rng.normal(size=(150, 8))):
        log = choices(rng, cost, 20)
        errors.append(
            [angle_between(cio.fit(log, method=m).cost, cost) ** 2 for m in ("auto", "incenter")]
        )
    auto, incenter = np.mean(errors, axis=0)
    assert auto < 0.9 * incenter


def test_a_solver_is_never_enumerated(rng):
    """Each problem has 2 ** 60 actions."""
    cost, calls, log = rng.normal(size=6), itertools.count(), []
    for rows in rng.normal(size=(30, 60, 6)):
        problem = cio.Oracle(
            lambda c, rows=rows: (next(calls), rows @ c < 0)[1], lambda x, rows=rows: x @ rows
        )
        log.append((problem, rows @ cost < 0))
    estimate = cio.fit(log)
    assert next(calls) < 40 * len(log)
    assert all((estimate.decide(problem) == action).all() for problem, action in log)


def test_a_noisy_log_gets_a_robust_estimate(rng, present):
    cost = unit(rng.normal(size=5))
    log = choices(rng, cost, 400, errors=0.15)
    estimate = cio.fit(present(log))
    assert not estimate.consistent
    assert (estimate.angle, estimate.identified_angle, estimate.regret_bound) == (None, None, None)
    assert angle_between(estimate.cost, cost) < 0.12
    assert estimate.explained == pytest.approx(agreement(estimate, log))
    regrets = [
        p.features(a) @ estimate.cost - (p.alternatives @ estimate.cost).min() for p, a in log
    ]
    assert estimate.worst == np.argsort(regrets)[::-1][:20].tolist()
    certificate = estimate.certify(log[0][0])
    assert (certificate.regret_bound, certificate.certain) == (None, False)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("constant", [False, True])
def test_exact_methods_name_a_few_observations_that_conflict(rng, present, method, constant):
    log = choices(rng, rng.normal(size=4), 200, errors=0.1)
    padded = [
        (cio.Choice(np.column_stack([p.alternatives, np.ones((10, int(constant)))])), a)
        for p, a in log
    ]
    with pytest.raises(cio.InconsistentDataError, match="contradict") as caught:
        cio.fit(present(padded), method=method)
    named = caught.value.observations
    assert 1 <= len(named) <= 5
    cuts = cuts_of([log[k] for k in named])
    assert linprog(np.zeros(4), -cuts, -np.ones(len(cuts)), bounds=(None, None)).status == 2


@pytest.mark.parametrize("method", METHODS)
def test_an_observation_of_weight_zero_is_left_out_and_keeps_its_place(rng, present, method):
    log = present([(cio.Choice(np.eye(3)), 0), *choices(rng, [1, 2, 3], 30)])
    log[0] = log[0][0], 2
    estimate = cio.fit(log, method=method, sample_weight=[0] + [1] * 30)
    np.testing.assert_array_equal(estimate.cost, cio.fit(log[1:], method=method).cost)
    with pytest.raises(cio.InconsistentDataError) as caught:
        cio.fit([log[5], *log], method="incenter", sample_weight=[0] + [1] * 31)
    assert caught.value.observations[0] == 1


def test_a_log_can_contradict_its_prior():
    log = [(cio.Choice([[0, 0], [1, 1]]), 1)]
    with pytest.raises(cio.InconsistentDataError, match="prior"):
        cio.fit(log, prior=Prior.nonnegative(2), method="incenter")
    estimate = cio.fit(log, prior=Prior.nonnegative(2))
    assert not estimate.consistent
    assert estimate.cost.min() >= 0


@pytest.mark.parametrize("method", METHODS)
def test_ties_are_explained_but_not_reproduced(present, method):
    problem = cio.Choice([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]])
    estimate = cio.fit(present([(problem, 0), (problem, 1)]), method=method)
    assert (estimate.consistent, estimate.matched) == (False, 0.5)
    assert estimate.cost[0] == pytest.approx(
        estimate.cost[1], abs=0.1 if method == "auto" else 1e-9
    )
    assert estimate.cost[0] <= estimate.cost[2]


@pytest.mark.parametrize("method", METHODS)
def test_unidentified_directions_are_named(rng, present, method):
    mix = np.array([[1, 0, 0, 0, 0], [0, 0, 1, 0, 2], [0, 0, 0, 1, 0]])
    log = [
        (cio.Choice(p.alternatives @ mix + [0, 7, 0, 0, 0]), a)
        for p, a in choices(rng, [1, 2, -1], 60)
    ]
    estimate = cio.fit(present(log), method=method, feature_names=list("abcde"))
    assert estimate.unidentified_features == ["b", "c", "e"]
    directions = sorted(np.abs(estimate.unidentified).tolist())
    np.testing.assert_allclose(directions, unit([[0, 0, 2, 0, 1], [0, 1, 0, 0, 0]]), atol=1e-9)
    assert estimate.angle == pytest.approx((np.pi / 2, np.pi / 2))
    assert estimate.identified_angle.upper < 0.3
    assert agreement(estimate, log) == 1


@pytest.mark.parametrize("errors", [0, 0.2])
def test_the_best_guess_does_not_depend_on_units(rng, present, errors):
    log, scale = choices(rng, rng.normal(size=4), 100, errors=errors), np.array([1e6, 1, 1e-3, 1])
    scaled = [(cio.Choice(problem.alternatives * scale), action) for problem, action in log]
    assert angle_between(cio.fit(present(scaled)).cost * scale, cio.fit(present(log)).cost) < 1e-6


def test_an_alternative_that_is_never_taken_does_not_hide_the_rest(rng):
    cost, marker = rng.normal(size=3), np.eye(11)[:, -1:]

    def padded(log):
        return [
            (cio.Choice(np.hstack([[*p.alternatives, np.zeros(3)], marker])), a) for p, a in log
        ]

    estimate = cio.fit(padded(choices(rng, cost, 500, errors=0.2)))
    assert agreement(estimate, padded(choices(rng, cost, 300))) > 0.9


@pytest.mark.parametrize(("method", "errors"), [("auto", 0), ("auto", 0.2), ("circumcenter", 0)])
def test_any_number_of_jobs_gives_the_same_result(rng, method, errors):
    log = by_solver(choices(rng, rng.normal(size=3), 30, errors=errors))
    assert cio.fit(log, method=method, n_jobs=2).to_json() == cio.fit(log, method=method).to_json()


def test_a_long_log_is_held_in_little_space_and_stays_exact(rng):
    cost = unit(rng.normal(size=4))
    log = choices(rng, cost, 5000)
    estimate = cio.fit(log)
    assert len(estimate.to_json()) < 400_000
    reach = angle_between(extreme_rays(cuts_of(log), cost), estimate.cost).max()
    assert reach <= estimate.angle.upper <= reach + 1e-7


@pytest.mark.parametrize("errors", [0, 0.2])
def test_an_estimate_goes_on_online(rng, present, errors):
    cost = rng.normal(size=6)
    estimate = cio.fit(
        present(choices(rng, cost, 300, errors=errors)), feature_names=list("abcdef")
    )
    learner = estimate.learner()
    assert learner.weights == estimate.weights
    assert learner.consistent == estimate.consistent
    for problem, action in choices(rng, cost, 100, errors=errors):
        teach(learner, [(problem, action)])
        assert angle_between(learner.cost, cost) < 0.2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"observations": []}, "empty"),
        ({"observations": [cio.Choice([[1]])]}, "observation 0 must be a pair"),
        (
            {"observations": [(cio.Choice([[1]]), 0), (cio.Choice([[1, 2]]), 0)]},
            "observation 1.*length 2",
        ),
        ({"observations": [(cio.Choice([[1]]), 1)]}, "observation 0: action 1"),
        ({"observations": [(cio.Oracle(lambda _: [np.nan]), [1])]}, "NaN"),
        ({"method": "best"}, "method"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"sample_weight": [-1]}, r"sample_weight\[0\] is negative"),
        ({"sample_weight": [np.nan]}, r"sample_weight\[0\] is NaN"),
        ({"sample_weight": [0]}, "all zero"),
        ({"sample_weight": [1e-9]}, "counts"),
        ({"sample_weight": [1, 1]}, "sample_weight has length 2"),
        ({"seed": -1}, "seed"),
        ({"seed": 0.5}, "seed"),
        ({"budget": -1}, "budget"),
        ({"prior": Prior.nonnegative(3)}, "dimension"),
        ({"feature_names": ["a", "b"]}, "feature_names"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.fit(**{"observations": [(cio.Choice([[1], [2]]), 0)], **arguments})


def test_ctrl_c_reaches_a_long_fit(rng):
    """Signals that wait for the native call to end are handled as one, and never make ten."""
    log, handled, done = choices(rng, rng.normal(size=40), 100), [], threading.Event()

    def press():
        while not done.wait(0.05):
            _thread.interrupt_main()

    def handle(*_):
        handled.append(True)
        if len(handled) == 10:
            raise KeyboardInterrupt

    earlier, presser = signal.signal(signal.SIGINT, handle), threading.Thread(target=press)
    presser.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            cio.fit(log, method="circumcenter", budget=1e12)
    finally:
        done.set()
        presser.join()
        signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize("factor", [0, 60])
def test_a_useless_second_feature_does_not_hide_a_contradiction(rng, factor):
    log = [
        (cio.Choice(p.alternatives * [1, factor]), a) for p, a in choices(rng, [1], 300, errors=0.1)
    ]
    estimate = cio.fit(log)
    assert not estimate.consistent
    assert estimate.explained == pytest.approx(agreement(estimate, log))
    assert estimate.explained > 0.85
