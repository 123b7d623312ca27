"""From cells to the columns of the feature matrix."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cio._errors import InputError
from cio._results import Integers
from cio._tables.choices.choosers import filled
from cio._tables.choices.faults import Faults
from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.choices.opt_out import find_opt_out, is_one_alternative, rows_at
from cio._tables.choices.roles import MOST_FEATURES, too_many_features
from cio._tables.files.amounts import CLOCK, ORDINAL, is_amount, is_same_unit, without_unit
from cio._tables.files.cells import NUMERAL, Cells, Mask, positions
from cio._tables.names import key, listing, natural_order, suggestion

_MOST_LEVELS = 1000
_TRUTHS = ["true", "false", "yes", "no"]

Columns = dict[str, NDArray[Any]]


class FeatureBuilder:
    """Fills `columns`: a value for each entry, and then for each situation's "none of these"."""

    def __init__(self, layout: Layout, reading: Reading, offered: Mask, faults: Faults) -> None:
        self._layout, self._offered, self._faults = layout, offered, faults
        self._options, self._schema, self._notes = reading.options, reading.schema, reading.notes
        self._known = known = reading.options.known
        self.columns: Columns = {}
        self.traits: Columns = {}  # each by itself
        self._reading = reading
        self._opts_out = self._find_opt_out()
        for name, cells in layout.features.items():
            for feature, values in self._read(name, cells, is_trait=False).items():
                self._add(feature, values, name)
        if layout.traits:
            self._schema.contrasts = self._named("traits", known.contrasts if known else [])
            sides = self._by_alternative(self._schema.contrasts)
            for name, cells in layout.traits.items():
                self._add_trait(name, filled(layout, cells, faults), sides)
        if self._options.constants or (known and known.constants):
            self._schema.constants = self._named("constants", known.constants if known else [])
            for alternative, is_it in self._by_alternative(self._schema.constants).items():
                self._add(f"constant[{alternative}]", is_it, "constant")
        if self._options.none:
            self._add(f"constant[{NONE}]", np.zeros(len(offered), bool), "constant", of_none=1)
        if self._schema.opt_out_constant:
            self._add(f"constant[{NONE}]", self._opts_out, "constant")
        self._refuse_bare_alternatives()

    def _find_opt_out(self) -> Mask:
        layout, options, schema, known = self._layout, self._options, self._schema, self._known
        if known is not None:
            schema.opt_out = {n: v for n, v in known.opt_out.items() if n in layout.features}
        elif not options.none:
            categories = {
                name: cells
                for name, cells in layout.features.items()
                if self._is_declared(name)
                or self._is_categorical(cells)
                or self._is_category(cells, ~cells.void)
            }
            schema.opt_out = find_opt_out(layout, categories, options.constants)
        if not schema.opt_out:
            return np.zeros(len(self._offered), bool)
        marks = [rows_at(layout.features[name], level) for name, level in schema.opt_out.items()]
        rows: Mask = np.logical_and.reduce(marks)
        is_covered = options.constants and is_one_alternative(layout, rows)
        schema.opt_out_constant = known.opt_out_constant if known else not is_covered
        levels = listing(f"{name}={level}" for name, level in schema.opt_out.items())
        self._notes.append(f'the rows with {levels} are read as "none of these", with no level')
        return rows

    def _refuse_bare_alternatives(self) -> None:
        lacking = [set(self._schema.lacking.get(name, ())) for name in self._layout.features]
        bare = sorted(set.intersection(*lacking)) if lacking else []
        if bare and not self._schema.constants and self._known is None:
            raise InputError(
                f"{listing(bare)} has no feature, so nothing says what it costs; give it a "
                "constant (--constants), or write zeros if it is free"
            )

    def _add_trait(self, name: str, cells: Cells, sides: Columns) -> None:
        features = self._read(name, cells, is_trait=True)
        if (count := len(self.columns) + len(features) * len(sides)) > MOST_FEATURES:
            raise too_many_features(name, count)
        for feature, values in features.items():
            of_none = values[self._layout.first_of] if self._options.none else values[:0]
            self.traits[feature] = np.append(values, of_none)
            for alternative, is_it in sides.items():
                self._add(f"{feature}[{alternative}]", values * is_it, name)
            if self._options.none:
                self._add(f"{feature}[{NONE}]", np.zeros_like(values), name, of_none)

    def _read(self, name: str, cells: Cells, *, is_trait: bool) -> Columns:
        if self._is_declared(name) or self._is_categorical(cells):  # then NA is a category too
            blank = cells.missing if cells.is_numeric else (cells.texts == "").to_numpy(bool)
            return self._categories(name, cells, self._needed(name, cells, blank, is_trait))
        telling = ~cells.void & (self._offered | is_trait)
        bare, unit = without_unit(cells, telling, "write them in one, or use --categorical")
        if unit is None and self._is_category(cells, telling):
            return self._categories(name, cells, self._needed(name, cells, cells.missing, is_trait))
        needed = self._needed(name, cells, cells.void, is_trait)
        self._settle_unit(name, unit)
        values = self._layout.numbers(bare, self._reading)
        if np.isnan(values[needed]).all():
            values = cells.flags()
        unusable = needed & ~(np.abs(values) <= 1e100)
        hint = " (if the column holds categories, use --categorical)"
        hint *= self._known is None and bool(unusable.sum() > needed.sum() / 20)
        self._faults.of_value(unusable, cells, f"is not a finite number{hint}")
        return {name: np.where(needed & ~unusable, values, 0.0)}

    def _needed(self, name: str, cells: Cells, blank: Mask, is_trait: bool) -> Mask:
        """The entries whose cells count. It is a fault if one is `blank`."""
        if is_trait:
            self._faults.of_blank(blank, cells)
            return ~blank
        layout = self._layout
        needed = self._offered & ~self._lacking(name, cells, blank)
        if name in self._schema.opt_out:
            needed &= ~self._opts_out
        self._faults.add(
            needed & cells.absent,
            cells,
            lambda i: (
                f"the column is missing, so {layout.alternatives[layout.alternative_of[i]]!r} "
                f"has no {name!r} (--column names another)"
            ),
        )
        hint = (
            " (if that means the alternative is unavailable, use --blank-unavailable; if the row "
            'is for "none of these", delete such rows and use --none)'
        )
        is_catalogue = len(layout.situations) == 1 and not layout.is_named
        hint *= not (self._options.blank_unavailable or is_catalogue)
        self._faults.of_blank(needed & blank, cells, hint)
        return needed & ~blank

    def _lacking(self, name: str, cells: Cells, blank: Mask) -> Mask:
        """An alternative that never has a value lacks the attribute, which then counts as zero."""
        layout, known = self._layout, self._known
        if not blank.any() and known is None:
            return blank
        count = len(layout.alternatives)
        has_value = np.bincount(layout.alternative_of, ~blank, count) > 0
        offered = np.bincount(layout.alternative_of, self._offered, count) > 0
        lacks = ~has_value & offered & has_value.any() & layout.is_named
        if known is not None:  # a short new table must not turn a gap into a lack
            lacks = positions(layout.alternatives, known.lacking.get(name, []))[:-1] >= 0
            if not known.alternatives:  # the model has no table of its own to compare with
                lacks |= np.bincount(layout.alternative_of, cells.absent, count) > 0
        lacking: Mask = lacks[layout.alternative_of]
        if lacks.any():
            names = self._schema.lacking[name] = [
                layout.alternatives[k] for k in np.flatnonzero(lacks)
            ]
            self._notes.append(f"{name!r} counts as zero for {listing(names)}")
        given = np.flatnonzero(lacking & ~blank & self._offered)
        for entry in given[cells.take(given).plain_numbers() != 0][:1]:
            raise InputError(
                f"{cells.place(entry)}: the model was fitted without {name!r} here, so it cannot "
                f"weigh {cells.shown(entry)}; leave the cell blank, or fit again with such values"
            )
        return lacking

    def _settle_unit(self, name: str, unit: str | None) -> None:
        earlier = self._known.units.get(name) if self._known else None
        if unit and earlier and not is_same_unit(unit, earlier):
            raise InputError(
                f"{name!r} is in {unit!r}, and the model was fitted to it in {earlier!r}"
            )
        if unit:
            self._schema.units[name] = unit
            what = f"{CLOCK} (or seconds, from minutes:seconds)" if unit == CLOCK else repr(unit)
            self._notes.append(f"{name!r} is read as numbers, in {what}")

    def _is_declared(self, name: str) -> bool:
        return key(name) in map(key, self._options.categorical) or bool(
            self._known and name in self._known.levels
        )

    def _is_categorical(self, cells: Cells) -> bool:
        """In pandas' sense, with bands or with codes. Amounts that were stored so stay numbers."""
        kind = cells.values.dtype
        if self._known is not None or not isinstance(kind, pd.CategoricalDtype):
            return False
        levels = kind.categories
        if levels.dtype.kind not in "iuf":
            return isinstance(levels, pd.IntervalIndex)
        return bool((levels.to_numpy() % 1 == 0).all()) and 3 * len(levels) <= len(cells.rows)

    def _is_category(self, cells: Cells, telling: Mask) -> bool:
        """Text is, unless it looks like numbers that were badly written, such as 1 h 30."""
        if self._known is not None or cells.is_numeric:
            return False
        entries = np.flatnonzero(telling)
        texts = cells.texts.iloc[entries[:: 1 + len(entries) // 50_000]]
        if texts.str.lower().isin(_TRUTHS).all():
            return False
        is_numeral = texts.str.match(NUMERAL) & ~texts.str.match(ORDINAL)
        if is_numeral.mean() < 0.1:
            return True
        # Levels such as "18-24" may recur beside words, unless one of them is an amount.
        levels = texts.unique()
        is_few = len(levels) <= min(30, len(texts) / 5)
        return bool(is_few and is_numeral.mean() < 0.9 and not any(map(is_amount, levels)))

    def _categories(self, name: str, cells: Cells, needed: Mask) -> Columns:
        if self._known is None:  # before each of a million labels is tidied
            _check_levels(
                cells.column_of(0), pd.unique(cells.texts[needed]).size, 10 * _MOST_LEVELS
            )
        codes, labels = cells.identifiers(fold=True)
        used = sorted((labels[k] for k in np.unique(codes[needed])), key=natural_order)
        levels = self._schema.levels[name] = (self._known.levels if self._known else {}).get(
            name, used
        )
        indicators = self._indicators(np.where(needed, codes, -1), labels, levels, cells)
        return {f"{name}={level}": is_it for level, is_it in indicators.items()}

    def _named(self, what: str, earlier: list[str]) -> list[str]:
        if not self._layout.is_named:
            raise InputError(f"{what} need the column that names the alternatives (--alternative)")
        names, reference = (
            sorted(self._layout.alternatives, key=natural_order),
            self._options.reference,
        )
        if reference is not None and key(reference) not in map(key, names):
            raise InputError(
                f"the reference {reference!r} is no alternative; {suggestion(reference, names)}"
            )
        return earlier or sorted(
            names, key=lambda name: reference is None or key(name) != key(reference)
        )

    def _by_alternative(self, levels: list[str]) -> Columns:
        layout = self._layout
        unnamed = Cells.of(pd.Series(layout.alternative_of), layout.row_of + 1, "alternative")
        cells = layout.names or next(iter(layout.features.values()), layout.choice or unnamed)
        codes = np.where(self._offered, layout.alternative_of, -1)
        return self._indicators(codes, layout.alternatives, levels, cells)

    def _indicators(
        self, codes: Integers, labels: list[str], levels: list[str], cells: Cells
    ) -> Columns:
        """For each of the `levels` but the first."""
        _check_levels(cells.column_of(0), len(levels), _MOST_LEVELS)
        if (count := len(self.columns) + len(levels) - 1) > MOST_FEATURES:
            raise too_many_features(cells.column_of(0), count)
        level_of = positions(labels, levels).astype(np.int16)[codes]
        self._faults.add(
            (codes >= 0) & (level_of < 0),
            cells,
            lambda i: f"the model does not know {labels[codes[i]]!r}; it knows {listing(levels)}",
        )
        return {level: level_of == k for k, level in enumerate(levels[1:], 1)}

    def _add(self, name: str, values: NDArray[Any], column: str, of_none: Any = 0) -> None:
        if name in self.columns:
            raise InputError(f"two features are called {name!r}")
        if len(self.columns) == MOST_FEATURES:
            raise too_many_features(column, MOST_FEATURES + 1)
        if self._options.none:
            values = np.append(values, np.full(len(self._layout.first_of), of_none, values.dtype))
        self.columns[name] = values


def _check_levels(column: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"column {column!r} has {count} categories; the limit is {_MOST_LEVELS}")
