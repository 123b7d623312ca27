"""What a model may claim survives `learner()`, `expert()`, saving and loading."""

import json

import numpy as np
import pytest

import cio
from test_saving import sealed, state_of
from testbed.experts import TERRAIN, walkers
from testbed.support import angle_between, choices, hidden, teach, unit


def heuristic(table):
    """It looks at the first half of the rows."""
    return cio.Oracle(cio.Choice(table[: len(table) // 2]).solve, table.__getitem__)


def reloaded(model):
    return cio.from_json(model.to_json())


def as_version_2(model):
    saved = json.loads(model.to_json())["model"]
    for newer in "provenance", "filter":
        saved["state"].pop(newer, None)
    numbers = json.dumps(saved, separators=(",", ":"))
    canonical = json.loads(numbers, parse_float=lambda text: f"<{float(text):.17g}>")
    body = json.dumps(canonical, separators=(",", ":")).replace('"<', "").replace('>"', "")
    return cio.from_json(sealed(body, 2))


@pytest.mark.parametrize("through", [hidden, lambda problem: problem])
def test_an_expert_s_angle_encloses_that_of_its_own_cuts(rng, through):
    log = choices(rng, rng.normal(size=3), 40, size=30)
    estimate = cio.fit([(through(p), a) for p, a in log], experts=np.repeat(range(8), 5))
    for name in range(8):
        own = log[5 * name : 5 * name + 5]
        cap = cio.circumcenter(np.vstack([p.alternatives - p.features(a) for p, a in own]))
        for model in estimate, reloaded(estimate):
            angle = model.expert(name).angle
            assert angle.lower - 1e-6 <= cap.upper <= angle.upper + 1e-6
            assert through is hidden or angle.lower == pytest.approx(cap.lower, abs=1e-6)


def test_a_lower_angle_of_one_expert_in_an_older_file_is_not_believed(rng):
    own = cio.fit(choices(rng, [1, 2, 3], 10), experts=[0, 1] * 5).expert(0)
    assert own.angle.lower > 0
    assert as_version_2(own).angle == (0, own.angle.upper)


@pytest.mark.filterwarnings("ignore::cio.SuboptimalSolverWarning")
def test_a_heuristic_that_was_caught_is_never_certified(rng):
    cost, tables = rng.normal(size=3), rng.normal(size=(80, 16, 3))
    log = [(heuristic(table), int(np.argmin(table @ cost))) for table in tables[:60]]
    estimate, learner = cio.fit(log, experts=[0, 1] * 30), cio.Learner(3)
    teach(learner, log)
    models = [estimate, estimate.learner(), estimate.expert(0), estimate.expert(0).learner()]
    older = [as_version_2(estimate).learner(), as_version_2(learner)]
    for model in *models, learner, *map(reloaded, models), *older:
        assert {model.certify(heuristic(table)).regret_bound for table in tables[60:]} == {None}
        assert any(model.certify(cio.Choice(table)).certain for table in tables[60:])
    assert estimate.angle.lower == 0


def test_the_period_in_which_consistency_ends_is_a_contradiction(rng):
    for _ in range(20):
        learner, periods = cio.Learner(5), []
        while learner.consistent:
            pair = np.eye(5)[rng.permutation(5)[:2]]
            pick = np.argmin(pair @ np.arange(5) + 2 * rng.normal(size=2))
            periods.append(learner.observe(cio.Choice(pair), pick))
        assert periods.index(cio.Period.CONTRADICTION) == len(periods) - 1


@pytest.mark.parametrize("make", ["Learner", "GradientDescent", "fit"])
def test_the_order_of_labels_is_saved(rng, make):
    pd = pytest.importorskip("pandas")

    def labelled(log, order):
        frames = [pd.DataFrame(p.alternatives, columns=list("abc"))[list(order)] for p, _ in log]
        return [
            (cio.Oracle(p.solve, frame.iloc.__getitem__), action)
            for (p, action), frame in zip(log, frames, strict=True)
        ]

    log = choices(rng, [1, -2, 0.5], 30)
    if make == "fit":
        model = cio.fit(labelled(log[:3], "abc"))
        learners = [model.learner(), reloaded(model).learner()]
    else:
        model = getattr(cio, make)(3)
        teach(model, labelled(log[:3], "abc"))
        learners = [model, reloaded(model)]
    for learner in learners:
        teach(learner, labelled(log[3:], "cab"))
    assert learners[1].cost == pytest.approx(learners[0].cost)


def test_an_expert_who_ignores_features_inside_a_prior_is_not_contradicted(rng):
    for _ in range(30):
        learner = cio.Learner(3, prior=cio.Prior.nonnegative(3))
        for table in rng.integers(2, size=(12, 15, 3)):
            best = np.flatnonzero(table[:, 0] == table[:, 0].min())
            learner.observe(hidden(cio.Choice(table)), rng.choice(best))
        assert json.loads(learner.to_json())["model"]["state"]["belief"]


def test_a_round_prior_and_units_far_apart_make_no_contradiction(rng):
    for _ in range(60):
        cost = unit(rng.integers(1, 4, 30))
        prior = cio.Prior.cone(cost + 0.25 * unit(rng.normal(size=30)), 0.3)
        table = rng.integers(3, size=(6, 30)) * 10.0 ** np.r_[15, rng.integers(13, size=29)]
        learner = cio.Learner(30, prior=prior)
        learner.observe(hidden(cio.Choice(table)), np.argmin(table @ cost))
        assert learner.consistent


@pytest.mark.parametrize(("slip", "prior"), [(0, None), (0.2, cio.Prior.nonnegative(3))])
def test_episodes_with_a_discount_of_one_work_under_a_diagonal_covariance(rng, slip, prior):
    log, _ = walkers(rng, 20, 10, 100, slip=slip, discount=1)
    learner = cio.Learner(3, prior=prior, covariance="diagonal")
    teach(learner, log * 3)
    for model in cio.fit(log, prior=prior, covariance="diagonal"), learner:
        assert angle_between(model.cost, TERRAIN) < 0.25


def test_episodes_that_show_no_signs_are_refused_under_a_diagonal_covariance(rng):
    with pytest.raises(cio.InputError, match="needs the weights' signs"):
        cio.fit(walkers(rng, 2, 10, 100, discount=1)[0], covariance="diagonal")


def test_a_diagonal_covariance_is_refused_where_signs_cannot_keep_loops_from_gaining():
    moves = np.array([[[1, 0], [1, 0], [0, 1]], [[0, 1]] * 3])
    features = np.array([[[1, 1], [1, -1], [1, 0]], [[0, 0]] * 3])
    process, episodes = cio.Mdp(moves, features, [1, 0], 1), [[(0, 2)]]
    with pytest.raises(cio.InputError, match='covariance="full"'):
        cio.fit([(process, episodes)], covariance="diagonal")
    learner = cio.Learner(2, covariance="diagonal")
    with pytest.raises(cio.InputError, match='covariance="full"'):
        learner.observe(process, episodes)
    assert learner.periods == 0


def test_a_simulation_reads_parallel_edges_as_the_expert_took_them():
    network = cio.Network(list("aaab"), list("cbbc"), [[3, 3], [1, 9], [2, 1], [0, 0]])
    trip, learner = network.path("a", "c"), cio.Learner(2, prior=cio.Prior.nonnegative(2))
    run = cio.simulate(learner, [trip] * 5, [1, 1], expert_actions=[list("abc")] * 5)
    assert learner.consistent
    assert run.regret.tolist() == [0] * 5
    assert learner.regret_bound == 0


def test_a_simulation_allows_a_solver_its_gap():
    rows = np.array([[100.0, 100], [100, 99.5]])
    lazy = cio.Oracle(lambda _: 0, rows.__getitem__, gap=0.01)
    learner = cio.Learner(2, prior=cio.Prior.nonnegative(2))
    cio.simulate(learner, [lazy], [1, 1], expert_actions=[1])
    assert state_of(learner)["suboptimal_periods"] == 0
