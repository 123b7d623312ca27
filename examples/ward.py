"""Made-up weeks of a ward for the roster examples, and what its planner wants."""

import numpy as np

NURSES, DAYS, SHIFTS = range(4), range(7), ("early", "late")
IN_USE = {"short": 20, "spare": 1, "request": 2, "overtime": 9, "quick_return": 10}
WANTED = {"short": 12, "spare": 3, "request": 7, "overtime": 5, "quick_return": 4}


class Week:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.need = {(d, s): int(rng.integers(1, 3)) for d in DAYS for s in SHIFTS}
        self.request, self.overtime = (
            [(n, d) for n in NURSES for d in DAYS if rng.random() < 0.4] for _ in range(2)
        )


def report(estimate, later):
    """Sets the learned weights beside those in use, on weeks that the fit has not seen."""
    print(estimate.summary())
    wanted = list(WANTED.values())
    best = sum(week.features(week.solve(WANTED)) @ wanted for week in later)
    for name, weights in ("in use", IN_USE), ("learned", estimate.weights):
        total = sum(week.features(week.solve(weights)) @ wanted for week in later)
        print(f"The weights {name} cost {total / best - 1:.1%} more than the planner's rosters.")
