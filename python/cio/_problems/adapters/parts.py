"""Which decisions of a large model to free, from the positions in their keys.

The keys (nurse, day, shift) have three axes. A part takes as many labels of each as give it its
size, and so all of a short axis. Labels are neighbours on their axis, as days must be. Each axis
prefers those that the plan uses within the part so far, so that five jobs get their own five crews.
"""

import bisect
import re
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cio._errors import InputError, InputTypeError
from cio._problems.adapters.decisions import Decisions
from cio._results import Floats, Integers

Mask = NDArray[np.bool_]
PartsOption = Callable[[np.random.Generator], Iterable[Hashable]] | bool | None

# In integer decisions. Smaller parts leave too few ways to differ, and larger ones are slow.
_PART_SIZE = 240
_LEAST_LARGE = 500
_MOST_OVER_SIZE = 2
# Labels that the plan does not use, such as idle crews, for each one that it does.
_IDLE_SHARE = 0.25
# Two positions of keys are one axis if they share so many of their labels.
_SAME_AXIS = 0.75


class Parts:
    def __init__(self, decisions: Decisions, given: PartsOption) -> None:
        if not (given is None or isinstance(given, bool) or callable(given)):
            raise InputTypeError(
                "parts must be True, False, or a function from a random generator to the names of "
                f"the decisions to free, not {type(given).__name__}"
            )
        self._decisions, self._given = decisions, given
        lower, upper = decisions.bounds
        self._counted = decisions.is_integer & (lower < upper)
        self.is_large = bool(self._counted.sum() >= _LEAST_LARGE if given is None else given)
        if not self._counted.any():
            self._counted = np.ones(len(lower), bool)

    def free(self, plan: Floats, rng: np.random.Generator) -> Mask:
        if not self.is_large:
            return np.ones(len(plan), bool)
        if callable(self._given):
            return self._named(self._given(rng))
        free = self._along(self._axes, plan, rng)
        if (free & self._counted).sum() > _MOST_OVER_SIZE * _PART_SIZE:
            return self._along([np.arange(len(plan))], plan, rng)  # the names show no positions
        return free

    def _along(self, axes: list[Integers], plan: Floats, rng: np.random.Generator) -> Mask:
        draws = [(axis, rng.integers(axis.max() + 1), rng.random(axis.max() + 1)) for axis in axes]
        draws = [draws[k] for k in rng.permutation(len(draws))]
        is_used = (plan != 0) & self._counted
        width = bisect.bisect_left(
            range(max((len(luck) for *_, luck in draws), default=0)),
            _PART_SIZE,
            key=lambda width: int((_box(draws, width, is_used) & self._counted).sum()),
        )
        return _box(draws, width, is_used)

    def _named(self, names: Iterable[Hashable]) -> Mask:
        if not isinstance(names, Iterable) or isinstance(names, str):
            raise InputTypeError(f"parts must return the names of decisions, not {names!r}")
        free = np.zeros(len(self._counted), bool)
        for name in names:
            if not isinstance(name, Hashable) or name not in self._places:
                raise InputError(
                    f"parts gave {name!r}, which is no decision of the model; their names are like "
                    f"{next(iter(self._places))!r}"
                )
            free[self._places[name]] = True
        if not free.any():
            raise InputError("parts gave no name; it must free at least one decision")
        return free

    @cached_property
    def _places(self) -> dict[Hashable, list[int]]:
        """An entry of an array goes by the array's name and its index, as in ("x", 2, 5)."""
        places: dict[Hashable, list[int]] = {}
        for place, (name, index) in enumerate(self._decisions.names.entries):
            for key in {name, (name, *index)} if index else [name]:
                places.setdefault(key, []).append(place)
        return places

    @cached_property
    def _axes(self) -> list[Integers]:
        """For each axis, each decision's place on it, or -1 if its key has no such position."""
        families: dict[tuple[Hashable, int], dict[int, tuple[Any, ...]]] = {}
        for place, (name, index) in enumerate(self._decisions.names.entries):
            family, labels = (name, index) if index else split_name(name)
            families.setdefault((family, len(labels)), {})[place] = labels
        axes: list[dict[int, Any]] = []
        for keys in families.values():
            for labels in zip(*keys.values(), strict=True):
                others = (axis for axis in axes if next(iter(keys)) not in axis)
                same = next((axis for axis in others if _are_alike(axis.values(), labels)), None)
                if same is None:
                    axes.append(same := {})
                same.update(zip(keys, labels, strict=True))
        return [_codes(axis, len(self._counted)) for axis in axes]


def split_name(name: Hashable) -> tuple[Hashable, tuple[Any, ...]]:
    """Into its family and its labels, as "x[ann,3]", "x_('ann',_3)" and "x_ann_3" all have."""
    if isinstance(name, tuple):
        return None, tuple(
            label for own in name for label in (own if isinstance(own, tuple) else [own])
        )
    if not isinstance(name, str):
        return None, (name,)
    if inside := re.findall(r"[\[(]([^\])]*)[\])]", name):
        family, labels = re.sub(r"[\[(][^\])]*[\])]", "", name), ",".join(inside).split(",")
    else:
        family, *labels = re.findall(r"\d+|[^\W\d_]+", name) or [""]
    labels = [label.strip("_ '") for label in labels]
    return family, tuple(int(label) if label.isdecimal() else label for label in labels)


def _are_alike(labels: Iterable[Any], others: Iterable[Any]) -> bool:
    own, theirs = set(labels), set(others)
    return len(own & theirs) >= _SAME_AXIS * len(own | theirs)


def _codes(axis: dict[int, Any], size: int) -> Integers:
    """Numbers are in rising order, and other labels as they first appear."""
    labels = list(dict.fromkeys(axis.values()))
    if all(isinstance(label, Real) for label in labels):
        labels.sort()
    places = {label: place for place, label in enumerate(labels)}
    codes = np.full(size, -1)
    codes[list(axis)] = [places[label] for label in axis.values()]
    return codes


def _box(draws: list[tuple[Integers, Any, Floats]], width: int, is_used: Mask) -> Mask:
    """With `width` labels of each axis. A draw is an axis, its first label and a luck for each."""
    free = np.ones(len(is_used), bool)
    for rank, (axis, first, luck) in enumerate(draws):
        is_wanted = np.full(len(luck) + 1, rank == 0)  # the last entry is for those without a label
        is_wanted[axis[free & is_used]] = True
        is_wanted[:-1] |= luck < _IDLE_SHARE * is_wanted[:-1].mean()
        ring = np.roll(np.arange(len(luck)), -first)
        taken = ring[np.argsort(~is_wanted[ring], kind="stable")[:width]]
        free &= np.isin(axis, [*taken, -1])
    return free
