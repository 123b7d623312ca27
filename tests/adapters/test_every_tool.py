"""What holds for the models of every tool."""

import collections
import functools
import pickle
import shutil

import joblib
import numpy as np
import pytest

import cio
from testbed.rosters import (
    IN_USE,
    TOOLS,
    WANTED,
    Week,
    adapted,
    blank,
    formulated,
    history,
    plan_of,
    regret,
    roster_of,
)
from testbed.support import check_checkpoint

pytestmark = [
    pytest.mark.parametrize("tool", TOOLS),
    pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp"),
]


def shop(tool, integer=True):
    """Two products, whose sum must be at least 3; what is made beyond 5 is overtime."""
    m = blank(tool)
    m.a, m.b = (m.variable(name, 0, 4, integer) for name in "ab")
    m.extra = m.variable("extra", 0, None, False)
    m.require(m.a + m.b >= 3, "demand")
    m.require(m.extra >= 2 * m.a + m.b - 5, "hours")
    m.terms = {"first": m.a, "second": m.b, "overtime": m.extra}
    return m


def test_terms_and_optima_are_those_of_the_reference(tool, rng):
    for _ in range(3):
        week = Week(rng)
        problem, cost = adapted(tool, week), rng.lognormal(0, 2, 6)
        roster = week.solve(rng.normal(size=6))
        assert problem.features(plan_of(roster)).tolist() == week.features(roster).tolist()
        best = week.features(roster_of(problem.solve(cost)))
        assert best @ cost == pytest.approx(week.features(week.solve(cost)) @ cost, rel=1e-7)


def test_a_slack_without_a_weight_does_not_misreport_its_term(tool, rng):
    week = Week(rng)
    problem = adapted(tool, week, gap=0.5)
    for cost in np.eye(6)[:3] + 1e-13:
        plan = problem.solve(cost)
        assert problem.features(plan).tolist() == week.features(roster_of(plan)).tolist()


@pytest.mark.parametrize("gap", [0, 0.01])
def test_five_solves_a_week_halve_the_regret_of_the_weights_in_use(tool, gap, rng):
    log = [(adapted(tool, week, gap=gap), plan_of(roster)) for week, roster in history(rng, 12)]
    prior = cio.Prior.around(dict(reversed(IN_USE.items())))
    estimate, later = cio.fit(log, prior=prior, max_solves=60), history(rng, 100)
    assert regret(estimate.weights, later) < regret(IN_USE, later) / 2
    assert "quick_return=" in repr(estimate)


@pytest.mark.parametrize("integer", [True, False])
def test_changes_from_a_proposal_are_one_more_term(tool, integer, rng):
    m = shop(tool, integer)
    problem = m.adapt(m.terms, decisions=[m.a, m.b])
    plans = [{"a": a, "b": b} for a in range(5) for b in range(5) if a + b >= 3]
    for proposed in plans[::4]:
        cost, inertia = rng.uniform([-2, -2, 0], 2), rng.uniform(0, 1.5)

        def total(plan, proposed=proposed, cost=cost, inertia=inertia):
            changes = sum(abs(plan[name] - proposed[name]) for name in "ab")
            assert problem.count_changes(proposed, plan) == pytest.approx(changes)
            return problem.features(plan) @ cost + inertia * changes

        least = min(map(total, plans))
        assert total(problem.solve_near(cost, proposed, inertia)) <= least + 1e-5
    assert problem.dim == len(problem.features(problem.solve([1, 1, 1]))) == 3


def test_workers_fit_edited_rosters_alike(tool, rng):
    log = [
        (adapted(tool, week), cio.Edited(plan_of(week.solve(np.ones(6))), plan_of(roster)))
        for week, roster in history(rng, 3, 0.5)
    ]
    one, two = (cio.fit(log, max_solves=12, n_jobs=jobs) for jobs in (1, 2))
    assert (one.weights, one.inertia) == (two.weights, two.inertia)
    assert one.inertia is not None


def test_workers_give_the_same_fit(tool, rng):
    log = [(adapted(tool, week), plan_of(roster)) for week, roster in history(rng, 4, 0.5)]
    costs = [cio.fit(log, max_solves=16, n_jobs=jobs).cost for jobs in (1, 2)]
    with joblib.parallel_config(backend="threading"):
        costs.append(cio.fit(log, max_solves=16, n_jobs=2).cost)
    assert costs[0].tolist() == costs[1].tolist() == costs[2].tolist()


