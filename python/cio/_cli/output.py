"""Tables for people, JSON for programs, and CSV for spreadsheets."""

import argparse
import csv
import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from cio import Model
from cio._summary import printable


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def note(text: str) -> None:
    print(f"cio: {printable(text)}", file=sys.stderr)


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[object]], file: TextIO | None = None
) -> None:
    """Text is aligned to the left, and numbers to the right."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    for k in range(len(header)):
        width = max(len(line[k]) for line in cells)
        is_text = all(isinstance(row[k], str) for row in rows)
        for line in cells:
            line[k] = line[k].ljust(width) if is_text else line[k].rjust(width)
    for line in cells:
        print("  ".join(line).rstrip(), file=file)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return printable(str(value))


def print_weights(model: Model) -> None:
    rows = [
        [name, cost, "avoided" if cost > 0 else "sought" if cost < 0 else "no effect"]
        for name, cost in model.weights.items()
    ]
    print_table(["feature", "weight", "meaning"], rows)
    print("A positive weight is avoided, and a negative one sought. Only their ratios matter.")


def finite(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def shown(value: object) -> object:
        return printable(value) if file is sys.stdout and isinstance(value, str) else value

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(shown, header))
    writer.writerows([shown(_inert(value)) for value in row] for row in rows)


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe comes first."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
