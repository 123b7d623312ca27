"""Models and solvers that are unusual in one way."""

import pickle

import numpy as np
import pytest

import cio
from testbed.rosters import TOOLS, blank, with_solver

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("most", [7, 2**31 - 1])
@pytest.mark.parametrize("rates", [(3, 7), (0.3, 0.7), (3 * np.pi, 7 * np.pi)])
def test_a_tie_on_the_top_level_goes_to_the_next(tool, most, rates):
    m = blank(tool)
    a, b = (m.variable(name, 0, most, True) for name in "ab")
    m.require(3 * a + 7 * b >= 21, "enough")
    problem = m.adapt({"hard": rates[0] * a + rates[1] * b, "a": a, "b": b}, decisions=[a, b])
    assert problem.solve([1e12, 0, 1]) == {"a": 7, "b": 0}
    assert problem.solve([1e12, 1, 0]) == {"a": 0, "b": 3}


@pytest.mark.parametrize("tool", ["gurobi", "cvxpy"])
def test_a_square_on_the_top_level_leaves_the_next_its_say(tool):
    m = blank(tool)
    x, y, z = (m.variable(name, 0, 10, False) for name in "xyz")
    m.require(y + z == 1, "one")
    m.require(x >= y, "order")
    problem = m.adapt({"miss": (x - 3) ** 2, "y": y, "z": z})
    assert problem.solve([1e12, 1, 2]) == pytest.approx({"x": 3, "y": 1, "z": 0}, abs=0.01)
    assert problem.solve([1e12, 2, 1]) == pytest.approx({"x": 3, "y": 0, "z": 1}, abs=0.01)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_large_constant_does_not_hide_terms_that_the_decisions_leave_open(tool):
    m = blank(tool)
    x, own, hired = (
        m.variable(name, 0, most, True) for name, most in zip("xyz", [1, 1, 2], strict=True)
    )
    m.require(2 * own + hired >= 2 * x, "staff")
    problem = m.adapt({"own": own, "hired": hired, "missed": 100_000 - 5 * x}, decisions=[x])
    with pytest.raises(cio.InputError, match="do not determine"):
        problem.solve([8, 1, 1])


@pytest.mark.parametrize(("tool", "solver"), [("pyomo", "glpk"), ("pulp", "GLPK_CMD")])
def test_an_integer_s_bounds_may_be_fractions(tool, solver):
    m = blank(tool)
    x = m.variable("x", 0.5, 3.5, True)
    m.require(x >= 0, "plain")
    for options in {}, with_solver(solver, "glpsol"):
        assert m.adapt({"gain": -x}, **options).solve([1]) == {"x": 3}


def test_a_number_that_is_missing_is_named():
    m = blank("pyomo")
    x = m.variable("x", 0, 9, False)
    with pytest.raises(cio.InputError, match="term 'price' holds a number that is not finite"):
        m.adapt({"price": np.nan * x})
    m.require(x + np.nan <= 5, "room")
    with pytest.raises(cio.InputError, match="'room' holds a number that is not finite"):
        m.adapt({"gain": -x})


def test_a_solver_that_relaxes_an_integer_outside_the_decisions_is_caught():
    m, pyo = blank("pyomo"), pytest.importorskip("pyomo.environ")
    x, on = m.variable("x", 0, 10, False), m.variable("on", 0, 1, True)
    m.require(x <= 100 * on, "link")
    solver = pyo.SolverFactory(with_solver("glpk", "glpsol")["solver"])
    solver.options["nomip"] = ""
    with pytest.raises(cio.InputError, match="a fraction for an integer"):
        m.adapt({"gain": -x, "setup": on}, decisions=[x], solver=solver).solve([1, 20])


@pytest.mark.parametrize(
    ("name", "need", "option"),
    [
        ("cbc", "cbc", "cutoff"),
        ("gurobi_direct", "gurobipy", "Cutoff"),
        ("gurobi_direct_v2", "gurobipy", "Cutoff"),
    ],
)
def test_a_cutoff_on_the_user_s_objective_is_left_out(name, need, option):
    m, pyo = blank("pyomo"), pytest.importorskip("pyomo.environ")
    m.require((x := m.variable("x", 0, 9, True)) >= 2, "least")
    solver = pyo.SolverFactory(with_solver(name, need)["solver"])
    solver.options[option] = 100
    assert m.adapt({"x": x}, solver=solver).solve([1]) == {"x": 2}


def test_the_files_of_pulp_s_other_solvers_are_not_written(tmp_path):
    m, pulp, file = blank("pulp"), pytest.importorskip("pulp"), tmp_path / "plan.sol"
    m.require((x := m.variable("x", 0, 9, True)) >= 2, "least")
    with_solver("GLPK_CMD", "glpsol"), with_solver("GUROBI", "gurobipy")
    solver = pulp.GUROBI(msg=False, ResultFile=str(file))
    assert m.adapt({"x": x}, solver=solver).solve([1]) == {"x": 2}
    assert not file.exists()
    with pytest.raises(cio.InputError, match="'--log' writes a file"):
        m.adapt({"x": x}, solver=pulp.GLPK_CMD(options=["--log", str(file)]))


def test_gurobi_s_callback_outlasts_a_change_to_the_model():
    gp = pytest.importorskip("gurobipy")
    m = gp.Model()
    old, x = m.addVar(name="old"), m.addMVar(2, vtype="B", name="x")
    m.Params.LazyConstraints = 1

    def at_most_one(model, where):
        if where == gp.GRB.Callback.MIPSOL and model.cbGetSolution(x).sum() > 1.5:
            model.cbLazy(x.sum() <= 1)

    terms = {"gain": old - 2 * x[0] - x[1]}
    problem = cio.from_gurobi(m, terms, decisions={"x": x}, callback=at_most_one)
    m.remove(old)
    m.update()
    assert problem.solve([1]) == {"x[0]": 1, "x[1]": 0}


def test_gurobi_s_own_start_is_kept():
    m = blank("gurobi")
    x = [m.variable(f"x{k}", 0, 1, True) for k in range(30)]
    m.require(sum((k + 11) * own for k, own in enumerate(x)) >= 300, "enough")
    m.model.Params.SolutionLimit, m.model.Params.Presolve = 1, 0
    for own in x:
        own.Start = 1
    problem = m.adapt({"count": sum(x)})
    assert [sum(problem.solve([1]).values()) for _ in range(2)] == [30, 30]


def test_gurobi_s_odd_names_survive_pickling():
    m = blank("gurobi")
    x = m.variable("two words", 0, 9, False)
    m.require(x * x <= 4, "a\ttab")
    problem = pickle.loads(pickle.dumps(m.adapt({"gain": -x})))
    assert problem.solve([1]) == pytest.approx({"two words": 2}, abs=1e-5)


def test_cpsat_s_own_constants_are_no_decisions():
    m = blank("cpsat")
    m.model.add_bool_or([a := m.model.new_bool_var("a"), False])
    assert m.adapt({"a": a}).solve([1]) == {"a": 1}


@pytest.mark.parametrize("name", ["job{0}on{1}_x", "x{2}_on", "{3}_on"])
def test_names_of_any_form_give_parts_of_the_usual_size(name, rng):
    m = blank("pulp")
    words = ("".join(rng.choice(list("abcdefgh"), 12)) for _ in range(900))
    x = [
        m.variable(name.format(*divmod(k, 30), k, word), 0, 1, True) for k, word in enumerate(words)
    ]
    free = m.adapt({"all": sum(x)}, decisions=x)._parts.free(np.ones(900), rng)
    assert 240 <= free.sum() < 300
