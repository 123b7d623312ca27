"""Weights that depend on a context, against the planted ones."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax

import cio
from testbed.contexts import Seasons, circumstances, factors

pd = pytest.importorskip("pandas")

WINTER = {"season": "winter", "load": 650.0, "site": "east", "rain": 1.0}
SUMMER = WINTER | {"season": "summer"}


def fitted(days, **options):
    log = days.log(items=options.pop("items", False))
    return cio.fit(log, prior=days.prior, max_solves=10 * len(log), **options)


@pytest.fixture(scope="module")
def seasons():
    days = Seasons("crews", "noisy", 0)
    return days, fitted(days, context=days.context)


def picks(rng, costs, noise=1):
    tables = rng.normal(size=(len(costs), 4, costs.shape[1]))
    felt = np.einsum("nkd,nd->nk", tables, costs) - noise * rng.gumbel(size=(len(costs), 4))
    return [(cio.Choice(t), int(k)) for t, k in zip(tables, felt.argmin(axis=1), strict=True)]


@pytest.mark.parametrize("items", [False, True])
def test_weights_by_context_leave_a_twentieth_of_one_fit_s_regret(items):
    regrets = np.zeros(2)
    for days in (Seasons("crews", "optimal", seed) for seed in range(4)):
        one, by_day = fitted(days, items=items), fitted(days, items=items, context=days.context)
        regrets += days.regret(lambda _, one=one: one.cost), days.regret(by_day.cost_at)
    assert regrets[1] < 0.05 * regrets[0]


def test_a_context_that_does_not_matter_has_no_effects():
    logs = [Seasons("crews", "noisy", seed, matters=False) for seed in range(12)]
    fits = [fitted(days, context=days.context) for days in logs]
    assert sum(bool(fit.context_effects) for fit in fits) <= 2
    own = sum(days.regret(fit.cost_at) for days, fit in zip(logs, fits, strict=True))
    costs = [fitted(days).cost for days in logs]
    one = sum(days.regret(lambda _, c=c: c) for days, c in zip(logs, costs, strict=True))
    assert own < 1.3 * one


def test_the_effects_are_the_planted_ones(seasons):
    effects = {(one.feature, one.column): one for one in seasons[1].context_effects}
    assert set(effects) == {("x1", "season"), ("x4", "season"), ("x2", "load"), ("x5", "load")}
    for one in effects.values():
        truth = {"winter": 3, "summer": 1 / 3, None: 3 ** (one.step / 500)}[one.category]
        assert one.is_factor
        error = np.log(one.upper / one.value) / 1.96
        assert abs(np.log(one.value / truth)) < 3 * error < 0.5
    assert "Where 'season' is" in str(seasons[1].summary())


def test_a_logit_s_slopes_are_the_maximum_of_the_likelihood(rng):
    z = rng.normal(size=4000)
    log = picks(rng, np.c_[np.ones(4000), 0.2 + 0.8 * z, -np.ones(4000)])
    tables = np.array([problem.alternatives for problem, _ in log])

    def loss(b):
        costs = tables @ b[:3] + b[3] * z[:, None] * tables[..., 1]
        return -log_softmax(-costs, axis=1)[range(4000), [k for _, k in log]].sum()

    best = minimize(loss, np.zeros(4))
    estimate = cio.fit(log, context=z)
    (effect,) = estimate.context_effects
    assert (effect.feature, effect.column, effect.is_factor) == ("x1", "z0", False)
    assert estimate.at(1.5).coefficients == pytest.approx(
        best.x[:3] + np.array([0, 1.5 * best.x[3], 0]), abs=0.02
    )
    assert estimate.score(log, context=z).log_loss == pytest.approx(best.fun / 4000, abs=1e-4)
    assert estimate.cost_at(-2)[1] < 0 < estimate.cost_at(2)[1]
    assert estimate.at(2).standard_errors[1] > 1.5 * estimate.at(0).standard_errors[1]


def test_known_signs_and_weights_hold_in_every_context(rng):
    z = rng.normal(size=1500)
    log = picks(rng, np.c_[np.ones(1500), 0.5 + z, np.ones(1500)])
    prior = cio.Prior.around([2, 1, 1], known=[0], within=cio.Prior.nonnegative(3))
    estimate = cio.fit(log, prior=prior, context=z)
    costs = np.array([estimate.cost_at(value) for value in (-1e9, -2, 0, 2, 1e9)])
    assert (costs[:, 0] == 2).all()
    assert (costs >= 0).all()
    assert costs[3, 1] > 3 * costs[1, 1]
    assert costs[-1].tolist() == estimate.cost_at(z.max()).tolist()


def test_one_person_s_tastes_are_no_effect_of_that_person_s_traits():
    who, found = np.repeat(range(25), 60), 0
    for rng in map(np.random.default_rng, range(10)):
        log = picks(rng, (1 + 0.7 * rng.normal(size=(25, 3)))[who])
        found += bool(cio.fit(log, groups=who, context=rng.normal(size=25)[who]).context_effects)
    assert found <= 1


def test_every_form_of_a_context_gives_the_same_fit(seasons):
    days, estimate = seasons
    frame = pd.DataFrame(days.context)
    coded = frame.assign(
        site=pd.Categorical(frame["site"].map({"north": 1, "east": 2, "south": 3}))
    )
    for form in (
        frame,
        frame.to_dict("list"),
        frame.to_records(index=False),
        frame.to_numpy(),
        coded,
    ):
        assert fitted(days, context=form).cost.tolist() == estimate.cost.tolist()
    rows = pd.Series(WINTER), [*WINTER.values()], pd.DataFrame([WINTER]).iloc[:, ::-1]
    for row in *rows, WINTER | {"unused": None}, WINTER | {"season": " winter"}:
        assert estimate.cost_at(row).tolist() == estimate.cost_at(WINTER).tolist()
    assert (
        fitted(days, context=coded).cost_at(WINTER | {"site": 2.0})[1]
        > 2 * estimate.cost_at(SUMMER)[1]
    )


def test_decisions_scores_and_explanations_are_in_the_context(seasons):
    days, estimate = seasons
    log = days.log()
    own = [estimate.decide(p, context=row) for (p, _), row in zip(log, days.context, strict=True)]
    for plan, day, row in zip(own, days.days, days.context, strict=True):
        assert (plan == days.best(day @ estimate.cost_at(row))).all()
    share = np.mean([(plan == action).all() for plan, (_, action) in zip(own, log, strict=True)])
    assert estimate.score(log, context=days.context).accuracy == pytest.approx(share)
    weights = estimate.explain(*log[0], context=WINTER).weights
    assert [*weights.values()] == estimate.cost_at(WINTER).tolist()
    assert estimate.at(WINTER).cost.tolist() == estimate.cost_at(WINTER).tolist()


def test_cross_validation_shows_the_gain(seasons):
    days, _ = seasons
    options = {"prior": days.prior, "max_solves": 480, "folds": 3}
    context = [row | {"site": "west"} if k == 0 else row for k, row in enumerate(days.context)]
    by_day = cio.cross_validate(days.log(), context=context, **options)
    assert by_day.score.count == 59
    assert by_day.score.distance < cio.cross_validate(days.log(), **options).score.distance


def test_a_table_takes_a_context(rng):
    z = rng.random(600) < 0.5
    log = picks(rng, np.c_[np.ones(600), np.where(z, 2, -2)])
    frame = pd.DataFrame(np.vstack([p.alternatives for p, _ in log]), columns=["fare", "sun"])
    taken = np.array([k for _, k in log])[:, None] == range(4)
    frame = frame.assign(trip=np.repeat(range(600), 4), seat=[*"abcd"] * 600, taken=taken.ravel())
    table = cio.read_choices(
        frame, chosen="taken", situation="trip", alternative="seat", features="fare,sun"
    )
    estimate = cio.fit(table, context={"hot": z})
    right = estimate.decide(table, context={"hot": z}) == np.array([*"abcd"])[taken.argmax(axis=1)]
    assert right.mean() == pytest.approx(estimate.score(table, context={"hot": z}).accuracy)
    assert cio.cross_validate(table, context={"hot": z}).accuracy > 0.6


def test_a_context_scales_a_whole_curve(rng):
    tables, z = rng.uniform(0, 2, (80, 30, 2)), rng.random(80) < 0.5
    costs = tables[..., 0] + np.where(z, 3, 1)[:, None] * tables[..., 1] ** 2

    def six(costs):
        return costs.argsort().argsort() < 6

    log = [(cio.Items(table, six), six(own)) for table, own in zip(tables, costs, strict=True)]
    (effect,) = cio.fit(log, curves=True, context=z, max_solves=1600).context_effects
    assert {"x0": 1 / effect.value, "x1": effect.value}[effect.feature] == pytest.approx(3, rel=0.3)


def test_edited_plans_take_a_context(rng):
    z = rng.random(800) < 0.5
    log = picks(rng, np.c_[np.ones(800), np.where(z, 3, 1)], 0.3)
    log = [(problem, cio.Edited(int(rng.integers(4)), pick)) for problem, pick in log]
    estimate = cio.from_json(cio.fit(log, prior=cio.Prior.nonnegative(2), context=z).to_json())
    ratios = [cost[1] / cost[0] for cost in map(estimate.cost_at, (True, False))]
    assert ratios == pytest.approx([3, 1], rel=0.2)


def test_no_certificate_rests_on_a_cost_that_may_vary(rng):
    log = picks(rng, np.ones((40, 2)), 0)
    assert cio.fit(log).regret_bound is not None
    estimate = cio.fit(log, context=rng.normal(size=40))
    assert estimate.consistent
    for one in estimate.at(0), cio.from_json(estimate.at(0).to_json()), estimate.at(0).learner():
        assert one.certify(log[0][0]).regret_bound is None
    assert estimate.regret_bound is None


@pytest.mark.parametrize("items", [False, True])
@pytest.mark.parametrize("matters", [True, False])
def test_a_learner_finds_the_effects(matters, items):
    regrets = np.zeros(2)
    for days in (Seasons("crews", "noisy", s, matters=matters, count=200) for s in range(3)):
        plain, by_day = (cio.Learner(6, prior=days.prior) for _ in range(2))
        for (problem, plan), row in zip(days.log(items=items), days.context, strict=True):
            plain.observe(problem, plan)
            by_day.observe(problem, plan, context=row)
        regrets += days.regret(lambda _, own=plain: own.cost), days.regret(by_day.cost_at)
    assert regrets[1] < (0.25 if matters else 1.3) * regrets[0]


def test_a_learner_solves_a_problem_that_it_has_decided_only_once(seasons):
    days, estimate = seasons
    learner, costs = estimate.learner(), []
    learner.probes = 0
    (own, plan), wanted = days.log()[0], estimate.cost_at(WINTER)
    problem = cio.Oracle(lambda cost: costs.append(cost) or own.solve(cost), own.features)
    learner.decide(problem, context=WINTER)
    learner.observe(problem, plan, context=WINTER)
    assert np.array(costs).tolist() == [wanted.tolist()]


def test_a_learner_takes_a_new_category_and_goes_on_after_saving(seasons, rng):
    days, estimate = seasons
    learners = [estimate.learner(), pickle.loads(pickle.dumps(estimate)).learner()]
    for k, (problem, plan) in enumerate(days.log()[:12]):
        row = circumstances(rng) | {"site": "west"} if k % 2 else days.context[k]
        learners[1] = cio.from_json(learners[1].to_json())
        for learner in learners:
            learner.observe(problem, plan, context=row)
    assert learners[0].to_json() == learners[1].to_json()
    change = learners[0].cost_at(WINTER) / learners[0].cost_at(SUMMER)
    assert change == pytest.approx(factors(WINTER, 6) / factors(SUMMER, 6), rel=0.25)


@pytest.mark.parametrize("name", ["Estimate", "Learner"])
def test_a_file_of_format_4_keeps_its_context_and_goes_on_learning(name):
    folder = Path(__file__).parents[1] / "fixtures" / "v4_context"
    model, shown = (
        cio.load(folder / f"{name}.json"),
        json.loads((folder / "shown.json").read_bytes()),
    )
    for row in WINTER, SUMMER:
        assert model.cost_at(row) == pytest.approx(shown[name][row["season"]], rel=1e-9)
    learner, days = model.learner() if name == "Estimate" else model, Seasons("crews", "noisy", 1)
    for pair, row in zip(days.log(), days.context, strict=True):
        learner.observe(*pair, context=row)
    change = learner.cost_at(WINTER) / learner.cost_at(SUMMER)
    assert change == pytest.approx(factors(WINTER, 6) / factors(SUMMER, 6), rel=0.25)


def test_a_context_may_turn_a_weight_in_use_whose_spread_reaches_past_zero(rng):
    seasons = ["summer", "winter"] * 300
    log = picks(rng, np.array([[1, 2, 1], [1, 2, -1]] * 300, float), noise=0.5)
    estimate = cio.fit(log, prior=cio.Prior.around([1, 2, 0.5], 3), context={"season": seasons})
    shown = [estimate.cost_at(season) for season in seasons[:2]]
    assert [cost[2] / cost[0] for cost in shown] == pytest.approx([1, -1], abs=0.25)


def test_a_context_does_no_harm_where_the_signs_are_not_known():
    regrets = np.zeros(2)
    for days in (Seasons("dispatch", "optimal", seed) for seed in range(20, 32)):
        options = {"prior": cio.Prior.around(days.used), "max_solves": 600}
        one, by_day = (cio.fit(days.log(), context=z, **options) for z in (None, days.context))
        regrets += days.regret(lambda _, one=one: one.cost), days.regret(by_day.cost_at)
    assert regrets[1] < 1.3 * regrets[0]


def test_a_call_without_the_context_that_it_needs_is_refused(seasons):
    days, estimate = seasons
    (problem, plan), learner, choice = days.log()[0], estimate.learner(), cio.Choice(np.eye(6))
    before = learner.to_json()
    calls = [
        *(lambda m=m: m.decide(problem) for m in (estimate, learner)),
        *(lambda m=m: m.certify(problem) for m in (estimate, learner)),
        lambda: estimate.score([(problem, plan)]),
        lambda: estimate.explain(problem),
        lambda: estimate.sample(problem, 1),
        lambda: estimate.probabilities(choice),
        lambda: estimate.shortlist(choice),
        lambda: estimate.screen_terms([(problem, plan)], {"one": lambda *_: 1}),
        lambda: estimate.find_rules(days.log(items=True)),
        lambda: learner.observe(problem, plan),
        lambda: learner.update(np.ones(6), np.zeros(6)),
        lambda: learner.ask(choice),
        lambda: learner.prefer(choice, 0, 1),
    ]
    for call in calls:
        with pytest.raises(cio.InputError, match=r"depend on the context \('season', 'load'"):
            call()
    assert learner.to_json() == before
    with pytest.raises(cio.InputError, match="without a context"):
        fitted(days).decide(problem, context=WINTER)
    with pytest.raises(cio.InputError, match=r"only cio\.Learner"):
        cio.SecondOrderPerceptron(6).observe(problem, plan, context=WINTER)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (
            WINTER | {"season": "spring"},
            "'season' has the category 'spring', which the fit has not",
        ),
        (WINTER | {"load": None}, "'load' has a gap"),
        (WINTER | {"site": np.nan}, "'site' has a gap"),
        (WINTER | {"load": "high"}, "'load' holds both numbers and texts"),
        ({"season": "winter"}, "lacks the column 'load'"),
        (["winter", 650], "has 2 columns, and needs"),
        (pd.DataFrame([WINTER] * 2), "must be one row"),
    ],
)
def test_a_bad_context_of_a_decision_is_refused(seasons, row, cause):
    with pytest.raises(cio.InputError, match=cause):
        seasons[1].cost_at(row)


@pytest.mark.parametrize(
    ("context", "cause"),
    [
        ([1, 2], "has 2 rows, and needs one for each of the 30 observations"),
        ({"a": [*range(29), np.nan]}, "observation 29: the context's column 'a' has a gap"),
        (pd.Series(["x", None] + ["x"] * 28, name="a"), "observation 1: .* 'a' has a gap"),
        ([{"a": 1}] * 29 + [{"b": 1}], "row 29 of the context has the columns"),
        ({"a": [1] * 29 + ["n/a"]}, "both numbers and texts"),
        ({"a": [f"{k},5" for k in range(30)]}, "30 different texts"),
        ({"day": pd.date_range("2020-01-01", periods=30)}, "weekday or month"),
        (np.zeros((30, 600)), "at most 1000"),
        ([], "not be empty"),
        ("season", "must be a frame"),
    ],
)
def test_a_bad_context_of_a_log_is_refused(rng, context, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.fit(picks(rng, np.ones((30, 2))), context=context)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"experts": [0, 1] * 15}, "with experts"),
        ({"covariance": "diagonal"}, "needs a full covariance"),
        ({"method": "incenter"}, "an exact method"),
    ],
)
def test_what_cannot_take_a_context_is_refused_by_name(rng, options, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.fit(picks(rng, np.ones((30, 2))), context=range(30), **options)


def test_the_plot_shows_each_effect_as_text(seasons):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    days, _ = seasons
    estimate = fitted(days, context=pd.DataFrame(days.context).rename(columns={"load": "$x^{2$"}))
    (ax,) = cio.plot.context(estimate, figure=figure)
    figure.draw_without_rendering()
    assert ax.lines[1].get_xdata().tolist() == [one.value for one in estimate.context_effects]
    assert sum("$x^{2$ + " in label.get_text() for label in ax.get_yticklabels()) == 2
