"""What is particular to one tool."""

import pickle
import sys

import numpy as np
import pytest

import cio
from testbed.rosters import TOOLS, Week, adapted, blank, roster_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")


@pytest.mark.parametrize("tool", TOOLS)
def test_a_tool_that_is_missing_names_its_extra(tool, monkeypatch):
    for name in TOOLS[tool], "pyomo.environ", "ortools.sat.python.cp_model":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=rf"pip install .*\[{tool}\]"):
        getattr(cio, f"from_{tool}")(None, {"term": 1})


@pytest.mark.parametrize("tool", ["pyomo", "cvxpy", "pulp"])
@pytest.mark.parametrize("solver", ["no_such_solver", "XPRESS"])
def test_a_solver_that_is_missing_is_named(tool, solver, rng):
    with pytest.raises(cio.InputError, match=f"(?i){solver}. is not installed"):
        adapted(tool, Week(rng), solver=solver)


@pytest.mark.parametrize(
    ("tool", "solver"),
    [("pyomo", "highs"), ("pyomo", "gurobi_direct"), ("cvxpy", "GUROBI"), ("pulp", "GUROBI")],
)
def test_another_solver_gives_the_optimum_and_no_certificate(tool, solver, rng):
    pytest.importorskip("gurobipy")
    week, cost = Week(rng), rng.uniform(1, 9, 6)
    problem = adapted(tool, week, solver=solver, gap=1e-5, time_limit=60)
    plan = problem.solve(cost)
    assert week.features(roster_of(plan)) @ cost == pytest.approx(
        week.features(week.solve(cost)) @ cost
    )
    assert cio.fit([(problem, plan)], max_solves=3).certify(problem).regret_bound is None


@pytest.mark.parametrize("tool", ["pyomo", "pulp", "gurobi"])
def test_an_exact_solver_is_certified(tool):
    m = blank(tool)
    a, b = (m.variable(name, 0, 3, True) for name in "ab")
    m.require(a + b >= 3, "demand")
    problem = m.adapt({"a": a, "b": b})
    assert cio.fit([(problem, {"a": 3, "b": 0})]).certify(problem).certain


def test_pyomo_names_indexed_variables_and_keeps_its_own_objective():
    pyo = pytest.importorskip("pyomo.environ")
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["ann", "bob"], ["mon"], within=pyo.Binary)
    m.idle, m.price = pyo.Var(bounds=(2, 5)), pyo.Param(mutable=True, initialize=2)
    m.cover = pyo.Constraint(["mon"], rule=lambda m, day: sum(m.x[:, day]) >= 1)
    m.profit = pyo.Objective(expr=m.x["ann", "mon"], sense=pyo.maximize)
    terms = {"ann": m.price * m.x["ann", "mon"], "bob": m.x["bob", "mon"]}
    problem = cio.from_pyomo(m, terms)
    m.price = 0
    assert problem.solve([1, 1]) == {"x[ann,mon]": 0, "x[bob,mon]": 1, "idle": 2}
    assert m.profit.active
    with pytest.raises(cio.InfeasibleActionError, match=r"cover\[mon\] by 1"):
        problem.features({"x[ann,mon]": 0, "x[bob,mon]": 0, "idle": 2})
    with pytest.raises(cio.InputError, match="'square' is not linear"):
        cio.from_pyomo(m, {"square": m.idle**2})
    m.round = pyo.Constraint(expr=m.idle**2 <= 9)
    with pytest.raises(cio.InputError, match="'round' is not linear"):
        cio.from_pyomo(m, terms)


def test_cpsat_takes_fractions_and_names_constraints_that_are_not_linear():
    cp = pytest.importorskip("ortools.sat.python.cp_model")
    m = cp.CpModel()
    x, y, flag = m.new_int_var(0, 2, "x"), m.new_int_var(0, 2, "y"), m.new_bool_var("")
    m.add_all_different([x, y]).with_name("apart")
    m.add(x >= 1).only_enforce_if(flag)
    m.maximize(x)
    terms = {"x": 0.25 * x, "y": y, "unflagged": ~flag}
    problem = cio.from_cpsat(m, terms, decisions=[x, y])
    assert problem.solve([1, 1, 1e-6]) == {"x": 1, "y": 0}
    assert problem.features({"x": 0, "y": 2}).tolist() == [0, 2, 1]
    with pytest.raises(cio.InfeasibleActionError, match="apart by 1"):
        problem.features({"x": 1, "y": 1})
    with pytest.raises(cio.InputError, match="no name"):
        cio.from_cpsat(m, terms)
    assert m.has_objective()


def test_cvxpy_takes_arrays_convex_terms_and_today_s_parameters():
    cp = pytest.importorskip("cvxpy")
    x, target = cp.Variable((2, 2), name="x", nonneg=True), cp.Parameter((2, 2))
    terms = {"miss": cp.sum_squares(x - target), "use": cp.sum(x)}
    model = cp.Problem(cp.Maximize(cp.sum(x)), [cp.sum(x, axis=1) <= 9])
    with pytest.raises(cio.InputError, match="has no value"):
        cio.from_cvxpy(model, terms)
    target.value = np.array([[1.0, 2], [3, 4]])
    problem = cio.from_cvxpy(model, terms)
    target.value = np.zeros((2, 2))
    assert problem.solve([1, 1])["x"] == pytest.approx(np.array([[0.5, 1.5], [2.5, 3.5]]), abs=1e-6)
    with pytest.raises(cio.InfeasibleActionError, match=r"constraint 0\[1\] by 3"):
        problem.features({"x": [[0, 0], [6, 6]]})
    with pytest.raises(cio.InputError, match=r"shape \(1, 2\)"):
        problem.features({"x": [[0, 0]]})
    with pytest.raises(cio.InputError, match="'miss' is not linear"):
        problem.solve([-1, 1])
    with pytest.raises(cio.InputError, match="'gain' is not convex"):
        cio.from_cvxpy(model, {"gain": cp.sum(cp.sqrt(x))})
    whole = cp.Variable(integer=True)
    with pytest.raises(cio.InputError, match="integers and is not piecewise linear"):
        cio.from_cvxpy([whole >= 0], {"square": whole**2})


def test_gurobi_takes_matrix_variables_and_quadratic_terms():
    gp = pytest.importorskip("gurobipy")
    m = gp.Model()
    x = m.addMVar(2, name="x")
    m.addConstr(x.sum() == 3, "all of it")
    m.setObjective(x[0], gp.GRB.MAXIMIZE)
    made = cio.from_gurobi(m, {"square": x @ x, "first": x[0]}, decisions=[x])
    for problem in made, pickle.loads(pickle.dumps(made)):
        assert problem.solve([1, 2]) == pytest.approx({"x[0]": 1, "x[1]": 2}, abs=1e-6)
        assert problem.features({"x[0]": 1, "x[1]": 2}).tolist() == [5, 1]
        with pytest.raises(cio.InfeasibleActionError, match="all of it by 1"):
            problem.features({"x[0]": 1, "x[1]": 3})
    assert (m.ModelSense, m.SolCount) == (gp.GRB.MAXIMIZE, 0)
