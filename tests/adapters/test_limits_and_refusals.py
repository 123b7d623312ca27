"""What reaches a solver, what is refused, and what stays as the user left it."""

import copy
import itertools
import pickle
import subprocess

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import cio
from testbed.rosters import SOLVERS, TOOLS, blank, with_solver

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")


def cover(tool, size=30, rows=4):
    """Each row must reach a level. With many rows no solver proves the optimum in seconds."""
    rng, m = np.random.default_rng(3), blank(tool)
    m.x = [m.variable(f"x{k}", 0, 1, True) for k in range(size)]

    def random_sum():
        return sum(a * v for a, v in zip(rng.integers(10, 99, size).tolist(), m.x, strict=True))

    for row in range(rows):
        m.require(random_sum() >= 20 * size, f"row_{row}")
    m.terms = {"first": random_sum(), "second": random_sum()}
    return m


def pair(tool):
    m = blank(tool)
    m.a, m.b = (m.variable(name, 0, 10, True) for name in "ab")
    m.require(m.a + m.b >= 4, "need")
    m.terms = {"a": m.a, "b": m.b}
    return m


@pytest.fixture
def seen(monkeypatch):
    """For each run of a solver, its gap and its seconds as the solver itself has them."""
    runs = []

    def watch(owner, method, read):
        plain = getattr(owner, method)

        def watched(self, *arguments, **options):
            runs.append(read(self, *arguments))
            return plain(self, *arguments, **options)

        monkeypatch.setattr(owner, method, watched)

    def of_command(_, command, *rest):
        words = [word.lstrip("-") for word in command]
        pairs = dict(itertools.pairwise(words))
        gap = pairs.get("ratio") or pairs.get("mipgap")
        return gap and (float(gap), float(pairs.get("sec") or pairs["tmlim"]))

    highs = pytest.importorskip("highspy").Highs
    watch(
        highs, "run", lambda h: tuple(h.getOptionValue(n)[1] for n in ("mip_rel_gap", "time_limit"))
    )
    watch(subprocess.Popen, "__init__", of_command)
    cp = pytest.importorskip("ortools.sat.python.cp_model")
    watch(
        cp.CpSolver,
        "solve",
        lambda s, _: (s.parameters.relative_gap_limit, s.parameters.max_time_in_seconds),
    )
    watch(
        pytest.importorskip("gurobipy").Model,
        "optimize",
        lambda m, *_: (m.Params.MIPGap, m.Params.TimeLimit),
    )
    return runs


@pytest.mark.parametrize(("tool", "solver", "need"), SOLVERS)
def test_the_gap_and_the_time_limit_reach_each_search(tool, solver, need, seen):
    m = cover(tool, 12)
    problem = m.adapt(m.terms, gap=0.25, time_limit=7, **with_solver(solver, need))
    for cost in [1, 2], [3, 1]:
        problem._solving.known.clear()
        seen.clear()
        problem.solve(cost)
        assert [run for run in seen if run] == [(0.25, 7), (0, 60)]  # the search, and the terms


@pytest.mark.parametrize(("tool", "solver", "need"), SOLVERS)
def test_a_search_that_is_cut_short_gives_a_feasible_plan(tool, solver, need):
    m = cover(tool, 100, 30)
    problem = m.adapt(m.terms, time_limit=0.3, **with_solver(solver, need))
    everything = dict.fromkeys(problem.decision_names, 1)
    plan, _ = problem._answer([1, 1], problem._vector(everything))
    assert problem.features(plan).sum() <= problem.features(everything).sum()
    assert problem._relative_gap > 0


def test_a_solver_s_own_limit_is_heeded_but_not_for_a_plan_s_terms():
    m, cp = cover("cpsat"), pytest.importorskip("ortools.sat.python.cp_model")
    solver = cp.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = 1e-9, 1
    solver.parameters.subsolvers.extend(["core", "max_lp"])
    problem = m.adapt(m.terms, solver=solver)
    with pytest.raises(cio.SolverTimeoutError, match="limits that are set in it"):
        problem.solve([1, 1])
    assert problem.features(dict.fromkeys(problem.decision_names, 1)).min() > 0


