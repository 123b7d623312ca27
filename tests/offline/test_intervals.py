"""Trade-offs, intervals and the summary."""

from html.parser import HTMLParser

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import norm

import cio
from cio import Prior
from testbed.experts import logit_log, pairs, sloppy_log
from testbed.support import choices, cuts_of, hidden

COST = np.array([2.0, -1, 0.5, 3])
ANYTHING = (-np.inf, np.inf)


def ratio_range(rows, j, per, sign):
    ends, unit = [], np.eye(rows.shape[1])
    for side in 1, -1:
        found = linprog(
            side * sign * unit[j], -rows, 0 * rows[:, 0], unit[[per]], [sign], (None, None)
        )
        ends.append(-side * np.inf if found.status == 3 else side * found.fun)
    return ends


@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
@pytest.mark.parametrize("per", [0, 1])
@pytest.mark.parametrize("scale", [np.ones(4), np.array([1e6, 1, 1e-5, 1])])
def test_a_perfect_experts_trade_offs_are_the_linear_programs(rng, through, per, scale):
    log = choices(rng, COST, 60, size=6)
    estimate = cio.fit((through(cio.Choice(p.alternatives * scale)), a) for p, a in log)
    assert (estimate.model, estimate.coefficients, estimate.standard_errors) == (
        "exact",
        None,
        None,
    )
    assert (estimate.covariance, estimate.log_likelihood) == (None, None)
    for j, span in estimate.trade_offs(per).items():
        lower, upper = ratio_range(cuts_of(log), j, per, np.sign(COST[per]))
        ends = np.array(span[1:]) * scale[j] / scale[per]
        np.testing.assert_allclose(ends, [lower, upper], atol=1e-6)
        assert ends[0] <= lower + 1e-12
        assert ends[1] >= upper - 1e-12
        assert span.value == pytest.approx(estimate.cost[j] / estimate.cost[per])


def test_a_range_can_be_open_on_one_side():
    estimate = cio.fit([(cio.Choice([[3, 0], [0, 1]]), 0)], prior=Prior.nonnegative(2))
    assert estimate.trade_offs(0)[1][1:] == pytest.approx((3, np.inf), abs=1e-6)
    assert estimate.trade_offs(1)[0][1:] == pytest.approx((0, 1 / 3), abs=1e-6)


def test_a_round_prior_bounds_the_range():
    estimate = cio.fit([(cio.Choice([[0, 0, 0], [1, 0, 0]]), 0)], prior=Prior.cone([1, 0, 0], 0.3))
    assert estimate.trade_offs(0)[1][1:] == pytest.approx((-np.tan(0.3), np.tan(0.3)), abs=1e-4)


@pytest.mark.parametrize("budget", [0, 1e4, 1e7, None])
def test_ranges_hold_the_true_cost_on_any_budget_and_after_saving(rng, budget):
    log = [(hidden(p), a) for p, a in choices(rng, COST, 80)]
    estimate = cio.fit(log, budget=budget)
    for model in estimate, cio.from_json(estimate.to_json()):
        assert all(s.lower <= COST[j] / 2 <= s.upper for j, s in model.trade_offs(0).items())
    lower, upper = np.transpose(list(model.intervals().values()))[1:]
    multiples = np.sort([lower / COST, upper / COST], axis=0)
    assert 0 < multiples[0].max() <= multiples[1].min() < np.inf


def test_a_ratios_interval_is_fiellers(rng):
    estimate = cio.fit(pairs(*logit_log(rng, COST / 3, 120)), feature_names=list("abcd"))
    b, v = estimate.coefficients, estimate.covariance
    for level in 0.5, 0.95:
        square = norm.ppf((1 + level) / 2) ** 2
        m = np.outer(b, b) - square * v
        roots = np.sort(np.roots([m[0, 0], -2 * m[0, 1], m[1, 1]]))
        assert estimate.trade_offs("a", level)["b"] == pytest.approx((b[1] / b[0], *roots))
        assert estimate.intervals(level)["b"].upper == pytest.approx(
            estimate.noise_scale * (b[1] + np.sqrt(square * v[1, 1]))
        )
    assert estimate.trade_offs(0) == estimate.trade_offs("a")
    assert estimate.trade_offs("a")["a"] == (1, 1, 1)
    assert estimate.trade_offs("c", 1 - 1e-9)["a"][1:] == ANYTHING


@pytest.mark.parametrize("method", ["auto", "logit", "perturbed", "circumcenter"])
@pytest.mark.parametrize("table", [[[0, 0], [1, 2]], [[0, 0], [1, 1], [-1, 0], [0, -1]], [[3, 4]]])
def test_one_observation_gives_infinite_intervals(method, table):
    if method == "circumcenter" and len(table) == 4:
        table = table[:3] + table[:1]
    estimate = cio.fit([(cio.Choice(table), 0)], method=method)
    span = estimate.trade_offs(0)[1]
    assert np.isinf(span[1:]).any()
    assert not np.isnan([span, *estimate.intervals().values()]).any()
    assert "nan" not in str(estimate.summary(per=0))
    assert estimate.probabilities(cio.Choice(table)).sum() == pytest.approx(1)


