"""A table of choices, once it is read."""

import dataclasses
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._errors import InputError
from cio._labels import misplaced
from cio._results import Floats, Integers
from cio._tables.decisions import ranges
from cio._tables.names import key, listing
from cio._tables.schema import Schema


@dataclass(frozen=True, eq=False, repr=False)
class ChoiceTable(Sequence[tuple[_core.Choice, Any]]):
    """What `read_choices` returns: a sequence of pairs of a `Choice` and the chosen row's index.

    That index is None if the table has no chosen column. A slice, or a list of positions, gives a
    smaller table. A ranking or a tie gives several pairs, each with its situation's label.
    """

    feature_names: list[str]
    """A name per feature."""
    alternative_names: list[str]
    """Of all alternatives. Each `Choice` has the `names` of its own."""
    situations: list[str]
    """The label of each situation: its value in the situation column, or its number from 1."""
    skipped: int
    """How many situations `skip_invalid` left out."""
    notes: list[str]
    """What was assumed in reading the table."""
    reading: str
    """A line on how it was read."""
    weights: Floats | None
    """Of each pair, from the `weight` column. `fit` and `score` use them."""
    experts: list[str] | None
    """Who chose in each pair, from the `expert` column. `fit` and `score` use them."""
    _values: Floats
    _starts: Integers
    _alternatives: Integers
    _chosen: Integers | None
    _origins: Integers  # a number for each pair's situation
    _schema: Schema

    def __len__(self) -> int:
        return len(self.situations)

    @overload
    def __getitem__(self, position: int) -> tuple[_core.Choice, Any]: ...
    @overload
    def __getitem__(self, position: slice | Sequence[int] | Integers) -> "ChoiceTable": ...
    def __getitem__(self, position: Any) -> "tuple[_core.Choice, Any] | ChoiceTable":
        if not isinstance(position, int | np.integer):
            return self._subset(np.arange(len(self))[position])
        i = range(len(self))[position]
        rows = slice(self._starts[i], self._starts[i + 1])
        names = [self.alternative_names[k] for k in self._alternatives[rows].tolist()]
        chosen = None if self._chosen is None else int(self._chosen[i])
        return _core.Choice(self._values[rows], names=names), chosen

    def __iter__(self) -> Iterator[tuple[_core.Choice, Any]]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        return f"<cio.ChoiceTable of {len(self)} situations with the features {self.feature_names}>"

    def _subset(self, positions: ArrayLike) -> "ChoiceTable":
        picked = np.asarray(positions)
        sizes = np.diff(self._starts)[picked]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        rows = ranges(self._starts[picked], sizes)
        return dataclasses.replace(
            self,
            situations=[self.situations[i] for i in picked],
            weights=None if self.weights is None else self.weights[picked],
            experts=None if self.experts is None else [self.experts[i] for i in picked],
            _origins=self._origins[picked],
            _values=self._values[rows],
            _starts=starts,
            _alternatives=self._alternatives[rows],
            _chosen=None if self._chosen is None else self._chosen[picked],
        )

    def _add_to(self, log: _core.Observations) -> None:
        if self._chosen is None:
            raise InputError("the table was read without a chosen column, so it holds no decisions")
        log.add_choices(self._values, self._starts.tolist(), self._chosen.tolist())

    def _check_order(self, names: Sequence[str]) -> None:
        """A model's features may have been renamed, but one that is in another place is a slip."""
        if misplaced([*map(key, self.feature_names)], [*map(key, names)]):
            raise InputError(
                f"the model has the features {listing(names)}, and the table gives "
                f"{listing(self.feature_names)}; read it with like=model"
            )

    def _describe(self, model: _core.Model) -> None:
        model.feature_names = self.feature_names
        model.metadata = json.dumps(
            {
                "table": dataclasses.asdict(self._schema),
                "notes": self.notes,
                "reading": self.reading,
            }
        )
