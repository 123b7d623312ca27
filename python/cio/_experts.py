"""Experts' labels, which the core knows as text."""

import re
from collections.abc import Iterable, Mapping, Set
from numbers import Integral, Real
from typing import Any

from cio._errors import InputError, InputTypeError


def name_of(label: object) -> str:
    """So that 7, 7.0 and "7" are one expert."""
    return str(int(label)) if _is_whole(label) else str(label)  # type: ignore[call-overload]


def names_of(experts: Iterable[Any], count: int, role: str = "experts") -> tuple[list[str], bool]:
    """A name for each of `count` observations, and whether all are whole numbers."""
    if isinstance(experts, str | bytes | Mapping | Set) or not isinstance(experts, Iterable):
        raise InputTypeError(
            f"{role} must hold a label per observation, not be a {type(experts).__name__}; "
            f"for a table, name the column in read_choices({role[:-1]}=...)"
        )
    if getattr(experts, "ndim", 1) != 1:
        raise InputError(f"{role} must have one dimension, with a label per observation")
    labels = experts.tolist() if hasattr(experts, "tolist") else list(experts)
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


def _is_whole(label: object) -> bool:
    if isinstance(label, bool):
        return False
    return isinstance(label, Integral) or (isinstance(label, Real) and float(label).is_integer())