def test_an_answer_does_not_depend_on_earlier_ones(tool, rng):
    problem = adapted(tool, Week(rng))
    ties = np.eye(6)[0]
    first = problem.solve(ties)
    problem.solve([1, 0.01, 0.02, 0.03, 0.01, 0.02])
    assert problem.solve(ties) == first == pickle.loads(pickle.dumps(problem)).solve(ties)


def test_the_model_is_copied(tool):
    m = shop(tool)
    problem = m.adapt(m.terms, decisions=[m.a, m.b])
    m.require(m.a <= 0, "later")
    assert problem.solve({"second": 3, "first": 1, "overtime": 1}) == {"a": 3, "b": 0}
    assert m.adapt(m.terms, decisions=[m.a, m.b]).solve([1, 3, 1]) == {"a": 0, "b": 3}
    assert getattr(m.a, "varValue" if tool == "pulp" else "value", None) is None


def test_all_variables_are_decisions_by_default(tool):
    m = shop(tool)
    problem = m.adapt(m.terms)
    assert problem.solve([1, 2, 3]) == pytest.approx({"a": 2, "b": 1, "extra": 0})
    assert (problem.feature_names, problem.dim) == (list(m.terms), 3)


def test_weights_are_not_negative_unless_a_prior_says_so(tool):
    m = shop(tool)
    problem = m.adapt({"first": m.a, "second": m.b}, decisions=[m.a, m.b])
    log, free = [(problem, {"a": 4, "b": 0})] * 3, cio.Prior.signs([0, 0])
    assert cio.fit(log).cost.min() >= 0 > cio.fit(log, prior=free).weights["first"]
    plain, told = cio.Learner(2), cio.Learner(2, prior=free)
    for learner in plain, told:
        learner.observe(*log[0])
    assert plain.cost.min() >= 0 > told.weights["first"]


@pytest.mark.parametrize("prior", [None, {"first": 2}])
def test_a_fixed_part_has_the_weight_one(tool, prior):
    log = []
    for price in range(1, 12):
        m = shop(tool)
        problem = m.adapt({"first": m.a}, fixed=price * m.b, decisions=[m.a, m.b])
        log.append((problem, {"a": 3, "b": 0} if price > 6.5 else {"a": 0, "b": 3}))
    weights = cio.fit(log, prior=prior and cio.Prior.around(prior)).weights
    assert weights["fixed"] == 1
    assert 6 <= weights["first"] <= 7


def test_a_plan_that_breaks_a_constraint_is_named_counted_and_skipped(tool):
    m = shop(tool)
    problem = m.adapt(m.terms, decisions=[m.a, m.b])
    log = [(problem, {"a": a, "b": b}) for a, b in [(2, 1), (0, 1), (1, 1), (7, 0), (2.5, 1)]]
    with pytest.raises(
        cio.InfeasibleActionError, match=r"observation 1: .*demand by 2.*skip"
    ) as info:
        cio.fit(log)
    assert info.value.violations == pytest.approx({"demand": 2})
    estimate = cio.fit(log, on_failure="skip")
    assert estimate.left_out == [1, 2, 3, 4]
    assert "'demand' in 2, 'a bound of a' in 1, 'the integrality of a' in 1" in str(
        estimate.summary()
    )


def test_a_continuous_plan_may_be_off_by_the_tolerance(tool):
    if tool == "cpsat":
        pytest.skip("its variables are integers")
    m = shop(tool, integer=False)
    plan, decisions = {"a": 1.999, "b": 0.999}, [m.a, m.b]
    with pytest.raises(cio.InfeasibleActionError, match=r"demand by 0\.002"):
        m.adapt(m.terms, decisions=decisions).features(plan)
    terms = m.adapt(m.terms, decisions=decisions, tolerance=1e-3).features(plan)
    assert terms == pytest.approx([2, 1, 0], abs=0.005)


def test_a_plan_s_faults_are_named(tool):
    m = shop(tool)
    problem = m.adapt(m.terms, decisions=[m.a, m.b])
    for plan, fault in [
        ({"a": 3, "bb": 0}, "'bb' is no decision .* like 'b'"),
        ({"a": 3}, "'b' has no value.*defaultdict"),
        ({"a": 3, "b": np.nan}, "'b'"),
        ({"a": 3, "b": "none"}, "'b'"),
        ([3, 0], "dictionary"),
    ]:
        with pytest.raises(cio.InputError, match=fault):
            problem.features(plan)
    sparse = collections.defaultdict(int, a=3)
    assert (problem.features(sparse).tolist(), dict(sparse)) == ([3, 0, 1], {"a": 3})


