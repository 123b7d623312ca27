"""An estimate beside other weights, against plain counts and planted truths."""

import copy

import numpy as np
import pytest

import cio
from testbed.contexts import Seasons
from testbed.large_plans import Technicians
from testbed.rosters import IN_USE, WANTED, adapted, history, plan_of
from testbed.support import choices, counted, hidden

pd = pytest.importorskip("pandas")

OFF = np.array([2, 0.5, 2, 0.5, 2, 0.5])


def crews(seed, items=False):
    """A fit to 20 noisy plans from weights that are off by two, those plans, and 30 others."""
    days = Seasons("crews", "noisy", seed, matters=False, count=50, later=0)
    log, prior = days.log(items=items), cio.Prior.around(days.truth * OFF, factor=3)
    return cio.fit(log[:20], prior=prior, max_solves=200), log[:20], log[20:], days.truth


@pytest.mark.parametrize("items", [False, True])
@pytest.mark.parametrize("is_fitted", [False, True])
def test_the_verdicts_are_right(items, is_fitted):
    better = false = 0
    for estimate, fitted, later, truth in (crews(seed, items) for seed in range(20)):
        found = estimate.compare(fitted if is_fitted else later)
        assert (found.cross_fitted, found.measure) == (is_fitted, ["terms", "items"][items])
        better += found.verdict == "better"
        false += estimate.compare(fitted if is_fitted else later, truth).verdict == "better"
    assert better >= 16
    assert false <= 1


def test_a_fit_to_another_planner_is_worse():
    estimate, *_ = crews(0)
    days = Seasons("crews", "noisy", 5, matters=False, count=30, later=0)
    found = estimate.compare(days.log(), against=days.truth)
    assert found.verdict == "worse"
    assert found.difference.upper < 0
    assert str(found).startswith("Worse: in 30 plans")


def test_three_large_plans_give_a_verdict_by_their_items_and_not_by_their_totals():
    verdicts = []
    for days in (Technicians("noisy", 6, seed, later_days=0) for seed in range(5)):
        prior = cio.Prior.around(days.truth * np.tile(OFF, 2), factor=3)
        estimate = cio.fit(days.items()[:3], prior=prior, max_solves=30)
        verdicts.append(
            [estimate.compare(log[3:]).verdict for log in (days.items(), days.oracles())]
        )
    assert [items for items, _ in verdicts].count("better") >= 4
    assert {totals for _, totals in verdicts} == {"undecided"}


def test_the_figures_are_those_of_plain_solves():
    estimate, _, later, truth = crews(0, items=True)
    weights = np.arange(30) % 3
    found = estimate.compare(
        later, against=dict(zip(estimate.weights, truth, strict=True)), sample_weight=weights
    )
    plans = [
        [x for _, x in later],
        *([p.solve(c) for p, _ in later] for c in (truth, estimate.cost)),
    ]
    totals = [
        weights @ [p.features(x) for (p, _), x in zip(later, own, strict=True)] for own in plans
    ]
    assert np.array([*found.totals.values()]) == pytest.approx(np.transpose(totals))
    missed = [
        1 - weights @ (np.array(own) * plans[0]).sum(1) / (8 * weights.sum()) for own in plans
    ]
    assert (found.distance_against, found.distance) == pytest.approx(missed[1:])
    assert found.difference.value == pytest.approx(missed[1] - missed[2])
    assert found.count == 20
    excess = [
        w and (p.features(x) - p.features(estimate.decide(p))) @ estimate.cost
        for (p, x), w in zip(later, weights > 0, strict=True)
    ]
    assert [*found.worst] == np.argsort(excess)[::-1][:5].tolist()
    estimate, _, later, _ = crews(0)
    assert estimate.compare(later).distance == pytest.approx(estimate.score(later).distance)


