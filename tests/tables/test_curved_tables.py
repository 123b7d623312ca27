"""Tables with curves and pairs, and forecasts for whole tables."""

import json

import numpy as np
import pandas as pd
import pytest

import cio
from cio._cli import main
from testbed.travellers import held_out_loss, split_by_person

MODES = ["bus", "car", "train"]
WIDE = {"chosen": "mode", "features": "fare,hours", "constants": True}


def trips(rng, count=3000, bends=True):
    """If it `bends`, the fare counts by its logarithm, and hours count more for the rich."""
    fares, hours = rng.lognormal(2, 0.7, (count, 3)), rng.uniform(0.2, 2, (count, 3))
    income, age = rng.uniform(0.2, 3, (2, count, 1))
    costs = (
        2 * np.log(fares) + hours * income if bends else 0.1 * fares + hours + income * [0, -0.5, 0]
    )
    frame = pd.DataFrame(
        {"mode": np.array(MODES)[(costs - rng.gumbel(size=costs.shape)).argmin(1)]}
    )
    frame[[f"{name}_{mode}" for name in ("fare", "hours") for mode in MODES]] = np.c_[fares, hours]
    return frame.assign(income=income, age=age, person=np.arange(count) // 5)


def test_the_planted_pair_is_found_and_the_model_remembers_it(rng):
    table = cio.read_choices(trips(rng), **WIDE, traits="income,age", curves=True, pairs=1)
    estimate = cio.from_json(cio.fit(table).to_json())
    assert estimate.summary().rows[-1][0] == "hours by income"
    fare = estimate.curve("fare")
    assert (fare(20) - fare(4)) / estimate.noise_scale == pytest.approx(2 * np.log(5), rel=0.15)
    later = trips(rng, 50)
    whole = estimate.probabilities(cio.read_choices(later, like=estimate))
    one = estimate.probabilities(cio.read_choices(later[7:8].drop(columns="mode"), like=estimate))
    assert one.to_numpy()[0] == pytest.approx(whole.to_numpy()[7])
    with pytest.raises(cio.InputError, match="like=model"):
        estimate.score(cio.read_choices(later, **WIDE, traits="income,age", curves=True, pairs=1))


@pytest.mark.parametrize(
    ("name", "gain"), [("Swissmetro", 0.025), ("ModeCanada", 0.04), ("Optima", 0.02)]
)
def test_curves_and_pairs_beat_straight_costs_on_real_travellers(name, gain):
    parts = split_by_person(name, 0)
    assert held_out_loss(*parts, curves=True, pairs=8) < held_out_loss(*parts) - gain


def test_cross_validation_chooses_the_pairs_without_the_held_out_part(rng):
    frame = trips(rng, 300).assign(mode=rng.choice(MODES, 300))
    frame[[*"abcdef"]] = rng.normal(size=(300, 6))
    options = WIDE | {"traits": "a,b,c,d,e,f", "pairs": 4}
    found = cio.cross_validate(
        cio.read_choices(frame, **options), folds=2, groups=frame.index // 150
    )
    halves = frame[:150], frame[150:]
    losses = [held_out_loss(*halves[::step], options) for step in (1, -1)]
    assert found.log_loss == pytest.approx(np.mean(losses), abs=1e-3)
    assert found.rules["the usual alternative"].log_loss == pytest.approx(np.log(3), abs=0.05)


def test_forecasts_for_a_table_are_those_for_each_of_its_choices(rng):
    frame = trips(rng, 400).assign(av_car=lambda f: (f["mode"] == "car") | (f["age"] > 1))
    table = cio.read_choices(
        frame.assign(who=frame.index % 4), **WIDE, weight="income", expert="who"
    )
    estimate = cio.fit(table)
    chances, names = estimate.probabilities(table), estimate.decide(table)
    for i, (problem, _) in enumerate(table[:40]):
        own = estimate.expert(table.experts[i])
        assert chances.iloc[i][problem.names].tolist() == own.probabilities(problem).tolist()
        assert names.iloc[i] == problem.names[own.decide(problem)]
    assert (chances["car"].to_numpy() > 0).tolist() == frame["av_car"].tolist()
    assert [*estimate.shares(table).values()] == pytest.approx(
        np.average(chances, 0, frame["income"])
    )


def test_elasticities_are_those_of_the_logit_s_formula(rng):
    frame = trips(rng, 1000, bends=False)
    table = cio.read_choices(frame, **WIDE, traits="income")
    estimate = cio.fit(table, method="logit")
    assert estimate.shares(table) == pytest.approx(
        frame["mode"].value_counts(normalize=True).to_dict()
    )
    p, fares = estimate.probabilities(table).to_numpy(), frame.filter(like="fare").to_numpy()
    slopes = -estimate.coefficients[0] * (np.diag((fares * p).sum(0)) - (fares * p).T @ p)
    assert estimate.elasticities(table, "fare").to_numpy() == pytest.approx(
        slopes / p.sum(0), rel=1e-3
    )
    with pytest.raises(cio.InputError, match="did you mean 'fare'"):
        estimate.elasticities(table, "fares")


@pytest.mark.parametrize("options", [{}, {"curves": True, "pairs": 2}])
@pytest.mark.parametrize("column", ["fare_car", "income"])
def test_an_elasticity_is_what_a_changed_table_gives(rng, options, column):
    frame = trips(rng, 1000)
    table = cio.read_choices(frame, **WIDE, traits="income", **options)
    estimate = cio.fit(table)
    higher, lower = (
        estimate.shares(
            cio.read_choices(frame.assign(**{column: frame[column] * f}), like=estimate)
        )
        for f in (1.01, 0.99)
    )
    found = estimate.elasticities(table, column.split("_")[0]).iloc[int(column != "income")]
    for mode, share in estimate.shares(table).items():
        assert found[mode] == pytest.approx((higher[mode] - lower[mode]) / 0.02 / share)


def test_the_reference_changes_the_names_and_not_the_model(rng):
    frame = trips(rng, 500, bends=False)
    tables = [cio.read_choices(frame, **WIDE, traits="income", reference=r) for r in (None, "car")]
    bus, car = (cio.fit(table, method="logit") for table in tables)
    assert car.intervals()["income[bus]"].value / car.noise_scale == pytest.approx(
        -bus.intervals()["income[car]"].value / bus.noise_scale
    )
    assert cio.read_choices(frame, like=car).feature_names == tables[1].feature_names
    with pytest.raises(cio.InputError, match="like=model"):
        car.score(tables[0])


def test_traits_or_constants_alone_make_a_table(rng):
    frame = trips(rng, 600, bends=False)[["mode", "income"]]
    estimate = cio.fit(cio.read_choices(frame, chosen="mode", constants=True), method="logit")
    counts = frame["mode"].value_counts()[MODES].to_numpy()
    assert estimate.coefficients == pytest.approx(np.log(counts[0] / counts[1:]))
    long = frame.reset_index().merge(pd.DataFrame({"option": MODES}), "cross")
    options = {"chosen": "mode", "traits": "income", "constants": True}
    wide = cio.fit(cio.read_choices(frame, **options))
    table = cio.read_choices(long, **options, situation="index", alternative="option")
    assert cio.fit(table).weights == wide.weights
    assert wide.decide(cio.read_choices(pd.DataFrame({"income": [9]}), like=wide)).tolist() == [
        "car"
    ]


def test_an_alternative_needs_no_column(rng):
    frame = trips(rng, 200)
    frame.loc[::5, "mode"] = "walk"
    table = cio.read_choices(frame, **WIDE, alternatives=[*MODES, "walk"])
    assert table[0][0].alternatives[3].tolist() == [0, 0, 0, 0, 1]
    later = cio.read_choices(frame[:1].drop(columns="mode"), like=cio.fit(table))
    assert later[0][0].alternatives.tolist() == table[0][0].alternatives.tolist()
    with pytest.raises(cio.InputError, match="no column is about 'wlak'"):
        cio.read_choices(frame, **WIDE, alternatives=["bus", "car", "train", "wlak"])


def test_pandas_categories_of_codes_and_bands_are_categories(rng):
    frame = trips(rng, 100).assign(zone=pd.Categorical(rng.integers(1, 4, 100)))
    table = cio.read_choices(
        frame.assign(band=pd.cut(frame.age, [0, 1, 3])), **WIDE, traits="zone,band"
    )
    assert table.feature_names[2:8:2] == ["zone=2[car]", "zone=3[car]", "band=(1, 3][car]"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"traits": "town", "curves": "town"}, "'town' holds categories"),
        ({"traits": "year", "curves": "year"}, "'year' is constant"),
        ({"curves": "fares"}, "did you mean 'fare'"),
        ({"increasing": "fare", "decreasing": "fare"}, "both"),
        ({"pairs": -1}, "pairs must be"),
        ({"reference": "tram"}, "'tram' is no alternative"),
        ({"traits": [f"t{k}" for k in range(300)], "curves": True}, r"'t201\[train\]' takes the"),
    ],
)
def test_bad_input_is_named(rng, options, cause):
    many = pd.DataFrame(rng.normal(size=(40, 300))).add_prefix("t")
    frame = trips(rng, 40).assign(town=rng.choice(["Ulm", "Bern"], 40), year=2020).join(many)
    with pytest.raises(cio.InputError, match=cause):
        cio.read_choices(frame, **WIDE, **options)


