"""Predict each situation's choice, with its probabilities and its certificate."""

import argparse
import functools
import itertools
import sys
from collections.abc import Iterator
from typing import Any

import cio
from cio._checks import check_level
from cio._cli import files, output, tables
from cio._progress import progress
from cio._tables.names import listing

_MOST_COLUMNS = 100  # of probabilities; a catalogue of products would make a CSV of blanks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a saved estimate or learner")
    tables.add_table_arguments(parser)
    parser.add_argument(
        "--shortlist",
        metavar="LEVEL",
        type=float,
        help="add the alternatives that hold the pick this often, such as 0.9",
    )
    parser.add_argument("-o", "--output", metavar="CSV", help="write the CSV here")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    files.check_outputs([options.output], [options.file, options.model])
    if options.shortlist is not None:
        check_level(options.shortlist, "--shortlist")
    model = cio.load(options.model)
    table = tables.read_table(options, like=model)
    predictions = list(_predictions(model, table, options.shortlist))
    header, rows = _flattened(predictions, table.alternative_names)
    if options.output:
        files.save_csv(options.output, header, rows)
    if options.json:
        output.print_json(predictions)
    elif not options.output:
        output.write_csv(sys.stdout, header, rows)


def _predictions(
    model: cio.Model, table: cio.ChoiceTable, level: float | None
) -> Iterator[dict[str, Any]]:
    has_chances = isinstance(model, cio.Estimate) and model.model != "perceptron"
    if level is not None and not has_chances:
        raise cio.InputError("--shortlist needs probabilities, which this model lacks; use cio fit")
    models = _own_models(model, table)
    with progress() as report:
        for position, ((problem, _), own) in enumerate(zip(table, models, strict=True)):
            report("predicting", position, len(table))
            names, action = problem.names or [], problem.solve(own.cost)
            certifies = isinstance(own, cio.Estimate | cio.Learner) and own.consistent
            proof = own.certify(problem) if certifies else None
            chances = own.probabilities(problem).tolist() if has_chances else None
            prediction = {
                "situation": table.situations[position],
                "choice": names[action],
                "certain": proof and proof.certain,
                "regret_bound": proof and proof.regret_bound,
                "probability": chances and chances[action],
                "probabilities": chances and dict(zip(names, chances, strict=True)),
            }
            if level is not None:
                prediction["shortlist"] = [names[k] for k in own.shortlist(problem, level)]
            if table.experts is not None:
                prediction["expert"] = table.experts[position]
            yield prediction


def _own_models(model: cio.Model, table: cio.ChoiceTable) -> Iterator[Any]:
    """For each situation, its expert's."""
    known = set(map(str, model.experts)) if isinstance(model, cio.Estimate) else set()
    if table.experts is None or not isinstance(model, cio.Estimate) or not known:
        if table.experts is not None:
            output.note("the model has one set of weights for all experts")
        return itertools.repeat(model, len(table))
    if unknown := [name for name in table.experts if name not in known]:
        output.note(
            f"{len(unknown)} of {len(table)} situations are by new experts, who get the "
            f"population's weights: {listing(dict.fromkeys(unknown))}"
        )
    own = functools.lru_cache(1000)(model.expert)
    return (own(name) if name in known else model for name in table.experts)


def _flattened(
    predictions: list[dict[str, Any]], alternatives: list[str]
) -> tuple[list[str], Iterator[list[object]]]:
    """With a column per alternative, which is empty where that is not on offer."""
    fields = [field for field in predictions[0] if field != "probabilities"]
    shown = predictions[0]["probabilities"] and len(alternatives) <= _MOST_COLUMNS
    names = alternatives if shown else []
    rows = (
        ["|".join(row[field]) if field == "shortlist" else row[field] for field in fields]
        + [row["probabilities"].get(name) for name in names]
        for row in predictions
    )
    return fields + [f"probability[{name}]" for name in names], rows
