"""Rank the rows of a table by asking which of two you prefer."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import cio
from cio._cli import files, output, tables
from cio._extras import require
from cio._tables.choices.options import Options
from cio._tables.choices.schema import Schema
from cio._tables.names import key

if TYPE_CHECKING:
    from cio._tables.choices.catalogue import Catalogue

_PROMPT = "Which is better? 1, 2, = for about equal, s to skip, q to finish: "


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table with a row for each option")
    parser.add_argument(
        "--features", metavar="A,B", help="by default, all columns but labels, notes and empty ones"
    )
    parser.add_argument("--name", metavar="COLUMN", help="names each row")
    parser.add_argument("--categorical", metavar="A,B", help="features that are categories")
    tables.add_signs_argument(parser)
    tables.add_file_arguments(parser)
    parser.add_argument(
        "--answers", metavar="MODEL", help="where they are saved and resumed (FILE.answers.json)"
    )
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    path = options.answers or f"{options.file}.answers.json"
    files.check_outputs([path], [options.file])
    learner, catalogue = _start(options, path)
    problem, _ = catalogue.table[0]
    is_settled = False
    while question := learner.ask(problem):
        if question.settled and not is_settled:
            output.note("more answers would change little; q finishes")
        is_settled = question.settled
        _show(catalogue, question, learner.periods + 1)
        if (answer := _read_answer()) == "q":
            break
        if answer != "s":
            better, worse = question[::-1] if answer == "2" else question
            learner.prefer(problem, better, worse, indifferent=answer == "=")
        learner.save(path)
    else:
        output.note("every pair has been shown")
    _report(learner, catalogue, options.json)


def _start(options: argparse.Namespace, path: str) -> tuple[cio.Learner, "Catalogue"]:
    learner = cio.load(path) if Path(path).exists() else None
    known = Schema.of(learner) if isinstance(learner, cio.Learner) else None
    if learner is not None and known is None:
        raise cio.InputError(f"{path} does not hold answers; name another file (--answers)")
    catalogue = _read(options, known)
    names = catalogue.table.feature_names
    if learner is None:
        learner = cio.Learner(len(names), prior=tables.prior_from(options.signs, names))
        catalogue.table._describe(learner)
        return learner, catalogue
    if [*map(key, names)] != [*map(key, learner.feature_names or ())]:
        raise cio.InputError(
            f"the answers in {path} are about other features; delete it, or name another file "
            "(--answers)"
        )
    signs = ", with the signs that it has" * bool(options.signs)
    output.note(f"going on from {learner.periods} answers in {path}{signs}")
    return learner, catalogue


def _read(options: argparse.Namespace, known: Schema | None) -> "Catalogue":
    require("pandas", "tables")
    from cio._tables.choices.catalogue import read_catalogue

    def listed(names: str | None) -> list[str]:
        return [name.strip() for name in names.split(",")] if names else []

    wanted = Options(
        features=listed(options.features) or (known.features if known else []),
        categorical=listed(options.categorical),
        known=known,
        decimal=options.decimal,
        encoding=options.encoding,
        sheet=options.sheet,
    )
    try:
        catalogue = read_catalogue(options.file, wanted, options.name)
    except cio.InputError as error:
        raise cio.InputError(f"{options.file}: {error}") from None
    for text in catalogue.table.notes:
        output.note(text)
    return catalogue


def _show(catalogue: "Catalogue", pair: list[int], number: int) -> None:
    print(f"\nQuestion {number}", file=sys.stderr)
    header = ["", *(f"{place}: {catalogue.names[k]}" for place, k in enumerate(pair, 1))]
    rows = [[name, *(cells[k] for k in pair)] for name, cells in catalogue.cells.items()]
    output.print_table(header, rows, file=sys.stderr)


def _read_answer() -> str:
    """The end of the input counts as q."""
    while True:
        print(_PROMPT, end="", file=sys.stderr, flush=True)
        answer = (sys.stdin.readline() or "q").strip().lower()
        if answer in ("1", "2", "=", "s", "q"):
            return answer


def _report(learner: cio.Learner, catalogue: "Catalogue", as_json: bool) -> None:
    if learner.periods == 0:
        raise cio.InputError("no question was answered, so there is nothing to rank by")
    if learner.dim > 1 and np.array_equal(learner.cost, cio.Learner(learner.dim).cost):
        raise cio.InputError(
            "every answer was a tie, which does not say whether more or less is better; prefer "
            "one option once, or give --signs"
        )
    costs = catalogue.table._values @ learner.cost
    ranked = [
        (catalogue.names[k], costs[k] - costs.min()) for k in np.argsort(costs, kind="stable")
    ]
    if as_json:
        ranking = [{"name": name, "behind": behind} for name, behind in ranked]
        output.print_json({"ranking": ranking, "cost": learner.weights, "answers": learner.periods})
        return
    print(f"\nThe ranking after {learner.periods} answers:")
    output.print_table(
        ["rank", "option", "cost behind the best"], [[k, *row] for k, row in enumerate(ranked, 1)]
    )
    print()
    output.print_weights(learner)
