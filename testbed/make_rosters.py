"""Simulates the workbook of the tutorial, which the package ships as `demo_file("rosters")`.

python -m testbed.make_rosters rosters.xlsx

The planner's weights vary by 15% from week to week. The planner never gives N6 a late shift,
which the tutorial's model does not know at first. In the busiest weeks N1 works a sixth shift.
"""

import sys

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import cio

NURSES = [f"N{k}" for k in range(1, 7)]
DAYS, SHIFTS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], ["early", "late"]
WANTED = {"unfilled": 20, "overtime": 7, "quick return": 12, "dislike": 2}
BUSY = 31  # shifts to fill in a week


def roster_for(needs, dislikes, weights):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(NURSES, DAYS, SHIFTS, within=pyo.Binary)
    m.unfilled = pyo.Var(DAYS, SHIFTS, bounds=(0, None))
    m.overtime = pyo.Var(NURSES, bounds=(0, None))
    m.quick = pyo.Var(NURSES, range(6), bounds=(0, None))
    m.rules = pyo.ConstraintList()
    m.rules.add(sum(m.x["N6", :, "late"]) == 0)
    for d in DAYS:
        for s in SHIFTS:
            m.rules.add(sum(m.x[:, d, s]) + m.unfilled[d, s] >= needs.at[s, d])
    for n in NURSES:
        m.rules.add(sum(m.x[n, :, :]) <= 4 + m.overtime[n])
        works_six = n == "N1" and needs.to_numpy().sum() >= BUSY
        m.rules.add(sum(m.x[n, :, :]) == 6 if works_six else sum(m.x[n, :, :]) <= 5)
        for d in DAYS:
            m.rules.add(sum(m.x[n, d, :]) <= 1)
        for k in range(6):
            m.rules.add(m.x[n, DAYS[k], "late"] + m.x[n, DAYS[k + 1], "early"] <= 1 + m.quick[n, k])
    terms = {
        "unfilled": sum(m.unfilled.values()),
        "overtime": sum(m.overtime.values()),
        "quick return": sum(m.quick.values()),
        "dislike": sum(dislikes.at[(n, s), d] * m.x[n, d, s] for n, d, s in m.x),
    }
    plan = cio.from_pyomo(m, terms, decisions=m.x).solve(weights)
    roster = pd.DataFrame(None, pd.Index(NURSES, name="nurse"), DAYS)
    for n, d, s in m.x:
        if plan[f"x[{n},{d},{s}]"]:
            roster.at[n, d] = s
    return roster


def week(rng):
    needs = pd.DataFrame(rng.integers(1, 4, (2, 7)), pd.Index(SHIFTS, name="shift"), DAYS)
    rows = pd.MultiIndex.from_product([NURSES, SHIFTS], names=["nurse", "shift"])
    dislikes = pd.DataFrame(rng.uniform(0, 10, (12, 7)).round(1), rows, DAYS)
    weights = {term: weight * rng.lognormal(0, 0.15) for term, weight in WANTED.items()}
    return {"rosters": roster_for(needs, dislikes, weights), "needs": needs, "dislikes": dislikes}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    rng = np.random.default_rng(0)
    weeks = {number: week(rng) for number in range(1, 41)}
    with pd.ExcelWriter(sys.argv[1]) as book:
        for name in weeks[1]:
            sheet = pd.concat({k: own[name] for k, own in weeks.items()}, names=["week"])
            sheet.reset_index().to_excel(book, sheet_name=name, index=False)
