"""Which curves and interactions a table gets."""

import dataclasses
from collections import Counter
from collections.abc import Iterator

import numpy as np

from cio import _core
from cio._curves import CURVED, DECREASING, INCREASING, PAIRED, STRAIGHT
from cio._errors import InputError
from cio._fit import fit
from cio._results import Floats
from cio._tables.choices.layout import NONE
from cio._tables.choices.schema import Schema
from cio._tables.expansion import Input
from cio._tables.names import key, listing, suggestion
from cio._tables.table import ChoiceTable

_MOST_APART = 8  # alternatives that get curves of their own
_MOST_CANDIDATES = 200  # inputs whose pairs are scored
_PIECES = 10

Pair = tuple[Input, Input]


def curve_shapes(
    schema: Schema, curves: list[str] | bool, increasing: list[str], decreasing: list[str]
) -> dict[str, int]:
    """By feature or trait. `curves=True` is all that are numbers."""
    columns = {key(name): name for name in [*schema.features, *schema.traits]}
    shapes = {
        name: CURVED for name in columns.values() if curves is True and name not in schema.levels
    }
    named = [] if isinstance(curves, bool) else curves
    for shape, names in (CURVED, named), (INCREASING, increasing), (DECREASING, decreasing):
        for name in names:
            if key(name) not in columns:
                hint = suggestion(name, columns.values())
                raise InputError(f"{name!r} is to have a curve, and is no feature or trait; {hint}")
            if (column := columns[key(name)]) in schema.levels:
                raise InputError(f"{name!r} holds categories, which can have no curve")
            if shapes.get(column, CURVED) not in (CURVED, shape):
                raise InputError(f"{name!r} cannot be both increasing and decreasing")
            shapes[column] = shape
    return shapes


def refuse_constants(table: ChoiceTable, names: list[str]) -> None:
    for name in map(key, names):
        column = next(c for c in table._schema.shapes if key(c) == name)
        if not _varies(table._plain.column(column)):
            raise InputError(f"{column!r} is constant, so it can have no curve")


def with_curves(table: ChoiceTable) -> ChoiceTable:
    """Takes the knots and the pairs that its schema asks for from these very decisions."""
    inputs = dict(_own_inputs(table))
    curved = _expanded(table, inputs, [])
    if table._schema.pairs == 0:
        return curved
    if table._chosen is None:
        raise InputError("pairs are chosen from the decisions, so they need the chosen column")
    return _expanded(table, inputs, _best_pairs(curved))


def _varies(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return len(known) > 0 and np.ptp(known) > 1e-8 * np.abs(known).max() + 1e-99


def _apart(schema: Schema) -> list[str]:
    """Constants say that the alternatives are of different kinds. Else one curve serves all."""
    return schema.constants if 0 < len(schema.constants) <= _MOST_APART else [""]


def _own_inputs(table: ChoiceTable) -> Iterator[tuple[Input, int]]:
    """With their shapes, in the order of the plain features."""
    schema, entries = table._schema, table._entries
    sides = [*schema.contrasts[1:], *[NONE] * schema.none]
    of_traits = {
        f"{name}[{side}]": Input(name, side) for name in entries.plain.traits for side in sides
    }
    for name in entries.plain.names:
        column = of_traits[name].column if name in of_traits else name
        if column not in schema.shapes:
            yield Input(name), STRAIGHT
            continue
        inputs = (
            [of_traits[name]] if name in of_traits else [Input(name, a) for a in _apart(schema)]
        )
        varied = [one for one in inputs if _varies(entries.values(one))]
        yield from ((one, schema.shapes[column]) for one in varied)
        if not varied:
            yield Input(name), STRAIGHT


def _expanded(table: ChoiceTable, inputs: dict[Input, int], pairs: list[Pair]) -> ChoiceTable:
    shapes = inputs | {one: PAIRED for pair in pairs for one in pair if one not in inputs}
    places = {one: place for place, one in enumerate(shapes)}
    basis = _core.Basis(
        table._entries.items(list(shapes)),
        list(shapes.values()),
        [one.name for one in shapes],
        _PIECES,
        [(places[one], places[other]) for one, other in pairs],
        [f"{one.label} by {other.label}" for one, other in pairs],
        bool(table._schema.constants),
    )
    schema = dataclasses.replace(table._schema, inputs=[*map(list, shapes)], basis=basis.to_json())
    return table._under(schema)


def _candidates(table: ChoiceTable) -> list[Input]:
    """A monotone curve must stay so, and so is in no pair."""
    schema, plain = table._schema, table._plain
    features = [
        name
        for name in plain.names
        if name.partition("=")[0] in schema.features or name in schema.features
    ]
    found = [Input(name) for name in [*features, *plain.traits]]
    found += [Input(name, "", rival) for name in features for rival in _apart(schema) if rival]
    found = [one for one in found if schema.shapes.get(one.column, CURVED) == CURVED]
    found = found if len(found) <= _MOST_CANDIDATES else [one for one in found if not one.rival]
    if len(found) > _MOST_CANDIDATES:
        raise InputError(
            f"pairs are chosen among at most {_MOST_CANDIDATES} features and traits, and there are "
            f"{len(found)}: {listing(one.name for one in found)}"
        )
    return found


def _best_pairs(table: ChoiceTable) -> list[Pair]:
    """By the sum of their scores over the alternatives."""
    entries, candidates = table._entries, _candidates(table)
    pooled = dataclasses.replace(table, experts=None, groups=table.groups or table.experts)
    chances = fit(pooled)._forecast(table._values, table._starts.tolist(), True)[1]
    taken = np.zeros(len(chances))
    taken[table._starts[:-1] + table._decided] = 1
    weights = np.repeat(table._counts, np.diff(table._starts))
    totals: Counter[tuple[int, int]] = Counter()
    members: dict[tuple[int, int], list[Pair]] = {}
    items = entries.items(candidates)
    for side in _apart(table._schema):
        rows = entries.is_of(side) if side else np.ones(len(items), bool)
        if not rows.any():
            continue
        own = np.where([_varies(column) for column in items[rows].T], items[rows], np.nan)
        scores = _core.pair_scores(own, taken[rows], chances[rows], weights[rows])
        for i, j in np.argwhere(np.isfinite(scores)).tolist():
            one, other = (candidates[k]._replace(alternative=side) for k in (i, j))
            is_of_traits = {one.column, other.column} <= entries.plain.traits.keys()
            is_idle = is_of_traits and side == _apart(table._schema)[0]  # the others' contrast
            if not is_idle and one._replace(rival=one.rival or side) != other._replace(
                rival=other.rival or side
            ):
                totals[i, j] += scores[i, j]
                members.setdefault((i, j), []).append((one, other))
    return [pair for best, _ in totals.most_common(table._schema.pairs) for pair in members[best]]
