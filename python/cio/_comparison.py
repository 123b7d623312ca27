"""An estimate beside other weights."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import check_jobs, real_vector
from cio._errors import InputError
from cio._fit import core_options
from cio._labels import FIXED, by_name, labels_of
from cio._log import Log
from cio._progress import progress
from cio._results import Floats, Interval
from cio._summary import Summary
from cio._tables.table import ChoiceTable


class TermTotals(NamedTuple):
    """One term's total over the plans of a comparison."""

    expert: float
    """In the expert's actions."""
    against: float
    """In the decisions of the other weights."""
    estimate: float
    """In the estimate's decisions."""


@dataclass(frozen=True, repr=False)
class Comparison:
    """An estimate's decisions and those of other weights, each beside the expert's."""

    verdict: Literal["better", "worse", "undecided"]
    """Whether the estimate's come closer to the expert's, beyond chance."""
    measure: Literal["choices", "items", "parts", "terms"]
    """What a distance is: the share of the choices or of the items that differ from the expert's,
    or else the root mean square of the terms' differences, in parts of a plan or in the whole."""
    distance: float
    """Of the estimate's decisions from the expert's actions."""
    distance_against: float
    """The same for the other weights."""
    difference: Interval
    """The second less the first, with its interval. Above zero, the estimate is closer."""
    count: int
    """Of the observations that both decided."""
    cross_fitted: bool
    """Much or all of the log was fitted, so each decision was made by a fit to the others."""
    more_plans: int | None
    """If it is undecided: about how many more would settle it. None if neither is ahead."""
    totals: dict[str, TermTotals]
    """By the terms' names, and in their own units."""
    worst: dict[int, Summary]
    """By position, up to five actions that cost most beyond the estimate's decision."""
    summary: Summary
    """All that in words and in a table."""

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()


def compare(estimate: _core.Estimate, log: Any, against: Any, **options: Any) -> Comparison:
    rival = None if against is None else ("the other weights", _cost_of(against, estimate, log))
    return compare_with(estimate, log, rival, model=against, **options)


def compare_with(
    estimate: _core.Estimate,
    observations: Any,
    rival: tuple[str, ArrayLike] | None,
    *,
    level: float = 0.95,
    sample_weight: ArrayLike | None = None,
    groups: Iterable[Any] | None = None,
    context: Any = None,
    n_jobs: int | None = None,
    on_failure: str | None = None,
    model: Any = None,
) -> Comparison:
    """The `rival` has a name and a cost, perhaps that of a `model`. None stands for the weights in
    use."""
    check_jobs(n_jobs)
    fitted: Log | None = estimate._log
    if on_failure is None:
        on_failure = fitted.given["on_failure"] if fitted else "raise"
    if isinstance(observations, ChoiceTable):
        observations._check_against(estimate)
    log = Log(
        observations,
        estimate.feature_names or (),
        order=estimate._order,
        keeps_whole=estimate._is_diagonal,
        skips=on_failure == "skip",
        relaxes=on_failure == "relax",
        for_fit=True,
        sample_weight=sample_weight,
    )
    if groups is None and fitted and _is_same_log(log.source, fitted.source):
        groups = fitted.given["groups"] or (not log.experts and fitted.experts) or None
    if isinstance(model, _core.Estimate) and _was_fitted(log, model, estimate):
        raise InputError(
            "against was fitted to these observations, which flatters it; compare on later ones"
        )
    options = core_options(log, n_jobs, on_failure, groups, context)
    with progress() as report:
        return log.core.compare(estimate, options, rival, level, report)


def _is_same_log(log: Any, other: Any) -> bool:
    if log is other or isinstance(log, ChoiceTable) or isinstance(other, ChoiceTable):
        return log is other
    pairs = zip(log, other, strict=True)
    return len(log) == len(other) and all(one and two and one[0] is two[0] for one, two in pairs)


def _cost_of(against: Any, estimate: _core.Estimate, log: Any) -> Any:
    if isinstance(against, _core.Model):
        if getattr(against, "context_names", None):
            raise InputError("against has weights by context; pass those of one, from `cost_at`")
        against = against.weights if against.feature_names else against.cost
    if not isinstance(against, Mapping) and not labels_of(against):
        return against
    names, given = list(estimate.weights), dict(against)
    if estimate._curve_inputs and not set(given) >= set(names):  # straight weights
        if isinstance(log, ChoiceTable):
            return _on_curves(log, by_name(given, log._plain.names, "feature"))
        names = estimate._curve_inputs
    return by_name(({FIXED: 1.0} if FIXED in names else {}) | given, names, "term")


def _on_curves(table: ChoiceTable, straight: ArrayLike) -> Floats:
    """The weights of the table's pieces under which its alternatives differ as by the `straight`
    weights. The constants take up what centring the curves has moved."""
    costs = table._plain.values @ real_vector(straight, "against", len(table._plain.names))
    firsts = np.repeat(table._starts[:-1], np.diff(table._starts))
    rows = table._values - table._values[firsts]
    return np.asarray(np.linalg.lstsq(rows, costs - costs[firsts], rcond=None)[0])


def _was_fitted(log: Log, model: _core.Estimate, estimate: _core.Estimate) -> bool:
    """A table with curves has other features than a straight model saw. That is then taken to have
    had the estimate's log, if that was as long."""
    if isinstance(log.source, ChoiceTable) and model.dim != estimate.dim:
        return log.core.was_fitted_by(estimate) and model.observations == estimate.observations
    return log.core.was_fitted_by(model)
