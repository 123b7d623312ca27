"""How often a comparison gives the right verdict."""

import collections
from collections.abc import Iterator

import numpy as np

import cio
from testbed.contexts import Seasons
from testbed.large_plans import Changeovers, Technicians

SEEDS = range(1000, 1100)  # the method was tried out on those below 100


def _halved_or_doubled(rng, truth):
    return truth * 2.0 ** rng.permutation(np.resize([1, -1], len(truth)))


def _small(model, planner, items):
    def logs(seed):
        days = Seasons(model, planner, seed, matters=False, count=70, later=0)
        log, rng = days.log(items=items), np.random.default_rng([seed, 1])
        truth, days.truth = days.truth, _halved_or_doubled(rng, days.truth)
        stranger = [
            (problem, days.plan(planner, day, days.context[0]))
            for (problem, _), day in zip(log[50:], days.days[50:], strict=True)
        ]
        return truth, log[:20], log[20:50], stranger

    return logs


def _large(model, planner):
    def logs(seed):
        days = model(planner, 9, seed, later_days=0)
        log, rng = days.items(), np.random.default_rng([seed, 1])
        truth, days.truth = days.truth, _halved_or_doubled(rng, days.truth)
        plans = [days.plan(planner, day) for day in days.days[6:]]
        return truth, log[:3], log[3:6], [(p, x) for (p, _), x in zip(log[6:], plans, strict=True)]

    return logs


def _verdicts(logs, seeds):
    """The wrong planner's weights are each off by a factor of two, as those in use are."""
    counts = collections.Counter()
    for seed in seeds:
        truth, fitted, later, stranger = logs(seed)
        in_use = _halved_or_doubled(np.random.default_rng([seed, 2]), truth)
        options = {"prior": cio.Prior.around(in_use, factor=3), "max_solves": 10 * len(fitted)}
        own, wrong = cio.fit(fitted, **options), cio.fit(stranger, **options)
        for name, log in ("later", later), ("fitted", fitted):
            counts[name, 0] += own.compare(log).verdict == "better"
            counts[name, 1] += own.compare(log, against=truth).verdict == "better"
            counts[name, 2] += wrong.compare(log, against=truth).verdict == "worse"
    shares = {key: f"{count / len(seeds):.0%}" for key, count in counts.items()}
    return "; ".join(
        f"{name} {', '.join(shares[name, k] for k in range(3))}" for name in ("later", "fitted")
    )


def verdicts(seeds=SEEDS) -> Iterator[str]:
    """better than weights off by 2, better than the true ones, a wrong planner's fit worse"""
    for model in "dispatch", "crews":
        for planner, items in ("noisy", False), ("noisy", True), ("knows more", True):
            kind = "Items" if items else "Oracle"
            yield f"{model}, {planner}, {kind}: {_verdicts(_small(model, planner, items), seeds)}"


def verdicts_of_three_plans(seeds=SEEDS) -> Iterator[str]:
    """the same from three large plans, compared on three others"""
    for model in Technicians, Changeovers:
        for planner in "noisy", "knows more":
            yield f"{model.__name__}, {planner}: {_verdicts(_large(model, planner), seeds)}"


ALL = [verdicts, verdicts_of_three_plans]
