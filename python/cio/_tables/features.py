"""From cells to the columns of the feature matrix."""

import numpy as np

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.cells import Cells, Faults, Mask, positions, shared_decimal_mark
from cio._tables.layout import Layout
from cio._tables.names import key, listing, natural_order
from cio._tables.options import Options
from cio._tables.schema import Schema

_MOST_LEVELS = 1000
_TRUTHS = ["true", "false", "yes", "no"]


class FeatureBuilder:
    """Fills `columns`, and records in `schema` what it decided."""

    def __init__(
        self, layout: Layout, options: Options, offered: Mask, faults: Faults, schema: Schema
    ) -> None:
        self._layout, self._options, self._offered = layout, options, offered
        self._faults, self._schema = faults, schema
        self.columns: dict[str, Floats] = {}
        self._file_mark = shared_decimal_mark(layout.features.values())
        for name, cells in layout.features.items():
            self._add_feature(name, cells)
        if options.constants or (options.known and options.known.constants):
            self._add_constants()

    def _add_feature(self, name: str, cells: Cells) -> None:
        if self._is_declared(name):  # then NA is a category like any other
            cells.missing = cells.labels()[0] < 0
        needed = self._offered & ~self._lacking(name, cells)
        self._faults.add(needed & cells.absent, cells, "an alternative has no such column")
        self._faults.add(needed & cells.missing, cells, "the cell is empty")
        needed &= ~cells.missing
        if self._is_category(name, cells, needed):
            codes, labels = cells.labels()
            known = self._options.known
            used = sorted((labels[k] for k in np.unique(codes[needed])), key=natural_order)
            levels = known.levels[name] if known and name in known.levels else used
            self._schema.levels[name] = levels
            self._add_indicators(f"{name}={{}}", np.where(needed, codes, -1), labels, levels, cells)
            return
        mark = self._options.decimal or cells.decimal_mark or self._file_mark
        values = cells.numbers(mark, self._layout.usual_mark)
        if np.isnan(values[needed]).all():
            values = cells.flags()
        unusable = needed & ~(np.abs(values) <= 1e100)
        self._faults.add(unusable, cells, lambda i: f"{cells.shown(i)} is not a finite number")
        self._add(name, np.where(needed & ~unusable, values, 0.0))

    def _lacking(self, name: str, cells: Cells) -> Mask:
        """An alternative that never has a value lacks the attribute, which then counts as zero."""
        if not cells.missing.any() and self._options.known is None:
            return cells.missing
        layout, known = self._layout, self._options.known
        count = len(layout.alternatives)
        filled = np.bincount(layout.alternative_of, ~cells.missing, count) > 0
        offered = np.bincount(layout.alternative_of, self._offered, count) > 0
        lacks = ~filled & offered & filled.any() & layout.is_named
        if known is not None:  # a short new table must not turn a gap into a lack
            lacks = positions(layout.alternatives, known.lacking.get(name, []))[:-1] >= 0
            if not known.alternatives:  # the model has no table of its own to compare with
                lacks |= np.bincount(layout.alternative_of, cells.absent, count) > 0
        if lacks.any():
            self._schema.lacking[name] = [layout.alternatives[k] for k in np.flatnonzero(lacks)]
        lacking: Mask = lacks[layout.alternative_of] & cells.missing
        return lacking

    def _is_declared(self, name: str) -> bool:
        known = self._options.known
        return key(name) in map(key, self._options.categorical) or bool(
            known and name in known.levels
        )

    def _is_category(self, name: str, cells: Cells, needed: Mask) -> bool:
        """Text is, unless it looks like numbers that were badly written, such as 12 EUR."""
        if self._is_declared(name):
            return True
        if self._options.known is not None or cells.is_numeric or not needed.any():
            return False
        texts = cells.texts[needed]
        if texts.str.lower().isin(_TRUTHS).all():
            return False
        return bool(
            texts.str.match(r"([A-Z]{3} |[A-Z]{1,2}\$)?[^A-Za-z0-9]{0,3}[0-9]").mean() < 0.1
        )

    def _add_constants(self) -> None:
        layout, known = self._layout, self._options.known
        if not layout.is_named:
            raise InputError(
                "constants need the column that names the alternatives (--alternative)"
            )
        levels = (known.constants if known else []) or sorted(
            layout.alternatives, key=natural_order
        )
        self._schema.constants = levels
        cells = layout.names or layout.features[self._options.features[0]]
        codes = np.where(self._offered, layout.alternative_of, -1)
        self._add_indicators("constant[{}]", codes, layout.alternatives, levels, cells)

    def _add_indicators(
        self, pattern: str, codes: Integers, labels: list[str], levels: list[str], cells: Cells
    ) -> None:
        if len(levels) > _MOST_LEVELS:
            raise InputError(
                f"column {cells.column_of(0)!r} has {len(levels)} categories; "
                f"the limit is {_MOST_LEVELS}"
            )
        level_of = positions(labels, levels)[codes]
        self._faults.add(
            (codes >= 0) & (level_of < 0),
            cells,
            lambda i: f"the model does not know {labels[codes[i]]!r}; it knows {listing(levels)}",
        )
        start, _, end = pattern.rpartition("{}")
        for k, level in enumerate(levels[1:], 1):
            self._add(start + level + end, (level_of == k).astype(float))

    def _add(self, name: str, values: Floats) -> None:
        if name in self.columns:
            raise InputError(f"two features are called {name!r}")
        self.columns[name] = values
