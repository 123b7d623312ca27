"""Constraints of a CP-SAT model that give way."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cio._extras import require
from cio._results import Floats

_LARGEST_SLACK = 2**40
_NO_LIMIT = 2**62


class _Sum(NamedTuple):
    """A constraint on a sum of variables. The `domain` holds the ends of intervals."""

    variables: list[int]
    coefficients: list[int]
    domain: list[int]


def _as_sum(row: Any) -> _Sum | None:
    if row.has_linear():
        return _Sum(*map(list, (row.linear.vars, row.linear.coeffs, row.linear.domain)))
    for kind in "exactly_one", "at_most_one", "bool_or", "bool_and":
        if getattr(row, f"has_{kind}")():
            literals = list(getattr(row, kind).literals)
            least = {"at_most_one": 0, "bool_and": len(literals)}.get(kind, 1)
            most = 1 if kind.endswith("one") else _NO_LIMIT
            negated = sum(literal < 0 for literal in literals)
            return _Sum(
                [max(literal, -literal - 1) for literal in literals],
                [1 if literal >= 0 else -1 for literal in literals],
                [least - negated, most - negated],
            )
    return None


def _write(row: Any, own: _Sum) -> None:
    """The row keeps its name and the literals that enforce it."""
    fields = row.linear.vars, row.linear.coeffs, row.linear.domain
    for field, values in zip(fields, own, strict=True):
        field.clear()
        field.extend(values)


def including(domain: list[int], value: int) -> list[int]:
    """The `domain` with this value, and with all between if it lies beyond an end."""
    kind = require("ortools.sat.python.cp_model", "cpsat").Domain
    more = kind(min(value, domain[-1]), max(value, domain[0]))
    return list(kind.from_flat_intervals(domain).union_with(more).flattened_intervals())


def least_moves(
    model: Any, count: int, solve: Callable[[Any], Floats | None], *, drops: bool
) -> tuple[dict[int, int], Floats] | None:
    """By how much each of the first `count` constraints misses its sum, for the least total, and
    the variables' values there.

    With `drops`, one that is no sum may be dropped, which counts as one. It changes the `model`.
    """
    slacks: dict[int, list[Any]] = {}
    for k in range(count):
        row = model.proto.constraints[k]
        if (own := _as_sum(row)) is not None:
            slacks[k] = [model.new_int_var(0, _LARGEST_SLACK, "") for _ in range(2)]
            variables = [*own.variables, *(slack.index for slack in slacks[k])]
            _write(row, _Sum(variables, [*own.coefficients, -1, 1], own.domain))
        elif drops and not row.has_interval():
            slacks[k] = [model.new_bool_var("")]
            row.enforcement_literal.append((~slacks[k][0]).index)
    model.minimize(sum(slack for own in slacks.values() for slack in own))
    if (values := solve(model)) is None:
        return None
    moves = {
        k: move
        for k, own in slacks.items()
        if (move := int(values[own[0].index] - sum(values[s.index] for s in own[1:])))
    }
    return moves, values


def is_sum(row: Any) -> bool:
    return _as_sum(row) is not None


def give_way(row: Any, values: Floats) -> None:
    """So that it holds at these `values` of the variables."""
    own = _as_sum(row)
    assert own is not None
    total = int(np.array(own.coefficients, object) @ values[own.variables].astype(np.int64))
    is_equation = own.domain[0] == own.domain[-1]
    _write(row, own._replace(domain=[total] * 2 if is_equation else including(own.domain, total)))
