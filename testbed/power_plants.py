"""Unit commitment in Pyomo: which of 20 plants run in each of 48 hours, and at what power."""

import numpy as np
import pyomo.environ as pyo

import cio

WANTED = {"fuel": 1, "carbon": 25, "starts": 6, "running": 150, "ramping": 4, "reserve": 40}


def model_of(seed, plants=20, hours=48):
    """Two days of one fleet, with their own demand and fuel prices, and the terms."""
    fleet, rng = np.random.default_rng(plants), np.random.default_rng(seed)
    most = fleet.uniform(40, 300, plants).round().tolist()
    carbon, rest = fleet.uniform(0.2, 1.0, plants).tolist(), fleet.integers(1, 6, plants).tolist()
    price = (fleet.uniform(15, 45, plants) * rng.lognormal(0, 0.2, plants)).tolist()
    wear = fleet.uniform(0, 2, plants).tolist()  # of a rise in power
    shape = 0.55 + 0.22 * np.sin(2 * np.pi * (np.arange(hours) - 9) / 24)
    demand = (sum(most) * (shape + rng.normal(0, 0.04, hours))).tolist()

    m, cells = pyo.ConcreteModel(), [(g, t) for g in range(plants) for t in range(hours)]
    m.on, m.power = (
        pyo.Var(cells, within=pyo.Binary),
        pyo.Var(cells, bounds=lambda _, g, t: (0, most[g])),
    )
    m.start, m.ramp = (pyo.Var(cells, within=pyo.NonNegativeReals) for _ in range(2))
    m.short, m.rows = pyo.Var(range(hours), within=pyo.NonNegativeReals), pyo.ConstraintList()
    for g, t in cells:
        m.rows.add(m.power[g, t] <= most[g] * m.on[g, t])
        m.rows.add(m.power[g, t] >= 0.4 * most[g] * m.on[g, t])
        if t > 0:
            m.rows.add(m.start[g, t] >= m.on[g, t] - m.on[g, t - 1])
            m.rows.add(m.ramp[g, t] >= m.power[g, t] - m.power[g, t - 1])
            m.rows.add(
                sum(m.start[g, s] for s in range(max(t - rest[g], 0) + 1, t + 1)) <= m.on[g, t]
            )
    for t in range(hours):
        m.rows.add(sum(m.power[g, t] for g in range(plants)) == demand[t])
        m.rows.add(
            sum(most[g] * m.on[g, t] for g in range(plants)) + m.short[t] >= 1.15 * demand[t]
        )
    return m, {
        "fuel": sum(price[g] * m.power[g, t] for g, t in cells),
        "carbon": sum(carbon[g] * m.power[g, t] for g, t in cells),
        "starts": sum(most[g] * m.start[g, t] for g, t in cells),
        "running": sum(m.on.values()),
        "ramping": sum(wear[g] * m.ramp[g, t] for g, t in cells),
        "reserve": sum(m.short.values()),
    }


def problem_of(seed, plants=20, hours=48, **options):
    m, terms = model_of(seed, plants, hours)
    return cio.from_pyomo(m, terms, decisions=[m.on, m.power], **options)


def plan_of(seed, plants=20, hours=48, noise=100):
    """By a planner who has a cost of its own, of the size `noise`, for each hour of each plant."""
    m, terms = model_of(seed, plants, hours)
    draws = np.random.default_rng([seed, 1]).normal(0, noise, len(m.on)).tolist()
    own = sum(draw * on for draw, on in zip(draws, m.on.values(), strict=True))
    return cio.from_pyomo(m, terms, fixed=own, decisions=[m.on, m.power], gap=1e-3).solve(WANTED)
