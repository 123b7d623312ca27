"""Random small models, with every kind of component, under every solver that the manual names."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest

import cio
from testbed.components import COMPONENTS
from testbed.rosters import SOLVERS, TOOLS, blank, with_solver

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

NAMES = "abcde"
PLANS = np.array(list(itertools.product(range(4), repeat=len(NAMES))))


def drawn(tool, kinds, rng, **options):
    """A problem, all its feasible plans, and their four terms, of which two are penalties."""
    while True:
        m = blank(tool)
        x = [m.variable(name, 0, 3, True) for name in NAMES]
        rows = rng.integers(-3, 6, (5, len(x)))
        sums = [sum(a * v for a, v in zip(row, x, strict=True)) for row in rows.tolist()]
        values = PLANS @ rows.T
        sides = np.median(values, axis=0).astype(int).tolist()
        m.require(sums[4] >= sides[4], "enough")
        is_feasible = values[:, 4] >= sides[4]
        for kind in kinds:
            own = rng.permutation(len(x))[:3]
            holds = COMPONENTS[tool][kind](m, *(x[k] for k in own))
            is_feasible &= [holds(*three) for three in PLANS[:, own].tolist()]
        if is_feasible.any():
            break
    terms = {}
    for k in range(2):
        terms[f"excess {k}"] = slack = m.variable(f"slack{k}", 0, None, False)
        m.require(slack >= sums[k] - sides[k], f"most_{k}")
        values[:, k] = np.maximum(values[:, k] - sides[k], 0)
    terms |= {"first": sums[2] + 7, "second": sums[3]}
    problem = m.adapt(terms, decisions=dict(zip(NAMES, x, strict=True)), **options)
    return problem, is_feasible, values[:, :4] + [0, 0, 7, 0]


def place_of(plan):
    return np.ravel_multi_index([plan[name] for name in NAMES], [4] * len(NAMES))


def check_optimum(problem, is_feasible, terms, cost):
    """In exact arithmetic, to a millionth of the smallest weight."""
    exact = np.array([Fraction(weight) for weight in cost])
    place = place_of(plan := problem.solve(cost))
    assert is_feasible[place]
    assert problem.features(plan) == pytest.approx(terms[place], abs=1e-6)
    least = (np.unique(terms[is_feasible], axis=0).astype(object) @ exact).min()
    assert terms[place].astype(object) @ exact - least <= min(cost) * 1e-6


@pytest.mark.parametrize(("tool", "kind"), [(t, k) for t in TOOLS for k in COMPONENTS[t]])
def test_each_component_is_heeded(tool, kind, rng):
    for other in rng.choice(list(COMPONENTS[tool]), 3):
        problem, is_feasible, terms = drawn(tool, dict.fromkeys([kind, other]), rng)
        for own in problem, pickle.loads(pickle.dumps(problem)):
            check_optimum(own, is_feasible, terms, rng.lognormal(0, 1, 4))
        for place in rng.choice(len(PLANS), 4):
            plan = dict(zip(NAMES, PLANS[place].tolist(), strict=True))
            if is_feasible[place]:
                assert problem.features(plan) == pytest.approx(terms[place], abs=1e-6)
            else:
                with pytest.raises(cio.InfeasibleActionError):
                    problem.features(plan)


@pytest.mark.parametrize(("tool", "solver", "need"), SOLVERS)
def test_weights_in_levels_give_the_optimum(tool, solver, need, rng):
    kinds = ["big_m", "disjunction"] if tool == "pyomo" else ["big_m"]
    for powers in [8, 4, 0, 0], [12, 6, 0, 12], [0, 12, 12, 8], [12, 9, 6, 3], [3, 7, 5, 0]:
        problem, is_feasible, terms = drawn(tool, kinds, rng, **with_solver(solver, need))
        for factors in np.ones(4), rng.integers(1, 9, 4):
            check_optimum(problem, is_feasible, terms, factors * 10.0 ** np.array(powers))


@pytest.mark.parametrize(("tool", "solver", "need"), SOLVERS[len(TOOLS) :])
def test_another_solver_names_what_a_plan_breaks(tool, solver, need, rng):
    problem, is_feasible, _ = drawn(tool, [], rng, time_limit=60, **with_solver(solver, need))
    with pytest.raises(cio.InfeasibleActionError, match="enough by"):
        problem.features(dict(zip(NAMES, PLANS[is_feasible.argmin()].tolist(), strict=True)))