def test_choices_are_compared_as_by_mcnemar(rng):
    log, other = choices(rng, [1, 2, 1], 2300, errors=0.2), [1, 1.7, 1.2]
    estimate = cio.fit(log[:300])
    found = estimate.compare(log[300:], other, level=0.9)
    own, theirs = np.transpose(
        [[p.solve(c) == k for c in (estimate.cost, other)] for p, k in log[300:]]
    )
    gain, margin = own.mean() - theirs.mean(), 1.645 * np.sqrt((own != theirs).sum()) / 2000
    assert found.difference == pytest.approx((gain, gain - margin, gain + margin), abs=2e-5)
    assert (found.measure, found.distance) == ("choices", pytest.approx(1 - own.mean()))


def test_one_person_s_choices_count_as_one(rng):
    estimate = cio.fit(choices(rng, [1, 2, 1], 300))
    log = choices(rng, [1, 2, 1], 400) + choices(rng, [2, 1, 1], 200)
    assert estimate.compare(log, [2, 1, 1]).verdict == "better"
    found = estimate.compare(log, [2, 1, 1], groups=np.repeat([*"abc"], 200))
    assert found.verdict == "undecided"
    assert "must come from other people" in str(found)


def test_as_many_more_plans_as_it_says_mostly_settle_it(rng):
    estimate, settled = cio.fit(choices(rng, [1, 2, 1], 300)), []
    while len(settled) < 30:
        log = choices(rng, [1, 2, 1], 60, errors=0.5)
        found = estimate.compare(log, [1, 1, 1.5])
        if found.verdict == "undecided" and found.more_plans:
            assert f"about {found.more_plans} choices more" in str(found)
            again = [log[k] for k in rng.integers(60, size=60 + found.more_plans)]
            settled.append(estimate.compare(again, [1, 1, 1.5]).verdict != "undecided")
    assert 0.6 < np.mean(settled) < 0.97


def test_weights_that_decide_alike_are_undecided_and_so_is_one_plan():
    estimate, _, later, _ = crews(0, items=True)
    same = estimate.compare(later, against=estimate)
    assert (same.verdict, same.difference, same.more_plans) == ("undecided", (0, 0, 0), None)
    one = estimate.compare(later[:1])
    assert (one.verdict, one.difference[1:]) == ("undecided", (-np.inf, np.inf))


def test_a_fit_that_has_learned_its_log_by_heart_gets_no_credit(rng):
    log = choices(rng, np.ones(30), 30, size=3, errors=1)
    estimate, other = cio.fit(log), rng.normal(size=30)
    assert estimate.matched == 1
    for model in estimate, cio.from_json(estimate.to_json()):
        found = model.compare([(cio.Choice(p.alternatives), k) for p, k in log[::-1]], other)
        assert (found.cross_fitted, found.verdict) == (True, "undecided")
        assert found.distance > 0.4


def test_a_cross_fit_keeps_to_the_budget_of_the_fit(rng):
    calls = []
    log = [(counted(hidden(p), calls), k) for p, k in choices(rng, [1, 2, 1], 20, errors=0.2)]
    estimate = cio.fit(log, prior=cio.Prior.around([1, 1, 1], factor=3), max_solves=60)
    calls.clear()
    estimate.compare(log)
    assert 2 * 20 < len(calls) <= 5 * 60 + 3 * 20


def test_each_plan_is_decided_in_its_context():
    days = Seasons("crews", "noisy", 0, count=90)
    log = days.log()
    estimate = cio.fit(log[:60], prior=days.prior, max_solves=600, context=days.context[:60])
    for part in slice(60, None), slice(60):
        found = estimate.compare(log[part], estimate.cost, context=pd.DataFrame(days.context[part]))
        assert found.verdict == "better"
    with pytest.raises(cio.InputError, match="depend on the context"):
        estimate.compare(log[60:])


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_large_model_is_compared_in_parts(rng, jobs):
    def nurses(rng):
        return [name for name in names if rng.random() < 0.5]

    weeks = history(rng, 8)
    names = [*plan_of(weeks[0][1])]
    log = [(adapted("cpsat", week, parts=nurses), plan_of(x)) for week, x in weeks]
    estimate = cio.fit(log[:4], prior=cio.Prior.around(IN_USE), max_solves=12)
    found = estimate.compare(log[4:], against=WANTED, n_jobs=jobs)
    assert (found.measure, found.count) == ("parts", 4)
    assert found.verdict != "better"
    assert "solved in parts" in found.summary.notes[0]
    expert = sum(problem.features(plan) for problem, plan in log[4:])
    assert [totals.expert for totals in found.totals.values()] == pytest.approx(expert)


