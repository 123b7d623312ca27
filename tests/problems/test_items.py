import pickle

import numpy as np
import pytest
from scipy import sparse

import cio
from testbed.large_plans import Technicians, assign, swaps
from testbed.support import angle_between

COST = np.array([1, 2, 0.5])


def days(rng, count=3, noise=0.3, shape=(20, 25), **options):
    tables = rng.exponential(size=(count, *shape, 3))
    plans = [assign(table @ COST + noise * rng.normal(size=shape)) for table in tables]
    return [
        (cio.Items(t, assign, **options), p) for t, p in zip(tables, plans, strict=True)
    ], tables


def test_a_problem_is_the_sum_of_its_items(rng):
    [(problem, plan)], [table] = days(rng, 1)
    np.testing.assert_allclose(problem.features(plan), np.einsum("ij,ijk->k", plan, table))
    np.testing.assert_array_equal(problem.solve(COST), assign(table @ COST))


@pytest.mark.parametrize("prior", [None, cio.Prior.nonnegative(3), cio.Prior.around([1, 1, 1])])
def test_a_fit_recovers_the_cost(rng, prior):
    estimate = cio.fit(days(rng, shape=(100, 120))[0], prior=prior)
    assert angle_between(estimate.cost, COST) < 0.1
    assert not estimate.consistent
    assert "noise on each item" in str(estimate.summary())


def test_an_optimal_planner_is_reproduced(rng):
    log = days(rng, noise=0, shape=(6, 8))[0]
    estimate = cio.fit(log)
    assert estimate.consistent
    assert all((estimate.decide(problem) == plan).all() for problem, plan in log)
    assert estimate.score(log).accuracy == 1


def test_a_learner_improves_on_the_weights_in_use():
    model = Technicians("knows more", 4, 0, shape=(40, 45))
    learner = cio.Learner(12, prior=cio.Prior.around(model.used, factor=3))
    for problem, plan in model.items():
        assert learner.decide(problem).shape == plan.shape
        learner.observe(problem, plan)
    assert model.regret(learner.cost) < model.regret(model.used) / 4


def test_score_explain_and_sample_see_what_an_oracle_would(rng):
    log, tables = days(rng)
    estimate = cio.fit(log)
    plain = [(cio.Oracle(problem.solve, problem.features), plan) for problem, plan in log]
    assert estimate.score(log).gap == pytest.approx(estimate.score(plain).gap)
    assert str(estimate.explain(*log[0])) == str(estimate.explain(*plain[0]))
    drawn = np.array(estimate.sample(log[0][0], 40))
    assert (drawn.sum(axis=2) == 1).all()
    # The draws differ from the best plan about as much as the planner's does.
    best = assign(tables[0] @ estimate.cost)
    theirs = np.mean(
        [abs(p - assign(t @ COST)).sum() for (_, p), t in zip(log, tables, strict=True)]
    )
    assert 0.4 < abs(drawn - best).sum(axis=(1, 2)).mean() / theirs < 2.5


def test_workers_pickles_and_checkpoints_give_the_same_fit(rng, tmp_path):
    log, tables = days(rng, 4)
    cost = cio.fit(log, max_solves=24, checkpoint=tmp_path / "answers").cost
    np.testing.assert_array_equal(cio.fit(log, max_solves=24, n_jobs=2).cost, cost)
    np.testing.assert_array_equal(
        cio.fit(pickle.loads(pickle.dumps(log)), max_solves=24).cost, cost
    )
    calls = []
    again = [
        (cio.Items(table, lambda costs: calls.append(costs) or assign(costs)), plan)
        for table, (_, plan) in zip(tables, log, strict=True)
    ]
    resumed = cio.fit(again, max_solves=24, checkpoint=tmp_path / "answers")
    np.testing.assert_array_equal(resumed.cost, cost)
    assert len(calls) == len(log)  # each problem is checked once


def flat_solve(costs):
    return assign(costs.reshape(20, 25)).ravel()


def test_a_frame_and_a_sparse_matrix_give_the_fit_of_an_array(rng):
    pandas = pytest.importorskip("pandas")
    log, tables = days(rng)
    rows, plans = tables.reshape(3, -1, 3), [plan.ravel() for _, plan in log]

    def fitted(tables, plans):
        return cio.fit((cio.Items(t, flat_solve), p) for t, p in zip(tables, plans, strict=True))

    frames = [pandas.DataFrame(table, columns=[*"abc"]) for table in rows]
    frames[1] = frames[1][[*"cab"]]
    named = fitted(frames, [pandas.Series(plan)[::-1] for plan in plans])
    assert list(named.weights) == [*"abc"]
    for estimate in named, fitted(map(sparse.csr_array, rows), plans):
        assert angle_between(estimate.cost, cio.fit(log).cost) < 1e-6


def test_no_cost_below_min_cost_reaches_the_solver(rng):
    tables, lowest = rng.normal(size=(3, 20, 25, 3)), []

    def solve(costs):
        lowest.append(costs.min())
        return assign(costs)

    felt = tables @ COST + 0.3 * rng.normal(size=(3, 20, 25))
    log = [(cio.Items(t, solve, min_cost=1), assign(f)) for t, f in zip(tables, felt, strict=True)]
    estimate = cio.fit(log)
    np.testing.assert_array_equal(estimate.decide(log[0][0]), assign(tables[0] @ estimate.cost))
    assert min(lowest) >= 1
    assert angle_between(estimate.cost, COST) < 0.1


