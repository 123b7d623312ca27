import json

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import cio
from cio import Period, Prior
from cio._core import Scenario
from testbed.support import (
    CHOICE_SETS,
    agreement,
    angle_between,
    choices,
    cuts_of,
    data_file,
    fire_guard,
    hidden,
    read_network,
    teach,
    unit,
)


def test_the_cost_is_near_the_posterior_mean(rng):
    learner, cuts = cio.Learner(3), []
    for cut in [[-1, 1, 1], [1, -1, -1.2], [-1.1, -1, 1]]:
        cuts.append(np.array(cut))
        assert cuts[-1] @ learner.cost <= 0
        learner.update(cut, np.zeros(3))
    draws = rng.normal(size=(400_000, 3))
    mean = draws[(draws @ np.transpose(cuts) >= 0).all(axis=1)].mean(axis=0)
    assert angle_between(learner.cost, mean) < 0.05


def test_replay_goes_on_until_the_expert_wins(rng):
    learner = cio.Learner(8)
    for problem, action in choices(rng, rng.normal(size=8), 100, size=200):
        learner.observe(hidden(problem), action)
        assert learner.decide(problem) == action


@pytest.mark.parametrize("errors", [0, 0.3])
def test_an_error_in_the_middle_of_a_replay_changes_nothing(rng, errors):
    learner, interrupted = cio.Learner(6), 0
    for problem, action in choices(rng, rng.normal(size=6), 40, size=100, errors=errors):
        for allowed in range(66):
            before, calls = learner.to_json(), iter(range(allowed))

            def solve(cost, problem=problem, calls=calls):
                if next(calls, None) is None:
                    raise ZeroDivisionError
                return problem.solve(cost)

            try:
                learner.observe(cio.Oracle(solve, problem.features), action)
                break
            except ZeroDivisionError:
                interrupted += allowed > 1 or errors > 0
                assert learner.to_json() == before
    assert interrupted > 0
    assert learner.periods == 40


@pytest.mark.parametrize("setting", ["pointed", "general", "choice"])
def test_the_regret_bound_is_sound_and_tight(setting):
    for run in range(10):
        scenario, regret = Scenario(setting, 10, 0, run), 0
        learner = cio.Learner(10, prior=Prior.nonpositive(10) if setting == "pointed" else None)
        for periods in 1, 2, 7, 90, 900:
            regret += scenario.play([learner], periods)[0].sum() / np.linalg.norm(
                scenario.true_cost
            )
            assert learner.regret_bound >= regret - 1e-12
        assert setting != "general" or learner.regret_bound <= 1.05 * regret


@pytest.mark.parametrize("scale", [1, np.array([1e6, 1, 1e-6, 1, 1e3])])
def test_a_contradiction_is_reported_just_when_a_linear_program_finds_it(rng, scale):
    for _ in range(10):
        log = choices(rng, rng.normal(size=5) / scale, 80, size=4, scale=scale, errors=0.1)
        learner = cio.Learner(5)
        period = teach(learner, log).index(Period.CONTRADICTION)
        for count, status in (period, 0), (period + 1, 2):
            cuts = unit(cuts_of(log[:count]) / scale)
            assert (
                linprog(np.zeros(5), -cuts, -np.ones(len(cuts)), bounds=(None, None)).status
                == status
            )
        assert not learner.consistent
        assert learner.regret_bound is None


@pytest.mark.parametrize("dim", [3, 10, 25])
def test_ties_are_not_contradictions(rng, dim):
    for _ in range(5):
        cost, learner, regrets = rng.integers(-2, 3, dim) + np.eye(dim)[0] * 5, cio.Learner(dim), []
        for _ in range(1000):
            table = rng.integers(0, 2, (10, dim))
            problem, values = hidden(cio.Choice(table)), table @ cost
            regrets.append(values[learner.decide(problem)] - values.min())
            learner.observe(problem, rng.choice(np.flatnonzero(values == values.min())))
        assert json.loads(learner.to_json())["model"]["state"]["belief"]
        # There is no bound where many ties went the other way, and else it is sound.
        assert (learner.regret_bound or np.inf) >= sum(regrets) / np.linalg.norm(cost) - 1e-9
        assert sum(regrets[-200:]) <= 2


@pytest.mark.parametrize("errors", [0, 0.1])
def test_units_do_not_matter(rng, errors):
    scale = np.array([1e6, 1, 1e-6, 1e3, 1])
    cost, learner = rng.normal(size=5) / scale, cio.Learner(5)
    teach(
        learner, [(hidden(p), a) for p, a in choices(rng, cost, 1000, scale=scale, errors=errors)]
    )
    assert learner.consistent == (errors == 0)
    assert agreement(learner, choices(rng, cost, 500, scale=scale)) > 0.93