def test_plans_are_relaxed_or_left_out_as_in_the_fit(rng):
    def day(values):
        weights = rng.integers(1, 9, 10)
        problem = cio.Knapsack(weights, 20, -values)
        return problem, cio.Knapsack(weights, 20 + 9 * (rng.random() < 0.3), -values).solve([1, 2])

    log = [day(values) for values in rng.random((60, 10, 2))]
    found = [
        cio.fit(log[:30], on_failure=how).compare(log[30:], [2, 1]) for how in ("relax", "skip")
    ]
    assert found[1].count < found[0].count == 30
    assert f"{30 - found[1].count} more were left out" in found[1].summary.notes[0]
    assert cio.fit(log[:30], on_failure="relax").score(log[30:]).count == 30


def test_a_diagonal_fit_is_compared_too(rng):
    log = choices(rng, [1, 2, 1], 400, errors=0.1)
    estimate = cio.fit(log[:200], covariance="diagonal")
    for part in log[200:], log[:200]:
        assert estimate.compare(part, [2, 0, 1]).verdict == "better"
    found = estimate.compare([(hidden(p), k) for p, k in log[200:]], [2, 0, 1])
    assert (found.verdict, found.measure) == ("better", "terms")
    assert found.totals["x0"].expert == pytest.approx(sum(p.features(k)[0] for p, k in log[200:]))


def test_a_curve_s_change_is_in_its_feature_s_own_units(rng):
    def five(costs):
        return costs.argsort().argsort() < 5

    tables = rng.uniform(0, 2, (60, 20, 2))
    log = [(cio.Items(t, five), five(t[:, 0] + t[:, 1] ** 3)) for t in tables]
    estimate = cio.fit(log[:40], curves=True, max_solves=400)
    other = np.linspace(1, 2, estimate.dim)
    found = estimate.compare(log[40:], other)
    straight = estimate.compare(log[40:], {"x1": 2, "x0": 1}).distance_against
    assert straight == pytest.approx(
        1 - np.mean([five(t @ [1, 2])[x] for t, (_, x) in zip(tables[40:], log[40:], strict=True)])
    )
    curves = cio.Curves(tables[:40].reshape(-1, 2))
    change = sum(
        (estimate.decide(p) - five(curves.transform(t) @ other)) @ t
        for (p, _), t in zip(log[40:], tables[40:], strict=True)
    )
    assert [float(row[4]) for row in found.summary.rows] == pytest.approx(change, rel=1e-3)


def test_what_cannot_be_compared_is_refused_with_its_cause(rng):
    estimate, fitted, later, truth = crews(0)
    edits = [(p, cio.Edited(p.solve(truth * OFF), x)) for p, x in later]
    causes = {
        "no weights in use": lambda: cio.fit(later, max_solves=90).compare(fitted),
        "a small part of those that were fitted": lambda: estimate.compare(fitted[:5]),
        "against was fitted to these": lambda: estimate.compare(fitted, against=estimate),
        "the one plan that was fitted": lambda: cio.fit(later[:1]).compare(later[:1], truth),
        "log is empty": lambda: estimate.compare([]),
        "against has length 2": lambda: estimate.compare(later, [1, 2]),
        "all zeros": lambda: estimate.compare(later, 0 * truth),
        "'km' is no term": lambda: estimate.compare(later, {"km": 1}),
        "level must be": lambda: estimate.compare(later, level=95),
        "edited actions stay close": lambda: estimate.compare(edits),
    }
    for cause, call in causes.items():
        with pytest.raises(cio.InputError, match=cause):
            call()


