"""Levels, answers and rows for "none", as survey tools write them."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import cio
from cio._cli import main
from table_support import content, read


def contests(rng, levels, count=2000):
    """Each level costs 0.4 more than the one before it."""
    codes = rng.integers(len(levels), size=(count, 2))
    second_wins = (0.4 * codes - rng.gumbel(size=codes.shape)).argmin(axis=1)
    frame = pd.DataFrame(np.array(levels)[codes], columns=["kind_a", "kind_b"])
    return frame.assign(winner=np.array(["a", "b"])[second_wins])


def costs_of(table, levels):
    estimate = cio.fit(table, method="logit")
    found = dict(zip(estimate.feature_names, estimate.coefficients, strict=True))
    costs = np.array([found.get(f"kind={level}", 0) for level in levels])
    return costs - costs[0]


@pytest.mark.parametrize(
    "levels",
    [["1st", "2nd", "3rd"], ["1st floor", "Attic", "11th floor"], ["Under 18", "18-64", "65+"]],
)
def test_levels_may_begin_with_a_digit(rng, levels):
    table = cio.read_choices(contests(rng, levels), chosen="winner", features="kind")
    assert costs_of(table, levels) == pytest.approx([0, 0.4, 0.8], abs=0.2)


@pytest.mark.parametrize(
    "levels", [["0-4", "5-9", "10+"], ["never", "1 year", "2 years"], ["1", "2", "3 or more"]]
)
def test_levels_that_may_be_amounts_are_read_once_they_are_declared(rng, levels):
    frame = contests(rng, levels)
    with pytest.raises(cio.InputError, match="--categorical"):
        cio.read_choices(frame, chosen="winner", features="kind")
    table = cio.read_choices(frame, chosen="winner", features="kind", categorical="kind")
    assert costs_of(table, levels) == pytest.approx([0, 0.4, 0.8], abs=0.2)


def test_the_answer_may_be_the_name_of_a_column(rng):
    frame = contests(rng, ["oak", "elm"], 20)
    roles = {"chosen": "winner", "features": "kind"}
    expected = content(cio.read_choices(frame, **roles))
    frame["winner"] = "kind_" + frame["winner"]
    assert content(cio.read_choices(frame, **roles)) == expected
    sides = {"kind_a": "Home", "kind_b": "Away"}
    frame = frame.rename(columns=sides).replace(sides)
    table = cio.read_choices(frame, **roles, column=["kind:a=Home", "kind:b=Away"])
    assert content(table) == expected


@pytest.mark.parametrize("teams", [["Ajax", "Bern", "Cork"], [*"abc"], [1, 2, 3], [17, 5, 230]])
@pytest.mark.parametrize("features", ["team", "form"])
def test_a_winner_is_given_by_name(rng, teams, features):
    pairs = np.array([rng.permutation(teams)[:2] for _ in range(40)])
    sides = rng.integers(2, size=40)
    games = pd.DataFrame(pairs, columns=["team_a", "team_b"]).assign(
        form_a=rng.random(40), form_b=rng.random(40), winner=pairs[range(40), sides]
    )
    table = cio.read_choices(games, chosen="winner", features=features)
    assert [taken for _, taken in table] == sides.tolist()
    model = cio.from_json(cio.fit(table).to_json())
    assert [cio.read_choices(games[k : k + 1], like=model)[0][1] for k in range(12)] == [
        *sides[:12]
    ]
    games["winner"] = games["winner"].astype(str).where(games.index != 7, "Derry")
    with pytest.raises(cio.InputError, match="row 7, column 'winner': 'Derry'"):
        cio.read_choices(games, chosen="winner", features=features)


def test_the_number_of_an_alternative_is_not_taken_for_a_level():
    table = read(
        "y,x_a,x_b\n1,2,1\n2,2,1\n2,1,2\n9,9,1\n", chosen="y", features="x", skip_invalid=True
    )
    assert [taken for _, taken in table] == [0, 1, 1]


def test_levels_that_look_like_wide_columns_do_not_make_a_header():
    rows = "".join(
        f"{k % 2 + 1},size_s,size_{'lm'[k % 2]},hue_r,hue_{'gb'[k % 2]}\n" for k in range(6)
    )
    with pytest.raises(cio.InputError, match="part of 'sizeq1', 'sizeq2'"):
        read("pick,sizeq1,sizeq2,hueq1,hueq2\n" + rows, chosen="pick", features="size,hue")


def test_a_row_of_groups_above_a_catalogue_is_not_its_header(tmp_path, monkeypatch, capsys):
    file = tmp_path / "bikes.csv"
    file.write_text("About,Figures,\nname,price,kg\nFox,400,14\nHare,900,9\n", encoding="utf-8")
    monkeypatch.setattr("sys.stdin", io.StringIO("1\n"))
    assert main(["ask", str(file), "--json"]) == 0
    assert [*json.loads(capsys.readouterr().out)["cost"]] == ["price", "kg"]


def conjoint(rng, blank, count=3000):
    """Two products and a row for none. A step in either level costs 0.5, and none costs 0.7."""
    levels = rng.integers(1, 4, (count, 3, 2))
    costs = np.c_[0.5 * (levels[:, :2] - 1).sum(axis=2), np.full(count, 0.7)]
    picks = (costs - rng.gumbel(size=costs.shape)).argmin(axis=1)
    cells = levels.astype(object)
    cells[:, 2] = blank
    return pd.DataFrame(cells.reshape(-1, 2), columns=["make", "grade"]).assign(
        task=np.repeat(range(count), 3),
        concept=[1, 2, 3] * count,
        y=(picks[:, None] == range(3)).ravel(),
    )


CONJOINT = {
    "chosen": "y",
    "situation": "task",
    "features": "make,grade",
    "categorical": "make,grade",
}
STEPS = {"make=2": 0.5, "make=3": 1, "grade=2": 0.5, "grade=3": 1}


def check_fit(table, constants):
    estimate = cio.fit(table, method="logit")
    found = dict(zip(estimate.feature_names, estimate.coefficients, strict=True))
    assert found == pytest.approx(STEPS | constants, abs=0.2)
    assert estimate.standard_errors.max() < 0.1
    return estimate


@pytest.mark.parametrize("blank", [0, "None", "-"])
@pytest.mark.parametrize(
    ("options", "constants"),
    [
        ({}, {"constant[none]": 0.7}),
        ({"alternative": "concept", "constants": True}, {"constant[2]": 0, "constant[3]": 0.7}),
    ],
)
def test_a_row_for_none_has_a_constant_and_no_levels(rng, blank, options, constants):
    frame = conjoint(rng, blank)
    table = cio.read_choices(frame, **CONJOINT, **options)
    model = cio.from_json(check_fit(table, constants).to_json())
    assert content(cio.read_choices(frame[:3], chosen="y", like=model)) == content(table[:1])
    assert cio.read_choices(frame[:2], like=model).feature_names == table.feature_names


def test_a_zero_that_is_a_level_stays_one(rng):
    frame = conjoint(rng, 1, 50)
    frame[["make", "grade"]] -= 1
    assert cio.read_choices(frame, **CONJOINT).feature_names[:2] == ["make=1", "make=2"]


def test_the_remedies_for_a_blank_row_for_none(rng):
    frame = conjoint(rng, None)
    with pytest.raises(cio.InputError, match="delete such rows and use --none"):
        cio.read_choices(frame, **CONJOINT)
    check_fit(cio.read_choices(frame.dropna(), **CONJOINT, none=True), {"constant[none]": 0.7})
    with pytest.raises(cio.InputError, match="--constants"):
        cio.read_choices(frame, **CONJOINT, alternative="concept")
    table = cio.read_choices(frame, **CONJOINT, alternative="concept", constants=True)
    check_fit(table, {"constant[2]": 0, "constant[3]": 0.7})
