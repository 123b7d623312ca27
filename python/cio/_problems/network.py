"""Road networks, with the user's own node labels."""

import copy
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import has, is_sparse, plain_list
from cio._errors import InputError, InputTypeError
from cio._labels import misplaced
from cio._problems import edges
from cio._results import Floats, Integers


class Network:
    """A graph in which an edge's length is its features times the weights.

    Args:
        tails: The node that each edge leaves: numbers, texts, or any other labels.
        heads: The node that each edge enters.
        features: A row per edge, dense or sparse. A data frame brings its names.
        feature_names: A name per feature, which learned weights then carry.
        directed: If not, the reverses of all edges follow them, in the same order. With a
            flag for each edge, those of the edges whose flag is false do.
        keys: What tells each edge from its parallels; by default 0, 1 and so on.
        no_through: Nodes at which a route may start or end, but which it may not pass.

    Example:
        >>> roads = cio.Network(["a", "b", "a"], ["b", "c", "c"], [[4, 0], [4, 0], [5, 2]])
        >>> trip = roads.path("a", "c")  # the features are minutes and tolls
        >>> trip.nodes(trip.solve([1, 2]))
        ['a', 'b', 'c']
    """

    _graph: _core.Graph
    _terms: tuple[Integers | None, list[str] | None] | None  # the groups' numbers and names

    def __init__(
        self,
        tails: ArrayLike,
        heads: ArrayLike,
        features: ArrayLike,
        *,
        feature_names: Sequence[str] | None = None,
        directed: bool | ArrayLike = True,
        keys: Iterable[Hashable] | None = None,
        no_through: Iterable[Hashable] = (),
    ) -> None:
        numbered = edges.number_nodes(tails, heads)
        self._build(*numbered, features, feature_names, directed, keys, no_through)

    @classmethod
    def from_networkx(
        cls, graph: Any, features: Sequence[str], *, no_through: Iterable[Hashable] = ()
    ) -> "Network":
        """The network of any NetworkX `graph`, whose edges have the attributes `features`.

        Those may be numbers held as text. Edges are numbered in the order of `graph.edges`. If the
        graph is undirected, their reverses follow in the same order. `no_through` is as for the
        constructor.
        """
        names = [features] if isinstance(features, str) else list(features)
        tails, heads, labels, rows, keys = edges.of_graph(graph, names)
        network = cls.__new__(cls)
        network._build(
            tails,
            heads,
            labels,
            rows,
            edges.usable_names(names),
            graph.is_directed(),
            keys,
            no_through,
        )
        return network

    def with_edge_terms(self, groups: Iterable[Hashable] | None = None) -> "Network":
        """This network with one more feature per edge, after those that it has.

        In it no length falls below zero, whatever the weights.

        Args:
            groups: A label per edge, such as its street, for a term per group instead. The groups
                come in the order in which they first appear, and None or NaN gives no term.
                Labels for the edges as they were given serve their reverses too.
        """
        count = len(self._arrays[0])
        codes, names = (None, None) if groups is None else edges.number_groups(groups)
        if codes is not None and len(codes) + len(self._turned) == count:
            codes = np.r_[codes, codes[self._turned]]
        if codes is not None and len(codes) != count:
            raise InputError(f"groups has length {len(codes)}, expected {count}: one per edge")
        network = copy.copy(self)
        network.__dict__.pop("_names", None)
        network._graph = self._graph.with_edge_terms([] if codes is None else codes)
        network._terms = (codes, names)
        return network

    @property
    def dim(self) -> int:
        """The number of features."""
        return self._graph.dim

    @property
    def feature_names(self) -> list[str] | None:
        """A name per feature, or None. An edge term is named after its edge or its group."""
        return None if self._names is None else list(self._names)

    @property
    def edges(self) -> list[tuple[Any, Any]]:
        """The tail and the head of each edge, by its index."""
        tails, heads = (self._labels_of(ends.tolist()) for ends in self._arrays[:2])
        return list(zip(tails, heads, strict=True))

    def lengths(self, cost: ArrayLike) -> Floats:
        """Each edge's length under `cost`."""
        return self._graph.lengths(cost)

    def path(self, source: Hashable, target: Hashable) -> _core.Path:
        """The problem of a shortest path from `source` to `target`. It shares this graph."""
        return _core.Path(self, source, target)

    def __copy__(self) -> "Network":
        network = object.__new__(type(self))
        network.__dict__.update(self.__dict__)
        return network

    def __getstate__(self) -> tuple[Any, ...]:
        more = self._shared_names, self._directed, self._keys, self._no_through, self._terms
        return (*self._arrays, self._labels, *more)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        tails, heads, features, labels, *more = state  # a pickle of 0.1.0 has no more
        names, directed, keys, no_through, terms = more or (None, True, None, (), None)
        self._build(
            np.int64(tails), np.int64(heads), labels, features, names, True, keys, no_through
        )
        if np.ndim(directed) == 0:  # one flag for all edges
            directed = np.full(len(tails) // (1 if directed else 2), bool(directed))
        self._directed, self._terms = directed, terms
        if terms is not None:
            self._graph = self._graph.with_edge_terms([] if terms[0] is None else terms[0])

    def _build(
        self,
        tails: Any,
        heads: Any,
        labels: list[Hashable] | None,
        features: Any,
        names: Sequence[str] | None,
        directed: bool | ArrayLike,
        keys: Iterable[Hashable] | None,
        no_through: Iterable[Hashable],
    ) -> None:
        self._labels = labels
        self._number_of = {label: number for number, label in enumerate(labels or ())}
        if has(features, "columns") and len(features) == len(tails) == len(heads):
            ends = (self._labels_of(np.asarray(nodes).tolist()) for nodes in (tails, heads))
            features, columns = edges.of_frame(features, *ends)
            names = columns if names is None else names
        if not is_sparse(features):
            features = _core.as_array(features, "features")
            edges.check_finite(features, tails, heads, labels)
        texts = None if labels is None else [edges.shown(label) for label in labels]
        self._graph = _core.Graph(tails, heads, features, texts)
        tails, heads = np.array(tails, np.int64), np.array(heads, np.int64)
        rows = features.tocsr(True) if is_sparse(features) else features.copy()
        self._keys = None if keys is None else plain_list(keys)
        if self._keys is not None and len(self._keys) != len(tails):
            raise InputError(f"keys has length {len(self._keys)}, expected {len(tails)}")
        self._directed = edges.one_way_flags(directed, len(tails))
        if len(turned := self._turned):
            order = np.r_[np.arange(len(tails)), turned]
            rows, tails, heads = (
                rows[order],
                np.r_[tails, heads[turned]],
                np.r_[heads, tails[turned]],
            )
            self._keys = self._keys and [self._keys[edge] for edge in order]
            self._graph = _core.Graph(tails, heads, rows, texts)
        self._arrays: tuple[Integers, Integers, Any] = tails, heads, rows
        self._shared_names = edges.checked_names(names, self.dim)
        self._terms = None
        if isinstance(no_through, str):
            raise InputTypeError("no_through must be a list of nodes, not one text")
        self._no_through = plain_list(no_through)
        if self._no_through:
            self._graph = self._graph.with_no_through(self._numbers(self._no_through))

    def _content(self) -> Any:
        """Without the labels, which may be any objects."""
        closed = sorted(map(int, self._numbers(self._no_through))) if self._no_through else []
        return self._arrays, closed, self._terms and self._terms[:1]

    @property
    def _turned(self) -> Integers:
        """The given edges whose reverses follow them all."""
        return np.flatnonzero(~self._directed)

    @cached_property
    def _names(self) -> list[str] | None:
        if self._terms is None:
            return self._shared_names
        shared = self._shared_names or [f"x{j}" for j in range(self.dim - self._graph.terms)]
        terms = self._terms[1] or [f"{tail} > {head}" for tail, head in self.edges]
        return edges.made_distinct([*shared, *terms])

    @cached_property
    def _between(self) -> dict[tuple[Any, Any], list[int]]:
        between: dict[tuple[Any, Any], list[int]] = {}
        for edge, ends in enumerate(self.edges):
            between.setdefault(ends, []).append(edge)
        return between

    def _check_order(self, names: Sequence[str]) -> None:
        """Refuses the weights of these `names`, if one would fall on another feature."""
        if not names or self._names is None or self._names == names:
            return
        if found := misplaced(names, self._names):
            name, in_model, here = found
            raise InputError(
                f"{name!r} is feature {in_model} of the model, but {here} of this network; give "
                "the features and the edges in the order that they had"
            )

    def _named_edges(self, steps: Any) -> list[int] | None:
        """The indices of a route's (tail, head) or (tail, head, key); None if it lists nodes."""
        if not isinstance(steps, Iterable):
            raise InputTypeError(f"a route must be a list, not {type(steps).__name__}")
        steps = [tuple(step) if isinstance(step, list | np.ndarray) else step for step in steps]
        are_edges = all(isinstance(step, tuple) and len(step) in (2, 3) for step in steps)
        try:
            if are_edges and not any(step in self._number_of for step in steps):
                return [self._edge(*step) for step in steps]
        except TypeError:
            raise InputTypeError("a route must hold nodes or edges, not lists of lists") from None
        return None

    def _edge(self, tail: Hashable, head: Hashable, *key: Hashable) -> int:
        parallel = self._between.get((tail, head), [])
        place = f"from node {edges.shown(tail)} to node {edges.shown(head)}"
        if key:
            keys = range(len(parallel)) if self._keys is None else [self._keys[k] for k in parallel]
            parallel = [edge for edge, own in zip(parallel, keys, strict=True) if own == key[0]]
            place += f" with the key {edges.shown(key[0])}"
        if not parallel:
            raise InputError(f"the route is not a path: no edge leads {place}")
        if len(parallel) > 1 and tail != head:
            raise InputError(
                f"the route is ambiguous: parallel edges lead {place}; give their keys, or nodes"
            )
        return parallel[0]

    def _numbers(self, nodes: Iterable[Hashable]) -> Any:
        if self._labels is None:
            return list(nodes) if isinstance(nodes, Iterator) else nodes
        try:
            return [self._number_of[node] for node in nodes]
        except KeyError as error:
            raise InputError(f"node {edges.shown(error.args[0])} is not in the network") from None
        except TypeError as error:
            raise InputTypeError(f"nodes must be a list of labels: {error}") from None

    def _labels_of(self, numbers: list[int]) -> Sequence[Hashable]:
        return numbers if self._labels is None else [self._labels[number] for number in numbers]
