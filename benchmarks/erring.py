"""Fits through a solver, to experts who err."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from measure import timed

import cio
from testbed.experts import (
    FAULTS,
    TRIP_COST,
    WASTES,
    driven_routes,
    grid_edges,
    mean_regret,
    sloppy_log,
    wasteful_trips,
)
from testbed.support import agreement, angle_between, teach, unit


def sloppy_experts() -> Iterator[str]:
    """held-out regret over the expert's own, and 90% intervals; 200 observations, 20 logs"""
    for kind in "subset", "grid":
        for fault in FAULTS:
            regrets, hits, solves = [], [], []
            for seed in range(1000, 1020):
                cost, log = sloppy_log(kind, fault, seed, 700)
                estimate, per = cio.fit(log[:200]), int(np.argmax(abs(cost[:4])))
                solves.append(estimate.solves / 200)
                own = [(p.features(a) - p.features(p.solve(cost))) @ cost for p, a in log]
                regrets.append([mean_regret(estimate.cost, cost, log[200:]), np.mean(own)])
                spans = estimate.trade_offs(per, 0.9)
                del spans[per]
                hits += [s.lower <= cost[j] / cost[per] <= s.upper for j, s in spans.items()]
            ratio = np.divide(*np.mean(regrets, axis=0))
            yield (
                f"{kind}, {fault}: {ratio:.4f} of the expert's; covered {np.mean(hits):.2f}; "
                f"{np.mean(solves):.0f} solves each"
            )


def real_routes() -> Iterator[str]:
    """Borlänge's last 282 trips, from the first 1,000 in five orders, each with its own seed"""
    trips, prior = driven_routes(), cio.Prior.nonnegative(5)
    fastest = np.mean([trip.solve([1, 0, 0, 0, 0]) == route for trip, route in trips[1000:]])
    yield f"the fastest route matches {fastest:.1%}"
    for seed in range(5):
        log = [trips[k] for k in np.random.default_rng(seed).permutation(1000)]
        seconds, estimate = timed(partial(cio.fit, log, prior=prior, seed=seed))
        yield (
            f"fit matches {agreement(estimate, trips[1000:]):.1%}, in {seconds:.1f} s and "
            f"{estimate.solves / 1000:.0f} solves each"
        )


def _subgradient(log: list, passes: int = 30) -> np.ndarray:
    """Averaged and exponentiated, from equal weights."""
    logs, costs = np.zeros(4), []
    for step, (problem, action) in enumerate(log * passes, 1):
        costs.append(unit(np.exp(logs)))
        logs += 0.3 * unit(problem.solve(costs[-1]) - action) / np.sqrt(step)
        logs = np.maximum(logs - logs.max(), -30)
    return np.mean(costs, axis=0)


def waste() -> Iterator[str]:
    """degrees off if every action holds waste, 20 logs each; then real trips with an overhead"""
    signs = cio.Prior.nonnegative(4)
    for name, prior in product(WASTES, (signs, None)):
        angles = []
        for seed in range(3000, 3020):
            log, learner = wasteful_trips(name, seed, 600), cio.Learner(4, prior=prior)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", cio.SuboptimalSolverWarning)
                teach(learner, log)
                costs = [
                    cio.fit(log[:200], prior=prior).cost,
                    learner.cost,
                    _subgradient(log[:200]),
                ]
            angles.append(np.degrees(angle_between(costs, TRIP_COST)))
        yield "{}, {}: fit {:.1f}, Learner {:.1f}, subgradient {:.1f}".format(
            name, "signs" if prior else "no prior", *np.mean(angles, axis=0)
        )
    for city in "Borlänge", "Shanghai":
        trips = driven_routes(city=city)
        totals = np.array([trip.features(route) for trip, route in trips[:1000]])
        boxes = [cio.Oracle(lambda c, p=p: p.features(p.solve(c)), np.array) for p, _ in trips]
        for share in 0, 0.2:
            log = list(zip(boxes[:1000], totals + share * totals.mean(axis=0), strict=True))
            estimate = cio.fit(log, prior=cio.Prior.nonnegative(totals.shape[1]))
            yield f"{city}, overhead {share:.0%}: matches {agreement(estimate, trips[1000:]):.1%}"


