import numpy as np
import pytest

import cio
from testbed.support import choices, cuts_of, extreme_rays, hidden, projection, teach, unit


def taught(log, prior=None):
    learner = cio.Learner(log[0][0].dim, prior=prior)
    teach(learner, log)
    return learner


@pytest.fixture(params=[cio.fit, taught])
def learn(request):
    return request.param


@pytest.mark.parametrize(("dim", "count"), [(2, 5), (4, 1), (4, 30), (8, 60)])
def test_a_choice_gets_its_exact_worst_regret(rng, learn, dim, count):
    cost = unit(rng.normal(size=dim))
    log = choices(rng, cost, count, size=4 if count == 1 else 10)
    model, rows = learn(log), cuts_of(log)
    for problem, action in choices(rng, cost, 40):
        certificate = model.certify(problem)
        assert certificate.action == problem.solve(model.cost)
        differences = problem.features(certificate.action) - problem.alternatives
        worst = max(np.linalg.norm(projection(rows, difference)) for difference in differences)
        assert certificate.regret_bound == pytest.approx(worst, abs=1e-8)
        assert certificate.certain == (worst < 1e-8)
        assert certificate.action == action or not certificate.certain


@pytest.mark.parametrize(("dim", "count"), [(2, 5), (4, 1), (4, 30), (8, 60), (14, 400)])
@pytest.mark.parametrize("signed", [False, True])
def test_a_solver_gets_a_sound_bound(rng, learn, dim, count, signed):
    cost, prior = unit(rng.uniform(size=dim)), cio.Prior.nonnegative(dim) if signed else None
    model, certain = learn(choices(rng, cost, count, size=3), prior=prior), 0
    for problem, _ in choices(rng, cost, 20, size=3):
        costs = []
        oracle = cio.Oracle(
            lambda c, p=problem, seen=costs: seen.append(c) or p.solve(c), problem.features
        )
        exact, bound = model.certify(problem), model.certify(oracle)
        assert bound.regret_bound >= exact.regret_bound - 1e-9
        assert bound.certain == exact.certain if dim <= 4 else bound.certain <= exact.certain
        assert not signed or np.min(costs) >= 0
        certain += bound.certain
    # A prior in many dimensions leaves only its own rays to ask the solver about.
    assert certain > 0 or count == 1 or (signed and dim > 10)


def test_cuts_found_by_a_solver_give_sound_certificates(rng):
    cost = unit(rng.normal(size=5))
    log = choices(rng, cost, 40)
    rays = extreme_rays(cuts_of(log), cost)
    estimate = cio.fit([(hidden(problem), action) for problem, action in log])
    for problem, _ in choices(rng, cost, 50):
        certificate = estimate.certify(hidden(problem))
        values = problem.alternatives @ rays.T
        assert (
            values[certificate.action] - values.min(axis=0)
        ).max() <= certificate.regret_bound + 1e-12


def test_certainty_does_not_depend_on_units(rng, learn):
    cost, scale = rng.normal(size=3), np.array([1e6, 1, 1e-6])
    log = choices(rng, cost, 10)
    plain, scaled = learn(log), learn([(cio.Choice(p.alternatives * scale), a) for p, a in log])
    for problem, _ in choices(rng, cost, 100):
        other = cio.Choice(problem.alternatives * scale)
        assert scaled.certify(other).certain == plain.certify(problem).certain
        assert scaled.certify(hidden(other)).certain <= plain.certify(problem).certain


def test_a_fresh_learner_knows_only_its_prior():
    problem = cio.Choice([[0, 0], [3, 4]])
    assert cio.Learner(2).certify(problem).regret_bound == pytest.approx(5)
    assert cio.Learner(2).certify(hidden(problem)).regret_bound >= 5
    assert cio.Learner(2, prior=cio.Prior.nonnegative(2)).certify(problem).certain
    round_prior = cio.Prior.cone([3, 4], 1.5)
    assert cio.Learner(2, prior=round_prior).certify(problem).certain


@pytest.mark.parametrize(
    ("table", "regret"), [([[1.7e12, 0], [1.7e12 + 10, 0]], 10), ([[1e6, 1e-9], [1e6, 2e-9]], 1e-9)]
)
def test_a_small_difference_between_large_alternatives_counts(table, regret):
    certificate = cio.Learner(2).certify(cio.Choice(table))
    assert not certificate.certain
    assert certificate.regret_bound == pytest.approx(regret)
