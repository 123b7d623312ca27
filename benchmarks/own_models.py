"""People with a model of their own, a short log and a slow solver."""

from collections.abc import Iterator

import numpy as np

import cio
from testbed.experts import FAULTS, mean_regret, sloppy_log
from testbed.planners import (
    PLANNERS,
    battery_windows,
    dispatch_log,
    elevens_matched,
    excess,
    lineups,
    online_excess,
    played_costs,
    power_error,
    priors,
    subgradient,
    subgradient_steps,
    weights_in_use,
)

_SEEDS = range(1100, 1160)


def dispatchers() -> Iterator[str]:
    """held-out regret in percent after 40 plans, beside an exponentiated subgradient; 60 logs"""
    later = dispatch_log("optimal", 300, 2000)
    for planner in PLANNERS:
        cases = [(dispatch_log(planner, 40, seed), weights_in_use(seed)) for seed in _SEEDS]
        before = np.array([excess(used, later) for _, used in cases])
        baseline = np.mean([excess(subgradient(log, used, 5), later) for log, used in cases])
        yield f"{planner}: in use {100 * before.mean():.2f}, subgradient at 5 {100 * baseline:.3f}"
        for start in "in use", "signs":
            for budget in 5 * 40, None:
                fits = [cio.fit(log, prior=priors(u)[start], max_solves=budget) for log, u in cases]
                after = np.array([excess(estimate.cost, later) for estimate in fits])
                yield (
                    f"  from {start}, {np.mean([e.solves for e in fits]) / 40:.0f} solves: "
                    f"{100 * after.mean():.3f}, {after.mean() / baseline:.2f} of the subgradient's;"
                    f" halved in {np.sum(after < before / 2)} of {len(fits)}"
                )


def dispatchers_online() -> Iterator[str]:
    """the same planners: regret in percent over the first 40 periods, and the later 39"""
    for planner in PLANNERS:
        regrets = []
        for seed in _SEEDS:
            log, used = dispatch_log(planner, 40, seed), weights_in_use(seed)
            plays = [[*played_costs(log, priors(used)[start])] for start in ("in use", "signs")]
            regrets.append([online_excess(c, log) for c in (*plays, subgradient_steps(log, used))])
            regrets[-1].append(online_excess(plays[1][1:], log[1:]))
        yield "{}: in use {:.2f}, signs {:.1f}; subgradient {:.2f}; signs, later {:.2f}".format(
            planner, *100 * np.mean(regrets, axis=0)
        )


def few_solves() -> Iterator[str]:
    """the twelve sloppy experts with 50 observations, 20 logs each: a budget beside the default"""
    ratios, solves, hits = [], [], {None: [], 20: [], 10: [], 5: []}
    for kind, fault in ((kind, fault) for kind in ("subset", "grid") for fault in FAULTS):
        regrets = dict.fromkeys(hits, 0.0)
        for seed in _SEEDS[:20]:
            cost, log = sloppy_log(kind, fault, seed, 250)
            per = int(np.argmax(abs(cost[:4])))
            for each, found in hits.items():
                estimate = cio.fit(log[:50], max_solves=each and 50 * each)
                solves += [] if each else [estimate.solves / 50]
                regrets[each] += mean_regret(estimate.cost, cost, log[50:])
                spans = estimate.trade_offs(per, 0.9)
                del spans[per]
                found += [s.lower <= cost[j] / cost[per] <= s.upper for j, s in spans.items()]
        ratios.append([regret / regrets[None] for regret in regrets.values()])
    for (each, found), ratio in zip(hits.items(), np.exp(np.log(ratios).mean(axis=0)), strict=True):
        yield (
            f"{each or np.mean(solves):.0f} solves: {ratio:.2f} of the default's regret in the "
            f"geometric mean; 90% intervals cover {np.mean(found):.0%}"
        )


def real_lineups() -> Iterator[str]:
    """later elevens matched, from 120 earlier line-ups; 20 seeds"""
    early, late = lineups()
    rule = -np.array([1, 0, 0, 0, 100, 0, 0, 0, 0, 0] * 2)  # most fixtures, then the highest price
    yield f"the rule of thumb: {elevens_matched(rule, late):.1%}"
    yield f"the same on the earlier ones: {elevens_matched(rule, early):.1%}"
    fits = [cio.fit(early, seed=seed) for seed in range(20)]
    shares = [elevens_matched(estimate.cost, late) for estimate in fits]
    solves = np.mean([estimate.solves for estimate in fits]) / len(early)
    yield (
        f"fit: {shares[0]:.1%} by default; {min(shares):.1%} to {max(shares):.1%} by seed, and "
        f"{np.mean(shares):.1%} in the mean, at {solves:.0f} solves"
    )


def real_battery() -> Iterator[str]:
    """squared error of the power in 20 windows, from 22 others; five seeds"""
    log, later = battery_windows()
    yield f"standing idle: {power_error(np.array([0, 1, 1, 0, 0, 0]), later):.4f}"
    for each in 5, 20:
        fits = (cio.fit(log, max_solves=each * len(log), seed=seed) for seed in range(5))
        errors = [power_error(estimate.cost, later) for estimate in fits]
        yield f"{each} solves: {errors[0]:.4f} by default; {min(errors):.4f} to {max(errors):.4f}"


ALL = [dispatchers, dispatchers_online, few_solves, real_lineups, real_battery]
