"""Delivery tours as a sum over arcs, fitted to ten days with PyVRP as the solver.

    python examples/tours_as_items.py [FOLDER]

The days are those of tours.py. Here an arc has only four features: its distance, and three
measures of how often it was driven before.
"""

import sys
from pathlib import Path

import numpy as np
from tours import Arcs, Day, made_up_days, missed, read_days

import cio

FEATURES = ["distance", "habit", "recent habit on this weekday", "recent habit"]


def habit(day: Day, past: list[tuple[Day, Arcs]], weights: np.ndarray) -> np.ndarray:
    """For each arc of the day: the smoothed logarithm of its share of the drives from its tail."""
    counts = np.zeros(day.distances.shape)
    for (_, arcs), weight in zip(past, weights, strict=True):
        counts[tuple(np.array(sorted(arcs)).T)] += weight
    counts = counts[np.ix_(day.places, day.places)]
    return np.log(counts / (counts.sum(axis=1, keepdims=True) + 1e-9) + 0.1)


def observation(log: list[tuple[Day, Arcs]], number: int) -> tuple[cio.Items, np.ndarray]:
    """One day, as it looks from the days before it, and the arcs that were driven."""
    (day, driven), past = log[number], log[:number]
    same_weekday = np.array([earlier.weekday == day.weekday for earlier, _ in past])
    fading = 0.9 ** np.arange(number)[::-1]
    habits = [habit(day, past, w) for w in (np.ones(number), same_weekday * fading, fading)]
    table = np.dstack([day.distances[np.ix_(day.places, day.places)], *habits])

    def amounts(arcs: Arcs) -> np.ndarray:
        return np.array([[(tail, head) in arcs for head in day.places] for tail in day.places])

    # PyVRP aborts on a negative cost, and a habit's weight or the fit's noise would make some.
    problem = cio.Items(table, lambda costs: amounts(day.search(costs)), min_cost=0, gap=0.5)
    return problem, amounts(driven)


def fit_before(log: list[tuple[Day, Arcs]], number: int) -> cio.Estimate:
    days = [observation(log, earlier) for earlier in range(number - 10, number)]
    return cio.fit(days, feature_names=FEATURES, max_solves=10 * len(days))


def arcs_missed(estimate: cio.Estimate, log: list[tuple[Day, Arcs]], number: int) -> float:
    day, driven = log[number]
    planned = np.argwhere(estimate.decide(observation(log, number)[0]))
    return missed(driven, {(day.places[tail], day.places[head]) for tail, head in planned})


if __name__ == "__main__":
    days = read_days(Path(sys.argv[1])) if len(sys.argv) > 1 else made_up_days(60)
    recent = range(len(days) - len(days) // 4, len(days))
    fitted = fit_before(days, recent[0])
    learned = np.mean([arcs_missed(fitted, days, number) for number in recent])
    shortest = np.mean([missed(arcs, day.tours(day.distances)) for day, arcs in days[recent[0] :]])
    print({name: round(weight, 3) for name, weight in fitted.weights.items()})
    print(f"Arcs missed on the last {len(recent)} days: {learned:.1%}")
    print(f"By the shortest tours: {shortest:.1%}")
