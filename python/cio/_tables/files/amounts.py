"""Numbers that are written with a unit, a currency, or as a time."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._tables.files.cells import Cells, Mask

CLOCK = "minutes, from hours:minutes"
ORDINAL = r"(?i)[0-9]*(?:1st|2nd|3rd|[0-9]th)\b"

# A word before a number is far more often a category, as in "zone 2", so only these are units.
_CURRENCY = (
    r"[A-Z]{0,3}[$\u00a2-\u00a5\u20a0-\u20bf]|(?:[Kk]r|Rs|Rp|S?Fr|z\u0142|K\u010d|Ft|RM|lei)\.?"
    "|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|TRY|RUB"
)
_AMOUNT = re.compile(
    rf"(?P<sign>[+-]?)(?P<before>{_CURRENCY})?\s?(?P<number>[+-]?\.?[0-9](?:[0-9.,'\s]*[0-9])?)\s?"
    r"(?P<after>(?:[^\W\d]|[%\u00b0$\u00a2-\u00a5\u20a0-\u20bf])[^\d\s]{0,14})?"
)
_TIME = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")


def without_unit(cells: Cells, needed: Mask, remedy: str) -> tuple[Cells, str | None]:
    """The bare numbers and their one unit, if most of the `needed` cells have a unit."""
    if cells.values.dtype.kind == "m":
        return replace(cells, values=cells.values.dt.total_seconds() / 60), CLOCK
    if cells.is_numeric:
        return cells, None
    entries = np.flatnonzero(needed)
    sample = [_split(text) for text in cells.texts.iloc[entries[:: 1 + len(entries) // 200]]]
    units = Counter(unit for number, unit in sample if unit or number not in (None, "0"))
    if 2 * (units.total() - units[""]) < max(units.total(), 1):
        return cells, None
    codes, texts = pd.factorize(cells.texts)
    numbers, spellings = zip(*map(_split, texts), strict=True)
    kinds = np.array([_kind(unit) for unit in spellings])[codes]
    telling = needed & np.array([number not in (None, "0") for number in numbers])[codes]
    first = int(np.argmax(needed & (kinds != "") & (telling | ~telling.any())))
    for other in np.flatnonzero(telling & (kinds != kinds[first]))[:1]:
        raise InputError(
            f"{cells.place(other)}: {cells.shown(other)} and {cells.shown(first)} above or beside "
            f"it are in different units; {remedy}"
        )
    bare = [text if number is None else number for text, number in zip(texts, numbers, strict=True)]
    values = pd.Series(np.array(bare, object)[codes], dtype=object)
    return replace(cells, values=values), spellings[codes[first]].rstrip(":")


def is_amount(text: str) -> bool:
    return _split(text)[0] is not None


def is_same_unit(unit: str, other: str) -> bool:
    return _kind(unit) == _kind(other)


def _kind(unit: str) -> str:
    """So that 1 star and 2 stars agree, but not m and ms."""
    return re.sub(r"(?<=\w\w)s?\.?$", "", unit.casefold() if len(unit) > 1 else unit)


def _split(text: str) -> tuple[str | float | None, str]:
    """The number, if there is one, and the unit."""
    if time := _TIME.fullmatch(text):
        minutes = 60 * float(time[1]) + float(time[2]) + float(time[3] or 0) / 60
        return minutes, CLOCK + ":" * bool(time[3])  # 1:30 beside 1:30:00 may be either
    if (amount := _AMOUNT.fullmatch(text)) and not re.match(ORDINAL, text):
        unit = " ".join(filter(None, amount.group("before", "after")))
        return amount["sign"] + amount["number"], unit
    return None, ""