@pytest.mark.parametrize("pairs", [0, 1])
def test_curves_learn_a_cost_that_bends_and_serve_new_problems(rng, pairs):
    tables = rng.uniform(-1, 1, (9, 40, 40, 3))
    true = 3 * tables[..., 0] ** 2 + tables[..., 1] + pairs * 2 * tables[..., 1] * tables[..., 2]
    felt = true + 0.1 * rng.normal(size=true.shape)
    log = [(cio.Items(t, assign), assign(f)) for t, f in zip(tables, felt, strict=True)]

    def regret(model):
        made = [
            model.decide(problem) - assign(t) for (problem, _), t in zip(log, true, strict=True)
        ]
        return (made * true)[6:].sum()

    bent = cio.fit(log[:6], curves=True, pairs=pairs)
    simpler = regret(cio.fit(log[:6], curves=pairs > 0 or None))
    assert regret(bent) < simpler / 2
    assert regret(cio.from_json(bent.to_json())) == regret(bent)
    learner = bent.learner()
    learner.observe(*log[0])
    assert regret(cio.from_json(learner.to_json())) == regret(learner) < simpler / 2


def test_neighbours_alone_give_the_logit_of_their_groups(rng):
    log, tables = days(rng)
    choices, through_oracles, through_items = [], [], []
    for table, (problem, plan) in zip(tables, log, strict=True):
        groups = [moves @ table.reshape(-1, 3) for moves in swaps(plan)]
        choices += [(cio.Choice(np.vstack([np.zeros(3), group])), 0) for group in groups]
        through_oracles.append((cio.Oracle(None, problem.features, lambda _, g=groups: g), plan))
        through_items.append((cio.Items(table, None, neighbours=swaps), plan))
    for estimate in cio.fit(through_oracles), cio.fit(through_items):
        assert angle_between(estimate.cost, cio.fit(choices).cost) < 0.02
        assert (estimate.solves, estimate.consistent) == (0, False)


def test_neighbours_start_a_fit_with_solves(rng):
    started = cio.fit(days(rng, shape=(100, 120), neighbours=swaps)[0], max_solves=3)
    assert started.solves == 3
    assert angle_between(started.cost, COST) < 0.1


def _spoiled(table):
    table = table.copy()
    table[2, 3, 1] = np.nan
    return table


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (
            lambda t, p: (cio.Items(t, assign), p.T),
            r"shape \(20, 25\), and has the shape \(25, 20\)",
        ),
        (lambda t, p: (cio.Items(t, assign), p.argmax(axis=1)), "if it lists the items"),
        (lambda t, p: (cio.Items(t, assign), np.nonzero(p)), "seems to list indices"),
        (lambda t, p: (cio.Items(t, assign), {(0, 1)}), "is a set"),
        (lambda t, p: (cio.Items(t, assign), np.where(p, np.inf, 0)), "must be finite"),
        (lambda t, p: (cio.Items(t[0], lambda c: c < 1), np.argsort(t[0, :, 0])), "list indices"),
        (lambda t, p: (cio.Items(t, lambda c: assign(c).ravel()), p), "solver's action must hold"),
        (lambda t, p: (cio.Items(_spoiled(t), assign), p), r"table\[2, 3, 1\] is nan"),
        (lambda t, p: (cio.Items(t, None, neighbours=lambda _: [np.ones((2, 7))]), p), "group 0"),
        (lambda t, p: (cio.Oracle(None, np.ravel, lambda _: [np.ones((2, 7))]), COST), "group 0"),
    ],
)
def test_an_error_names_the_observation_and_the_cause(rng, fault, cause):
    log, tables = days(rng, neighbours=swaps)
    log[1] = fault(tables[1], log[1][1])
    with pytest.raises(cio.InputError, match=cause) as caught:
        cio.fit(log)
    assert "observation 1" in "".join([str(caught.value), *getattr(caught.value, "__notes__", [])])


def test_what_needs_a_solver_says_so(rng):
    log, tables = days(rng, neighbours=swaps)
    log[1] = cio.Items(tables[1], None, neighbours=swaps), log[1][1]
    with pytest.raises(cio.InputError, match=r"observation 1.*solver"):
        cio.fit(log, max_solves=10)
    with pytest.raises(cio.InputError, match="solver"):
        cio.fit(log).decide(log[1][0])
    with pytest.raises(cio.InputError, match="neighbours"):
        cio.Items(tables[0], None)


def test_a_refused_period_changes_no_state(rng):
    (first, (problem, plan)), learner = days(rng, 2)[0], cio.Learner(3)
    learner.observe(*first)
    before = learner.to_json()
    with pytest.raises(cio.InputError, match="shape"):
        learner.observe(problem, plan.T)
    assert learner.to_json() == before


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_large_linear_program_is_fitted_as_its_items(rng, jobs):
    pytest.importorskip("highspy")
    log, tables = days(rng)
    each_row, each_column = np.kron(np.eye(20), np.ones(25)), np.tile(np.eye(25), 20)
    sides = each_column, np.ones(25), each_row, np.ones(20)
    programs = [cio.LinearProgram(*sides, bounds=(0, 1), features=t.reshape(-1, 3)) for t in tables]
    plans = [plan.ravel() for _, plan in log]
    estimate = cio.fit(zip(programs, plans, strict=True), max_solves=15, n_jobs=jobs)
    assert angle_between(estimate.cost, cio.fit(log, max_solves=15).cost) < 1e-6
    with pytest.raises(cio.InfeasibleActionError, match="observation 0"):
        cio.fit([(programs[0], 0 * plans[0])])


def test_a_large_knapsack_is_fitted_as_its_items(rng):
    weights, table = rng.integers(1, 10, 500), -rng.exponential(size=(500, 3))
    plan = cio.Knapsack(weights, 800).solve(table @ COST + rng.normal(size=500))
    estimate = cio.fit([(cio.Knapsack(weights, 800, table), plan)])
    assert "noise on each item" in str(estimate.summary())
    assert angle_between(estimate.cost, COST) < 0.1