def test_a_parameter_that_could_change_the_answer_is_refused():
    m, cp = pair("cpsat"), pytest.importorskip("ortools.sat.python.cp_model")
    solver = cp.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    with pytest.raises(cio.InputError, match="'fix_variables_to_their_hinted_value' is not known"):
        m.adapt(m.terms, solver=solver)
    m, pulp = pair("pulp"), pytest.importorskip("pulp")
    for options, fault in ({"mip": False}, "mip=False"), ({"solve_relaxation": True}, "relaxation"):
        with pytest.raises(cio.InputError, match=fault):
            m.adapt(m.terms, solver=pulp.HiGHS(**options))
    m = pair("gurobi")
    m.model.Params.OptimalityTarget = 1
    with pytest.raises(cio.InputError, match="OptimalityTarget"):
        m.adapt(m.terms)


def test_a_solver_that_relaxes_the_integers_is_caught():
    m, pyo = cover("pyomo", 12), pytest.importorskip("pyomo.environ")
    solver = pyo.SolverFactory(with_solver("glpk", "glpsol")["solver"])
    solver.options["nomip"] = ""
    with pytest.raises(cio.InputError, match="a fraction for an integer"):
        m.adapt(m.terms, solver=solver).solve([1, 1])


def test_ipopt_takes_a_smooth_model_and_a_time_limit():
    pyo, options = pytest.importorskip("pyomo.environ"), with_solver("ipopt", "ipopt")
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0.1, 9))
    m.product = pyo.Constraint(expr=m.x[0] * m.x[1] >= 4)
    problem = cio.from_pyomo(m, {"a": m.x[0] ** 2, "b": m.x[1] ** 2}, time_limit=9, **options)
    assert list(problem.solve([1, 16]).values()) == pytest.approx([4, 1], abs=1e-5)
    assert problem.features({"x[0]": 2, "x[1]": 3}) == pytest.approx([4, 9])
    with pytest.raises(cio.InfeasibleActionError, match="product by 3"):
        problem.features({"x[0]": 1, "x[1]": 1})


def test_pyomo_refuses_by_name_what_no_solver_would_see():
    pyo = pytest.importorskip("pyomo.environ")
    from pyomo.contrib.cp import IntervalVar
    from pyomo.dae import ContinuousSet, DerivativeVar
    from pyomo.gdp import Disjunct, Disjunction

    def slope(m):
        m.time = ContinuousSet(bounds=(0, 1))
        m.level = pyo.Var(m.time)
        return DerivativeVar(m.level)

    def unbounded(m):
        m.free = pyo.Var()
        return Disjunction(expr=[[m.free <= m.a], [m.free >= m.b]])

    def unbounded_set(m):
        m.free = pyo.Var([0, 1])
        return pyo.SOSConstraint(var=m.free, sos=1)

    for make, fault in [
        (lambda _: IntervalVar(length=2), "IntervalVar 'odd' would not reach"),
        (slope, "DerivativeVar 'odd' would not reach"),
        (lambda _: Disjunct(), "Disjunct 'odd' would not reach"),
        (unbounded, "Disjunction 'odd'.*bound every variable"),
        (unbounded_set, "set 'odd' has a variable without bounds"),
        (lambda _: pyo.Var(within=pyo.RangeSet(1, 7, 2)), "'odd' has a domain with gaps"),
        (lambda m: pyo.Constraint(expr=m.a <= 1e15 * m.b), r"1e\+15 of the constraint 'odd'"),
    ]:
        m = pair("pyomo")
        m.model.odd = make(m.model)
        with pytest.raises(cio.InputError, match=fault):
            m.adapt(m.terms)


@pytest.mark.parametrize(("solver", "need"), [(None, None), ("cbc", "cbc")])
def test_pyomo_s_model_is_not_transformed_or_solved_in_place(solver, need, capsys):
    from pyomo.gdp import Disjunction

    m = pair("pyomo")
    m.model.either = Disjunction(expr=[[m.a <= 1], [m.b >= 9]])
    m.model.pprint()
    before = capsys.readouterr().out
    problem = m.adapt(m.terms, decisions=[m.a, m.b], **with_solver(solver, need))
    assert problem.solve([1, 2]) == {"a": 1, "b": 3}
    m.model.pprint()
    assert capsys.readouterr().out == before


