"""A prior around a cost, under a full covariance."""

import json
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import cio
from cio import Prior
from testbed.experts import logit_log, pairs
from testbed.support import agreement, angle_between, choices, counted, hidden, teach

COST = np.array([2, 6, -4, 1.0])


def learned(how, log, prior):
    if how == "fit":
        return cio.fit(log, prior=prior)
    learner = cio.Learner(prior.dim, prior=prior)
    teach(learner, log)
    return learner


@pytest.fixture(params=["fit", "Learner"])
def how(request):
    return request.param


@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
@pytest.mark.parametrize("known", [[0], [0, 3], [2]])
def test_known_weights_stay_and_fix_the_units(rng, how, through, known):
    start = np.where(np.isin(range(4), known), COST, 1)
    log = [(through(problem), action) for problem, action in choices(rng, COST, 400)]
    model = learned(how, log, Prior.around(start, known=known))
    assert model.cost[known].tolist() == COST[known].tolist()
    assert model.cost == pytest.approx(COST, rel=0.1)
    assert model.consistent


def test_without_a_known_weight_the_cost_is_about_as_long_as_the_prior_s(rng, how):
    model = learned(how, choices(rng, COST, 300), Prior.around([300, 300, 0, 0]))
    assert angle_between(model.cost, COST) < 0.03
    assert np.linalg.norm(model.cost) == pytest.approx(300 * 2**0.5, rel=0.15)


def test_a_prior_that_explains_the_log_is_kept(rng, how):
    assert learned(how, choices(rng, COST, 30), Prior.around(COST)).cost.tolist() == COST.tolist()


def test_an_exact_fit_explains_its_log_however_tight_the_prior(rng):
    for spread in None, 1e-3, [0, 1e-3, 5, 5]:
        log = choices(rng, COST, 20)
        estimate = cio.fit(
            [(hidden(p), a) for p, a in log], prior=Prior.around([2, 0, 1, 1], spread)
        )
        assert agreement(estimate, log) == 1
        assert ("four standard deviations" in str(estimate.summary())) == (spread is not None)
        assert angle_between(estimate.cost, COST) <= estimate.angle.upper


@pytest.mark.parametrize("spread", [0.1, 0.3, 10])
def test_it_is_near_the_posterior_mode_of_a_logit_in_the_prior_s_units(rng, spread):
    tables, picks = logit_log(rng, COST / 4, 400)
    start = np.array([2, 5, -3, 0.5])

    def minus_log_posterior(x):
        merits = -np.exp(x[0]) * tables @ np.r_[2, x[1:]]
        logs = merits[np.arange(400), picks] - np.logaddexp.reduce(merits, axis=1)
        return np.sum((x[1:] - start[1:]) ** 2) / (2 * spread**2) - logs.sum()

    mode = minimize(minus_log_posterior, np.r_[-1, start[1:]])
    deviations = np.sqrt(np.diag(mode.hess_inv))[1:]
    prior = Prior.around(start, spread, known=[0])
    estimate = cio.fit(pairs(tables, picks), prior=prior, method="logit")
    assert (abs(estimate.cost[1:] - mode.x[1:]) < 0.25 * deviations).all()
    assert [float(row[1]) for row in estimate.summary().rows] == pytest.approx(
        estimate.cost, rel=1e-3
    )


def test_a_good_prior_helps_a_short_log_and_a_bad_one_gives_way_to_a_long_one(rng, how):
    def error(seed, count, prior):
        log = pairs(*logit_log(np.random.default_rng(seed), COST / 4, count))
        return angle_between(learned(how, log, prior).cost, COST)

    rows = []
    for seed in range(10):
        near, free = Prior.around(COST + rng.normal(0, 0.3, 4)), Prior.signs(np.zeros(4))
        rows.append(
            [error(seed, 25, near), error(seed, 25, free), error(seed, 800, Prior.around(-COST))]
        )
    with_prior, without, opposed = np.mean(rows, axis=0)
    assert with_prior < 0.7 * without
    assert opposed < 0.08


@pytest.mark.parametrize("method", ["logit", "perturbed", "circumcenter", "incenter"])
def test_each_method_heeds_a_clean_log(rng, method):
    estimate = cio.fit(choices(rng, COST, 200), prior=Prior.around([1, 1, 0, 1]), method=method)
    assert angle_between(estimate.cost, COST) < 0.05


def test_a_weight_that_is_known_to_be_zero_leaves_the_units_alone(rng, how):
    model = learned(how, choices(rng, COST, 150), Prior.around([1, 1, 0, 1], known=[2]))
    assert np.linalg.norm(model.cost) == pytest.approx(3**0.5, rel=0.3)


def test_a_known_weight_of_the_wrong_sign_is_outweighed(rng):
    log = choices(rng, COST, 150)
    assert agreement(cio.fit(log, prior=Prior.around([-1, 1, 0, 1], known=[0])), log) > 0.5


def test_the_features_units_do_not_matter(rng):
    tables, picks = logit_log(rng, COST / 4, 60)
    costs = [
        cio.fit(pairs(tables * units, picks), prior=Prior.around([2, 3, 0, 0] / units)).cost * units
        for units in (np.ones(4), np.array([1e-4, 1, 1e6, 30]))
    ]
    assert costs[0] == pytest.approx(costs[1], rel=1e-4)


