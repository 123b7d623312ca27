"""Fit weights to a table of choices."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cio
from cio._checks import check_count, check_level
from cio._cli import files, output, tables
from cio._results import Floats
from cio._tables.names import listing
from cio._validation import split


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tables.add_table_arguments(parser)
    tables.add_signs_argument(parser)
    parser.add_argument(
        "--method",
        choices=["auto", "logit", "perturbed", "circumcenter", "incenter"],
        default="auto",
    )
    parser.add_argument("--level", type=float, default=0.95, help="of the intervals (0.95)")
    parser.add_argument("--per", metavar="FEATURE", help="show the weights in units of this one")
    parser.add_argument(
        "--holdout",
        metavar="SHARE",
        type=float,
        nargs="?",
        const=0.3,
        help="also fit without a random share (0.3) of the people or situations, and test on those",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the fit and the held-out share")
    parser.add_argument("-o", "--output", metavar="MODEL", help="save the model here")
    parser.add_argument(
        "--plot", metavar="FILE", help="draw the weights and curves: .png, .svg or .pdf"
    )
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    tables.require_decisions(options)
    files.check_outputs([options.output, options.plot], [options.file])
    check_count(options.seed, "--seed", least=0)
    check_level(options.level, "--level")
    figure = None if options.plot is None else files.new_figure(options.plot, 7, 4)
    table = tables.read_table(options)
    per = tables.feature_named(options.per, table.feature_names) if options.per else None
    score, own_score = _held_out_scores(table, options)
    estimate = _fit(table, options)
    summary = estimate.summary(per, options.level)
    if options.output:
        estimate.save(options.output)
    if figure is not None:
        _draw(figure, estimate, per, options.level)
        files.save_figure(options.plot, figure)
    worst = [table.situations[position] for position in estimate.worst]
    if options.json:
        output.note(table.reading)
        output.print_json(
            {
                "cost": estimate.weights,
                "model": estimate.model,
                "consistent": estimate.consistent,
                "explained": estimate.explained,
                "reading": table.reading,
                "situations": len(np.unique(table._origins)),
                "choices": len(table),
                "skipped": table.skipped,
                "alternatives": table.alternative_names,
                "worst": worst,
                "unidentified": estimate.unidentified_features,
                "separated": estimate.separated_features,
                "collinear": estimate.collinear_features,
                **_figures(estimate, per, options.level),
                "experts": {name: estimate.expert(name).weights for name in estimate.experts},
                "held_out_accuracy": score and score.accuracy,
                "held_out_log_loss": score and score.log_loss,
                "held_out_own_accuracy": own_score and own_score.accuracy,
                "notes": summary.notes,
            }
        )
        return
    print(summary)
    if not estimate.consistent:
        print(f"The situations that fit worst: {listing(worst[:5])}.")
    if score is not None:
        print(f"Held-out accuracy: {score.accuracy:.1%}, with a log loss of {score.log_loss:.3f}.")
    if own_score is not None:
        print(f"That is for new experts. For the experts' other choices: {own_score.accuracy:.1%}.")


def _draw(figure: Any, estimate: cio.Estimate, per: str | None, level: float) -> None:
    heights = [min(1.2 + 0.25 * len(estimate._slopes(per, level)), 60)]
    heights += [2.2 * ((len(estimate.curve_names) + 2) // 3)] * bool(estimate.curve_names)
    figure.set_size_inches(9 if estimate.curve_names else 7, min(sum(heights), 200))
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    cio.plot.weights(estimate, per=per, level=level, ax=parts[0].subplots())
    if estimate.curve_names:
        cio.plot.curves(estimate, level=level, figure=parts[1])


def _fit(table: cio.ChoiceTable, options: argparse.Namespace) -> cio.Estimate:
    prior = tables.prior_from(options.signs, table.feature_names)
    try:
        return cio.fit(table, prior=prior, method=options.method, seed=options.seed)
    except cio.InconsistentDataError as error:
        labels = ", ".join(repr(table.situations[position]) for position in error.observations)
        raise cio.InputError(
            f"the log is inconsistent: situations {labels} contradict each other"
            f"{' or the signs' if prior else ''}; --method auto accepts such a log"
        ) from None


def _held_out_scores(
    table: cio.ChoiceTable, options: argparse.Namespace
) -> tuple[cio.Score | None, cio.Score | None]:
    """For people who were not seen, and for other choices of experts who were."""
    if options.holdout is None:
        return None, None
    people = table.groups or table.experts or []
    if len(set(people)) < 2:
        return _held_out_score(table, table._origins, options), None
    own = _held_out_score(table, table._origins, options) if table.experts else None
    return _held_out_score(table, np.array(people), options), own


def _held_out_score(
    table: cio.ChoiceTable, owners: NDArray[Any], options: argparse.Namespace
) -> cio.Score:
    """The choices of one owner, a person or a ranking, stay together."""
    situations, origins = np.unique(owners, return_inverse=True)
    count = round(options.holdout * len(situations)) if 0 < options.holdout < 1 else 0
    if not 0 < count < len(situations):
        raise cio.InputError(
            "--holdout must be a share that leaves people or situations to fit and to test"
        )
    places = np.argsort(np.random.default_rng(options.seed).permutation(len(situations)))[origins]
    order = np.argsort(places, kind="stable")
    held = places[order] < count
    seen, unseen = split(table, order[~held], order[held])
    return _fit(seen, options).score(unseen)


def _figures(estimate: cio.Estimate, per: str | None, level: float) -> dict[str, Any]:
    def by_name(values: Floats | None) -> dict[str, float | None] | None:
        if values is None:
            return None
        return dict(zip(estimate.weights, map(output.finite, values.tolist()), strict=True))

    def ends(intervals: dict[str, cio.Interval]) -> dict[str, list[float | None]]:
        return {name: [output.finite(end) for end in span[1:]] for name, span in intervals.items()}

    worths = None if per is None else estimate.trade_offs(per, level)
    return {
        "noise_scale": estimate.noise_scale,
        "coefficients": by_name(estimate.coefficients),
        "standard_errors": by_name(estimate.standard_errors),
        "spread": by_name(estimate.spread),
        "log_likelihood": estimate.log_likelihood,
        "blunder_rate": estimate.blunder_rate,
        "level": level,
        "curves": {name: _points(estimate.curve(name, level)) for name in estimate.curve_names},
        "intervals": ends(estimate.intervals(level)),
        "trade_offs": None if per is None else _ratios(estimate.weights, per),
        "trade_off_intervals": None if worths is None else ends(worths),
    }


def _points(curve: cio.Curve) -> dict[str, list[float | None]]:
    parts = "knots", "values", "lower", "upper"
    return {part: list(map(output.finite, getattr(curve, part).tolist())) for part in parts}


def _ratios(weights: dict[str, float], per: str) -> dict[str, float | None]:
    unit = weights[per]
    return {name: cost / unit if abs(unit) > 1e-300 else None for name, cost in weights.items()}