@pytest.mark.parametrize(
    ("name", "need"),
    [("appsi_highs", None), ("highs", None), ("cbc", "cbc"), ("gurobi_persistent", "gurobipy")],
)
def test_a_pyomo_solver_keeps_its_options_and_goes_to_workers(name, need):
    m, pyo = pair("pyomo"), pytest.importorskip("pyomo.environ")
    if name not in pyo.SolverFactory:
        pytest.skip("this Pyomo has no such solver")
    solver = pyo.SolverFactory(with_solver(name, need)["solver"])
    seed = {"cbc": "randomSeed", "gurobi_persistent": "Seed"}.get(name, "random_seed")
    solver.options[seed] = 7
    problem = m.adapt(m.terms, solver=solver, gap=0.01, time_limit=9)
    assert problem.solve([1, 2]) == {"a": 4, "b": 0}
    assert dict(solver.options.items()) == {seed: 7}
    sent = pytest.importorskip("cloudpickle").dumps(problem)
    assert pickle.loads(sent).solve([2, 1]) == {"a": 0, "b": 4}


def test_pulp_s_model_solver_and_log_stay_as_they_were(tmp_path):
    m, pulp, log = pair("pulp"), pytest.importorskip("pulp"), tmp_path / "solver.log"
    log.write_text("yesterday's")
    with_solver("COIN_CMD", "cbc")
    solver = pulp.COIN_CMD(msg=False, logPath=str(log))
    options = copy.deepcopy(solver.optionsDict)
    assert m.adapt(m.terms, solver=solver, gap=0.01, time_limit=9).solve([1, 2]) == {"a": 4, "b": 0}
    assert [variable.name for variable in m.model.variables()] == ["a", "b"]
    assert (solver.optionsDict, solver.timeLimit, log.read_text()) == (options, None, "yesterday's")


def test_gurobi_s_files_and_the_limits_on_its_own_objective_are_left_out(tmp_path):
    m, plan = pair("gurobi"), tmp_path / "plan.sol"
    plan.write_text("in use")
    m.model.Params.ResultFile, m.model.Params.Cutoff = str(plan), -5
    assert m.adapt(m.terms).solve([1, 2]) == {"a": 4, "b": 0}
    assert (plan.read_text(), m.model.Params.Cutoff) == ("in use", -5)
    m.model.NumScenarios = 2
    with pytest.raises(cio.InputError, match="scenarios"):
        m.adapt(m.terms)


@pytest.mark.parametrize("by_attribute", [True, False])
def test_gurobi_s_callback_adds_its_constraints(by_attribute):
    m, gp = pair("gurobi"), pytest.importorskip("gurobipy")
    m.model.Params.LazyConstraints, m.model._first = 1, m.a

    def at_most_one(model, where):
        first = model._first if by_attribute else m.a
        if where == gp.GRB.Callback.MIPSOL and model.cbGetSolution(first) > 1.5:
            model.cbLazy(first <= 1)

    with pytest.raises(cio.InputError, match=r"LazyConstraints.*callback="):
        m.adapt(m.terms)
    problem = m.adapt(m.terms, callback=at_most_one)
    assert problem.solve([1, 2]) == {"a": 1, "b": 3}
    with pytest.raises(cio.InfeasibleActionError):
        problem.features({"a": 4, "b": 0})
    with pytest.raises(cio.SolverError, match="ZeroDivisionError"):
        m.adapt(m.terms, callback=lambda *_: 1 / 0).solve([1, 2])
    with pytest.raises(cio.InputError, match=r"callback.*n_jobs"):
        pickle.dumps(problem)


