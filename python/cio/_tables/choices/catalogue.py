"""A table with a row for each option, and no decisions."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._tables.choices.assembly import assemble_sheet
from cio._tables.choices.options import Options
from cio._tables.choices.roles import check_roles
from cio._tables.files.cells import Cells
from cio._tables.files.notes import Notes
from cio._tables.files.sheet import Sheet, open_sheet
from cio._tables.names import key, tidy, words_in
from cio._tables.table import ChoiceTable

_NOTES = re.compile("(note|remark|comment|description|link|url|name)s?")


@dataclass(frozen=True)
class Catalogue:
    table: ChoiceTable  # of one situation
    names: list[str]
    cells: dict[str, list[str]]  # as they were written, by column


def read_catalogue(source: Any, options: Options, name: str | None) -> Catalogue:
    """Without `options.features`, they are all columns but labels, notes and empty ones."""
    notes = Notes()
    sheet = open_sheet(source, options.request, notes)
    if len(sheet.rows) < 2:
        raise InputError("the table has only one row, so there is nothing to ask")
    given = set(map(key, [*options.features, name or ""]))
    others = {n: sheet.peek(k) for k, n in sheet.unused() if key(n) not in given}
    labels = [column for column, cells in others.items() if _is_label(column, cells)]
    if name is None and (titles := [n for n in labels if _is_distinct(others[n])]):
        name = min(titles, key=lambda column: _is_counter(others[column]))
    features = options.features or [column for column in others if column not in labels]
    if not features:
        raise InputError("no column describes the options; name those that do (--features)")
    if not options.features:
        notes.append(f"the features are {', '.join(features)}; --features overrules that")
    options = replace(options, features=features, block=len(sheet.rows), available="none")
    check_roles(options)
    columns = [sheet.use(column) for column in features]
    # Only these columns go on, so that none of the others can make the table look wide.
    plain = Sheet(features, [cells.values for cells in columns], sheet.rows, sheet.delimiter)
    table = assemble_sheet(plain, options, notes)
    texts = [""] * len(sheet.rows) if name is None else [*map(tidy, sheet.use(name).texts)]
    return Catalogue(
        table,
        [text or f"row {row}" for text, row in zip(texts, sheet.rows, strict=True)],
        {column: cells.texts.tolist() for column, cells in zip(features, columns, strict=True)},
    )


def _is_counter(cells: Cells) -> bool:
    return bool((np.diff(cells.plain_numbers()) == 1).all())


def _is_distinct(cells: Cells) -> bool:
    return cells.texts.nunique() == len(cells.rows) and not cells.void.any()


def _is_label(column: str, cells: Cells) -> bool:
    """Notes, words that never recur, or a column that is called a number of the row."""
    last = (words_in(column) or ["id"])[-1]
    filled = cells.texts[~cells.void]
    if not cells.holds_amounts:
        return filled.is_unique or bool(_NOTES.fullmatch(last))
    return filled.is_unique and last in ("id", "no", "nr", "index", "sku", "code", "name")
