"""Every proved promise holds on awkward logs. `benchmarks/soundness.py` tries many more."""

import pytest

from testbed import promises


def test_a_log_that_only_a_noisy_fit_reproduces_has_proved_ranges():
    assert promises.check(1637)[0] == []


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


@pytest.mark.parametrize(
    "seed",
    [
        *(100595, 102077, 105410, 105821, 301977),  # too thin to resolve, and so taken for flat
        *(218713, 303780),  # points that only pass for members
        *(
            5050,
            107018,
            119342,
            415447,
            705865,
        ),  # a solver's cuts in features whose scale is not yet known
        *(100406, 106748, 613968),  # ratios that magnify a proof's rounding
        *(100883, 506876, 512575),  # lines and rays in lopsided units
        *(1000025, 1000403),  # a learner from a fit that leaves a weight wide open
        802335,  # a cone so thin that an erring expert seems more likely
        906449,  # a direction that only passes for a line
        *(1000104, 1000599, 1001927, 1002831),  # a thin cone that a learner took for a tie
        1015981,  # a weight that the solver loses in the rounding of its objective
        107266,  # an incenter that misses its thin cone
        3019820,  # a mean that turns round a weight in use, though the cuts leave its sign open
    ],
)
def test_cones_at_the_limit_of_precision(seed):
    assert promises.check(seed)[0] == []
