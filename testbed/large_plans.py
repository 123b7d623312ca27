"""Few plans of real size: simulated technicians and shifts, and the real umpires."""

import functools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import cio
from testbed.support import data_file

PLANNERS = ("optimal", "noisy", "knows more", "greedy")


def assign(costs):
    """Each row gets a column of its own, as ones in the shape of `costs`."""
    taken = np.zeros(costs.shape)
    taken[linear_sum_assignment(costs)] = 1
    return taken


def swaps(taken):
    """For each row, the moves that give it another column, whose holder then gets the row's own.

    Each group is a sparse matrix of changed amounts, with a row for each move.
    """
    width = taken.shape[1]
    holders = np.where(taken.any(axis=0), taken.argmax(axis=0), -1)
    for row, own in enumerate(taken.argmax(axis=1)):
        others = np.delete(np.arange(width), own)
        held = (holders[others] >= 0) * 1.0
        ones, giver = np.ones(len(others)), np.maximum(holders[others], 0) * width
        items = np.c_[row * width + others, ones * (row * width + own), giver + own, giver + others]
        changes = np.c_[ones, -ones, held, -held].ravel()
        moves = np.repeat(np.arange(len(others)), 4)
        yield sparse.csr_array(
            (changes, (moves, items.ravel().astype(int))), (len(others), taken.size)
        )


