"""Simulated experts who know more than the features, and the public log of driven routes."""

import csv
import functools
import itertools

import numpy as np
from scipy import sparse

import cio
from testbed.support import CHOICE_SETS, data_file, unit

# name: noise on the cost, noise on each item, share of items closed, share of random actions
FAULTS = {
    "cost noise": (0.2, 0, 0, 0),
    "item noise": (0, 0.2, 0, 0),
    "much item noise": (0, 0.6, 0, 0),
    "closed items": (0, 0, 0.15, 0),
    "random actions": (0, 0, 0, 0.1),
    "both": (0, 0.2, 0, 0.1),
}


def grid_edges(side):
    """Tails and heads of the edges down and to the right."""
    nodes = np.arange(side * side).reshape(side, side)
    return np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()], np.r_[
        nodes[1:].ravel(), nodes[:, 1:].ravel()
    ]


def _subset(items):
    return cio.Oracle(
        lambda cost: np.argpartition(items @ cost, 8)[:8], lambda x: items[np.sort(x)].sum(axis=0)
    )


def _grid(items):
    return cio.Network(*grid_edges(8), items).path(0, 63)


def _road_features(rng, dim):
    """Skewed, correlated and partly rare."""
    items = rng.lognormal(0, 0.6, (112, dim))
    items[:, 1] += items[:, 0]
    items[:, -2:] *= rng.random((112, 2)) < [0.4, 0.1]
    return items


def sloppy_log(kind, fault, seed, count, dim=6):
    """The true cost and a log, of picks of 8 items in 40 ("subset") or of paths on a "grid"."""
    rng = np.random.default_rng(seed)
    cost = unit(rng.normal(size=dim) if kind == "subset" else rng.uniform(0.1, 1, dim))
    on_cost, on_items, closed, at_random = FAULTS[fault]
    make, log = _subset if kind == "subset" else _grid, []
    for _ in range(count):
        items = rng.normal(size=(40, dim)) if kind == "subset" else _road_features(rng, dim)
        felt = items @ (cost + on_cost * rng.normal(size=dim) / np.sqrt(dim))
        felt += felt.std() * (
            on_items * rng.normal(size=len(felt)) + 100 * (rng.random(len(felt)) < closed)
        )
        if rng.random() < at_random:
            felt = rng.normal(size=len(felt))
        log.append((make(items), make(felt[:, None]).solve([1])))
    return cost, log


TRIP_COST = np.array([1, 3, 0.5, 2])
WASTES = {
    "a spur": lambda rng, edges: rng.choice(edges, 4).sum(axis=0),
    "an overhead": lambda rng, edges: np.array([5, 0, 0, 2]),
    "a huge overhead": lambda rng, edges: np.array([100, 0, 30, 0]),
    "a part left out": lambda rng, edges: np.array([-6, 0, 0, 0]),
}


def wasteful_trips(waste, seed, count):
    """Paths on a grid behind a black box. Each action's features hold one of the `WASTES`."""
    rng, log = np.random.default_rng(seed), []
    for edges in rng.lognormal(0, 0.6, (count, 112, 4)):
        trip = cio.Network(*grid_edges(8), edges).path(0, 63)
        totals = cio.Oracle(lambda cost, trip=trip: trip.features(trip.solve(cost)), np.array)
        log.append((totals, totals.solve(TRIP_COST) + WASTES[waste](rng, edges)))
    return log


def mean_regret(cost, true_cost, log):
    return np.mean(
        [(p.features(p.solve(cost)) - p.features(p.solve(true_cost))) @ true_cost for p, _ in log]
    )


def logit_log(rng, coefficients, count, size=3, blunders=0.0):
    """The tables, and the picks of a logit."""
    tables = rng.normal(size=(count, size, len(coefficients)))
    picks = np.argmin(tables @ coefficients - rng.gumbel(size=(count, size)), axis=1)
    return tables, np.where(rng.random(count) < blunders, rng.integers(size, size=count), picks)


def pairs(tables, picks):
    return [(cio.Choice(table), int(pick)) for table, pick in zip(tables, picks, strict=True)]


