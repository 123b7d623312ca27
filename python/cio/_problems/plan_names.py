"""Which decision the labels in a plan mean.

Labels come back from a file as text, and each tool writes them into names in its own way. So a name
that is not exactly a decision's is compared word by word: ("x", "ann", 3), "x[ann,3]" and
"x_('ann',_3)" all have the words x, ann and 3.
"""

import difflib
import itertools
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cio._errors import InputError

Words = tuple[str, ...]

OTHER = -1  # the place of a variable of the model that is no decision
_SEVERAL = -2
# A hyphen that follows no letter or digit is a minus sign.
_SEPARATORS = re.compile(r"""[\s,_/()\[\]'"]+|(?<=[^\W_])-""")


class Names:
    """`shapes` are those of the decisions, whose entries are numbered in a row. `aliases` are their
    names in the tool, and `others` those of all of the model's variables."""

    def __init__(
        self,
        shapes: Mapping[Hashable, tuple[int, ...]],
        aliases: Sequence[str] = (),
        others: Sequence[str] = (),
        kind: str = "decision",
    ) -> None:
        self.shapes, self.kind = shapes, kind
        self._aliases, self._others = aliases, others

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (self.shapes, self._aliases, self._others, self.kind)

    @cached_property
    def entries(self) -> list[tuple[Hashable, tuple[int, ...]]]:
        """For each place, the decision's name and the index within it."""
        return [(name, index) for name, shape in self.shapes.items() for index in np.ndindex(shape)]

    def label(self, place: int) -> Hashable:
        name, index = self.entries[place]
        return f"{name}{list(index)}" if index else name

    @cached_property
    def starts(self) -> dict[Hashable, int]:
        """The first place of each decision, by its name or its alias."""
        own = {name: k for k, (name, index) in enumerate(self.entries) if not any(index)}
        return {**dict(zip(self._aliases, own.values(), strict=False)), **own}

    def _spellings(self) -> Iterator[dict[Words, int]]:
        """By rising rank: a decision's own name counts before any name in the tool."""
        aliases = dict(zip(self.shapes, self._aliases, strict=False))
        rest = set(self._others) - set(self._aliases)
        tools: dict[Words, int] = dict.fromkeys(map(words_of, rest), OTHER)
        own: dict[Words, int] = {}
        for place, (name, index) in enumerate(self.entries):
            for spellings, spelt in (tools, aliases.get(name, "")), (own, name):
                if (words := words_of((spelt, index))) and spelt != "":
                    spellings[words] = _SEVERAL if words in spellings else place
        yield from (tools, own)

    @cached_property
    def _places(self) -> dict[Words, int]:
        return {words: place for own in self._spellings() for words, place in own.items()}

    @cached_property
    def _exact_others(self) -> frozenset[str]:
        return frozenset(self._others).difference(self.starts)

    @cached_property
    def families(self) -> list[Words]:
        """What a plan may leave off the front of names: "x" of "x[ann,3]" or of "x_ann_3"."""
        found: dict[Words, None] = {}
        alike: dict[str, list[Words]] = {}
        names = [*self.shapes.items(), *zip(self._aliases, self.shapes.values(), strict=False)]
        for name, shape in names:
            if shape or (isinstance(name, str) and "[" in name):
                found[words_of(name if shape else str(name).partition("[")[0])] = None
            elif isinstance(name, str) and len(words := words_of(name)) > 1:
                alike.setdefault(words[0], []).append(words[:-1])
        for group in alike.values():
            shared = itertools.takewhile(lambda own: len(set(own)) == 1, zip(*group, strict=False))
            found |= {group[0][: k + 1]: None for k, _ in enumerate(shared)}
        return [family for family in found if family]

    def place_of(self, path: tuple[Any, ...], family: Words = ()) -> int | None:
        """Of the decision with these labels, or `OTHER`. It is None if the model has no such."""
        if not family:
            for name in [path, *path] if len(path) == 1 else [path]:
                if (place := self.starts.get(name)) is not None and not self.entries[place][1]:
                    return place
            if path and path[0] in self._exact_others:  # or an entry of it, if it is an array
                return OTHER if self._places.get(words_of(path), OTHER) == OTHER else self._at(path)
        return self._at((family, path))

    def _at(self, path: tuple[Any, ...]) -> int | None:
        place = self._places.get(words := words_of(path))
        if place == _SEVERAL:
            raise InputError(
                f"several variables of the model have names like {' '.join(words)!r}; use the "
                f"exact names of the {self.kind}s"
            )
        return place

    def with_labels_from(self, axes: Sequence[Sequence[Any]]) -> NDArray[np.bool_]:
        """Which decisions have a label of each of these axes in their names."""
        found = np.full(len(self.entries), not axes)
        labels = [set(map(words_of, axis)) for axis in axes]
        for words, place in self._places.items() if axes else ():
            runs = {words[i:j] for i, j in itertools.combinations(range(len(words) + 1), 2)}
            if place >= 0 and all(runs & own for own in labels):
                found[place] = True
        return found

    def unknown(self, path: tuple[Any, ...]) -> str:
        """What to say of labels that the model lacks."""
        name = path[0] if len(path) == 1 else path
        known = {" ".join(sorted(words_of(str(own).lower()))): own for own in self.shapes}
        near = difflib.get_close_matches(" ".join(sorted(words_of(str(name).lower()))), known, 1)
        like = known[(near or list(known))[0]]
        return f"{name!r} is no {self.kind} of the model; their names are like {like!r}"


def plain(label: Any) -> Hashable:
    """A tool's variable goes by its name. Comparing it with anything would make a constraint."""
    if isinstance(label, tuple | list):
        return tuple(map(plain, label))
    if isinstance(label, np.generic) and not isinstance(label, np.datetime64):
        return plain(label.item())
    tool = type(label).__module__.partition(".")[0]
    if tool in ("pyomo", "pulp", "ortools", "cvxpy", "gurobipy") or not isinstance(label, Hashable):
        return str(getattr(label, "VarName", label))
    return label


def words_of(label: Any) -> Words:
    if isinstance(label, tuple):
        return tuple(word for part in label for word in words_of(part))
    return _words_in(str(float(label) + 0.0 if _is_fractional_type(label) else label))


def _is_fractional_type(label: Any) -> bool:
    return isinstance(label, Real) and not isinstance(label, int | np.integer)


@lru_cache(maxsize=4096)
def _words_in(text: str) -> Words:
    """A date is the same as its midnight, and 3.0 as 3."""
    text = re.sub(r"(?<=\d{4}.\d\d.\d\d)[ T_]00:00:00(\.0+)?(?![\d.])", "", text)
    return tuple(re.sub(r"^(-?\d+)\.0+$", r"\1", word) for word in _SEPARATORS.split(text) if word)
