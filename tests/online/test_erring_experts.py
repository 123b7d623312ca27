"""Learner on experts who blunder, change, and know more than the features."""

import json

import numpy as np
import pytest

import cio
from cio import Prior
from cio._core import Scenario
from testbed.experts import (
    driven_routes,
    log_with_a_huge_value,
    logit_log,
    pairs,
    sloppy_log,
)
from testbed.support import (
    CHOICE_SETS,
    agreement,
    angle_between,
    choices,
    counted,
    data_file,
    hidden,
    read_network,
    regret_of,
    teach,
)

# The mean total regret of a NumPy prototype, at d = 10 and T = 2000 over six runs.
PROTOTYPE = [
    ({"course": "one error"}, 13.0),
    ({"random_actions": 0.1}, 20.0),
    ({"perturbation": 0.2}, 17.8),
    ({"course": "switch"}, 29.2),
    ({"course": "drift"}, 18.7),
]


def played(setting, run, periods=2000, dim=10, **faults):
    learner = cio.Learner(dim)
    regret, _ = Scenario(setting, dim, 5, run).play([learner], periods, **faults)
    return learner, regret[:, 0]


def behind_a_solver(log):
    return [(hidden(problem), action) for problem, action in log]


@pytest.mark.parametrize(("faults", "regret"), PROTOTYPE)
def test_regret_is_near_the_prototype_s(faults, regret):
    assert np.mean([played("general", run, **faults)[1].sum() for run in range(6)]) < 1.6 * regret


@pytest.mark.parametrize("setting", ["general", "unlisted", "choice"])
def test_it_tells_blunders_from_noise(setting):
    blundering = [played(setting, run, random_actions=0.1)[0] for run in range(3)]
    noisy = [played(setting, run, perturbation=0.2)[0] for run in range(3)]
    assert np.mean([learner.blunder_rate for learner in blundering]) == pytest.approx(0.1, abs=0.03)
    assert np.mean([learner.noise for learner in blundering]) < 0.05
    assert np.mean([learner.blunder_rate for learner in noisy]) < 0.03
    assert np.mean([learner.noise for learner in noisy]) == pytest.approx(0.2, abs=0.07)
    assert not any(learner.changes for learner in blundering + noisy)


@pytest.mark.parametrize(("run", "share"), [(28, 0.1), (34, 0.1), (28, 0.3)])
def test_a_first_belief_that_a_blunder_has_bent_is_no_change(run, share):
    learner = cio.Learner(10)
    Scenario("general", 10, 3, run).play([learner], 200, share)
    assert learner.changes == []


def test_an_optimal_expert_has_no_faults():
    learner = played("general", 0)[0]
    assert (learner.noise, learner.blunder_rate, learner.changes) == (0, 0, [])


@pytest.mark.parametrize("setting", ["general", "unlisted", "choice"])
@pytest.mark.parametrize("faults", [{}, {"random_actions": 0.1, "perturbation": 0.05}])
def test_a_change_is_found_and_followed(setting, faults):
    for run in range(3):
        learner, regret = played(setting, run, 600, course="switch", **faults)
        assert learner.changes == [pytest.approx(300, abs=50 if faults else 3)]
        assert regret[400:].sum() < 0.3 * regret[300:400].sum()


@pytest.mark.parametrize("kind", ["subset", "grid"])
@pytest.mark.parametrize("fault", ["much item noise", "closed items"])
def test_it_beats_an_expert_whose_actions_are_optimal_for_no_cost(kind, fault):
    regrets = np.zeros(2)
    for seed in range(50, 53):
        cost, log = sloppy_log(kind, fault, seed, 600)
        problems, actions = zip(*log, strict=True)
        learner = cio.Learner(6, prior=Prior.nonnegative(6) if kind == "grid" else None)
        run = cio.simulate(learner, problems, cost, expert_actions=actions)
        own = [(p.features(a) - p.features(p.solve(cost))) @ cost for p, a in log[300:]]
        regrets += run.regret[300:].sum(), sum(own)
        assert run.solves_per_period <= 8
        assert learner.changes == []
    assert regrets[0] < 0.05 * regrets[1]