@pytest.mark.parametrize("extra", ["constant", "never chosen"])
def test_a_feature_that_explains_everything_by_ties_does_not_stop_learning(rng, extra):
    cost, learner = rng.normal(size=3), cio.Learner(4)

    def padded(log):
        tables = [np.column_stack([[*p.alternatives, np.zeros(3)], np.eye(11)[-1]]) for p, _ in log]
        rows = slice(None, 10 if extra == "constant" else 11)
        return [(cio.Choice(table[rows]), a) for table, (_, a) in zip(tables, log, strict=True)]

    teach(learner, padded(choices(rng, cost, 1000, errors=0.2)))
    assert agreement(learner, padded(choices(rng, cost, 500))) > 0.9


@pytest.mark.parametrize("errors", [0, 0.2])
@pytest.mark.parametrize(
    "prior",
    [
        Prior.signs([1, -1, 0, 1]),
        Prior.inequalities([[1, 1, 0, 0], [0, 0, 0, 1]]),
        Prior.cone([1, -1, 0, 0], 0.5),
    ],
)
def test_every_cost_that_reaches_the_solver_satisfies_the_prior(rng, prior, errors):
    cost, learner, costs = np.array([1, -1, 0.7, 0]), cio.Learner(4, prior=prior), []
    for problem, action in choices(rng, cost, 500, errors=errors):
        learner.observe(
            cio.Oracle(lambda c, p=problem: costs.append(c) or p.solve(c), problem.features), action
        )
    assert all(map(prior.contains, costs))
    assert learner.consistent == (errors == 0)
    assert angle_between(learner.cost, cost) < (0.25 if errors else 0.05)


def test_memory_does_not_grow():
    scenario, learner, sizes = Scenario("choice", 5, 0, 0), cio.Learner(5), []
    for periods in [100] * 20 + [20_000] * 5:
        scenario.play([learner], periods)
        sizes.append(len(learner.to_json()))
    assert learner.consistent
    assert max(sizes[20:]) <= 1.2 * max(sizes[:20])


def test_a_smooth_problem_stays_consistent(rng):
    cost, learner = unit(rng.normal(size=4)), cio.Learner(4)
    for _ in range(500):
        shape = rng.normal(size=(4, 4))
        problem = cio.Oracle(lambda c, shape=shape: -shape @ unit(c @ shape))
        learner.observe(problem, problem.solve(cost))
    assert learner.consistent
    assert angle_between(learner.cost, cost) < 1e-5


def test_the_guard_fires_and_keeps_regret_logarithmic():
    assert not fire_guard(cio.Learner(2), 10)[0].guarded
    assert fire_guard(cio.Learner(2), 40)[0].guarded
    learner, regrets = fire_guard(cio.Learner(2), 3000)
    assert learner.consistent
    diameter, h = np.sqrt(2), 2 * np.log(1 + 3000 / 2)
    assert sum(regrets) <= diameter * (2 * 2 * np.log(np.e + 40) + 1 + h + np.sqrt(h))
    assert sum(regrets) <= learner.regret_bound
    assert angle_between(learner.cost, [1, 0]) < 0.01


def test_foresees_canadian_travellers(rng):
    pytest.importorskip("pandas")
    name = "ModeCanada.csv"
    table = cio.read_choices(data_file("choice", name), constants=True, **CHOICE_SETS[name])
    learner, foreseen = cio.Learner(len(table.feature_names)), []
    for problem, action in table[rng.permutation(len(table))]:
        foreseen.append(learner.decide(problem) == action)
        learner.observe(problem, action)
    assert np.mean(foreseen[len(table) // 2 :]) >= 0.73


def test_learns_a_hidden_mix_on_anaheim_through_scipy(rng):
    tails, heads, features = read_network("Anaheim")
    edge_of = {pair: k for k, pair in enumerate(zip(tails, heads, strict=True))}

    def trip(source, target):
        def solve(cost):
            graph = csr_array((features @ cost, (tails.astype(np.int32), heads.astype(np.int32))))
            before = dijkstra(graph, indices=source, return_predecessors=True)[1]
            route, at = [], target
            while at != source:
                route.append(edge_of[before[at], at])
                at = before[at]
            return route

        return cio.Oracle(solve, lambda route: features[route].sum(axis=0))

    cost, learner, regrets = (
        np.array([1, 2e-4, 0.3]),
        cio.Learner(3, prior=Prior.nonnegative(3)),
        [],
    )
    for source, target in rng.integers(416, size=(400, 2)):
        problem = trip(source, target)
        expert = problem.solve(cost)
        regrets.append(
            (problem.features(learner.decide(problem)) - problem.features(expert)) @ cost
        )
        learner.observe(problem, expert)
    assert learner.consistent
    assert np.mean(np.array(regrets[200:]) < 1e-9) >= 0.98
    np.testing.assert_allclose(learner.cost / learner.cost[0], cost, rtol=0.1)
