"""A consumer fills a basket under a budget, at prices that change. What are the goods worth?"""

import numpy as np
from common import imitate

import cio

rng = np.random.default_rng(0)
utility = rng.uniform(1, 10, 8)
days = [
    cio.Knapsack(weights=rng.uniform(1, 10, 8), capacity=rng.uniform(5, 30)) for _ in range(600)
]

estimate = imitate(days, -utility, prior=cio.Prior.nonpositive(8))
print("true shares   ", np.round(utility / utility.sum(), 3))
print("learned shares", np.round(estimate.utility / estimate.utility.sum(), 3))