_SIDE, _DIM, _COUNT = 5, 6, 200


def _path(tails: np.ndarray, heads: np.ndarray, items: np.ndarray) -> cio.Path:
    return cio.Network(tails, heads, items).path(0, _SIDE**2 - 1)


def _fenchel_young(
    items: np.ndarray, routes: list[list[int]], sigma: float, solves: int
) -> np.ndarray:
    """PyEPO's loss on the same solver, with one draw an observation and epoch, and Adam."""
    import torch
    from pyepo import EPO
    from pyepo.func import perturbedFenchelYoung
    from pyepo.model.opt import optModel

    edges = grid_edges(_SIDE)
    taken = np.eye(len(edges[0]))
    grid = _path(*edges, taken)

    class Grid(optModel):
        def _getModel(self) -> tuple[None, list[int]]:
            self.modelSense = EPO.MINIMIZE
            return None, list(range(len(taken)))

        def setObj(self, lengths: np.ndarray) -> None:
            self.lengths = np.asarray(lengths, float)

        def solve(self) -> tuple[np.ndarray, float]:
            used = grid.features(grid.solve(self.lengths))
            return used, used @ self.lengths

    torch.manual_seed(0)
    loss = perturbedFenchelYoung(Grid(), n_samples=1, sigma=sigma, processes=1)
    features = torch.tensor(items, dtype=torch.float32)
    shown = torch.tensor(
        np.array([taken[route].sum(axis=0) for route in routes]), dtype=torch.float32
    )
    cost = torch.zeros(_DIM, requires_grad=True)
    optimizer = torch.optim.Adam([cost], lr=0.1)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, solves)
    for _ in range(solves):
        for batch in torch.randperm(len(routes)).split(32):
            optimizer.zero_grad()
            loss(features[batch] @ cost, shown[batch]).backward()
            optimizer.step()
        schedule.step()
    return cost.detach().numpy().astype(float)


def pyepo() -> Iterator[str]:
    """a 5 by 5 grid, beside PyEPO's perturbed Fenchel-Young loss at equal solves; eight logs"""
    import pyepo  # noqa: F401

    edges = grid_edges(_SIDE)
    for label, noise, closed in ("edge noise", 0.3, 0), ("closed edges", 0, 0.1):
        rows = []
        for seed in range(8):
            rng, calls = np.random.default_rng(seed), []
            cost = unit(rng.uniform(0.1, 1, _DIM))
            items = rng.lognormal(0, 0.6, (_COUNT + 1000, len(edges[0]), _DIM))
            felt = items @ cost
            felt += felt.std() * (
                noise * rng.normal(size=felt.shape) + 100 * (rng.random(felt.shape) < closed)
            )
            routes = [_path(*edges, lengths[:, None]).solve([1]) for lengths in felt]
            log = list(zip((_path(*edges, table) for table in items), routes, strict=True))
            counted = [
                (cio.Oracle(lambda c, p=p, n=calls: n.append(0) or p.solve(c), p.features), a)
                for p, a in log[:_COUNT]
            ]
            ours, estimate = timed(partial(cio.fit, counted))
            solves = len(calls) // _COUNT
            theirs, learned = timed(
                partial(_fenchel_young, items[:_COUNT], routes[:_COUNT], 1.0, solves)
            )
            regrets = [mean_regret(c, cost, log[_COUNT:]) for c in (estimate.cost, learned)]
            rows.append([solves, *regrets, ours, theirs])
        yield (
            "{}, {:.0f} solves: held-out regret {:.4f} against {:.4f}, in {:.2f} s against {:.2f} s"
        ).format(label, *np.mean(rows, axis=0))


ALL = [sloppy_experts, real_routes, waste, pyepo]
