"""Vectors and tables whose features have labels, as those of pandas do."""

import copy
import difflib
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

from cio import _core
from cio._checks import has
from cio._errors import InputError, InputTypeError

FIXED = "fixed"  # the feature of an objective's fixed part

_OF_PRIORS: "weakref.WeakKeyDictionary[Any, list[str]]" = weakref.WeakKeyDictionary()


def labels_of(values: Any) -> list[str]:
    """Empty unless each feature has a text of its own."""
    if isinstance(values, Mapping):
        labels = list(values)
    elif has(values, "columns"):
        labels = list(values.column_names if has(values, "column_names") else values.columns)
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


def places_of(problem: Any, order: list[str]) -> list[int] | None:
    """Where each feature of the `order` is among a problem's own; None if they are in place."""
    labels = problem._labels
    if not order or labels == order:
        check_order(labels, order)
        return None
    if set(labels) == set(order):
        places = {name: place for place, name in enumerate(labels)}
        return [places[name] for name in order]
    if getattr(problem, "_has_penalties", False):
        raise other_features(labels, order)
    check_order(labels, order)
    return None


def with_fixed_last(problem: Any, order: list[str]) -> list[str]:
    """The `order` that a model with a fixed part has. It is empty for any other problem."""
    if not getattr(problem, "_has_fixed", False):
        return []
    terms = [name for name in order if name != FIXED] or problem._labels[:-1]
    is_last = FIXED not in order[:-1]
    return [*terms, FIXED] if is_last and set(terms) == set(problem._labels[:-1]) else []


def other_features(labels: Sequence[str], order: Sequence[str]) -> InputError:
    lacking, more = sorted(set(order) - set(labels)), sorted(set(labels) - set(order))
    faults = [f"lacks {lacking[:5]}"] * bool(lacking) + [f"also has {more[:5]}"] * bool(more)
    return InputError(
        f"compared with the prior or the earlier problems, this problem {' and '.join(faults)}; "
        "give all of them the same names"
    )


def nor_have(others: int) -> str:
    return f", nor have {others} more" if others else ""


def by_name(values: Any, names: list[Any], kind: str) -> list[Any]:
    """The values of a mapping or a labelled vector. A `defaultdict` may leave some out."""
    if hasattr(values, "iloc") and values.ndim == 1:
        if not values.index.is_unique:
            raise InputError(
                f"a {kind} is given twice: {values.index[values.index.duplicated()][0]!r}"
            )
        values = values.to_dict()
    if not isinstance(values, Mapping):
        raise InputTypeError(
            f"give a dictionary from each {kind}'s name, such as {names[0]!r}, to its value, not "
            f"{type(values).__name__}"
        )
    known = set(names)
    for name in (name for name in values if name not in known):
        near = difflib.get_close_matches(str(name), map(str, names), 1)
        like = next(own for own in names if not near or str(own) == near[0])
        raise InputError(f"{name!r} is no {kind} of the model; their names are like {like!r}")
    if hasattr(values, "__missing__"):
        values = copy.copy(values)
    elif missing := [name for name in names if name not in values]:
        raise InputError(
            f"the {kind} {missing[0]!r} has no value{nor_have(len(missing) - 1)}; give each "
            "one, or use collections.defaultdict(int, ...) if those are zero"
        )
    return [values[name] for name in names]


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


def remember(prior: Any, source: Any, within: Any = None) -> None:
    """Gives a `prior` the labels of its `source`, or else of the prior that it is `within`."""
    labels = labels_of(source)
    check_order(of_prior(within), labels)
    if labels:
        _OF_PRIORS[prior] = labels


def of_prior(prior: Any) -> list[str]:
    return list(_OF_PRIORS.get(prior, [])) if isinstance(prior, _core.Prior) else []
