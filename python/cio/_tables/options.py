"""What the caller of a reader asked for."""

from dataclasses import dataclass, field

from cio._tables.schema import Schema


@dataclass(frozen=True)
class Options:
    chosen: str | None = None
    features: list[str] = field(default_factory=list)
    situation: str | None = None
    alternative: str | None = None
    constants: bool = False
    available: str | None = None
    numbering: dict[str, str] = field(default_factory=dict)
    categorical: list[str] = field(default_factory=list)
    skip_invalid: bool = False
    known: Schema | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    trims: bool = False  # leaves out rows of units, totals and footnotes

    @property
    def wanted(self) -> list[str]:
        """Enough of the names that a header should hold to know it by."""
        names = [self.chosen, self.situation, self.alternative, *self.features]
        return [str(name) for name in names if name is not None][:30]
