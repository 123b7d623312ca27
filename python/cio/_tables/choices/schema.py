"""What a model remembers of its table."""

import json
from dataclasses import dataclass, field
from typing import Any, get_args, get_origin, get_type_hints

from cio import _core
from cio._errors import InputError


@dataclass
class Recipe:
    """The arguments of `read_choices` that a model remembers as they were given."""

    features: list[str] = field(default_factory=list)
    chosen: str | None = None
    rank: str | None = None
    alternative: str | None = None
    weight: str | None = None
    expert: str | None = None
    group: str | None = None
    traits: list[str] = field(default_factory=list)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)  # by stem and alternative
    decimal: str | None = None
    block: int | None = None
    none: bool = False
    ties: bool = False
    blank_unavailable: bool = False


@dataclass
class Schema(Recipe):
    """How columns became features. A model keeps it as its metadata, to read new tables alike."""

    situation: str | list[str] | None = None  # a list for a key of several columns
    available: str | None = None
    alternatives: list[str] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)  # the alternatives; the first has none
    levels: dict[str, list[str]] = field(default_factory=dict)  # the first has no feature
    lacking: dict[str, list[str]] = field(default_factory=dict)  # alternatives, by feature
    numbering: dict[str, str] = field(default_factory=dict)  # alternatives, by their code
    contrasts: list[str] = field(default_factory=list)  # as `constants`, for the traits
    units: dict[str, str] = field(default_factory=dict)  # by feature
    limited: list[str] = field(default_factory=list)  # alternatives with a column of availability
    names_winner: bool = False  # the choice is the name that stands in a side's column
    is_wide: bool | None = None
    shapes: dict[str, int] = field(default_factory=dict)  # of the curves, by feature or trait
    pairs: int = 0
    inputs: list[list[str]] = field(default_factory=list)  # of the curves and pairs
    basis: str = ""  # their knots, in the core's saved form
    opt_out: dict[str, str] = field(default_factory=dict)  # the level that means none, by feature
    opt_out_constant: bool = False  # whether no alternative's constant stands for those rows

    @property
    def key(self) -> list[str]:
        """The columns that tell situations apart."""
        return [self.situation] if isinstance(self.situation, str) else self.situation or []

    @key.setter
    def key(self, names: list[str]) -> None:
        self.situation = names[0] if len(names) == 1 else names or None

    @property
    def meaning(self) -> str:
        """Two tables in which this is equal have the same plain features."""
        parts = [self.features, self.traits, self.constants, self.contrasts, self.levels, self.none]
        return json.dumps(parts, ensure_ascii=False).casefold()

    @classmethod
    def of(cls, model: _core.Model) -> "Schema | None":
        """None for a model that was not fitted to a table and has no feature names."""
        try:
            schema = cls(**json.loads(model.metadata)["table"])
        except (ValueError, TypeError, KeyError, RecursionError):
            return cls(model.feature_names) if model.feature_names else None
        if not schema._is_well_formed():
            raise InputError("the model's description of its table is damaged")
        return schema

    def _is_well_formed(self) -> bool:
        hints = get_type_hints(Schema)
        fits = all(_is_of(getattr(self, name), kind) for name, kind in hints.items())
        fits = fits and self.decimal in (None, ".", ",")
        fits = (
            fits
            and all(len(one) == 3 for one in self.inputs)
            and bool(self.inputs) == bool(self.basis)
        )
        return fits and (self.block is None or 0 < self.block < 2**31)


def _is_of(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is list:
        return isinstance(value, list) and all(_is_of(item, parts[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(_is_of(item, parts[1]) for item in value.values())
    return any(_is_of(value, part) for part in parts) if parts else isinstance(value, kind)
