"""A row per alternative."""

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._results import Integers
from cio._tables.choices.availability import long_availability
from cio._tables.choices.layout import Layout, Reading, keyed
from cio._tables.files.cells import BEST_AND_WORST, Cells, Mask, positions
from cio._tables.files.sheet import Sheet
from cio._tables.names import listing, natural_order


def read_long(sheet: Sheet, reading: Reading) -> Layout:
    options = reading.options
    situation_of, situations, blanks = _situations(sheet, reading)
    names = None if options.alternative is None else sheet.use(options.alternative)
    if names is None:
        order = pd.Series(situation_of).groupby(situation_of).cumcount()
        alternative_of = np.asarray(order, np.intp)
        alternatives = [str(number + 1) for number in range(alternative_of.max() + 1)]
    else:
        codes, labels = names.identifiers(fold=True)
        blanks.append((names, codes < 0))
        alternatives = sorted(labels, key=natural_order) or [""]
        alternative_of = np.maximum(positions(labels, alternatives)[codes], 0)
    return Layout(
        False,
        np.arange(len(sheet.rows)),
        situation_of,
        situations,
        alternative_of,
        alternatives,
        sheet.usual_mark,
        features={name: sheet.use(name) for name in options.features},
        names=names,
        choice=None if options.choice is None else sheet.use(options.choice),
        available=long_availability(sheet, reading),
        blanks=blanks,
    )


def other_numbers(sheet: Sheet, layout: Layout) -> list[str]:
    """The unused columns of numbers that differ within a situation.

    Not those that count the rows, or that follow from the alternative as its constant does.
    """

    def is_feature(cells: Cells) -> bool:
        # Numbers with units count too, so that they are read or refused, and not left out.
        holds_numbers = cells.is_numeric or cells.texts.str.match(r"\W{0,3}\d").mean() > 0.5
        texts = pd.Series(cells.texts.to_numpy())
        return (
            bool(holds_numbers)
            and not (np.diff(cells.plain_numbers()) == 1).all()
            and all(
                texts.groupby(codes).nunique().max() > 1
                for codes in (layout.situation_of, layout.alternative_of)
            )
        )

    return [name for k, name in sheet.unused() if is_feature(sheet.peek(k))]


def _situations(
    sheet: Sheet, reading: Reading
) -> tuple[Integers, list[str], list[tuple[Cells, Mask]]]:
    schema, expert, size = reading.schema, reading.options.expert, len(sheet.rows)
    if not schema.key and schema.block is None:
        _guess_situations(sheet, reading)
    if schema.block is not None:
        if size % schema.block:
            raise InputError(f"the {size} rows do not make blocks of {schema.block} (--block)")
        numbers = range(1, size // schema.block + 1)
        return np.arange(size) // schema.block, list(map(str, numbers)), []
    found = keyed(sheet, schema.key)
    if expert is not None and expert not in schema.key:
        both = keyed(sheet, [expert, *schema.key])
        if len(both[1]) >= 1.5 * len(found[1]) and not both[2][0][1].any():
            reading.notes.append(f"{listing(schema.key)} starts afresh for each {expert!r}")
            schema.key = [expert, *schema.key]
            return both
    return found


def _guess_situations(sheet: Sheet, reading: Reading) -> None:
    """The one grouping in which each group has exactly one chosen row."""
    options = reading.options
    if options.choice is not None:
        cells = sheet.use(options.choice)
        marked = cells.flags(BEST_AND_WORST) == 1
        fitting = []
        for name, column in zip(sheet.names, sheet.columns, strict=True):
            values = column.astype(str) if column.dtype == object else column
            codes = pd.factorize(values, use_na_sentinel=False)[0]
            if name and name not in options.features and _has_one_each(codes, marked):
                fitting.append((name, codes))
        if fitting and all((codes == fitting[0][1]).all() for _, codes in fitting):
            reading.schema.key = [fitting[0][0]]
            reading.notes.append(
                f"{fitting[0][0]!r} is taken to tell the situations apart (--situation)"
            )
            return
        block = len(marked) // max(int(marked.sum()), 1)
        if (
            not fitting
            and len(marked) % block == 0
            and _has_one_each(np.arange(len(marked)) // block, marked)
        ):
            reading.schema.block = block
            reading.notes.append(
                f"every {block} rows are taken for a situation (--block, --situation)"
            )
            return
    raise InputError(
        "each feature is a column, and none tells situations apart. For a row per alternative, "
        "name the column that does (--situation), or the rows in each (--block). For a row per "
        "situation, name the alternatives' columns (--column FEATURE:ALTERNATIVE=COLUMN). "
        f"There are {listing(sheet.names)}"
    )


def _has_one_each(groups: Integers, marked: Mask) -> bool:
    return bool(groups.max() + 1 < len(groups) and (np.bincount(groups, marked) == 1).all())
