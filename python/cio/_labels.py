"""Vectors and tables whose features have labels, as those of pandas do."""

import weakref
from collections.abc import Mapping, Sequence
from typing import Any

from cio import _core
from cio._errors import InputError

_OF_PRIORS: "weakref.WeakKeyDictionary[Any, list[str]]" = weakref.WeakKeyDictionary()


def labels_of(values: Any) -> list[str]:
    """Empty unless each feature has a text of its own."""
    if isinstance(values, Mapping):
        labels = list(values)
    elif hasattr(values, "columns"):
        labels = list(values.columns)
    else:
        labels = list(values.index) if hasattr(values, "iloc") else []
    are_names = all(isinstance(label, str) for label in labels) and len(set(labels)) == len(labels)
    return labels if are_names else []


def misplaced(names: Sequence[str], others: Sequence[str]) -> tuple[str, int, int] | None:
    """The first name that has another place among the `others`, and its two places."""
    places = {name: place for place, name in enumerate(others)}
    for place, name in enumerate(names):
        if places.get(name, place) != place:
            return name, place, places[name]
    return None


def check_order(labels: Sequence[str], order: list[str]) -> None:
    """The first labels set the `order`. Later ones may be other names, but not in other places."""
    if not order:
        order.extend(labels)
    if found := misplaced(labels, order):
        name, here, before = found
        raise InputError(
            f"{name!r} is feature {here} here, and was feature {before} before; "
            "give the features in one order"
        )


def aligned(values: Any, order: list[str]) -> Any:
    """A labelled vector in the `order`."""
    labels = labels_of(values)
    if labels != order and len(labels) == len(order) and set(labels) == set(order):
        return values[order]
    check_order(labels, order)
    return values


def listed(values: Any, order: list[str], name: str) -> Any:
    """The values of a mapping by name, in the `order`. Anything else stays as it is."""
    if not isinstance(values, Mapping):
        return values
    if not order or set(values) != set(order):
        raise InputError(f"{name} must map each feature's name, as a text, to a number")
    return [values[label] for label in order]


def positions_of(features: Any, order: list[str]) -> Any:
    """A list of features, with positions in the place of names."""
    if isinstance(features, str):
        features = [features]
    if not isinstance(features, list | tuple):
        return features
    for name in features:
        if isinstance(name, str) and name not in order:
            raise InputError(f"known names {name!r}, which is no name in cost")
    return [order.index(name) if isinstance(name, str) else name for name in features]


def remember(prior: Any, source: Any) -> None:
    if labels := labels_of(source):
        _OF_PRIORS[prior] = labels


def of_prior(prior: Any) -> list[str]:
    return list(_OF_PRIORS.get(prior, [])) if isinstance(prior, _core.Prior) else []