class Model:
    """Days with a table of items each, a planner's plans for them, and weights in use.

    A noisy planner's weights vary by 25%. One who knows more has a cost of its own for each item,
    and a greedy one also decides one thing after another.
    """

    def __init__(self, planner, count, seed, **sizes):
        self.rng = np.random.default_rng(seed)
        vars(self).update(sizes)
        self.truth = self.true_weights()
        self.used = self.truth * self.rng.lognormal(0, 0.8, len(self.truth))
        self.days = [self.day() for _ in range(count)]
        self.later = [self.day() for _ in range(self.later_days)]
        self.plans = [self.plan(planner, day) for day in self.days]

    later_days = 10

    def plan(self, planner, day):
        spread = 0.25 * (planner == "noisy")
        costs = day @ (self.truth * self.rng.lognormal(0, spread, len(self.truth)))
        own = {"knows more": 0.2, "greedy": 0.1}.get(planner, 0) * np.median(costs)
        costs = costs + own * self.rng.normal(size=costs.shape)
        return (self.greedily if planner == "greedy" else self.solve)(costs)

    def items(self, **options):
        problems = (cio.Items(day, self.solve, **options) for day in self.days)
        return list(zip(problems, self.plans, strict=True))

    def oracles(self, *, solves=True, neighbours=False):
        """The same log through solvers that show no items."""

        def oracle(day):
            rows = day.reshape(-1, day.shape[-1])
            return cio.Oracle(
                (lambda cost: self.solve(day @ cost)) if solves else None,
                lambda plan: plan.ravel() @ rows,
                *[lambda plan: (moves @ rows for moves in self.moves(plan))] * neighbours,
            )

        return list(zip(map(oracle, self.days), self.plans, strict=True))

    def total(self, cost):
        """What the later days' plans under `cost` truly cost."""
        return sum((self.solve(day @ cost) * (day @ self.truth)).sum() for day in self.later)

    @functools.cached_property
    def least(self):
        return self.total(self.truth)

    def regret(self, cost):
        """In percent."""
        return 100 * (self.total(cost) / self.least - 1)

    def subgradient(self, passes):
        """What a user would write: normalised steps on the logarithms, of which the later half
        are averaged."""
        path, squares, counts = [np.log(self.used)], 0, 0
        for problem, plan in self.oracles() * passes:
            gap = problem.features(problem.solve(np.exp(path[-1]))) - problem.features(plan)
            squares, counts = squares + gap**2, counts + (gap != 0)
            usual = np.sqrt(squares / np.maximum(counts, 1) + 1e-300)
            path.append(path[-1] + 0.5 * gap / usual / np.sqrt(len(path)))
        return np.exp(np.mean(path[len(path) // 2 :], axis=0))


class Technicians(Model):
    """Each day 80 visits go to 90 technicians, by 12 terms. Nobody ever pays the last."""

    shape = 80, 90
    units = np.r_[5000, 60, 0.01, np.ones(9)]
    solve, moves = staticmethod(assign), staticmethod(swaps)

    def true_weights(self):
        return np.r_[self.rng.lognormal(0, 0.6, 11), 40] / self.units

    def day(self):
        flags = self.rng.random((*self.shape, 9)) < np.r_[np.linspace(0.6, 0.2, 8), 0.05]
        return np.dstack([self.rng.gamma(3, 1 / 3, (*self.shape, 3)), flags]) * self.units

    def greedily(self, costs):
        taken = np.zeros(costs.shape)
        for visit in self.rng.permutation(len(costs)):
            taken[visit, np.where(taken.any(axis=0), np.inf, costs[visit]).argmin()] = 1
        return taken


class Changeovers(Model):
    """A plant runs one of 12 products in each of 120 shifts. An item is a shift with the product
    before it and the one in it, so a plan is a chain, and one change moves two items.

    The eight terms are skewed and correlated. Three depend on the product that is run, and the
    others on the change of product.
    """

    shifts, products = 120, 12

    def true_weights(self):
        return self.rng.lognormal(0, 0.5, 8) / [100, 1, 1, 30, 1, 1, 1, 0.1]

    def day(self):
        shape = self.shifts, self.products, self.products
        running = self.rng.lognormal(0, 0.7, (shape[0], 1, shape[2], 3)) * np.ones((*shape, 1))
        running[..., 1] += running[..., 0] / 2
        setups = self.rng.exponential(1, (1, *shape[1:], 2)) * self.rng.uniform(
            0.5, 1.5, (*shape, 2)
        )
        flags = self.rng.random((*shape, 3)) < [0.5, 0.3, 0.15]
        return np.concatenate([running, setups, flags], axis=-1) * [100, 1, 1, 30, 1, 1, 1, 0.1]

    @staticmethod
    def chain(products, shape):
        taken = np.zeros(shape)
        taken[np.arange(shape[0]), np.r_[0, products[:-1]], products] = 1
        return taken

    def solve(self, costs):
        best, before = costs[0, 0], []
        for step in costs[1:]:
            through = best[:, None] + step
            before.append(through.argmin(axis=0))
            best = through.min(axis=0)
        products = [best.argmin()]
        for choices in reversed(before):
            products.append(choices[products[-1]])
        return self.chain(np.array(products[::-1]), costs.shape)

    def greedily(self, costs):
        """It looks one shift ahead."""
        products, ahead = [0], np.r_[costs[1:].min(axis=2), np.zeros((1, costs.shape[1]))]
        for step, later in zip(costs, ahead, strict=True):
            products.append((step[products[-1]] + later).argmin())
        return self.chain(np.array(products[1:]), costs.shape)

    def moves(self, plan):
        """For each shift, running another product in it."""
        products, size = plan.sum(axis=1).argmax(axis=1), self.products
        for shift, own in enumerate(products):
            every, first = np.arange(size), (shift * size + np.r_[0, products][shift]) * size
            items = [first + every, np.full(size, first + own)]
            if shift + 1 < len(products):
                after = (shift + 1) * size * size + products[shift + 1]
                items += [after + every * size, np.full(size, after + own * size)]
            changes = np.tile([1.0, -1, 1, -1][: len(items)], size)
            places = np.repeat(every, len(items)), np.transpose(items).ravel()
            yield sparse.csr_array((changes, places), (size, plan.size))


class Season:
    """A season of baseball as one plan. Its items pair a crew of umpires with a series, half-week
    after half-week."""

    def __init__(self, rows):
        self.table = rows.loc[:, "miles":].astype(float).reset_index(drop=True)
        self.taken = rows["taken"].to_numpy(float)
        self.ends = np.cumsum(rows.groupby("slot").size().to_numpy())[:-1]

    def squares(self, values):
        return [part.reshape(round(len(part) ** 0.5), -1) for part in np.split(values, self.ends)]

    def solve(self, costs):
        return np.concatenate([assign(square).ravel() for square in self.squares(costs)])

    def moves(self, plan):
        for start, square in zip([0, *self.ends], self.squares(plan), strict=True):
            for group in swaps(square):
                parts = group.data, group.indices + start, group.indptr
                yield sparse.csr_array(parts, (group.shape[0], len(plan)))

    def observation(self, neighbours=False):
        return cio.Items(
            self.table, self.solve, neighbours=self.moves if neighbours else None
        ), self.taken

    def foreseen(self, plan):
        """The share of the series that get the right crew."""
        return plan @ self.taken / self.taken.sum()


@functools.cache
def seasons():
    """Major League Baseball from 2001 to 2005."""
    rows = pytest.importorskip("pandas").read_csv(data_file("umpires", "pairs.csv.gz"))
    return [Season(year) for _, year in rows.groupby("season")]


def series_foreseen(estimate, later):
    return np.mean([year.foreseen(estimate.decide(year.observation()[0])) for year in later])
