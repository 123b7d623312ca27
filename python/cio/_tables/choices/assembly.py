"""The steps from a source to a `ChoiceTable`: file, cells, layout, features."""

import copy
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.choices import remarks
from cio._tables.choices.availability import find_offered, refuse_other_limits
from cio._tables.choices.choosers import find_experts, find_weights
from cio._tables.choices.chosen import find_ranks
from cio._tables.choices.decisions import Decisions, decisions_of
from cio._tables.choices.faults import Faults
from cio._tables.choices.features import Columns, FeatureBuilder
from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.choices.long_tables import other_numbers, read_long
from cio._tables.choices.options import Options
from cio._tables.choices.roles import check_roles, settle_roles
from cio._tables.choices.schema import Recipe, Schema
from cio._tables.choices.wide_tables import feature_spreads, is_wide_without_features, read_wide
from cio._tables.expansion import Plain
from cio._tables.files.cells import Mask
from cio._tables.files.notes import Notes
from cio._tables.files.sheet import Sheet, open_sheet
from cio._tables.names import key, listing
from cio._tables.table import ChoiceTable


def assemble(source: Any, options: Options, notes: Notes) -> ChoiceTable:
    check_roles(options)
    sheet, known = open_sheet(source, options.request, notes), options.known
    # A ranking or a tie gives several pairs, where a forecast needs one for each situation.
    if known and known.chosen and not (options.choice or known.ties or options.ties):
        decided = replace(options, chosen=known.chosen, skip_invalid=False)
        try:
            table = assemble_sheet(replace(sheet, used=set()), decided, copy.deepcopy(notes))
            if not table._schema.ties:
                return table
        except InputError as error:  # a scenario may have withdrawn what was chosen
            if sheet.find(known.chosen) is not None:
                notes.append(f"the decisions are left out, because of {error}")
    return assemble_sheet(sheet, options, notes)


def assemble_sheet(sheet: Sheet, options: Options, notes: Notes) -> ChoiceTable:
    options = settle_roles(sheet, options, notes)
    schema = Schema(**{one.name: getattr(options, one.name) for one in fields(Recipe)})
    schema.key = options.situation
    reading = Reading(options, schema, notes)
    layout = _find_layout(sheet, reading)
    if options.finds_features and not layout.is_wide and (found := other_numbers(sheet, layout)):
        notes.append(f"the features are {listing(found)}; --features overrules that")
        options = replace(options, features=found, finds_features=False)
        return assemble_sheet(sheet, options, notes)

    faults = Faults(layout)
    _check_labels(layout, faults)
    offered = find_offered(layout, reading, faults)
    ranks, chosen, weights, experts = None, None, None, None
    if layout.choice is not None:
        ranks = find_ranks(layout, layout.choice, reading, offered, faults)
        chosen = np.isfinite(ranks)
    if layout.weight is not None:
        weights = find_weights(layout, layout.weight, reading, faults)
    if layout.expert is not None:
        experts = find_experts(layout, layout.expert, reading, faults)
    groups = None if layout.group is None else find_experts(layout, layout.group, reading, faults)
    builder = FeatureBuilder(layout, reading, offered, faults)
    columns = builder.columns
    remarks.note_alternatives(sheet, layout, reading, chosen)
    refuse_other_limits(sheet, layout, reading, chosen)
    remarks.check_unused(sheet, layout, reading, chosen)
    skipped = _count_skipped(faults, reading)
    if not columns:
        raise InputError("there is no feature: each category has only one value")

    decisions, alternative_of = _decisions(layout, reading, offered, ranks, faults)
    origins = decisions.situations
    count = _count_distinct(origins)
    traits = {
        name: values[decisions.entries].astype(float) for name, values in builder.traits.items()
    }
    plain = Plain(list(columns), _rows(columns, decisions.entries), traits)
    return ChoiceTable(
        feature_names=list(columns),
        alternative_names=layout.alternatives + [NONE] * options.none,
        situations=np.array(layout.situations, object)[origins].tolist(),
        skipped=skipped,
        notes=list(notes),
        reading=remarks.reading_line(layout, reading, count),
        weights=None if weights is None else weights[origins],
        experts=None if experts is None else [experts[k] for k in origins.tolist()],
        _values=plain.values,
        _starts=decisions.starts,
        _alternatives=alternative_of[decisions.entries],
        _chosen=decisions.chosen,
        _origins=origins,
        _schema=schema,
        _plain=plain,
        groups=None if groups is None else [groups[k] for k in origins.tolist()],
        _tiers=decisions.tiers,
    )


