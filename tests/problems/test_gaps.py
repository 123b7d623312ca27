"""A solver that stops within a relative gap of the best objective."""

import numpy as np
import pytest

import cio

COST = np.array([1.0, 2, 3])


def lazy_log(rng, count, left, stated):
    """The solver takes the worst action within `left` of the best, and the expert the best."""

    def solve(cost, table):
        values = table @ cost
        return np.where(values <= values.min() + left * abs(values.min()), values, -np.inf).argmax()

    return [
        (cio.Oracle(lambda c, t=t: solve(c, t), t.__getitem__, gap=stated), np.argmin(t @ COST))
        for t in rng.uniform(5, 6, (count, 30, 3))
    ]


def teach(log, prior):
    learner = cio.Learner(3, prior=prior)
    for problem, action in log:
        learner.observe(problem, action)
    return learner


@pytest.mark.parametrize("learn", [cio.fit, teach])
def test_only_an_answer_beyond_the_gap_gives_a_warning(rng, learn):
    prior = cio.Prior.nonnegative(3)
    model = learn(lazy_log(rng, 60, 0.01, 0.01), prior=prior)
    assert model.regret_bound is not None
    with pytest.warns(cio.SuboptimalSolverWarning):
        learn(lazy_log(rng, 60, 0.03, 0.01), prior=prior)


@pytest.mark.parametrize("learn", [cio.fit, teach])
def test_a_problem_with_a_gap_is_not_certified(rng, learn):
    model = learn(lazy_log(rng, 60, 0, 0), prior=cio.Prior.nonnegative(3))
    exact, rough = (model.certify(lazy_log(rng, 1, gap, gap)[0][0]) for gap in (0, 0.01))
    assert exact.regret_bound is not None
    assert (rough.regret_bound, rough.certain) == (None, False)


@pytest.mark.parametrize("gap", [-0.1, 1, np.nan, "1%", True, None])
def test_a_gap_is_a_share(gap):
    with pytest.raises(cio.InputError, match="gap"):
        cio.Oracle(abs, gap=gap)
