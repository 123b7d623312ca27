"""Fits to listed choices, beside xlogit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from measure import fastest, isolated, timed
from scipy.special import log_softmax

import cio
from testbed.experts import logit_log
from testbed.support import CHOICE_SETS, agreement, data_file


def _read(name: str) -> cio.ChoiceTable:
    source: Any = data_file("choice", name)
    if name == "swissmetro.dat":  # holders of a season ticket pay no fare
        source = pd.read_csv(source, sep="\t")
        source.loc[source["GA"] == 1, ["TRAIN_CO", "SM_CO"]] = 0
    return cio.read_choices(source, constants=True, **CHOICE_SETS[name])


def _logit(table: cio.ChoiceTable) -> Any:
    """xlogit's fit, ready to call. It wants the same alternatives in each situation."""
    from xlogit import MultinomialLogit

    names = table.alternative_names
    values = np.zeros((len(table), len(names), len(table.feature_names)))
    offered, taken = np.zeros((2, len(table), len(names)))
    for i, (problem, action) in enumerate(table):
        slots = [names.index(name) for name in problem.names]
        values[i, slots], offered[i, slots], taken[i, slots[action]] = problem.alternatives, 1, 1
    ids, alternatives = np.divmod(np.arange(taken.size), len(names))

    def run(errors: bool = False) -> Any:
        model = MultinomialLogit()
        model.fit(
            values.reshape(taken.size, -1),
            taken.ravel(),
            table.feature_names,
            alternatives,
            ids,
            avail=offered.ravel(),
            verbose=0,
            skip_std_errs=not errors,
        )
        return model

    return run


def xlogit() -> Iterator[str]:
    """beside xlogit's conditional logit: the whole tables, then five shuffled 70/30 splits"""
    means = []
    for name in CHOICE_SETS:
        table, scores = _read(name), []
        ours, theirs = cio.fit(table, method="logit"), _logit(table)(errors=True)
        gaps = [ours.coefficients + theirs.coeff_, ours.standard_errors - theirs.stderr]
        yield "{}: coefficients within {:.4f} standard errors, and those within {:.4f}".format(
            name, *np.abs(gaps / theirs.stderr).max(axis=1)
        )
        for seed in range(5):
            order = np.random.default_rng(seed).permutation(len(table))
            train, test = (table[part] for part in np.split(order, [int(0.7 * len(table))]))
            estimate, utility = cio.fit(train), _logit(train)().coeff_
            scores.append(
                [
                    agreement(estimate, test),
                    np.mean([problem.solve(-utility) == pick for problem, pick in test]),
                    estimate.score(test).log_loss,
                    -np.mean([log_softmax(p.alternatives @ utility)[pick] for p, pick in test]),
                    np.mean([pick in estimate.shortlist(p, 0.8) for p, pick in test]),
                ]
            )
        means.append(np.mean(scores, axis=0))
        yield "  " + _SCORES.format(*means[-1])
    yield "mean: " + _SCORES.format(*np.mean(means, axis=0))


_SCORES = (
    "accuracy {:.3f} against {:.3f}, log loss {:.4f} against {:.4f}; 80% shortlists hold {:.3f}"
)


def swissmetro() -> Iterator[str]:
    """the time of one fit, beside xlogit without standard errors"""
    table = _read("swissmetro.dat")
    ours, theirs = fastest(partial(cio.fit, table), _logit(table))
    yield f"{ours:.3f} s against {theirs:.3f} s, {ours / theirs:.2f} of its time"


def _frame(rows: int) -> pd.DataFrame:
    tables, picks = logit_log(np.random.default_rng(0), np.linspace(-1, 1, 10), rows // 4, size=4)
    frame = pd.DataFrame(tables.reshape(rows, 10), columns=list("abcdefghij"))
    situations, alternatives = np.divmod(np.arange(rows), 4)
    return frame.assign(id=situations, alt=alternatives, y=alternatives == picks[situations])


def _read_and_fit(frame: pd.DataFrame) -> None:
    names = list(frame.columns[:10])
    cio.fit(cio.read_choices(frame, chosen="y", features=names, situation="id", alternative="alt"))


def _time_of(rows: int) -> float:
    return timed(partial(_read_and_fit, _frame(rows)))[0]


def large_frame() -> Iterator[str]:
    """a frame of 500,000 rows and 10 features, read and fitted with standard errors"""
    from xlogit import MultinomialLogit

    frame = _frame(500_000)
    names = list(frame.columns[:10])

    def peer() -> None:
        MultinomialLogit().fit(frame[names], frame.y, names, frame.alt, frame.id, verbose=0)

    ours, theirs = fastest(partial(_read_and_fit, frame), peer, repeats=3)
    yield f"{ours:.2f} s against {theirs:.2f} s, {ours / theirs:.2f} of its time"
    small, large = isolated(_time_of, 500_000), isolated(_time_of, 5_000_000)
    yield "ten times the rows: {:.1f} times the time, {:.1f} times the memory".format(
        *np.divide(large, small)
    )


ALL = [xlogit, swissmetro, large_frame]
