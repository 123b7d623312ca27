"""Each example learns online and offline, and ends up making the expert's decisions."""

import re
import runpy

import pytest

from support import ROOT

EXAMPLES = sorted(path.stem for path in (ROOT / "examples").glob("*.py") if path.stem != "common")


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
