"""Mends the hand-tuned weights of a Pyomo model from fifteen rosters."""

import pyomo.environ as pyo
from ward import DAYS, IN_USE, NURSES, SHIFTS, WANTED, Week, report

import cio


def problem_of(week):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(NURSES, DAYS, SHIFTS, within=pyo.Binary)
    m.short, m.spare = (pyo.Var(DAYS, SHIFTS, within=pyo.NonNegativeReals) for _ in range(2))
    m.quick = pyo.Var(NURSES, DAYS[1:], within=pyo.NonNegativeReals)
    m.one_shift = pyo.Constraint(NURSES, DAYS, rule=lambda m, n, d: sum(m.x[n, d, :]) <= 1)

    @m.Constraint(DAYS, SHIFTS)
    def cover(m, d, s):
        return sum(m.x[:, d, s]) + m.short[d, s] - m.spare[d, s] == week.need[d, s]

    @m.Constraint(NURSES, DAYS[1:])
    def rest(m, n, d):
        return m.quick[n, d] >= m.x[n, d - 1, "late"] + m.x[n, d, "early"] - 1

    terms = {
        "short": sum(m.short.values()),
        "spare": sum(m.spare.values()),
        "request": sum(m.x[n, d, s] for n, d in week.request for s in SHIFTS),
        "overtime": sum(m.x[n, d, s] for n, d in week.overtime for s in SHIFTS),
        "quick_return": sum(m.quick.values()),
    }
    return cio.from_pyomo(m, terms, decisions=[m.x])


if __name__ == "__main__":
    weeks = [problem_of(Week(seed)) for seed in range(30)]
    log = [(week, week.solve(WANTED)) for week in weeks[:15]]  # the planner's rosters
    estimate = cio.fit(log, prior=cio.Prior.around(IN_USE), max_solves=75)
    report(estimate, weeks[15:])
    print(estimate.explain(weeks[15], weeks[15].solve(IN_USE)))
