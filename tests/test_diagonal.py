"""Learner and fit with sparse features and a diagonal covariance."""

import json
import pickle

import numpy as np
import pytest
from scipy import sparse

import cio
from cio import Prior
from testbed.experts import driven_routes, grid_edges, habitual_trips, mean_regret, pairs
from testbed.structured import (
    PUBLISHED_TEST_DAYS,
    handwritten_words,
    letters_right,
    missed_by_markov_counts,
    tours,
)
from testbed.support import agreement, angle_between, choices, counted, data_file, hidden, teach

pytestmark = pytest.mark.filterwarnings("ignore:a route has a loop")


@pytest.fixture(params=["fit", "Learner"])
def learn(request):
    def online(log, prior=None, covariance="auto"):
        dim = len(log[0][0].features(log[0][1]))
        learner = cio.Learner(dim, prior=prior, covariance=covariance)
        teach(learner, log)
        return learner

    return cio.fit if request.param == "fit" else online


def baskets(rng, cost, count, dim=None):
    """Choices among five baskets of four goods each, whose features are spread over `dim`."""
    dim, log = dim or len(cost), []
    for goods in rng.integers(len(cost), size=(count, 5, 4)):
        parts = np.ones(20), goods.ravel() * (dim // len(cost)), np.arange(0, 21, 4)
        log.append(
            (cio.Choice(sparse.csr_array(parts, (5, dim))), int(cost[goods].sum(axis=1).argmin()))
        )
    return log


@pytest.mark.parametrize(
    "kind",
    [sparse.csr_array, sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix, sparse.lil_array],
)
def test_few_sparse_features_give_what_dense_ones_do(rng, learn, kind):
    dense = choices(rng, [1, -2, 3], 30)
    listed = [(pickle.loads(pickle.dumps(cio.Choice(kind(p.alternatives)))), a) for p, a in dense]
    listed[::3] = dense[::3]
    assert learn(listed).to_json() == learn(dense).to_json()
    rows = [(cio.Oracle(p.solve, lambda k, p=p: kind(p.alternatives[[k]])), a) for p, a in dense]
    columns = [
        (cio.Oracle(p.solve, lambda k, p=p: kind(p.alternatives[[k]].T)), a) for p, a in dense
    ]
    expected = learn([(hidden(p), a) for p, a in dense]).to_json()
    assert learn(rows).to_json() == learn(columns).to_json() == expected
    states = [
        json.loads(learn(log, covariance="diagonal").to_json())["model"] for log in (rows, dense)
    ]
    for saved in states:
        saved["state"].pop("solves", None)  # a list takes none
        del saved["state"]["descent"]["gauges"]["blunders"]  # and shows what chance would lose
    assert states[0] == states[1]
    assert len({learn(log, covariance="diagonal").to_json() for log in (listed, dense)}) == 1


def test_auto_is_diagonal_for_many_sparse_features(rng):
    def covariance_after(log, **options):
        learner = cio.Learner(log[0][0].dim, **options)
        learner = pickle.loads(pickle.dumps(learner))
        teach(learner, log)
        assert (cio.fit(log, **options).angle is None) == (learner.covariance == "diagonal")
        return learner.covariance

    log = baskets(rng, rng.normal(size=201), 2)
    assert covariance_after(log) == covariance_after(habitual_trips(0, 2, side=3)[1]) == "diagonal"
    assert covariance_after(baskets(rng, rng.normal(size=20), 2)) == "full"
    learner = cio.Learner(201, covariance="full")
    teach(learner, log)
    assert learner.consistent


def test_it_learns_sparse_features_whatever_the_dimension(rng, learn):
    cost = rng.normal(size=300)
    costs = []
    for dim in 300, 300_000:
        log = baskets(np.random.default_rng(1), cost, 2500, dim)
        model = learn(log[:2000], prior=Prior.around(np.zeros(dim)))
        assert agreement(model, log[2000:]) > 0.75
        assert np.count_nonzero(model.cost) <= 300
        costs.append(model.cost[:: dim // 300])
    assert costs[0] == pytest.approx(costs[1], rel=1e-9)


def test_update_learns_from_sparse_rows_alone(rng):
    log, learner = baskets(rng, rng.normal(size=300), 6500), cio.Learner(300)
    for problem, action in log[:6000]:
        rows = problem.features(problem.solve(learner.cost)), problem.features(action)
        learner.update(*(sparse.csr_array(row[None]) for row in rows))
    assert learner.covariance == "diagonal"
    assert agreement(learner, log[6000:]) > 0.7


@pytest.mark.parametrize("detours", [0, 0.1])
def test_edge_terms_remove_most_of_the_regret_of_the_fastest_route(learn, detours):
    cost, log = habitual_trips(1, 1300, detours=detours)
    model, fastest = learn(log[:1000]), np.eye(1, len(cost))[0]
    assert mean_regret(model.cost, cost, log[1000:]) < 0.2 * mean_regret(fastest, cost, log[1000:])
    assert model.weights["minutes"] == 1
    assert model.weights["lights"] == pytest.approx(0.5, abs=0.2)
    assert model.certify(log[0][0]).regret_bound is model.regret_bound is None


@pytest.mark.parametrize("habit", [1e-3, 1, 1e3])
def test_the_spread_is_learned_in_the_prior_s_units(rng, learn, habit):
    """Goods cost about ten each, give or take a habit of this size."""
    start = np.full(300, 10.0)
    cost = start + habit * rng.normal(size=300)
    log = baskets(rng, cost, 2500)
    assert agreement(learn(log[:2000], prior=Prior.around(start)), log[2000:]) > 0.75


def test_the_features_units_do_not_matter(rng, learn):
    log, units = choices(rng, [1, -2, 3], 1000, errors=0.1), np.array([1, 2.0**-20, 2.0**30])
    scaled = [(cio.Choice(p.alternatives * units), a) for p, a in log]
    options = {"prior": Prior.around([1, 0, 0]), "covariance": "diagonal"}
    cost = learn(log, **options).cost
    assert angle_between(learn(scaled, **options).cost * units, cost) < 0.1
    assert angle_between(cost, [1, -2, 3]) < 0.1


@pytest.mark.parametrize("habit", [0.2, 0.5])
def test_a_rare_feature_s_tiny_value_does_not_earn_it_a_huge_weight(rng, learn, habit):
    cost, tables = 1 + habit * rng.normal(size=300), rng.random((2500, 8, 300))
    tables *= rng.random(tables.shape) < 0.03
    log = [(cio.Choice(sparse.csr_array(table)), int(np.argmin(table @ cost))) for table in tables]
    plain = np.mean([problem.solve(np.ones(300)) == action for problem, action in log[1500:]])
    early, late = (learn(log[:count], prior=Prior.around(np.ones(300))) for count in (200, 1500))
    assert abs(early.cost - 1).max() < 10 * habit
    assert agreement(early, log[1500:]) > plain - 0.05
    assert agreement(late, log[1500:]) > plain


def test_one_huge_value_does_not_erase_a_weight(rng, learn):
    log = choices(rng, [1, -2, 3], 600)
    log[1] = cio.Choice([[0, 0, 0], [-1, 1e6, 5]]), 0
    assert angle_between(learn(log, covariance="diagonal").cost, [1, -2, 3]) < 0.1


def test_known_weights_and_signs_hold_for_every_cost_that_a_solver_gets(rng, learn):
    calls, prior = [], Prior.around([1, 2, 0, 0], [0, None, None, 0.5], within=Prior.nonnegative(4))
    log = [(counted(p, calls), a) for p, a in choices(rng, [1, -2, 3, 1], 100)]
    model = learn(log, prior=prior, covariance="diagonal")
    assert all(map(prior.contains, [*calls, model.cost]))
    assert len(calls) <= 45 * len(log)


def test_large_first_steps_leave_little_bias_against_a_known_weight(rng, learn):
    prior = Prior.around([2, 0, 1], [0, 5, 5])
    logs = [choices(rng, [2, -6, 4], 3000, size=6) for _ in range(6)]
    costs = [learn(log, prior=prior, covariance="diagonal").cost for log in logs]
    assert np.mean(costs, axis=0) == pytest.approx([2, -6, 4], rel=0.12)


@pytest.mark.filterwarnings("ignore:a route has a loop")
@pytest.mark.parametrize("kind", ["lists", "roads"])
def test_after_a_change_it_does_as_well_as_a_new_learner(rng, kind):
    if kind == "lists":
        before, after = choices(rng, [2, 0.5, 1], 1500), choices(rng, [0.2, 2, -1], 600)
    else:
        town = habitual_trips(0, 1, side=7)[1][0][0].network
        trips = [town.path(*ends) for ends in rng.integers(49, size=(2100, 2))]
        costs = np.c_[np.ones(2), np.zeros(2), rng.uniform(-0.45, 0.45, (2, town.dim - 2))]
        before = [(trip, trip.solve(costs[0])) for trip in trips[:1500]]
        after = [(trip, trip.solve(costs[1])) for trip in trips[1500:]]
    old, new = (cio.Learner(before[0][0].dim, covariance="diagonal") for _ in range(2))
    teach(old, before + after[:300])
    teach(new, after[:300])
    assert old.changes == [pytest.approx(1500, abs=30)]
    assert cio.from_json(old.to_json()).changes == old.changes
    assert new.changes == []
    assert agreement(old, after[300:]) > agreement(new, after[300:]) - 0.05


def test_it_follows_a_change_of_habits(rng):
    learner, costs = cio.Learner(300), rng.normal(size=(2, 300))
    log, later = (
        baskets(rng, costs[0], 6000) + baskets(rng, costs[1], 1000),
        baskets(rng, costs[1], 500),
    )
    teach(learner, log)
    assert agreement(learner, later) > agreement(cio.fit(log), later) + 0.25


def test_a_heuristic_raises_no_warning_and_a_maximiser_is_refused(rng, learn):
    log = choices(rng, [1, -2, 3], 150)
    rough = [
        (
            cio.Oracle(
                lambda c, p=p: np.argmin(p.alternatives @ c + np.abs(c).sum() * rng.random(10)),
                p.features,
            ),
            a,
        )
        for p, a in log
    ]
    assert angle_between(learn(rough, covariance="diagonal").cost, [1, -2, 3]) < 0.15
    flipped = [(cio.Oracle(lambda c, p=p: p.solve(-c), p.features), a) for p, a in log]
    with pytest.raises(cio.InputError, match="maximises"):
        learn(flipped, covariance="diagonal")


@pytest.mark.parametrize("periods", [0, 40])
def test_an_error_in_any_solve_leaves_the_learner_unchanged(periods):
    cost, log = habitual_trips(0, 41, side=5)
    learner = cio.Learner(
        len(cost), covariance="diagonal", prior=Prior.around(np.eye(1, len(cost))[0])
    )
    teach(learner, log[:periods])
    before, (trip, route) = learner.to_json(), log[-1]
    for failing in range(7):
        calls = iter(range(failing, -9, -1))
        with pytest.raises(ZeroDivisionError):
            learner.observe(
                cio.Oracle(lambda c, n=calls: 1 / next(n) and trip.solve(c), trip.features), route
            )
        assert learner.to_json() == before


@pytest.mark.parametrize("probes", [0, 1, 3])
def test_probes_caps_the_calls(probes):
    cost, log = habitual_trips(2, 900, side=8)
    fastest = np.eye(1, len(cost))[0]
    learner = cio.Learner(len(cost), probes=probes)
    run = cio.simulate(learner, [trip for trip, _ in log[:600]], cost)
    assert run.solves_per_period == 1 + probes
    assert mean_regret(learner.cost, cost, log[600:]) < 0.3 * mean_regret(fastest, cost, log[600:])


def test_an_estimate_reports_on_itself_and_carries_on():
    _, log = habitual_trips(3, 600)
    estimate = cio.fit(log[:300])
    assert estimate.explained == pytest.approx(agreement(estimate, log[:300]))
    score = estimate.score(log[300:])
    assert (score.accuracy, score.log_loss, score.count) == (
        agreement(estimate, log[300:]),
        None,
        300,
    )
    assert all(log[k][0].solve(estimate.cost) != log[k][1] for k in estimate.worst)
    assert estimate.model == "perturbed"
    assert estimate.coefficients is estimate.covariance is None
    assert estimate.trade_offs("minutes")["lights"][1:] == (-np.inf, np.inf)
    assert [row[0] for row in estimate.summary().rows[:2]] == ["minutes", "lights"]
    assert "no closer" not in str(estimate.summary())
    assert len(estimate.sample(log[0][0], 3)) == 3
    learner = estimate.learner()
    assert learner.weights == estimate.weights
    teach(learner, log[300:310])
    assert agreement(learner, log[310:]) > agreement(estimate, log[310:]) - 0.05


def test_a_fit_says_when_it_is_no_better_than_its_prior(rng):
    start = rng.normal(size=300)
    log = [
        (p, int(np.argmin(p.alternatives @ start + rng.normal(size=5))))
        for p, _ in baskets(rng, start, 300)
    ]
    assert "do not show that the fit is better" in str(
        cio.fit(log, prior=Prior.around(start)).summary()
    )


def test_weights_count(rng):
    log = choices(rng, [1, 2, 0], 150) + choices(rng, [-1, 0, 2], 150)
    for light in 0, 0.01:
        estimate = cio.fit(log, covariance="diagonal", sample_weight=np.repeat([1, light], 150))
        assert angle_between(estimate.cost, [1, 2, 0]) < 0.1


def test_weights_act_as_repeats(rng):
    gaps, counts = [], np.repeat([500, 1], [4, 146])
    for seed in range(4):
        tables = rng.normal(size=(150, 4, 4))
        felt = np.einsum("nkd,nd->nk", tables, rng.normal([1, 2, 1, 0.5], 0.4, (150, 4)))
        log = pairs(tables, felt.argmin(axis=1))
        options = {"covariance": "diagonal", "seed": seed}
        weighted = cio.fit(log, sample_weight=counts, **options)
        repeated = cio.fit([log[k] for k in np.repeat(range(150), counts)], **options)
        gaps.append(np.degrees(angle_between(weighted.cost, repeated.cost)))
    assert np.mean(gaps) < 5


def test_repeated_visits_stay_within_a_budget(rng):
    log = [(hidden(problem), action) for problem, action in choices(rng, [1, 2], 30)]
    for budget in 150, 1000:
        options = {"covariance": "diagonal", "max_solves": budget}
        assert cio.fit(log, sample_weight=np.repeat([100, 1], [3, 27]), **options).solves <= budget


def test_a_table_reduced_to_its_differences_is_fitted_too(rng):
    log = choices(rng, [1, -2, 3], 300, size=4)
    frame = {
        **dict(zip("abc", np.vstack([p.alternatives for p, _ in log]).T, strict=True)),
        "case": np.repeat(range(300), 4),
        "taken": np.eye(4)[[action for _, action in log]].ravel(),
    }
    table = cio.read_choices(frame, chosen="taken", features="a,b,c", situation="case")
    estimate = cio.fit(table, covariance="diagonal")
    assert estimate.score(table).accuracy == agreement(estimate, log) > 0.9


_ONE = cio.Choice([[1, 2]])


def _row(values, columns, size):
    return sparse.csr_array((values, columns, [0, len(columns)]), (1, size))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cio.Learner(4097, covariance="full"), "4096"),
        (lambda: cio.Learner(50_000_001), "50000000"),
        (lambda: cio.Learner(2, covariance="sparse"), "'diagonal'"),
        (lambda: cio.Learner(2, covariance="diagonal", prior=Prior.cone([1, 1], 1)), "signs"),
        (lambda: cio.Choice(_row([1], [0], 10**12)), "50000000"),
        (lambda: cio.Choice(_row([np.nan], [7], 9)), r"features\[0, 7\] is NaN"),
        (lambda: cio.Choice(_row([1j], [7], 9)), "real numbers"),
        (lambda: cio.Choice(_row([1], [9], 9)), "outside its shape"),
        (lambda: cio.Learner(9).update(_row([np.inf], [7], 9), np.zeros(9)), r"\[7\] is infinite"),
        (lambda: cio.Learner(9).update(_row([1], [7], 8), np.zeros(9)), "length 8"),
        (lambda: cio.Learner(9).update(sparse.eye_array(9), np.zeros(9)), "must be a vector"),
        (lambda: cio.fit([(cio.Choice(_row([1], [7], 5000)), 0)], covariance="full"), "4096"),
        (lambda: cio.fit([(cio.Choice(_row([1], [7], 5000)), 0)], method="logit"), "perturbed"),
        (lambda: cio.fit([(_ONE, 0)], covariance="diagonal").probabilities(_ONE), "sample"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(cio.InputError, match=cause):
        call()


@pytest.mark.parametrize(("terms", "least"), [("turn", 0.65), ("link", 0.62)])
def test_real_routes(terms, least):
    log = driven_routes(terms)
    assert cio.fit(log[:1000]).score(log[1000:]).accuracy >= least


@pytest.mark.parametrize("kind", ["length first", "flag first", "a stub"])
def test_a_shared_feature_may_be_sought_beside_edge_terms(rng, kind):
    tails, heads = grid_edges(8)
    streets = np.c_[rng.uniform(1, 2, len(tails)), rng.random(len(tails)) < 0.3]
    streets[0] = (0, 1) if kind == "a stub" else streets[0]
    length, flag = (1, 0) if kind == "flag first" else (0, 1)
    town = cio.Network(tails, heads, streets[:, [length, flag]], directed=False).with_edge_terms()
    start = np.eye(town.dim)[length]
    trips = [town.path(*ends) for ends in rng.integers(64, size=(150, 2))]
    log = [(trip, trip.solve(start - 0.7 * np.eye(town.dim)[flag])) for trip in trips]
    assert cio.fit(log, prior=Prior.around(start)).cost[flag] < -0.7 / 2  # the terms take a part


def test_real_taxis_keep_their_lengths(learn):
    log = driven_routes("link", "Shanghai")
    cost = learn(log[:1000]).cost
    assert (log[0][0].network.lengths(cost) == 0).mean() < 0.01
    assert np.mean([trip.solve(cost) == route for trip, route in log[1000:]]) >= 0.42


def test_real_letters():
    folds = handwritten_words()
    others = [pair for fold, log in folds.items() if fold != 1 for pair in log]
    assert letters_right(cio.fit(folds[1]).cost, others) >= 0.78


def test_real_tours():
    log = tours().read_days(data_file("deliveries"))
    missed = np.array(tours().learn(log))[PUBLISHED_TEST_DAYS].mean()
    assert missed < missed_by_markov_counts(log, PUBLISHED_TEST_DAYS) + 0.01
