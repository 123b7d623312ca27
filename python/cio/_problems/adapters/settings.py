"""The parameters that a user has set in a solver, sorted by what they do."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from cio._errors import InputError


class Settings(NamedTuple):
    kept: dict[str, Any]
    limits: dict[str, Any]


class KnownParameters(NamedTuple):
    """Patterns of names, with spaces between them. The first kind that matches counts."""

    solver: str
    dropped: str  # these write files or logs, refer to the user's objective, or are ours to set
    limits: str  # these end a search before its proof
    kept: str  # these change only how the optimum is searched for

    def sort(self, given: Mapping[str, Any]) -> Settings:
        """Refuses any other, since it might change which problem is solved."""
        settings = Settings({}, {})
        for name, value in given.items():
            if _matches(self.dropped, name):
                continue
            if _matches(self.limits, name):
                settings.limits[name] = value
            elif _matches(self.kept, name):
                settings.kept[name] = value
            else:
                raise InputError(
                    f"{self.solver}'s parameter {name!r} is not known to leave the optimum as it "
                    "is; leave it at its default"
                )
        return settings


def _matches(patterns: str, name: str) -> bool:
    return re.fullmatch("|".join(patterns.split()), name) is not None


# Of the solvers whose options are otherwise passed on as they are.
_FILES_AND_CUTOFFS = """
    .*files? logpath log output export write.* w(lp|mps|freemps|glp) solu(tion)?
    cutoff best(obj|bd)stop gapabs mipgapabs allow(ablegap)?
"""


def is_passed_on(option: str) -> bool:
    """Unless it writes a file, or refers to the values of the user's own objective."""
    return not _matches(_FILES_AND_CUTOFFS, option.lower().lstrip("-"))
