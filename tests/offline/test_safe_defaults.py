"""Logs on which a fit under default settings must not mislead."""

import numpy as np
import pytest

import cio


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
