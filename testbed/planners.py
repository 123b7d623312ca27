"""Logs of people who have a model of their own, and the baseline that any of them could write."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog

import cio
from testbed.support import data_file

# A dispatcher's terms, in units that are far apart. No dispatcher leaves a job undone.
TERMS = {
    "metres": 0.0006,
    "late_seconds": 0.004,
    "overtime_hours": 14,
    "wage_cents": 0.002,
    "no_certificate": 25,
    "stranger": 5,
    "other_district": 8,
    "idle_share": 12,
    "parts_missing": 3,
    "undone": 400,
}
WANTED = np.array([*TERMS.values()])
PLANNERS = ("optimal", "noisy", "hidden rule")


class Day:
    """Each of 12 jobs goes to one of 15 technicians, or stays undone."""

    def __init__(self, rng):
        shape = jobs, _ = 12, 15
        homes, sites = rng.uniform(0, 3e4, (shape[1], 2)), rng.uniform(0, 3e4, (jobs, 1, 2))
        metres, hours = np.linalg.norm(sites - homes, axis=2), rng.uniform(1, 4, (jobs, 1))
        free = rng.uniform(1.5, 5, shape[1])
        self.terms = np.zeros((jobs, shape[1] + jobs, len(TERMS)))
        self.terms[:, shape[1] :, -1] = 1
        self.terms[:, : shape[1], :-1] = np.dstack(
            [
                metres,
                np.maximum(metres / 10 + rng.normal(-1500, 1500, shape), 0),
                np.maximum(hours - free, 0),
                hours * rng.integers(2000, 5000, shape[1]),
                rng.random(shape) < 0.25,
                rng.random(shape) < 0.6,
                (sites[..., 0] < 15e3) != (homes[:, 0] < 15e3),
                np.maximum(1 - hours / free, 0),
                rng.poisson(0.8, shape),
            ]
        )
        self.feuds = np.pad(rng.random(shape) < 0.1, ((0, 0), (0, jobs)))

    def solve(self, cost, avoided=False):
        return linear_sum_assignment(self.terms @ cost + 1e3 * avoided)[1]

    def features(self, plan):
        return self.terms[np.arange(len(plan)), plan].sum(axis=0)


def dispatch_log(planner, count, seed):
    """A noisy planner's weights vary by 20%. The hidden rule keeps some pairs apart."""
    rng, log = np.random.default_rng([seed, 1]), []
    for _ in range(count):
        day, noise = Day(rng), 0.2 * rng.normal(size=len(WANTED)) * (planner == "noisy")
        log.append((day, day.solve(WANTED * np.exp(noise), day.feuds * (planner == "hidden rule"))))
    return log


def weights_in_use(seed):
    """Each is off by a factor of about two."""
    return WANTED * np.exp(0.7 * np.random.default_rng([seed, 2]).normal(size=len(WANTED)))


def excess(cost, log, wanted=WANTED):
    """What the decisions under `cost` lose, as a share of what the best ones cost."""
    ours, best = (sum(p.features(p.solve(c)) for p, _ in log) @ wanted for c in (cost, wanted))
    return ours / best - 1


def priors(used):
    """Signs alone, and the weights in use."""
    signs = cio.Prior.nonnegative(len(used))
    return {"signs": signs, "in use": cio.Prior.around(used, within=signs)}


def played_costs(log, prior):
    """Those of a Learner, before each period."""
    learner = cio.Learner(prior.dim, prior=prior)
    for problem, action in log:
        yield learner.cost
        learner.observe(problem, action)


def online_excess(costs, log, wanted=WANTED):
    """The same as `excess`, for a cost in each period."""
    ours = sum(p.features(p.solve(c)) for c, (p, _) in zip(costs, log, strict=True)) @ wanted
    return ours / (sum(p.features(p.solve(wanted)) for p, _ in log) @ wanted) - 1


def subgradient_steps(log, start, passes=1):
    """The costs that an exponentiated subgradient plays. It is told each term's usual size."""
    cost, shown = np.array(start, float), np.array([p.features(a) for p, a in log], float)
    sizes = np.where(shown.std(axis=0) > 0, shown.std(axis=0), 1)
    for t in range(passes * len(log)):
        yield cost
        problem, _ = log[t % len(log)]
        gap = problem.features(problem.solve(cost)) - shown[t % len(log)]
        cost = cost * np.exp(0.3 * gap / sizes / np.sqrt(1 + t))


