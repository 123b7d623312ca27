"""What an estimate predicts for a whole table, and for a changed one."""

import dataclasses
from typing import Any

import numpy as np

from cio import _core
from cio._context import as_records
from cio._errors import InputError, InputTypeError
from cio._extras import require
from cio._results import Floats, Integers
from cio._tables.choices.decisions import ranges
from cio._tables.expansion import Plain
from cio._tables.names import key, suggestion
from cio._tables.table import ChoiceTable

_MOST_CELLS = 200_000_000
_STEP = 0.01  # of a feature, relative and to either side


def _forecast(
    estimate: _core.Estimate, table: ChoiceTable, chances: bool
) -> tuple[Integers, Floats]:
    """Each decision's pick, and each row's probability. An expert has its own estimate."""
    if not isinstance(table, ChoiceTable):
        raise InputTypeError(f"table must come from read_choices, not be a {type(table).__name__}")
    table._check_against(estimate)
    members: dict[str, list[int]] = {}
    for position, name in enumerate(table.experts or () if estimate.experts else ()):
        members.setdefault(name, []).append(position)
    if not members:
        picks, found = estimate._forecast(table._values, table._starts.tolist(), chances)
        return np.array(picks, np.intp), found
    own_picks, found = np.zeros(len(table), np.intp), np.zeros(len(table._values))
    for name, positions in members.items():
        sizes = np.diff(table._starts)[positions]
        rows, starts = ranges(table._starts[positions], sizes), [0, *np.cumsum(sizes).tolist()]
        own = estimate.expert(name)._forecast(table._values[rows], starts, chances)
        own_picks[positions], found[rows] = own
    return own_picks, found


def _picks_in(estimate: _core.Estimate, table: ChoiceTable, context: Any) -> Integers:
    table._check_against(estimate)
    rows = as_records(context, len(table))
    choices = np.split(table._values, table._starts[1:-1])
    pairs = zip(choices, rows, strict=True)
    return np.array([np.argmin(values @ estimate.cost_at(row)) for values, row in pairs], np.intp)


def decide(estimate: _core.Estimate, table: ChoiceTable, context: Any) -> Any:
    picks = (
        _forecast(estimate, table, False)[0]
        if context is None
        else _picks_in(estimate, table, context)
    )
    rows = table._starts[:-1] + picks
    names = np.array(table.alternative_names, object)[table._alternatives[rows]]
    return require("pandas", "tables").Series(names, table.situations)


def probabilities(estimate: _core.Estimate, table: ChoiceTable) -> Any:
    shape = len(table), len(table.alternative_names)
    if shape[0] * shape[1] > _MOST_CELLS:
        raise InputError(
            f"{shape[0]} situations by {shape[1]} alternatives are too many for one frame; ask "
            "for a slice of the table, or for each Choice"
        )
    cells, owners = np.zeros(shape), np.repeat(np.arange(len(table)), np.diff(table._starts))
    cells[owners, table._alternatives] = _forecast(estimate, table, True)[1]
    return require("pandas", "tables").DataFrame(cells, table.situations, table.alternative_names)


def _shares(estimate: _core.Estimate, table: ChoiceTable) -> Floats:
    chances = _forecast(estimate, table, True)[1]
    if len(np.unique(table._origins)) < len(table) and (table._schema.rank or table._schema.ties):
        raise InputError(
            "a ranking or a tie is several choices, whose shares mean nothing; read the table "
            "with like=model and without its decisions"
        )
    weights = np.repeat(table._counts, np.diff(table._starts))
    totals = np.bincount(table._alternatives, weights * chances, len(table.alternative_names))
    found: Floats = totals / table._counts.sum()
    return found


def shares(estimate: _core.Estimate, table: ChoiceTable) -> dict[str, float]:
    found = _shares(estimate, table).tolist()
    return dict(zip(table.alternative_names, found, strict=True))


def elasticities(estimate: _core.Estimate, table: ChoiceTable, feature: str) -> Any:
    before, schema = _shares(estimate, table), table._schema
    numbers = {key(n): n for n in [*schema.features, *schema.traits] if n not in schema.levels}
    if key(feature) not in numbers:
        hint = suggestion(str(feature), numbers.values())
        raise InputError(f"{feature!r} is no feature or trait that is a number; {hint}")
    name = numbers[key(feature)]
    sides = [None] if name in schema.traits else table.alternative_names
    if len(sides) > 100:
        raise InputError("elasticities are for at most 100 alternatives; use shares instead")
    rows = []
    for side in sides:
        higher, lower = (
            _shares(estimate, _scaled(table, name, side, 1 + s)) for s in (_STEP, -_STEP)
        )
        rows.append((higher - lower) / (2 * _STEP * np.where(before > 0, before, np.nan)))
    labels = [name if side is None else f"{name}[{side}]" for side in sides]
    return require("pandas", "tables").DataFrame(rows, labels, table.alternative_names)


def _scaled(table: ChoiceTable, name: str, alternative: str | None, factor: float) -> ChoiceTable:
    """With a feature of one alternative, or a trait, times `factor`."""
    plain = table._plain
    values, traits = plain.values.copy(), dict(plain.traits)
    if alternative is None:
        traits[name] = factor * traits[name]
        own = {f"{name}[{side}]" for side in [*table._schema.contrasts, "none"]}
        values[:, [column in own for column in plain.names]] *= factor
    else:
        values[table._entries.is_of(alternative), plain.names.index(name)] *= factor
    return dataclasses.replace(table, _plain=Plain(plain.names, values, traits))._under(
        table._schema
    )
