import csv
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cio
from cio._cli import main
from cio._progress import progress

OPTIONS = [
    "--chosen",
    "taken",
    "--features",
    "fare,hours",
    "--situation",
    "trip",
    "--alternative",
    "mode",
]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(arguments) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in arguments else out

    return run


@pytest.fixture
def trips(rng, tmp_path):
    """An hour is worth 20."""
    frame = pd.DataFrame(
        {"trip": np.repeat(np.arange(300), 3), "mode": ["bus", "=1+1", "@car"] * 300}
    )
    frame["fare"], frame["hours"] = rng.uniform(5, 50, 900), rng.uniform(1, 3, 900)
    total = frame["fare"] + 20 * frame["hours"]
    frame["taken"] = total == total.groupby(frame["trip"]).transform("min")
    frame.to_csv(tmp_path / "trips.csv", index=False)
    return frame


def test_the_demo_beats_guessing_and_needs_no_extra(run):
    report = run("demo", "--json")
    assert report["accuracy"] > 0.6 > 0.35 > report["baseline"]
    script = (
        "import sys; sys.modules.update(pandas=None, matplotlib=None, highspy=None); "
        "import cio._cli as c; "
    )
    demo = subprocess.run(
        [
            sys.executable,
            "-c",
            script + "c.main(['demo']); c.main(['fit', 'x', *'--chosen a --features b'.split()])",
        ],
        capture_output=True,
        text=True,
    )
    assert f"{report['accuracy']:.0%}" in demo.stdout
    assert "contextual-inverse-optimization[tables]" in demo.stderr


def test_fit_then_predict(run, trips):
    report = run(
        "fit", "trips.csv", *OPTIONS, "--per", "FARE", "--holdout", "-o", "model.json", "--json"
    )
    assert report["trade_offs"]["hours"] == pytest.approx(20, rel=0.03)
    assert (report["consistent"], report["explained"]) == (True, 1)
    assert report["held_out_accuracy"] > 0.95
    assert report["cost"] == cio.load("model.json").weights
    assert "avoided" in run("fit", "trips.csv", *OPTIONS)

    trips.drop(columns="taken").to_parquet("new.parquet")
    predictions = run("predict", "model.json", "new.parquet", "--json")
    assert [row["choice"] for row in predictions] == trips["mode"][trips["taken"]].tolist()
    assert all(row["certain"] and row["regret_bound"] == 0 for row in predictions)
    rows = list(csv.DictReader(io.StringIO(run("predict", "model.json", "new.parquet"))))
    assert {row["choice"] for row in rows} == {"bus", "'=1+1", "'@car"}


def test_a_noisy_table_gets_intervals_and_probabilities(run, trips, rng, tmp_path):
    felt = trips["fare"] + 20 * trips["hours"] - 8 * rng.gumbel(size=900)
    trips["taken"] = felt == felt.groupby(trips["trip"]).transform("min")
    trips.assign(toll=1).to_csv("trips.csv")
    options = [*OPTIONS, "--features", "fare,hours,toll", "--per", "fare", "--level", "0.99"]
    text = run("fit", "trips.csv", *options, "--holdout", "-o", "model.json", "--plot", "w.png")
    estimate = cio.load("model.json")
    assert text.startswith(str(estimate.summary("fare", 0.99)))
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
    report = run("fit", "trips.csv", *options, "--json")
    lower, upper = report["trade_off_intervals"]["hours"]
    assert lower < 20 < upper < 30
    assert (report["model"], report["intervals"]["toll"]) == ("logit", [None, None])

    first = estimate.probabilities(cio.read_choices("trips.csv", like=estimate)[0][0])
    prediction = run("predict", "model.json", "trips.csv", "--shortlist", "0.9", "--json")[0]
    assert list(prediction["probabilities"].values()) == first.tolist()
    assert (prediction["probability"], prediction["certain"]) == (first.max(), None)
    assert prediction["shortlist"][0] == prediction["choice"]
    row = next(csv.DictReader(io.StringIO(run("predict", "model.json", "trips.csv"))))
    assert float(row["probability[bus]"]) == first[0]


def test_each_expert_is_predicted_by_their_own_weights(run, trips, rng):
    """Ann minds only the fare, and Bo only the hours."""
    trips["who"] = np.where(trips["trip"] % 2, "Ann", "Bo")
    felt = trips["fare"].where(trips["who"] == "Ann", 20 * trips["hours"]) + rng.normal(size=900)
    trips["place"] = felt.groupby(trips["trip"]).rank()
    trips.to_csv("trips.csv")
    options = ["--rank", "place", *OPTIONS[2:], "--expert", "who", "-o", "model.json"]
    report = run("fit", "trips.csv", *options, "--holdout", "--json")
    assert (report["situations"], report["choices"], report["held_out_own_accuracy"] > 0.9) == (
        300,
        600,
        True,
    )
    assert report["held_out_accuracy"] < 0.7  # for the one, from the other
    assert report["experts"]["Ann"]["fare"] > 10 * abs(report["experts"]["Bo"]["fare"])
    assert run("fit", "trips.csv", *options).count("Read as a long table: 300 situations") == 1
    new = pd.DataFrame({"trip": np.repeat([1, 2, 3], 2), "who": np.repeat(["Ann", "Bo", "Cy"], 2)})
    new.assign(mode=["bus", "@car"] * 3, fare=[9, 30] * 3, hours=[3, 1] * 3).to_csv("new.csv")
    ann, bo, stranger = run("predict", "model.json", "new.csv", "--json")
    assert (ann["choice"], bo["choice"], bo["expert"]) == ("bus", "@car", "Bo")
    assert stranger["probability"] < 0.8 < 0.95 < min(ann["probability"], bo["probability"])
    assert run("replay", "trips.csv", "--resume", "model.json", "--json")["situations"] == 600


