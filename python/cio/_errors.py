"""Errors and warnings. The extension raises these too."""

from collections.abc import Mapping, Sequence
from typing import Any


class Error(Exception):
    """The base of all of this package's errors. A file that cannot be opened gives an `OSError`."""


class InputError(Error, ValueError):
    """An argument is unusable. The object that was called is unchanged."""


class InputTypeError(InputError, TypeError):
    """An argument is of the wrong type."""


class FormatError(InputError):
    """A saved model is truncated, altered, or of a newer version."""


class InconsistentDataError(InputError):
    """No cost explains the log, as `message` says. `observations` are a few that conflict."""

    def __init__(self, message: str, observations: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.observations = list(observations)


class InfeasibleError(InputError):
    """A problem has no feasible action."""


class InfeasibleActionError(InputError):
    """An action breaks constraints, as `message` says. `violations` has their amounts, by name."""

    def __init__(self, message: str, violations: Mapping[str, float] | None = None) -> None:
        super().__init__(message)
        self.violations = dict(violations or {})


class UnboundedError(InputError):
    """Under the given cost, a problem has no best action."""


class SolverError(Error, RuntimeError):
    """A built-in solver could not finish."""


class SolverTimeoutError(SolverError, TimeoutError):
    """A solver reached its time limit without an answer."""


class SuboptimalSolverWarning(UserWarning):
    """A solver's answer was worse than the expert's under the weights that it was given."""


class TableWarning(UserWarning):
    """A reader left out a row that is about the table: units, totals or a footnote."""


def broken(violations: Mapping[str, float], detail: str = "") -> InfeasibleActionError:
    """The error for a plan with these `violations`, of which it names the largest."""
    largest = sorted(violations, key=lambda name: -violations[name])
    parts = [f"{name} by {violations[name]:.6g}" for name in largest[:3]]
    parts += [f"{len(largest) - 3} more"] * (len(largest) > 3)
    what = ", ".join(parts) or "a constraint that cannot be relaxed to find its name"
    return InfeasibleActionError(f"the action is infeasible: {detail}it breaks {what}", violations)


def described(error: Exception) -> str:
    """The error's type and message, in ASCII."""
    return ascii_of(f"{type(error).__name__}: {error}")


def ascii_of(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()


def name_observation(error: BaseException, position: int, cost: Any = None) -> None:
    """Says in the user's own exception which problem of a log it came from.

    `cost` is the one under which its solver failed, if it was the solver.
    """
    note = f"This happened in observation {position} of the log."
    if cost is not None and isinstance(error, Exception):
        if cost.min() < 0:
            note += (
                " One of the weights was negative. If the solver cannot take one, give the weights'"
                f" signs, as with prior=cio.Prior.nonnegative({len(cost)})."
            )
        note += ' With on_failure="skip", a fit leaves such an observation out.'
    if hasattr(error, "add_note"):
        error.add_note(note)
    elif error.args and isinstance(error.args[0], str):  # before Python 3.11
        error.args = (f"{error.args[0]}\n{note}", *error.args[1:])
