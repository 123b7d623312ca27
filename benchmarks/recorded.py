"""Plans as they were recorded: with gaps, with errors, and against the constraints."""

import sys
import warnings
from collections.abc import Iterator

import numpy as np

import cio
from cio._recorded import resolved
from testbed import rosters
from testbed.support import ROOT, data_file

PLANS, SOLVES = 30, 300
SEEDS = range(100, 108)  # the method was tried out on those below 10


class Roster:
    """Four nurses' five days, in CP-SAT. Plans are arrays, and `solve` is exact without a tool."""

    WANTED = np.array([*rosters.WANTED.values()], float)

    def __init__(self, rng):
        self.week = rosters.Week(rng)
        self.solve, self.features = self.week.solve, self.week.features

    def problem(self):
        return rosters.adapted("cpsat", self.week)


class Shipping:
    """Flows from five plants to eight towns, as a `LinearProgram`."""

    WANTED = np.array([1, 2, 0.5, 3, 1.5, 0.7])

    def __init__(self, rng):
        demand = rng.uniform(10, 30, 8)
        supply = 1.3 * demand.sum() * rng.dirichlet(np.full(5, 8))
        self.table = rng.uniform(0, 1, (40, 6))
        rows = np.kron(np.eye(5), np.ones(8)), supply, np.kron(np.ones(5), np.eye(8)), demand
        self.program = cio.LinearProgram(*rows, bounds=(0, 12), features=self.table)
        self.solve = self.program.solve

    def features(self, x):
        return x @ self.table

    def problem(self):
        return self.program


class Portfolio:
    """Shares of twelve assets, in CVXPY, with a quadratic risk."""

    WANTED = np.array([1, 3, 0.02, 0.05])

    def __init__(self, rng):
        import cvxpy as cp

        self.risks = np.c_[rng.normal(0, 0.1, (12, 3)), np.diag(rng.uniform(0.1, 0.25, 12))].T
        self.gain, self.carbon = rng.normal(0.06, 0.03, 12), rng.uniform(0, 1, 12)
        self.held, w = rng.dirichlet(np.ones(12)), cp.Variable(12, name="w", nonneg=True)
        terms = {
            "loss": -self.gain @ w,
            "risk": cp.sum_squares(self.risks @ w),
            "turnover": cp.norm1(w - self.held),
            "carbon": self.carbon @ w,
        }
        self.model = cio.from_cvxpy([cp.sum(w) == 1], terms)

    def solve(self, cost):
        return self.model.solve(cost)["w"]

    def features(self, w):
        risk, turnover = np.sum((self.risks @ w) ** 2), np.abs(w - self.held).sum()
        return np.array([-self.gain @ w, risk, turnover, self.carbon @ w])

    def problem(self):
        return self.model


def _with_gaps(rng, days, plans, in_use):
    values = [np.where(rng.random(x.shape) < 0.6, x, np.nan) for x in plans]
    log = [(day.problem(), cio.Recorded(x)) for day, x in zip(days, values, strict=True)]
    filled = [resolved(*pair, in_use) for pair in log]
    return {"Recorded": log, "filled once": filled}


def _with_errors(rng, days, plans, _):
    values = [x * rng.normal(1, 0.02, x.shape) for x in plans]
    pairs = list(zip(days, values, strict=True))
    return {
        "Recorded": [(day.problem(), cio.Recorded(x, 0.02 * np.abs(x))) for day, x in pairs],
        "as they are": [(cio.Oracle(day.solve, day.features), x) for day, x in pairs],
    }


def _regrets(kind, record, seed, erring):
    """On 60 later problems, as shares of that of the weights in use."""
    rng, wanted = np.random.default_rng(seed), kind.WANTED
    in_use = wanted * rng.lognormal(0, 0.9, len(wanted))
    days, later = ([kind(rng) for _ in range(count)] for count in (PLANS, 60))
    plans = [day.solve(wanted * rng.lognormal(0, erring, len(wanted))) for day in days]
    logs = record(rng, days, plans, in_use)
    logs["whole and exact"] = [(day.problem(), x) for day, x in zip(days, plans, strict=True)]

    def total(cost):
        return sum(day.features(day.solve(cost)) @ wanted for day in later)

    prior, least = cio.Prior.around(in_use, factor=3), total(wanted)
    unit = total(in_use) - least
    shares = {}
    for name, log in logs.items():
        with warnings.catch_warnings():  # a plan that is not feasible may well beat the solver's
            action = "ignore" if name == "as they are" else "error"
            warnings.simplefilter(action, cio.SuboptimalSolverWarning)
            shares[name] = (total(cio.fit(log, prior=prior, max_solves=SOLVES).cost) - least) / unit
    return shares


