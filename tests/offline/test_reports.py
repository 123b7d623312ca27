"""`explain`, `screen_terms`, `scaled_weights`, and the distance of noisy plans."""

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

import cio
from testbed.rosters import IDLE, IN_USE, WANTED, history, without
from testbed.support import choices, hidden

COST = np.array([3, 1, 200.0])
THROUGH = pytest.mark.parametrize("through", [hidden, lambda problem: problem])


def fitted(rng, **options):
    log = [cio.Choice(rng.normal(size=(6, 3)) / [1, 1, 100]) for _ in range(80)]
    log = [(problem, problem.solve(COST)) for problem in log]
    return cio.fit(log, feature_names=list("abc"), **options), log


def least_change(cost, cuts):
    """The relative changes that satisfy all cuts, by the dual of the projection."""
    rows = cuts * np.abs(cost)
    return rows.T @ nnls(rows.T, -np.sign(cost))[0]


@THROUGH
def test_the_changed_weights_are_the_nearest_that_make_an_action_optimal(rng, through):
    estimate, log = fitted(rng)
    impossible = 0
    for problem, _ in log[:12]:
        for action in range(6):
            found = estimate.explain(through(problem), action)
            change = least_change(estimate.cost, problem.alternatives - problem.features(action))
            assert (found.action, found.rival) == (action, estimate.decide(problem))
            assert list(found.terms.values()) == problem.features(action).tolist()
            if np.allclose(change, -1):
                impossible += 1
                assert found.changed_weights is None
                assert "No weights" in repr(found)
            else:
                changed = np.array(list(found.changed_weights.values()))
                assert changed / estimate.cost - 1 == pytest.approx(change, abs=1e-5)
    assert 0 < impossible < 60


@THROUGH
def test_the_rival_of_a_decision_is_the_one_that_the_least_change_ties(rng, through):
    estimate, log = fitted(rng)
    found = []
    for problem, _ in log[:30]:
        own, explanation = estimate.decide(problem), estimate.explain(through(problem))
        gaps = np.delete(problem.alternatives, own, 0) - problem.features(own)
        lengths = gaps @ estimate.cost / np.linalg.norm(gaps * estimate.cost, axis=1)
        assert explanation.action == own
        found.append(explanation.rival == np.delete(range(6), own)[lengths.argmin()])
    assert np.mean(found) >= (0.9 if through is hidden else 1)


def test_changed_weights_stay_in_the_prior_and_keep_a_known_one(rng):
    prior = cio.Prior.around(COST, known=[0], within=cio.Prior.nonnegative(3))
    estimate, _ = fitted(rng, prior=prior)
    problem = cio.Choice([[0, 0, 0], [1, -1, 0], [1, 1, 1]])
    changed = estimate.explain(problem, 1).changed_weights
    assert changed["a"] == 3 == pytest.approx(changed["b"])
    assert estimate.explain(problem, 2).changed_weights is None
    assert "No rival" in repr(estimate.explain(cio.Choice([[0, 0, 0], [1, 1, 1]])))


def test_an_explanation_is_plotted_by_term(rng):
    pytest.importorskip("matplotlib")
    estimate, _ = fitted(rng)
    ax = cio.plot.explanation(estimate.explain(cio.Choice([[0, 0, 0], [1, -9, 0]]), 0))
    weights = estimate.weights
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(
        [9 * weights["b"], -weights["a"]]
    )
    assert ax.get_yticklabels()[0].get_text() == "b: 0 for -9"


def test_the_missing_term_ranks_first_and_idle_ones_are_seldom_flagged(rng):
    first, idle = [], []
    for j in [0, 2, 3, 4, 5] * 2:
        log = [(without(week, j), roster) for week, roster in history(rng, 40, 0.1)]
        prior = cio.Prior.around(np.delete([*IN_USE.values()], j), factor=3)
        missing = {"missing": lambda problem, x, j=j: problem.week.features(x)[j]}
        found = cio.fit(log, prior=prior, max_solves=200).screen_terms(log, IDLE | missing)
        first.append(found.terms[0].name == "missing" and found.terms[0].difference < 0)
        idle.append(bool(set(found.flagged) - {"missing"}))
    assert sum(first) >= 9
    assert sum(idle) <= 1


