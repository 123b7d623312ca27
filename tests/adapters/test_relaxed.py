"""Constraints that give way to a plan."""

import itertools
import pickle

import numpy as np
import pytest

import cio
from cio._problems.relaxing import relaxed
from testbed.rosters import TOOLS, blank, with_solver

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

EVERY = [*((tool, None, None) for tool in TOOLS), ("pyomo", "glpk", "glpsol")]
POINTS = np.array([*itertools.product(range(-1, 8), repeat=3)])


def mill(tool, **options):
    if tool == "program":
        rows = [[2, 1, 0], [0, -1, -1]], [6, -2], [[1, 1, 1]], [5]
        return cio.LinearProgram(*rows, bounds=(0, 4), integrality=True)
    m = blank(tool)
    a, b, c = (m.variable(name, 0, 4, True) for name in "abc")
    m.require(2 * a + b <= 6, "saw")
    m.require(b + c >= 2, "kiln")
    m.require(a + b + c == 5, "orders")
    return m.adapt({"a": a, "b": b, "c": c}, **options)


def points_allowed(plan):
    """By brute force: each inequality and bound reaches to the plan, and the equation moves."""
    is_inside = (np.minimum(plan, 0) <= POINTS).all(1) & (np.maximum(plan, 4) >= POINTS).all(1)
    is_inside &= max(6, plan @ [2, 1, 0]) >= POINTS @ [2, 1, 0]
    is_inside &= min(2, plan @ [0, 1, 1]) <= POINTS @ [0, 1, 1]
    return POINTS[is_inside & (POINTS.sum(1) == plan.sum())]


@pytest.mark.parametrize(("tool", "solver", "need"), [*EVERY, ("program", None, None)])
def test_each_constraint_gives_way_by_as_much_as_the_plan_needs(tool, solver, need, rng):
    problem = mill(tool, **with_solver(solver, need))
    for plan in np.array([[4, 1, 0], [1, 1, 1], [0, 1, 6], [-1, 3, 3]]):
        action = plan if tool == "program" else dict(zip("abc", plan.tolist(), strict=True))
        wider = pickle.loads(pickle.dumps(relaxed(problem, action)[0]))
        assert wider.features(action) == pytest.approx(plan)
        for cost in [-1, 0, 0], [1, 0, 0], [0, 0, -1], rng.normal(size=3):
            best = wider.features(wider.solve(cost)) @ cost
            assert best == pytest.approx((points_allowed(plan) @ cost).min(), abs=1e-6)
        with pytest.raises(cio.InfeasibleActionError):
            problem.features(action)


@pytest.mark.parametrize("tool", ["pulp", "program"])
def test_a_fit_counts_what_gave_way_and_such_plans_can_be_scored(tool):
    problem, plans = mill(tool), [[4, 1, 0], [4, 0, 1], [2, 0, 3], [2, 0, 4], [5, 0, 0], [3, 0, 2]]
    log = [(problem, p if tool == "program" else dict(zip("abc", p, strict=True))) for p in plans]
    with pytest.raises(cio.InfeasibleActionError, match=r'observation 0.*on_failure="relax"'):
        cio.fit(log)
    estimate = cio.fit(log, on_failure="relax")
    counts = "'row 0' in 3, 'row 1' in 3, 'row 2' in 1, 'variable 0' in 1"
    if tool != "program":
        counts = "'kiln' in 3, 'saw' in 3, 'a bound of a' in 1, 'orders' in 1"
    assert counts in " ".join(estimate.summary().notes)
    assert estimate.left_out == []
    assert cio.cross_validate(log, folds=2, on_failure="relax").score.count == 6


def test_a_knapsack_grows_to_hold_the_plan(rng):
    log, subsets = [], np.array([*itertools.product([0.0, 1.0], repeat=6)])
    for k in range(20):
        weights, features = rng.uniform(1, 3, 6), rng.uniform(0, 1, (6, 2))
        fitting = subsets[subsets @ weights <= 5 + 3 * (k % 2)]
        log.append(
            (cio.Knapsack(weights, 5, features), fitting[(fitting @ features @ [1, 3]).argmax()])
        )
    estimate = cio.fit(log, on_failure="relax")
    assert estimate.consistent
    assert estimate.cost[1] / estimate.cost[0] == pytest.approx(3, rel=0.4)
    assert "'capacity' in 10" in " ".join(estimate.summary().notes)
    with pytest.raises(cio.InputError, match=r"action\[0\] must be 0 or 1"):
        cio.fit([(log[0][0], [9, 0, 0, 0, 0, 0])], on_failure="relax")


