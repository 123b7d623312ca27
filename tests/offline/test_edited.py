"""Fits to plans that were only edited."""

import itertools

import numpy as np
import pytest

import cio
from testbed.editors import as_optima, edited_log, loss, planner, world
from testbed.support import hidden


def losses(kind, edits, noise, readings, seeds=range(6)):
    totals = np.zeros(len(readings))
    for seed in seeds:
        wanted, used, problems = world(kind, seed, 100)
        log = edited_log(problems[:40], used, planner(wanted, edits, noise, seed))
        prior = cio.Prior.around(used, factor=3)
        fits = (cio.fit(read(log), prior=prior, max_solves=400) for read in readings)
        totals += [loss(estimate.cost, problems[40:], wanted) for estimate in fits]
    return totals


def uncounted(log):
    return [(hidden(problem), action) for problem, action in log]


@pytest.mark.parametrize("kind", ["crews", "dispatch"])
@pytest.mark.parametrize("noise", [0, 0.2])
def test_edits_leave_half_the_regret_of_reading_them_as_optima(kind, noise):
    edited, plain, optima = losses(kind, 1, noise, [list, uncounted, as_optima])
    assert edited < optima / 2
    assert plain < optima


def test_a_planner_who_gives_optima_loses_little_by_being_read_as_editing():
    edited, optima = losses("crews", None, 0.2, [list, as_optima], range(20))
    assert edited < 1.2 * optima


def test_the_inertia_is_found_and_is_no_part_of_the_cost():
    wanted, used, problems = world("crews", 0, 80)
    inertia = 0.1 * problems[0].terms.mean(axis=0) @ wanted
    log = edited_log(problems, used, lambda p, proposed: p.solve_near(wanted, proposed, inertia))
    log[::4] = [(problem, problem.solve(wanted)) for problem in problems[::4]]
    estimate = cio.fit(log, prior=cio.Prior.around(np.r_[wanted[0], used[1:]], known=[0], factor=3))
    assert estimate.cost == pytest.approx(wanted, rel=0.15)
    assert estimate.inertia == pytest.approx(inertia, rel=0.15)
    assert estimate.decide(problems[1]).tolist() == problems[1].solve(estimate.cost).tolist()
    assert cio.from_json(estimate.to_json()).inertia == estimate.inertia
    assert "60 of the actions are edits" in str(estimate.summary())


def test_optima_need_no_inertia():
    wanted, used, problems = world("crews", 1, 30)
    assert cio.fit(edited_log(problems, used, planner(wanted, None, 0, 0))).inertia == 0


def test_a_plain_oracle_says_that_the_weights_stay_drawn_to_the_proposals():
    wanted, used, problems = world("crews", 0, 20)
    log = uncounted(edited_log(problems, used, planner(wanted, 1, 0, 0)))
    estimate = cio.fit(log, prior=cio.Prior.around(used, factor=3))
    assert estimate.inertia is None
    assert "stay drawn toward" in str(estimate.summary())


def test_accepted_plans_speak_for_the_weights_that_proposed_them():
    wanted, _, problems = world("crews", 2, 70)
    log = edited_log(problems[:30], wanted, lambda _, proposed: proposed)
    signs = cio.Prior.nonnegative(len(wanted))
    blind = 1 / problems[0].terms.mean(axis=0)
    found = cio.fit(log, prior=signs).cost
    assert loss(found, problems[30:], wanted) < loss(blind, problems[30:], wanted) / 4


def test_among_listed_alternatives_the_inertia_is_a_bonus_for_the_proposal(rng):
    tables, proposals = rng.normal(size=(3000, 4, 2)), rng.integers(4, size=3000)
    felt = tables @ [1, -2] + 1.5 * (np.arange(4) != proposals[:, None])
    picks = (felt - rng.gumbel(size=felt.shape)).argmin(axis=1)
    log = zip(map(cio.Choice, tables), map(cio.Edited, proposals, picks), strict=True)
    estimate = cio.fit(log)
    assert estimate.coefficients == pytest.approx([1, -2], rel=0.1)
    assert estimate.inertia == pytest.approx(1.5 / np.sqrt(5), rel=0.1)


