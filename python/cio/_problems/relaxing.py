"""Problems that give way to an action which breaks their constraints."""

from typing import Any

from cio import _core
from cio._checks import real_vector
from cio._errors import InfeasibleActionError, InputError
from cio._results import Edited


def can_relax(problem: Any) -> bool:
    return type(problem) is _core.Knapsack or hasattr(problem, "_relaxed")


def giving_way(problem: Any, action: Any) -> Any:
    """The problem itself, unless the `action` breaks its constraints and they can give way."""
    if not can_relax(problem):
        return problem
    other, names = relaxed(problem, action)
    return other if names else problem


def relaxed(problem: Any, action: Any) -> tuple[Any, list[str]]:
    """Another problem, in which the `action` is feasible, and the names of what gave way."""
    if isinstance(action, Edited):
        problem, names = relaxed(problem, action.proposed)
        problem, more = relaxed(problem, action.final)
        try:
            problem.features(action.proposed)
        except InfeasibleActionError as error:
            raise InputError(
                "an equation cannot give way to both the proposal and the final plan, which miss "
                f"it differently ({', '.join(error.violations)}); give the final plan alone"
            ) from None
        return problem, names + more
    if type(problem) is not _core.Knapsack:
        return problem._relaxed(action)  # type: ignore[no-any-return]
    arguments: Any = problem.__reduce__()[1]
    *_, (weights, capacity, features), options = arguments
    needed = float(weights @ real_vector(action, "action", len(weights)))
    if needed <= capacity:
        return problem, []
    return _core.Knapsack(weights, needed, features, **options), ["capacity"]
