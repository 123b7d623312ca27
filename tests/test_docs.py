"""The code in the README and the manual runs as it is written."""

import re
import shlex
import shutil
from importlib.metadata import metadata

import pytest

from cio._cli import main
from testbed.support import CHOICE_SETS, ROOT, data_file

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("cio ")]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") or commands(page)],
    ids=lambda page: page.name,
)
def test_a_page_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(blocks(page, "python"))
    exec(compile(code, page.name, "exec"), {"__name__": "__main__"})
    output = capsys.readouterr().out
    for promised in re.findall(r"print\(.*\)  # (.*)", code):
        assert promised in output
    for shown in blocks(page, "text"):
        assert shown in output
    for arguments in commands(page):
        if arguments[0] == "experiment":
            arguments += ["--runs", "1"]
        if arguments[1] not in CHOICE_SETS:
            assert main(arguments) == 0


@pytest.mark.parametrize("name", CHOICE_SETS)
def test_each_public_table_fits_with_its_documented_command(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(data_file("choice", name), name)
    (arguments,) = (line for line in commands(ROOT / "docs" / "tables.md") if line[1] == name)
    assert main(arguments) == 0
    explained = float(re.search(r"explains ([0-9.]+)%", capsys.readouterr().out)[1])
    assert explained > {"sw": 60, "Mo": 74, "el": 45, "he": 61, "tr": 67}[name[:2]]


def test_the_reference_lists_every_public_header():
    folder = ROOT / "cpp" / "include" / "cio"
    listed = re.findall(r"`([\w/]+\.hpp)`", (ROOT / "docs" / "cpp.md").read_text("utf-8"))
    assert {folder / name for name in listed} == set(folder.rglob("*.hpp"))


def test_the_source_files_that_the_manual_names_exist():
    paths = [path.as_posix() for path in (ROOT / "cpp").rglob("*.?pp")]
    for page in "methods.md", "paper.md":
        for name in re.findall(r"`([\w/]+\.[ch]pp)`", (ROOT / "docs" / page).read_text("utf-8")):
            assert any(path.endswith("/" + name) for path in paths), name


def test_the_package_s_description_links_to_no_file():
    description = metadata("contextual-inverse-optimization").json["description"]
    assert "docs/limits.md" in description
    assert all(link.startswith("https://") for link in re.findall(r"\]\((.*?)\)", description))
