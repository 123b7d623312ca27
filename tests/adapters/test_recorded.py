"""Plans with errors, and plans of which only a part was written down."""

import itertools

import numpy as np
import pytest

import cio
from cio._recorded import resolved
from testbed.rosters import (
    IN_USE,
    TOOLS,
    Week,
    adapted,
    blank,
    history,
    plan_of,
    regret,
    with_solver,
)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

OTHERS = [("pyomo", "glpk", "glpsol"), ("cvxpy", "CLARABEL", None), ("program", None, None)]
EVERY = [*((tool, None, None) for tool in TOOLS), *OTHERS]
NAMES = [f"p{k}" for k in range(4)]


def plants(tool, total=100, most=60, integer=False, prices=(1, 1, 1, 1), **options):
    """Four outputs with a given total. Each, times its price, is a term."""
    if tool == "program":
        rows = {"A_eq": [[1] * 4], "b_eq": [total], "features": np.diag(prices)}
        return cio.LinearProgram(**rows, bounds=(0, most), integrality=integer)
    m = blank(tool)
    x = [m.variable(name, 0, most, integer) for name in NAMES]
    m.require(sum(x) == total, "demand")
    return m.adapt({n: price * v for n, price, v in zip(NAMES, prices, x, strict=True)}, **options)


def keyed(tool, values):
    return values if tool == "program" else dict(zip(NAMES, values, strict=True))


@pytest.mark.parametrize(("tool", "solver", "need"), EVERY)
def test_noisy_values_go_to_the_nearest_feasible_plan_whatever_the_terms(tool, solver, need):
    for prices in (1, 2, 3, 4), (4, 3, 2, 1):
        problem = plants(tool, prices=prices, **with_solver(solver, need))
        values = keyed(tool, [-1, 33, 23, 53])
        plan = problem.features(cio.Recorded(values, error=3)) / prices
        assert plan == pytest.approx([0, 30, 20, 50], abs=1e-4)  # the least squares
        errors = keyed(tool, [1, 0, 0, 5])
        plan = problem.features(cio.Recorded(values, errors)) / prices
        assert plan == pytest.approx([0, 33, 23, 44], abs=1e-4)
    for values in [0, 60, 60, 60], [0, 36, 36, 42]:  # beyond five errors each, and all together
        with pytest.raises(cio.InfeasibleActionError, match=r"its error.*(demand|row 0) by"):
            problem.features(cio.Recorded(keyed(tool, values), error=1))
    with pytest.raises(cio.InfeasibleActionError, match=r"(p0|variable 0) by 9"):
        problem.features(cio.Recorded(keyed(tool, [-9, 30, 20, 50]), error=1))


@pytest.mark.parametrize("tool", [tool for tool in TOOLS if tool != "cpsat"])
def test_a_tolerance_moves_a_plan_no_further_than_it_must(tool):
    problem = plants(tool, prices=(1, 2, 3, 4), tolerance=0.5)
    plan = problem.features(keyed(tool, [25, 25, 25, 25.1])) / [1, 2, 3, 4]
    assert plan == pytest.approx([25] * 4, abs=0.11)


@pytest.mark.parametrize("tool", ["cpsat", "program"])
def test_a_learner_and_an_explanation_take_a_plan_with_gaps(tool):
    problem, recorded = plants(tool, integer=True), cio.Recorded(keyed(tool, [None, 0, 40, None]))
    learner = cio.Learner(4, prior=cio.Prior.around([4, 1, 2, 3], factor=3))
    for _ in range(10):
        learner.observe(problem, recorded)
    assert problem.features(learner.decide(problem))[1:3].tolist() == [0, 40]
    estimate = cio.fit([(problem, keyed(tool, [60, 40, 0, 0]))])
    assert [*estimate.explain(problem, recorded).terms.values()] == [60, 0, 40, 0]


def test_one_error_for_all_leaves_switches_as_they_are():
    m = blank("pulp")
    on, power = m.variable("on", 0, 1, True), m.variable("power", 0, 9, False)
    m.require(on >= 1, "must_run")
    problem = m.adapt({"on": on, "power": power}, decisions=[on, power])
    with pytest.raises(cio.InfeasibleActionError, match="must_run by 1"):
        problem.features(cio.Recorded({"on": 0, "power": 4}, error=2))
    assert problem.features(cio.Recorded({"on": 0, "power": 4}, {"on": 1})).tolist() == [1, 4]


