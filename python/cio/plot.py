"""Pictures of regret, weights, roads and knowledge. They need the extra `plot`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import real_array, real_vector
from cio._errors import InputError
from cio._extras import require
from cio._problems.network import Network
from cio._reports import Explanation
from cio._results import Floats
from cio._simulation import Simulation
from cio._summary import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["context", "curves", "explanation", "knowledge_set", "regret", "roads", "weights"]

_FAR_APART = 10  # the ratio of two features' scales beyond which one axis cannot show both


def regret(
    simulations: Simulation | Mapping[str, Simulation | Sequence[Simulation]],
    *,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Cumulative regret over time.

    Args:
        simulations: One, or some by name. Several runs give their mean, within one deviation.
        log: Both axes are logarithmic.
        ax: Where to draw; a new figure by default.
    """
    named = {"regret": simulations} if isinstance(simulations, Simulation) else simulations
    curves = {}
    for name, value in named.items():
        runs = [value] if isinstance(value, Simulation) else list(value)
        if len({len(run.regret) for run in runs}) != 1 or len(runs[0].regret) == 0:
            raise InputError(f"the runs of {name!r} must have one length, and not be empty")
        curves[name] = np.array([run.cumulative_regret for run in runs])
    ax = _axes(ax)
    lines = []
    for values in curves.values():
        periods = np.arange(1, values.shape[1] + 1)
        mean, deviation = values.mean(axis=0), values.std(axis=0)
        lines += ax.plot(periods, mean)
        low, color = np.maximum(mean - deviation, 0), lines[-1].get_color()
        ax.fill_between(periods, low, mean + deviation, color=color, alpha=0.15, linewidth=0)
    means = np.concatenate([np.zeros(0), *(values.mean(axis=0) for values in curves.values())])
    if log and (means > 0).any():
        ax.set(xscale="log", yscale="log", ylim=(means[means > 0].min() / 2, 3 * means.max()))
    ax.set(xlabel="period", ylabel="cumulative regret")
    legend = ax.legend(lines, [""] * len(lines), fontsize="small", loc="upper left")
    for text, name in zip(legend.get_texts(), curves, strict=True):
        text.set(text=str(name), parse_math=False, usetex=False)
    return ax


