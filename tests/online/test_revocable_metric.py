import numpy as np
import pytest

import cio
from testbed.support import unit, worst_difference


class Reference:
    """The method as it is stated, with the metric inverted afresh at every step."""

    def __init__(self, dim):
        self.point, self.terms, self.alpha, self.count = np.zeros(dim), [], dim**-0.5 / 3, 0
        self.revoked = 0

    def along(self, v):
        stiffness = sum(np.outer(u, u) / (8 * q) for u, q, _ in self.terms)
        return np.linalg.solve(np.eye(len(v)) + stiffness, v)

    def learn(self, v):
        left = self.alpha
        while left > 0:
            step = self.along(v)
            ends = [
                (4 * self.alpha * q - u @ (self.point - start)) / (u @ step) if u @ step > 0 else 9
                for u, q, start in self.terms
            ]
            time = min([left, *ends])
            self.point, left = self.point + time * step, left - time
            if time in ends:
                del self.terms[ends.index(time)]
                self.revoked += 1
        self.count += 1
        if (q := v @ self.along(v)) > (self.count + 1) ** -4:
            self.terms.append((v, q, self.point))


def test_agrees_with_a_plain_reference(rng):
    """The cost keeps changing, so that many terms are revoked."""
    learner, reference = cio.RevocableMetric(5), Reference(5)
    for cost in np.repeat(unit(rng.normal(size=(10, 5))), 25, axis=0):
        difference = worst_difference(learner.cost, cost)
        learner.update(difference, np.zeros(5))
        reference.learn(unit(difference))
        np.testing.assert_allclose(learner.cost, unit(reference.point), atol=1e-9)
    assert learner.held == len(reference.terms)
    assert reference.revoked > 20


def greedy(rng, played, cost):
    return worst_difference(played, cost)


def stingy(rng, played, cost):
    """Reveals as little as it can: a difference with a small share of the worst regret."""
    other = rng.normal(size=len(cost))
    span = np.linalg.qr(np.column_stack([played, cost]))[0]
    return unit(0.2 * worst_difference(played, cost) + unit(other - span @ (span.T @ other)))


def one_feature_at_a_time(rng, played, cost):
    pair = rng.choice(len(cost), 2, replace=False)
    difference = np.zeros(len(cost))
    difference[pair] = played[pair[::-1]] * [1, -1] if played[pair].any() else [1, 0]
    return unit(difference) * (1 if difference @ cost > 0 else -1)


@pytest.mark.parametrize("adversary", [greedy, stingy, one_feature_at_a_time])
@pytest.mark.parametrize("dim", [3, 10, 30])
def test_regret_stops_below_the_bound_against_an_adaptive_adversary(rng, dim, adversary):
    learner, cost, regrets = cio.RevocableMetric(dim), unit(rng.normal(size=dim)), []
    for _ in range(6000):
        difference = adversary(rng, learner.cost, cost)
        regrets.append(difference @ cost)
        learner.update(difference, 0 * difference)
    assert 0.1 < sum(regrets) <= 6.4 * np.sqrt(dim)
    assert sum(regrets[3000:]) < 0.01 * sum(regrets)


def test_few_terms_are_held_though_mistakes_never_end(rng):
    learner = cio.RevocableMetric(3)
    for difference in rng.normal(size=(20000, 3)):
        learner.update(-difference * np.sign(difference @ learner.cost), np.zeros(3))
    assert learner.held < 2000
    assert np.linalg.norm(learner.cost) == pytest.approx(1)
