"""Ties, several picks and best and worst marks, against a planted cost and against brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import cio
from table_support import content, read

ROLES = {"features": "x,z", "situation": "screen"}
COST = np.array([0.8, -0.6])


def screens(rng, count, tiers, cost=COST, noise=1.0):
    """The features and the tiers of each screen's items, and the same as columns."""
    items = rng.normal(size=(count, sum(tiers), 2))
    felt = items @ cost - noise * rng.gumbel(size=items.shape[:2])
    ranks = np.repeat(np.arange(len(tiers)) + 1, tiers)[felt.argsort().argsort()]
    columns = {"x": items[..., 0].ravel(), "z": items[..., 1].ravel(), "tier": ranks.ravel()}
    return items, ranks, columns | {"screen": np.repeat(range(count), sum(tiers))}


def corrected(table, weights=None):
    return cio.fit(table, method="logit", sample_weight=weights)


def likeliest(items, ranks):
    """The cost and its standard errors, from a sum over all orders that agree with the tiers."""
    items = np.take_along_axis(items, ranks.argsort()[..., None], axis=1)
    tiers = np.sort(ranks[0])
    orders = [o for o in itertools.permutations(range(len(tiers))) if all(tiers[[*o]] == tiers)]

    def loss(cost):
        worth = np.exp(-items @ cost)[:, orders]
        left = worth[..., ::-1].cumsum(axis=2)[..., ::-1]
        return -np.log((worth / left).prod(axis=2).sum(axis=1)).sum()

    best, steps = minimize(loss, [0, 0]).x, 1e-3 * np.eye(2)
    curvature = [
        [
            loss(best + a + b) - loss(best + a - b) - loss(best - a + b) + loss(best - a - b)
            for a in steps
        ]
        for b in steps
    ]
    return best, np.sqrt(np.diag(np.linalg.inv(np.array(curvature) / 4e-6)))


@pytest.mark.parametrize("tiers", [(2, 2, 2), (3, 2), (1, 3, 1), (5, 1)])
@pytest.mark.parametrize("strength", [0.3, 2])
def test_ties_give_the_maximum_of_the_exact_likelihood(rng, tiers, strength):
    items, ranks, columns = screens(rng, 300, tiers, strength * COST)
    cost, errors = likeliest(items, ranks)
    estimate = corrected(cio.read_choices(columns, rank="tier", **ROLES))
    assert estimate.coefficients == pytest.approx(cost, abs=0.005)
    assert estimate.standard_errors == pytest.approx(errors, rel=0.1)


def test_many_picks_give_the_planted_cost(rng):
    *_, columns = screens(rng, 600, (12, 8))
    table = cio.read_choices(columns | {"y": columns["tier"] == 1}, chosen="y", ties=True, **ROLES)
    assert corrected(table).coefficients == pytest.approx(COST, abs=0.08)


def test_a_table_with_ties_may_be_shuffled_and_repeated(rng):
    table = cio.read_choices(screens(rng, 100, (2, 3, 1))[2], rank="tier", **ROLES)
    counts = np.repeat(rng.integers(0, 4, 100), 5)
    repeated = table[rng.permutation(np.repeat(range(500), counts))]
    one, other = corrected(table, counts), corrected(repeated)
    assert one.coefficients == pytest.approx(other.coefficients, rel=1e-4)
    assert one.standard_errors == pytest.approx(other.standard_errors, rel=1e-4)


@pytest.mark.parametrize(
    "marks", [(1, 0, -1), ("+1", "", "-1"), ("Best", "", "Worst"), ("most", "0", "least")]
)
@pytest.mark.parametrize("layout", ["long", "wide"])
def test_best_and_worst_marks_are_three_tiers(rng, marks, layout):
    items, ranks, columns = screens(rng, 40, (1, 2, 1))
    expected = content(cio.read_choices(columns, rank="tier", **ROLES))
    answers = np.array(marks)[ranks - 1]
    if layout == "long":
        columns = columns | {"y": answers.ravel()}
    else:
        parts = {"x": items[..., 0], "z": items[..., 1], "y": answers}
        columns = {f"{stem}{k + 1}": part[:, k] for stem, part in parts.items() for k in range(4)}
    table = cio.read_choices(columns, chosen="y", features="x,z")
    assert content(table) == expected
    assert "the best and the worst" in table.notes[-1]
    with pytest.raises(cio.InputError, match="use --chosen"):
        cio.read_choices(columns, rank="y", features="x,z", block=4 if layout == "long" else None)


