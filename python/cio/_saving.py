"""Opening saved models. Pickles name the functions here, so these names must stay."""

import os
from typing import Any

from cio import _core
from cio._errors import FormatError


def load(path: str | os.PathLike[str]) -> Any:
    """The learner or estimate that `save` wrote to `path`. Loading runs no code."""
    try:
        return _core.load(path)
    except FormatError as error:
        raise FormatError(f"{os.fspath(path)}: {error}") from None


def from_json(text: str) -> Any:
    """The learner or estimate whose `to_json` gave `text`."""
    return _core.from_json(text)


from_json.__module__ = "cio"


def rebuild_problem(cls: Any, native: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """A built-in problem, or an instance of a subclass whose constructor may differ."""
    problem = cls.__new__(cls)
    native.__init__(problem, *args, **kwargs)
    return problem
