"""Every proved promise holds on awkward logs. `benchmarks/soundness.py` tries many more."""

import pytest

import promises


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_no_promise_is_broken_and_decisions_are_still_certified(first):
    broken, certain, doubtful = {}, 0, 0
    for seed in range(first, first + 100):
        found, counts = promises.check(seed)
        broken |= {seed: found} if found else {}
        certain += sum(counts["fit", "is certain", side, True] for side in (False, True))
        doubtful += sum(counts["fit", "is certain", side, False] for side in (False, True))
    assert broken == {}
    assert certain > 0.4 * (certain + doubtful)
