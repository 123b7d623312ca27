"""What a reader asks of a file."""

from collections.abc import Sequence
from typing import NamedTuple


class Request(NamedTuple):
    wanted: Sequence[str]  # names by which to know the header
    encoding: str | None
    sheet: str | None
