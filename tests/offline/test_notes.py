"""Each kind of note appears where it must, and nowhere else, at a tight and a loose budget."""

import re

import numpy as np
import pytest

import cio
from testbed.support import hidden

COST = np.array([1.0, 2, 1.5])
BUDGETS = [5, None]  # solves for each plan


def best_five(costs):
    return costs.argsort().argsort() < 5


def crews(rng, count=40, noise=0.15, change=None, solve=best_five, cost=COST, habit=0.0):
    """The table of a day has a row for each of 20 people, of whom five are taken."""
    log = []
    for table in rng.exponential(size=(count, 20, 3)):
        if change:
            change(table)
        felt = table @ (cost * rng.lognormal(0, noise, 3)) + habit * rng.normal(size=20)
        problem = cio.Oracle(lambda c, t=table: solve(t @ c), lambda x, t=table: x @ t)
        log.append((problem, best_five(felt)))
    return log


def constant(table):
    table[:, 2] = 1


def never_worth_it(table):
    table[:, 2] = 100 * (np.arange(20) < 3)


def sloppy(costs):
    return best_five(np.where(np.arange(20) % 2, costs, np.inf))


def around(cost):
    return {"prior": cio.Prior.around(cost, factor=3)}


SIGNS = {"prior": cio.Prior.nonnegative(3)}
# The words of a note, then the log and options under which it must appear, and must not.
CASES = {
    "cannot identify the weights of 'x2'": [({"change": constant}, SIGNS), ({}, SIGNS)],
    "never incurs 'x2'": [({"change": never_worth_it}, around(COST)), ({}, around(COST))],
    "whether the fit is better than the weights in use": [
        ({}, around(COST)),
        ({"count": 160}, around([1, 0.3, 5])),
    ],
    "does not show that the experts differ": [({}, {"experts": [0, 1] * 20}), ({}, {})],
    "it is a heuristic": [({"solve": sloppy}, SIGNS), ({}, SIGNS)],
    "The log is consistent": [({"noise": 0, "count": 8}, around(COST * [1, 1, 1.01])), ({}, SIGNS)],
    "Noise: ": [({}, SIGNS), ({"noise": 0, "count": 8}, around(COST))],
}


@pytest.mark.filterwarnings("ignore::cio.SuboptimalSolverWarning")
@pytest.mark.parametrize("budget", BUDGETS)
@pytest.mark.parametrize("words", CASES)
def test_a_note_on_a_solver_s_log(rng, words, budget):
    for (kind, options), is_due in zip(CASES[words], [True, False], strict=True):
        log = crews(rng, **kind)
        # One solve in sixteen tries the weights in use, and an exact cost takes whole passes.
        each = budget and budget * (4 if words in ("The log is consistent", "Noise: ") else 1)
        text = str(cio.fit(log, max_solves=each and each * len(log), **options).summary())
        assert (words in text) == is_due, text


def picks(rng, count=300, noise=1.0, change=None, value=lambda t: t @ COST):
    tables = rng.normal(size=(count, 4, 3))
    if change:
        change(tables)
    felt = value(tables) - noise * rng.gumbel(size=(count, 4))
    return [(cio.Choice(t), int(k)) for t, k in zip(tables, felt.argmin(axis=1), strict=True)]


def twin(tables):
    tables[..., 2] = tables[..., 1] + 0.01 * tables[..., 2]


def shunned(tables):
    tables[..., 2] = 50 * (np.arange(4) == 3)


def flat(tables):
    tables[..., 2] = 0


def rounded(tables):
    tables[:] = tables > 0


LISTED = {
    "each never varies": ({"change": flat}, {}),
    "nearly collinear": ({"change": twin}, {}),
    "no finite estimate for 'x2'": ({"change": shunned}, {}),
    "not straight for 'x0'": ({"value": lambda t: t @ COST + 2 * t[..., 0] ** 2}, {}),
    "The prior's bounds hold back 'x1'": ({"value": lambda t: t @ [1, -1, 1]}, SIGNS),
    "better than a trivial rule": ({"value": lambda t: 3 * t[..., 0]}, {}),
    "The model fits badly": ({"value": lambda t: 0 * t[..., 0]}, {}),
    "consistent by chance": ({"count": 4, "noise": 0}, {}),
    "more than four standard deviations": (
        {},
        {"prior": cio.Prior.around([1, 2, -1], [0, 0.2, 0.2])},
    ),
    "With so few experts": ({}, {"experts": [0, 1, 2] * 100}),
}


@pytest.mark.parametrize("words", LISTED)
def test_a_note_on_lists(rng, words):
    kind, options = LISTED[words]
    assert words in str(cio.fit(picks(rng, **kind), **options).summary())
    assert words not in str(cio.fit(picks(rng)).summary())


@pytest.mark.parametrize("budget", [0.5, 2, 5, None])
def test_a_share_is_of_the_whole_log_or_says_of_how_many(rng, budget):
    log, in_use = crews(rng), [2, 1, 1.5]
    estimate = cio.fit(log, max_solves=budget and int(budget * 40), **around(in_use))
    text = str(estimate.summary())
    shares = [np.mean([(p.solve(c) == x).all() for p, x in log]) for c in (estimate.cost, in_use)]
    said = [
        re.search(r"explains (?P<share>[\d.]+)% of (a sample of (?P<count>\d+))?", text),
        re.search(
            r"(sample of (?P<count>\d+)[^,\n]*)?, the weights in use match (?P<share>.*?)%", text
        ),
    ]
    for match, share in zip(said, shares, strict=True):
        assert bool(match["count"]) == bool(budget)
        count = float(match["share"]) * int(match["count"] or 40) / 100
        assert count == pytest.approx(round(count) if budget else 40 * share, abs=0.03)
    assert ("uses part of it" in text) == (budget == 0.5)


def test_a_few_answers_do_not_show_that_terms_vary_together(rng):
    def penalised(table):
        table[:] = table > 1

    for _ in range(20):
        log = crews(rng, 6, 0, penalised)
        estimate = cio.fit(log, max_solves=30, **around(COST * [1, 1, 1.5]))
        assert (np.count_nonzero(estimate.unidentified, axis=1) == 1).all()
        assert "never varies" not in str(estimate.summary())


def test_the_optima_of_a_solver_with_a_tolerance_are_not_called_inconsistent(rng):
    def problem(targets):
        def solve(cost):
            return cost @ targets / cost.sum() + 1e-4 * rng.normal(size=2)

        return cio.Oracle(solve, lambda x: ((x - targets) ** 2).sum(axis=1), gap=1e-3)

    log = [(p, p.solve(COST)) for p in map(problem, rng.normal(size=(10, 3, 2)))]
    assert "inconsistent" not in str(cio.fit(log, **SIGNS).summary())
    assert "inconsistent" in str(cio.fit(crews(rng), **SIGNS).summary())


def test_an_explanation_calls_an_action_optimal_only_where_that_is_known(rng):
    estimate, choice = cio.fit(picks(rng)), cio.Choice([[1, 0, 0], [0, 1, 0], [5, 5, 5]])
    assert "It is optimal under" in str(estimate.explain(choice, 1))
    assert "optimal" not in str(estimate.explain(hidden(choice), 1))
    heuristic = cio.Oracle(lambda _: 2, choice.features)
    assert "the solver does not find the optimum" in str(estimate.explain(heuristic, 1))
