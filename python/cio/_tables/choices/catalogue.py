"""A table with a row for each option, and no decisions."""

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
from cio._tables.names import key, words_in
from cio._tables.table import ChoiceTable


@dataclass(frozen=True)
class Catalogue:
    table: ChoiceTable  # of one situation
    names: list[str]
    cells: dict[str, list[str]]  # as they were written, by column


def read_catalogue(source: Any, options: Options, name: str | None) -> Catalogue:
    """Without `options.features`, they are all columns but those that only label the rows."""
    notes = Notes()
    sheet = open_sheet(source, options.request, notes)
    if len(sheet.rows) < 2:
        raise InputError("the table has only one row, so there is nothing to ask")
    given = set(map(key, options.features))
    others = [column for column in sheet.names if column and key(column) not in given]
    labels = [column for column in others if _is_label(column, sheet.use(column))]
    if name is None and labels:
        name = min(labels, key=lambda column: _is_counter(sheet.use(column)))
    features = options.features or [
        column for column in others if column not in labels and key(column) != key(name)
    ]
    if not features:
        raise InputError("no column describes the options; name those that do (--features)")
    if not options.features:
        notes.append(f"the features are {', '.join(features)}; --features overrules that")
    options = replace(options, features=features, block=len(sheet.rows))
    check_roles(options)
    columns = [sheet.use(column) for column in features]
    # Only these columns go on, so that none of the others can make the table look wide.
    plain = Sheet(features, [cells.values for cells in columns], sheet.rows, sheet.delimiter)
    table = assemble_sheet(plain, options, notes)
    if len(table._values) < len(sheet.rows):
        raise InputError("a column says that some options are unavailable; leave those rows out")
    texts = [""] * len(sheet.rows) if name is None else sheet.use(name).texts.tolist()
    return Catalogue(
        table,
        [text or f"row {row}" for text, row in zip(texts, sheet.rows, strict=True)],
        {column: cells.texts.tolist() for column, cells in zip(features, columns, strict=True)},
    )


def _is_counter(cells: Cells) -> bool:
    return bool((np.diff(cells.plain_numbers()) == 1).all())


def _is_label(column: str, cells: Cells) -> bool:
    """Words that differ in each row, or a column that is called a number of the row."""
    if cells.texts.nunique() < len(cells.rows):
        return False
    words = words_in(column)
    if not words or words[-1] in ("id", "no", "nr", "index", "sku", "code", "name"):
        return True
    is_amount = cells.texts.str.match(r"([A-Z]{3} )?[^A-Za-z0-9]{0,3}[0-9]")
    return bool(is_amount.mean() <= 0.5)
