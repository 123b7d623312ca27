"""Plain results that the extension returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]


class Route(list[int]):
    """Edge indices, which unlike a plain list's cannot be taken for nodes."""

    __slots__ = ()


class Nodes(list[Any]):
    """Nodes, which cannot be taken for edge indices."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Edited:
    """An action that the expert made by changing a proposal, and so holds only to be better."""

    proposed: Any
    """The action that the expert was shown."""
    final: Any
    """What the expert made of it; the same again if it was accepted."""


class Question(list[Any]):
    """The `actions` to show the expert, as a list; if it is empty, `note` says why.

    `gain` is the angle, in radians, by which the answer is expected to turn the weights. Once that
    is small, `settled` says that more answers about this problem would change little.
    """

    def __init__(self, actions: list[Any], gain: float, settled: bool, note: str) -> None:
        super().__init__(actions)
        self.gain = gain
        self.settled = settled
        self.note = note

    def __repr__(self) -> str:
        return super().__repr__() if self else f"<cio.Question without actions: {self.note}>"


def actions_in(worse: Any, like: Any) -> list[Any]:
    """A list may be one action, such as a route. It is several if it is nested deeper than one."""

    def depth(value: Any) -> int:
        if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
            return 1 + (depth(value[0]) if len(value) else 0)
        return 0

    return list(worse) if isinstance(worse, list) and depth(worse) > depth(like) else [worse]


@dataclass(frozen=True, eq=False)
class Certificate:
    """A decision, and what the decisions seen so far prove about it if the expert is optimal."""

    action: Any
    """The action under the current cost."""
    regret_bound: float | None
    """No unit cost that explains those decisions gives it more regret; None if there is none."""
    certain: bool
    """Whether it is optimal under every such cost."""


@dataclass(frozen=True, eq=False)
class Circumcenter:
    """The circumcenter and uncertainty angle of a cone, or an enclosure of them."""

    axis: Floats
    """A unit vector."""
    lower: float
    """No axis has a smaller angle."""
    upper: float
    """No point of the cone is further from `axis`."""
    exact: bool
    """Whether the two agree to 1e-8."""


class Angle(NamedTuple):
    """Bounds, in radians, on how far apart the weights that explain a log are."""

    lower: float
    """Whatever weights are chosen, some of them are at least this far away."""
    upper: float
    """From the estimate's weights, none of them is further."""


class Interval(NamedTuple):
    """An estimate, and the ends of its interval, which may be infinite."""

    value: float
    """The best guess."""
    lower: float
    """The lower end."""
    upper: float
    """The upper end."""


@dataclass(frozen=True)
class Score:
    """How well an estimate predicts a log."""

    accuracy: float
    """The share of its decisions that have the expert's features."""
    log_loss: float | None
    """The mean of minus the log probability of the expert's pick; None without listed ones."""
    count: int
    """Of the observations."""
    distance: float = 0.0
    """The mean distance from the expert's action, in the features' standard deviations."""
    gap: float | None = None
    """What the expert's actions cost beyond the decisions, as a share of what those cost."""