@pytest.mark.parametrize(
    "within", [Prior.nonnegative(4), Prior.inequalities([[-2, 1, 0, 0], [0, 0, 1, 0]])]
)
def test_every_cost_that_a_solver_gets_is_within(rng, how, within):
    calls, prior = [], Prior.around([2, 5, 0, 0], known=[0], within=within)
    model = learned(how, [(counted(p, calls), a) for p, a in choices(rng, COST, 60)], prior)
    assert all(map(within.contains, calls))
    assert prior.contains(model.cost)


def test_certificates_hold(rng):
    learner = cio.Learner(4, prior=Prior.around([2, 1, 1, 1], known=[0]))
    regret, certain = 0, 0
    for problem, action in choices(rng, COST, 150):
        certificate = learner.certify(hidden(problem))
        assert not certificate.certain or certificate.action == action
        certain += certificate.certain
        regret += (problem.features(certificate.action) - problem.features(action)) @ COST
        learner.observe(problem, action)
    assert certain > 50
    assert 0 < regret <= learner.regret_bound * np.linalg.norm(COST)


def test_contains_and_project_keep_the_known_weights():
    prior = Prior.around([1, 2, 0], [0, None, 3], within=Prior.inequalities([[-1, 1, 1]]))
    prior = pickle.loads(pickle.dumps(prior))
    assert prior.contains([1, 5, -4])
    assert not prior.contains([2, 5, 0])
    assert prior.project([7, 0, 0]) == pytest.approx([1, 0.5, 0.5])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Prior.around([]), "empty"),
        (lambda: Prior.around([1, np.nan]), r"cost\[1\] is NaN"),
        (lambda: Prior.around([1, 2], [1, np.nan]), r"spread\[1\] is NaN"),
        (lambda: Prior.around([1, 2], -1), "negative"),
        (lambda: Prior.around([1, 2], [1]), "spread has length 1"),
        (lambda: Prior.around([0, 0], 0), "known to be zero"),
        (lambda: Prior.around([1, 2], known=[2]), "known"),
        (lambda: Prior.around([1, 2], known=[True, False]), "positions"),
        (lambda: Prior.around([1, -2], within=Prior.nonnegative(2)), "does not satisfy"),
        (lambda: Prior.around([1, 2], within=Prior.nonnegative(3)), "dimension 3"),
        (lambda: Prior.around([1, 2], within=Prior.around([1, 2])), "within"),
        (lambda: Prior.around([1, 1], known=[0], within=Prior.cone([1, 1], 1)), "round cone"),
        (lambda: cio.GradientDescent(2, prior=Prior.around([1, 2])), "only Learner and fit"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(cio.InputError, match=cause):
        make()


def factor_of(prior):
    saved = json.loads(cio.Learner(prior.dim, prior=prior).to_json())
    return saved["model"]["state"]["prior"].get("factor")


def test_a_factor_is_the_default_within_signs_without_a_spread_or_a_zero():
    signs = cio.Prior.signs([1, -1])
    assert factor_of(cio.Prior.around([1, -2], within=signs)) == 3
    assert factor_of(cio.Prior.around([1, -2], within=signs, known=[0])) == 3
    assert factor_of(cio.Prior.around([1, -2], 1, within=signs)) is None
    assert factor_of(cio.Prior.around([1, 0], within=signs)) is None
    assert factor_of(cio.Prior.around([1, -2])) is None


@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
def test_under_a_factor_each_weight_keeps_its_sign_and_a_small_one_holds_it_closer(rng, through):
    log = [(through(p), a) for p, a in choices(rng, [1, -1, 1], 30, size=3, errors=0.4)]
    used = np.array([1, -4, 0.25])
    near, far = (cio.fit(log, prior=cio.Prior.around(used, factor=f)).cost for f in (1.1, 10))
    assert (np.sign([near, far]) == [1, -1, 1]).all()
    assert np.ptp(np.log(near / used)) < np.ptp(np.log(far / used)) / 2


def test_weights_in_use_may_be_given_by_name(rng):
    prior = cio.Prior.around({"fare": 1, "hours": 12}, known=["fare"], factor=3)
    weights = cio.fit(choices(rng, [1, 20], 200, scale=[20, 1]), prior=prior).weights
    assert weights == {"fare": 1, "hours": pytest.approx(20, rel=0.05)}


@pytest.mark.parametrize(
    ("cost", "options", "cause"),
    [
        ([1, 2], {"factor": 1}, "above 1"),
        ([1, 2], {"factor": np.nan}, "factor"),
        ([1, 0], {"factor": 2}, r"cost\[1\] is zero"),
        ([1, 2], {"factor": 2, "spread": 1}, "not both"),
        ([1, 2], {"factor": 2, "within": cio.Prior.cone([1, 2], 0.5)}, "round cone"),
        ({"a": 1}, {"known": ["b"]}, "'b'"),
    ],
)
def test_a_bad_factor_is_refused(cost, options, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.Prior.around(cost, **options)
