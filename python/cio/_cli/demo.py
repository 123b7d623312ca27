"""Learn from 210 real travellers' choices, one at a time."""

import argparse
import csv
from collections import Counter

import numpy as np

import cio
from cio._cli.output import add_json_flag, print_json, print_weights

_MODES = ["air", "train", "bus", "car"]
_FEATURES = ["wait", "fare", "time"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    trips = _read_trips()
    learner = cio.Learner(len(_FEATURES) + len(_MODES) - 1)
    learner.feature_names = _FEATURES + [f"constant[{mode}]" for mode in _MODES[1:]]
    hits = []
    for problem, taken in trips:
        hits.append(learner.decide(problem) == taken)
        learner.observe(problem, taken)

    half = len(trips) // 2
    commonest, count = Counter(taken for _, taken in trips[half:]).most_common(1)[0]
    accuracy, baseline = float(np.mean(hits[half:])), count / len(trips[half:])
    if options.json:
        print_json({"accuracy": accuracy, "baseline": baseline, "cost": learner.weights})
        return
    print(f"{len(trips)} travellers chose between air, train, bus and car in Australia in 1987")
    print("(Greene and Hensher 1997, public domain). The learner saw them one at a time.\n")
    print(f"In the second half it predicted the traveller's choice {accuracy:.0%} of the time.")
    print(f"Always guessing the commonest mode ({_MODES[commonest]}) gets {baseline:.0%}.\n")
    print_weights(learner)
    print(
        "Waiting and travel time are in minutes, the fare in dollars; "
        "constants are relative to air."
    )


def _read_trips() -> list[tuple[cio.Choice, int]]:
    """Shuffled, since the file's order is not random."""
    rows = list(csv.DictReader(cio.demo_file().read_text("utf-8").splitlines()))
    shape = (-1, len(_MODES))
    values = np.array([[float(row[name]) for name in _FEATURES] for row in rows])
    taken = np.reshape([row["chosen"] == "1" for row in rows], shape).argmax(axis=1)
    tables = values.reshape(*shape, len(_FEATURES))
    constants = np.eye(len(_MODES))[:, 1:]
    order = np.random.default_rng(0).permutation(len(taken))
    return [(cio.Choice(np.hstack([tables[i], constants])), int(taken[i])) for i in order]