def test_a_table_of_other_features_is_refused(rng):
    frame = trips(rng, 100)
    estimate = cio.fit(cio.read_choices(frame, **WIDE, traits="income"))
    for use in estimate.score, estimate.decide, estimate.probabilities, estimate.shares:
        with pytest.raises(cio.InputError, match=r"income.*age"):
            use(cio.read_choices(frame, **WIDE, traits="age"))


def test_the_commands_take_curves(rng, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trips(rng, 1500).to_csv("trips.csv")
    table = ["trips.csv", "--chosen", "mode", "--features", "fare,hours"]
    table += ["--traits", "income", "--group", "person"]
    flags = "--curves --increasing fare --pairs 1 --holdout --plot fit.png -o model.json --json"
    assert main(["fit", *table, *flags.split()]) == 0
    report = json.loads(capsys.readouterr().out)
    assert np.diff(report["curves"]["fare"]["values"]).min() >= 0
    assert report["held_out_log_loss"] < 0.7
    assert main(["predict", "model.json", "trips.csv", "--json"]) == 0
    model = cio.load("model.json")
    decided = model.decide(cio.read_choices("trips.csv", like=model))
    assert [row["choice"] for row in json.loads(capsys.readouterr().out)] == decided.tolist()
    assert main(["fit", *table, "--curves", "--signs", "fare=+"]) == 1
    assert "--increasing" in capsys.readouterr().err