def test_a_model_s_faults_are_named(tool):
    m, other = shop(tool), shop(tool)
    other.adapt(other.terms)
    for terms, options, fault in [
        ({"mine": m.a, "theirs": other.b}, {}, "'theirs' has a variable of another model"),
        ({"listed": [m.a, m.b]}, {}, "'listed' must be one expression"),
        ([m.a], {}, "dictionary"),
        ({}, {}, "empty"),
        (m.terms, {"decisions": ["a"]}, "must hold variables"),
        (m.terms, {"gap": 2}, "gap"),
        (m.terms, {"time_limit": -1}, "time_limit"),
        ({"fixed": m.a}, {"fixed": m.b}, "rename"),
    ]:
        with pytest.raises(cio.InputError, match=fault):
            m.adapt(terms, **options)
    with pytest.raises(cio.InputError, match=f"from_{tool} needs"):
        getattr(cio, f"from_{tool}")("model", m.terms)


def test_a_model_without_an_optimum_is_named(tool):
    m = shop(tool)
    if tool != "cpsat":  # whose variables all have bounds
        with pytest.raises(cio.UnboundedError, match="bound its variables"):
            m.adapt(m.terms).solve([1, 1, -1])
    m.require(m.a + m.b <= 2, "too_few")
    with pytest.raises(cio.InfeasibleError, match="relax"):
        m.adapt(m.terms).solve([1, 1, 1])


def test_terms_that_the_decisions_leave_open_are_refused(tool):
    m = shop(tool)
    m.hired = m.variable("hired", 0, 9, True)
    m.require(m.hired + m.b >= 4, "staff")
    problem = m.adapt({"own": m.b, "hired": 2 * m.hired}, decisions=[m.a])
    with pytest.raises(cio.InputError, match="do not determine the term 'own'"):
        problem.solve([5, 1])


def test_problems_are_matched_by_the_names_of_their_terms(tool, rng):
    log = []
    for week, roster in history(rng, 3):
        m, terms, x = formulated(tool, week)
        shuffled = {str(name): terms[name] for name in rng.permutation(list(terms))}
        log.append((m.adapt(shuffled, decisions=x), plan_of(roster)))
    estimate = cio.fit(log, prior=cio.Prior.around(WANTED), max_solves=36)
    assert estimate.score(log).gap == pytest.approx(0, abs=0.01)
    terms["novel"] = terms.pop("spare")
    stranger = m.adapt(terms, decisions=x)
    with pytest.raises(cio.InputError, match=r"lacks \['spare'\] and also has \['novel'\]"):
        estimate.decide(stranger)
    with pytest.raises(cio.InputError, match="novel"):
        cio.fit([*log, (stranger, plan_of(roster))], on_failure="skip")


def test_a_time_limit_without_a_plan_is_an_error_and_withholds_certificates(tool, rng):
    with pytest.raises(cio.SolverTimeoutError, match="raise time_limit"):
        adapted(tool, Week(rng), time_limit=1e-9).solve(np.ones(6))
    m = shop(tool)
    problem = m.adapt(m.terms, decisions=[m.a, m.b], time_limit=60)
    assert cio.fit([(problem, {"a": 2, "b": 1})]).certify(problem).regret_bound is None


def test_a_checkpoint_answers_for_the_same_model_and_for_no_other(tool, tmp_path):
    """The changed row holds in every answer, so no solve could show the change."""

    def capped(most, **options):
        m = shop(tool)
        m.require(m.a + 3 * m.b <= most, "room")
        return m.adapt(m.terms, **options)

    check_checkpoint(capped, {"a": 2, "b": 1, "extra": 0}, tmp_path / "answers")
    if tool == "pyomo" and shutil.which("glpsol"):
        other = functools.partial(capped, solver="glpk")
        check_checkpoint(other, {"a": 2, "b": 1, "extra": 0}, tmp_path / "others")


def test_a_term_that_the_plan_leaves_unbounded_is_named(tool):
    if tool == "cpsat":
        pytest.skip("all its variables have bounds")
    m = shop(tool)
    problem = m.adapt({"first": m.a, "idle": -m.extra}, decisions=[m.a, m.b])
    with pytest.raises(cio.UnboundedError, match="the term 'idle' can still fall"):
        problem.features({"a": 2, "b": 1})
