"""How time and memory grow. Each size runs in a process of its own."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import isolated, timed

import cio
from cio._core import Scenario


def _growth(label: str, work: Callable[..., float], small: Any, large: Any) -> str:
    (time, memory), (more_time, more_memory) = isolated(work, *small), isolated(work, *large)
    return (
        f"{label}: {time:.2f} s to {more_time:.2f} s ({more_time / time:.1f} times), "
        f"{memory:.0f} MB to {more_memory:.0f} MB ({more_memory / memory:.1f} times)"
    )


def _log(count: int, noise: float) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    tables = rng.normal(size=(count, 4, 6))
    return tables, np.argmin(tables @ np.arange(1, 7) + noise * rng.normal(size=(count, 4)), axis=1)


def _fit(count: int, noise: float) -> float:
    tables, actions = _log(count, noise)
    return timed(lambda: cio.fit(zip(map(cio.Choice, tables), actions.tolist(), strict=True)))[0]


def long_logs() -> Iterator[str]:
    """fit, from 100,000 to 1,000,000 choices among 4 with 6 features"""
    for label, noise in ("consistent", 0), ("noisy", 3):
        yield _growth(label, _fit, (100_000, noise), (1_000_000, noise))


def _read_and_fit(path: Path) -> float:
    return timed(
        lambda: cio.fit(cio.read_choices(path, chosen="y", features=list("abcdef"), situation="id"))
    )[0]


def long_tables() -> Iterator[str]:
    """reading and fitting a CSV file, from 100,000 to 1,000,000 rows"""
    with tempfile.TemporaryDirectory() as folder:
        paths = {rows: Path(folder, f"{rows}.csv") for rows in (100_000, 1_000_000)}
        for rows, path in paths.items():
            tables, actions = _log(rows // 4, 3)
            frame = pd.DataFrame(tables.reshape(rows, 6).round(4), columns=list("abcdef"))
            frame.assign(id=np.arange(rows) // 4, y=np.eye(4, dtype=int)[actions].ravel()).to_csv(
                path
            )
        yield _growth("long layout", _read_and_fit, *((path,) for path in paths.values()))


def _learn(dim: int, periods: int) -> tuple[float, float]:
    learner, scenario = cio.Learner(dim), Scenario("choice", dim, 0, 0)
    seconds = timed(lambda: scenario.play([learner], periods))[0]
    return seconds / periods, float(np.degrees(np.arccos(learner.cost @ scenario.true_cost)))


def dimensions() -> Iterator[str]:
    """Learner on 2 d choices among 10, while it still errs in most periods"""
    for dim in 25, 50, 100, 200, 500, 1000:
        (seconds, angle), memory = isolated(_learn, dim, 2 * dim)
        yield (
            f"d = {dim}: {seconds * 1e3:.2f} ms a period, {memory:.0f} MB, "
            f"{angle:.0f} degrees from the true cost"
        )


ALL = [long_logs, long_tables, dimensions]
