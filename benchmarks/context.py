"""Weights that depend on a context, and rules that the model lacks."""

from collections.abc import Iterator

import numpy as np

import cio
from testbed.contexts import Seasons, feuding_log
from testbed.large_plans import Season
from testbed.planners import weights_in_use
from testbed.support import data_file

SEEDS = range(1000, 1020)  # the defaults were chosen on those below 20
PLANNERS = "optimal", "noisy", "knows more"


def _regrets(model, planner, seed, matters, items):
    days = Seasons(model, planner, seed, matters=matters, later=20 if items else 100)
    log, options = days.log(items=items), {"prior": days.prior, "max_solves": 600}
    one, by_day = cio.fit(log, **options), cio.fit(log, context=days.context, **options)
    apart = days.regret(days.fits_apart(items=items)) if matters else np.nan
    return days.regret(lambda _: one.cost), days.regret(by_day.cost_at), apart


def weights_by_context() -> Iterator[str]:
    """regret over one fit's, from 60 plans at ten solves; and of a fit to each quarter of them"""
    for model, items in ("crews", False), ("dispatch", False), ("technicians", True):
        for planner in PLANNERS:
            seeds = SEEDS[: 6 if items else None]
            used, idle = (
                np.sum([_regrets(model, planner, seed, matters, items) for seed in seeds], axis=0)
                for matters in (True, False)
            )
            yield (
                f"{model}, {planner}: {used[1] / used[0]:.3f}, apart {used[2] / used[0]:.3f}; "
                f"where nothing matters {idle[1] / idle[0]:.2f}"
            )


def learner_by_context() -> Iterator[str]:
    """a Learner's regret after 200 periods, over that of one without the context"""
    for matters in True, False:
        regrets = np.zeros(2)
        for days in (Seasons("crews", "noisy", s, matters=matters, count=200) for s in SEEDS):
            plain, by_day = (cio.Learner(6, prior=days.prior) for _ in range(2))
            for pair, row in zip(days.log(), days.context, strict=True):
                plain.observe(*pair)
                by_day.observe(*pair, context=row)
            regrets += days.regret(lambda _, own=plain: own.cost), days.regret(by_day.cost_at)
        yield f"the context {'matters' if matters else 'is idle'}: {regrets[1] / regrets[0]:.2f}"


def _named(log, seed):
    """The pairs that find_rules names, and those never made though the fit makes them 5 times."""
    estimate = cio.fit(log, prior=cio.Prior.around(weights_in_use(seed)), max_solves=750)
    own, made = sum(estimate.decide(p) for p, _ in log), sum(plan for _, plan in log)
    counted = [[tuple(pair)] for pair in np.argwhere((own >= 5) & (made == 0)).tolist()]
    return [rule.decisions for rule in estimate.find_rules(log)], counted


def hidden_rules() -> Iterator[str]:
    """of nine forbidden pairs in 150 plans, the share found; the logs without any that get one"""
    for planner in PLANNERS:
        found, false = np.zeros(2), np.zeros(2)
        for seed in SEEDS:
            log, pairs = feuding_log(planner, seed)
            found += [sum([pair] in named for pair in pairs) for named in _named(log, seed)]
            false += [bool(named) for named in _named(feuding_log(planner, seed, feuds=0)[0], seed)]
        own, counted = (
            f"{share:.0%} and {count:.0f} of {len(SEEDS)}"
            for share, count in zip(found / (9 * len(SEEDS)), false, strict=True)
        )
        yield f"{planner}: {own}; by a plain count {counted}"


def _report(one, by_day, rules, figure):
    yield f"one fit {figure(one):.3f}; by context {figure(by_day):.3f}"
    yield from (line for line in by_day.summary().fit if "the weight of" in line)
    yield f"{len(rules)} rules"
    yield from (rule.sentence for rule in rules[:5])


def umpires_by_month() -> Iterator[str]:
    """the share of the crews of 2004 and 2005 foreseen, with each half-week as a plan"""
    import pandas as pd

    rows = pd.read_csv(data_file("umpires", "pairs.csv.gz"))
    log, context, count = [], [], 0
    for (year, slot), part in rows.groupby(["season", "slot"]):
        week = Season(part)
        table = week.table.set_index(pd.MultiIndex.from_frame(part[["crew", "series"]]))
        log.append((cio.Items(table, week.solve), week.taken))
        context.append({"month": f"month {min(slot // 9, 5) + 1}"})
        count += year < 2004

    def foreseen(estimate):
        later = zip(log[count:], context[count:], strict=True)
        plans = [
            (estimate.at(row) if estimate.context_names else estimate).decide(problem) @ taken
            for (problem, taken), row in later
        ]
        return sum(plans) / sum(taken.sum() for _, taken in log[count:])

    one = cio.fit(log[:count], max_solves=10 * count)
    by_month = cio.fit(log[:count], max_solves=10 * count, context=context[:count])
    return _report(one, by_month, one.find_rules(log[:count]), foreseen)


def deliveries_by_weekday() -> Iterator[str]:
    """the share of the arcs of days 154 to 200 foreseen, from days 50 to 148"""
    from recorded import delivery_days

    log = delivery_days()
    weekdays = np.loadtxt(data_file("deliveries", "days.csv"), str, delimiter=",", skiprows=1)[:, 1]

    def foreseen(estimate):
        hits = []
        for (problem, arcs), day in zip(log[154:], weekdays[154:], strict=True):
            plan = (estimate.at(day) if estimate.context_names else estimate).decide(problem)
            hits += [plan.get(tuple(arc), 0) for arc in arcs.to_numpy()]
        return np.mean(hits)

    options = {"max_solves": 990, "on_failure": "relax"}
    one = cio.fit(log[50:149], **options)
    by_day = cio.fit(log[50:149], context={"weekday": weekdays[50:149]}, **options)
    return _report(one, by_day, one.find_rules(log[50:149]), foreseen)


ALL = [
    weights_by_context,
    learner_by_context,
    hidden_rules,
    umpires_by_month,
    deliveries_by_weekday,
]
