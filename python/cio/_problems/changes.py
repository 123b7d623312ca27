"""The changes from a proposed vector, as a linear term."""

from typing import NamedTuple

import numpy as np

from cio._results import Floats, Integers


class Changes(NamedTuple):
    """The sum of |x - proposed|. That is `signs @ x + constant`, and `inner` ones' slacks."""

    proposed: Floats
    signs: Floats  # 1 where the proposal is at its lower bound, and -1 at its upper
    inner: Integers

    @classmethod
    def of(cls, proposed: Floats, lower: Floats, upper: Floats) -> "Changes":
        signs = np.where(proposed <= lower, 1.0, np.where(proposed >= upper, -1.0, 0.0))
        return cls(proposed, signs, np.flatnonzero(signs == 0))

    @property
    def constant(self) -> float:
        return -float(self.signs @ self.proposed)

    def appended_to(self, rows: Floats, columns: Integers) -> Floats:
        """`rows` of terms with this as the last, and columns for the slacks. x is in `columns`."""
        wider = np.pad(rows, ((0, 1), (0, len(self.inner))))
        wider[-1, columns] = self.signs
        wider[-1, rows.shape[1] :] = 1
        return wider
