"""Which columns of a table of trips hold the nodes or the edges, and the route that they give."""

import itertools
import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from cio._errors import InputError
from cio._problems.edges import shown
from cio._problems.network import Network
from cio._results import Integers, Nodes, Route
from cio._tables.routes.edges import Roads
from cio._tables.routes.sheets import RoadSheet, as_node

Trip = tuple[Hashable, Hashable, list[Any]]
"""The two ends, and the edges; or the nodes, where they leave a choice of parallel edges."""

_BETWEEN_ITEMS = re.compile(r"[\s,;|\[\](){}'\"]+")


class Steps(NamedTuple):
    columns: list[int]
    of_rows: list[list[Any]]  # the nodes or the edges in each row
    trip: Callable[[list[Any]], Trip | None]  # None if it is unclear which way the steps went
    are_lists: bool = False  # whether a row holds a whole trip


def find_steps(table: RoadSheet, roads: Roads, trip_of: Integers, taken: list[int]) -> list[Steps]:
    """One reading; or those as nodes and as edges, of a column whose name says neither."""
    named, network = table.options.named, roads.network
    if named.get("node") is not None and named.get("edge") is not None:
        raise InputError("give either the column of nodes or that of edges, not both")

    def of_nodes(column: int) -> Steps:
        known = {node for ends in network.edges for node in ends}
        items, are_lists = _items(table, column, known, trip_of)
        return Steps([column], items, lambda nodes: _through_nodes(network, nodes), are_lists)

    def of_edges(column: int) -> Steps:
        links = _Links(roads, table.names[column])
        items, are_lists = _items(table, column, set(links.edges), trip_of)
        return Steps([column], items, links.trip, are_lists)

    if named.get("edge") is not None:
        return [of_edges(table.need("edge"))]
    if (node := table.find("node")) is not None:
        return [of_nodes(node)]
    others = [k for k, name in enumerate(table.names) if name and k not in taken]
    edge = _edge_column(table, roads, others)
    tail, head = table.find("tail", may_lack=True), table.find("head", may_lack=True)
    if tail is not None and head is not None:
        steps = _of_ends(table, roads, [tail, head], edge)
        # Columns such as source and target may be the ends of the whole trip.
        ends = {(trip, *row[0][:2]) for trip, row in zip(trip_of, steps.of_rows, strict=True)}
        is_longer = len(ends) < len(trip_of) or has_lists(table)
        if len(ends) > trip_of.max() + 1 or not is_longer:
            return [steps]
    if edge is not None:
        return [of_edges(edge)]
    for node in table.usual("nodes"), table.called("osmid"):
        if node is not None:
            return [of_nodes(node)]
    if len(others) == 1:
        has_ids = roads.table.usual("edge") is not None
        return [of_nodes(others[0]), of_edges(others[0])] if has_ids else [of_nodes(others[0])]
    raise InputError(f"{table.lack('node')}; for a column of edges, use --edge")


def has_lists(table: RoadSheet) -> bool:
    """Whether a column is called one that lists a whole trip."""
    return table.usual("edges") is not None or table.usual("nodes") is not None


def _edge_column(table: RoadSheet, roads: Roads, others: list[int]) -> int | None:
    """A `link` that the edges do not have may be a node, as in a network of turns."""
    if (listed := table.usual("edges")) is not None:
        return listed
    for column in others:
        words = table.words(column).replace(" ", "")
        is_shared = roads.table.called(table.names[column]) is not None
        if words in ("edge", "edgeid"):
            return column
        if is_shared and (words in ("link", "linkid") or (len(others) == 1 and words != "osmid")):
            return column
    return None


def _items(
    table: RoadSheet, column: int, known: set[Hashable], trip_of: Integers
) -> tuple[list[list[Any]], bool]:
    """Each row's identifiers. If each trip has one row, its cell may list them all."""
    is_listed = column in (table.usual("nodes"), table.usual("edges"))
    if is_listed or trip_of.max() + 1 == len(trip_of):
        cells = table.sheet.peek(column)
        lists = [_listed(*cell, known) for cell in zip(cells.values, cells.texts, strict=True)]
        if is_listed or any(len(items) > 1 and known.issuperset(items) for items in lists):
            return lists, max(map(len, lists)) > 1
    return [[item] for item in table.ids(column, may_be_blank=table.options.skip_invalid)], False


def _listed(value: Any, text: str, known: set[Hashable]) -> list[Any]:
    if isinstance(value, list | tuple | np.ndarray):
        return [as_node(str(item)) for item in value]
    if as_node(text) in known:
        return [as_node(text)]
    return [as_node(part) for part in _BETWEEN_ITEMS.split(text) if part]