def weights(
    estimate: _core.Estimate,
    *,
    per: str | int | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Each feature's weight, with its interval. An arrow marks an infinite end.

    A curve shows its mean slope. If the features' units are far apart, each weight is drawn times
    its feature's usual difference, and its own value is written beside it.

    Args:
        estimate: What `fit` returned.
        per: A feature, in whose units the other weights are shown.
        level: Of the intervals.
        ax: Where to draw; a new figure by default.
    """
    slopes = estimate._slopes(per, level)
    names, table = [row[0] for row in slopes], np.array([row[1:4] for row in slopes])
    scales = np.array([row[4] for row in slopes])
    is_rescaled = scales.max() > _FAR_APART * scales.min()
    if is_rescaled:
        names = [f"{name} ({value:.3g})" for name, value in zip(names, table[:, 0], strict=True)]
        table *= scales[:, None]
    reach = np.append(table[np.isfinite(table)], 0)
    margin = 0.08 * (np.ptp(reach) or 1)
    left, right = reach.min() - margin, reach.max() + margin
    values, lower, upper = np.clip(table, left, right).T
    rows = np.arange(len(names))
    ax = _axes(ax, height=min(max(4.8, 1.2 + 0.22 * len(names)), 100))
    ax.axvline(0, color="0.6", linewidth=0.8)
    ax.hlines(rows, lower, upper, color="C0")
    ax.plot(values, rows, "o", color="C0")
    for column, end, marker in (1, left, "<"), (2, right, ">"):
        open_rows = rows[np.isinf(table[:, column])]
        ax.plot(np.full(len(open_rows), end), open_rows, marker, color="C0")
    ax.set_yticks(rows, names, parse_math=False, usetex=False)
    ax.set_ylim(len(names) - 0.5, -0.5)
    unit = per if per is None or isinstance(per, str) else list(estimate.weights)[per]
    quantity = (
        "weight (positive is avoided)" if unit is None else f"weight in units of {printable(unit)}"
    )
    quantity += "\nof a usual difference in each feature" * bool(is_rescaled)
    span = (
        "range of the weights that explain the log"
        if estimate.model == "exact"
        else f"{100 * level:g}% interval"
    )
    ax.set_xlabel(f"{quantity}, with the {span}", parse_math=False, usetex=False)
    return ax


def context(
    model: _core.Estimate | _core.Learner, *, level: float = 0.95, figure: Any = None
) -> list[Axes]:
    """Each effect of the context on a weight, with its interval.

    Factors on weights have one panel, and amounts that are added to weights another.

    Args:
        model: An estimate or a `Learner` that had a context.
        level: Of the intervals.
        figure: Where to draw; a new figure by default.
    """
    if not getattr(model, "context_names", None):
        raise InputError("this model has no context; fit it with `context`")
    effects = model._context_effects(level)
    kinds = sorted({one.is_factor for one in effects}, reverse=True) or [True]
    if figure is None:
        size = 6.4, min(1.2 * len(kinds) + 0.3 * max(len(effects), 2), 100)
        figure = require("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(len(kinds), squeeze=False).ravel())
    for ax, is_factor in zip(panels, kinds, strict=True):
        own = [one for one in effects if one.is_factor == is_factor]
        names = [
            f"{one.feature}, {one.column} "
            + (f"+ {one.step:.3g}" if one.category is None else f"= {one.category}")
            for one in own
        ]
        rows = np.arange(len(own))
        ax.axvline(1 if is_factor else 0, color="0.6", linewidth=0.8)
        ax.hlines(rows, [one.lower for one in own], [one.upper for one in own], color="C0")
        ax.plot([one.value for one in own], rows, "o", color="C0")
        ax.set_yticks(rows, list(map(printable, names)), parse_math=False, usetex=False)
        ax.set_ylim(max(len(own), 1) - 0.5, -0.5)
        quantity = "factor on the weight" if is_factor else "amount added to the weight"
        ax.set_xlabel(f"{quantity}, with the {100 * level:g}% interval", usetex=False)
        if is_factor:
            ax.set_xscale("log", base=2)
            ax.xaxis.set_major_formatter("{x:g}")
    if not effects:
        panels[0].set_title("No effect stands out beyond chance")
    return panels


def curves(
    estimate: _core.Estimate,
    names: Sequence[str] | str | None = None,
    *,
    level: float = 0.95,
    figure: Any = None,
) -> list[Axes]:
    """Each curve with its band, in a panel of its own. All have one scale of cost.

    Args:
        estimate: What `fit` returned.
        names: Of the features to show; by default all that have a curve.
        level: Of the bands.
        figure: Where to draw; a new figure by default.
    """
    chosen = [names] if isinstance(names, str) else names or estimate.curve_names
    if not chosen:
        raise InputError("this estimate has no curves; fit it with `curves`")
    found = [estimate.curve(name, level) for name in chosen]
    rows, columns = (len(found) + 2) // 3, min(len(found), 3)
    size = 1 + 2.8 * columns, 0.4 + 2.2 * rows
    figure = figure or require("matplotlib.pyplot", "plot").figure(None, size, layout="constrained")
    panels: list[Axes] = []
    for place, curve in enumerate(found):
        ax = figure.add_subplot(rows, columns, place + 1, sharey=panels[0] if panels else None)
        ax.fill_between(curve.knots, curve.lower, curve.upper, color="C0", alpha=0.2, linewidth=0)
        ax.plot(curve.knots, curve.values, ".-", color="C0")
        ax.set_xlabel(printable(curve.name), parse_math=False, usetex=False)
        ax.set_ylabel(f"cost, with the {100 * level:g}% band" * (place % 3 == 0))
        panels.append(ax)
    return panels


def explanation(found: Explanation, *, ax: Axes | None = None) -> Axes:
    """What an action costs beyond its rival in each term that differs, with the largest on top.

    Args:
        found: What `Estimate.explain` returned.
        ax: Where to draw; a new figure by default.
    """
    rival = found.rival_terms or found.terms
    excess = {n: w * (found.terms[n] - rival[n]) for n, w in found.weights.items()}
    names = sorted(filter(excess.get, excess), key=lambda name: -abs(excess[name]))[:25]
    ax = _axes(ax)
    ax.axvline(0, color="0.6", linewidth=0.8)
    colors = ["C3" if excess[name] > 0 else "C0" for name in names]
    ax.barh(range(len(names)), [excess[name] for name in names], color=colors)
    labels = [f"{printable(n)}: {found.terms[n]:.4g} for {rival[n]:.4g}" for n in names]
    ax.set_yticks(range(len(names)), labels, parse_math=False, usetex=False)
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)
    first, second = found.summary.header[1:3]
    ax.set_xlabel(f"what the {first} costs beyond the {second}")
    return ax


def roads(
    network: Network,
    cost: ArrayLike,
    positions: Mapping[Hashable, ArrayLike],
    *,
    baseline: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A map of how much longer (avoided) or shorter (sought) each road is under `cost`.

    Args:
        network: The roads. Each is drawn a little to its right, so that both directions show.
        cost: A learned cost.
        positions: Each node's x and y.
        baseline: The cost to compare with. By default it is `cost` without its edge terms, or if
            there are none, without all but its first feature.
        ax: Where to draw.
    """
    learned = real_vector(cost, "cost", network.dim)
    if baseline is None:
        terms = network._graph.terms
        baseline = learned * (np.arange(network.dim) < (network.dim - terms if terms else 1))
    plain = network.lengths(baseline)
    change = network.lengths(learned) - plain
    try:
        points: list[Any] = [positions[node] for ends in network.edges for node in ends]
    except KeyError as error:
        raise InputError(f"node {error.args[0]!r} has no position") from None
    segments = real_array(points, "positions", 2)
    if segments.shape[1] != 2:
        raise InputError(f"a position must be an x and a y, not {segments.shape[1]} numbers")
    segments = segments.reshape(-1, 2, 2)
    segments += 0.06 * np.diff(segments, axis=1)[..., ::-1] * [1, -1]
    limit = np.quantile(abs(change[change != 0]), 0.95) if change.any() else 1.0
    order = np.argsort(abs(change))

    ax = _axes(ax)
    colors = require("matplotlib.colors", "plot")
    lines = require("matplotlib.collections", "plot").LineCollection(
        segments[order],
        array=change[order],
        cmap=colors.LinearSegmentedColormap.from_list("roads", ["#2166ac", "#cccccc", "#b2182b"]),
        norm=colors.Normalize(-limit, limit),
        linewidths=0.6 + 1.8 * np.minimum(abs(change[order]) / limit, 1),
    )
    ax.add_collection(lines)
    ax.autoscale()
    ax.set(aspect="equal", xticks=[], yticks=[])
    label = "change in length: sought below zero, avoided above"
    ax.figure.colorbar(lines, ax=ax, label=label, extend="both", shrink=0.8)
    return ax


def knowledge_set(
    cuts: ArrayLike,
    *,
    cone: _core.EllipsoidalCone | None = None,
    true_cost: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """For three features: the costs with `cuts @ c >= 0`, a cone around them, and the true cost.

    The sphere is seen from above the cone's axis, so that a point's distance from the centre is its
    angle from the axis.

    Args:
        cuts: A row each.
        cone: Without it, the smallest round one is drawn.
        true_cost: It is marked, if it is given.
        ax: Where to draw; a new figure by default.
    """
    rows = real_array(cuts, "cuts", 2)
    if rows.shape[1] != 3 or (cone is not None and len(cone.axis) != 3):
        raise InputError("a knowledge set can be drawn for three features only")
    rows = rows[rows.any(axis=1)]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    turn = np.linspace(0, 2 * np.pi, 361)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    if cone is None:
        cap = _core.circumcenter(rows)
        frame = np.vstack([cap.axis, np.linalg.svd(cap.axis[None])[2][1:]])
        rim = np.degrees(cap.upper) * circle
    else:
        frame = cone.U.T
        rim = _flattened(np.column_stack([np.ones_like(turn), circle * np.sqrt(cone.W)]))
    points = {"axis": (np.zeros(2), "k+")}
    if true_cost is not None:
        points["true cost"] = (
            _flattened((frame @ real_vector(true_cost, "true_cost", 3))[None])[0],
            "C3*",
        )
    extent = np.abs([*rim, *(point for point, _ in points.values())]).max()
    grid = np.linspace(-1.2, 1.2, 401) * max(extent, 1e-9)
    margins = _least_margins(rows @ frame.T, grid)

    ax = _axes(ax)
    ax.contourf(grid, grid, margins, levels=[0, 2], colors=["C0"], alpha=0.4)
    ax.fill([], [], color="C0", alpha=0.4, linewidth=0, label="knowledge set")
    ax.plot(*rim.T, color="C1", label="cone")
    for label, (point, style) in points.items():
        ax.plot(*point, style, markersize=10, label=label)
    ax.set(aspect="equal", xlabel="degrees from the axis", ylabel="degrees from the axis")
    ax.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return ax


def _flattened(points: Floats) -> Floats:
    """The azimuthal equidistant projection about the first axis, in degrees."""
    angle = np.degrees(np.arctan2(np.hypot(points[:, 1], points[:, 2]), points[:, 0]))
    bearing = np.arctan2(points[:, 2], points[:, 1])
    return np.column_stack([angle * np.cos(bearing), angle * np.sin(bearing)])


def _least_margins(rows: Floats, grid: Floats) -> Floats:
    x, y = np.meshgrid(np.radians(grid), np.radians(grid))
    angle = np.hypot(x, y)
    sphere = np.stack([np.cos(angle), x * np.sinc(angle / np.pi), y * np.sinc(angle / np.pi)], -1)
    margins = np.where(angle <= np.pi, 1.0, -1.0)
    for row in rows:
        margins = np.minimum(margins, sphere @ row)
    return margins


def _axes(ax: Axes | None, height: float | None = None) -> Axes:
    if ax is not None:
        return ax
    figure, axes = require("matplotlib.pyplot", "plot").subplots(layout="constrained")
    figure.set_figheight(height or figure.get_figheight())
    found: Axes = axes
    return found
