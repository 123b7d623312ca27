"""The models of other tools: what an adapter adds to a solve, and the search for a missing term."""

import time
from collections.abc import Iterator

import numpy as np

import cio
from testbed.rosters import IDLE, IN_USE, TOOLS, Week, formulated, history, without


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


def adapter_overhead() -> Iterator[str]:
    """the time of an adapter's solve and of its second solve, over the bare model's; 100 solves"""
    for tool in TOOLS:
        rng, seconds = np.random.default_rng(0), np.zeros(3)
        for _ in range(10):
            m, terms, x = formulated(tool, Week(rng))
            problem = m.adapt(terms, decisions=x)
            bare = _bare_solver(tool, m, list(terms.values()), list(x.values()))
            for k, cost in enumerate([*IN_USE.values()] * rng.lognormal(0, 0.4, (11, 6))):
                times = [time.perf_counter()]
                bare(cost.tolist())
                times.append(time.perf_counter())
                problem._known.clear()
                plan = problem.solve(cost)
                times.append(time.perf_counter())
                problem._known.clear()
                problem.features(plan)
                seconds += (k > 0) * np.diff([*times, time.perf_counter()])
        plain, both, second = seconds
        yield (
            f"{tool}: {(both - second) / plain:.2f}, and {second / plain:.2f} more; "
            f"the bare solve takes {10 * plain:.1f} ms"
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
