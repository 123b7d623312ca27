"""Mends the hand-tuned weights of a CP-SAT model, and gives whole ones to paste back."""

from ortools.sat.python import cp_model
from ward import DAYS, IN_USE, NURSES, SHIFTS, WANTED, Week, report

import cio


def problem_of(week):
    m = cp_model.CpModel()
    x = {(n, d, s): m.new_bool_var("") for n in NURSES for d in DAYS for s in SHIFTS}
    for n in NURSES:
        for d in DAYS:
            m.add_at_most_one(x[n, d, s] for s in SHIFTS).with_name(f"one_shift[{n},{d}]")

    def excess(expression):
        slack = m.new_int_var(0, len(NURSES), "")
        m.add(slack >= expression)
        return slack

    gaps = [need - sum(x[n, d, s] for n in NURSES) for (d, s), need in week.need.items()]
    returns = [x[n, d - 1, "late"] + x[n, d, "early"] - 1 for n in NURSES for d in DAYS[1:]]
    terms = {
        "short": sum(excess(gap) for gap in gaps),
        "spare": sum(excess(-gap) for gap in gaps),
        "request": sum(x[n, d, s] for n, d in week.request for s in SHIFTS),
        "overtime": sum(x[n, d, s] for n, d in week.overtime for s in SHIFTS),
        "quick_return": sum(map(excess, returns)),
    }
    return cio.from_cpsat(m, terms, decisions=x)  # a roster has the keys of x


if __name__ == "__main__":
    weeks = [problem_of(Week(seed)) for seed in range(30)]
    log = [(week, week.solve(WANTED)) for week in weeks[:15]]  # the planner's rosters
    estimate = cio.fit(log, prior=cio.Prior.around(IN_USE), max_solves=75)
    report(estimate, weeks[15:])
    print(estimate.scaled_weights(largest=100, integer=True))
