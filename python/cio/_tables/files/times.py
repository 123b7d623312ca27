"""Times of day and dates, as seconds."""

import re

import numpy as np
import pandas as pd

from cio._results import Floats

DAY = 86_400

_CLOCK = re.compile(
    r"(?:([0-9]{1,5}) days?,? )?([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
    r"\s?(?:([ap])\.?m\.?)?",
    re.I,
)
_SPELLED_DATE = r"(?:[0-9]{1,2}[ -][A-Za-z]{3,9}|[A-Za-z]{3,9} [0-9]{1,2}),?[ -][0-9]{4}"
_LOCAL_DATE = r"^([0-9]{1,2})[./-]([0-9]{1,2})[./-]((?:[0-9]{2}){1,2})(?:[ ,T]+(.+))?$"


def times_of_day(texts: "pd.Series[str]") -> Floats:
    """NaN for any other text. As in GTFS, the hours may pass 24."""
    codes, distinct = pd.factorize(texts)
    return np.array([_seconds(text) for text in distinct])[codes]


def _seconds(text: str) -> float:
    if (match := _CLOCK.fullmatch(text)) is None:
        return np.nan
    days, hours, minutes, seconds = (
        float(part.replace(",", ".")) for part in match.groups("0")[:4]
    )
    if match[5]:
        hours = hours % 12 + 12 * (match[5] in "pP")
    return days * DAY + hours * 3600 + minutes * 60 + seconds


def moments(texts: "pd.Series[str]") -> list[Floats]:
    """Read as ISO, with the month's name, day first, and month first; NaN where that fails."""
    found = [_since_epoch(texts.where(texts.str.match("[0-9]{4}[-/0-9]"), ""))]
    if np.isnan(found[0]).any():
        found.append(_since_epoch(texts.where(texts.str.match(_SPELLED_DATE), ""), "mixed"))
        parts = texts.str.extract(_LOCAL_DATE).fillna("")
        year = parts[2].where(parts[2].str.len() == 4, "20" + parts[2])
        clock = times_of_day(parts[3].where(parts[3] != "", "0:00"))
        for day, month in (0, 1), (1, 0):
            dates = year + "-" + parts[month].str.zfill(2) + "-" + parts[day].str.zfill(2)
            found.append(_since_epoch(dates) + clock)
    return found


def _since_epoch(texts: "pd.Series[str]", form: str = "ISO8601") -> Floats:
    times = pd.to_datetime(texts.str.removesuffix(" UTC"), format=form, utc=True, errors="coerce")
    return np.asarray((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), np.float64)
