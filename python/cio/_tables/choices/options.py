"""What the caller of the reader of choices asked for."""

from dataclasses import dataclass, field

from cio._tables.choices.schema import Recipe, Schema
from cio._tables.files.request import Request
from cio._tables.names import key


@dataclass
class Options(Recipe):
    """As the arguments of `read_choices`, where nothing else is said."""

    situation: list[str] = field(default_factory=list)
    reference: str | None = None
    constants: bool = False
    available: str | None = None
    numbering: dict[str, str] = field(default_factory=dict)  # alternatives, by their code
    categorical: list[str] = field(default_factory=list)
    skip_invalid: bool = False
    known: Schema | None = None
    encoding: str | None = None
    sheet: str | None = None
    finds_features: bool = False  # none were named, nor was it said that there are none

    @property
    def choice(self) -> str | None:
        """The column or stem that holds the decisions."""
        return self.chosen or self.rank

    @property
    def roles(self) -> list[str]:
        """The names of all that is not a feature."""
        names = [self.choice, *self.situation, self.alternative, self.weight, self.expert]
        return [str(name) for name in [*names, self.group, *self.traits] if name is not None]

    def columns_of(self, stem: str) -> dict[str, str]:
        """Those that were named outright, by alternative."""
        parts = (names for other, names in self.columns.items() if key(other) == key(stem))
        return {alternative: name for names in parts for alternative, name in names.items()}

    @property
    def request(self) -> Request:
        named = [name for columns in self.columns.values() for name in columns.values()]
        return Request([*self.roles, *named, *self.features][:60], self.encoding, self.sheet)
