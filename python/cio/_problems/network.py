"""Road networks, with the user's own node labels."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from cio import _core
from cio._checks import real_array
from cio._errors import InputError


class Network:
    """A directed graph in which an edge's length is its features times the cost.

    Args:
        tails: The node that each edge leaves. Nodes are integers.
        heads: The node that each edge enters.
        features: A row per edge.
    """

    def __init__(self, tails: ArrayLike, heads: ArrayLike, features: ArrayLike) -> None:
        self.__setstate__((tails, heads, features, None))

    @classmethod
    def from_networkx(cls, graph: Any, features: Sequence[str]) -> "Network":
        """The network of a NetworkX graph of any kind, whose edges have the attributes `features`.

        Edges are numbered in the order of `graph.edges`. If the graph is undirected, their reverses
        follow in the same order.
        """
        names = [features] if isinstance(features, str) else list(features)
        labels = list(graph.nodes)
        numbers = {label: number for number, label in enumerate(labels)}
        tails, heads, rows = [], [], []
        for tail, head, attributes in graph.edges(data=True):
            for name in names:
                if name not in attributes:
                    raise InputError(
                        f"the edge from {tail!r} to {head!r} has no attribute {name!r}"
                    )
            tails.append(numbers[tail])
            heads.append(numbers[head])
            rows.append([attributes[name] for name in names])
        if not graph.is_directed():
            tails, heads, rows = tails + heads, heads + tails, rows + rows
        network = cls.__new__(cls)
        network.__setstate__((tails, heads, rows, labels))
        return network

    @property
    def dim(self) -> int:
        """The number of features."""
        return int(self._arrays[2].shape[1])

    def path(self, source: Hashable, target: Hashable) -> _core.Path:
        """The problem of a shortest path between two nodes. It shares this graph."""
        return _core.Path(self, source, target)

    def __getstate__(self) -> tuple[Any, ...]:
        return (*self._arrays, self._labels)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        tails, heads, features, labels = state
        names = None if labels is None else [repr(label) for label in labels]
        self._graph = _core.Graph(tails, heads, features, names)
        self._arrays = (
            real_array(tails, "tails", 1),
            real_array(heads, "heads", 1),
            real_array(features, "features", 2),
        )
        self._labels: list[Hashable] | None = labels
        self._number_of = {label: number for number, label in enumerate(labels or ())}

    def _numbers(self, nodes: Iterable[Hashable]) -> Iterable[Hashable]:
        if self._labels is None:
            return nodes
        try:
            return [self._number_of[node] for node in nodes]
        except KeyError as error:
            raise InputError(f"node {error.args[0]!r} is not in the network") from None

    def _labels_of(self, numbers: list[int]) -> Sequence[Hashable]:
        return numbers if self._labels is None else [self._labels[number] for number in numbers]
