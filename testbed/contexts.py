"""Planners whose weights depend on the day, or who follow rules that the model lacks."""

import numpy as np

import cio
from testbed.large_plans import Changeovers, Technicians, assign
from testbed.planners import WANTED, Day, weights_in_use

TRIPLED = [1, 4], [2, 5]  # the weights that winter triples, and those that a full load does


def circumstances(rng):
    """Only the first two columns ever matter."""
    return {
        "season": str(rng.choice(["winter", "summer"])),
        "load": rng.uniform(400, 900),
        "site": str(rng.choice(["north", "east", "south"])),
        "rain": rng.exponential(),
    }


def factors(row, dim):
    own = np.ones(dim)
    own[TRIPLED[0]] = 3 if row["season"] == "winter" else 1
    own[TRIPLED[1]] = 3 ** ((row["load"] - 400) / 500)
    return own


class Seasons:
    """A log with a context, and later days to judge a cost on.

    The model is "dispatch", with 12 jobs a day, "crews", of 8 people in 40, or the large
    "technicians" or "shifts". A noisy planner's weights vary by 20% beyond the context. One who
    knows more has noise on each item.
    """

    def __init__(self, model, planner, seed, *, matters=True, count=60, later=100):
        self.rng, self.matters = np.random.default_rng([seed, 7]), matters
        if model == "dispatch":
            self.truth, self.used, self.best = WANTED, weights_in_use(seed), assign
            self.day = lambda: Day(self.rng).terms
        elif model == "crews":
            self.truth, self.best = self.rng.lognormal(0, 0.3, 6), lambda c: c <= np.sort(c)[7]
            self.used = self.truth * self.rng.lognormal(0, 0.7, 6)
            self.day = lambda: self.rng.exponential(size=(40, 6))
        else:
            large = {"technicians": Technicians, "shifts": Changeovers}[model]
            own = large("optimal", 0, seed, later_days=0)
            self.truth, self.used, self.best, self.day = own.truth, own.used, own.solve, own.day
        self.context = [circumstances(self.rng) for _ in range(count)]
        self.days = [self.day() for _ in range(count)]
        self.plans = [self.plan(planner, *one) for one in zip(self.days, self.context, strict=True)]
        self.later = [(self.day(), circumstances(self.rng)) for _ in range(later)]
        self.prior = cio.Prior.around(self.used, factor=3)

    def wanted(self, row):
        return self.truth * factors(row, len(self.truth)) ** self.matters

    def plan(self, planner, day, row):
        noise = self.rng.lognormal(0, 0.2 * (planner == "noisy"), len(self.truth))
        costs = day @ (self.wanted(row) * noise)
        own = 0.2 * np.median(costs[costs < 300]) * (planner == "knows more")
        return self.best(costs + own * self.rng.normal(size=costs.shape))

    def log(self, *, items=False):
        def problem(day):
            if items:
                return cio.Items(day, self.best)
            rows = day.reshape(-1, day.shape[-1])
            return cio.Oracle(lambda cost: self.best(day @ cost), lambda plan: plan.ravel() @ rows)

        return list(zip(map(problem, self.days), self.plans, strict=True))

    def regret(self, cost_at, days=None):
        """In percent, of a function from a context to a cost."""
        ours = least = 0
        for day, row in days or self.later:
            costs = day @ self.wanted(row)
            ours += (self.best(day @ cost_at(row)) * costs).sum()
            least += (self.best(costs) * costs).sum()
        return 100 * (ours / least - 1)

    def fits_apart(self, **options):
        """What a user would write who knew what matters: a fit to each quarter of the days."""

        def quarter(row):
            return row["season"], row["load"] > 650

        parts = {}
        for pair, row in zip(self.log(**options), self.context, strict=True):
            parts.setdefault(quarter(row), []).append(pair)
        costs = {
            name: cio.fit(log, prior=self.prior, max_solves=10 * len(log)).cost
            for name, log in parts.items()
        }
        return lambda row: costs[quarter(row)]


def feuding_log(planner, seed, *, feuds=9, count=150):
    """The dispatcher's days as `Items`, and the pairs of a job and a technician never made."""
    rng = np.random.default_rng([seed, 8])
    pairs = [divmod(int(k), 15) for k in rng.choice(12 * 15, feuds, replace=False)]
    log = []
    for _ in range(count):
        terms = Day(rng).terms
        costs = terms @ (WANTED * rng.lognormal(0, 0.2 * (planner == "noisy"), len(WANTED)))
        costs += 8 * (planner == "knows more") * rng.normal(size=costs.shape)
        for pair in pairs:
            costs[pair] = 1e4
        log.append((cio.Items(terms, assign), assign(costs)))
    return log, pairs