def test_the_statistic_is_student_s_and_a_proxy_of_a_flagged_term_is_not_flagged(rng):
    tables = rng.normal(size=(200, 5, 4))
    log = [(cio.Choice(t[:, :2]), int(np.argmin(t[:, :3] @ [1, 1, 2]))) for t in tables]
    hidden_in = {id(problem): table for (problem, _), table in zip(log, tables, strict=True)}
    candidates = {
        "proxy": lambda problem, k: hidden_in[id(problem)][k, 2:].sum(),
        "true": lambda problem, k: hidden_in[id(problem)][k, 2],
    }
    estimate = cio.fit(log)
    found = estimate.screen_terms(log, candidates)
    r = np.array(
        [t[k, 2] - t[estimate.decide(p), 2] for t, (p, k) in zip(tables, log, strict=True)]
    )
    assert found.terms[0].statistic == pytest.approx(r.mean() / r.std() * 200**0.5, rel=0.01)
    assert found.terms[1].statistic < -4
    assert found.flagged == ["true"]


def test_bad_candidates_are_named(rng):
    estimate, log = fitted(rng)
    for candidates, fault in [
        ({}, "empty"),
        ([len], "map names"),
        ({"odd": lambda *_: np.nan}, "'odd'"),
    ]:
        with pytest.raises(cio.InputError, match=fault):
            estimate.screen_terms(log, candidates)
    with pytest.raises(cio.InputError, match="log is empty"):
        estimate.screen_terms([], {"one": lambda *_: 1})


@THROUGH
def test_rounded_weights_say_how_many_decisions_they_change(rng, through):
    log = [(through(problem), action) for problem, action in choices(rng, [9, 2.6, 0.4], 200)]
    estimate = cio.fit(log, feature_names=list("abc"))
    rounded = estimate.scaled_weights(largest=9, integer=True)
    assert rounded == {"a": 9, "b": 3, "c": 0}
    changed = sum(p.solve([9, 3, 0]) != estimate.decide(p) for p, _ in log)
    assert rounded.changed == changed > 0
    assert eval(repr(rounded)) == rounded
    loaded = cio.from_json(estimate.to_json())
    assert loaded.scaled_weights(largest=9, integer=True).changed is None
    assert loaded.scaled_weights(largest=9, integer=True, log=log).changed == changed
    assert list(estimate.scaled_weights("b").values()) == pytest.approx(
        estimate.cost / estimate.cost[1]
    )
    assert estimate.scaled_weights(integer=True)["a"] == 100


def test_a_scaling_that_makes_no_sense_is_refused(rng):
    estimate, _ = fitted(rng)
    for options, fault in [
        ({"per": "a", "largest": 5}, "not both"),
        ({"per": "d"}, "no 'd'"),
        ({"per": 3}, "per"),
        ({"largest": 0}, "largest"),
        ({"largest": 0.1, "integer": True}, "rounds to zero"),
    ]:
        with pytest.raises(cio.InputError, match=fault):
            estimate.scaled_weights(**options)


def test_a_known_unit_costs_a_fit_from_signs_nothing(rng):
    log, signs = history(rng, 30, 0.2), cio.Prior.nonnegative(len(WANTED))
    unit = cio.Prior.around([0, 0, 7, 0, 0, 0], known=[2], within=signs)
    plain, known = (cio.fit(log, prior=prior, max_solves=150).cost for prior in (signs, unit))
    assert known == pytest.approx(7 * plain / plain[2], rel=1e-6)


def workshop(rng, profit, noise):
    log = []
    for _ in range(40):
        needs, stock = rng.uniform(0.5, 3, (3, 4)), rng.uniform(10, 25, 3)
        plan = linprog(-profit, needs, stock, bounds=(0, 4)).x + rng.normal(0, noise, 4)
        log.append(
            (cio.Oracle(lambda c, a=needs, b=stock: linprog(c, a, b, bounds=(0, 4)).x), plan)
        )
    return log


@pytest.mark.filterwarnings("ignore::cio.SuboptimalSolverWarning")
@pytest.mark.parametrize(("noise", "is_close"), [(0.05, True), (3, False)])
def test_noise_on_continuous_plans_is_reported_as_a_distance(rng, noise, is_close):
    log = workshop(rng, np.array([5.0, 3, 8, 4]), noise)
    estimate = cio.fit(log, max_solves=600)
    plans = np.array([plan for _, plan in log])
    misses = np.array([estimate.decide(problem) for problem, _ in log]) - plans
    spread = np.sqrt(np.mean((plans - np.sort(plans, 0)[20]) ** 2, 0) * 40 / 39)
    assert estimate.distance == pytest.approx(np.sqrt(np.mean((misses / spread) ** 2, 1)).mean())
    assert cio.from_json(estimate.to_json()).distance == estimate.distance
    text = str(estimate.summary())
    assert f"actions is {estimate.distance:.1%} of what" in text
    assert "explains" not in text
    assert ("features lack" not in text) == is_close