def test_a_replay_repeats_by_weight(run, trips):
    trips.assign(n=trips["trip"] % 3, half=0.5).to_csv("trips.csv")
    assert run("replay", "trips.csv", *OPTIONS, "--weight", "n", "--json")["periods"] == 300
    assert "whole numbers" in run("replay", "trips.csv", *OPTIONS, "--weight", "half", status=1)


def test_control_characters_never_reach_the_terminal(trips, tmp_path, capsys):
    red = "\x1b[31m\x9b\u202e"
    trips = trips.assign(mode=red + trips["mode"], trip=red + trips["trip"].astype(str))
    file, model = str(tmp_path / "trips.csv"), str(tmp_path / "model.json")
    trips.assign(**{f"{red}avail": [1, 1, 0] * 300}).to_csv(file)
    assert main(["fit", file, *OPTIONS]) == 1
    assert main(["fit", file, *OPTIONS, "--constants", "--available", "none", "-o", model]) == 0
    assert main(["predict", model, file, "--shortlist", "0.9"]) == 0
    assert main(["fit", file + red, *OPTIONS]) == 1
    for text in capsys.readouterr():
        assert "\\x1b[31m" in text
        assert text.replace("\n", "").isprintable()


def test_signs_are_kept(run, trips):
    report = run("fit", "trips.csv", *OPTIONS, "--signs", "fare=+,hours=-", "--json")
    assert report["cost"]["hours"] <= 0 < report["cost"]["fare"]
    assert not report["consistent"]


def test_a_resumed_replay_equals_a_whole_one(run, trips, tmp_path):
    trips[:450].to_csv("first.csv")
    trips[450:].to_csv("second.csv")
    whole = run("replay", "trips.csv", *OPTIONS, "--curve", "curve.csv", "--json")
    run("replay", "first.csv", *OPTIONS, "-o", "learner.json", "--curve", "curve.png")
    resumed = run(
        "replay", "second.csv", "--resume", "learner.json", "-o", "learner.json", "--json"
    )
    assert (resumed["cost"], resumed["periods"]) == (whole["cost"], 300)
    assert pd.read_csv("curve.csv")["accuracy"].iloc[-1] == pytest.approx(whole["accuracy"])
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_a_replay_reports_and_marks_a_change(run, trips, tmp_path):
    """From trip 200 on, the travellers seek what they avoided."""
    trips.loc[600:, ["fare", "hours"]] *= -1
    trips["trip"] += 1000
    trips.to_csv("trips.csv")
    trips[:300].to_csv("first.csv")
    trips[300:].to_csv("second.csv")
    report = run("replay", "trips.csv", *OPTIONS, "--json")
    assert report["changes"] == [pytest.approx(200, abs=3)]
    assert 0 < report["blunder_rate"] < 0.1
    run("replay", "first.csv", *OPTIONS, "-o", "learner.json", "--curve", "first.svg")
    text = run("replay", "second.csv", "--resume", "learner.json", "--curve", "curve.csv")
    situation = 1000 + report["changes"][0]
    assert f"changed at situation {situation}." in text
    assert "look like outliers" in text
    assert pd.read_csv("curve.csv").query("change == 1")["situation"].tolist() == [situation]
    run("replay", "trips.csv", *OPTIONS, "--curve", "whole.svg")
    assert "the expert changed" in (tmp_path / "whole.svg").read_text(encoding="utf-8")
    assert "the expert changed" not in (tmp_path / "first.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "nothing.csv", *OPTIONS], "nothing.csv: No such file"),
        (["fit", "trips.csv", *OPTIONS, "--features", "fair"], "did you mean 'fare'"),
        (["fit", "trips.csv", *OPTIONS, "--per", "hour"], "did you mean 'hours'"),
        (["fit", "trips.csv", *OPTIONS, "--signs", "fare"], "--signs"),
        (["fit", "trips.csv", *OPTIONS, "--level", "95"], "--level"),
        (["fit", "trips.csv", *OPTIONS, "--holdout", "2"], "--holdout"),
        (["fit", "trips.csv", *OPTIONS, "-o", "trips.csv"], "overwrite"),
        (["fit", "trips.csv", *OPTIONS, "-o", "no/model"], "folder"),
        (
            ["fit", "trips.csv", *OPTIONS, "--features", "fare", "--method", "incenter"],
            "situations '",
        ),
        (["predict", "trips.csv", "trips.csv"], "not a whole cio model"),
        (["replay", "trips.csv"], "--chosen"),
        (["experiment", "paper", "--runs", "0"], "runs"),
        (["experiment", "greedy", "--plot", "a.doc"], ".png"),
    ],
)
def test_an_error_is_one_line(run, trips, arguments, cause):
    message = run(*arguments, status=1)
    assert cause in message
    assert message.count("\n") == 1


@pytest.mark.parametrize("name", ["paper", "noise", "greedy"])
def test_experiments(run, tmp_path, name):
    options = (
        ["--horizons", "30"]
        if name == "greedy"
        else ["--runs", "2", "--sizes", "3x30", "--jobs", "2"]
    )
    rows = run("experiment", name, *options, "--json", "--plot")
    assert {(row["dim"], row["horizon"]) for row in rows} == {(3, 30)}
    assert f"{rows[0]['mean_regret']:.4g}" in run("experiment", name, *options)
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_on_a_terminal_only(monkeypatch, capsys, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr("cio._progress._QUIET_SECONDS", 0)
    with progress() as report:
        report("fitting", 1, 2)
    assert ("fitting:  50%" in capsys.readouterr().err) == terminal
