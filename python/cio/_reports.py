"""What an estimate says of one decision, of missing terms, and for a model."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cio._checks import real_array
from cio._errors import InputError, InputTypeError, name_observation
from cio._problems.decided import decision_beside
from cio._recorded import resolved
from cio._results import Edited, Floats
from cio._summary import Summary


@dataclass(frozen=True, repr=False, eq=False)
class Explanation:
    """An action beside a rival, term by term. It prints as a table."""

    action: Any
    """The one that was asked about, or else the estimate's decision."""
    rival: Any
    """The estimate's decision, or else its nearest rival; None if none was found."""
    terms: dict[str, float]
    """The action's features."""
    rival_terms: dict[str, float] | None
    """The rival's."""
    weights: dict[str, float]
    """The estimate's."""
    changed_weights: dict[str, float] | None
    """The nearest, by relative changes, under which the loser of the two is optimal. None if the
    prior allows none, or none was found."""
    summary: Summary
    """All that in words and in a table."""

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()


class ScreenedTerm(NamedTuple):
    """A candidate for a missing term."""

    name: str
    """As it was given."""
    difference: float
    """The mean of the expert's value less the decision's. Below zero, it is avoided."""
    statistic: float
    """Student's t of that."""
    flagged: bool
    """Whether it is the strongest, and stands out beyond chance."""


@dataclass(frozen=True, repr=False)
class Screening:
    """Candidates for a missing term. It prints as a table."""

    terms: list[ScreenedTerm]
    """The strongest first."""
    summary: Summary
    """The same in words and in a table."""

    @property
    def flagged(self) -> list[str]:
        """The name of the strongest if it stands out, or no name."""
        return [term.name for term in self.terms if term.flagged]

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()


class ScaledWeights(dict[str, float]):
    """The `weights` by name, as whole numbers if `integer`. Rounding has `changed` this many logged
    decisions; that is None for an estimate that has no log at hand."""

    def __init__(self, weights: Mapping[str, float], integer: bool, changed: int | None) -> None:
        super().__init__({name: int(w) if integer else w for name, w in weights.items()})
        self.changed = changed
        self._is_rounded = integer

    def __repr__(self) -> str:
        if not self._is_rounded:
            return super().__repr__()
        if self.changed is None:
            return f"{super().__repr__()}  # pass log= to count the decisions that rounding changes"
        return f"{super().__repr__()}  # rounding changes {self.changed} of the logged decisions"


def differences_in(
    estimate: Any,
    log: Iterable[tuple[Any, Any]],
    candidates: Mapping[str, Callable[[Any, Any], float]],
) -> Floats:
    """Each candidate's value for the expert's action less that for the decision."""
    if not isinstance(candidates, Mapping) or not all(map(callable, candidates.values())):
        raise InputTypeError("candidates must map names to functions of a problem and an action")
    if not candidates:
        raise InputError("candidates is empty: there is nothing to screen")

    def values(problem: Any, action: Any) -> Floats:
        named = candidates.items()
        return np.array([real_array(f(problem, action), f"{name!r}", 0) for name, f in named])

    rows = []
    for position, pair in enumerate(log):
        try:
            problem, action = pair
            action = action.final if isinstance(action, Edited) else action
            own = decision_beside(estimate, problem, action)
            action = resolved(problem, action, estimate.weights)[1]
            rows.append(values(problem, action) - values(problem, own))
        except Exception as error:
            name_observation(error, position)
            raise
    if not rows:
        raise InputError("the log is empty: there is nothing to screen")
    return np.array(rows)
