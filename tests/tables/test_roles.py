"""Weights, experts, traits, rankings, ties, "none of these", keys and named columns."""

import numpy as np
import pandas as pd
import pytest

import cio
from table_support import LONG, WIDE, content, long_trips, read, wide_trips
from testbed.experts import earlier_and_later

MODES = ("bus", "car", "tram")


def reloaded(table):
    return cio.from_json(cio.fit(table).to_json())


def test_a_long_and_a_wide_table_give_the_same_fit(rng):
    wide = wide_trips(240, MODES, noise=2).assign(
        who=np.arange(240) // 8, times=rng.integers(0, 4, 240), income=rng.normal(size=240)
    )
    roles = {"expert": "who", "weight": "times", "traits": "income", "constants": True}
    long = long_trips(wide)
    long.loc[long["mode"] != "car", ["who", "times", "income"]] = np.nan  # said once a trip
    first = cio.fit(cio.read_choices(wide, **WIDE, **roles))
    second = cio.fit(cio.read_choices(long.sample(frac=1, random_state=0), **LONG, **roles))
    repeated = wide.loc[wide.index.repeat(wide.pop("times"))]
    third = cio.fit(cio.read_choices(repeated, **WIDE, **roles | {"weight": None}))
    assert first.feature_names[2:] == [
        "income[car]",
        "income[tram]",
        "constant[car]",
        "constant[tram]",
    ]
    for other in second, third:
        assert other.coefficients == pytest.approx(first.coefficients, rel=1e-4)
        assert other.standard_errors == pytest.approx(first.standard_errors, rel=1e-4)
        assert other.expert(3).cost == pytest.approx(first.expert("3").cost, rel=1e-4)


def test_traits_are_interacted_with_each_alternative_but_the_first():
    text = "y,x_a,x_b,age,zone\na,1,2,30,north\n,3,4,40,south\n"
    table = read(text, chosen="y", features="x", traits=["age", "zone"], none=True)
    names = ["x", "age[b]", "age[none]", "zone=south[b]", "zone=south[none]", "constant[none]"]
    assert table.feature_names == names
    second = {"a": [3, 0, 0, 0, 0, 0], "b": [4, 40, 0, 1, 0, 0], "none": [0, 0, 40, 0, 1, 1]}
    assert content(table)[1] == (second, "none")
    assert content(read("x_b,x_a,zone,age\n4,3,south,40\n", like=reloaded(table))) == [
        (second, None)
    ]


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_a_ranking_is_its_series_of_choices(rng, layout):
    values = rng.normal(size=(60, 4))
    ranks = (values - rng.gumbel(size=(60, 4))).argsort(axis=1).argsort(axis=1) + 1.0
    ranks[ranks > rng.integers(1, 5, (60, 1))] = np.nan
    series = []
    for row, own in zip(values, ranks, strict=True):
        for rank in range(1, min(int(np.nanmax(own)), 3) + 1):
            left = ~(own < rank)
            series.append((cio.Choice(row[left, None]), list(own[left]).index(rank)))
    if layout == "wide":
        frame = pd.DataFrame(
            np.c_[values, ranks], columns=[s + a for s in ("x_", "r_") for a in "abcd"]
        )
        table = cio.read_choices(frame, rank="r", features="x")
    else:
        frame = {"id": np.repeat(range(60), 4), "x": values.ravel(), "r": ranks.ravel()}
        table = cio.read_choices(frame, rank="r", features="x", situation="id")
    assert [(p.alternatives.tolist(), k) for p, k in table] == [
        (p.alternatives.tolist(), k) for p, k in series
    ]
    assert cio.fit(table).coefficients == pytest.approx(cio.fit(series).coefficients)


@pytest.mark.parametrize(
    ("marks", "options"),
    [
        ("1,1,0", {"chosen": "y", "ties": True}),
        ("1,1,", {"rank": "y"}),
        ("1.5,1.5,3", {"rank": "y"}),
    ],
)
def test_those_that_tie_each_beat_the_rest(marks, options):
    table = read(f"x_a,x_b,x_c,y_a,y_b,y_c\n1,2,3,{marks}\n", features="x", **options)
    assert content(table) == [({"a": [1], "c": [3]}, "a"), ({"b": [2], "c": [3]}, "b")]
    assert table.situations == ["1", "1"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("y,x_a,x_b\nb,1,2\nNone,3,4\n", {}),
        ("y,x_a,x_b\nb,1,2\n,3,4\n", {}),
        ("y,x_a,x_b\n2,1,2\n0,3,4\n", {}),
        ("y,x_a,x_b\n2,1,2\n3,3,4\n", {"alternatives": "a,b,none"}),
        ("t,m,y,x\n1,a,0,1\n1,b,1,2\n2,a,0,3\n2,b,0,4\n", {"situation": "t", "alternative": "m"}),
        ("t,m,y,x\n1,a,b,1\n1,b,b,2\n2,a,,3\n2,b,,4\n", {"situation": "t", "alternative": "m"}),
    ],
)
def test_none_of_these(text, options):
    with pytest.raises(cio.InputError, match="--none"):
        read(text, chosen="y", features="x", **options)
    assert content(read(text, chosen="y", features="x", none=True, **options)) == [
        ({"a": [1, 0], "b": [2, 0], "none": [0, 1]}, "b"),
        ({"a": [3, 0], "b": [4, 0], "none": [0, 1]}, "none"),
    ]


