"""The positions of what the page draws, in percent of a figure's width and height."""

from typing import NamedTuple

import numpy as np

from cio import _core
from cio._curves import Curve
from cio._results import Floats
from cio._summary import printable

_MOST_FACTOR = 30  # an interval that reaches further leaves the figure


class Mark(NamedTuple):
    """A weight with its interval, beside a line of reference."""

    reference: float
    value: float
    lower: float
    upper: float


class CurveFigure(NamedTuple):
    name: str
    line: str
    band: str
    left: str
    right: str
    bottom: str
    top: str


def weight_marks(estimate: _core.Estimate, level: float) -> tuple[dict[str, Mark], str]:
    """By the terms' printable names, and a sentence on how to read them."""
    if estimate._is_diagonal:
        return {}, ""
    slopes = estimate._slopes(None, level)
    names, table = [row[0] for row in slopes], np.array([row[1:4] for row in slopes])
    in_use = {printable(name): w for name, w in (estimate.weights_in_use or {}).items()}
    before = np.array([in_use.get(name, 0) for name in names])
    if (before * table[:, 0] > 0).all():
        table = np.log(np.maximum(table / before[:, None], 1e-300))
        table[:, 1:] = np.sort(table[:, 1:])
        reach = max(np.abs(table[:, 0]).max(), min(np.abs(table).max(), np.log(_MOST_FACTOR)))
        ends = np.array([-1, 1]) * max(reach, np.log(2))
        caption = (
            "The line marks the weight in use. The dot is the new weight and the bar its interval, "
            f"on a scale from 1/{np.exp(ends[1]):.2g} to {np.exp(ends[1]):.2g} times that."
        )
    else:
        table *= np.array([row[4] for row in slopes])[:, None]
        finite = np.append(table[np.isfinite(table)], 0)
        ends = np.array([finite.min(), finite.max()])
        caption = (
            "The line marks zero. The dot is what a usual difference in the term costs, and the "
            "bar its interval."
        )
    places = np.clip(_percent(np.c_[np.zeros(len(table)), table], ends), 0, 100).round(1)
    return {name: Mark(*row) for name, row in zip(names, places.tolist(), strict=True)}, caption


def curve_figure(curve: Curve) -> CurveFigure:
    heights = np.array([curve.values, curve.lower, curve.upper])
    ends = np.array([extreme(heights[np.isfinite(heights)]) for extreme in (np.min, np.max)])
    across = _percent(curve.knots, curve.knots[[0, -1]])
    line, lower, upper = (
        [f"{x:.1f},{y:.1f}" for x, y in zip(across, row, strict=True)]
        for row in 100 - np.clip(_percent(heights, ends), 0, 100)
    )
    labels = (f"{value:.4g}" for value in (*curve.knots[[0, -1]], *ends))
    return CurveFigure(
        printable(curve.name), " ".join(line), " ".join(lower + upper[::-1]), *labels
    )


def _percent(values: Floats, ends: Floats) -> Floats:
    """With a margin at each end."""
    return np.asarray(4 + 92 * (values - ends[0]) / (ends[1] - ends[0] or 1))
