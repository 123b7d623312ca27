"""Experts' labels, which the core knows as text."""

import re
from collections.abc import Iterable, Mapping, Set
from numbers import Integral, Real
from typing import Any

import numpy as np

from cio._checks import plain_list
from cio._errors import InputError, InputTypeError


def name_of(label: object) -> str:
    """So that 7, 7.0 and "7" are one expert, and a NumPy scalar is the same as Python's."""
    return str(_plain(label))


def spellings_of(label: object) -> list[str]:
    """The names that may stand for this label, the likeliest first. A day is also its midnight."""
    name, midnight = name_of(label), " 00:00:00"
    return [name, name.removesuffix(midnight) if name.endswith(midnight) else name + midnight]


def _plain(label: Any) -> object:
    if isinstance(label, tuple):
        return tuple(map(_plain, label)) if type(label) is tuple else label
    if isinstance(label, np.datetime64 | np.timedelta64) and isinstance(label.item(), int):
        coarse = label.astype(f"{label.dtype.kind}8[us]")  # Python's own times stop there
        return coarse.item() if coarse == label else str(label)
    label = label.item() if isinstance(label, np.generic) else label
    return int(label) if _is_whole(label) else label


def names_of(
    experts: Iterable[Any], count: int, role: str = "experts", column: str = ""
) -> tuple[list[str], bool]:
    """A name for each of `count` observations, and whether all are whole numbers. A table
    would have them as the `column` of `read_choices`."""
    if isinstance(experts, str | bytes | Mapping | Set) or not isinstance(experts, Iterable):
        hint = f"; for a table, name the column in read_choices({column}=...)" if column else ""
        raise InputTypeError(
            f"{role} must hold a label per observation, not be a {type(experts).__name__}{hint}"
        )
    if getattr(experts, "ndim", 1) != 1:
        raise InputError(f"{role} must have one dimension, with a label per observation")
    labels = list(experts) if _holds_times(experts) else plain_list(experts)
    if len(labels) != count:
        raise InputError(f"{role} has {len(labels)} labels, for {count} observations")
    try:
        names = {label: name_of(label) for label in dict.fromkeys(labels)}
    except TypeError:
        raise InputTypeError(f"{role} must hold labels such as texts or numbers") from None
    for label, name in names.items():
        if not isinstance(label, str) and name in ("None", "nan", "NaT", "<NA>"):
            position = next(k for k, other in enumerate(labels) if other is label)
            raise InputError(f"{role}[{position}] is missing; give such decisions a label too")
    return [names[label] for label in labels], all(map(_is_whole, names))


def labels_of(names: list[str], numbered: bool) -> list[Any]:
    if numbered and all(re.fullmatch("-?[0-9]{1,100}", name) for name in names):
        return [int(name) for name in names]
    return names


def _holds_times(labels: object) -> bool:
    """NumPy would list such as whole numbers, if they count nanoseconds."""
    return isinstance(labels, np.ndarray) and labels.dtype.kind in "mM"


def _is_whole(label: object) -> bool:
    if isinstance(label, bool | np.timedelta64):
        return False
    return isinstance(label, Integral) or (isinstance(label, Real) and float(label).is_integer())
