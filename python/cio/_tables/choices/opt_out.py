"""Rows for "none of these" that a survey tool has filled with a level of their own, such as 0."""

import re

import numpy as np

from cio._tables.choices.layout import Layout
from cio._tables.files.cells import VOID, Cells, Mask, positions
from cio._tables.names import key

_NO_LEVEL = re.compile("0|-1|-?99+|none|no choice|opt.?out")


def find_opt_out(
    layout: Layout, categories: dict[str, Cells], has_constants: bool
) -> dict[str, str]:
    """By feature, the level that stands on those rows and on no others.

    As a level of each feature, it would make their columns redundant. One feature is not redundant
    with itself, but it can be with the constants.
    """
    found: dict[bytes, dict[str, str]] = {}
    for name, cells in categories.items():
        codes, labels = cells.labels()
        for code, label in enumerate(labels if len(labels) > 2 else ()):
            if _NO_LEVEL.fullmatch(key(label)) or key(label) in VOID:
                rows = codes == code
                if layout.total(rows).max() == 1:
                    found.setdefault(rows.tobytes(), {})[name] = label
    for pattern, levels in found.items():
        is_alone = len(levels) == 1
        if not is_alone or (
            has_constants and is_one_alternative(layout, np.frombuffer(pattern, bool))
        ):
            return levels
    return {}


def rows_at(cells: Cells, level: str) -> Mask:
    codes, labels = cells.labels()
    rows: Mask = positions(labels, [level])[codes] == 0
    return rows


def is_one_alternative(layout: Layout, rows: Mask) -> bool:
    return bool((rows == (layout.alternative_of == layout.alternative_of[np.argmax(rows)])).all())
