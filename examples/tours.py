"""Delivery tours as planners make them, learned day by day with PyVRP as the solver.

    python examples/tours.py [FOLDER]

FOLDER holds days.csv, stops.csv, arcs.csv and distances.csv of Mandi, Canoy, Bucarey and Guns
(2021). Without it, the planners are made up: they mind distance, and have habits of their own.
"""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations
from scipy import sparse

import cio

Arcs = set[tuple[int, int]]
WEEKDAYS = 7


@dataclass
class Day:
    """A problem. The features are the distance, a term per arc, and one per arc and weekday."""

    distances: np.ndarray  # between all places; the depot is 0
    weekday: int
    demands: dict[int, int]
    vehicles: int
    capacity: int

    @property
    def dim(self) -> int:
        return 1 + (1 + WEEKDAYS) * self.distances.size

    def features(self, arcs: Arcs) -> sparse.csr_array:
        flat = np.ravel_multi_index(np.array(sorted(arcs)).T, self.distances.shape)
        columns = np.r_[0, 1 + flat, 1 + (1 + self.weekday) * self.distances.size + flat]
        values = np.r_[self.distances.flat[flat].sum(), np.ones(2 * len(flat))]
        return sparse.csr_array((values, columns, [0, len(columns)]), shape=(1, self.dim))

    def solve(self, cost: np.ndarray) -> Arcs:
        terms = cost[1:].reshape(-1, *self.distances.shape)
        return self.tours(cost[0] * self.distances + terms[0] + terms[1 + self.weekday])

    def tours(self, arc_costs: np.ndarray) -> Arcs:
        costs = arc_costs[np.ix_(self.places, self.places)]
        return self.search(costs - costs.min())

    @property
    def places(self) -> list[int]:
        return [0, *self.demands]

    def search(self, costs: np.ndarray) -> Arcs:
        """From costs between the day's places. It is short, so the tours are seldom the best."""
        places = self.places
        # PyVRP takes whole numbers that are not negative. Planners send out every vehicle, so
        # going on to a customer is made dearer than any return to the depot.
        whole = np.rint(1000 * costs / (costs.max() or 1)).astype(int)
        whole[1:, 1:] += 2500
        whole[1:, 0] += 1000
        np.fill_diagonal(whole, 0)
        data = pyvrp.ProblemData(
            locations=[pyvrp.Location(0, 0) for _ in places],
            clients=[pyvrp.Client(k, delivery=[q]) for k, q in enumerate(self.demands.values(), 1)],
            depots=[pyvrp.Depot(0)],
            vehicle_types=[pyvrp.VehicleType(self.vehicles, capacity=[self.capacity])],
            distance_matrices=[whole],
            duration_matrices=[0 * whole],
        )
        arcs: Arcs = set()
        for route in pyvrp.solve(data, MaxIterations(60), collect_stats=False).best.routes():
            stops = [places[1 + visit.idx] for visit in route if visit.is_client()]
            arcs.update(zip([0, *stops], [*stops, 0], strict=True))
        return arcs


def read_days(folder: Path) -> list[tuple[Day, Arcs]]:
    def rows(name: str) -> list[list[int]]:
        with (folder / name).open() as file:
            return [[int(float(cell)) for cell in row] for row in list(csv.reader(file))[1:]]

    distances = np.loadtxt(folder / "distances.csv", delimiter=",")
    log = {
        day: (Day(distances, weekday, {}, vehicles, capacity), set())
        for day, weekday, vehicles, capacity in rows("days.csv")
    }
    for day, stop, demand in rows("stops.csv"):
        log[day][0].demands[stop] = demand
    for day, tail, head in rows("arcs.csv"):
        log[day][1].add((tail, head))
    return list(log.values())


def made_up_days(count: int) -> list[tuple[Day, Arcs]]:
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 30, (15, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    felt = distances + rng.normal(0, 6, distances.shape)
    log = []
    for number in range(count):
        stops = sorted(rng.choice(np.arange(1, 15), 11, replace=False).tolist())
        day = Day(distances, number % 5, dict.fromkeys(stops, 1), vehicles=3, capacity=5)
        log.append((day, day.tours(felt)))
    return log


def missed(driven: Arcs, planned: Arcs) -> float:
    return len(driven - planned) / len(driven)


def learn(log: list[tuple[Day, Arcs]]) -> list[float]:
    """The share of each day's arcs that is missed, knowing only the days before it."""
    dim = log[0][0].dim
    learner = cio.Learner(dim, prior=cio.Prior.around(np.eye(1, dim)[0], known=[0]))
    shares = []
    for day, driven in log:
        shares.append(missed(driven, learner.decide(day)))
        learner.observe(day, driven)
    return shares


if __name__ == "__main__":
    days = read_days(Path(sys.argv[1])) if len(sys.argv) > 1 else made_up_days(60)
    recent = len(days) // 4
    learned = np.mean(learn(days)[-recent:])
    shortest = np.mean([missed(arcs, day.tours(day.distances)) for day, arcs in days[-recent:]])
    print(f"Arcs missed on the last {recent} days: {learned:.1%}")
    print(f"By the shortest tours: {shortest:.1%}")
