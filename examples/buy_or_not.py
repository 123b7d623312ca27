"""A customer buys an offer if it is worth its price. The price's weight of one fixes the scale."""

import numpy as np
from common import imitate

import cio

rng = np.random.default_rng(0)
names = ["quality", "warranty", "delivery"]
true_cost = np.array([1, -30, -12, -5])


def offer() -> cio.Choice:
    price, attributes = rng.uniform(0, 50), rng.uniform(size=3)
    return cio.Choice([[0, 0, 0, 0], [price, *attributes]], names=["leave", "buy"])


estimate = imitate([offer() for _ in range(2000)], true_cost, prior=cio.Prior.signs([1, 0, 0, 0]))
for name, value in zip(names, estimate.utility[1:] / estimate.cost[0], strict=True):
    print(f"{name} is worth {value:.1f}")
