"""What a model remembers of its table."""

import json
from dataclasses import dataclass, field

from cio import _core
from cio._errors import InputError


@dataclass
class Schema:
    """How columns became features. A model keeps it as its metadata, to read new tables alike."""

    features: list[str]
    chosen: str | None = None
    situation: str | None = None
    alternative: str | None = None
    available: str | None = None
    alternatives: list[str] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)  # the alternatives; the first has none
    levels: dict[str, list[str]] = field(default_factory=dict)  # the first has no feature
    lacking: dict[str, list[str]] = field(default_factory=dict)  # alternatives, by feature
    numbering: dict[str, str] = field(default_factory=dict)  # alternatives, by their code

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
        maps = self.levels, self.lacking, self.numbering
        if not all(isinstance(value, dict) for value in maps):
            return False
        columns = [
            name or "" for name in (self.chosen, self.situation, self.alternative, self.available)
        ]
        lists = [
            self.features,
            self.alternatives,
            self.constants,
            columns,
            list(self.numbering.values()),
        ]
        lists += [*self.levels.values(), *self.lacking.values()]
        return all(
            isinstance(texts, list) and all(isinstance(text, str) for text in texts)
            for texts in lists
        )
