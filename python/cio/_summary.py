"""An estimate's summary, for a terminal and for a notebook."""

import json
from dataclasses import dataclass, field
from html import escape


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


@dataclass(frozen=True, repr=False)
class Summary:
    """An estimate in words and in a table. It prints as text, and shows as HTML in a notebook."""

    fit: list[str]
    """Sentences on what was fitted, and how well."""
    header: list[str]
    """Of the table."""
    rows: list[list[str]]
    """One per feature."""
    legend: str
    """How to read the table."""
    notes: list[str]
    """All that should temper one's trust."""
    _text: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: list[str]) -> str:
            return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

        rows = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{tagged("p", self.fit)}'
            f"<table><thead><tr>{tagged('th', self.header)}</tr></thead><tbody>{rows}</tbody>"
            f"</table>{tagged('p', [self.legend])}<ul>{tagged('li', self.notes)}</ul></div>"
        )


def reading_of(metadata: str) -> tuple[list[str], list[str]]:
    """The line on how a model's table was read, if any, and what was assumed in that."""
    try:
        saved = json.loads(metadata)
        lines = [printable(saved["reading"])] if "reading" in saved else []
        return lines, [f"In the table, {printable(note)}." for note in saved["notes"]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return [], []  # the metadata may be any text
