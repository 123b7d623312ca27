"""What is said of a whole situation: its weight, its expert and its traits."""

import numpy as np
import pandas as pd

from cio._results import Floats
from cio._tables.choices.faults import Faults
from cio._tables.choices.layout import Layout, Reading
from cio._tables.files.cells import VOID, Cells


def filled(layout: Layout, cells: Cells, faults: Faults) -> Cells:
    """Each entry gets its situation's one value, which a long table need not repeat."""
    if layout.is_wide:
        return cells
    is_blank = cells.missing if cells.is_numeric else (cells.texts == "").to_numpy(bool)
    entries = np.flatnonzero(~is_blank)
    situations, firsts = np.unique(layout.situation_of[entries], return_index=True)
    sources = layout.first_of.copy()
    sources[situations] = entries[firsts]
    sources = sources[layout.situation_of]
    codes = pd.factorize(cells.values if cells.is_numeric else cells.texts)[0]
    faults.add(
        (codes != codes[sources]) & ~cells.missing,
        cells,
        lambda i: (
            f"{layout.subject(i)} must have one value, and has {cells.shown(sources[i])} and "
            f"{cells.shown(i)}"
        ),
    )
    return cells.take(sources)


def find_weights(layout: Layout, cells: Cells, reading: Reading, faults: Faults) -> Floats:
    """One for each situation."""
    cells = filled(layout, cells, faults)
    weights = layout.numbers(cells, reading)
    faults.of_blank(cells.void, cells)
    unusable = ~((weights >= 0) & (weights <= 1e15))
    faults.of_value(unusable, cells, "is not a weight of zero or more")
    return weights[layout.first_of]


def find_experts(layout: Layout, cells: Cells, reading: Reading, faults: Faults) -> list[str]:
    """One for each situation. In a table without choices, a blank or NA is a new expert."""
    cells = filled(layout, cells, faults)
    codes, labels = cells.take(layout.first_of).identifiers()
    codes[np.array([label.lower() in VOID for label in labels] + [False])[codes]] = -1
    if reading.options.choice is not None and reading.options.known is None:
        faults.of_blank(codes[layout.situation_of] < 0, cells, ", so the expert is unknown")
    labels.append("")
    return [labels[code] for code in codes.tolist()]