def _of_ends(table: RoadSheet, roads: Roads, columns: list[int], edge: int | None) -> Steps:
    """A key, or else an edge's identifier, tells parallel edges apart."""
    network = roads.network
    pick: Callable[..., int] | None = None
    if (key := table.find("key")) is not None:
        columns, pick = [*columns, key], network._edge
    elif edge is not None and roads.table.called(table.names[edge]) is not None:
        columns, pick = [*columns, edge], _Links(roads, table.names[edge]).between

    def trip(rows: list[Any]) -> Trip:
        _refuse_blanks([cell for row in rows for cell in row])
        rows = [
            row for k, row in enumerate(rows) if not k or row != rows[k - 1] or row[0] == row[1]
        ]
        for before, after in itertools.pairwise(rows):
            if before[1] != after[0]:
                raise _gap(before[1], after[0])
        nodes = [rows[0][0], *(row[1] for row in rows)]
        if pick is None:
            return _through_nodes(network, nodes)
        _refuse_strangers(network, nodes)
        return _along_edges(network, nodes[0], nodes[-1], [pick(*row) for row in rows])

    cells = (table.ids(column, may_be_blank=table.options.skip_invalid) for column in columns)
    return Steps(columns, [[row] for row in zip(*cells, strict=True)], trip)


class _Links:
    """The edges by their identifiers. Both directions of a road may have the same one."""

    def __init__(self, roads: Roads, name: str) -> None:
        table = roads.table
        column = next((k for k in (table.called(name), table.usual("edge")) if k is not None), None)
        if column is None:
            raise InputError(
                f"the column {name!r} seems to name edges, but the edges have no such column, nor "
                "'edge_id' or 'id'; add it, or if it holds nodes, use --node, or node= in Python"
            )
        self._network, self._ends = roads.network, roads.network.edges
        self._name = table.names[column]
        self.edges: dict[Hashable, list[int]] = {}
        for edge, label in enumerate(roads.labels(column)):
            self.edges.setdefault(label, []).append(edge)

    def between(self, tail: Hashable, head: Hashable, label: Hashable) -> int:
        for edge in self._called(label):
            if self._ends[edge] == (tail, head):
                return edge
        raise InputError(
            f"edge {shown(label)} does not lead from node {shown(tail)} to node {shown(head)}"
        )

    def trip(self, labels: list[Any]) -> Trip | None:
        _refuse_blanks(labels)
        runs = [(self._road(label), len(list(run))) for label, run in itertools.groupby(labels)]
        walks, faults = [], []
        for start in runs[0][0]:
            walk: list[int] = []
            try:
                self._walk(start, runs, walk)
                walks.append(walk)
            except InputError as error:
                faults.append((len(walk), str(error)))
        if not walks:
            raise InputError(max(faults)[1])
        walks.sort(key=len)
        if len(walks) > 1 and len(walks[0]) == len(walks[1]):
            return None
        first, last = self._ends[walks[0][0]], self._ends[walks[0][-1]]
        return _along_edges(self._network, first[0], last[1], walks[0])

    def _walk(
        self, node: Hashable, runs: list[tuple[dict[Any, int], int]], walk: list[int]
    ) -> None:
        """A repeated edge stands still, unless the trip can only go on by turning back on it."""
        for (road, count), following in zip(runs, [*runs[1:], None], strict=True):
            if node not in road:
                raise _gap(node, next(iter(road)))
            walk.append(road[node])
            node = self._ends[walk[-1]][1]
            if count > 1 and following and node not in following[0] and node in road:
                walk.append(road[node])
                node = self._ends[walk[-1]][1]

    def _road(self, label: Hashable) -> dict[Any, int]:
        """Its edges, by their tails."""
        edges = self._called(label)
        ends = [self._ends[edge] for edge in edges]
        if len(edges) > 2 or (len(edges) == 2 and ends[0] != ends[1][::-1]):
            raise InputError(
                f"several roads have the {self._name!r} {shown(label)}; give each its own"
            )
        return {tail: edge for (tail, _), edge in zip(ends, edges, strict=True)}

    def _called(self, label: Hashable) -> list[int]:
        if label not in self.edges:
            raise InputError(f"no edge has the {self._name!r} {shown(label)}")
        return self.edges[label]


def _through_nodes(network: Network, nodes: list[Any]) -> Trip:
    _refuse_blanks(nodes)
    _refuse_strangers(network, nodes)
    problem = network.path(nodes[0], nodes[-1])
    if any(len(network._between.get(ends, ())) > 1 for ends in itertools.pairwise(nodes)):
        problem.from_nodes(nodes, np.zeros(network.dim))  # checks it
        return nodes[0], nodes[-1], Nodes(nodes)
    return nodes[0], nodes[-1], problem.from_nodes(nodes)


def _along_edges(network: Network, source: Hashable, target: Hashable, edges: list[int]) -> Trip:
    network.path(source, target).nodes(Route(edges))  # checks it
    return source, target, Route(edges)


def _refuse_blanks(cells: list[Any]) -> None:
    if None in cells:
        raise InputError("a cell is blank")


def _refuse_strangers(network: Network, nodes: list[Any]) -> None:
    if network._labels is None:
        for node in (node for node in nodes if not isinstance(node, int) or abs(node) >= 2**63):
            raise InputError(f"node {shown(node)} is not in the network")


def _gap(before: Hashable, after: Hashable) -> InputError:
    return InputError(f"there is a gap between node {shown(before)} and node {shown(after)}")
