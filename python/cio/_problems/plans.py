"""From a plan in any form to a value for each decision."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cio import _core
from cio._errors import InputError, InputTypeError
from cio._labels import nor_have
from cio._problems.plan_forms import (
    Cell,
    Cross,
    Path,
    Piece,
    Reading,
    is_container,
    items_of,
    pieces_of,
)
from cio._problems.plan_names import OTHER, Names, Words
from cio._results import Floats

Mask = NDArray[np.bool_]

_IF_SLACK = ". Variables that follow from the others, such as slacks, do not belong in decisions="
_MOST_TRIED = 32  # cells, after which a reading that has matched none is given up


class _Match(NamedTuple):
    reading: Reading
    family: Words
    found: list[tuple[int, Cell]]  # the cells of decisions, with their places
    stray: Path | None  # the first labels that the model lacks
    is_plausible: bool = False  # though it has such labels, it may be what was meant

    @property
    def result(self) -> list[tuple[int, str]]:
        return sorted((place, str(cell.value)) for place, cell in self.found)


class PlanReader:
    """The decisions that are `is_flag` lie between zero and one."""

    def __init__(self, names: Names, is_flag: Mask, is_integer: Mask) -> None:
        self._names, self._is_flag, self._is_integer = names, is_flag, is_integer

    def values(self, plan: Any, *, is_partial: bool = False) -> Floats:
        """If the plan `is_partial`, a decision that it does not give is NaN."""
        names = self._names
        if not is_container(plan):
            raise InputTypeError(
                f"a plan must be a dictionary from names, such as {names.label(0)!r}, to values, "
                f"a list or set of the assignments made, or a frame, not {type(plan).__name__}"
            )
        values = np.full(len(self._is_flag), np.nan)
        is_given, is_listed, may_be_zero, is_blank_zero = np.zeros((4, len(values)), bool)
        rest = self._without_arrays(plan, values, is_given)
        for piece in pieces_of(rest):
            match = self._chosen(piece)
            for place, cell in match.found:
                if is_given[place] and not (cell.is_listed and is_listed[place]):
                    raise InputError(f"a {names.kind} is given twice: {names.label(place)!r}")
                if isinstance(cell.value, Cross) and not self._is_flag[place]:
                    raise InputError(f"{names.label(place)!r} takes an amount, and has an 'x'")
                values[place] = values[place] + 1 if is_given[place] else cell.value
                is_given[place], is_listed[place] = True, cell.is_listed
            may_be_zero |= self._zero_if_absent(match)
            is_blank_zero[[place for place, _ in match.found]] = _has_only_marks(match)
        if isinstance(plan, Mapping) and hasattr(plan, "__missing__"):
            self._fill(copy.copy(plan), values, is_given)
        for place in np.flatnonzero(np.isinf(values))[:1]:
            raise InputError(f"the value of {names.label(place)!r} is infinite")
        if not is_partial:
            is_zero = np.where(is_given, is_blank_zero & self._is_flag, may_be_zero)
            values[np.isnan(values) & is_zero] = 0
            self._check_complete(values, is_given)
        return values

    def _without_arrays(self, plan: Any, values: Floats, is_given: Mask) -> Any:
        """Takes the arrays that are given under the name of a decision that is one."""
        if not isinstance(plan, Mapping) or not any(self._names.shapes.values()):
            return plan
        rest = {}
        for name, given in items_of(plan) or ():
            start = self._names.starts.get(name)
            shape = () if start is None else self._names.shapes[self._names.entries[start][0]]
            if start is None or not shape or isinstance(given, Mapping | set | frozenset):
                rest[name] = given
                continue
            part = np.full(shape, np.nan) if given is None else _array(given, name)
            if part.shape != shape:
                raise InputError(f"{name!r} has the shape {part.shape} in the plan, not {shape}")
            if is_given[start]:
                raise InputError(f"a {self._names.kind} is given twice: {name!r}")
            values[start : start + part.size] = part.ravel()
            is_given[start : start + part.size] = True
        return rest

    def _fill(self, plan: Any, values: Floats, is_given: Mask) -> None:
        """With the default of a `defaultdict`, or of the innermost of nested ones."""
        for place in np.flatnonzero(~is_given):
            name, index = self._names.entries[place]
            default = plan[name]
            while isinstance(default, Mapping) and hasattr(default, "__missing__"):
                default = copy.copy(default)[None]
            if np.shape(default) == self._names.shapes[name] and not isinstance(default, Mapping):
                values[place] = _array(default, name)[index]

    def _chosen(self, piece: Piece) -> _Match:
        """The one reading that fits the model's names.

        One that nearly fits is a plan with a slip, which another order of labels must not hide.
        """
        misses: list[_Match] = []
        for rank in piece.ranks:
            if forms := {match.reading.form for match in misses if match.found}:
                # Only the columns that label a grid's rows may still be others.
                rank = [reading for reading in rank if {reading.form} == forms == {"grid"}]
            matches = [match for reading in rank for match in self._matches(piece.head, reading)]
            misses += (match for match in matches if match.stray is not None)
            if fits := [match for match in matches if match.stray is None]:
                for other in (match for match in fits[1:] if match.result != fits[0].result):
                    raise _ambiguous(fits[0], other)
                slips = [m for m in matches if m.is_plausible and m.reading.order is None]
                if slips and fits[0].reading.order is not None:
                    raise InputError(self._names.unknown(slips[0].stray or ()))
                return fits[0]
        raise self._unmatched(piece.head, misses)

    def _matches(self, head: Path, reading: Reading) -> Iterator[_Match]:
        """The labels are whole names, or else all lack the same first part."""
        yield (whole := self._match(head, reading, ()))
        if whole.stray is not None or not whole.found:
            yield from (self._match(head, reading, family) for family in self._names.families)

    def _match(self, head: Path, reading: Reading, family: Words) -> _Match:
        found, strays = [], list[Cell]()
        idle = []  # blanks and zeros of a grid, for which the model has no decision
        seen: set[tuple[int, Any]] = set()  # labels of the cells that match, with their axes
        for cell in reading.cells:
            place = self._names.place_of(head + reading.path_of(cell), family)
            if place is None and reading.form in ("grid", "array") and not abs(cell.value) > 0:
                idle.append(cell)
            elif place is None or (reading.form == "indices" and not self._is_flag[place]):
                strays.append(cell)
            else:
                seen.update(enumerate(cell.path))
                found += [(place, cell)] * (place != OTHER)
            if not seen and len(strays) > _MOST_TRIED:
                break
        unseen = [cell for cell in strays + idle if not seen.issuperset(enumerate(cell.path))]
        if not seen or len(found) < len(self._is_flag):
            strays += (cell for cell in unseen if cell.value == 0 or not seen)
        if strays:
            return _Match(reading, family, found, head + reading.path_of(strays[0]), not unseen)
        if reading.form == "array":  # it must reach to the last position on each axis
            last = reading.cells[-1].path
            for further in (path for cell in reading.cells for path in _beyond(cell.path, last)):
                if self._names.place_of(head + further, family) not in (None, OTHER):
                    return _Match(reading, family, found, ())
        return _Match(reading, family, found, None)

    def _unmatched(self, head: Path, misses: list[_Match]) -> InputError:
        """The reading that got furthest names the cause."""
        best, names = max(misses, key=lambda match: len(match.found)), self._names
        first, stray = misses[0].reading, best.stray or ()
        if first.form == "array" and not (best.reading.form == "indices" and best.found):
            shape = tuple(k + 1 for k in first.cells[-1].path)
            return InputError(
                f"numbers in the shape {shape} do not match the {names.kind}s, whose names are "
                f"like {names.label(0)!r}: an array needs a position for each label, from 0. Give "
                "a dictionary, or a frame with labels"
            )
        for match in misses:
            for cell in match.reading.cells if match.reading is first else ():
                path = head + cell.path[:-1]
                if cell.is_listed and names.place_of(path, match.family) is not None:
                    name = path[0] if len(path) == 1 else path
                    return InputError(f"{name!r} has the value {cell.path[-1]!r}, not a number")
        text = names.unknown(stray)
        if best.reading.form == "grid" and best.found:
            text += ". Correct that label, or drop it if it is one of totals or notes"
        elif any(match.reading.form == "grid" for match in misses):
            text = (
                f"the frame's labels match the {names.kind}s in neither order as a grid, nor as a "
                f"long table of labels and a value: {text}"
            )
        return InputError(text)

    def _zero_if_absent(self, match: _Match) -> Mask:
        """Assignments leave out the yes-or-no decisions, and those of the kinds that they list.

        A grid has a cell for each, so a row or a column that it lacks may have been lost.
        """
        kinds, cells = 2 * self._is_flag + self._is_integer, match.reading.cells
        if any(cell.is_listed for cell in cells):
            is_alike = np.isin(kinds, [3, *(kinds[place] for place, _ in match.found)])
            return is_alike & self._names.with_labels_from(match.reading.axes)
        return self._is_flag & (match.reading.form == "list" and all(c.value == 1 for c in cells))

    def _check_complete(self, values: Floats, is_given: Mask) -> None:
        missing = np.flatnonzero(np.isnan(values))
        if len(missing):
            names, first = self._names, missing[0]
            zeros = "give a grid blank cells for them, or use collections.defaultdict(int)"
            raise InputError(
                f"the {names.kind} {names.label(first)!r} has no value{nor_have(len(missing) - 1)}"
                f"; if those are zero, {'fill them in' if is_given[first] else zeros}, and if they "
                "were not written down, use cio.Recorded" + _IF_SLACK * (names.kind == "decision")
            )


def _has_only_marks(match: _Match) -> bool:
    """Whether it is a grid of ones and blanks."""
    return match.reading.form == "grid" and not any(abs(c.value - 1) > 0 for _, c in match.found)


def _array(given: Any, name: Any) -> Floats:
    if isinstance(given, list | tuple) and any(n is None for n in np.array(given, object).flat):
        given = np.array(given, float)
    return np.array(_core.as_array(given, f"the value of {name!r}"))


def _beyond(index: Path, last: Path) -> Iterator[Path]:
    """The positions next to `index` that lie outside an array which ends at `last`."""
    for axis, (own, end) in enumerate(zip(index, last, strict=True)):
        if own == end:
            yield (*index[:axis], end + 1, *index[axis + 1 :])


def _ambiguous(one: _Match, other: _Match) -> InputError:
    if one.family != other.family and one.reading == other.reading:
        first, second = ("_".join(match.family) for match in (one, other))
        both = f"{first!r} and {second!r}" if first else f"{second!r} and other variables"
        return InputError(
            f"the plan's labels fit both {both}; say which, as in {{{second!r}: ...}}{_IF_SLACK}"
        )
    if one.reading.form == "array":
        return InputError(
            "the plan's numbers may be values by position, or the labels of what was chosen; give "
            "floats for values, or a set for labels"
        )
    if one.reading.cells is other.reading.cells:
        return InputError(
            "the plan's labels match the decisions in both orders, with different results; give "
            "them in the order of the names, as grid.stack() or grid.T.stack() does"
        )
    return InputError(
        "the plan can be read in two ways, with different results; give a dictionary by name, or "
        "a Series whose index holds the labels"
    )
