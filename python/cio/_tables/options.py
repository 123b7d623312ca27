"""What the caller of `read_choices` asked for."""

from dataclasses import dataclass

from cio._tables.table import Schema


@dataclass(frozen=True)
class Options:
    chosen: str | None
    features: list[str]
    situation: str | None
    alternative: str | None
    constants: bool
    available: str | None
    numbering: dict[str, str]
    categorical: list[str]
    skip_invalid: bool
    known: Schema | None
    decimal: str | None
    encoding: str | None
    sheet: str | None

    @property
    def wanted(self) -> list[str]:
        """The names that a header should hold."""
        names = [self.chosen, self.situation, self.alternative, *self.features]
        return [str(name) for name in names if name is not None]