def log_with_a_huge_value(rng, cost, position):
    """600 choices under a noisy cost. In one, a first feature of 9999 rules an alternative out."""
    tables = rng.normal(size=(600, 5, len(cost)))
    tables[position, 0, 0] = 9999
    felt = cost + 0.4 * rng.normal(size=(600, len(cost)))
    return pairs(tables, np.einsum("nkd,nd->nk", tables, felt).argmin(axis=1))


def town_trips(seed, count=300, kilometre=1.0, worth=5):
    """Drivers minimise minutes + `worth` km, and each finds a quarter of the streets closed."""
    rng = np.random.default_rng(seed)
    tails, heads = grid_edges(10)
    both_ways = np.r_[tails, heads], np.r_[heads, tails]
    streets = np.tile(rng.uniform([0.5, 0.1], [5, 1], (len(tails), 2)), (2, 1))
    town, log = cio.Network(*both_ways, streets * [1, kilometre]), []
    while len(log) < count:
        closed = np.tile(rng.random(len(tails)) < 0.25, 2)
        ends = rng.choice(100, 2, replace=False).tolist()
        route = cio.Network(*both_ways, np.c_[streets, closed]).path(*ends).solve([1, worth, 1e6])
        if not closed[route].any():
            log.append((town.path(*ends), route))
    return log


def habitual_trips(seed, count, side=12, detours=0.0):
    """The true cost and a log, in a town with edge terms. Drivers mind minutes and lights."""
    rng = np.random.default_rng(seed)
    tails, heads = grid_edges(side)
    streets = np.c_[rng.uniform(0.5, 1.5, len(tails)), rng.random(len(tails)) < 0.2]
    town = cio.Network(tails, heads, streets, directed=False, feature_names=["minutes", "lights"])
    town = town.with_edge_terms(range(len(tails)))
    cost, log = np.r_[1, 0.5, rng.uniform(-0.45, 0.45, len(tails))], []
    for source, via, target in rng.integers(side * side, size=(count, 3)):
        legs = [(source, via), (via, target)] if rng.random() < detours else [(source, target)]
        route = [edge for leg in legs for edge in town.path(*leg).solve(cost)]
        log.append((town.path(source, target), route))
    return cost, log


@functools.cache
def driven_routes(terms=None, city="Borlänge"):
    """Cars' trips, with any `terms`: for each "link" or each "turn". In Borlänge the features are
    minutes, links, and left, right and U-turns. In Shanghai they are km, links, and km of two
    classes of small road."""
    folder = {"Borlänge": "routes", "Shanghai": "taxis"}[city]
    turns = np.genfromtxt(data_file(folder, "turns.csv"), delimiter=",", names=True)
    features = [turns[name] for name in turns.dtype.names[2:]]
    if "links" not in turns.dtype.names:
        features.insert(1, np.ones(len(turns)))
    network, log = cio.Network(turns["tail"], turns["head"], np.transpose(features)), []
    if terms:
        network = network.with_edge_terms(turns["head"] if terms == "link" else None)
    with data_file(folder, "trips.csv").open() as file:
        for _, rows in itertools.groupby(csv.DictReader(file), lambda row: row["trip"]):
            links = [int(row["link"]) for row in rows]
            trip = network.path(links[0], links[-1])
            log.append((trip, trip.from_nodes(links)))
    return log


MEAN, SPREAD = np.array([1, -1, 0.5, 2]), np.array([1, 0.5, 0, 1])


def people(rng, count, spread=SPREAD):
    """Their logit coefficients, a row each."""
    return MEAN + spread * rng.normal(size=(count, len(MEAN)))


def panel_log(rng, coefficients, each, size=3, noise=1.0):
    """The tables, picks and experts of `each` logit choices by every person."""
    owners = np.repeat(np.arange(len(coefficients)), each)
    tables = rng.normal(size=(len(owners), size, coefficients.shape[1]))
    felt = np.einsum("nkd,nd->nk", tables, coefficients[owners])
    return tables, (felt - noise * rng.gumbel(size=felt.shape)).argmin(axis=1), owners


def earlier_and_later(name):
    """A public table with its experts: the first 70% of each person's choices, and the rest."""
    table = cio.read_choices(data_file("choice", name), expert="id", **CHOICE_SETS[name])
    _, starts, owners, counts = np.unique(
        table.experts, return_index=True, return_inverse=True, return_counts=True
    )
    is_early = np.arange(len(table)) - starts[owners] < np.round(0.7 * counts[owners])
    return table[np.flatnonzero(is_early)], table[np.flatnonzero(~is_early)]


