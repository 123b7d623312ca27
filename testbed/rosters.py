"""A ward's roster: a plain reference by enumeration of its terms, and its model in each tool."""

import itertools
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

import cio

NURSES, DAYS, SHIFTS = 4, 5, 2
CELLS = list(itertools.product(range(NURSES), range(DAYS), range(SHIFTS)))
WANTED = {"short": 12, "spare": 3, "request": 7, "overtime": 5, "quick_return": 4, "new_block": 2}
IN_USE = {"short": 20, "spare": 1, "request": 2, "overtime": 9, "quick_return": 10, "new_block": 1}
TOOLS = {
    "pyomo": "pyomo",
    "cpsat": "ortools",
    "cvxpy": "cvxpy",
    "pulp": "pulp",
    "gurobi": "gurobipy",
}
# Each solver that the manual names, with the program or the package that it needs.
SOLVERS = [
    *((tool, None, None) for tool in TOOLS),
    *(("pyomo", "glpk", "glpsol"), ("pyomo", "cbc", "cbc"), ("pyomo", "gurobi_direct", "gurobipy")),
    *(("pulp", "GLPK_CMD", "glpsol"), ("pulp", "COIN_CMD", "cbc"), ("pulp", "GUROBI", "gurobipy")),
    ("cvxpy", "GUROBI", "gurobipy"),
]


def with_solver(solver, need):
    if need == "gurobipy":
        pytest.importorskip(need)
    elif need and not shutil.which(need):
        pytest.skip(f"it needs the program {need}")
    return {} if solver is None else {"solver": solver}


class Week:
    """As a problem, its action is an array of zeros and ones by nurse, day and shift."""

    _DAYS = np.eye(3)[list(itertools.product(range(3), repeat=NURSES))][..., 1:]

    def __init__(self, rng):
        self.need = rng.integers(1, 3, (DAYS, SHIFTS))
        self.leave, self.request, self.overtime = (
            rng.random((NURSES, DAYS)) < share for share in (0.1, 0.3, 0.3)
        )

    def _alone(self, day, x):
        gap, works = self.need[day] - x.sum(-2), x.sum(-1)
        own = [gap.clip(0).sum(-1), (-gap).clip(0).sum(-1)]
        return np.stack([*own, works @ self.request[:, day], works @ self.overtime[:, day]], -1)

    @staticmethod
    def _between(before, x):
        starts = (x.sum(-1) - before.sum(-1)).clip(0)
        return np.stack([(before[..., 1] * x[..., 0]).sum(-1), starts.sum(-1)], -1)

    def features(self, x):
        days = np.swapaxes(x, 0, 1)
        alone = sum(self._alone(day, days[day]) for day in range(DAYS))
        return np.r_[alone, self._between(days[:-1], days[1:]).sum(0)]

    def solve(self, cost):
        """By dynamic programming over the days."""
        moves = self._between(self._DAYS[:, None], self._DAYS) @ cost[4:]
        totals, paths = np.zeros(len(moves)), np.zeros((len(moves), 0), int)
        for day in range(DAYS):
            steps = totals[:, None] + (day > 0) * moves
            barred = 1e12 * (self._DAYS.sum(-1) @ self.leave[:, day]) * np.abs(cost).max()
            totals = steps.min(0) + self._alone(day, self._DAYS) @ cost[:4] + barred
            paths = np.c_[paths[steps.argmin(0)], range(len(moves))]
        return np.swapaxes(self._DAYS[paths[totals.argmin()]], 0, 1)


def history(rng, count, noise=0.0):
    weeks, wanted = [Week(rng) for _ in range(count)], np.array([*WANTED.values()])
    return [(week, week.solve(wanted * rng.lognormal(0, noise, len(wanted)))) for week in weeks]


def regret(weights, log):
    """Of the weights by name, on a log of optimal rosters."""
    cost, wanted = np.array([weights[name] for name in WANTED]), [*WANTED.values()]
    return sum((w.features(w.solve(cost)) - w.features(best)) @ wanted for w, best in log)