@pytest.mark.parametrize(("tool", "solver", "need"), [e for e in EVERY if e[1] != "CLARABEL"])
def test_an_answer_is_set_beside_the_best_completion_under_its_cost(tool, solver, need, rng):
    problem = plants(tool, 6, 3, integer=True, **with_solver(solver, need))
    points = np.array([p for p in itertools.product(range(4), repeat=4) if sum(p) == 6])
    recorded = cio.Recorded(keyed(tool, [2, None, np.nan, None]))
    other, reference = resolved(problem, recorded)
    for cost in rng.normal(size=(4, 4)):
        free, held = (own[(own @ cost).argmin()] for own in (points, points[points[:, 0] == 2]))
        difference = other.features(other.solve(cost)) - other.features(reference)
        assert difference == pytest.approx(free - held, abs=1e-6)
        assert problem.features(resolved(problem, recorded, cost)[1]) == pytest.approx(held)


def gappy(rng, count, tool="cpsat", **options):
    return [
        (adapted(tool, week, **options), cio.Recorded(plan_of(np.where(is_kept, x, np.nan))))
        for week, x in history(rng, count)
        for is_kept in [rng.random(x.shape) < 0.6]
    ]


@pytest.mark.parametrize("options", [{}, {"parts": True}, {"time_limit": 30}], ids=str)
def test_a_fit_learns_from_the_decisions_that_were_recorded(options, rng):
    estimate = cio.fit(gappy(rng, 20, **options), prior=cio.Prior.around(IN_USE), max_solves=100)
    later = history(rng, 60)
    assert regret(estimate.weights, later) < regret(IN_USE, later) / 2
    assert "20 of the plans were only partly recorded" in " ".join(estimate.summary().notes)
    assert estimate.certify(adapted("cpsat", Week(rng))).regret_bound is None


@pytest.mark.parametrize("parts", [False, True])
def test_workers_and_a_checkpoint_give_the_same_fit(parts, rng, tmp_path):
    log, options = gappy(rng, 4, parts=parts), {"max_solves": 16, "checkpoint": tmp_path / "fit"}
    fits = cio.fit(log, max_solves=16), cio.fit(log, n_jobs=2, **options), cio.fit(log, **options)
    assert fits[0].weights == fits[1].weights == fits[2].weights


@pytest.mark.parametrize("tool", ["pulp", "program"])
def test_a_match_is_of_the_recorded_decisions(tool):
    problem = plants(tool, 6, 3, integer=True)
    log = [(problem, keyed(tool, [3, 3, 0, 0]))] * 2
    plans = [3, None, None, None], [None, None, 0, 0], [None, 1, None, None], [0, None, None, 3]
    gaps = [(problem, cio.Recorded(keyed(tool, plan))) for plan in plans]
    assert cio.fit(log).score(gaps).accuracy == 0.5
    assert cio.cross_validate(gaps[:2] * 2, folds=2).score.count == 4


def test_terms_are_matched_by_name_and_a_fixed_part_has_the_weight_one():
    log = []
    for price in range(1, 12):
        m = blank("cpsat")
        a, b, c = (m.variable(name, 0, 3, True) for name in "abc")
        m.require(a + b >= 3, "demand")
        terms = dict([("first", a), ("idle", c)][:: 1 if price % 2 else -1])
        log.append((m.adapt(terms, fixed=price * b), cio.Recorded({"a": 3 * (price > 6.5)})))
    weights = cio.fit(log).weights
    assert weights["fixed"] == 1
    assert 6 <= weights["first"] <= 7


def test_a_recorded_plan_that_breaks_a_constraint_is_skipped_or_relaxed():
    problem = plants("pulp")
    plans = [50.2, 50, 0, None], [60, 60, None, None], [0, 70, 30.1, 0]
    log = [(problem, cio.Recorded(keyed("pulp", plan), error=0.1)) for plan in plans]
    assert cio.fit(log, on_failure="skip", max_solves=9).left_out == [1, 2]
    notes = cio.fit(log, on_failure="relax", max_solves=9).summary().notes
    assert "'a bound of p1' in 1, 'demand' in 1" in " ".join(notes)


def test_bad_recordings_are_refused_with_their_cause():
    problem, whole = plants("pulp"), keyed("pulp", [25] * 4)
    for recorded, cause in [
        (cio.Recorded({"p0": 3}), "'p1' was not recorded"),
        (cio.Recorded({"p0": None}), "no decision a value"),
        (cio.Recorded({"q0": 3}), "'q0' is no decision"),
        (cio.Recorded(whole, -1), "error must not be negative"),
        (cio.Recorded(whole, np.nan), "error holds NaN"),
        (cio.Recorded(whole, {"q0": 1}), "error, 'q0' is no decision"),
    ]:
        with pytest.raises(cio.InputError, match=cause):
            problem.features(recorded)
    with pytest.raises(cio.InputError, match=r"shape \(3,\), expected 4"):
        plants("program").features(cio.Recorded([1, 2, 3]))
    with pytest.raises(cio.InputError, match=r"observation 0: .*which Choice does not"):
        cio.fit([(cio.Choice([[1], [2]]), cio.Recorded(0))])
