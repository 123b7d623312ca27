"""The shapes in which people keep a Markov decision process and an expert's behaviour in it."""

from collections.abc import Sized
from typing import Any

import numpy as np

from cio import _core
from cio._checks import is_sparse
from cio._errors import InputError
from cio._results import Floats


def has_sparse(transitions: Any) -> bool:
    return is_sparse(transitions) or (
        isinstance(transitions, list | tuple) and any(map(is_sparse, transitions))
    )


def as_rows(transitions: Any, features: Any) -> tuple[Any, Floats]:
    """Transitions with a row per state and action, and features with that or one per state."""
    if not has_sparse(transitions):
        transitions = _core.as_array(transitions, "transitions")
    elif not is_sparse(transitions):
        transitions = _interleaved(transitions)
    shape = transitions.shape
    states = shape[-1] if shape else 0
    fits = (len(shape) == 3 and shape[0] == states) or len(shape) == 2
    if not fits or 0 in shape or shape[0] % states:
        raise InputError(
            "transitions must have the shape (states, actions, states) or "
            f"(states * actions, states), got {shape}"
        )
    actions = shape[1] if len(shape) == 3 else shape[0] // states
    values = _core.as_array(features, "features")
    if values.shape[:-1] not in ((states, actions), (states,), (states * actions,)):
        raise InputError(
            f"features must have the shape ({states}, {actions}, dim) or ({states}, dim), "
            f"got {values.shape}"
        )
    rows = int(np.prod(values.shape[:-1]))
    return transitions.reshape((states * actions, states)), values.reshape(rows, values.shape[-1])


def _interleaved(matrices: Any) -> Any:
    from scipy import sparse  # type: ignore[import-untyped, unused-ignore]

    shapes = {np.shape(matrix) for matrix in matrices}
    states = np.shape(matrices[0])[0]
    if shapes != {(states, states)}:
        raise InputError(f"each action's transitions must be of one square shape, got {shapes}")
    return sparse.hstack(matrices).tocoo().reshape((states * len(matrices), states))


def are_episodes(action: Any, states: int, actions: int) -> bool:
    """Whether it is a list of lists of steps. A list of policies is refused."""
    if not _is_list(action):
        return False
    first = next((item for item in action if not _is_list(item) or len(item)), None)
    if first is None:
        return True
    if not _is_list(first):
        return False
    if not _is_list(next(iter(first))):
        if len(first) == 2 and (len(action), 2) != (states, actions):
            raise InputError(
                f"the action has the shape ({len(action)}, 2), and a policy has ({states}, "
                f"{actions}); "
                "if it is one episode, put it in a list"
            )
        return False
    if all(len(item) == states for item in action) and len(next(iter(first))) == actions:
        table = np.asarray(action)
        is_listed = table.dtype.kind == "i" and not isinstance(action, np.ndarray) and actions == 2
        if not is_listed and table.min() >= 0 and np.allclose(table.sum(axis=2), 1):
            raise InputError(
                f"the action is ambiguous: its shape {table.shape} may be a policy for each "
                "time step, "
                "which is not supported, or episodes; give those as lists of (state, action) "
                "integers"
            )
    return True


def _is_list(value: Any) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