def _find_layout(sheet: Sheet, reading: Reading) -> Layout:
    options = reading.options
    spreads = feature_spreads(sheet, reading)
    is_wide = spreads or (not options.features and is_wide_without_features(sheet, options))
    layout = read_wide(sheet, spreads, reading) if is_wide else read_long(sheet, reading)
    layout.add_choosers(sheet, options)
    stems = [*spreads, options.choice or "", options.available or "available"] if spreads else []
    for stem, columns in options.columns.items():
        is_inherited = options.known is not None and stem in options.known.columns
        if columns and not is_inherited and key(stem) not in map(key, stems):
            raise InputError(
                f"--column is about {stem!r}, which is none of {listing(options.features)}"
            )
    if options.none and NONE in map(key, layout.alternatives):
        raise InputError(f"the table already has an alternative {NONE!r}; leave out --none")
    reading.schema.is_wide = layout.is_wide
    reading.schema.alternatives = layout.alternatives[: remarks.MOST_NAMES]
    return layout


def _check_labels(layout: Layout, faults: Faults) -> None:
    for cells, blank in layout.blanks:
        faults.of_blank(blank, cells)
    if (names := layout.names) is not None:
        pairs = pd.Series(layout.situation_of * len(layout.alternatives) + layout.alternative_of)
        faults.add(
            pairs.duplicated().to_numpy(bool),
            names,
            lambda i: (
                f"{names.shown(i)} is in {layout.subject(i)} twice (--situation A,B takes a "
                "key of several columns)"
            ),
        )


def _count_skipped(faults: Faults, reading: Reading) -> int:
    skipped, count = int(faults.invalid.sum()), len(faults.invalid)
    if faults.found:
        first = min(faults.found)[1]
        if not reading.options.skip_invalid or skipped == count:
            remedy = "; --skip-invalid (skip_invalid=True) leaves such out" * (skipped < count)
            share = f" ({skipped} of {count} situations invalid{remedy})" * (count > 1)
            raise InputError(first + share)
        reading.notes.append(f"skipped {skipped} of {count} situations, first at {first}")
    return skipped


def _decisions(
    layout: Layout, reading: Reading, offered: Mask, ranks: Floats | None, faults: Faults
) -> tuple[Decisions, Integers]:
    """With each entry's alternative. "None of these" adds an entry to each situation."""
    situation_of, alternative_of = layout.situation_of, layout.alternative_of
    count = len(faults.invalid)
    if reading.options.none:
        if ranks is not None:
            has_choice = np.bincount(situation_of, np.isfinite(ranks)) > 0
            ranks = np.append(ranks, np.where(has_choice, np.inf, 1))
        situation_of = np.append(situation_of, np.arange(count))
        alternative_of = np.append(alternative_of, np.full(count, len(layout.alternatives)))
        offered = np.append(offered, np.ones(count, bool))
    kept = np.flatnonzero(offered & ~faults.invalid[situation_of])
    decisions = decisions_of(kept, situation_of, ranks)
    if len(decisions.situations) == 0:
        raise InputError("no situation prefers one alternative to another")
    if idle := count - faults.invalid.sum() - _count_distinct(decisions.situations):
        reading.notes.append(
            f"{idle} situations prefer no alternative to another, and are left out"
        )
    return decisions, alternative_of


def _count_distinct(codes: Integers) -> int:
    return int(np.count_nonzero(np.bincount(codes)))


def _rows(columns: Columns, kept: Integers) -> Floats:
    """In blocks that fit the cache; a column at a time would pass over all the rows for each."""
    rows, block = np.empty((len(kept), len(columns))), 4096
    for first in range(0, len(kept), block):
        part = kept[first : first + block]
        rows[first : first + block] = np.array([values[part] for values in columns.values()]).T
    return rows
