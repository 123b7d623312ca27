"""`cio ask`, through a real pseudo-terminal."""

import io
import json
import os
import re
import select
import signal
import subprocess
import sys

import numpy as np
import pytest

import cio
from cio._cli import main

pty = pytest.importorskip("pty")
pytest.importorskip("pandas")


@pytest.fixture
def flats(tmp_path, rng):
    """The file, and what each flat costs its reader."""
    rents, minutes = rng.integers(600, 1500, 25), rng.integers(5, 60, 25)
    gardens = rng.choice(["yes", "no"], 25)
    rows = [f"{k},Flat {k},{rents[k]} EUR,{minutes[k]},{gardens[k]}" for k in range(25)]
    (tmp_path / "flats.csv").write_text("\n".join(["id,flat,rent,commute,garden", *rows]))
    return str(tmp_path / "flats.csv"), rents + 12 * minutes - 150 * (gardens == "yes")


class Terminal:
    def __init__(self, *arguments):
        self.end, other = pty.openpty()
        command = [sys.executable, "-m", "cio", "ask", *arguments]
        self.process = subprocess.Popen(command, stdin=other, stdout=other, stderr=other)
        os.close(other)

    def read(self):
        """Up to the next prompt, or the end."""
        text = b""
        while not text.endswith(b"to finish: "):
            assert select.select([self.end], [], [], 120)[0]
            try:
                part = os.read(self.end, 4096)
            except OSError:
                part = b""
            if not part:
                os.close(self.end)
                self.process.wait()
                break
            text += part
        return text.decode()

    def type(self, line):
        os.write(self.end, f"{line}\n".encode())

    def answer(self, costs):
        pair = [int(k) for k in re.findall(r"[12]: Flat (\d+)", self.read())]
        self.type(1 + np.argmin(costs[pair]))
        return frozenset(pair)


def test_it_ranks_the_rows_and_resumes_after_being_killed(flats):
    path, costs = flats
    terminal = Terminal(path)
    shown = [terminal.answer(costs) for _ in range(8)]
    assert re.search(r"Question 9.*rent +\d+ EUR +\d+ EUR", terminal.read(), re.S)
    terminal.process.send_signal(signal.SIGKILL)
    terminal.read()

    terminal = Terminal(path)
    shown += [terminal.answer(costs) for _ in range(17)]
    for line in "maybe", "s":
        terminal.read()
        terminal.type(line)
    assert "Question 26" in terminal.read()
    terminal.type("q")
    report = terminal.read()
    assert terminal.process.returncode == 0
    assert len(set(shown)) == 25
    ranked = [int(k) for k in re.findall(r"Flat (\d+)", report)]
    assert np.corrcoef(np.argsort(ranked), np.argsort(np.argsort(costs)))[0, 1] > 0.98
    assert re.search(r"after 25 answers.*commute .*avoided.*garden .*sought", report, re.S)


def asked(monkeypatch, capsys, answers, *arguments):
    monkeypatch.setattr(sys, "stdin", io.StringIO(answers))
    return main(["ask", *map(str, arguments)]), *capsys.readouterr()


def test_it_ends_when_every_pair_was_shown(tmp_path, monkeypatch, capsys):
    (tmp_path / "t.csv").write_text("price;size\n1,5;3\n2,5;9\n4;4\n")
    status, out, err = asked(monkeypatch, capsys, "1\n=\n2\n1\n", tmp_path / "t.csv", "--json")
    assert (status, json.loads(out)["answers"]) == (0, 3)
    assert {row["name"] for row in json.loads(out)["ranking"]} == {"row 2", "row 3", "row 4"}
    assert "every pair has been shown" in err


def test_bad_input_is_named_and_leaves_the_answers_alone(flats, tmp_path, monkeypatch, capsys):
    path, _ = flats
    assert "no question was answered" in asked(monkeypatch, capsys, "", path)[2]
    assert asked(monkeypatch, capsys, "1\n", path)[0] == 0
    saved = cio.load(f"{path}.answers.json").to_json()
    (tmp_path / "one.csv").write_text("name,price\na,1\n")
    (tmp_path / "gap.csv").write_text("name,price,size\na,1,2\nb,,3\nc,2,2\n")
    cio.Learner(2).save(tmp_path / "other.json")
    for arguments, cause in [
        ([path, "--features", "rent"], "other features"),
        ([path, "--name", "flats"], "did you mean 'flat'"),
        ([path, "--answers", tmp_path / "other.json"], "does not hold answers"),
        ([tmp_path / "one.csv"], "only one row"),
        ([tmp_path / "gap.csv"], "row 3, column 'price'"),
    ]:
        status, _, err = asked(monkeypatch, capsys, "1\n", *arguments)
        assert status == 1
        assert cause in err
    assert cio.load(f"{path}.answers.json").to_json() == saved


def test_ties_alone_give_no_ranking(tmp_path, monkeypatch, capsys):
    (tmp_path / "t.csv").write_text("price,size\n1,3\n2,9\n4,4\n")
    status, out, err = asked(monkeypatch, capsys, "=\n=\n", tmp_path / "t.csv", "--json")
    assert (status != 0, out) == (True, "")
    assert "every answer was a tie" in err


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("notes", ["", "noisy street", "", "ring back"]),
        ("My remarks", ["seen", "", "seen", "2nd visit"]),
        ("agent says", ["", "", "", "quiet"]),
        ("deposit", ["", "", "", ""]),
    ],
)
def test_notes_and_empty_columns_are_no_features(tmp_path, monkeypatch, capsys, column, cells):
    rows = [f"{cell},Flat {k},{900 + 70 * k},{40 + k * k}" for k, cell in enumerate(cells)]
    (tmp_path / "t.csv").write_text("\n".join([f"{column},flat,rent,area", *rows]))
    status, out, _ = asked(monkeypatch, capsys, "1\n", tmp_path / "t.csv", "--json")
    assert (status, [*json.loads(out)["cost"]]) == (0, ["rent", "area"])
    assert {row["name"] for row in json.loads(out)["ranking"]} == {f"Flat {k}" for k in range(4)}


@pytest.mark.parametrize(
    "cells", [["40", "", "48"], ["40", "big", "48"], ["oak", "", "oak"], ["1 h", "2 m", "3 m"]]
)
@pytest.mark.parametrize("column", ["area", "available"])
def test_it_advises_only_options_that_it_has(tmp_path, monkeypatch, capsys, column, cells):
    rows = [f"Flat {k},{900 + 70 * k},{cell}" for k, cell in enumerate(cells)]
    (tmp_path / "t.csv").write_text("\n".join([f"flat,rent,{column}", *rows]))
    status, _, err = asked(monkeypatch, capsys, "1\n", tmp_path / "t.csv")
    assert (status, f"row 3, column '{column}'" in err) == (1, True)
    with pytest.raises(SystemExit):
        main(["ask", "--help"])
    offered = re.findall("--[a-z-]+", capsys.readouterr().out)
    assert set(re.findall("--[a-z-]+", err.partition("t.csv:")[2])) <= set(offered)
