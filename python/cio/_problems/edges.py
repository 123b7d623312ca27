"""Nodes, edges and their attributes, as users hold them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cio._checks import has, plain_list
from cio._errors import InputError, InputTypeError
from cio._results import Floats, Integers

_LARGEST = 1e100
_FLAGS = {"true": 1.0, "false": 0.0}


def shown(value: object) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)[:80]


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas' NA
        return True


def number_nodes(tails: Any, heads: Any) -> tuple[Any, Any, list[Hashable] | None]:
    """Numbers that the core can take stay as they are. Other labels become positions in a list."""
    if _are_numbers(tails) and _are_numbers(heads):
        return tails, heads, None
    numbers: dict[Hashable, int] = {}
    numbered = []
    for name, nodes in ("tails", tails), ("heads", heads):
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            raise InputTypeError(f"{name} must be a list of nodes, not {type(nodes).__name__}")
        labels = plain_list(nodes)
        try:
            numbered.append([numbers.setdefault(label, len(numbers)) for label in labels])
        except TypeError as error:
            raise InputTypeError(f"{name} must be a vector of nodes: {error}") from None
        for edge in (edge for edge, label in enumerate(labels) if _is_missing(label)):
            raise InputError(f"{name}[{edge}] is missing")
    return numbered[0], numbered[1], list(numbers)


def _are_numbers(nodes: Any) -> bool:
    if isinstance(nodes, list | tuple):
        return all(
            abs(int(node)) < 2**63 if isinstance(node, Integral) else isinstance(node, Real)
            for node in nodes
        )
    array = np.asarray(nodes)
    return array.dtype.kind in "ifb" or (array.dtype.kind == "u" and bool((array < 2**63).all()))


def number_groups(groups: Any) -> tuple[Integers, list[str]]:
    """A number per edge, or -1, and the groups' names."""
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise InputTypeError(f"groups must hold a label per edge, not be {type(groups).__name__}")
    numbers: dict[Hashable, int] = {}
    codes = []
    for edge, label in enumerate(plain_list(groups)):
        if not isinstance(label, Hashable):
            raise InputTypeError(f"groups[{edge}] is {shown(label)}, which is not one label")
        codes.append(-1 if _is_missing(label) else numbers.setdefault(label, len(numbers)))
    return np.array(codes, np.intp), [f"group {_plain(label)}" for label in numbers]


def _plain(label: Hashable) -> Hashable:
    return int(label) if isinstance(label, float) and label.is_integer() else label


def usable_names(names: list[Any]) -> list[str] | None:
    """Those of attributes or columns, if they can serve as the features'."""
    are_texts = all(isinstance(name, str) for name in names)
    return names if are_texts and len(set(names)) == len(names) else None


def checked_names(names: Iterable[str] | None, dim: int) -> list[str] | None:
    if names is None:
        return None
    listed = [] if isinstance(names, str) else list(names)
    if len(listed) != dim or not all(isinstance(name, str) for name in listed):
        raise InputError(f"feature_names must hold a text for each of the {dim} features")
    for name in (name for name, count in Counter(listed).items() if count > 1):
        raise InputError(f"feature_names holds {name!r} twice")
    return listed


def made_distinct(names: list[str]) -> list[str]:
    """A name that has come before, as for a parallel edge, gets its position too."""
    seen: set[str] = set()
    for position in range(len(names)):
        while names[position] in seen:
            names[position] += f" #{position}"
        seen.add(names[position])
    return names


def _number(value: Any, name: object, tail: Hashable, head: Hashable) -> float:
    try:
        is_text = isinstance(value, str)
        if not is_text and (np.ndim(value) > 0 or np.asarray(value).dtype.kind in "cmM"):
            raise TypeError
        number = float(_FLAGS.get(value.strip().lower(), value) if is_text else value)
    except (TypeError, ValueError, OverflowError):
        number = np.nan
    if abs(number) <= _LARGEST:
        return number
    raise InputError(
        f"the edge from {shown(tail)} to {shown(head)} has {shown(value)} as its {name!r}, "
        "which must be one finite number"
    )


def of_graph(
    graph: Any, names: Sequence[str]
) -> tuple[list[int], list[int], list[Hashable], list[list[float]], list[Hashable] | None]:
    """The tails, heads, node labels, features and keys of a NetworkX graph."""
    numbers = {label: number for number, label in enumerate(graph.nodes)}
    tails, heads, rows = [], [], []
    for tail, head, attributes in graph.edges(data=True):
        for name in (name for name in names if name not in attributes):
            raise InputError(f"the edge from {tail!r} to {head!r} has no attribute {name!r}")
        tails.append(numbers[tail])
        heads.append(numbers[head])
        rows.append([_number(attributes[name], name, tail, head) for name in names])
    keys = [key for *_, key in graph.edges(keys=True)] if graph.is_multigraph() else None
    return tails, heads, list(numbers), rows, keys


def of_frame(
    frame: Any, tails: Sequence[Hashable], heads: Sequence[Hashable]
) -> tuple[Floats, list[str] | None]:
    """The features in a data frame, and its columns' names if they can serve."""
    if has(frame, "column_names"):  # Arrow
        names, columns = frame.column_names, frame.columns
    elif has(frame, "get_columns"):  # Polars
        names, columns = frame.columns, frame.get_columns()
    else:
        names, columns = list(frame.columns), [column for _, column in frame.items()]
    rows = np.empty((len(tails), len(names)))
    for j, name in enumerate(names):
        values = np.asarray(columns[j])
        if values.dtype.kind in "mM":
            raise InputError(
                f"the feature {name!r} holds times, which have no unit as numbers; divide "
                'durations by one, such as np.timedelta64(1, "m")'
            )
        if values.dtype.kind in "fiub" and (abs(values.astype(float)) <= _LARGEST).all():
            rows[:, j] = values
        else:
            rows[:, j] = [
                _number(value, name, tail, head)
                for value, tail, head in zip(values, tails, heads, strict=True)
            ]
    return rows, usable_names(names)


def check_finite(features: Floats, tails: Any, heads: Any, labels: list[Hashable] | None) -> None:
    if features.ndim != 2 or not len(features) == np.size(tails) == np.size(heads):
        return  # the core names the fault
    for edge, j in np.argwhere(~np.isfinite(features))[:1]:
        ends = [np.ravel(nodes)[edge] for nodes in (tails, heads)]
        tail, head = (shown(node if labels is None else labels[node]) for node in ends)
        fault = "NaN" if np.isnan(features[edge, j]) else "infinite"
        raise InputError(
            f"features[{edge}, {j}] is {fault} on the edge from {tail} to {head}; it must be a "
            "finite number"
        )


def one_way_flags(directed: Any, count: int) -> NDArray[np.bool_]:
    """One for each edge, from one for all or one for each."""
    flags = np.asarray(directed)
    are_flags = flags.dtype.kind in "biufO" and set(flags.ravel().tolist()) <= {0, 1}
    if flags.shape not in ((), (count,)) or not are_flags:
        raise InputError(f"directed must be true or false, or one such for each of {count} edges")
    return np.broadcast_to(flags, count).astype(bool)
