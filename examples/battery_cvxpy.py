"""Learns how a battery is dispatched, through CVXPY.

Pass a CSV file with the columns window, price, mw and first_charge, such as that of the University
of Queensland's battery (see docs/benchmarks.md). Without one, the data are made up.
"""

import sys

import cvxpy as cp
import numpy as np

import cio

POWER, CAPACITY, HOURS = 1.11, 2.22, 0.5
METER = 0.03  # the usual error of a reading, in megawatts


def problem_of(prices, first_charge):
    mw = cp.Variable(len(prices), name="mw", bounds=[-POWER, POWER])
    start = CAPACITY * first_charge
    lowest = start + HOURS * cp.cumsum(cp.minimum(0.85 * mw, mw / 0.95))
    highest = start + HOURS * cp.cumsum(0.85 * mw)
    terms = {
        "money": HOURS * prices @ mw,
        "throughput": HOURS * cp.norm1(mw),
        "wear": HOURS * cp.sum_squares(mw),
        "drawn_down": -HOURS * cp.sum(mw),
    }
    full, empty = highest <= CAPACITY, lowest >= 0
    full.label, empty.label = "full", "empty"
    return cio.from_cvxpy([full, empty], terms, decisions=[mw])


def real_log(path):
    rows = np.genfromtxt(path, delimiter=",", names=True)
    windows = [rows[rows["window"] == number] for number in np.unique(rows["window"])]
    return [(problem_of(w["price"], w["first_charge"][0]), w["mw"]) for w in windows]


def made_up_log():
    rng, log = np.random.default_rng(0), []
    for _ in range(30):
        prices = 50 + 30 * np.sin(np.arange(24) / 2 + rng.uniform(0, 6)) + rng.normal(0, 10, 24)
        problem = problem_of(prices, rng.uniform())
        mw = problem.solve([1, 8, 15, 50])["mw"] + rng.normal(0, METER, 24)
        log.append((problem, mw))
    return log


if __name__ == "__main__":
    log = real_log(sys.argv[1]) if sys.argv[1:] else made_up_log()
    held_out, seen = log[: len(log) // 2 - 1], log[len(log) // 2 - 1 :]
    # A meter errs a little, and a real dispatch also strays from any simple model of the charge.
    recorded = [(problem, cio.Recorded(mw, error=METER)) for problem, mw in seen]
    estimate = cio.fit(recorded, max_solves=20 * len(seen), on_failure="relax")
    print(estimate.summary(per="money"))
    errors = [estimate.decide(problem)["mw"] - mw for problem, mw in held_out]
    idle = np.mean([mw**2 for _, mw in held_out])
    print(f"Squared error: {np.mean(np.square(errors)):.4f}; standing idle: {idle:.4f}")
