"""Each example learns online and offline, and ends up making the expert's decisions."""

import re
import runpy
import sys

import pytest

import cio
from testbed.support import ROOT, data_file

MODELS = {
    "roster_pyomo": "pyomo",
    "roster_cpsat": "ortools",
    "battery_cvxpy": "cvxpy",
    "real_wards": "ortools",
}
OTHERS = {"common", "tours", "tours_as_items", "ward", *MODELS}
EXAMPLES = sorted({path.stem for path in (ROOT / "examples").glob("*.py")} - OTHERS)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, capsys, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    output = capsys.readouterr().out
    if name == "ask_when_uncertain":
        asked, wrong = map(int, re.findall(r"(\d+) of 1000", output))
        assert (wrong, asked < 150) == (0, True)
    else:
        shares = [int(share) for share in re.findall(r"(\d+)% of", output)]
        assert len(shares) == 2
        assert min(shares) >= 90
    if name == "buy_or_not":
        assert [float(x) for x in re.findall(r"worth (\S+)", output)] == pytest.approx(
            [30, 12, 5], rel=0.1
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["tours.py", "tours_as_items.py"])
def test_tours_runs_on_made_up_data(name, capsys, monkeypatch):
    pytest.importorskip("pyvrp")
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
    learned, shortest = map(float, re.findall(r"([0-9.]+)%", capsys.readouterr().out))
    assert learned < shortest / 2


def test_an_unknown_demo_file_is_refused():
    with pytest.raises(cio.InputError, match="'ward'; there are 'travellers' and 'rosters'"):
        cio.demo_file("ward")


def last_two_figures(name, pattern, capsys, monkeypatch, *arguments):
    pytest.importorskip(MODELS[name])
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    return map(float, re.findall(pattern, capsys.readouterr().out))


@pytest.mark.parametrize("name", ["roster_pyomo", "roster_cpsat"])
def test_a_roster_s_weights_are_mended(name, capsys, monkeypatch):
    in_use, learned = last_two_figures(name, r"([0-9.]+)% more", capsys, monkeypatch)
    assert learned < in_use / 2


@pytest.mark.parametrize("is_real", [False, True])
def test_a_battery_s_dispatch_is_foreseen(is_real, capsys, monkeypatch):
    path = [data_file("battery", "dispatch.csv")] if is_real else []
    pattern = r"(?:error|idle): ([0-9.]+)"
    error, idle = last_two_figures("battery_cvxpy", pattern, capsys, monkeypatch, *path)
    assert error < (0.056 if is_real else idle / 10)


def test_a_real_ward_s_weights_are_mended(capsys, monkeypatch):
    path = data_file("wards", "n005w4.json")
    in_use, learned = last_two_figures(
        "real_wards", r"factor of (\d\.\d+)", capsys, monkeypatch, path
    )
    assert learned < 1.5 < in_use
    ward = runpy.run_path(str(ROOT / "examples" / "real_wards.py"))
    problem, roster = ward["read_log"](path)[0]
    assert (
        problem.features(roster) @ list(ward["OFFICIAL"].values()) == 1695
    )  # by the competition's validator
