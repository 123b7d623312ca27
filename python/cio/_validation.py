"""Scores on decisions that a fit has not seen."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cio import _core
from cio._checks import check_count, real_vector
from cio._context import as_records
from cio._errors import InputError
from cio._experts import names_of
from cio._fit import fit
from cio._labels import of_prior
from cio._log import Log
from cio._problems.oracle import Problem
from cio._results import Floats, Integers, Score
from cio._summary import Summary
from cio._tables.table import ChoiceTable, weights_of

HeldOut = tuple[str, Score, float]  # with the weight of its decisions


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation:
    """What `cross_validate` found. It prints as a table."""

    score: Score
    """Of the fit, over all folds."""
    rules: dict[str, Score]
    """Of each simple rule, on the same decisions."""
    folds: list[Score]
    """Of the fit, in each fold."""
    summary: Summary
    """In words and in a table."""

    @property
    def accuracy(self) -> float:
        """That of `score`."""
        return self.score.accuracy

    @property
    def log_loss(self) -> float | None:
        """That of `score`."""
        return self.score.log_loss

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()


class _Context:
    """That of a whole log. It has no rows if there is none."""

    def __init__(self, given: Any, count: int) -> None:
        self._rows = [] if given is None else as_records(given, count)

    def of(self, positions: Integers) -> list[dict[Any, float | str]] | None:
        return [self._rows[i] for i in positions] if self._rows else None

    def predictable(self, train: Integers, test: Integers) -> Integers:
        """A category that the fit has not seen cannot be predicted, and so is not scored."""
        for name in self._rows[0] if self._rows else ():
            seen, cells = {self._rows[i][name] for i in train}, [self._rows[i][name] for i in test]
            test = test[[not isinstance(cell, str) or cell in seen for cell in cells]]
            if len(test) == 0:
                raise InputError(
                    f"no category of the context's column {name!r} in one fold is in another; "
                    "merge rare categories, or use other groups"
                )
        return test


def cross_validate(
    log: Iterable[tuple[Problem, Any]],
    *,
    folds: int = 5,
    groups: Iterable[Any] | None = None,
    **options: Any,
) -> CrossValidation:
    """Fits a log without each of its parts in turn, and scores that part beside simple rules.

    Args:
        log: As for `fit`. A table's knots and pairs are chosen anew without each part.
        folds: The number of parts.
        groups: Who made each observation. One person's stay together. By default these are a
            table's `group`, or else the experts. The choices of one ranking stay together too.
        options: Those of `fit`. `max_solves` binds each fit, and `seed` also draws the parts. An
            observation is not scored if its `context` has a category that no other part has.
    """
    check_count(folds, "folds", least=2)
    check_count(seed := options.get("seed", 0), "seed", least=0)
    whole = log if isinstance(log, ChoiceTable) else list(log)
    columns: dict[str, Any] = {"groups": groups, "experts": options.pop("experts", None)}
    for name, labels in columns.items():
        columns[name] = None if labels is None else names_of(labels, len(whole), name, name[:-1])[0]
    weights = options.pop("sample_weight", None)
    if weights is None and not isinstance(whole, ChoiceTable):
        weights = weights_of(whole, for_fit=True)
    if weights is not None:
        weights = real_vector(weights, "sample_weight", len(whole))
    if isinstance(whole, ChoiceTable):
        own = {name: v for name, v in (columns | {"weights": weights}).items() if v is not None}
        whole = dataclasses.replace(whole, **own)
    people = (
        whole._people if isinstance(whole, ChoiceTable) else columns["groups"] or columns["experts"]
    )

    context = _Context(options.pop("context", None), len(whole))

    def scores_of(held_out: Floats) -> list[HeldOut]:
        train = np.flatnonzero(held_out == 0)
        parts = train, context.predictable(train, np.flatnonzero(held_out))
        if isinstance(whole, ChoiceTable):
            return _table_scores(whole, *parts, context, options)
        return _scores(whole, *parts, columns | {"sample_weight": weights}, context, options)

    has_checkpoint = options.get("checkpoint") is not None
    pooled, each, summary = _core.validate(
        len(whole), folds, people or [], seed, has_checkpoint, scores_of
    )
    rules = {name: score for name, score, _ in pooled[1:]}
    return CrossValidation(pooled[0][1], rules, each, summary)


def split(table: ChoiceTable, train: Integers, test: Integers) -> tuple[ChoiceTable, ChoiceTable]:
    """Both have the knots and pairs of the first, which so knows nothing of the second."""
    seen, unseen = table[train], table[test]
    if not table._schema.basis:
        return seen, unseen
    from cio._tables.curving import with_curves

    seen = with_curves(seen)
    return seen, unseen._under(seen._schema)


def _table_scores(
    table: ChoiceTable, train: Integers, test: Integers, context: _Context, options: dict[str, Any]
) -> list[HeldOut]:
    seen, unseen = split(table, train, test)
    estimate, weight = fit(seen, context=context.of(train), **options), unseen._counts.sum()
    logs = _core.Observations(), _core.Observations()
    for part, log in zip((seen, unseen), logs, strict=True):
        log.add_choices(part._plain.values, part._starts.tolist(), part._decided.tolist())
    rules = _core.simple_rules(estimate, logs[0], seen._counts, logs[1], unseen._counts)
    usual = "the usual alternative", _usual_score(seen, unseen), weight
    return [("the fit", estimate.score(unseen, context=context.of(test)), weight), usual, *rules]


def _usual_score(seen: ChoiceTable, unseen: ChoiceTable) -> Score:
    """Each alternative is taken in proportion to how often it was, with half a choice added."""
    taken = seen._alternatives[seen._starts[:-1] + seen._decided]
    counts = 0.5 + np.bincount(taken, seen._counts, len(seen.alternative_names))
    rows, starts = counts[unseen._alternatives], unseen._starts[:-1]
    own, most = rows[starts + unseen._decided], np.maximum.reduceat(rows, starts)
    ties = np.add.reduceat(rows == np.repeat(most, np.diff(unseen._starts)), starts, dtype=float)
    figures = (own == most) / ties, np.log(np.add.reduceat(rows, starts) / own)
    accuracy, loss = np.average(figures, axis=1, weights=unseen._counts).tolist()
    return Score(accuracy, loss, len(unseen))


def _scores(
    log: list[tuple[Problem, Any]],
    train: Integers,
    test: Integers,
    columns: dict[str, Any],
    context: _Context,
    options: dict[str, Any],
) -> list[HeldOut]:
    def part_of(positions: Integers) -> tuple[list[tuple[Problem, Any]], dict[str, Any], Floats]:
        own = {
            name: None if v is None else [v[i] for i in positions] for name, v in columns.items()
        }
        weights = np.array(own["sample_weight"] or np.ones(len(positions)))
        return [log[i] for i in positions], own, weights

    (seen, of_seen, seen_weights), (unseen, of_unseen, weights) = part_of(train), part_of(test)
    skips, relaxes = (options.get("on_failure") == name for name in ("skip", "relax"))
    try:
        estimate = fit(seen, **of_seen, context=context.of(train), **options)
    except InputError:
        # It names the fault by its place in all.
        Log(log, order=of_prior(options.get("prior")), relaxes=relaxes)
        raise
    order = list(estimate.feature_names or ())
    logs = [Log(part, order=order, skips=skips, relaxes=relaxes) for part in (seen, unseen)]
    unseen = [(logs[1].relaxed.get(k, problem), a) for k, (problem, a) in enumerate(unseen)]
    for counts, read in zip((seen_weights, weights), logs, strict=True):
        counts[read.skipped] = 0
    kept = np.flatnonzero(weights > 0)
    if len(kept) < len(test):
        unseen, (_, of_unseen, weights) = [unseen[k] for k in kept], part_of(test[kept])
        logs[1] = Log(unseen, order=order)
    score = estimate.score(
        unseen, experts=of_unseen["experts"], sample_weight=weights, context=context.of(test[kept])
    )
    rules = _core.simple_rules(estimate, logs[0].core, seen_weights, logs[1].core, weights)
    return [("the fit", score, weights.sum()), *rules]
