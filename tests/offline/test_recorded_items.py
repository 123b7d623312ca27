"""Actions of `Items` of which only some amounts were written down."""

import itertools

import numpy as np
import pytest

import cio
from testbed.large_plans import Technicians, assign

pd = pytest.importorskip("pandas")


def with_gaps(rng, plan, share=0.6):
    """Whole visits go unrecorded."""
    return cio.Recorded(np.where(rng.random((len(plan), 1)) < share, plan, np.nan))


@pytest.mark.parametrize("options", [{}, {"min_cost": 0}])
@pytest.mark.parametrize("online", [False, True])
def test_six_tenths_of_the_decisions_mend_the_weights_in_use(rng, online, options):
    own = in_use = 0
    for days in (Technicians("knows more", 30, seed, shape=(20, 24)) for seed in range(3)):
        log = [(problem, with_gaps(rng, plan)) for problem, plan in days.items(**options)]
        prior = cio.Prior.around(days.used, factor=3)
        model = (
            cio.Learner(12, prior=prior) if online else cio.fit(log, prior=prior, max_solves=300)
        )
        for pair in log if online else ():
            model.observe(*pair)
        own, in_use = own + days.regret(model.cost), in_use + days.regret(days.used)
    assert own < 0.25 * in_use


def test_an_explanation_completes_the_plan_at_the_least_cost(rng):
    table = rng.exponential(size=(5, 5, 2))
    problem, values = cio.Items(table, assign), np.full((5, 5), None)
    estimate = cio.fit([(problem, assign(table @ [1, 2]))])
    costs = table @ estimate.cost
    values[0, costs[0].argmax()], values[1, costs[1].argmin()] = 1, 0
    orders = [
        order
        for order in itertools.permutations(range(5))
        if order[0] == costs[0].argmax() and order[1] != costs[1].argmin()
    ]
    best = min(orders, key=lambda order: costs[range(5), order].sum())
    plan = estimate.explain(problem, cio.Recorded(values.tolist())).action
    assert tuple(plan.argmax(axis=1)) == best


def test_a_series_may_lack_the_rows_that_were_not_recorded():
    bids = pd.DataFrame({"price": [5, 3, 4, 9], "delay": [1, 4, 2, 9]}, index=[*"abcd"])
    problem = cio.Items(bids, lambda costs: costs <= np.sort(costs)[1])
    estimate = cio.fit([(problem, [1, 0, 1, 0])])
    log = [(problem, cio.Recorded(pd.Series(part))) for part in ({"c": 1, "b": 0}, {"d": 1})]
    assert estimate.score(log).accuracy == 0.5


def test_no_bound_rests_on_a_partly_recorded_plan(rng):
    log = [(cio.Items(t, assign), assign(t @ [1, 2])) for t in rng.exponential(size=(20, 5, 5, 2))]
    assert cio.fit(log).regret_bound < 0.2
    log = [
        (problem, cio.Recorded(np.r_[plan[:3], np.full((2, 5), np.nan)])) for problem, plan in log
    ]
    learner = cio.Learner(2)
    for pair in log:
        learner.observe(*pair)
    assert cio.fit(log).regret_bound in (None, 1)  # one holds for any cost
    assert not any(learner.certify(problem).certain for problem, _ in log)


@pytest.mark.parametrize(
    ("recorded", "cause"),
    [
        (cio.Recorded([1, 0, 1], error=0.1), "without `error`"),
        (cio.Recorded([np.nan] * 3), "no item an amount"),
        (cio.Recorded([0.5, np.nan, 1]), "only zeros, ones and NaN"),
        (cio.Recorded([0, 0, np.nan]), "no plan with the recorded amounts"),
        (cio.Recorded([1, np.nan]), "in the shape"),
    ],
)
def test_a_record_that_cannot_be_completed_is_refused(recorded, cause):
    problem = cio.Items(np.eye(3), lambda costs: costs.argsort().argsort() < 2)
    with pytest.raises(cio.InputError, match=cause):
        cio.fit([(problem, recorded)])
