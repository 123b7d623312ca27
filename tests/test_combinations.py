"""Each option beside each kind of fit: it takes effect, or it is refused by name."""

import itertools

import numpy as np
import pytest

import cio
from testbed.support import angle_between, counted, crew_log, hidden, teach

WANTED = np.array([1.0, 2, 1.5])
KINDS = {  # the noise on the weights, whether it is behind a solver, the options, words of the plan
    "exact": (0, True, {}, "exact"),
    "logit": (0.3, False, {}, "likelihood"),
    "moments": (0.3, True, {}, "moments"),
    "logarithms": (0.3, True, {"prior": cio.Prior.nonnegative(3)}, "logarithms"),
    "diagonal": (0.3, True, {"covariance": "diagonal"}, "diagonal"),
}
FULL, NOISY = [*KINDS][:4], [*KINDS][1:4]


def log_of(rng, kind, costs, blunders=0.0, transform=lambda table: table):
    """A decision among eight for each row of `costs`, and the options of that kind of fit."""
    noise, is_hidden, options, _ = KINDS[kind]
    log = []
    for cost, table in zip(costs, rng.random((len(costs), 8, 3)), strict=True):
        pick = (table @ (cost * rng.lognormal(0, noise, 3))).argmin()
        problem = cio.Choice(transform(table))
        pick = rng.integers(8) if rng.random() < blunders else pick
        log.append((hidden(problem) if is_hidden else problem, int(pick)))
    return log, options


@pytest.mark.parametrize("kind", KINDS)
def test_the_plan_says_which_method_was_picked(rng, kind):
    log, options = log_of(rng, kind, [WANTED] * 150)
    estimate = cio.fit(log, **options)
    assert KINDS[kind][3] in estimate.plan
    assert cio.from_json(estimate.to_json()).plan == estimate.plan
    assert angle_between(estimate.cost, WANTED) < 0.15


@pytest.mark.parametrize("kind", NOISY)
def test_groups_widen_the_intervals(rng, kind):
    people = np.repeat(range(20), 30)
    log, options = log_of(rng, kind, (WANTED * rng.lognormal(0, 0.6, (20, 3)))[people])
    plain, grouped = (cio.fit(log, groups=groups, **options) for groups in (None, people))
    assert np.linalg.norm(grouped.standard_errors) > 1.3 * np.linalg.norm(plain.standard_errors)


@pytest.mark.parametrize("kind", FULL)
def test_experts_get_costs_of_their_own(rng, kind):
    own, people = np.array([[1, 3, 1], [3, 1, 1], [1, 1, 3]]), np.repeat(range(3), 100)
    log, options = log_of(rng, kind, own[people])
    estimate = cio.fit(log, experts=people, **options)
    assert max(angle_between(estimate.expert(k).cost, own[k]) for k in range(3)) < 0.25


@pytest.mark.parametrize("kind", FULL)
def test_a_context_gets_weights_of_its_own(rng, kind):
    own, seasons = {"summer": WANTED, "winter": WANTED * [4, 1, 1]}, ["summer", "winter"] * 150
    log, options = log_of(rng, kind, [own[season] for season in seasons])
    estimate = cio.fit(log, context={"season": seasons}, **options)
    assert max(angle_between(estimate.cost_at(season), own[season]) for season in own) < 0.2


@pytest.mark.parametrize(
    ("kind", "has_prior", "has_experts"),
    [*itertools.product(NOISY[:2], [False, True], [False, True])],
)
def test_curves_stay_smooth_beside_a_prior_and_experts(rng, kind, has_prior, has_experts):
    curves = cio.Curves(rng.random((500, 3)), pieces=8)
    log, _ = log_of(rng, kind, [WANTED] * 90, transform=curves.transform)
    items = rng.random((500, 3))
    line = np.linalg.lstsq(np.c_[curves.transform(items), np.ones(500)], items @ WANTED)[0][:-1]
    options = {"prior": cio.Prior.around(line, factor=3)} if has_prior else {}
    options |= {"experts": [0, 1, 2] * 30} if has_experts else {}
    smooth, rough = (
        np.corrcoef(curves.transform(items) @ cost, items @ WANTED)[0, 1]
        for cost in (cio.fit(log, curves=curves, **options).cost, cio.fit(log).cost)
    )
    assert smooth > max(rough, 0.97)


@pytest.mark.parametrize("kind", FULL)
def test_edits_are_read_as_edits(rng, kind):
    log, options = log_of(rng, kind, [WANTED] * 200)
    edits = [(p, cio.Edited(p.solve([3, 1, 1]), action)) for p, action in log]
    assert angle_between(cio.fit(edits, **options).cost, WANTED) < 0.2