def test_keys_of_several_columns_and_blocks():
    long = long_trips(wide_trips())
    expected = content(cio.read_choices(long, **LONG))
    keyed = long.drop(columns="trip").assign(who=long.trip // 4, task=long.trip % 4)
    for roles in (
        {"situation": "who, task"},
        {"situation": ["who", "task"]},
        {"situation": "task", "expert": "who"},
        {"situation": None, "block": 2},
        {"situation": None},
    ):
        table = cio.read_choices(keyed, **LONG | roles)
        assert content(table) == expected
        assert len(cio.read_choices(keyed.drop(columns="chosen"), like=reloaded(table))) == 12
    model = reloaded(cio.read_choices(keyed, **LONG | {"situation": "task", "expert": "who"}))
    with pytest.raises(cio.InputError, match="--situation"):
        cio.read_choices(keyed.drop(columns=["who", "chosen"]), like=model)
    assert "every 2 rows" in table.notes[0]
    assert cio.read_choices(keyed, **LONG | {"situation": "who,task"}).situations[6] == "1/2"


@pytest.mark.parametrize(
    "column",
    [
        ["fare:bus=fb", "fare : car = Ticket EUR", "available:car=OK"],
        {"fare:bus": "fb", ("fare", "car"): "Ticket EUR", "available": {"car": "OK"}},
    ],
)
def test_columns_are_named_outright(column):
    wide = wide_trips().assign(av_car=lambda frame: (frame["mode"] == "car") | (frame.index > 5))
    odd = wide.rename(columns={"fare_bus": "fb", "fare_car": "Ticket EUR", "av_car": "OK"})
    table = cio.read_choices(odd.assign(fare=1), **WIDE, column=column)
    assert content(table) == content(cio.read_choices(wide, **WIDE))
    for frame in odd, wide:
        assert content(cio.read_choices(frame, chosen="mode", like=reloaded(table))) == content(
            table
        )


TWO = "t,m,y,x,z\n1,a,1,1,{}\n1,b,0,2,{}\n"
ROLES = {"situation": "t", "alternative": "m", "features": "x", "chosen": "y"}
RANKS = {"rank": "r", "features": "x"}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TWO.format(1, 2), ROLES | {"weight": "z"}, "row 3, column 'z'.* one value"),
        (TWO.format(-1, -1), ROLES | {"weight": "z"}, "'-1' is not a weight"),
        (TWO.format("", ""), ROLES | {"expert": "z"}, "the expert is unknown"),
        (TWO.format(1, 2), ROLES | {"traits": "z"}, "one value"),
        (TWO.format(1, 1), ROLES | {"traits": "z", "alternative": None}, "--alternative"),
        (TWO.format(1, 1), ROLES | {"traits": "x"}, "distinct"),
        (TWO.format(1, 2), ROLES | {"rank": "z"}, "not both"),
        (TWO.format(1, 2), ROLES | {"situation": None, "block": 3}, "blocks of 3"),
        ("x1,x2,r1,r2\n1,2,0,1\n", RANKS, "'0' is no rank"),
        ("x1,x2,x3,r1,r2,r3\n1,2,3,1,,3\n", RANKS, "skip to '3'"),
        ("x1,x2,r1,r2\n1,2,1,1\n", RANKS, "no situation prefers"),
        ("x1,x2,r\n1,2,1\n", RANKS, "a rank per alternative"),
        ("x1,x2,r1,r2\n1,2,1,2\n", RANKS | {"column": "x=x1"}, "time:car=TimeCar"),
        ("x1,x2,r1,r2\n1,2,1,2\n", RANKS | {"column": "w:1=r1"}, "about 'w'"),
        (
            "y,x_a,x_b\n0,1,2\n1,3,4\n,5,6\n",
            {"chosen": "y", "features": "x", "none": True},
            "from 0",
        ),
        ("x1,x2,r1,r2,z\n1,2,1,2,1\n", RANKS | {"column": "available:3=z"}, "about '3'"),
        ("y,x_a,x_b\nc,1,2\n", {"chosen": "y", "features": "x", "none": True}, "'c' is not an"),
    ],
)
def test_what_does_not_fit_its_role_says_why(text, options, cause):
    with pytest.raises(cio.InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize(
    ("name", "gain"), [("electricity_long.csv", 0.2), ("train_data.csv", 0.06)]
)
def test_real_people_are_foreseen_by_their_own_weights(name, gain):
    earlier, later = earlier_and_later(name)
    own, one = cio.fit(earlier).score(later), cio.fit(list(earlier), method="logit").score(later)
    assert own.accuracy >= one.accuracy + gain
    assert own.log_loss < 0.9 * one.log_loss


def test_a_table_that_is_read_like_a_model_has_its_decisions():
    wide = wide_trips(60, MODES, noise=2).assign(times=np.arange(60) % 3)
    for frame, roles in (wide, WIDE), (long_trips(wide), LONG):
        table = cio.read_choices(frame, **roles, weight="times")
        model = reloaded(table)
        again = cio.read_choices(frame, like=model)
        assert content(again) == content(table)
        assert model.score(again) == model.score(table)
        undecided = cio.read_choices(frame.drop(columns=roles["chosen"]), like=model)
        assert model.shares(undecided) == model.shares(table)


@pytest.mark.parametrize("skip_invalid", [False, True])
def test_a_scenario_may_withdraw_what_was_chosen(skip_invalid):
    wide = wide_trips(60, MODES, noise=2)
    model = reloaded(cio.read_choices(wide, **WIDE))
    scenario = cio.read_choices(wide.assign(av_car=0), like=model, skip_invalid=skip_invalid)
    assert (len(scenario), model.shares(scenario)["car"]) == (60, 0)
    assert "the chosen alternative 'car' is unavailable" in scenario.notes[0]
    with pytest.raises(cio.InputError, match="no decisions"):
        model.score(scenario)
