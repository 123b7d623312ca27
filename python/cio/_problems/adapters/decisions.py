"""A model's decision variables, and plans that give their values by name."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from cio._checks import real_array
from cio._errors import InputError
from cio._labels import by_name
from cio._results import Floats


class Box(NamedTuple):
    """Bounds on each entry of the decisions."""

    lower: Floats
    upper: Floats


class Domain(NamedTuple):
    """Of one variable. Each of the first three is one value, or one for each entry."""

    lower: Any
    upper: Any
    is_integer: Any
    shape: tuple[int, ...] = ()


def whole_bounds(lower: Any, upper: Any, is_integer: Any) -> Box:
    """With those of the integers rounded inward."""
    return Box(
        np.where(is_integer, np.ceil(lower - 1e-9), lower) + 0.0,
        np.where(is_integer, np.floor(upper + 1e-9), upper),
    )


class Decisions:
    """Turns a plan into one vector, and back."""

    def __init__(self, domains: Mapping[Hashable, Domain]) -> None:
        self.shapes = {name: domain.shape for name, domain in domains.items()}

        def joined(field: int, missing: float) -> Floats:
            parts = [
                np.broadcast_to(missing if d[field] is None else d[field], d.shape).ravel()
                for d in domains.values()
            ]
            return np.concatenate(parts, dtype=float)

        self.is_integer = joined(2, 0) == 1
        self.bounds = whole_bounds(joined(0, -np.inf), joined(1, np.inf), self.is_integer)

    def vector(self, plan: Any) -> Floats:
        values = by_name(plan, list(self.shapes), "decision")
        if not any(self.shapes.values()) and all(isinstance(v, int | float) for v in values):
            vector = np.array(values, float)
            if np.isfinite(vector).all():
                return vector
        parts = []
        for (name, shape), value in zip(self.shapes.items(), values, strict=True):
            part = real_array(value, f"the value of {name!r}", len(shape))
            if part.shape != shape:
                raise InputError(f"{name!r} has the shape {part.shape} in the plan, not {shape}")
            parts.append(part.ravel())
        return np.concatenate(parts)

    def plan(self, vector: Floats) -> dict[Hashable, Any]:
        plan: dict[Hashable, Any] = {}
        start = 0
        for name, shape in self.shapes.items():
            if shape:
                plan[name] = vector[start : start + int(np.prod(shape))].reshape(shape).copy()
                start += plan[name].size
            else:
                plan[name] = (int if self.is_integer[start] else float)(vector[start])
                start += 1
        return plan

    def rounded(self, vector: Floats) -> Floats:
        """The nearest vector in the domain. An entry that a solver left open is nearest to zero."""
        known = np.nan_to_num(vector)
        whole = np.where(self.is_integer, np.rint(known), known)
        return np.asarray(np.clip(whole, *self.bounds) + 0.0)

    def violations(self, vector: Floats, allowed: Floats) -> dict[str, float]:
        """Of the variables' own bounds and integrality."""
        amounts = np.abs(vector - self.rounded(vector))
        if (amounts <= allowed).all():
            return {}
        names = [
            f"{name}{list(index) if index else ''}"
            for name, shape in self.shapes.items()
            for index in np.ndindex(shape)
        ]
        return {
            f"the domain of {names[k]}": float(amounts[k])
            for k in np.flatnonzero(amounts > allowed)
        }
