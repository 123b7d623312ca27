"""Rules that the model lacks, against planted ones."""

import itertools

import numpy as np
import pytest

import cio
from testbed.contexts import Seasons, feuding_log
from testbed.large_plans import assign
from testbed.planners import weights_in_use

pd = pytest.importorskip("pandas")


def rules_in(log, seed=0):
    prior = cio.Prior.around(weights_in_use(seed), factor=3)
    return cio.fit(log, prior=prior, max_solves=5 * len(log)).find_rules(log)


@pytest.mark.parametrize("planner", ["optimal", "noisy", "knows more"])
def test_forbidden_pairs_are_found_and_no_others(planner):
    found = false = 0
    for seed in range(3):
        log, pairs = feuding_log(planner, seed)
        named = [rule.decisions for rule in rules_in(log, seed)]
        found += sum([pair] in named for pair in pairs)
        false += sum(decisions not in [[pair] for pair in pairs] for decisions in named)
    assert found >= 0.8 * 27
    assert false <= 1


def test_a_log_without_rules_seldom_gets_any():
    planners = itertools.cycle(["noisy", "knows more"])
    logs = [feuding_log(next(planners), seed, feuds=0, count=60)[0] for seed in range(20)]
    assert sum(bool(rules_in(log)) for log in logs) <= 2


def test_a_rule_s_evidence_is_counted_from_the_estimate_s_own_plans():
    log, _ = feuding_log("noisy", 0)
    estimate = cio.fit(log, prior=cio.Prior.around(weights_in_use(0), factor=3), max_solves=750)
    counts, rules = sum(estimate.decide(p) for p, _ in log), estimate.find_rules(iter(log))
    assert [rule.exceptions for rule in rules] == [counts[rule.decisions[0]] for rule in rules]
    assert [rule.p_value for rule in rules] == sorted(rule.p_value for rule in rules)
    assert (rules[0].plans, rules[0].always) == (150, False)
    assert f"never takes {rules[0].decisions[0]}" in str(rules[0])
    assert "fix it at zero in the model, and fit again" in rules[0].sentence


def staffed(costs):
    """Each day, the cheapest nurses take two places on each of three shifts."""
    taken = np.zeros(costs.shape)
    for day in range(costs.shape[1]):
        taken[:, day] = assign(np.repeat(costs[:, day], 2, axis=1)).reshape(-1, 3, 2).sum(axis=2)
    return taken


def rosters(rng, count, habit):
    log = []
    for table in rng.exponential(size=(count, 10, 28, 3, 4)):
        costs = table @ [1, 2, 1, 0.5] + 0.5 * rng.normal(size=(10, 28, 3)) + habit
        log.append((cio.Items(table, staffed), staffed(costs)))
    return log


@pytest.mark.parametrize("count", [3, 40])
def test_a_nurse_who_never_works_nights_is_one_rule(rng, count):
    habit = np.zeros((10, 28, 3))
    habit[4, :, 2] = 100
    log = rosters(rng, count, habit)
    (rule,) = cio.fit(log, max_solves=5 * count).find_rules(log)
    assert rule.decisions == [(4, day, 2) for day in range(28)]
    assert "never takes any of the 28 decisions (4, *, 2)" in rule.sentence


def test_a_nurse_who_always_works_on_the_first_day_is_one_rule(rng):
    habit = np.zeros((10, 28, 3))
    habit[7, 0] = -100
    log = rosters(rng, 60, habit)
    (rule,) = cio.fit(log, max_solves=300).find_rules(log)
    assert (rule.always, rule.decisions) == (True, [(7, 0, shift) for shift in range(3)])
    assert "require one of them" in rule.sentence


def test_items_of_a_frame_go_by_their_labels_in_any_order(rng):
    names, log = pd.Index([f"supplier {k}" for k in range(20)]), []
    for _ in range(100):
        frame = pd.DataFrame(rng.exponential(size=(20, 2)), names).sample(15, random_state=rng)
        costs = frame @ [1, 2] + 0.2 * rng.normal(size=15) + 100 * (frame.index == "supplier 3")
        log.append((cio.Items(frame, lambda c: c <= np.sort(c)[4]), costs.rank() <= 5))
    (rule,) = cio.fit(log).find_rules(log)
    assert rule.decisions == [("supplier 3",)]
    assert rule.plans == sum("supplier 3" in plan for _, plan in log)


def test_a_closed_road_is_found(rng):
    nodes = np.arange(36).reshape(6, 6)
    ends = [
        pair
        for a, b in [(nodes[:-1], nodes[1:]), (nodes.T[:-1], nodes.T[1:])]
        for pair in zip(a.ravel(), b.ravel(), strict=True)
    ]
    tails, heads = np.array(ends + [pair[::-1] for pair in ends]).T
    features, log = rng.uniform(1, 2, (120, 2)), []
    roads, closed = cio.Network(tails, heads, features), 14
    for source, target in rng.integers(36, size=(600, 2)):
        felt = features @ [1, 2] * rng.lognormal(0, 0.05, 120) + 100 * (np.arange(120) == closed)
        route = cio.Network(tails, heads, felt[:, None]).path(source, target).solve([1])
        log.append((roads.path(source, target), route))
    rules = cio.fit(log, max_solves=3000).find_rules(log)
    assert rules[0].decisions == [closed]
    assert f"edge[{closed}: {tails[closed]} to {heads[closed]}]" in rules[0].sentence


def test_the_context_is_no_rule():
    days = Seasons("crews", "noisy", 0)
    log = days.log(items=True)
    estimate = cio.fit(log, prior=days.prior, max_solves=600, context=days.context)
    assert estimate.find_rules(log, context=days.context) == []
    with pytest.raises(cio.InputError, match="has 2 rows"):
        estimate.find_rules(log, context=days.context[:2])


def test_a_log_that_shows_no_decisions_is_refused():
    log = [(cio.Choice([[1, 0], [0, 1]]), 0)]
    with pytest.raises(cio.InputError, match="Choice does not show"):
        cio.fit(log).find_rules(log)
    with pytest.raises(cio.InputError, match="empty"):
        cio.fit(log).find_rules([])
