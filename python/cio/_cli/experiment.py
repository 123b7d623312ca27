"""Reproduce the paper's experiments."""

import argparse
import re
from collections import defaultdict
from typing import Any

from cio import experiments, plot
from cio._cli import files, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = parser.add_subparsers(dest="name", metavar="EXPERIMENT", required=True)
    for name, summary in {
        "paper": "sections 6.1 and 6.2: the paper's cones, the baselines and Learner",
        "greedy": "Theorem 2: the greedy circumcenter policy has linear regret",
        "noise": "experts who err, change, or see more than the features",
    }.items():
        command = names.add_parser(name, help=summary, description=summary)
        add = command.add_argument
        if name == "greedy":
            add("--horizons", "--sizes", metavar="T,T", type=_horizons, help="such as 100,1000")
        else:
            add("--sizes", metavar="DxT,DxT", type=_sizes, help="such as 10x1000,25x5000")
        moot = "; of no effect here" if name == "greedy" else ""
        add("--runs", type=int, help=f"of each setting{moot}")
        add("--seed", type=int, help=f"of the instances{moot}")
        add("--jobs", dest="n_jobs", metavar="JOBS", type=int, help=f"all cores by default{moot}")
        add(
            "--plot",
            metavar="FILE",
            nargs="?",
            const=f"{name}.png",
            help=f"draw regret curves ({name}.png)",
        )
        output.add_json_flag(command)


def _sizes(text: str) -> list[tuple[int, int]]:
    matches = [re.fullmatch(r"\s*([0-9]+)[x:]([0-9]+)\s*", part) for part in text.split(",")]
    if not all(matches):
        raise argparse.ArgumentTypeError(
            "expected dimensions and horizons, such as 10x1000,25x5000"
        )
    return [(int(match[1]), int(match[2])) for match in matches if match]


def _horizons(text: str) -> list[int]:
    if not re.fullmatch("[0-9]+(,[0-9]+)*", text):
        raise argparse.ArgumentTypeError("expected horizons, such as 100,1000")
    return [int(part) for part in text.split(",")]


def run(options: argparse.Namespace) -> None:
    figure = None if options.plot is None else files.new_figure(options.plot, 13, 4)
    names = ["horizons"] if options.name == "greedy" else ["runs", "sizes", "seed", "n_jobs"]
    given = {name: getattr(options, name) for name in names if getattr(options, name) is not None}
    results = getattr(experiments, options.name)(**given)
    groups = defaultdict(list)
    for result in results:
        title = f"{result.setting}, d = {result.dim}, T = {result.horizon}, expert: {result.expert}"
        groups[title].append(result)
    if options.json:
        output.print_json([result.summary() for result in results])
    else:
        _print_groups(groups)
    if figure is not None:
        (_draw_by_setting if options.name == "noise" else _draw)(figure, groups)
        files.save_figure(options.plot, figure)
        output.note(f"wrote {options.plot}")


def _print_groups(groups: dict[str, list[experiments.Result]]) -> None:
    fields = ["learner", "mean_regret", "std_regret", "median_regret", "solves_per_period"]
    for title, results in groups.items():
        print(f"{title}; runs: {len(results[0].runs)}")
        rows = [[result.summary()[field] for field in fields] for result in results]
        output.print_table(
            ["learner", "mean regret", "deviation", "median", "solves a period"], rows
        )
        print()


def _draw(figure: Any, groups: dict[str, list[experiments.Result]]) -> None:
    figure.set_figheight(3.8 * len(groups))
    grid = figure.subplots(len(groups), 2, squeeze=False)
    for (title, results), (linear, logarithmic) in zip(groups.items(), grid, strict=True):
        runs = {result.learner: result.runs for result in results}
        plot.regret(runs, ax=linear).set_title(title)
        plot.regret(runs, ax=logarithmic, log=True).set_title("the same, log-log")
        labels = list(runs)
        for ax in linear, logarithmic:
            ax.get_legend().remove()
        logarithmic.legend(
            logarithmic.lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
        )


def _draw_by_setting(figure: Any, groups: dict[str, list[experiments.Result]]) -> None:
    """A column for each setting. The curves lie far apart, so the axes are logarithmic."""
    columns = len({results[0].setting for results in groups.values()})
    rows = len(groups) // columns
    figure.set_layout_engine("none")
    figure.set_size_inches(4.5 * columns, 3 * rows)
    margins = {"left": 0.05, "right": 0.98, "bottom": 0.2 / rows, "top": 1 - 0.15 / rows}
    grid = figure.subplots(rows, columns, gridspec_kw={**margins, "hspace": 0.45})
    for (title, results), ax in zip(groups.items(), grid.T.flat, strict=True):
        runs = {result.learner: result.runs for result in results}
        plot.regret(runs, ax=ax, log=True).set_title(title, fontsize="medium")
        ax.minorticks_off()
        if ax is not grid[0, 0]:
            ax.get_legend().remove()
