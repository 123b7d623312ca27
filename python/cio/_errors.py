"""Errors and warnings. The extension raises these too."""

from collections.abc import Sequence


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
    """An action violates the constraints of a `LinearProgram`."""


class UnboundedError(InputError):
    """Under the given cost, a problem has no best action."""


class SolverError(Error, RuntimeError):
    """A built-in solver could not finish."""


class SolverTimeoutError(SolverError, TimeoutError):
    """A `LinearProgram` reached its time limit."""


class SuboptimalSolverWarning(UserWarning):
    """A solver's answer was worse than the expert's under the cost that it was given."""


class TableWarning(UserWarning):
    """A reader made a guess, or left something out, that could well spoil a fit."""


def name_observation(error: BaseException, position: int) -> None:
    """Says in the user's own exception which problem of a log it came from."""
    note = f"This happened in observation {position} of the log."
    if hasattr(error, "add_note"):
        error.add_note(note)
    elif error.args and isinstance(error.args[0], str):  # before Python 3.11
        error.args = (f"{error.args[0]}\n{note}", *error.args[1:])
