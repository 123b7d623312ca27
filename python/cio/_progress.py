"""Progress on standard error, for work that lasts and only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Report = Callable[[str, int, int], None]

_QUIET_SECONDS = 0.5


@contextmanager
def progress() -> Iterator[Report]:
    """Gives a function of a stage's name, the work done, and the total or zero."""
    start = time.monotonic()
    shows = sys.stderr is not None and sys.stderr.isatty()
    bars: dict[str, Any] = {}

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    def report(stage: str, done: int, total: int) -> None:
        if not shows or time.monotonic() - start < _QUIET_SECONDS:
            return
        if stage not in bars:
            from tqdm import tqdm

            close()
            layout = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {elapsed}"
            bars[stage] = tqdm(
                desc=stage, total=total, initial=done, leave=False, bar_format=layout, miniters=0
            )
        bars[stage].update(done - bars[stage].n)

    try:
        yield report
    finally:
        close()
