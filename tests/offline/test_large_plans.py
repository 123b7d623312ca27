"""A few plans of real size."""

import numpy as np
import pytest

import cio
from testbed.large_plans import PLANNERS, Changeovers, Technicians, seasons, series_foreseen

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def reproduces(model, log):
    return all(np.allclose(p.features(model.decide(p)), p.features(plan)) for p, plan in log)


@pytest.mark.parametrize(("count", "budget"), [(1, None), (3, 15), (10, 50)])
@pytest.mark.parametrize("kind", [Technicians, Changeovers])
def test_a_plain_oracle_keeps_up_with_the_subgradient(kind, count, budget):
    regrets = []
    for seed in range(4):
        model = kind("knows more", count, seed, later_days=3)
        prior = cio.Prior.around(model.used, factor=3)
        estimate = cio.fit(model.oracles(), prior=prior, max_solves=budget)
        assert not estimate.consistent
        regrets.append([model.regret(cost) for cost in (estimate.cost, model.subgradient(5))])
    ours, theirs = np.mean(regrets, axis=0)
    assert ours < 1.6 * theirs


def drawn_case(seed):
    """From 1 to 100 plans of 6 to 5,000 items, but not many large ones."""
    rng = np.random.default_rng(seed)
    rows = int(np.exp(rng.uniform(np.log(2), np.log(71))))
    count = int(np.exp(rng.uniform(0, np.log(min(101, 600 / rows)))))
    model = Technicians(rng.choice(PLANNERS), count, seed, shape=(rows, rows + 1))
    model.later += [model.day() for _ in range(300 // rows)]
    if rng.random() < 0.3:  # weights in use that are hard to beat
        model.used = model.truth * rng.lognormal(0, 0.2, 12)
    priors = [
        cio.Prior.around(model.used, factor=3),
        cio.Prior.around(model.used, factor=1.3),
        cio.Prior.around(model.used, 0.3 * model.used),
        cio.Prior.around(model.used),
    ]
    log = model.items() if rng.random() < 0.5 else model.oracles()
    return model, log, priors[rng.integers(4)], [1, 2, 5, 20, None][rng.integers(5)]


def is_far_worse(model, cost):
    return model.regret(cost) > 2 * model.regret(model.used) + 5


# The seeds beyond the ranges are tiny plans, which some far-fetched cost reproduces.
@pytest.mark.parametrize("seed", [*range(60), 539, 1575, 3206, 4034, 4128])
def test_no_fit_is_far_worse_than_the_weights_in_use(seed):
    model, log, prior, each = drawn_case(seed)
    estimate = cio.fit(log, prior=prior, max_solves=each and each * len(log))
    assert not is_far_worse(model, estimate.cost)
    assert not estimate.consistent or reproduces(estimate, log)


@pytest.mark.parametrize("seed", [*range(60, 90), 102, 111, 356, 406, 466, 643, 659, 1007, 3258])
def test_no_learner_is_far_worse_than_the_weights_in_use(seed):
    model, log, prior, _ = drawn_case(seed)
    learner = cio.Learner(12, prior=prior)
    for problem, plan in log:
        learner.observe(problem, plan)
    assert not is_far_worse(model, learner.cost)
    assert not learner.consistent or reproduces(learner, log[-1:])


def test_intervals_of_items_cover():
    hits, widths = [], []
    for seed in range(12):
        model = Technicians(PLANNERS[1 + seed % 2], 3, seed, later_days=0)
        estimate = cio.fit(model.items(), prior=cio.Prior.around(model.used, factor=3))
        spans, ratios = estimate.trade_offs(0, 0.9), model.truth / model.truth[0]
        hits += [spans[j].lower <= ratios[j] <= spans[j].upper for j in range(1, 11)]
        widths += [spans[j].upper / spans[j].lower for j in range(1, 11)]
    assert np.mean(hits) >= 0.8
    assert 1 < np.median(widths) < 4


def test_intervals_of_items_cover_for_a_planner_whose_weights_vary():
    hits = []
    for seed in range(16):
        model = Changeovers("noisy", 10, seed, later_days=0)
        estimate = cio.fit(model.items(), prior=cio.Prior.around(model.used, factor=3))
        spans, ratios = estimate.trade_offs(0, 0.9), model.truth / model.truth[0]
        hits += [spans[j].lower <= ratios[j] <= spans[j].upper for j in range(1, 7)]
    assert np.mean(hits) >= 0.8


def test_one_season_of_umpires_foresees_a_third_of_later_series():
    """A random assignment foresees 7%."""
    estimate = cio.fit([seasons()[0].observation()], curves=True, max_solves=10)
    assert series_foreseen(estimate, seasons()[3:]) > 0.32


def test_a_season_behind_a_plain_oracle_teaches_more_than_chance():
    first, *_, last = seasons()
    curves = cio.Curves(first.table.to_numpy())
    bent, later = (curves.transform(year.table.to_numpy()) for year in (first, last))
    whole = cio.Oracle(lambda cost: first.solve(bent @ cost), lambda taken: taken @ bent)
    cost = cio.fit([(whole, first.taken)], curves=curves).cost
    assert last.foreseen(last.solve(later @ cost)) > 0.15


def test_an_alternative_that_nobody_takes_does_not_make_the_others_tie(rng):
    tables = np.dstack([rng.normal(size=(300, 4, 2)), np.tile(np.eye(4)[:, 1:], (300, 1, 1))])
    picks = np.argmin(tables[:, :3, :2] @ [1, 2] - rng.gumbel(size=(300, 3)), axis=1)
    log = list(zip(map(cio.Choice, tables), picks.tolist(), strict=True))
    estimate = cio.fit(log)
    assert not estimate.consistent
    assert estimate.score(log).accuracy > 0.65
