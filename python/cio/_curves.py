"""Costs that curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import has
from cio._errors import InputError
from cio._labels import labels_of
from cio._results import Floats
from cio._tables.names import suggestion

if TYPE_CHECKING:
    from cio._log import Log

# As in the core's CurveShape.
CURVED, INCREASING, DECREASING, STRAIGHT, PAIRED = range(5)

Features = Sequence[str | int] | str


class Curves:
    """Lets a cost curve in each feature of an item, as a broken line with knots at quantiles.

    The cost stays linear in its weights, so any solver serves: `transform` each item before any
    sum, and pass this to `fit` as `curves`. Each curve is zero at zero, and beyond the sample it
    goes on with its mean slope.

    Args:
        sample: A row for each of some items, as an array or a data frame.
        increasing: The features, by name or position, in which the cost can only rise.
        decreasing: Those in which it can only fall.
        straight: Those that get no curve.
        pairs: Each two of these features also get an interaction.
        pieces: Of a curve, at most.
        feature_names: A name per column. A frame brings its own.
    """

    def __init__(
        self,
        sample: ArrayLike,
        *,
        increasing: Features = (),
        decreasing: Features = (),
        straight: Features = (),
        pairs: Sequence[tuple[str | int, str | int]] = (),
        pieces: int = 10,
        feature_names: Sequence[str] | None = None,
    ) -> None:
        self._labels = labels_of(sample) if has(sample, "columns") else []
        rows = self._rows(sample, "sample")
        if rows.ndim != 2:
            raise InputError(f"sample must have a row for each item, got the shape {rows.shape}")
        given = self._labels if feature_names is None else list(feature_names)
        names = given or [f"x{j}" for j in range(rows.shape[1])]
        if len(set(names)) != rows.shape[1]:
            raise InputError(f"feature_names must be {rows.shape[1]} distinct names")
        shapes = [CURVED] * len(names)
        for shape, features in enumerate([increasing, decreasing, straight], INCREASING):
            for j in _positions(features, names):
                if shapes[j] not in (CURVED, shape):
                    raise InputError(f"{names[j]!r} is given two shapes")
                shapes[j] = shape
        both = [tuple(_positions(pair, names)) for pair in pairs]
        if any(len(pair) != 2 for pair in both):
            raise InputError("pairs must hold two features each")
        for j in (j for pair in both for j in pair if shapes[j] in (INCREASING, DECREASING)):
            raise InputError(f"{names[j]!r} cannot be monotone and in a pair")
        self._basis = _core.Basis(rows, shapes, names, pieces, both, [], False)

    @classmethod
    def _of(cls, text: str, labels: Sequence[str] = ()) -> "Curves":
        curves = cls.__new__(cls)
        curves._basis, curves._labels = _core.Basis.from_json(text), list(labels)
        return curves

    @property
    def feature_names(self) -> list[str]:
        """Of the transformed features. A curve's pieces are numbered, as in `price:3`."""
        return self._basis.feature_names

    @property
    def dim(self) -> int:
        """The number of transformed features."""
        return len(self.feature_names)

    def transform(self, items: ArrayLike) -> Floats:
        """The features of `items`, of any shape, whose last axis holds each item's own."""
        rows = self._rows(items, "items")
        if rows.ndim == 0 or rows.shape[-1] != self._basis.inputs:
            raise InputError(
                f"each item must have {self._basis.inputs} features, got the shape {rows.shape}"
            )
        flat = self._basis.transform(rows.reshape(-1, rows.shape[-1]))
        return flat.reshape(*rows.shape[:-1], flat.shape[1])

    def _rows(self, items: Any, name: str) -> Floats:
        """A frame's columns are taken by their labels."""
        labels = labels_of(items) if has(items, "columns") or hasattr(items, "iloc") else []
        for label in labels:
            if self._labels and label not in self._labels:
                continue
            if (
                getattr(items[label], "to_numpy", None)
                and items[label].to_numpy().dtype.kind in "OUS"
            ):
                raise InputError(f"{label!r} holds text, which can have no curve")
        if labels and self._labels:
            for label in (label for label in self._labels if label not in labels):
                raise InputError(f"{name} has no column {label!r}; {suggestion(label, labels)}")
            items = items[self._labels]
        rows = _core.as_array(items, name)
        if np.isnan(rows).any():
            raise InputError(f"{name} holds NaN")
        return rows

    def __reduce__(self) -> tuple[Any, ...]:
        return Curves._of, (self._basis.to_json(), self._labels)

    def __repr__(self) -> str:
        return f"<cio.Curves from {self._basis.inputs} features to {self.dim}>"


def curves_of_items(
    log: "Log", prior: _core.Prior | None, names: Sequence[str], *, is_curved: bool, pairs: int
) -> Curves:
    """For `fit`. They take the place of the `prior`, whose signs make them monotone."""
    signs = np.zeros(log.core.dim) if prior is None else _core.signs_of(prior)
    if signs is None or len(signs) != log.core.dim:
        raise InputError(
            f"with curves=True or pairs, the prior must be of signs, one for each of the "
            f"{log.core.dim} features; for any other, make a cio.Curves and a prior on its pieces"
        )
    if not is_curved and signs.any():
        raise InputError("pairs can change a weight's sign, so with a prior they need curves=True")
    free = CURVED if is_curved else STRAIGHT
    shapes = [(free, INCREASING, DECREASING)[int(sign)] for sign in signs]
    return Curves._of(log.core.curves(shapes, names, pairs, log.weights).to_json())


def _positions(features: Features, names: list[str]) -> list[int]:
    found = []
    for feature in [features] if isinstance(features, str | int) else features:
        if isinstance(feature, str) and feature not in names:
            raise InputError(f"there is no feature {feature!r}; {suggestion(feature, names)}")
        if not isinstance(feature, str) and feature not in range(len(names)):
            raise InputError(f"a feature's position must be below {len(names)}, got {feature!r}")
        found.append(names.index(feature) if isinstance(feature, str) else int(feature))
    return found


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted curve, on the scale of the estimate's intervals, with the mean zero over its knots.

    Call it for its values elsewhere.
    """

    name: str
    """Of its feature."""
    knots: Floats
    """Ascending values of the feature."""
    values: Floats
    """The cost at each."""
    lower: Floats
    """The band's lower edge at each."""
    upper: Floats
    """Its upper edge."""

    def __call__(self, feature: ArrayLike) -> Floats:
        x = np.asarray(feature, float)
        slope = (self.values[-1] - self.values[0]) / (self.knots[-1] - self.knots[0])
        beyond = x - x.clip(self.knots[0], self.knots[-1])
        values: Floats = np.interp(x, self.knots, self.values) + slope * beyond
        return values
