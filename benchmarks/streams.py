"""Learner on experts who err or change."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import fastest, isolated, timed

import cio
from cio._core import Scenario
from testbed.experts import FAULTS, driven_routes, sloppy_log
from testbed.support import CHOICE_SETS, agreement, choices, data_file, hidden, teach, unit

_SETTINGS = "pointed", "general", "choice", "unlisted"
# The share of random actions, the noise on the cost, and the noise on items.
_STEADY = (0.01, 0, 0), (0.1, 0, 0), (0.3, 0, 0), (0, 0.05, 0), (0, 0.2, 0), (0.1, 0, 0.2)


def _learner(setting: str) -> cio.Learner:
    return cio.Learner(10, prior=cio.Prior.nonpositive(10) if setting == "pointed" else None)


def _is_alarmed(setting: str, faults: tuple[float, ...], run: int) -> bool:
    learner = _learner(setting)
    Scenario(setting, 10, 1000, run).play([learner], 2000, *faults)
    return bool(learner.changes)


def _delay(setting: str, faults: tuple[float, ...], run: int) -> float:
    """After 1,000 periods, another scenario's expert takes over."""
    learner, second = _learner(setting), Scenario(setting, 10, 1002, run)
    Scenario(setting, 10, 1001, run).play([learner], 1000, *faults)
    earlier = len(learner.changes)
    for period in range(1, 501):
        second.play([learner], 1, *faults)
        if len(learner.changes) > earlier:
            return period
    return np.inf


def changes() -> Iterator[str]:
    """false alarms in 2,000 steady periods, and the periods until a change is reported; d = 10"""
    for setting in _SETTINGS:
        alarms = [_is_alarmed(setting, faults, run) for faults in _STEADY for run in range(25)]
        delays = [[_delay(setting, f, run) for run in range(11)] for f in ((0, 0, 0), *_STEADY)]
        yield (
            f"{setting}: {sum(alarms)} alarms in {len(alarms)} runs; median delay "
            f"{np.median(delays):.0f}, and by expert {np.median(delays, axis=1).tolist()}"
        )


def sloppy_streams() -> Iterator[str]:
    """total regret over the expert's own in 1,000 periods, and the solves a period; 20 streams"""
    for kind in "subset", "grid":
        for fault in FAULTS:
            rows = []
            for seed in range(1000, 1020):
                cost, log = sloppy_log(kind, fault, seed, 1000)
                problems, actions = zip(*log, strict=True)
                learner = cio.Learner(6, prior=cio.Prior.nonnegative(6) if kind == "grid" else None)
                run = cio.simulate(learner, problems, cost, expert_actions=actions)
                own = sum((p.features(a) - p.features(p.solve(cost))) @ cost for p, a in log)
                rows.append([run.total_regret, own, run.solves_per_period, bool(learner.changes)])
            ours, own, solves, alarms = np.mean(rows, axis=0)
            yield f"{kind}, {fault}: {ours / own:.3f}, {solves:.1f} solves, {alarms:.0%} alarmed"


def _foreseen(learner: cio.Learner, log: list) -> list[bool]:
    hits = []
    for problem, action in log:
        hits.append(learner.decide(problem) == action)
        learner.observe(problem, action)
    return hits


def real_streams() -> Iterator[str]:
    """the share foreseen in five orders: all routes, and the second half of the choices"""
    trips, orders = driven_routes(), [np.random.default_rng(1000 + k) for k in range(5)]
    shares = [
        np.mean(_foreseen(cio.Learner(5, prior=cio.Prior.nonnegative(5)), shuffled))
        for shuffled in ([trips[k] for k in rng.permutation(len(trips))] for rng in orders)
    ]
    plain = np.mean([trip.solve([1, 0, 0, 0, 0]) == route for trip, route in trips])
    yield f"routes: {np.round(shares, 3).tolist()} against the fastest route's {plain:.3f}"
    for name, options in CHOICE_SETS.items():
        table = cio.read_choices(data_file("choice", name), constants=True, **options)
        half, logit, rows = len(table) // 2, cio.fit(table, method="logit"), []
        for rng in orders:
            log = table[rng.permutation(len(table))]
            hits = _foreseen(cio.Learner(len(table.feature_names)), list(log))
            rows.append([np.mean(hits[half:]), agreement(logit, log[half:])])
        ours, theirs = np.mean(rows, axis=0)
        yield f"{name}: {ours:.3f} against {theirs:.3f} for a logit that saw the whole table"


def erring_period() -> Iterator[str]:
    """a period with 10% blunders, beside argmin(Z @ c) on the same 10 by 10 tables"""
    rng = np.random.default_rng(0)
    cost = unit(rng.normal(size=10))
    listed = choices(rng, cost, 2000, errors=0.1)
    tables = [np.array(problem.alternatives) for problem, _ in listed]

    def numpy() -> None:
        for table in tables:
            np.argmin(table @ cost)

    for label, log in ("listed", listed), ("a callback", [(hidden(p), a) for p, a in listed]):
        learner = cio.Learner(10)
        teach(learner, log[:200])
        ours, theirs = fastest(partial(teach, learner, log), numpy)
        yield f"{label}: {ours / 2000 * 1e6:.0f} us, {ours / theirs:.0f} times NumPy's time"


def _stream(dim: int, periods: int) -> float:
    learner, scenario = cio.Learner(dim), Scenario("unlisted", dim, 0, 0)
    chunks = range(periods // 500)
    return (
        sum(timed(partial(scenario.play, [learner], 500, 0.1, 0.05))[0] for _ in chunks) / periods
    )


def long_streams() -> Iterator[str]:
    """an erring expert behind a solver"""
    for dim, periods in (10, 10_000), (10, 1_000_000), (25, 2000), (100, 2000), (300, 2000):
        seconds, memory = isolated(_stream, dim, periods)
        yield f"d = {dim}, {periods} periods: {seconds * 1e3:.2f} ms each, {memory:.1f} MB"


ALL = [changes, sloppy_streams, real_streams, erring_period, long_streams]
