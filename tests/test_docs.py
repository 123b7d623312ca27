"""The code in the README and the manual runs as it is written, and gives what is shown."""

import re
import runpy
import shlex
import shutil
from importlib.metadata import metadata

import pytest
from matplotlib.image import imread

from cio._cli import main
from testbed.support import CHOICE_SETS, ROOT, data_file

MANUAL = runpy.run_path(str(ROOT / "docs" / "examples.py"))
WITH_EXAMPLES = [
    page for page in MANUAL["PAGES"] if MANUAL["EXAMPLE"].search(page.read_text("utf-8"))
]
NUMBER = re.compile(r"(?<![\w.])([-+]?\d+\.?\d*(?:e[-+]\d+)?)")


def commands(page):
    return [shlex.split(line) for line in re.findall("^cio (.*)", page.read_text("utf-8"), re.M)]


def words_and_numbers(text):
    pieces = NUMBER.split(text)
    return [piece.split() for piece in pieces[::2]], [float(piece) for piece in pieces[1::2]]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_each_example_gives_the_output_and_the_plot_below_it(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example, output in MANUAL["run"](page.read_text("utf-8")):
        assert example["output"] or example["plot"], example["code"]
        (words, numbers), shown = (
            words_and_numbers(output),
            words_and_numbers(example["output"] or ""),
        )
        assert words == shown[0]
        assert numbers == pytest.approx(shown[1], rel=0.02)  # another processor rounds otherwise
        for name in re.findall(r'savefig\("(.*?)"', example["code"]):
            assert name == example["plot"]
            drawn, kept = imread(name), imread(ROOT / "docs" / "images" / name)
            assert drawn.mean() == pytest.approx(kept.mean(), abs=0.01)
            assert drawn.shape == kept.shape


def test_the_commands_of_the_experiments_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = commands(ROOT / "docs" / "paper.md")
    assert [main([*arguments, "--runs", "1"]) for arguments in found] == [0, 0, 0]


@pytest.mark.parametrize("name", CHOICE_SETS)
def test_each_public_table_fits_with_its_documented_command(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(data_file("choice", name), name)
    (arguments,) = (line for line in commands(ROOT / "docs" / "tables.md") if line[1] == name)
    assert main(arguments) == 0
    explained = float(re.search(r"explains ([0-9.]+)%", capsys.readouterr().out)[1])
    assert explained > {"sw": 60, "Mo": 74, "el": 45, "he": 61, "tr": 67}[name[:2]]


def test_the_source_files_that_the_manual_names_exist():
    paths = [path.as_posix() for path in (ROOT / "cpp").rglob("*.?pp")]
    for page in "methods.md", "paper.md":
        for name in re.findall(r"`([\w/]+\.[ch]pp)`", (ROOT / "docs" / page).read_text("utf-8")):
            assert any(path.endswith("/" + name) for path in paths), name


def test_the_package_s_description_links_to_no_file():
    description = metadata("contextual-inverse-optimization").json["description"]
    assert "docs/limits.md" in description
    assert all(link.startswith("https://") for link in re.findall(r"\]\((.*?)\)", description))


def test_the_map_of_the_code_has_every_folder():
    text = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    for root in "cpp/src", "python/cio":
        for folder in (ROOT / root).rglob("*/"):
            if folder.is_dir() and folder.name != "__pycache__":
                assert re.search(rf"[`/]{folder.name}[`/]", text), folder
    for name in re.findall(r"^\| `((?:cpp|python)/[\w/]+)` \|", text, re.M):
        assert (ROOT / name).is_dir(), name
