"""Logs on which a fit under default settings must not mislead."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp
from scipy.stats import norm

import cio
from testbed.experts import logit_log, pairs, panel_log
from testbed.support import crew_log, crews_regret


def listed(tables, felt):
    return list(zip(map(cio.Choice, tables), felt.argmin(axis=1).tolist(), strict=True))


def test_a_weak_signal_is_not_taken_for_a_sure_expert_who_blunders():
    truth, swollen = 0.1 * np.resize([1, -1, 0.5], 10), 0
    for rng in map(np.random.default_rng, range(100, 160)):
        tables = rng.normal(size=(300, 3, 10))
        estimate = cio.fit(listed(tables, tables @ truth - rng.gumbel(size=(300, 3))))
        swollen += np.linalg.norm(estimate.coefficients) > 3 * np.linalg.norm(truth)
    assert swollen <= 1


def test_a_logit_s_intervals_allow_for_groups():
    """Each of 30 people has a taste for the second feature, which is zero on average."""
    who, covered = np.repeat(range(30), 40), 0
    for rng in map(np.random.default_rng, range(100, 160)):
        tables, tastes = rng.normal(size=(1200, 3, 2)), np.c_[np.ones(30), rng.normal(size=30)]
        felt = np.einsum("nkd,nd->nk", tables, tastes[who]) - rng.gumbel(size=(1200, 3))
        estimate = cio.fit(listed(tables, felt), groups=who)
        covered += abs(estimate.coefficients[1]) < 1.96 * estimate.standard_errors[1]
    assert covered >= 52


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_few_groups_do_not_narrow_a_logit_s_intervals(count, rng):
    tables = rng.normal(size=(600, 3, 4))
    log = listed(tables, tables.sum(axis=2) - rng.gumbel(size=(600, 3)))
    errors = cio.fit(log, groups=np.arange(600) % count).standard_errors
    assert (errors > (1 - 1e-12) * cio.fit(log).standard_errors).all()


def crews(rng, count=20):
    def crew(terms):
        return cio.Oracle(lambda cost: np.argsort(terms @ cost)[:6], lambda k: terms[k].sum(0))

    days = map(crew, rng.exponential(size=(count, 15, 3)))
    return [(day, day.solve([1, 2, 3] * rng.lognormal(0, 0.2, 3))) for day in days]


def test_rounded_weights_are_not_tried_on_a_problem_that_the_fit_left_out(rng):
    (problem, plan), *rest = crews(rng)
    broken = cio.Oracle(lambda _: 1 / 0, problem.features)
    estimate = cio.fit([(broken, plan), *rest], on_failure="skip")
    weights = estimate.scaled_weights(largest=3, integer=True)
    assert weights.changed == estimate.scaled_weights(largest=3, integer=True, log=rest).changed


def test_an_edited_plan_is_explained_and_screened_as_its_final_plan(rng):
    log = crews(rng)
    edited = [(day, cio.Edited(day.solve([1, 1, 1]), plan)) for day, plan in log]
    estimate, first = cio.fit(edited), {"first": lambda _, plan: 0 in plan}
    assert str(estimate.explain(*edited[0])) == str(estimate.explain(*log[0]))
    assert str(estimate.screen_terms(edited, first)) == str(estimate.screen_terms(log, first))


def test_cross_validation_takes_curves_with_experts(rng):
    days = rng.exponential(size=(24, 15, 2))
    problems = [cio.Items(day, lambda costs: costs <= np.sort(costs)[5]) for day in days]
    log = [(problem, problem.solve([1, 2])) for problem in problems]
    found = cio.cross_validate(log, folds=2, curves=True, experts=[0, 1, 2, 3] * 6)
    assert found.score.count == 24


def test_cross_validation_scores_without_a_problem_whose_solver_fails(rng):
    log = crew_log(rng, [1, 2, 3], 16, noise=0.2)
    log[5] = cio.Oracle(lambda cost: 1 / 0, log[5][0].features), log[5][1]
    assert cio.cross_validate(log, folds=2, on_failure="skip").score.count == 15


@pytest.mark.parametrize(("huge", "every"), [(1e10, 500), (1e30, 500), (1e12, 2)])
def test_a_huge_value_is_as_if_its_alternative_were_not_there(rng, huge, every):
    tables, picks = logit_log(rng, np.array([1, -1, 2]), 500)
    plain = pairs(tables, picks)
    log = [
        (cio.Choice(np.vstack([table, [huge, 0, 0]])), pick) if k % every == 0 else plain[k]
        for k, (table, pick) in enumerate(zip(tables, picks, strict=True))
    ]
    assert cio.fit(log).coefficients == pytest.approx(cio.fit(plain).coefficients, rel=0.01)


def test_whole_numbers_keep_their_differences_beside_a_large_offset(rng):
    def problem(table):
        return cio.Oracle(lambda cost: ((table - table[0]) @ cost).argmin(), table.__getitem__)

    problems = [*map(problem, rng.integers(12, size=(80, 5, 2)) + np.array([0, 2 * 10**12]))]
    cost = cio.fit([(p, p.solve([1, 0.77])) for p in problems]).cost
    assert cost[1] / cost[0] == pytest.approx(0.77, rel=0.15)


def test_a_penalty_that_is_300_times_too_high_is_lowered(rng):
    log = crew_log(rng, [1, 2, 1], 40, noise=0.2, flagged=0.3)
    cost = cio.fit(log, prior=cio.Prior.around([1, 2, 300], factor=3)).cost
    assert 0.5 < cost[2] / cost[0] < 2


def test_a_column_for_every_grade_does_no_harm(rng):
    wanted = np.array([1, 0.7, 1.4, 1, 2.5, 3])
    log = crew_log(rng, wanted, 60, noise=0.2, grades=3)
    prior = cio.Prior.around([1, 0.7, 1.4, 2, 2, 2], factor=3)
    cost = cio.fit(log, prior=prior, experts=[0, 1] * 30).cost
    later = crew_log(rng, wanted, 200, grades=3)
    assert (
        crews_regret(cost, wanted, later) < crews_regret([1, 0.7, 1.4, 2, 2, 2], wanted, later) / 8
    )


def test_experts_with_three_decisions_each_have_the_likeliest_mean_and_spread(rng):
    tables, picks, who = panel_log(rng, rng.normal(2, 2, (600, 1)), 3, size=2)
    grid = np.linspace(-15, 15, 301)
    each = log_softmax(-tables * grid, axis=1)[range(1800), picks].reshape(600, 3, -1).sum(axis=1)
    best = minimize(lambda x: -logsumexp(each + norm.logpdf(grid, *x), axis=1).sum(), [2, 2]).x
    estimate = cio.fit(pairs(tables, picks), experts=who)
    assert [*estimate.coefficients, *estimate.spread] == pytest.approx(best, rel=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_two_experts_who_never_err_are_told_apart(seed):
    rng, own = np.random.default_rng(seed), np.array([[1, 1], [1, -1]])
    tables, picks, who = panel_log(rng, own, 100, size=4, noise=0)
    estimate = cio.fit(pairs(tables, picks), experts=who)
    assert [estimate.expert(k).cost for k in (0, 1)] == pytest.approx(own / 2**0.5, abs=0.06)
    assert estimate.spread.max() < 1000