@pytest.mark.parametrize("method", ["auto", "perturbed"])
@pytest.mark.parametrize("errors", [0, 0.2])
def test_a_feature_that_never_varies_gets_an_infinite_interval(rng, method, errors):
    log = [
        (cio.Choice(p.alternatives * [1, 1, 0, 1] + 7), a)
        for p, a in choices(rng, COST * [1, 1, 0, 1], 150, errors=errors)
    ]
    estimate = cio.fit(log, method=method)
    assert estimate.trade_offs(0)[2][1:] == estimate.intervals()["x2"][1:] == ANYTHING
    assert estimate.trade_offs(2)[0][1:] == ANYTHING
    assert np.isfinite([estimate.trade_offs(0)[3], estimate.intervals()["x3"]]).all()


@pytest.mark.parametrize("errors", [0, 0.3])
def test_bad_questions(rng, errors):
    estimate = cio.fit(choices(rng, COST, 40, errors=errors), feature_names=["fare", *"bcd"])
    choice = cio.Choice(np.eye(4))
    for level in 0, 1, -0.5, 95, np.nan:
        for ask in (
            estimate.intervals,
            lambda level: estimate.trade_offs(0, level),
            lambda level: estimate.summary(level=level),
            lambda level: estimate.shortlist(choice, level),
        ):
            with pytest.raises(cio.InputError, match="level"):
                ask(level)
    for per, cause in ("fair", "did you mean 'fare'"), (4, "0 to 3"), (-1, "per"), (None, "per"):
        with pytest.raises(cio.InputError, match=cause):
            estimate.trade_offs(per)


def test_a_good_fit_has_no_notes_and_shows_its_figures(rng):
    estimate = cio.fit(pairs(*logit_log(rng, COST, 500)), feature_names=list("abcd"))
    summary = estimate.summary(per="a", level=0.9)
    assert summary.notes == []
    assert summary.header[3:5] == ["90% interval", "in units of a"]
    worth = estimate.trade_offs("a", 0.9)["b"]
    assert summary.rows[1][-2:] == [f"[{worth.lower:.4g}, {worth.upper:.4g}]", "sought"]
    assert all(cell in str(summary) for row in summary.rows for cell in row)
    assert cio.fit(sloppy_log("subset", "cost noise", 0, 200)[1]).summary().notes == []


@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
def test_the_summary_says_when_the_features_foresee_nothing(rng, through):
    notes = cio.fit((through(p), a) for p, a in choices(rng, COST, 300, errors=1)).summary().notes
    assert any("fits badly" in note for note in notes)


@pytest.mark.parametrize("through", [lambda problem: problem, hidden])
def test_the_summary_says_when_one_feature_would_do(rng, through):
    log = [(through(p), a) for p, a in pairs(*logit_log(rng, [0, -4, 0], 300))]
    assert "better than a trivial rule: always taking the most 'x1'" in str(cio.fit(log).summary())


def test_the_summary_says_when_actions_are_optimal_for_no_cost():
    assert "fits badly" in str(cio.fit(sloppy_log("subset", "closed items", 0, 100)[1]).summary())


def test_names_stay_text(rng):
    names = ["<script>alert(1)</script>", "\x1b[31mred", "a\u202eb\n", "größe"]
    log = [(cio.Choice(p.alternatives * [0, 0, 0, 1]), a) for p, a in choices(rng, COST, 20)]
    summary = cio.fit(log, feature_names=names).summary(per=names[1])
    assert all(line.isprintable() for line in str(summary).split("\n"))
    assert [row[0] for row in summary.rows] == [names[0], r"\x1b[31mred", r"a\u202eb\x0a", "größe"]
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.feed(summary._repr_html_())
    assert tags == {"div", "p", "table", "thead", "tbody", "tr", "th", "td", "ul", "li"}


def test_the_plot_shows_each_interval(rng):
    pytest.importorskip("matplotlib")
    tables, picks = logit_log(rng, COST, 200)
    estimate = cio.fit(pairs(tables * [1, 1, 1, 0], picks), feature_names=["$a$", *"bcd"])
    ax = cio.plot.weights(estimate, per="$a$")
    ax.figure.canvas.draw()
    bars = np.array(ax.collections[0].get_segments())[..., 0]
    np.testing.assert_allclose(bars[1], estimate.trade_offs(0)["b"][1:])
    assert bars[3, 0] < bars[:3].min() < bars[:3].max() < bars[3, 1]
    assert [label.get_text() for label in ax.get_yticklabels()] == estimate.feature_names


def test_a_weight_that_the_log_does_not_show_is_not_called_without_effect():
    log = [(cio.Choice([[1, 5], [0, 5]]), k) for k in [0] * 5 + [1] * 20]
    assert str(cio.fit(log).summary()).split("\nx1")[1].splitlines()[0].endswith("unknown")


def test_an_unknown_name_is_not_its_own_suggestion():
    with pytest.raises(cio.InputError, match=r"did you mean 'x\d'"):
        cio.fit([(cio.Choice([[1, 0], [0, 1]]), 0)]).trade_offs("x")


@pytest.mark.parametrize("count", [2, 30])
def test_the_only_weight_that_a_solver_s_answers_show_gets_no_narrow_interval(count, rng):
    log = []
    for k in range(count):
        table = np.c_[rng.normal(size=4), np.ones(4)]
        log.append((hidden(cio.Choice(table)), int(np.argsort(table[:, 0])[k % 2])))
    interval = cio.fit(log, prior=cio.Prior.nonnegative(2)).intervals()["x0"]
    assert (interval.lower, interval.upper) == (0, np.inf)
