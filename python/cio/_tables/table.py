"""A table of choices, once it is read."""

import dataclasses
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import real_vector
from cio._errors import InputError
from cio._labels import misplaced
from cio._results import Floats, Integers
from cio._tables.choices.decisions import ranges
from cio._tables.choices.schema import Schema
from cio._tables.expansion import Entries, Input, Plain
from cio._tables.names import key, listing
from cio._tables.ties import shares_of, tiers_by_size


class _Pair(tuple[_core.Choice, Any]):
    """One of a table whose pairs have weights, which a list of them must not lose."""

    table: "ChoiceTable"
    position: int

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def weights_of(pairs: Sequence[Any], *, for_fit: bool) -> Floats | None:
    """Those that the pairs have in their tables; None if none has any."""
    places: dict[ChoiceTable, list[int]] = {}
    for place, pair in enumerate(pairs):
        if isinstance(pair, _Pair):
            places.setdefault(pair.table, []).append(place)
    weights = np.ones(len(pairs))
    for table, own in places.items():
        part = table[[pairs[place].position for place in own]]
        weights[own] = part._weights_to_fit(part._counts) if for_fit else part._counts
    return weights if places else None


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
    _plain: Plain  # `_values` before any curve
    groups: list[str] | None = None
    """Who chose in each pair, from the `group` column. `fit` and `cross_validate` use them."""
    _tiers: Integers | None = None  # if any tie: a number that the pairs of one tie share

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
        pair = _core.Choice(self._values[rows], names=names), chosen
        if self.weights is None and self._tiers is None:
            return pair
        weighted = _Pair(pair)
        weighted.table, weighted.position = self, i
        return weighted

    def __iter__(self) -> Iterator[tuple[_core.Choice, Any]]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        return f"<cio.ChoiceTable of {len(self)} situations with the features {self.feature_names}>"

    def _subset(self, positions: ArrayLike) -> "ChoiceTable":
        picked = np.asarray(positions)
        sizes = np.diff(self._starts)[picked]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        rows = ranges(self._starts[picked], sizes)
        plain = self._plain.take(rows)
        return dataclasses.replace(
            self,
            situations=[self.situations[i] for i in picked],
            weights=None if self.weights is None else self.weights[picked],
            experts=None if self.experts is None else [self.experts[i] for i in picked],
            _origins=self._origins[picked],
            groups=None if self.groups is None else [self.groups[i] for i in picked],
            _values=self._values[rows] if self._schema.basis else plain.values,
            _plain=plain,
            _starts=starts,
            _alternatives=self._alternatives[rows],
            _chosen=None if self._chosen is None else self._chosen[picked],
            _tiers=None if self._tiers is None else self._tiers[picked],
        )

    @property
    def _decided(self) -> Integers:
        if self._chosen is None:
            raise InputError(
                "the table holds no decisions; name their column with chosen= or rank="
            )
        return self._chosen

    @property
    def _counts(self) -> Floats:
        return np.ones(len(self)) if self.weights is None else self.weights

    @property
    def _entries(self) -> Entries:
        return Entries(self._plain, self._starts, self._alternatives, self.alternative_names)

    @property
    def _people(self) -> list[str]:
        """What a split must not part."""
        return self.groups or self.experts or list(map(str, self._origins.tolist()))

    @property
    def _clusters(self) -> list[str] | None:
        """Decisions that may be alike. Without names, equal traits stand for one person."""
        if self.groups or not (self._schema.basis and self._plain.traits):
            return self.groups
        traits = np.transpose([values[self._starts[:-1]] for values in self._plain.traits.values()])
        return list(map(str, np.unique(traits, axis=0, return_inverse=True)[1].ravel().tolist()))

    def _under(self, schema: Schema) -> "ChoiceTable":
        """With the features that the curves of this `schema` give."""
        names, values = self._plain.names, self._plain.values
        if schema.basis:
            basis = _core.Basis.from_json(schema.basis)
            items = self._entries.items([Input(*one) for one in schema.inputs])
            names, values = basis.feature_names, basis.transform(items)
        return dataclasses.replace(self, feature_names=names, _values=values, _schema=schema)

    def _add_to(self, log: _core.Observations) -> None:
        log.add_choices(self._values, self._starts.tolist(), self._decided.tolist())

    def _weights_to_fit(
        self, given: ArrayLike | None, costs: Floats | None = None
    ) -> ArrayLike | None:
        """The `given` weights, corrected for ties. Faulty ones are left for the fit to refuse.

        If experts differ, `costs` has a row for each choice, with its expert's coefficients.
        """
        if self._tiers is None:
            return given
        size = len(self)
        repeats = np.ones(size) if given is None else real_vector(given, "sample_weight", size)
        if not (repeats >= 0).all() or not 0 < repeats.sum() < np.inf:
            return given
        winners = self._starts[:-1] + self._decided
        tiers = tiers_by_size(self._tiers, self._alternatives[winners])
        values = self._values
        if costs is not None:
            values = (values * costs.repeat(np.diff(self._starts), axis=0)).sum(1, keepdims=True)
        return repeats * shares_of(values, self._starts, winners, tiers, repeats)

    def _check_against(self, model: _core.Model) -> None:
        """A model's features may have been renamed, so its own table's columns decide."""
        self._check_order(model.feature_names or ())
        own, theirs = self._schema, Schema.of(model)
        if theirs is None or not theirs.alternatives:
            return
        if own.basis != theirs.basis:
            raise InputError("the table's curves are not the model's; read it with like=model")
        is_renamed = [*map(key, self.feature_names)] != [*map(key, model.feature_names or ())]
        if is_renamed and own.meaning != theirs.meaning:
            raise InputError(
                f"the model has the features {listing(model.feature_names or ())}, and the table "
                f"gives {listing(self.feature_names)}; read it with like=model"
            )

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