@pytest.mark.parametrize("count", [100, 700])
def test_a_log_that_overlaps_the_fitted_one_does_not_flatter_the_estimate(rng, count):
    log = choices(rng, np.ones(30), 2 * count, size=3, errors=1)
    estimate, other = cio.from_json(cio.fit(log[:count]).to_json()), rng.normal(size=30)
    for part in log[: count + 1], log[1:count]:
        assert estimate.compare(part, other).cross_fitted
    grown, later = (estimate.compare(part, other) for part in (log, log[count:]))
    assert not later.cross_fitted
    assert grown.cross_fitted if count == 700 else grown.difference == later.difference


def test_later_plans_that_repeat_the_totals_of_fitted_ones_are_not_taken_for_those(rng):
    for _ in range(30):
        tables = rng.integers(4, size=(80, 6, 2))
        log = [
            (hidden(cio.Choice(t)), int((t @ [1, 2] + rng.normal(size=6)).argmin())) for t in tables
        ]
        found = cio.fit(log[:40], max_solves=80).compare(log[40:], [2, 1])
        assert (found.cross_fitted, found.count) == (False, 40)


def test_the_worst_plans_of_a_cross_fit_are_the_estimate_s_own(rng):
    log = choices(rng, range(1, 11), 20)
    found = cio.fit(log).compare(log, np.ones(10))
    assert found.distance > 0
    assert found.worst == {}


def test_curves_are_compared_with_straight_weights():
    options = {"situation": "traveller", "alternative": "mode", "chosen": "chosen"}
    straight, curved = (
        cio.read_choices(
            cio.demo_file(), features="fare,time,wait", constants=True, curves=bends, **options
        )
        for bends in (False, True)
    )
    plain = cio.fit(straight[::2])
    found = cio.fit(curved[::2]).compare(curved[1::2], against=plain)
    assert found.distance_against == pytest.approx(1 - plain.score(straight[1::2]).accuracy)
    with pytest.raises(cio.InputError, match="against was fitted to these"):
        cio.fit(curved[::2]).compare(curved[::2], against=plain)


def test_the_fitted_log_keeps_its_groups(rng):
    people = np.repeat(range(10), 20)
    costs = (np.array([1, 2, 1.5]) * rng.lognormal(0, 0.8, (10, 3)))[people]
    problems = [cio.Choice(table) for table in rng.random((200, 6, 3))]
    log = [(problem, problem.solve(cost)) for problem, cost in zip(problems, costs, strict=True)]
    estimate = cio.fit(log, groups=people)
    given = estimate.compare(log, against=[3, 1, 1], groups=people)
    assert estimate.compare(log, against=[3, 1, 1]).difference == given.difference
    for own, seen in (estimate, copy.deepcopy(log)), (cio.from_json(estimate.to_json()), log):
        assert own.compare(seen, against=[3, 1, 1], groups=people).difference == given.difference
        with pytest.raises(cio.InputError, match="pass those as groups"):
            own.compare(seen, against=[3, 1, 1])
    assert "pass groups" in str(estimate.compare(choices(rng, [1, 2, 1.5], 30), [3, 1, 1]))


def test_a_later_plan_that_breaks_a_constraint_is_counted_and_explained(rng):
    problems = [cio.Knapsack(np.ones(9), 3, features=-rng.random((9, 2))) for _ in range(20)]
    log = [(problem, problem.solve([1, 2])) for problem in problems]
    estimate = cio.fit(log[:10], prior=cio.Prior.around([2, 1], factor=3), on_failure="relax")
    assert "relaxed" not in str(estimate.compare(log[10:]))
    log[12] = problems[12], np.ones(9)
    assert "'capacity' in 1" in str(estimate.compare(log[10:]))
    assert estimate.explain(*log[12]).rival.tolist() == [1] * 9
