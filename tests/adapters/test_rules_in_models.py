"""Rules among the decisions of a model, by their names."""

import numpy as np
import pytest

import cio
from testbed.large_plans import assign
from testbed.rosters import TOOLS, blank

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

NURSES, SHIFTS = ["ann", "bob", "cy", "di"], ["early", "late", "night"]
DAYS = range(7)


def week(tool, rng):
    """Each shift gets one nurse. Bob never works nights, which the model does not know."""
    rates = rng.integers(1, 30, (7, 3, 4, 2))
    costs = rates @ [1, 2] + rng.normal(0, 2, (7, 3, 4))
    costs[:, 2, 1] = 1e4
    plan = np.array([assign(day) for day in costs])
    if tool == "program":
        rows = np.kron(np.eye(7), np.kron(np.ones(3), np.eye(4))), np.ones(28)
        cover = np.kron(np.eye(21), np.ones(4)), np.ones(21)
        return cio.LinearProgram(*rows, *cover, features=rates.reshape(-1, 2)), plan.ravel()
    m, x = blank(tool), np.empty((7, 3, 4), object)
    names = {(d, s, n): f"on_{NURSES[n]}_{d}_{SHIFTS[s]}" for d, s, n in np.ndindex(7, 3, 4)}
    for place, name in names.items():
        x[place] = m.variable(name, 0, 1, True)
    for day in DAYS:
        for shift in range(3):
            m.require(sum(x[day, shift]) == 1, f"cover_{day}_{shift}")
        for nurse in range(4):
            m.require(sum(x[day, :, nurse]) <= 1, f"rest_{day}_{nurse}")
    terms = {t: sum(int(rates[p][k]) * x[p] for p in names) for k, t in enumerate(["km", "wish"])}
    return m.adapt(terms), {name: plan[place] for place, name in names.items()}


@pytest.mark.parametrize("tool", TOOLS)
def test_a_nurse_who_never_works_nights_is_found_in_every_tool(rng, tool):
    log = [week(tool, rng) for _ in range(12)]
    (rule,) = cio.fit(log, max_solves=24).find_rules(log)
    assert rule.decisions == [f"on_bob_{day}_night" for day in DAYS]
    assert "on[bob, *, night]" in rule.sentence


def test_what_was_not_recorded_is_no_rule(rng):
    log = [week("cpsat", rng) for _ in range(12)]
    estimate = cio.fit(log, max_solves=24)
    kept = [{k: v for k, v in plan.items() if "ann" not in k} for _, plan in log]
    parts = [(problem, cio.Recorded(own)) for (problem, _), own in zip(log, kept, strict=True)]
    (rule,) = estimate.find_rules(parts)
    assert "on[bob, *, night]" in rule.sentence


def test_a_linear_program_s_variables_go_by_their_positions(rng):
    log = [week("program", rng) for _ in range(80)]
    rules = cio.fit(log, max_solves=240).find_rules(log)
    assert sorted(rule.decisions for rule in rules) == [[12 * day + 9] for day in DAYS]
