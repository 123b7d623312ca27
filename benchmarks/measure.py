"""Clocks and memory."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def fastest(*works: Callable[[], Any], repeats: int = 5) -> list[float]:
    """The least time of each. They take turns, so that a busy moment favours none."""
    rounds = [[timed(work)[0] for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def isolated(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result of `work` in a new process, and the megabytes by which that grew (on Linux)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_growth, work, *arguments).result()


def _with_growth(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    before = _megabytes("VmRSS:")
    return work(*arguments), _megabytes("VmHWM:") - before


def _megabytes(field: str) -> float:
    status = Path("/proc/self/status")
    return (
        int(status.read_text().split(field)[1].split()[0]) / 1024
        if status.exists()
        else float("nan")
    )