def test_a_fraction_or_an_edit_that_no_relaxation_serves_is_refused():
    problem = mill("pulp")
    with pytest.raises(
        cio.InfeasibleActionError, match=r"integrality of a cannot be relaxed.*fraction"
    ):
        cio.fit([(problem, {"a": 1.5, "b": 1, "c": 2})], on_failure="relax")
    proposed = {"a": 2, "b": 1, "c": 2}
    edit = cio.Edited(proposed, {"a": 4, "b": 1, "c": 0})
    assert cio.fit([(problem, edit)], on_failure="relax", max_solves=5).left_out == []
    with pytest.raises(cio.InputError, match=r"both the proposal and the final plan.*orders"):
        cio.fit([(problem, cio.Edited(proposed, {**proposed, "c": 3}))], on_failure="relax")


def test_cpsat_s_counts_give_way_and_its_other_constraints_do_not():
    m = blank("cpsat").model
    x, y = [m.new_bool_var(f"x{k}") for k in range(4)], [m.new_int_var(0, 9, n) for n in "yz"]
    m.add_at_most_one([*x[:3], ~x[3]]).with_name("one")
    m.add_all_different(y).with_name("apart")
    m.add_max_equality(top := m.new_int_var(0, 9, "top"), y)
    m.add(top <= 3).with_name("cap")
    problem = cio.from_cpsat(m, {"on": sum(x[:3]) - x[3], "y": sum(y)}, decisions=[x, y])
    plan = {"x0": 1, "x1": 1, "x2": 0, "x3": 1, "y": 0, "z": 7}
    wider, names = relaxed(problem, plan)
    assert (names, wider.features(wider.solve([-1, -1])).tolist()) == (["one", "cap"], [1, 13])
    for change, name in ({"y": 2, "z": 2}, "apart"), ({"x0": 2}, "a bound of x0"):
        with pytest.raises(cio.InfeasibleActionError, match=f"{name} cannot be relaxed"):
            relaxed(problem, plan | change)


@pytest.mark.parametrize(("solver", "need"), [(None, None), ("glpk", "glpsol")])
def test_pyomo_s_logic_and_fixed_variables_do_not_give_way(solver, need):
    pyo, gdp = pytest.importorskip("pyomo.environ"), pytest.importorskip("pyomo.gdp")
    m = pyo.ConcreteModel()
    m.cut, m.weld, m.rest = (pyo.Var(bounds=(0, 20)) for _ in range(3))
    m.rest.fix(0)
    m.bench = gdp.Disjunction(expr=[[m.cut + 3 <= m.weld], [m.weld + 4 <= m.cut]])
    m.due = pyo.Constraint(expr=m.weld + m.rest <= 9)
    options = {"decisions": [m.cut, m.weld, m.rest], **with_solver(solver, need)}
    problem = cio.from_pyomo(m, {"cut": m.cut, "weld": m.weld}, **options)
    wider, names = relaxed(problem, {"cut": 0, "weld": 12, "rest": 0})
    assert (names, wider.solve([1, -1])["weld"]) == (["due"], pytest.approx(12))
    for plan, name in ((1, 1, 0), "bench"), ((0, 5, 1), "a bound of rest"):
        with pytest.raises(cio.InfeasibleActionError, match=f"{name}.* cannot be relaxed"):
            relaxed(problem, dict(zip(problem.decision_names, plan, strict=True)))


def test_curved_inequalities_give_way_and_cones_or_general_constraints_do_not():
    cp, m = pytest.importorskip("cvxpy"), blank("gurobi").model
    x = cp.Variable(2, name="x", nonneg=True)
    rows = [cp.sum_squares(x) <= 4, cp.SOC(9 - x[0], x[1:])]
    convex = cio.from_cvxpy(rows, {"first": x[0], "second": x[1]})
    y = m.addVars(2, name="x")
    m.addConstr(y[0] ** 2 + y[1] ** 2 <= 4, "disc")
    m.addGenConstrMax(m.addVar(ub=5), list(y.values()), name="top")
    other = cio.from_gurobi(m, {"first": y[0], "second": y[1]}, decisions=y.values())
    for problem, name in (convex, "constraint 1"), (other, "top"):
        wider = relaxed(problem, [3.0, 4.0])[0]
        assert wider.features(wider.solve([-4, -3])) == pytest.approx([4, 3], abs=0.01)
        with pytest.raises(cio.InfeasibleActionError, match=f"{name} cannot be relaxed"):
            relaxed(problem, [6.0, 6.0])
    wider = relaxed(convex, [-1.0, 1.0])[0]
    assert wider.features(wider.solve([1, 1])) == pytest.approx([-1, 0], abs=1e-5)
