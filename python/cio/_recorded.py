"""Actions as they were written down."""

from dataclasses import dataclass
from typing import Any

from cio._errors import InputTypeError


@dataclass(frozen=True, eq=False)
class Recorded:
    """An action of which only some decisions were written down, or with errors.

    Values with errors are read as the nearest feasible plan, whatever the weights. Decisions that
    are absent, None or NaN are completed anew under all weights that a fit tries.

    Args:
        values: The plan, in any form that the problem takes.
        error: The usual size of an error, as a standard deviation. It is one number, or one for
            each decision, in a form as for `values`; a decision that has none there is exact.
    """

    values: Any
    error: Any = 0.0


def resolved(problem: Any, action: Any, weights: Any = None) -> tuple[Any, Any]:
    """The observation that stands in for a `Recorded` action. Any other stays as it is.

    If decisions are missing, the problem that comes back serves only to learn from and to score.
    With `weights` by name, the plan is instead completed under those, and the problem stays.
    """
    if not isinstance(action, Recorded):
        return problem, action
    if not hasattr(problem, "_standing_in"):
        raise InputTypeError(
            f"a Recorded action needs a problem that knows its decisions, which "
            f"{type(problem).__name__} does not; use Items, a LinearProgram, or a model as "
            "from_pyomo takes it"
        )
    other, plan = problem._standing_in(action)
    if weights is not None and hasattr(other, "_completed_under"):
        return problem, other._completed_under(weights)
    return other, plan
