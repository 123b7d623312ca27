"""What the caller of the reader of routes asked for."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class RoadOptions:
    """As the arguments of `read_routes`."""

    named: dict[str, str | None]  # the columns that were given, by their role
    features: list[str] | None
    trip: list[str]
    directed: bool
    no_through: Iterable[Hashable]
    skip_invalid: bool
    unique_trips: bool
    decimal: str | None
    encoding: str | None
    sheets: tuple[str | None, str | None]  # of the edges and of the trips
    groups: str | None = None  # the edges' column by which they share a term
