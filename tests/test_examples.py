"""Each example learns online and offline, and ends up making the expert's decisions."""

import re
import runpy
import sys

import pytest

from support import ROOT

EXAMPLES = sorted(
    path.stem for path in (ROOT / "examples").glob("*.py") if path.stem not in ("common", "tours")
)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, capsys, monkeypatch):
    if name.endswith("_model") and sys.version_info >= (3, 15):
        pytest.importorskip(name.removesuffix("_model"))  # OR-Tools and CVXPY have no wheels for it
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
def test_tours_runs_on_made_up_data(capsys, monkeypatch):
    pytest.importorskip("pyvrp")
    monkeypatch.setattr(sys, "argv", ["tours.py"])
    runpy.run_path(str(ROOT / "examples" / "tours.py"), run_name="__main__")
    learned, shortest = map(float, re.findall(r"([0-9.]+)%", capsys.readouterr().out))
    assert learned < shortest / 2