def test_workers_and_a_checkpoint_give_the_same_fit(tmp_path):
    wanted, used, problems = world("crews", 0, 12)
    log = edited_log(problems, used, planner(wanted, 2, 0.2, 0))
    ways = [{}, {"n_jobs": 2}, *[{"checkpoint": tmp_path / "answers"}] * 2]
    assert len({cio.fit(log, max_solves=100, **way).cost.tobytes() for way in ways}) == 1


def small_problems(rng):
    """Each with all its actions."""
    weights, terms = rng.uniform(1, 4, 6), rng.normal(size=(6, 3))
    sets = np.array([*itertools.product([0.0, 1], repeat=6)])
    yield cio.Knapsack(weights, 8, features=terms), sets[sets @ weights <= 8]
    edges = [*itertools.combinations(range(5), 2)]
    network = cio.Network(
        *np.transpose(edges), rng.uniform(0.1, 1, (len(edges), 3)) * np.diff(edges)
    )
    stops = (inner for size in range(4) for inner in itertools.combinations([1, 2, 3], size))
    routes = [[edges.index(step) for step in itertools.pairwise([0, *inner, 4])] for inner in stops]
    yield network.path(0, 4), routes
    moves, features = rng.dirichlet(np.ones(3), (3, 2)), rng.uniform(size=(3, 2, 3))
    policies = [*itertools.product(range(2), repeat=3)]
    visits = [
        np.linalg.solve(np.eye(3) - 0.8 * moves[range(3), p].T, np.ones(3) / 3) for p in policies
    ]
    yield (
        cio.Mdp(moves, features, np.ones(3) / 3, 0.8),
        [v[:, None] * np.eye(2)[list(p)] for v, p in zip(visits, policies, strict=True)],
    )


def test_built_in_problems_count_changes_themselves(rng):
    """The planner minimises its cost plus an inertia, by trying every action."""
    wanted, used = np.array([1, 0.2, 0.5, 0.2]), np.array([0.1, 1, 0.1])
    counts = [
        lambda proposed, action: np.abs(action - proposed).sum(),
        lambda proposed, action: len({*action} - {*proposed}),
        lambda proposed, action: action[proposed == 0].sum(),
    ]
    for kind, count in enumerate(counts):
        log, menus = [], []
        for _ in range(100):
            problem, actions = [*small_problems(rng)][kind]
            proposed = min(actions, key=lambda action: problem.features(action) @ used)
            menus.append(np.array([[*problem.features(a), count(proposed, a)] for a in actions]))
            log.append((problem, cio.Edited(proposed, actions[np.argmin(menus[-1] @ wanted)])))
        estimate = cio.fit(log, prior=cio.Prior.nonnegative(3))
        found = np.append(estimate.cost, estimate.inertia)
        assert estimate.inertia > 0
        assert [np.argmin(m @ found) for m in menus] == [np.argmin(m @ wanted) for m in menus]


def test_an_infeasible_or_foreign_plan_is_named_or_left_out():
    problem = cio.Knapsack([2, 2, 2], 4)
    good = problem, cio.Edited([1, 0, 0], [0, 1, 0])
    for edited in cio.Edited([1, 0, 0], [1, 1, 1]), cio.Edited([1, 0], [0, 1, 0]):
        with pytest.raises(cio.InputError, match="observation 1"):
            cio.fit([good, (problem, edited)])
        assert cio.fit([good, (problem, edited)], on_failure="skip").left_out == [1]


def test_optimal_edits_leave_a_penalty_that_is_never_paid_about_as_it_was():
    wanted, used, problems = world("dispatch", 0, 40)
    log = edited_log(problems, used, planner(wanted, None, 0, 0))
    ratios = cio.fit(log, prior=cio.Prior.around(used, factor=3), max_solves=400).cost / used
    assert 1 / 3 < ratios[-1] / np.median(ratios) < 3
