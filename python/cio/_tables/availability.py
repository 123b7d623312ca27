"""Which alternatives were on offer."""

import numpy as np

from cio._tables.cells import Faults, Mask
from cio._tables.layout import Layout

AVAILABILITY = ("available", "availability", "avail", "av")


def find_offered(layout: Layout, faults: Faults) -> Mask:
    cells = layout.available
    if cells is None:
        return np.ones(len(layout.row_of), bool)
    flags = np.where(cells.absent, 1, cells.flags())
    faults.add(np.isnan(flags) & cells.missing, cells, "the cell is empty")
    faults.add(
        np.isnan(flags), cells, lambda i: f"{cells.shown(i)} is not 0/1, true/false or yes/no"
    )
    offered: Mask = flags == 1
    faults.add(
        layout.total(offered) == 0, cells, "every alternative of its situation is unavailable"
    )
    return offered
