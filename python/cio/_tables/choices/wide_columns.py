"""The columns of a wide table, each of which gives one stem, such as a fare, of one alternative."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._tables.choices.options import Options
from cio._tables.files.cells import Cells
from cio._tables.files.sheet import Sheet
from cio._tables.names import alternative_in, key, listing


class Source(NamedTuple):
    position: int
    alternative: str  # as the column spells it


Spread = dict[str, Source]
"""A stem's columns, by the key of their alternative."""


def find_spreads(
    sheet: Sheet, stems: Sequence[str], taken: Iterable[int | None]
) -> dict[str, Spread]:
    """Gives each column that is not `taken` to the longest stem in its name."""
    spreads: dict[str, Spread] = {stem: {} for stem in stems}
    longest_first = [(stem, key(stem)) for stem in sorted(stems, key=len, reverse=True)]
    for position in sorted(set(range(len(sheet.names))) - set(taken)):
        column = sheet.names[position]
        folded = key(column)
        for stem, letters in longest_first:
            if letters not in folded or (name := alternative_in(column, stem)) is None:
                continue
            if twin := spreads[stem].get(key(name)):
                raise InputError(
                    f"columns {sheet.names[twin.position]!r} and {column!r} are ambiguous: "
                    f"both give {stem!r} of {name!r}"
                )
            spreads[stem][key(name)] = Source(position, name)
            break
    return spreads


def named_spread(sheet: Sheet, options: Options, stem: str) -> Spread:
    """The columns that the caller has named outright."""
    return {
        key(alternative): Source(sheet.need(column), alternative)
        for alternative, column in options.columns_of(stem).items()
        if not sheet.is_waived(column)
    }


def positions_in(spreads: Iterable[Spread]) -> list[int]:
    return [source.position for spread in spreads for source in spread.values()]


def stacked(sheet: Sheet, stem: str, spread: Spread, alternatives: Sequence[str]) -> Cells:
    """The cells of one alternative after those of another."""
    size = len(sheet.rows)
    sources = [spread.get(key(name)) for name in alternatives]
    sheet.used.update(positions_in([spread]))
    units = {
        key(sheet.captions[source.position]) for source in sources if source and sheet.captions
    }
    if len(units - {""}) > 1 and max(map(len, units)) <= 7:  # longer ones are a survey's questions
        raise InputError(
            f"the columns of {stem!r} are in different units: {listing(sorted(units))}"
        )
    nothing = pd.Series(np.full(size, np.nan))
    parts = [nothing if source is None else sheet.columns[source.position] for source in sources]
    if len({part.dtype for part in parts}) > 1 and not all(map(_fits_a_float, parts)):
        parts = [part.astype(object) for part in parts]
    names = [
        expected_column(sheet, stem, spread, name)
        if source is None
        else sheet.names[source.position]
        for name, source in zip(alternatives, sources, strict=True)
    ]
    return Cells(
        pd.concat(parts, ignore_index=True),
        np.tile(sheet.rows, len(sources)),
        lambda entry: names[entry // size],
        np.repeat([source is None for source in sources], size),
    )


def _fits_a_float(column: "pd.Series[Any]") -> bool:
    kind = column.dtype.kind
    return kind == "f" or (kind in "iu" and not (column.abs() >= 2**53).any())


def expected_column(sheet: Sheet, stem: str, spread: Spread, alternative: str) -> str:
    """The name that a column would have, going by another of its stem."""
    for position, other in spread.values():
        column = sheet.names[position]
        if column.startswith(other) and not key(column).startswith(key(stem)):
            return alternative + column[len(other) :]
        if other in column:
            return alternative.join(column.rsplit(other, 1))
    return f"{stem}_{alternative}"
