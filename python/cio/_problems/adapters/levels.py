"""Weights in levels, such as hard, medium and soft, which no solver resolves in one run."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cio._results import Floats

# Between the largest and the smallest term of one run. Solvers' tolerances are about 1e-9 of the
# largest, which leaves five digits for the smallest.
_WIDEST = 1e4
_BEYOND_REACH = 1e7


class Stage(NamedTuple):
    weights: Floats
    unit: float  # by which those were divided, so that the largest term has the size one
    held: tuple[Floats, ...]


def stages_of(weights: Floats, sizes: Floats, is_curved: NDArray[np.bool_]) -> list[Stage]:
    """The runs that minimise the weighted sum of terms whose coefficients have these `sizes`.

    Each run minimises all that is left, so a lower term can still outweigh a higher one. The terms
    above the widest step that the run resolves are then held at their sum, and leave the objective.
    A curved term cannot be held, since that would leave a single point. If the next level is beyond
    the run's reach, a last run has the two closer together.
    """
    stages: list[Stage] = []
    held: tuple[Floats, ...] = ()
    while True:
        strengths = np.abs(weights) * sizes
        falling = -np.sort(-strengths[strengths > 0])
        unit = float(falling[0]) if len(falling) else 1.0
        stages.append(Stage(weights / unit, unit, held))
        resolved = np.count_nonzero(falling * _WIDEST >= unit)
        if resolved == len(falling):
            return stages
        steps = falling[:resolved] / falling[1 : resolved + 1]
        is_top = strengths >= falling[steps.argmax()]
        if is_curved[is_top].any():
            if steps.max() > _BEYOND_REACH:
                closer = np.where(is_top, 1, steps.max() / _WIDEST)
                stages.append(Stage(closer * weights / unit, unit, held))
            return stages
        held, weights = (*held, is_top * weights / unit), ~is_top * weights
