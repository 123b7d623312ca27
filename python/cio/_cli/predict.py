"""Predict a choice for each situation in a table, with its certificate where there is one."""

import argparse
import sys
from collections.abc import Iterator

import cio
from cio._cli import output, tables
from cio._progress import progress

_FIELDS = ["situation", "choice", "certain", "regret_bound"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a saved estimate or learner")
    tables.add_table_arguments(parser, required=False)
    parser.add_argument("-o", "--output", metavar="CSV", help="write the CSV here")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    output.check_output(options.output, options.file, options.model)
    model = cio.load(options.model)
    table = tables.read_table(options, like=model)
    rows = list(_predictions(model, table))
    if options.output:
        # Excel needs the byte-order mark to read UTF-8.
        with open(options.output, "w", encoding="utf-8-sig", newline="") as file:
            output.write_csv(file, _FIELDS, rows)
    if options.json:
        output.print_json([dict(zip(_FIELDS, row, strict=True)) for row in rows])
    elif not options.output:
        output.write_csv(sys.stdout, _FIELDS, rows)


def _predictions(model: cio.Model, table: cio.ChoiceTable) -> Iterator[list[object]]:
    cost = model.cost
    certifier = (
        model if isinstance(model, cio.Estimate | cio.Learner) and model.consistent else None
    )
    with progress() as report:
        for position, (problem, _) in enumerate(table):
            report("predicting", position, len(table))
            proof: list[object]
            if certifier is None:
                action, proof = problem.solve(cost), [None, None]
            else:
                certificate = certifier.certify(problem)
                action, proof = certificate.action, [certificate.certain, certificate.regret_bound]
            yield [table.situations[position], (problem.names or [])[action], *proof]
