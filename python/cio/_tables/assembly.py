"""The steps from a source to a `ChoiceTable`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.availability import find_offered
from cio._tables.cells import Faults
from cio._tables.chosen import find_chosen
from cio._tables.features import FeatureBuilder
from cio._tables.layout import Layout, Reading
from cio._tables.long_tables import read_long
from cio._tables.names import key, listing, look_alikes, suggestion
from cio._tables.notes import Notes
from cio._tables.options import Options
from cio._tables.schema import Schema
from cio._tables.sheet import Sheet, open_sheet
from cio._tables.table import ChoiceTable
from cio._tables.wide_tables import feature_spreads, read_wide

_MOST_NAMES = 1000  # a model need not list every product of a catalogue


def assemble(source: Any, options: Options) -> ChoiceTable:
    _check_roles(options)
    notes = Notes()
    sheet = open_sheet(source, options, notes)
    options = _with_inherited(sheet, options)
    schema = Schema(options.features, options.chosen, options.situation, options.alternative)
    reading = Reading(options, schema, notes)
    spreads = feature_spreads(sheet, options)
    layout = read_wide(sheet, spreads, reading) if spreads else read_long(sheet, reading)
    faults = Faults(layout.situation_of)
    _check_labels(layout, faults)
    offered = find_offered(layout, faults)
    chosen = None
    if layout.choice is not None:
        chosen, schema.numbering = find_chosen(layout, layout.choice, options, offered, faults)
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
    if (names := layout.names) is not None:
        pairs = pd.Series(layout.situation_of * len(layout.alternatives) + layout.alternative_of)
        faults.add(
            pairs.duplicated().to_numpy(bool),
            names,
            lambda i: f"{names.shown(i)} is in {layout.subject(i)} twice",
        )


def _with_inherited(sheet: Sheet, options: Options) -> Options:
    """A role that is not given goes to the column that had it in the model's own table."""
    earlier = {role: getattr(options.known, role, None) for role in ("situation", "alternative")}
    found: dict[str, Any] = {
        role: name
        for role, name in earlier.items()
        if name and getattr(options, role) is None and sheet.find(name) is not None
    }
    return replace(options, **found)