TERRAIN = np.array([1.0, 3, 8])


def grid_world(rng, side, slip=0.2):
    """Sparse transitions, and each cell's terrain. The last cell is a goal that costs nothing."""
    states = side * side
    cells = np.stack(np.divmod(np.arange(states), side), axis=1)
    ends = np.clip(cells[:, None] + [[0, 1], [0, -1], [1, 0], [-1, 0]], 0, side - 1) @ [side, 1]
    ends[-1] = states - 1
    chances = np.tile((1 - slip) * np.eye(4) + slip / 4, (states, 1))
    rows = np.repeat(np.arange(4 * states), 4)
    moves = sparse.csr_array((chances.ravel(), (rows, np.repeat(ends, 4, axis=0).ravel())))
    terrain = np.eye(3)[rng.integers(3, size=states)]
    terrain[-1] = 0
    return moves, terrain


def value_iteration(moves, step_costs, discount, precision=1e-12):
    """Each action's total in each state."""
    values, change = np.zeros(len(step_costs)), np.inf
    while change > precision * np.abs(values).max():
        totals = step_costs[:, None] + discount * (moves @ values).reshape(len(values), -1)
        best = functools.reduce(np.minimum, totals.T)
        values, change = best, np.abs(best - values).max()
    return totals


def walkers(rng, worlds, episodes, steps, slip=0.2, errors=0.0, discount=0.95, side=6):
    """A log of episodes from the first cell, and each world's arrays."""
    log, arrays, goal = [], [], side * side - 1
    for _ in range(worlds):
        moves, terrain = grid_world(rng, side, slip)
        policy = value_iteration(moves, terrain @ TERRAIN, discount).argmin(axis=1)
        chances, walks = moves.toarray(), []
        for _ in range(episodes):
            state, walk = 0, []
            while state != goal and len(walk) < steps:
                walk.append((state, rng.integers(4) if rng.random() < errors else policy[state]))
                state = rng.choice(goal + 1, p=chances[4 * state + walk[-1][1]])
            walks.append(walk)
        log.append((cio.Mdp(moves, terrain, np.eye(goal + 1)[0], discount), walks))
        arrays.append((moves, terrain))
    return log, arrays


def soft_log_policy(parts, coefficients):
    """The logarithm of each action's probability in each state, by soft value iteration."""
    moves, features, _, discount = parts
    costs = np.where(moves.any(axis=2), features @ coefficients, np.inf)
    goes_on = (discount < 1) | features.any(axis=(1, 2))
    values = np.zeros(len(moves))
    for _ in range(10_000):
        totals = costs + discount * moves @ values
        soft = -np.logaddexp.reduce(-totals, axis=1)
        if np.abs(soft * goes_on - values).max() < 1e-10:
            break
        values = soft * goes_on
    return soft[:, None] - totals


def soft_episodes(rng, parts, coefficients, count, length=10):
    """Those of an expert who picks by the logit over soft values."""
    moves, features, start, _ = parts
    policy, episodes = np.exp(soft_log_policy(parts, coefficients)), []
    for state in rng.choice(len(start), count, p=start):
        episodes.append([])
        while len(episodes[-1]) < length and features[state].any():
            action = rng.choice(moves.shape[1], p=policy[state])
            episodes[-1].append((state, action))
            state = rng.choice(len(start), p=moves[state, action])
    return episodes


def bus_engines():
    """Rust's process and each bus's months. The features are a replacement and the mileage."""
    months = np.genfromtxt(data_file("buses", "months.csv"), int, delimiter=",", names=True)
    driven = months["next_state"] - np.where(months["replaced"], 0, months["state"])
    moves, features = np.zeros((90, 2, 90)), np.zeros((90, 2, 2))
    for state, (bins, share) in itertools.product(
        range(90), enumerate(np.bincount(driven) / len(driven))
    ):
        moves[state, [0, 1], [min(state + bins, 89), bins]] += share
        features[state] = [0, state / 1000], [1, 0]
    buses = (months[months["bus"] == bus] for bus in np.unique(months["bus"]))
    episodes = [bus[["state", "replaced"]].tolist() for bus in buses]
    return cio.Mdp(moves, features, np.eye(90)[0], 0.9999), episodes
