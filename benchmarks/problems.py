"""The built-in solvers on public instances."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import fastest, isolated, timed
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import cio
from testbed.experts import TERRAIN, grid_world, value_iteration
from testbed.support import read_knapsack, read_network, regret_of, teach

_DRIVER = np.array([1, 0.6, 0.4])  # per minute, mile and link


def path_query() -> Iterator[str]:
    """Chicago Sketch, beside SciPy's Dijkstra on a matrix that is already built"""
    tails, heads, features = read_network("ChicagoSketch")
    network, graph = (
        cio.Network(tails, heads, features),
        csr_array((features @ _DRIVER, (tails, heads))),
    )
    ends = np.random.default_rng(0).integers(933, size=(500, 2)).tolist()
    ours, theirs = fastest(
        lambda: [network.path(source, target).solve(_DRIVER) for source, target in ends],
        lambda: [dijkstra(graph, indices=source, return_predecessors=True) for source, _ in ends],
    )
    yield (
        f"{ours / 500 * 1e6:.0f} us against {theirs / 500 * 1e6:.0f} us, "
        f"{theirs / ours:.1f} times as fast"
    )


def routes() -> Iterator[str]:
    """learning from 2,000 routes on Chicago Sketch, tested on 1,000 new trips"""
    network, prior = cio.Network(*read_network("ChicagoSketch")), cio.Prior.nonnegative(3)
    rng = np.random.default_rng(0)
    new = [network.path(*ends) for ends in rng.integers(933, size=(1000, 2))]
    for detours in 0, 0.2:
        log = []
        for source, via, target in rng.integers(933, size=(2000, 3)):
            legs = [(source, via), (via, target)] if rng.random() < detours else [(source, target)]
            route = [edge for leg in legs for edge in network.path(*leg).solve(_DRIVER)]
            log.append((network.path(source, target), route))
        learner = cio.Learner(3, prior=prior)
        online, _ = timed(partial(teach, learner, log))
        for name, (seconds, model) in {
            "Learner": (online, learner),
            "fit": timed(partial(cio.fit, log, prior=prior)),
        }.items():
            optimal = np.mean([regret_of(p, model.decide(p), _DRIVER) < 1e-9 for p in new])
            yield (
                f"{detours:.0%} detours, {name}: {optimal:.1%} of new routes optimal, "
                f"in {seconds:.2f} s"
                + (f" and {model.solves / len(log):.0f} solves each" if name == "fit" else "")
            )


def knapsack() -> Iterator[str]:
    """the hardest published instances, at the worst of three scales of the cost"""
    for name in "knapPI_3_1000_1000_1", "knapPI_1_10000_1000_1":
        values, weights, capacity = read_knapsack(name)
        problem = cio.Knapsack(weights, capacity)
        seconds = fastest(
            *(partial(problem.solve, -scale * values) for scale in (1e-9, 1, 1e9 / 7))
        )
        yield f"{name}: {max(seconds) * 1e3:.1f} ms"


def _grid(side: int, discount: float) -> tuple[cio.Mdp, partial]:
    moves, terrain = grid_world(np.random.default_rng(0), side)
    mdp = cio.Mdp(moves, terrain, np.eye(1, side**2)[0], discount)
    return mdp, partial(value_iteration, moves, terrain @ TERRAIN, discount, 1e-10)


def _solve_grid(side: int) -> None:
    _grid(side, 0.95)[0].solve(TERRAIN)


def grids() -> Iterator[str]:
    """slippery grids, beside value iteration to 1e-10 on SciPy's sparse matrices"""
    for side, discount in (45, 0.95), (45, 0.99), (45, 1), (317, 0.95):
        mdp, iterate = _grid(side, discount)
        ours, theirs = fastest(partial(mdp.solve, TERRAIN), iterate, repeats=2 + 500 // side)
        yield (
            f"{side**2:,} states, discount {discount}: {ours * 1e3:.0f} ms against "
            f"{theirs * 1e3:.0f} ms, {theirs / ours:.2f} times as fast"
        )
    yield f"100,489 states, built and solved: {isolated(_solve_grid, 317)[1]:.0f} MB"


ALL = [path_query, routes, knapsack, grids]
