"""Run the online learner over a table of choices, in order."""

import argparse

import numpy as np

import cio
from cio._cli import files, output, tables
from cio._progress import progress
from cio._results import Floats
from cio._summary import printable
from cio._tables.choices.schema import Schema

_MOST_REPEATS = 5_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tables.add_table_arguments(parser)
    tables.add_signs_argument(parser)
    parser.add_argument("--resume", metavar="MODEL", help="go on from a saved learner or estimate")
    parser.add_argument(
        "--curve", metavar="FILE", help="write the learning curve: .csv, .png, .svg or .pdf"
    )
    parser.add_argument("-o", "--output", metavar="MODEL", help="save the learner here")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    files.check_outputs([options.output, options.curve], [options.file])
    files.check_outputs([options.curve], [options.resume])
    is_plot = options.curve is not None and not options.curve.lower().endswith(".csv")
    figure = files.new_figure(options.curve, 7, 4) if is_plot else None
    learner, table = _start(options)
    foreseen, earlier = np.zeros(len(table)), learner.periods
    with progress() as report:
        for position, (problem, taken) in enumerate(table):
            report("replaying", position, len(table))
            foreseen[position] = learner.decide(problem) == taken
            learner.observe(problem, taken)
    if options.output:
        learner.save(options.output)

    # A resumed learner counts the periods of earlier tables too.
    changes = [period - earlier for period in getattr(learner, "changes", []) if period >= earlier]
    curve = np.cumsum(foreseen) / np.arange(1, len(table) + 1)
    if figure is not None:
        ax = figure.subplots()
        ax.plot(np.arange(1, len(curve) + 1), curve)
        if changes:
            ax.vlines(np.add(changes, 1), 0, 1.02, "C3", "dashed", label="the expert changed")
            ax.legend(loc="lower right")
        ax.set(xlabel="situations seen", ylabel="share predicted so far", ylim=(0, 1.02))
        files.save_figure(options.curve, figure)
    elif options.curve:
        marks = np.isin(np.arange(len(table)), changes).astype(int)
        columns = (column.tolist() for column in (foreseen.astype(int), curve, marks))
        rows = zip(table.situations, *columns, strict=True)
        files.save_csv(options.curve, ["situation", "foreseen", "accuracy", "change"], rows)
    _report(learner, table, foreseen, changes, options.json)


def _start(options: argparse.Namespace) -> tuple[cio.OnlineLearner, cio.ChoiceTable]:
    model = None if options.resume is None else cio.load(options.resume)
    if model is not None and options.signs:
        raise cio.InputError("--signs cannot change a saved model, which keeps its own")
    schema = None if model is None else Schema.of(model)
    if schema is not None and options.chosen is None and options.rank is None:
        options.chosen, options.rank = schema.chosen, schema.rank
    tables.require_decisions(options)
    table = _repeated(tables.read_table(options, like=model))
    if table.experts is not None:
        output.note(
            "a learner keeps one set of weights for all experts; cio fit gives each their own"
        )
    if model is None:
        names = table.feature_names
        model = cio.Learner(len(names), prior=tables.prior_from(options.signs, names))
    learner = model.learner() if isinstance(model, cio.Estimate) else model
    if schema is None:
        table._describe(learner)
    return learner, table


def _repeated(table: cio.ChoiceTable) -> cio.ChoiceTable:
    weights = table.weights
    if weights is None:
        return table
    if (weights % 1).any() or not 0 < weights.sum() <= _MOST_REPEATS:
        raise cio.InputError(
            "a replay repeats each situation by its weight, so those must be whole numbers "
            f"with a sum from 1 to {_MOST_REPEATS:,}; cio fit takes any"
        )
    return table[np.repeat(np.arange(len(table)), weights.astype(int))]


def _report(
    learner: cio.OnlineLearner,
    table: cio.ChoiceTable,
    foreseen: Floats,
    changes: list[int],
    as_json: bool,
) -> None:
    accuracy, late = float(foreseen.mean()), float(foreseen[len(foreseen) // 2 :].mean())
    consistent = getattr(learner, "consistent", None)
    if as_json:
        output.print_json(
            {
                "cost": learner.weights,
                "consistent": consistent,
                "regret_bound": getattr(learner, "regret_bound", None),
                "accuracy": accuracy,
                "second_half_accuracy": late,
                "situations": len(table),
                "skipped": table.skipped,
                "periods": learner.periods,
                "blunder_rate": getattr(learner, "blunder_rate", None),
                "noise": getattr(learner, "noise", None),
                "changes": getattr(learner, "changes", None),
            }
        )
        return
    output.print_weights(learner)
    print(
        f"\nThe learner predicted {accuracy:.1%} of {len(table)} choices, "
        f"and {late:.1%} of the second half."
    )
    if consistent is not None:
        print(f"What it has seen is {'consistent' if consistent else 'inconsistent'}.")
    if isinstance(learner, cio.Learner) and not consistent:
        print(f"About {learner.blunder_rate:.0%} of the recent choices look like outliers.")
        for position in changes:
            situation = printable(str(table.situations[position]))
            print(f"The expert seems to have changed at situation {situation}.")
        if not changes:
            print("No sudden change of the expert was found.")
