"""Runs the examples of the README and the manual.

`python docs/examples.py [PAGE ...]` writes each example's output below it, and its plot into
`docs/images`. The tests compare the pages with what the examples really give.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cio._cli import main

DOCS = Path(__file__).resolve().parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]

# A block of Python, or of commands of `cio` after a prompt, with the output and the plot below it.
EXAMPLE = re.compile(
    r"^(?P<block>```(?P<language>python|console)\n(?P<code>(?:(?!```).*\n)*)```\n)"
    r"(?:\n```text\n(?P<output>(?:(?!```).*\n)*)```\n)?"
    r"(?=\n!\[.*\]\((?:docs/)?images/(?P<plot>.*)\)|)",
    re.M,
)


def run(text: str) -> Iterator[tuple[re.Match[str], str]]:
    """Each example of a page, with what it prints. Files go to the working directory."""
    names: dict[str, Any] = {"__name__": "__main__"}
    for example in EXAMPLE.finditer(text):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if example["language"] == "python":
                exec(compile(example["code"], "the example", "exec"), names)
            else:
                _run_commands(example["code"])
        yield example, re.sub(r" +$", "", output.getvalue(), flags=re.M)


def _run_commands(lines: str) -> None:
    for line in lines.splitlines():
        if main(shlex.split(line.removeprefix("$ cio "))) != 0:
            raise RuntimeError(f"this command failed: {line}")


def _refresh(page: Path) -> None:
    text = page.read_text("utf-8")
    for example, output in reversed(list(run(text))):
        shown = f"\n```text\n{output}```\n" if output else ""
        text = text[: example.end("block")] + shown + text[example.end() :]
        if example["plot"] and os.path.exists(example["plot"]):
            shutil.copy(example["plot"], DOCS / "images")
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            _refresh(page)
            os.chdir(DOCS)
