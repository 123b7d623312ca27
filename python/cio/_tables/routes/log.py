"""Trips in a road network, as a log."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, overload

import numpy as np

from cio._core import Path
from cio._problems.network import Network
from cio._results import Integers


@dataclass(frozen=True, eq=False, repr=False)
class RouteLog(Sequence[tuple[Path, list[Any]]]):
    """Pairs of a `Path` and the route that was taken, as `fit` takes them.

    A slice or a list of positions gives another log.
    """

    network: Network
    """The roads."""
    trips: list[str]
    """Each trip's name."""
    notes: list[str]
    """How the tables were read, and what was left out."""
    _steps: list[tuple[Hashable, Hashable, list[Any]]] = field(default_factory=list)
    _rows: Integers | None = None  # each edge's position in its table

    def with_edge_terms(self, groups: Iterable[Hashable] | None = None) -> "RouteLog":
        """The same trips, in the network with a term per edge or for each of the `groups`.

        Those are a label for each edge, or for each row of the edges' table.
        """
        if isinstance(groups, Iterable) and not isinstance(groups, str) and self._rows is not None:
            groups = labels = list(groups)
            if len(labels) == self._rows.max() + 1:
                groups = [labels[row] for row in self._rows.tolist()]
        return replace(self, network=self.network.with_edge_terms(groups))

    def __len__(self) -> int:
        return len(self.trips)

    def __iter__(self) -> Iterator[tuple[Path, list[Any]]]:
        return (self[position] for position in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> tuple[Path, list[Any]]: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | Integers) -> "RouteLog": ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int | np.integer):
            source, target, route = self._steps[index]
            return self.network.path(source, target), type(route)(route)
        chosen = np.arange(len(self))[index].tolist()
        return replace(
            self, trips=[self.trips[k] for k in chosen], _steps=[self._steps[k] for k in chosen]
        )

    def __repr__(self) -> str:
        return f"<cio.RouteLog of {len(self)} trips, with {self.network.dim} features>"
