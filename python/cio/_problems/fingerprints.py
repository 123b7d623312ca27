"""Hashes of what problems hold, by which a checkpoint knows that one has changed."""

import functools
from collections.abc import Iterable
from typing import Any

import joblib

from cio import _core


def fingerprints(problems: Iterable[Any]) -> list[str]:
    """A black box shows nothing of itself, and gets an empty one."""
    of_network = functools.cache(lambda network: joblib.hash(network._content()))

    def content(problem: Any) -> Any:
        if isinstance(problem, _core.Path):
            return of_network(problem.network), problem.network._numbers(
                [problem.source, problem.target]
            )
        if isinstance(problem, _core.Knapsack | _core.Mdp):
            return problem.__reduce__()[1][2:]  # its arguments, without its class
        return problem._content() if hasattr(problem, "_content") else None

    return ["" if own is None else joblib.hash(own) for own in map(content, problems)]
