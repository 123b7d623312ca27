"""A plan that is not feasible as it was recorded: the plan moves, or the constraints do."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cio._errors import InfeasibleActionError, InputError, broken
from cio._problems.adapters.decisions import Box, Recording
from cio._problems.adapters.solving import MOST_ERRORS, Solving
from cio._results import Floats


def nearest(solving: Solving, recording: Recording) -> Floats:
    """The nearest feasible decisions. Those that were not recorded have any values that fit."""
    decisions, (values, errors) = solving.decisions, recording
    reach = _reach(solving, recording)
    if violations := decisions.violations(values, reach):
        raise broken(violations)
    if not errors.any() and not np.isnan(values).any():
        return solving.completed(decisions.rounded(values)).decisions
    # Each of these lets the values move further than the one before.
    widest = np.where(decisions.is_integer | np.isnan(values), errors, reach / MOST_ERRORS)
    attempts = [0 * errors, errors, widest]
    for k, own in enumerate(attempts):
        if k > 0 and np.array_equal(own, attempts[k - 1]):
            continue
        if (found := solving.closest(values, own)) is not None:
            break
    else:
        raise _beyond_errors(solving, recording, decisions.around(values, reach))
    # Many values that all move far in one direction are no errors either.
    moves = (found - values)[errors > 0] / widest[errors > 0]
    if np.linalg.norm(moves) > np.sqrt(len(moves)) + MOST_ERRORS - 1:
        raise _beyond_errors(solving, recording, decisions.around(values, errors))
    return found


def _reach(solving: Solving, recording: Recording) -> Floats:
    allowed = solving.allowed(np.nan_to_num(recording.values))
    return np.maximum(allowed, MOST_ERRORS * recording.errors)


def _beyond_errors(solving: Solving, recording: Recording, box: Box) -> InfeasibleActionError:
    detail = "beyond what its error explains, " * bool(recording.errors.any())
    return broken(solving.loosened(box).amounts, detail)


def relaxed(solving: Solving, recording: Recording) -> tuple[Solving, list[str]]:
    """A model in which the recorded plan is feasible, and the names of what gave way."""
    solving, names = _widened(solving, recording)
    try:
        nearest(solving, recording)
    except InfeasibleActionError as error:
        _, engine, firm = solving.loosened(solving.decisions.around(recording.values))
        if engine is None:
            raise _refusal(error, firm, "only plain equations and inequalities can") from None
        return replace(solving, engine=engine, known={}), [*names, *error.violations]
    return solving, names


def _widened(solving: Solving, recording: Recording) -> tuple[Solving, list[str]]:
    decisions, values, reach = solving.decisions, recording.values, _reach(solving, recording)
    if not (violations := decisions.violations(values, reach)):
        return solving, []
    is_outside = np.abs(values - decisions.rounded(values)) > reach
    needed = np.where(decisions.is_integer, np.rint(values), values)
    needed[~is_outside] = np.nan
    lower, upper = decisions.bounds
    wider = decisions.within(Box(np.fmin(lower, needed), np.fmax(upper, needed)))
    if fractions := wider.violations(values, reach):
        raise _refusal(broken(violations), fractions, "an integer cannot take a fraction")
    if firm := decisions.violations(np.where(decisions.is_firm, values, np.nan), reach):
        raise _refusal(broken(violations), firm, "give that variable plain bounds instead")
    try:
        with solving.in_tool():
            engine = solving.engine.widened(wider.bounds)
    except InputError as error:
        raise _refusal(broken(violations), violations, str(error)) from None
    return replace(solving, engine=engine, decisions=wider, known={}), list(violations)


def _refusal(error: InfeasibleActionError, names: Collection[str], why: str) -> InputError:
    what = ", ".join(list(names)[:3]) or "that"
    return InfeasibleActionError(f"{error}. {what} cannot be relaxed: {why}", error.violations)
