"""A model's decision variables, and plans that give their values."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cio._checks import real_array
from cio._errors import InputError
from cio._problems.plan_forms import is_container
from cio._problems.plan_names import Names
from cio._problems.plans import PlanReader
from cio._recorded import Recorded
from cio._results import Floats

# An integer may be this far from a whole number. Gurobi, CPLEX and GLPK allow themselves 1e-5.
NEARLY_WHOLE = 2e-5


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
    is_firm: bool = False  # its bounds cannot be widened


class Recording(NamedTuple):
    """Of each entry of the decisions."""

    values: Floats  # NaN where there is none
    errors: Floats


def whole_bounds(lower: Any, upper: Any, is_integer: Any) -> Box:
    """With those of the integers rounded inward."""
    return Box(
        np.where(is_integer, np.ceil(lower - 1e-9), lower) + 0.0,
        np.where(is_integer, np.floor(upper + 1e-9), upper),
    )


class Decisions:
    """Turns a plan into one vector, and back. The other arguments are as for `Names`."""

    def __init__(
        self,
        domains: Mapping[Hashable, Domain],
        aliases: Sequence[str] = (),
        others: Sequence[str] = (),
        kind: str = "decision",
    ) -> None:
        self.shapes = {name: domain.shape for name, domain in domains.items()}
        self.names = Names(self.shapes, aliases, others, kind)

        def joined(field: int, missing: float) -> Floats:
            parts = [
                np.broadcast_to(missing if d[field] is None else d[field], d.shape).ravel()
                for d in domains.values()
            ]
            return np.concatenate(parts, dtype=float)

        self.is_integer = joined(2, 0) == 1
        self.is_firm = np.repeat(
            [d.is_firm for d in domains.values()], [np.prod(d.shape or 1) for d in domains.values()]
        )
        self.bounds = whole_bounds(joined(0, -np.inf), joined(1, np.inf), self.is_integer)
        self._is_flag = (self.bounds.lower >= 0) & (self.bounds.upper <= 1)
        self._reader = PlanReader(self.names, self._is_flag, self.is_integer)

    def within(self, bounds: Box) -> "Decisions":
        """With other bounds. It reads plans as before."""
        other = copy.copy(self)
        other.bounds = bounds
        return other

    def vector(self, plan: Any, *, is_partial: bool = False) -> Floats:
        """If the plan `is_partial`, a decision that it does not give is NaN."""
        if type(plan) is dict and len(plan) == len(self.is_integer) == len(self.shapes):
            values = [plan.get(name) for name in self.shapes]  # as a solver's own plans are
            if all(isinstance(v, int | float) for v in values) and not any(self.shapes.values()):
                vector = np.array(values, float)
                if np.isfinite(vector).all():
                    return vector
        return self._reader.values(plan, is_partial=is_partial)

    def recording(self, action: Any) -> Recording:
        if not isinstance(action, Recorded):
            return Recording(values := self.vector(action), np.zeros_like(values))
        values = self.vector(action.values, is_partial=True)
        if np.isnan(values).all():
            raise InputError("the Recorded plan gives no decision a value; leave it out")
        if is_container(action.error):
            try:
                errors = np.nan_to_num(self.vector(self._spread(action.error), is_partial=True))
            except InputError as error:
                raise InputError(f"in the Recorded plan's error, {error}") from None
        else:
            # An error in megawatts says nothing of whether a plant is on.
            is_switch = self._is_flag & self.is_integer & np.isin(values, (0, 1))
            size = real_array(action.error, "error", 0)
            errors = np.where(is_switch & ~self.is_integer.all() & (size > 0), 0.0, size)
        if errors.min() < 0:
            raise InputError(f"error must not be negative, got {errors.min():g}")
        return Recording(values, np.where(np.isnan(values), 0, errors))

    def complete_recording(self, action: Any) -> Recording:
        recording = self.recording(action)
        for place in np.flatnonzero(np.isnan(recording.values))[:1]:
            raise InputError(
                f"the plan has no features of its own, since {self.names.label(place)!r} was not "
                "recorded; fit and score take such a plan, if it is not Edited"
            )
        return recording

    def _spread(self, errors: Any) -> Any:
        """One number serves all entries of an array."""
        if not isinstance(errors, dict) or not any(self.shapes.values()):
            return errors
        return {
            name: own if is_container(own) else np.full(self.shapes.get(name, ()), own)
            for name, own in errors.items()
        }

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

    def around(self, values: Floats, reach: Floats | float = 0.0) -> Box:
        """The domain within `reach` of the values, or its nearest point. NaN leaves one free."""
        lower, upper = whole_bounds(values - reach, values + reach, self.is_integer)
        nearest = self.rounded(values)
        sides = np.clip([np.minimum(lower, nearest), np.maximum(upper, nearest)], *self.bounds)
        return Box(*np.where(np.isnan(values), self.bounds, sides))

    def violations(self, vector: Floats, allowed: Floats) -> dict[str, float]:
        """Of the variables' own bounds and integrality."""
        amounts = np.abs(vector - self.rounded(vector))
        is_within = np.clip(vector, *self.bounds) == vector
        what = np.where(is_within, "the integrality of", "a bound of")
        if self.names.kind != "decision":
            what[:] = self.names.kind
        return {
            f"{what[k]} {self.names.label(k)}": float(amounts[k])
            for k in np.flatnonzero(amounts > allowed).tolist()
        }