@pytest.mark.parametrize("kind", KINDS)
def test_a_prior_with_a_factor_holds_a_short_log_and_yields_to_a_long_one(rng, kind):
    log, options = log_of(rng, kind, [WANTED] * 400)
    in_use = np.array([1, 1, 2.5])
    options = options | {"prior": cio.Prior.around(in_use, factor=1.5)}
    short, long = (cio.fit(part, **options).cost for part in (log[:2], log))
    assert angle_between(short, in_use) < angle_between(long, in_use)
    assert angle_between(long, WANTED) < 0.15


@pytest.mark.parametrize("kind", NOISY)
@pytest.mark.parametrize("share", [0, 0.1])
def test_the_blunder_rate_is_the_share_of_gross_blunders(rng, kind, share):
    log, options = log_of(rng, kind, [WANTED] * 600, blunders=share)
    if (
        kind != "logit"
    ):  # behind a solver, a blunder must lose far more than the expert usually does
        log = [
            (problem, rng.permutation(30)[:6] if rng.random() < share else crew)
            for problem, crew in crew_log(rng, WANTED, 300, noise=0.3)
        ]
    assert cio.fit(log, **options).blunder_rate == pytest.approx(share, abs=0.05)


@pytest.mark.parametrize("kind", NOISY)
@pytest.mark.parametrize("share", [0, 0.2])
def test_blunders_are_found_among_few_actions(rng, kind, share):
    log, options = log_of(rng, kind, [WANTED] * 600, blunders=share)
    assert cio.fit(log, **options).blunder_rate == pytest.approx(share, abs=0.07)


@pytest.mark.parametrize("kind", NOISY[1:])
def test_the_losses_in_large_problems_are_no_blunders(rng, kind):
    def resized(table):
        return table * rng.lognormal(0, 1)

    log, options = log_of(rng, kind, [WANTED] * 600, transform=resized)
    assert cio.fit(log, **options).blunder_rate == 0


def with_ties(rng):
    return cio.Knapsack(np.ones(12), 4, -rng.integers(1, 4, (12, 3)))


def smooth(rng):
    axes = rng.normal(size=(3, 3))
    return cio.Oracle(lambda cost: -axes @ axes.T @ cost / np.linalg.norm(axes.T @ cost))


@pytest.mark.parametrize("make", [with_ties, smooth])
def test_ties_and_continuous_decisions_are_no_blunders(rng, make):
    for _ in range(3):
        problems = [make(rng) for _ in range(400)]
        log = [(one, one.solve(WANTED * rng.lognormal(0, 0.2, 3))) for one in problems]
        assert cio.fit(log).blunder_rate < 0.02


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"logit"}))
def test_a_budget_and_a_checkpoint_hold(rng, kind, tmp_path):
    log, options = log_of(rng, kind, [WANTED] * 20)
    calls, options = [], options | {"max_solves": 120, "checkpoint": tmp_path / "answers"}
    log = [(counted(problem, calls), action) for problem, action in log]
    first, solves = cio.fit(log, **options).cost, len(calls)
    assert solves <= 120
    assert cio.fit(log, **options).cost.tolist() == first.tolist()
    assert len(calls) <= solves + len(log)


@pytest.mark.parametrize("what", ["experts", "curves", "context", "edited actions"])
def test_a_diagonal_fit_names_what_it_cannot_take(rng, what):
    curves = cio.Curves(rng.random((50, 3)), pieces=2)
    log, options = log_of(rng, "diagonal", [WANTED] * 20, transform=curves.transform)
    values = {"experts": [0, 1] * 10, "curves": curves, "context": rng.random((20, 1))}
    more = {what: values[what]} if what in values else {}
    log = log if more else [(problem, cio.Edited(0, action)) for problem, action in log]
    with pytest.raises(cio.InputError, match=f"{what} needs? a full covariance"):
        cio.fit(log, **options, **more)


@pytest.mark.parametrize("kind", KINDS)
def test_a_learner_says_its_method_and_counts_blunders(rng, kind):
    share = 0 if kind == "exact" else 0.25
    log, _ = log_of(rng, "logit" if kind == "diagonal" else kind, [WANTED] * 600, blunders=share)
    learner = cio.Learner(3, **KINDS[kind][2])
    teach(learner, log)
    assert {"exact": "explain all", "diagonal": "diagonal"}.get(kind, "filter") in learner.plan
    assert angle_between(learner.cost, WANTED) < 0.2
    assert learner.blunder_rate == pytest.approx(share, abs=0.12)
