"""Large models of other tools, which a fit solves in parts."""

import sys
import time
from collections.abc import Iterator

import numpy as np

import cio
from testbed.support import ROOT, data_file


def _error(weights, wanted):
    """The usual factor by which a weight is off, whatever their common scale."""
    return np.exp(np.std([np.log(weights[name] / wanted[name]) for name in wanted]))


def _mended(log, in_use, wanted, max_solves=15) -> tuple[str, float]:
    start = time.perf_counter()
    estimate = cio.fit(log, prior=cio.Prior.around(in_use), max_solves=max_solves)
    seconds, unit = time.perf_counter() - start, next(iter(wanted))
    spans = estimate.trade_offs(unit, 0.9)
    held = [
        spans[name].lower <= wanted[name] / wanted[unit] <= spans[name].upper
        for name in wanted
        if name != unit
    ]
    return (
        f"{_error(estimate.weights, wanted):.2f} in {seconds:.0f} s; 90% intervals hold "
        f"{sum(held)} of {len(held)} ratios"
    ), seconds


def real_wards() -> Iterator[str]:
    """the factor by which the weights are off, after three rosters and 15 solves"""
    sys.path.append(str(ROOT / "examples"))
    import real_wards as wards

    for name in "n005w4", "n012w8":
        log = wards.read_log(data_file("wards", f"{name}.json"))
        for seed in range(4):
            in_use = wards.weights_in_use(seed)
            line = _mended(log, in_use, wards.OFFICIAL)[0]
            yield f"{name}: from {_error(in_use, wards.OFFICIAL):.2f} to {line}"


def power_plants() -> Iterator[str]:
    """the same for three plans of 20 plants in 48 hours, beside whole solves in the same time"""
    from testbed.power_plants import WANTED, plan_of, problem_of

    for seed in range(4):
        days, rng = range(100 + 3 * seed, 103 + 3 * seed), np.random.default_rng(seed)
        plans = [plan_of(day) for day in days]
        in_use = {name: weight * rng.lognormal(0, 0.9) for name, weight in WANTED.items()}

        def log(days=days, plans=plans, **options):
            return [(problem_of(day, **options), x) for day, x in zip(days, plans, strict=True)]

        line, seconds = _mended(log(time_limit=10), in_use, WANTED)
        whole = _mended(log(time_limit=seconds / 15, parts=False), in_use, WANTED)[0]
        yield f"from {_error(in_use, WANTED):.2f}: in parts {line}; whole {whole}"


ALL = [real_wards, power_plants]