def subgradient(log, start, passes):
    """The mean of the later half of those costs."""
    costs = np.log([*subgradient_steps(log, start, passes)])
    return np.exp(costs[len(costs) // 2 :].mean(axis=0))


def _read(*parts):
    return pytest.importorskip("pandas").read_csv(data_file(*parts))


class Squad:
    """Eleven of fifteen footballers start, in a legal formation, and one of them is captain."""

    TRAITS = "price", "log_owners", "form", "minutes_lately", "fixtures", "home", "ease"

    def __init__(self, players):
        roles = players["position"].to_numpy()[:, None] == [1, 2, 3, 4]
        self.traits = np.c_[players[[*self.TRAITS, "net_transfers"]], roles[:, 1:3]].astype(float)
        benches = np.array([*itertools.combinations(range(15), 4)])
        teams = 1 - np.eye(15)[benches].sum(axis=1)
        counts = teams @ roles
        self.teams = teams[(counts[:, 0] == 1) & (counts >= [1, 3, 2, 1]).all(axis=1)]

    def solve(self, cost):
        starter, captain = np.reshape(cost, (2, -1)) @ self.traits.T
        armbands = np.where(self.teams > 0, captain, np.inf)
        best = np.argmin(self.teams @ starter + armbands.min(axis=1))
        return tuple(np.flatnonzero(self.teams[best])), armbands[best].argmin()

    def features(self, lineup):
        return np.r_[self.traits[[*lineup[0]]].sum(axis=0), self.traits[lineup[1]]]

    def best_amounts(self, costs):
        armbands = np.where(self.teams > 0, costs[1], np.inf)
        best = np.argmin(self.teams @ costs[0] + armbands.min(axis=1))
        return np.stack([self.teams[best], np.eye(15)[armbands[best].argmin()]])

    def as_items(self, lineup):
        """Each player is two items: as a starter, and as the captain."""
        table = np.kron(np.eye(2), self.traits).reshape(2, 15, -1)
        amounts = np.stack([np.eye(15)[[*lineup[0]]].sum(axis=0), np.eye(15)[lineup[1]]])
        return cio.Items(table, self.best_amounts), amounts


def lineups():
    """Fantasy football managers' line-ups up to week 25, and after it."""
    early, late = [], []
    table = _read("lineups", "squads.csv")
    for (week, _), players in table.groupby(["week", "manager"]):
        lineup = tuple(np.flatnonzero(players["starts"])), players["captain"].argmax()
        (early if week <= 25 else late).append((Squad(players), lineup))
    return early, late


def elevens_matched(cost, log):
    return np.mean([squad.solve(cost)[0] == lineup[0] for squad, lineup in log])


class Battery:
    """An action holds the megawatts in and out, below and above half power, for each half hour."""

    POWER, CAPACITY = 1.11, 2.22
    FLOW = np.array([1, 1, -1, -1])
    STORED = np.array([0.85, 0.85, -1 / 0.95, -1 / 0.95]) / 2

    def __init__(self, prices, charge):
        ones = np.ones(len(prices))
        parts = [[1, 1, 0, 0], [0, 0, 1, 1], [0, 1, 0, 0], [0, 0, 0, 1]]
        self.terms = np.vstack(
            [np.kron(self.FLOW, prices) / 2, np.kron(parts, ones) / 2, np.kron(self.STORED, ones)]
        )
        levels = np.kron(self.STORED, np.tri(len(prices)))
        self.rows = np.r_[levels, -levels]
        self.limits = self.CAPACITY * np.r_[(1 - charge) * ones, charge * ones]

    def solve(self, cost):
        prices = cost @ self.terms
        return linprog(prices / abs(prices).max(), self.rows, self.limits, bounds=(0, 0.555)).x

    def features(self, action):
        return self.terms @ action

    @classmethod
    def action_of(cls, power):
        flows = np.maximum([power, -power], 0)
        low = np.minimum(flows, cls.POWER / 2)
        return np.stack([low, flows - low], axis=1).ravel()


def battery_windows():
    """A real battery's dispatch: the windows to fit to, and the first twenty, to test on."""
    log = [
        (
            Battery(rows["price"].to_numpy(), rows["first_charge"].iloc[0]),
            Battery.action_of(rows["mw"].to_numpy()),
        )
        for _, rows in _read("battery", "dispatch.csv").groupby("window")
    ]
    return log[20:], log[:20]


def power_error(cost, log):
    """The mean square of the error in megawatts."""
    errors = [Battery.FLOW @ (p.solve(cost) - action).reshape(4, -1) for p, action in log]
    return np.mean(np.square(errors))


def counted_log(log, costs):
    """The same log, whose solvers append each cost that they get to `costs`."""
    return [
        (cio.Oracle(lambda c, p=p: costs.append(c) or p.solve(c), p.features), a) for p, a in log
    ]
