"""Matching names as people write them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_JOINT = r"[_.:\- ]+"
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def tidy(name: object) -> str:
    """Without stray spaces and invisible marks."""
    text = str(name)
    if not text.isascii():
        text = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFC", text))
    return " ".join(text.split())


def key(name: object) -> str:
    """Equal for names that differ only in case, the width of their letters or a final period."""
    text = tidy(name).casefold().translate(_NARROW)
    return text[:-1] if text.endswith(".") and text[-2:-1].isalpha() else text


def words_in(name: str) -> list[str]:
    """Of is_available, IsAvailable or av2, in lower case."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def natural_order(name: str) -> list[tuple[int, str]]:
    """Sorts 2 before 10."""
    parts = re.split("([0-9]+)", name.casefold())
    return [(len(part) if k % 2 else 0, part) for k, part in enumerate(parts)]


def alternative_in(column: str, stem: str) -> str | None:
    """The alternative in a wide column's name, as in price1, priceA, ic.gc, TRAIN_TT or CarTime."""
    word = f"(?i:{re.escape(tidy(stem))})"
    for pattern in (
        rf"{word} ?[(\[](.+)[)\]]",
        f"{word}{_JOINT}(.+)",
        f"(.+?){_JOINT}{word}",
        f"{word}(?<![0-9])([0-9]+)",
        f"{word}(?<=[a-z])([A-Z].*)",
        f"(.*[a-z])(?=[A-Z]){word}",
    ):
        if match := re.fullmatch(pattern, column):
            return match[1]
    return None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not among the `known`."""
    names = [other for other in known if other]
    stems = [part for other in names for part in re.split(f"{_JOINT}|[0-9]+$", other) if part]
    spelled = {key(other): other for other in stems + names if key(other) != key(name)}
    if nearest := difflib.get_close_matches(key(name), spelled, n=1, cutoff=0.5):
        return f"did you mean {spelled[nearest[0]]!r}?"
    return f"there are {listing(names)}"


def listing(names: Iterable[str]) -> str:
    shown = [repr(name[:40]) for name in names]
    return ", ".join(shown[:12] + ["..."] * (len(shown) > 12)) or "none"
