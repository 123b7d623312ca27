"""The distance from a vector, as a linear term."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cio._results import Floats, Integers

# In errors from a value. The sum of the distances to these grows as the square does.
_KNOTS = np.arange(-2.0, 3.0)
_WIDEST = 1e4  # ratio of two scales, beyond which solvers fail


class Changes(NamedTuple):
    """`signs @ x + constant`, and `scales @ |x[inner] - targets|`, which takes slack variables."""

    signs: Floats  # for the targets that x cannot pass, since they are at its bounds
    constant: float
    inner: Integers
    targets: Floats
    scales: Floats

    @classmethod
    def of(cls, proposed: Floats, lower: Floats, upper: Floats) -> "Changes":
        """The sum of |x - proposed|."""
        return cls._toward(np.arange(len(lower)), proposed, np.ones(len(lower)), lower, upper)

    @classmethod
    def squared(
        cls,
        values: Floats,
        errors: Floats,
        is_integer: NDArray[np.bool_],
        lower: Floats,
        upper: Floats,
    ) -> "Changes":
        """In straight pieces, a multiple of the sum of ((x - values) / errors)**2.

        An entry without an error does not count.
        """
        noisy = np.flatnonzero(errors > 0)
        places = np.repeat(noisy, len(_KNOTS))
        targets = (values[noisy, None] + errors[noisy, None] * _KNOTS).ravel()
        scales = np.minimum(errors.max() / errors[places], _WIDEST)
        # An integer's target is shared between the whole numbers on either side.
        rest = np.where(is_integer[places], targets % 1, 0)
        whole = np.where(is_integer[places], np.floor(targets), targets)
        scales = np.r_[scales * (1 - rest), scales * rest]
        return cls._toward(np.tile(places, 2), np.r_[whole, whole + 1], scales, lower, upper)

    @classmethod
    def _toward(
        cls, places: Integers, targets: Floats, scales: Floats, lower: Floats, upper: Floats
    ) -> "Changes":
        sides = np.where(targets <= lower[places], 1, np.where(targets >= upper[places], -1, 0))
        signs = np.bincount(places, sides * scales, len(lower)).astype(float)
        is_inner = (sides == 0) & (scales > 0)
        constant = -float((sides * scales) @ targets)
        return cls(signs, constant, places[is_inner], targets[is_inner], scales[is_inner])

    @property
    def pairs(self) -> list[tuple[int, float]]:
        """Each inner place with its target."""
        return list(zip(self.inner.tolist(), self.targets.tolist(), strict=True))

    def appended_to(self, rows: Floats, columns: Integers) -> Floats:
        """`rows` of terms with this as the last, and columns for the slacks. x is in `columns`."""
        wider = np.pad(rows, ((0, 1), (0, len(self.inner))))
        wider[-1, columns] = self.signs
        wider[-1, rows.shape[1] :] = self.scales
        return wider