@pytest.mark.filterwarnings("ignore:a route has a loop")
@pytest.mark.parametrize("seed", range(3))
def test_detours_that_the_prior_rules_out_are_blunders(seed):
    """The features rise together, so a detour is optimal only for costs of mixed signs."""
    roads, cost = cio.Network(*read_network("ChicagoSketch")), np.array([1, 0.6, 0.4])
    learner, rng = cio.Learner(3, prior=Prior.nonnegative(3)), np.random.default_rng(seed)
    for source, via, target in rng.integers(933, size=(2000, 3)):
        legs = [(source, via), (via, target)] if rng.random() < 0.2 else [(source, target)]
        route = [edge for leg in legs for edge in roads.path(*leg).solve(cost)]
        learner.observe(roads.path(source, target), route)
    trips = [roads.path(*ends) for ends in rng.integers(933, size=(500, 2))]
    assert np.mean([regret_of(trip, learner.decide(trip), cost) < 1e-9 for trip in trips]) > 0.97
    assert 0.1 < learner.blunder_rate < 0.25


def test_on_a_logit_s_picks_it_is_about_as_good_as_the_offline_fit(rng):
    cost, angles = np.array([1, -2, 0.5, 0, 1]), np.zeros(2)
    for _ in range(5):
        log, learner = pairs(*logit_log(rng, cost, 2000)), cio.Learner(5)
        teach(learner, log)
        angles += [angle_between(m.cost, cost) for m in (learner, cio.fit(log, method="logit"))]
    assert angles[0] < 1.5 * angles[1]


def test_upsets_do_not_make_all_items_equal(rng):
    log = []
    for better, worse, wins in (0, 1, 70), (1, 2, 70), (0, 2, 85):
        pair = cio.Choice(np.eye(3)[[better, worse]])
        log += [(pair, 0)] * wins + [(pair, 1)] * (100 - wins)
    for _ in range(10):
        learner = cio.Learner(3)
        teach(learner, [log[k] for k in rng.permutation(300)])
        assert np.diff(learner.cost).min() > 0.01


@pytest.mark.parametrize("probes", [0, 1, 2, 6, 10])
def test_probes_caps_the_calls_and_it_learns_with_any_number(rng, probes):
    cost, learner, calls, most = rng.normal(size=5), cio.Learner(5, probes=probes), [], 0
    for problem, action in choices(rng, cost, 1500, errors=0.1):
        oracle = counted(problem, calls)
        learner.decide(oracle)
        calls.clear()
        learner.observe(oracle, action)
        most = max(most, len(calls))
    assert most == probes == learner.probes
    assert agreement(learner, choices(rng, cost, 500)) > 0.9


@pytest.mark.parametrize("through", [list, behind_a_solver])
@pytest.mark.parametrize("period", [0, 300])
def test_one_huge_value_does_not_erase_a_weight(rng, through, period):
    ratios = []
    for _ in range(6):
        learner = cio.Learner(4)
        teach(learner, through(log_with_a_huge_value(rng, [1, 2, -1, 0.5], period)))
        ratios.append(learner.cost[0] / learner.cost[1])
    assert np.mean(ratios) == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("probes", [0, 2])
def test_a_reversal_is_reported_with_few_probes(rng, probes):
    for _ in range(5):
        cost, learner = rng.normal(size=4), cio.Learner(4, probes=probes)
        log = choices(rng, cost, 500, errors=0.1) + choices(rng, -cost, 500, errors=0.1)
        teach(learner, behind_a_solver(log))
        assert learner.changes == [pytest.approx(500, abs=20)]


def test_update_follows_a_change_without_a_solver(rng):
    learner = cio.Learner(5)
    for cost in rng.normal(size=(2, 5)):
        for problem, action in choices(rng, cost, 1500, errors=0.1):
            learner.update(problem.features(learner.decide(problem)), problem.features(action))
        assert agreement(learner, choices(rng, cost, 500)) > 0.85


@pytest.mark.parametrize("probes", [-1, 2.5, "many", 10**30])
def test_bad_probes_are_named_and_change_nothing(probes):
    learner = cio.Learner(2, probes=3)
    with pytest.raises((cio.InputError, TypeError), match="probes"):
        learner.probes = probes
    with pytest.raises((cio.InputError, TypeError), match="probes"):
        cio.Learner(2, probes=probes)
    assert learner.probes == 3


def test_a_list_needs_no_solves():
    assert Scenario("choice", 5, 0, 0).play([cio.Learner(5)], 300, 0.2)[1] == [300]


@pytest.mark.parametrize("through", [list, behind_a_solver])
def test_an_estimate_s_learner_is_as_sure_as_its_log_allows(rng, through):
    cost, moves = rng.normal(size=4), []
    log = through(choices(rng, cost, 1030, errors=0.1))
    for count in 40, 1000:
        estimate = cio.fit(log[:count])
        learner = estimate.learner()
        assert (learner.consistent, learner.cost.tolist()) == (False, estimate.cost.tolist())
        teach(learner, log[1000:])
        moves.append(angle_between(learner.cost, estimate.cost))
    assert moves[1] < min(0.05, moves[0])
    assert agreement(learner, choices(rng, cost, 500)) > 0.93


