"""Reading cells as labels, flags and numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.names import key, tidy

Mask = NDArray[np.bool_]

FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y", "wahr", "vrai", "ja", "oui"], 1.0)
FLAGS |= dict.fromkeys(["0", "false", "f", "no", "n", "falsch", "faux", "nein", "non"], 0.0)
MARKS = FLAGS | dict.fromkeys("x*\u00d7\u2713\u2714", 1.0)
"""What may mark a choice."""
BEST_AND_WORST = MARKS | dict.fromkeys(["+1", "best", "most"], 1.0)
BEST_AND_WORST |= dict.fromkeys(["-1", "\u22121", "worst", "least"], -1.0)
_MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "."]
VOID = [*_MISSING, "-", "--", "\u2013", "\u2014", "?"]
"""What stands for no value among numbers. A dash may be a category."""


def _number_pattern(point: str, group: str) -> str:
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}' \u00a0\u202f\u2019][0-9]{{3}})+)"
    return f"[+-]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][+-]?[0-9]+)?"


NUMERAL = r"([A-Z]{3} |[A-Z]{1,2}\$)?[^A-Za-z0-9]{0,3}[0-9]"
SCIENTIFIC = re.compile(r"-?[0-9]([.,][0-9]+)?[eE]\+[0-9]+")
_WHOLE_NUMBER = re.compile("(-?[0-9]+)[.,]00?")
_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


@dataclass
class Cells:
    """A cell for each entry, which is one alternative in one situation."""

    values: "pd.Series[Any]"
    rows: Integers
    column_of: Callable[[int], str]
    absent: Mask  # the wide table has no such column for the entry's alternative

    @classmethod
    def of(cls, values: "pd.Series[Any]", rows: Integers, name: str) -> "Cells":
        return cls(values, rows, lambda _: name, np.zeros(len(rows), bool))

    def take(self, entries: Integers) -> "Cells":
        return Cells(
            self.values.take(entries).reset_index(drop=True),
            self.rows[entries],
            lambda entry: self.column_of(entries[entry]),
            self.absent[entries],
        )

    def place(self, entry: int) -> str:
        return f"row {self.rows[entry]}, column {self.column_of(entry)!r}"

    def shown(self, entry: int) -> str:
        return repr(str(self.values.iloc[entry])[:40])

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "fiub"

    @cached_property
    def texts(self) -> "pd.Series[str]":
        texts = self.values.astype(str).where(self.values.notna(), "")
        return texts.str.strip(" \t\r\n\u00a0\u200b\ufeff").str.replace("\u2212", "-")

    @cached_property
    def missing(self) -> Mask:
        if self.is_numeric:
            return self.values.isna().to_numpy(bool)
        return self.texts.str.lower().isin(_MISSING).to_numpy(bool)

    @cached_property
    def void(self) -> Mask:
        """Missing, if the cells are numbers."""
        if self.is_numeric:
            return self.missing
        return self.texts.str.lower().isin(VOID).to_numpy(bool)

    @property
    def holds_amounts(self) -> bool:
        """Whether most filled cells are flags or start like a number, however badly written."""
        if self.is_numeric:
            return not self.void.all()
        texts = self.texts[~self.void].iloc[:1000]
        return bool((texts.str.match(NUMERAL) | texts.str.lower().isin(FLAGS)).mean() > 0.5)

    def no_value(self, entry: int) -> str:
        is_empty = self.take(np.array([entry])).texts.iloc[0] == ""
        return "the cell is empty" if is_empty else f"{self.shown(entry)} is no value"

    def labels(self, *, fold: bool = True) -> tuple[Integers, list[str]]:
        """A code per entry, -1 where it is blank, and the labels in order of first appearance."""
        try:
            codes, uniques = pd.factorize(self.values)
        except TypeError:  # lists and the like
            codes, uniques = pd.factorize(self.texts)
        if pd.api.types.is_integer_dtype(self.values):  # nothing to tidy or to merge
            return codes, list(map(str, uniques.tolist()))
        merged: dict[str, int] = {"": -1}
        names: list[str] = []
        recoded = []
        for label in map(_label, uniques.tolist()):
            code = merged.setdefault(folded := key(label) if fold else label, len(names))
            if code == len(names):
                names.append(label)
            elif fold and label and label.casefold() == folded != names[code].casefold():
                names[code] = label  # the plain spelling, whichever came first
            recoded.append(code)
        return np.array([*recoded, -1])[codes], names

    def identifiers(self, *, fold: bool = False) -> tuple[Integers, list[str]]:
        """As `labels`, but it refuses a number that has lost digits and may stand for several."""
        codes, names = self.labels(fold=fold)
        if self.values.dtype.kind in "iub":
            return codes, names
        if self.values.dtype.kind == "f":
            kind: Any = getattr(self.values.dtype, "numpy_dtype", self.values.dtype)
            rounded = abs(self.numbers(".", ".")) >= 2.0 ** (np.finfo(kind).nmant + 1)
        else:
            rounded = np.array([*map(_is_rounded, names), False])[codes]
            rounded |= abs(self._stored_floats) >= 1e15  # the digits that a spreadsheet keeps
        for entry in np.flatnonzero(rounded)[:1].tolist():
            raise InputError(
                f"{self.place(entry)}: {self.shown(entry)} is an identifier that has been rounded, "
                "as by a spreadsheet or a column of floats; keep the column as text or integers"
            )
        return codes, names

    def flags(self, meanings: dict[str, float] = FLAGS) -> Floats:
        """1 or 0, and NaN for anything else."""
        codes, names = self.labels()
        return np.array([meanings.get(key(name), np.nan) for name in [*names, ""]])[codes]

    @property
    def _stored_floats(self) -> Floats:
        """NaN for all cells but the floats among other objects."""
        if self.values.dtype != object:
            return np.full(len(self.values), np.nan)
        return np.array([x if isinstance(x, float) else np.nan for x in self.values])

    @cached_property
    def _stored(self) -> Floats:
        """The cells that are numbers already, as a workbook's may be among text; else NaN."""
        if self.values.dtype != object:
            return np.full(len(self.values), np.nan)
        kinds = float, np.floating, Decimal
        return np.array([float(x) if isinstance(x, kinds) else np.nan for x in self.values])

    @cached_property
    def _readable(self) -> dict[str, Mask]:
        """Which texts are numbers under each decimal mark."""
        return {
            mark: self.texts.str.fullmatch(pattern).to_numpy(bool) & np.isnan(self._stored)
            for mark, pattern in _NUMBERS.items()
        }

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that these cells show; none if all could be read either way."""
        if self.is_numeric:
            return None
        point, comma = self._readable["."], self._readable[","]
        points, commas = (point & ~comma).sum(), (comma & ~point).sum()
        return None if points == commas == 0 else ".,"[int(commas > points)]

    def _marked(self, mark: str) -> Mask:
        """The numbers that are written with `mark`."""
        return self._readable[mark] & self.texts.str.contains(mark, regex=False).to_numpy(bool)

    def _may_mark_thousands(self, mark: str) -> bool:
        """As in 1.800 beside 400. Whatever wrote decimals would have written 1.8, or 400.000."""
        marked = self._marked(mark)
        if not marked.any():
            return False
        bare = self.texts[self._readable[mark] & ~marked].str.lstrip("+-0")
        if not any(bare):
            return False
        return bool(self.texts[marked].str.endswith("0").any() or max(map(len, bare)) == 3)

    def plain_numbers(self) -> Floats:
        """Under the likelier decimal mark, with no question asked."""
        return self.numbers(self.decimal_mark or ".", ".")

    def numbers(self, mark: str | None, usual: str, notes: list[str] | None = None) -> Floats:
        """NaN for what is not a number. Without a `mark`, only the file's `usual` one may occur."""
        if self.is_numeric:
            return self.values.to_numpy(float, na_value=np.nan, copy=True)
        readable = self._readable[mark or usual]
        texts = self.texts.where(readable, "nan")
        if mark is None:
            mark, other = usual, "," if usual == "." else "."
            doubtful = other if texts.str.contains(other, regex=False).any() else mark
            if doubtful == other or self._may_mark_thousands(mark):
                entry = int(np.argmax(texts.str.contains(doubtful, regex=False)))
                raise InputError(
                    f"{self.place(entry)}: {self.shown(entry)} is ambiguous, since {doubtful!r} "
                    "may mark decimals or thousands; state the decimal mark (--decimal)"
                )
            if notes is not None and (marked := self._marked(mark)).any():
                place = self.place(int(np.argmax(marked)))
                notes.append(f"{place}: the {mark!r} is taken to mark decimals (--decimal)")
        if mark == ",":
            texts = texts.str.replace(".", "", regex=False).str.replace(",", ".")
        texts = texts.str.replace("[,' \u00a0\u202f\u2019]", "", regex=True)
        return np.where(readable, np.array(texts.tolist(), float), self._stored)


def shared_decimal_mark(columns: Iterable[Cells]) -> str | None:
    """The one mark that these columns show, if they agree."""
    marks = {cells.decimal_mark for cells in columns} - {None}
    return marks.pop() if len(marks) == 1 else None


def _label(value: object) -> str:
    """So that 2, 2.0 and "2,0" are one label."""
    text = tidy(value)
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text


def _is_rounded(label: str) -> bool:
    """R writes 100000 as 1e+05, but only a spreadsheet or a float shortens twelve digits."""
    return bool(SCIENTIFIC.fullmatch(label)) and float(label.replace(",", ".")) >= 1e11


def positions(names: Sequence[str], among: Sequence[str]) -> Integers:
    """Where each name is `among` others, or -1; and one more -1, for the code of a blank."""
    index = {key(name): position for position, name in enumerate(among)}
    return np.array([index.get(key(name), -1) for name in names] + [-1])
