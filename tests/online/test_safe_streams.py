"""Streams on which a Learner under default settings must not mislead."""

import numpy as np
import pytest
from scipy import sparse

import cio
from testbed.experts import soft_episodes
from testbed.support import choices, crew_log, crews_regret, teach


def test_a_penalty_that_is_far_too_high_is_lowered(rng):
    learner = cio.Learner(3, prior=cio.Prior.around([1, 2, 500], factor=3))
    teach(learner, crew_log(rng, [1, 2, 1], 300, noise=0.2, flagged=0.3))
    assert 0.5 < learner.cost[2] / learner.cost[0] < 2


def test_a_change_after_a_fit_is_followed_and_reported(rng):
    prior = cio.Prior.around([1, 1, 1], known=[0], factor=3)
    learner = cio.fit(crew_log(rng, [1, 1, 1], 30), prior=prior, max_solves=150).learner()
    teach(learner, crew_log(rng, [1, 1, 1], 20))
    assert not learner.changes
    teach(learner, crew_log(rng, [1, 1, 6], 40))
    assert learner.changes
    assert learner.cost == pytest.approx([1, 1, 6], rel=0.3)


def test_signs_alone_keep_a_penalty_that_is_never_paid(rng):
    wanted, units = np.array([1, 2, 3, 50]), np.array([1e4, 1, 1e-2, 1])
    learner, paid = cio.Learner(4, prior=cio.Prior.nonnegative(4)), 0
    for period, (day, crew) in enumerate(crew_log(rng, wanted, 40, flagged=0.4)):
        problem = cio.Oracle(
            lambda cost, day=day: day.solve(cost * units),
            lambda k, day=day: day.features(k) * units,
        )
        paid += day.features(learner.decide(problem))[3] * (period > 0)
        learner.observe(problem, crew)
    assert paid == 0
    later = crew_log(rng, wanted, 100, flagged=0.4)
    assert crews_regret(learner.cost * units, wanted, later) < 0.05


def test_a_fixed_part_keeps_the_weight_one(rng):
    pyo, learner = pytest.importorskip("pyomo.environ"), cio.Learner(2)
    for rates in rng.uniform(1, 9, (6, 2, 6)):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(6), within=pyo.Binary)
        model.two = pyo.Constraint(expr=sum(model.x.values()) == 2)
        price, late = (pyo.sum_product(dict(enumerate(row)), model.x) for row in rates)
        problem = cio.from_pyomo(model, {"late": late}, decisions=[model.x], fixed=price)
        learner.observe(problem, problem.solve({"late": 2.5}))
    assert learner.weights["fixed"] == 1
    assert 1 < learner.weights["late"] < 8


def test_a_feature_that_stops_varying_does_not_take_over(rng):
    learner = cio.Learner(3)
    for period, table in enumerate(rng.normal(size=(2500, 8, 3))):
        table[:, 2] *= period < 250
        cost = [np.cos(period / 120), np.sin(period / 120), 1]
        learner.update(table[(table @ learner.cost).argmin()], table[(table @ cost).argmin()])
    assert 1 / 3 < learner.cost[2] / np.linalg.norm(learner.cost[:2]) < 3


def test_the_episodes_of_an_expert_who_errs_are_read_without_bias(rng):
    """A part wears, or is renewed."""
    moves, features, wear = np.zeros((10, 2, 10)), np.zeros((10, 2, 2)), np.arange(10)
    moves[wear, 0, np.minimum(wear + 1, 9)], moves[:, 1, 0] = 1, 1
    features[:, 1, 0], features[:, 0, 1] = 1, wear
    parts = moves, features, np.eye(10)[0], 0.95
    learner, process = cio.Learner(2), cio.Mdp(*parts)
    for episode in soft_episodes(rng, parts, np.array([3, 0.1]), 120, length=40):
        learner.observe(process, [episode])
    assert learner.cost[0] / learner.cost[1] == pytest.approx(30, rel=0.3)


def test_a_network_with_cycles_needs_no_prior(rng):
    nodes = np.arange(25).reshape(5, 5)
    tails = np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()]
    heads = np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]
    town = cio.Network(tails, heads, rng.uniform(0.1, 1, (40, 2)), directed=False)
    trips = [town.path(*rng.choice(25, 2, replace=False).tolist()) for _ in range(60)]
    learner = cio.Learner(2)
    teach(learner, [(trip, trip.solve([3, 1])) for trip in trips])
    assert learner.cost[0] / learner.cost[1] == pytest.approx(3, rel=0.3)


@pytest.mark.filterwarnings("ignore::cio.SuboptimalSolverWarning")
def test_a_solver_that_maximises_is_refused(rng):
    log = [
        (cio.Oracle(lambda cost, p=p: p.solve(-cost), p.features), action)
        for p, action in choices(rng, [-1, -3, 2], 100)
    ]
    with pytest.raises(cio.InputError, match="maximises"):
        teach(cio.Learner(3), log)


def test_diagonal_weights_do_not_swell_against_a_known_one(rng):
    learner = cio.Learner(250, prior=cio.Prior.around(np.eye(250)[0]))
    for table in rng.normal(size=(300, 6, 3)):
        wide = sparse.csr_array(np.pad(table, ((0, 0), (0, 247))))
        learner.observe(cio.Choice(wide), int((table @ [1, -3, 2]).argmin()))
    assert learner.cost[:3] == pytest.approx([1, -3, 2], rel=0.2)


def test_longer_lists_are_no_change_under_a_diagonal_covariance(rng):
    learner, worth = cio.Learner(250), rng.normal(size=250)
    for size in [2] * 2500 + [40] * 150:
        goods = rng.choice(250, size, replace=False)
        shelf = sparse.csr_array((np.ones(size), goods, range(size + 1)), (size, 250))
        learner.observe(cio.Choice(shelf), int(rng.normal(worth[goods], 0.3).argmin()))
    assert (learner.changes, np.corrcoef(learner.cost, worth)[0, 1] > 0.85) == ([], True)