def test_it_works_with_a_hundred_features():
    learner, regret = played("unlisted", 0, 600, dim=100, random_actions=0.1)
    assert regret[-100:].sum() < 0.1 * regret[:100].sum()
    assert learner.changes == []


def test_its_state_does_not_grow():
    def count(value):
        parts = value.values() if isinstance(value, dict) else value
        return sum(map(count, parts)) if isinstance(value, dict | list) else 1

    scenario, learner, sizes = Scenario("choice", 4, 0, 0), cio.Learner(4), []
    for periods in 200, 20_000:
        scenario.play([learner], periods, 0.1, 0.1)
        sizes.append(count(json.loads(learner.to_json())))
    assert sizes[0] == sizes[1]
    assert angle_between(learner.cost, scenario.true_cost) < 0.02


@pytest.mark.parametrize("order", range(5))
def test_it_ends_ahead_of_the_fastest_route_in_borlange(order):
    trips, learner = driven_routes(), cio.Learner(5, prior=Prior.nonnegative(5))
    lead = 0
    for k in np.random.default_rng(100 + order).permutation(len(trips)):
        trip, route = trips[k]
        lead += (learner.decide(trip) == route) - (trip.solve([1, 0, 0, 0, 0]) == route)
        learner.observe(trip, route)
    assert lead > 0
    assert learner.changes == []


@pytest.mark.parametrize("name", CHOICE_SETS)
def test_it_foresees_real_choices_within_a_point_of_an_offline_logit(rng, name):
    pytest.importorskip("pandas")
    table = cio.read_choices(data_file("choice", name), constants=True, **CHOICE_SETS[name])
    gaps, half = [], len(table) // 2
    for _ in range(3):
        log, learner = table[rng.permutation(len(table))], cio.Learner(len(table.feature_names))
        teach(learner, log[:half])
        foreseen = []
        for problem, action in log[half:]:
            foreseen.append(learner.decide(problem) == action)
            learner.observe(problem, action)
        gaps.append(np.mean(foreseen) - agreement(cio.fit(log[:half], method="logit"), log[half:]))
    assert np.mean(gaps) > -0.01


@pytest.mark.parametrize("covariance", ["full", "diagonal"])
@pytest.mark.parametrize(("size", "share"), [(2, 0.7), (4, 0.2), (6, 0.9), (3, 1)])
def test_the_blunder_rate_holds_up_to_an_expert_who_picks_at_random(rng, covariance, size, share):
    tables, picks = logit_log(rng, np.array([100, 200, -100]), 1200, size, blunders=share)
    learner = cio.Learner(3, covariance=covariance)
    teach(learner, pairs(tables, picks))
    assert learner.blunder_rate == pytest.approx(share, abs=0.17)


def test_a_change_is_reported_although_the_filters_follow_it_at_once(rng):
    found = []
    for _ in range(8):
        learner = cio.Learner(3)
        for period in range(300):
            problem = cio.Knapsack(rng.integers(1, 9, 8), 15, -rng.random((8, 3)))
            cost = [2, 1, 0.4] if period < 250 else [0.3, 1.5, 2]
            learner.observe(problem, problem.solve(rng.normal(cost, 0.2)))
        found.append(learner.changes == [pytest.approx(250, abs=15)])
    assert sum(found) >= 7


def test_a_blunder_in_the_first_period_does_not_lead_it_astray():
    """The longest path is optimal for no weights in the prior, or only at its edge."""
    late = np.zeros(2)
    for seed in range(30):
        cost, log = sloppy_log("grid", "cost noise", seed, 8)
        for k, first in enumerate([log[0], (log[0][0], log[0][0].solve(-cost))]):
            learner = cio.Learner(6, prior=Prior.nonnegative(6))
            teach(learner, [first, *log[1:3]])
            late[k] += sum(regret_of(trip, learner.decide(trip), cost) for trip, _ in log[3:])
    assert late[1] < 3 * late[0]


def test_an_outlier_that_forces_a_tie_does_not_erase_the_first_periods():
    """Of random actions in a knapsack, one of the first often leaves only weights with a tie."""
    regrets = [
        Scenario("pointed", 10, 5, run).play(
            [cio.Learner(10, prior=Prior.nonpositive(10))], 100, random_actions=0.3
        )[0]
        for run in range(100)
    ]
    assert np.sum(regrets) / 100 < 0.8
