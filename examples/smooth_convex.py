"""A household spends its budget to maximise a weighted sum of logarithms. Learn the weights.

The problem is not linear in the amounts, but it is in the weights: the features are the logarithms.
"""

import numpy as np
from common import imitate

import cio

rng = np.random.default_rng(0)


def month(prices: np.ndarray, budget: float) -> cio.Oracle:
    def best_amounts(weights: np.ndarray) -> np.ndarray:
        """Water filling: the goods with the most weight per dollar are bought first."""
        order = np.argsort(-weights / prices)
        level = np.max(np.cumsum(weights[order]) / (budget + np.cumsum(prices[order])))
        return np.maximum(weights / (level * prices) - 1, 0)

    return cio.Oracle(best_amounts, np.log1p, maximize=True)


months = [month(rng.uniform(1, 5, 4), rng.uniform(10, 50)) for _ in range(200)]
imitate(months, -np.array([4, 3, 2, 1]), prior=cio.Prior.nonpositive(4), tolerance=1e-3)