@pytest.mark.parametrize("kind", ["tupledict", "matrix"])
def test_gurobi_s_callback_cuts_the_subtours_of_a_tour(kind, rng):
    gp, size = pytest.importorskip("gurobipy"), 7
    km = rng.integers(1, 30, (size, size)) + 1000 * np.eye(size, dtype=int)
    m, arcs = gp.Model(), list(itertools.product(range(size), repeat=2))
    x = m.addVars(arcs, vtype="B") if kind == "tupledict" else m.addMVar((size, size), vtype="B")
    for k in range(size):
        m.addConstr(sum(x[k, j] for j in range(size)) == 1)
        m.addConstr(sum(x[j, k] for j in range(size)) == 1)
    m.Params.LazyConstraints = 1

    def cut(model, where):
        if where == gp.GRB.Callback.MIPSOL:
            values, loop = model.cbGetSolution(x), [0]
            while (after := max(range(size), key=lambda j: values[loop[-1], j])) != 0:
                loop.append(after)
            if len(loop) < size:
                model.cbLazy(sum(x[i, j] for i in loop for j in loop) <= len(loop) - 1)

    terms = {"km": sum(int(km[arc]) * x[arc] for arc in arcs)}
    tours = ([0, *order, 0] for order in itertools.permutations(range(1, size)))
    problem = cio.from_gurobi(m, terms, callback=cut)
    shortest = min(km[tour[:-1], tour[1:]].sum() for tour in tours)
    assert problem.features(problem.solve([1])).tolist() == [shortest]
    assert km[linear_sum_assignment(km)].sum() < shortest  # so the callback matters


def test_cpsat_s_generous_domains_do_not_round_the_weights(rng):
    m = pair("cpsat")
    spare = sum(m.variable(f"spare{k}", 0, 2**40, True) for k in range(100))
    problem = m.adapt({**m.terms, "spare": spare}, decisions=[m.a, m.b])
    assert problem.solve([1, 1.001, 900]) == {"a": 4, "b": 0}
    assert problem.solve([1.001, 1, 900]) == {"a": 0, "b": 4}


def test_cvxpy_s_terms_are_finite_at_the_edge_of_their_domain():
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(3, name="x")
    terms = {"impact": cp.sum(cp.power(x, 1.5)), "price": np.arange(3) @ x}
    problem = cio.from_cvxpy([cp.sum(x) == 1, x >= 0], terms)
    assert problem.features({"x": [1, 0, 0]}) == pytest.approx([1, 0], abs=1e-6)


def test_cvxpy_s_cones_are_heeded():
    cp = pytest.importorskip("cvxpy")
    x, square = cp.Variable(2, name="x"), cp.Variable((2, 2), symmetric=True)
    for rows, expected in [
        ([cp.SOC(cp.Constant(5), x)], [3, 4]),
        ([square >> 0, square[0] == cp.hstack([4, x[0]]), square[1, 1] <= 9, x[1] <= 0], [6, 0]),
        ([cp.ExpCone(x[0], cp.Constant(1), cp.Constant(np.e)), x[1] <= 2], [1, 2]),
    ]:
        plan = cio.from_cvxpy(rows, {"a": -x[0], "b": -x[1]}, decisions=x).solve([3, 4])
        assert plan["x"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("tool", TOOLS)
def test_decisions_may_be_a_series_or_a_frame(tool):
    m, pd = pair(tool), pytest.importorskip("pandas")
    cells = np.empty((2, 2), object)
    cells[0, 0], cells[1, 1] = m.a, m.b
    frame = pd.DataFrame(cells, ["ann", "bob"], ["mon", "tue"])
    series = pd.Series(cells.diagonal(), ["ann", "bob"])
    for decisions, names in [
        (series, ["ann", "bob"]),
        (frame, [("ann", "mon"), ("bob", "tue")]),
        ([series], ["a", "b"]),
    ]:
        plan = m.adapt(m.terms, decisions=decisions).solve([1, 2])
        assert plan == dict(zip(names, [4, 0], strict=True))
    with pytest.raises(cio.InputError, match="'ann' twice"):
        m.adapt(m.terms, decisions=series.set_axis(["ann", "ann"]))


def test_a_tool_s_own_error_names_the_problem_and_what_to_do():
    m, pyo = pair("pyomo"), pytest.importorskip("pyomo.environ")
    m.model.price = pyo.Param(mutable=True)
    with pytest.raises(cio.InputError, match=r"terms \['paid'\] could not be read.*price.*check"):
        m.adapt({"paid": m.model.price * m.a})
    square = m.adapt({"square": m.a**2}, **with_solver("glpk", "glpsol"))
    with pytest.raises(cio.SolverError, match=r"Pyomo model with 2 decisions.*another solver"):
        square.solve([1])