def test_minus_one_is_not_always_the_worst():
    header, roles = "x1,x2,x3,y1,y2,y3\n", {"chosen": "y", "features": "x"}
    assert len(read(header + "4,5,6,-1,1,-1\n", **roles)) == 1
    with pytest.raises(cio.InputError, match="row 4, column 'y3': '-1' is not 0/1"):
        read(header + "4,5,6,0,1,0\n" * 2 + "4,5,6,0,1,-1\n", **roles)
    with pytest.raises(cio.InputError, match="leave out --none"):
        read(header + "4,5,6,0,1,-1\n", **roles, none=True)


def test_the_remedy_for_a_first_and_a_last_rank_among_blanks():
    text = "x1,x2,x3,x4,r1,r2,r3,r4\n5,6,7,8,{0},4,1,{0}\n"
    with pytest.raises(cio.InputError, match="give them all the rank 2"):
        read(text.format(""), rank="r", features="x")
    table = read(text.format(2), rank="r", features="x")
    assert [(len(rivals), pick) for rivals, pick in content(table)] == [
        (4, "3"),
        (2, "1"),
        (2, "4"),
    ]


def test_an_expert_who_never_errs_needs_no_correction(rng):
    table = cio.read_choices(screens(rng, 10, (2, 2), noise=0)[2], rank="tier", **ROLES)
    assert (table._weights_to_fit(None) == 1).all()


@pytest.mark.parametrize("tiers", [[1, 2, 3, 4], [1, 1, 2, 3]])
@pytest.mark.parametrize("huge", [1e4, 1e7])
def test_a_huge_value_acts_as_leaving_its_row_out(rng, tiers, huge):
    items = rng.normal(size=(400, 4, 2))
    places = (items @ [1, -0.5] - rng.gumbel(size=(400, 4))).argsort().argsort()
    rows = pd.DataFrame(items.reshape(-1, 2), columns=["x", "y"])
    rows = rows.assign(task=rows.index // 4, tier=np.take(tiers, places).ravel())
    last = rows.index[rows.tier == tiers[-1]][:3]
    found, expected = (
        cio.fit(cio.read_choices(frame, situation="task", rank="tier", features=["x", "y"]))
        for frame in (rows.assign(x=rows.x.mask(rows.index.isin(last), huge)), rows.drop(last))
    )
    assert found.coefficients == pytest.approx(expected.coefficients, rel=0.02)


def marked(items, felt, **more):
    """A table in which the better half of each screen is marked."""
    count, size, _ = items.shape
    columns = {"x": items[..., 0].ravel(), "z": items[..., 1].ravel()}
    columns["mark"] = (felt.argsort().argsort() < size / 2).ravel().astype(int)
    columns |= {name: np.repeat(v, size) for name, v in (more | {"screen": range(count)}).items()}
    roles = {"expert": "who"} if more else {}
    return cio.read_choices(pd.DataFrame(columns), chosen="mark", ties=True, **ROLES, **roles)


def test_ties_do_not_overstate_how_experts_differ(rng):
    own, who = np.array([1.5, -1]) + rng.normal(size=(200, 2)), np.repeat(range(200), 12)
    items = rng.normal(size=(2400, 6, 2))
    felt = np.einsum("nkd,nd->nk", items, own[who]) - rng.gumbel(size=(2400, 6))
    estimate = cio.fit(marked(items, felt, who=who))
    assert estimate.coefficients == pytest.approx(own.mean(axis=0), rel=0.08)
    assert estimate.spread == pytest.approx(own.std(axis=0), rel=0.12)


def test_screens_that_are_marked_at_random_count_as_blunders(rng):
    items = rng.normal(size=(4000, 6, 2))
    felt = items @ (5 * COST) - rng.gumbel(size=(4000, 6))
    felt[:600] = rng.random((600, 6))
    estimate = cio.fit(marked(items, felt))
    assert estimate.coefficients == pytest.approx(5 * COST, rel=0.1)
    assert estimate.blunder_rate == pytest.approx(0.15, abs=0.04)


def test_a_list_of_the_pairs_is_fitted_as_the_table_is(rng):
    items = rng.normal(size=(300, 6, 2))
    table = marked(items, items @ COST - rng.gumbel(size=(300, 6)))
    assert cio.fit(list(table)).coefficients == pytest.approx(cio.fit(table).coefficients)
