"""The proved promises, on many awkward logs."""

from collections import Counter
from collections.abc import Iterator

from joblib import Parallel, delayed

from testbed import promises


def soundness(first: int = 3_000_000, count: int = 20_000) -> Iterator[str]:
    """every promise of the guarantees, on 20,000 logs with ties and lopsided units"""
    seeds = range(first, first + count)
    results = Parallel(n_jobs=-1, batch_size=50)(map(delayed(promises.check), seeds))
    counts: Counter = sum((claims for _, claims in results), Counter())
    broken = [(seed, set(found)) for seed, (found, _) in zip(seeds, results, strict=True) if found]
    yield f"cases that break a promise: {len(broken)} of {count}"
    for promise in sorted({promise for _, found in broken for promise in found}):
        where = [seed for seed, found in broken if promise in found]
        yield f"  {promise}: {len(where)}, as with the seeds {where[:5]}"
    for claim in sorted({key[:2] for key in counts}):
        shares = [
            counts[(*claim, side, True)]
            / max(counts[(*claim, side, True)] + counts[(*claim, side, False)], 1)
            for side in (False, True)
        ]
        yield "{} {}: {:.2%} in like units, {:.2%} in lopsided ones".format(*claim, *shares)


ALL = [soundness]