def _lines(kinds, record, seeds=SEEDS) -> Iterator[str]:
    for kind in kinds:
        for planner, erring in ("optimal", 0.0), ("weights off by 20% a day", 0.2):
            runs = [_regrets(kind, record, seed, erring) for seed in seeds]
            shares = {name: [run[name] for run in runs] for name in runs[0]}
            cells = (f"{name} {np.mean(own):.3f} ({max(own):.3f})" for name, own in shares.items())
            yield f"{kind.__name__}, {planner}: {', '.join(cells)}"


def plans_with_gaps() -> Iterator[str]:
    """regret over that of the weights in use, with 60% of 30 plans: the mean (the worst) of 8"""
    return _lines([Roster, Shipping], _with_gaps)


def plans_with_errors() -> Iterator[str]:
    """the same with errors of 2% in each value"""
    return _lines([Shipping, Portfolio], _with_errors)


def real_ward_with_gaps() -> Iterator[str]:
    """the factor by which the weights are off, after 60% of three rosters and 15 solves in parts"""
    sys.path.append(str(ROOT / "examples"))
    import real_wards as wards

    whole = wards.read_log(data_file("wards", "n005w4.json"))
    for seed in range(4):
        rng, in_use = np.random.default_rng(seed), wards.weights_in_use(seed)
        log = [
            (p, cio.Recorded({name: x[name] for name in p.decision_names if rng.random() < 0.6}))
            for p, x in whole
        ]
        recorded, filled = (
            wards.error_of(cio.fit(own, prior=cio.Prior.around(in_use), max_solves=15).weights)
            for own in (log, [resolved(*pair, in_use) for pair in log])
        )
        before = wards.error_of(in_use)
        yield f"from {before:.2f}: Recorded {recorded:.2f}, filled once {filled:.2f}"


def delivery_days():
    """Each stop is entered and left once, and all vehicles set out. Loads and loops are ignored.

    An arc's terms are its length, whether it is new, and how seldom it was driven before.
    """
    import pandas as pd
    import pulp

    days, stops, arcs = (
        pd.read_csv(data_file("deliveries", f"{name}.csv")) for name in ("days", "stops", "arcs")
    )
    km = np.loadtxt(data_file("deliveries", "distances.csv"), delimiter=",")
    driven, log = np.zeros_like(km), []
    for day, vehicles in zip(days.day, days.vehicles, strict=True):
        plan = arcs[arcs.day == day][["tail", "head"]]
        nodes = sorted({0, *stops[stops.day == day].stop})
        m, rarity = pulp.LpProblem(), -np.log((driven + 0.1) / (driven + 0.1).sum(1, keepdims=True))
        x = {
            (i, j): m.add_variable(f"x_{i}_{j}", 0, 1, "Integer")
            for i in nodes
            for j in nodes
            if i != j
        }
        for k in nodes[1:]:
            m += pulp.lpSum(x[i, k] for i in nodes if i != k) == 1, f"entered({k})"
            m += pulp.lpSum(x[k, j] for j in nodes if j != k) == 1, f"left({k})"
        m += pulp.lpSum(x[0, j] for j in nodes[1:]) == vehicles, "vehicles"
        rates = {"km": km, "new": 1.0 * (driven == 0), "rarity": rarity}
        terms = {name: pulp.lpSum(own[a] * x[a] for a in x) for name, own in rates.items()}
        log.append((cio.from_pulp(m, terms, decisions=x, parts=False), plan))
        np.add.at(driven, (plan["tail"], plan["head"]), 1)
    return log


def real_deliveries() -> Iterator[str]:
    """the share of the arcs of days 154 to 200 that are foreseen, from days 50 to 148"""
    log = delivery_days()

    def foreseen(cost):
        plans = ((problem.solve(cost), arcs) for problem, arcs in log[154:])
        return np.mean([plan.get(tuple(arc), 0) for plan, arcs in plans for arc in arcs.to_numpy()])

    yield f"the shortest: {foreseen([1, 0, 0]):.3f}; the most usual: {foreseen([0, 0, 1]):.3f}"
    for how in "skip", "relax":
        estimate = cio.fit(log[50:149], max_solves=500, on_failure=how)
        yield f"{how}: {foreseen(estimate.cost):.3f}, without {len(estimate.left_out)} days"
    notes = cio.fit(log, max_solves=len(log), on_failure="relax").summary().notes
    yield from (note for note in notes if "relaxed" in note)


ALL = [plans_with_gaps, plans_with_errors, real_ward_with_gaps, real_deliveries]
