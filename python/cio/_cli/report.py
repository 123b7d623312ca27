"""Write a saved estimate's report, as one HTML file."""

import argparse

import cio
from cio._checks import check_level
from cio._cli import files, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a saved estimate")
    tables.add_table_arguments(parser, is_optional=True)
    parser.add_argument(
        "--against",
        metavar="MODEL",
        help="a saved model to compare with; by default the weights in use, or a rule of thumb",
    )
    parser.add_argument("--level", type=float, default=0.95, help="of the intervals (0.95)")
    parser.add_argument("--title", help="of the page")
    parser.add_argument("-o", "--output", metavar="PAGE", required=True, help="write it here")


def run(options: argparse.Namespace) -> None:
    files.check_outputs([options.output], [options.model, options.file, options.against])
    check_level(options.level, "--level")
    estimate = cio.load(options.model)
    if not isinstance(estimate, cio.Estimate):
        raise cio.InputError(f"{options.model} holds a learner; a report needs what cio fit saves")
    if options.file is None and options.against is not None:
        raise cio.InputError("--against needs a FILE of choices to compare on")
    table = None if options.file is None else tables.read_table(options, like=estimate)
    given = {"against": options.against and cio.load(options.against), "title": options.title}
    given = {name: value for name, value in given.items() if value is not None}
    estimate.report(options.output, table, level=options.level, **given)
