"""Constraints and bounds of a CVXPY model that give way."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cio._extras import require
from cio._results import Floats

_EQUATIONS = "Equality", "Zero"
_SIGNS = {"Inequality": 1, "NonPos": 1, "NonNeg": -1}
_OF_BOUNDS = {"bounds", "nonneg", "nonpos", "pos", "neg", "boolean", "integer"}


def is_plain(row: Any) -> bool:
    return type(row).__name__ in (*_EQUATIONS, *_SIGNS)


def _excess(row: Any) -> Any:
    """The expression that must be zero, or at most zero."""
    return -row.expr if _SIGNS.get(type(row).__name__) == -1 else row.expr


def least_moves(
    rows: list[Any], kept: list[Any], solve: Callable[[Any], bool]
) -> dict[int, Floats] | None:
    """By how much each plain one of the `rows` misses, for the least total, within those `kept`."""
    cp = require("cvxpy", "cvxpy")
    plain = {k: row for k, row in enumerate(rows) if is_plain(row)}
    is_equation = {k: type(row).__name__ in _EQUATIONS for k, row in plain.items()}
    misses = {k: (cp.abs if is_equation[k] else cp.pos)(_excess(row)) for k, row in plain.items()}
    if not solve(cp.Problem(cp.Minimize(sum(map(cp.sum, misses.values()))), kept)):
        return None
    return {
        k: np.asarray((row.expr if is_equation[k] else misses[k]).value) for k, row in plain.items()
    }


def moved(row: Any, move: Floats) -> Any:
    return row.expr == move if type(row).__name__ in _EQUATIONS else _excess(row) <= move


def has_plain_bounds(variable: Any) -> bool:
    """Whether its attributes say no more than bounds, and that all entries are whole or none."""
    given = {
        name: own
        for name, own in variable.attributes.items()
        if own is not None and own is not False
    }
    return given.keys() <= _OF_BOUNDS and all(
        own is True or n == "bounds" for n, own in given.items()
    )


def with_bounds(variable: Any, lower: Floats, upper: Floats) -> Any:
    """A new variable. It keeps a sign that these bounds allow, since convexity may rest on it."""
    attributes = variable.attributes
    return require("cvxpy", "cvxpy").Variable(
        variable.shape,
        name=variable.name(),
        bounds=[side.reshape(variable.shape)[()] for side in (lower, upper)],
        integer=bool(attributes["integer"] or attributes["boolean"]),
        nonneg=bool(variable.is_nonneg() and lower.min() >= 0),
        nonpos=bool(variable.is_nonpos() and upper.max() <= 0),
    )