IDLE = {
    **{f"nurse {i}": lambda _, x, i=i: x[i].sum() for i in range(4)},
    **{f"late on {d}": lambda _, x, d=d: x[:2, d, 1].sum() for d in range(4)},
    "uneven": lambda _, x: np.ptp(x.sum((1, 2))),
}


def without(week, j):
    problem = cio.Oracle(
        lambda cost: week.solve(np.insert(cost, j, 0)), lambda x: np.delete(week.features(x), j)
    )
    problem.week = week
    return problem


def _pyomo():
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()

    def variable(name, lower, upper, integer):
        kind = pyo.Integers if integer else pyo.Reals
        model.add_component(name, pyo.Var(bounds=(lower, upper), within=kind))
        return model.component(name)

    return model, variable, lambda row, name: model.add_component(name, pyo.Constraint(expr=row))


def _cpsat():
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()

    def variable(name, lower, upper, _):
        return model.new_int_var(lower, 1000 if upper is None else upper, name)

    return model, variable, lambda row, name: model.add(row).with_name(name)


def _labelled(row, name):
    row.label = name  # CVXPY 1.7, the last for Python 3.10, has no set_label
    return row


def _cvxpy():
    import cvxpy as cp

    rows = []

    def variable(name, lower, upper, integer):
        return cp.Variable(name=name, bounds=[lower, upper], integer=integer)

    return rows, variable, lambda row, name: rows.append(_labelled(row, name))


def _pulp():
    import pulp

    model = pulp.LpProblem()

    def variable(name, lower, upper, integer):
        return model.add_variable(name, lower, upper, "Integer" if integer else "Continuous")

    return model, variable, model.addConstraint


def _gurobi():
    import gurobipy as gp

    model = gp.Model()

    def variable(name, lower, upper, integer):
        return model.addVar(lower, np.inf if upper is None else upper, 0, "CI"[integer], name)

    return model, variable, model.addConstr


def blank(tool):
    """An empty model, with the same means to fill it in every tool."""
    pytest.importorskip(TOOLS[tool])
    model, variable, require = globals()[f"_{tool}"]()

    def adapt(terms, **options):
        return getattr(cio, f"from_{tool}")(model, terms, **options)

    return SimpleNamespace(model=model, variable=variable, require=require, adapt=adapt)


def formulated(tool, week):
    """The model, its terms and its decisions. Penalties are slack variables."""
    m, numbers = blank(tool), itertools.count()
    x = {(i, d, s): m.variable(f"x_{i}_{d}_{s}", 0, 1, True) for i, d, s in CELLS}
    works = {(i, d): x[i, d, 0] + x[i, d, 1] for i, d, _ in CELLS}

    def excess(expression):
        slack = m.variable(f"z_{(number := next(numbers))}", 0, None, False)
        m.require(slack >= expression, f"excess_{number}")
        return slack

    for (i, d), total in works.items():
        m.require(
            total <= int(not week.leave[i, d]), f"{'leave' if week.leave[i, d] else 'one'}_{i}_{d}"
        )
    gaps = [
        int(n) - sum(x[i, d, s] for i in range(NURSES)) for (d, s), n in np.ndenumerate(week.need)
    ]
    later = [(i, d) for i, d in works if d > 0]
    terms = {
        "short": sum(map(excess, gaps)),
        "spare": sum(excess(-gap) for gap in gaps),
        "request": sum(total for cell, total in works.items() if week.request[cell]),
        "overtime": sum(total for cell, total in works.items() if week.overtime[cell]),
        "quick_return": sum(excess(x[i, d - 1, 1] + x[i, d, 0] - 1) for i, d in later),
        "new_block": sum(excess(works[i, d] - works[i, d - 1]) for i, d in later),
    }
    return m, terms, x


def adapted(tool, week, **options):
    m, terms, x = formulated(tool, week)
    return m.adapt(terms, decisions=x, **options)


def plan_of(roster):
    return dict(np.ndenumerate(roster))


def roster_of(plan):
    return np.reshape([plan[cell] for cell in CELLS], (NURSES, DAYS, SHIFTS))
