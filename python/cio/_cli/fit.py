"""Fit a cost to a table of choices."""

import argparse
from typing import Any

import numpy as np

import cio
from cio._checks import check_count
from cio._cli import output, tables
from cio._tables.names import listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tables.add_table_arguments(parser, required=True)
    tables.add_signs_argument(parser)
    parser.add_argument("--method", choices=["auto", "circumcenter", "incenter"], default="auto")
    parser.add_argument("--per", metavar="FEATURE", help="show each feature's worth in this one")
    parser.add_argument(
        "--holdout",
        metavar="SHARE",
        type=float,
        nargs="?",
        const=0.3,
        help="also fit without a random share (0.3) of the situations, and test on those",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the held-out share")
    parser.add_argument("-o", "--output", metavar="MODEL", help="save the model here")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    output.check_output(options.output, options.file)
    table = tables.read_table(options)
    per = options.per and tables.feature_named(options.per, table.feature_names)
    accuracy = None if options.holdout is None else _held_out_accuracy(table, options)
    estimate = _fit(table, options)
    if options.output:
        estimate.save(options.output)
    report = {
        "cost": estimate.weights,
        "consistent": estimate.consistent,
        "explained": estimate.explained,
        "situations": len(table),
        "skipped": table.skipped,
        "alternatives": table.alternative_names,
        "worst": [table.situations[position] for position in estimate.worst],
        "unidentified": estimate.unidentified_features,
        "trade_offs": output.trade_offs(estimate, per) if per else None,
        "held_out_accuracy": accuracy,
    }
    if options.json:
        output.print_json(report)
    else:
        output.print_weights(estimate, per)
        _print_findings(report)


def _fit(table: cio.ChoiceTable, options: argparse.Namespace) -> cio.Estimate:
    prior = tables.prior_from(options.signs, table.feature_names)
    try:
        return cio.fit(table, prior=prior, method=options.method)
    except cio.InconsistentDataError as error:
        labels = ", ".join(repr(table.situations[position]) for position in error.observations)
        raise cio.InputError(
            f"the log is inconsistent: situations {labels} contradict each other"
            f"{' or the signs' if prior else ''}; --method auto accepts such a log"
        ) from None


def _held_out_accuracy(table: cio.ChoiceTable, options: argparse.Namespace) -> float:
    check_count(options.seed, "--seed", least=0)
    count = round(options.holdout * len(table)) if 0 < options.holdout < 1 else 0
    if not 0 < count < len(table):
        raise cio.InputError("--holdout must be a share that leaves situations to fit and to test")
    order = np.random.default_rng(options.seed).permutation(len(table))
    estimate = _fit(table[order[count:]], options)
    return sum(estimate.decide(problem) == taken for problem, taken in table[order[:count]]) / count


def _print_findings(report: dict[str, Any]) -> None:
    skipped = f" ({report['skipped']} more were skipped)" if report["skipped"] else ""
    print(
        f"\nThis cost explains {report['explained']:.1%} of {report['situations']} "
        f"choices{skipped}."
    )
    if report["consistent"]:
        print("The log is consistent: some cost makes every choice optimal.")
    else:
        print("The log is inconsistent: no cost makes every choice optimal.")
        print(f"The situations that fit worst: {listing(report['worst'][:5])}.")
    if report["unidentified"]:
        print(f"The log cannot identify the weights of {listing(report['unidentified'])}.")
    if report["held_out_accuracy"] is not None:
        print(f"Held-out accuracy: {report['held_out_accuracy']:.1%}.")
