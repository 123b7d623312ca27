"""The models of other tools: what an adapter adds to a solve, and the search for a missing term."""

import operator
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

import cio
from testbed.rosters import IDLE, IN_USE, TOOLS, blank, history, without


def _bare_solver(tool, m, terms, x):
    """What a user would write to solve the model again under new weights, and read the plan."""
    if tool == "pyomo":
        import pyomo.environ as pyo

        m.model.w = w = pyo.Param(range(len(terms)), mutable=True, initialize=1)
        m.model.total = pyo.Objective(expr=sum(w[k] * term for k, term in enumerate(terms)))
        highs = pyo.SolverFactory("appsi_highs")

        def solve(cost):
            w.store_values(dict(enumerate(cost)))
            highs.solve(m.model, options={"mip_rel_gap": 0})
            return [variable.value for variable in x]
    elif tool == "cpsat":
        from ortools.sat.python import cp_model

        def solve(cost):
            m.model.minimize(sum(round(1e4 * w) * t for w, t in zip(cost, terms, strict=True)))
            solver = cp_model.CpSolver()
            solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
            solver.solve(m.model)
            return [solver.value(variable) for variable in x]
    elif tool == "cvxpy":
        import cvxpy as cp

        w = cp.Parameter(len(terms))
        problem = cp.Problem(cp.Minimize(w @ cp.hstack(terms)), m.model)

        def solve(cost):
            w.value = np.array(cost)
            problem.solve(solver="HIGHS", mip_rel_gap=0)
            return [variable.value for variable in x]
    elif tool == "pulp":
        import pulp

        def solve(cost):
            m.model.setObjective(pulp.lpDot(cost, terms))
            m.model.solve(pulp.HiGHS(msg=False, gapRel=0))
            return [variable.varValue for variable in x]
    else:
        m.model.Params.OutputFlag, m.model.Params.MIPGap = 0, 0

        def solve(cost):
            m.model.setObjective(sum(w * term for w, term in zip(cost, terms, strict=True)))
            m.model.optimize()
            return [variable.X for variable in x]

    return solve


def _crews(tool, size):
    """Each job goes to one crew, and a crew's hours beyond eight are a penalty."""
    rng, m = np.random.default_rng(0), blank(tool)
    rates, hours = rng.integers(1, 100, (3, size, size)), rng.integers(2, 7, size)
    if tool == "cvxpy":
        import cvxpy as cp

        x, extra = cp.Variable((size, size), boolean=True), cp.Variable(size, nonneg=True)
        m.model += [cp.sum(x, axis=1) == 1, hours @ x <= 8 + extra]
        return m, [*(cp.sum(cp.multiply(rate, x)) for rate in rates), cp.sum(extra)], [x]
    x = np.empty((size, size), object)
    for job, crew in np.ndindex(x.shape):
        x[job, crew] = m.variable(f"x_{job}_{crew}", 0, 1, True)
    extra = [m.variable(f"extra_{crew}", 0, None, False) for crew in range(size)]
    for k in range(size):
        m.require(sum(x[k]) == 1, f"job_{k}")
        m.require(sum(map(operator.mul, hours.tolist(), x[:, k])) <= 8 + extra[k], f"crew_{k}")
    totals = [sum(map(operator.mul, rate.ravel().tolist(), x.flat)) for rate in rates]
    return m, [*totals, sum(extra)], list(x.flat)


def adapter_overhead() -> Iterator[str]:
    """a repeated solve of 10,000 variables, over the tool's own; 1,600 for Gurobi's free licence"""
    for tool in TOOLS:
        m, terms, x = _crews(tool, 40 if tool == "gurobi" else 100)
        tracemalloc.start()
        problem = m.adapt(dict(zip("abcd", terms, strict=True)), decisions=x)
        megabytes = tracemalloc.get_traced_memory()[0] / 1e6
        tracemalloc.stop()
        bare, seconds = _bare_solver(tool, m, terms, x), np.zeros(2)
        for k, cost in enumerate(
            [1, 1, 1, 5] * np.random.default_rng(1).lognormal(0, 0.4, (11, 4))
        ):
            times = [time.perf_counter()]
            bare(cost.tolist())
            times.append(time.perf_counter())
            problem.features(problem.solve(cost))
            seconds += (k > 0) * np.diff([*times, time.perf_counter()])
        yield (
            f"{tool}: {seconds[1] / seconds[0]:.2f} of {100 * seconds[0]:.0f} ms; "
            f"the problem holds {megabytes:.1f} MB of Python's memory"
        )


def missing_terms() -> Iterator[str]:
    """a roster's missing term among ten candidates; 60 logs of 40 weeks, with 20% noise"""
    rng, rows = np.random.default_rng(1), []
    for j in list(range(6)) * 10:
        log = [(without(week, j), roster) for week, roster in history(rng, 40, 0.2)]
        prior = cio.Prior.around(np.delete([*IN_USE.values()], j), factor=3)
        missing = {"missing": lambda problem, x, j=j: problem.week.features(x)[j]}
        found = cio.fit(log, prior=prior, max_solves=200).screen_terms(log, IDLE | missing)
        flagged = set(found.flagged)
        rows.append(
            [found.terms[0].name == "missing", "missing" in flagged, bool(flagged & {*IDLE})]
        )
    yield "first in {:.0%}, flagged in {:.0%}; an idle one flagged in {:.0%}".format(
        *np.mean(rows, 0)
    )


ALL = [adapter_overhead, missing_terms]
