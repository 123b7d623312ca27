"""The steps from a source to a `ChoiceTable`."""

from typing import Any

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.cells import Faults, Mask
from cio._tables.chosen import find_chosen
from cio._tables.features import FeatureBuilder
from cio._tables.layout import Layout, find_layout
from cio._tables.names import key, listing, look_alikes, suggestion
from cio._tables.notes import Notes
from cio._tables.options import Options
from cio._tables.sheet import open_sheet
from cio._tables.table import ChoiceTable, Schema

_MOST_NAMES = 1000  # a model need not list every product of a catalogue


def assemble(source: Any, options: Options) -> ChoiceTable:
    _check_roles(options)
    notes = Notes()
    layout = find_layout(open_sheet(source, options, notes), options)
    schema = Schema(
        options.features, options.chosen, layout.situation, layout.alternative, layout.available
    )
    faults = Faults(layout.situation_of)
    _check_labels(layout, faults)
    offered = _find_offered(layout, faults)
    chosen = None
    if options.chosen is not None:
        chosen, schema.numbering = find_chosen(layout, options.chosen, options, offered, faults)
        taken = np.bincount(layout.alternative_of, chosen, len(layout.alternatives))
        if layout.is_wide and not taken.all():
            never = (layout.alternatives[k] for k in np.flatnonzero(taken == 0))
            notes.append(f"read as alternatives, though never chosen: {listing(never)}")
    if schema.numbering and not options.numbering:
        pairs = (f"{code} = {name}" for code, name in schema.numbering.items())
        notes.append(f"{options.chosen!r} is read as {listing(pairs)}")
    columns = FeatureBuilder(layout, options, offered, faults, schema).columns
    notes += [
        f"{name!r} counts as zero for {listing(names)}" for name, names in schema.lacking.items()
    ]
    for names in schema.constants, *schema.levels.values():
        if alike := look_alikes(names):
            notes.append(f"these look alike, and are read as different: {listing(alike)}")
    schema.alternatives = layout.alternatives[:_MOST_NAMES]

    skipped = int(faults.invalid.sum())
    if faults.first and (not options.skip_invalid or faults.invalid.all()):
        remedy = (
            "" if options.skip_invalid else "; --skip-invalid (skip_invalid=True) leaves such out"
        )
        raise InputError(
            f"{faults.first} ({skipped} of {len(faults.invalid)} situations invalid{remedy})"
        )
    if faults.first:
        notes.append(
            f"skipped {skipped} of {len(faults.invalid)} situations, first at {faults.first}"
        )
    if not columns:
        raise InputError("there is no feature: each category has only one value")

    kept = np.flatnonzero(offered & ~faults.invalid[layout.situation_of])
    kept = kept[np.argsort(layout.situation_of[kept], kind="stable")]
    situations, starts = np.unique(layout.situation_of[kept], return_index=True)
    return ChoiceTable(
        feature_names=list(columns),
        alternative_names=layout.alternatives,
        situations=[layout.situations[k] for k in situations.tolist()],
        skipped=skipped,
        notes=notes,
        _values=_rows(list(columns.values()), kept),
        _starts=np.append(starts, len(kept)),
        _alternatives=layout.alternative_of[kept],
        _chosen=None if chosen is None else np.flatnonzero(chosen[kept]) - starts,
        _schema=schema,
    )


def _rows(columns: list[Floats], kept: Integers) -> Floats:
    """In blocks that fit the cache; a column at a time would pass over all the rows for each."""
    rows, block = np.empty((len(kept), len(columns))), 4096
    for first in range(0, len(kept), block):
        part = kept[first : first + block]
        rows[first : first + block] = np.array([values[part] for values in columns]).T
    return rows


def _check_roles(options: Options) -> None:
    keys = [key(name) for name in options.features]
    for name in options.features:
        if not name or keys.count(key(name)) > 1:
            raise InputError(f"features must be distinct names, got {listing(options.features)}")
    if options.chosen is not None and key(options.chosen) in keys:
        raise InputError(f"column {options.chosen!r} cannot be both the choice and a feature")
    for name in options.categorical:
        if key(name) not in keys:
            raise InputError(
                f"{name!r} is not among the features; {suggestion(name, options.features)}"
            )


def _check_labels(layout: Layout, faults: Faults) -> None:
    for cells, blank in layout.blanks:
        faults.add(blank, cells, "the cell is empty")
    if layout.alternative is not None:
        cells = layout.cells(layout.alternative)
        pairs = pd.Series(layout.situation_of * len(layout.alternatives) + layout.alternative_of)
        faults.add(
            pairs.duplicated().to_numpy(bool),
            cells,
            lambda i: (
                f"{cells.shown(i)} is in situation "
                f"{layout.situations[layout.situation_of[i]]!r} twice"
            ),
        )


def _find_offered(layout: Layout, faults: Faults) -> Mask:
    if layout.available is None:
        return np.ones(len(layout.row_of), bool)
    cells = layout.cells(layout.available)
    flags = np.where(cells.absent, 1, cells.flags())
    faults.add(np.isnan(flags) & cells.missing, cells, "the cell is empty")
    faults.add(
        np.isnan(flags), cells, lambda i: f"{cells.shown(i)} is not 0/1, true/false or yes/no"
    )
    offered: Mask = flags == 1
    none = np.bincount(layout.situation_of, offered)[layout.situation_of] == 0
    faults.add(none, cells, "every alternative of its situation is unavailable")
    return offered
