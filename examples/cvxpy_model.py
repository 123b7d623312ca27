"""Your own CVXPY model as the solver: a buyer blends six fuels under a limit on sulphur."""

import cvxpy as cp
import numpy as np
from common import imitate

import cio

rng = np.random.default_rng(0)
shares, costs, sulphur = cp.Variable(6, nonneg=True), cp.Parameter(6), cp.Parameter(6)
model = cp.Problem(
    cp.Minimize(costs @ shares), [cp.sum(shares) == 1, shares <= 0.5, sulphur @ shares <= 1]
)


def week(traits: np.ndarray, contents: np.ndarray) -> cio.Oracle:
    """`traits[fuel]` holds the price, the emissions and the risk of delay."""

    def blend(cost: np.ndarray) -> np.ndarray:
        costs.value, sulphur.value = traits @ cost, contents / contents.mean()
        model.solve(solver=cp.HIGHS)  # a simplex method, since its vertices are exact
        return shares.value

    return cio.Oracle(blend, lambda x: x @ traits)


weeks = [week(rng.uniform(size=(6, 3)), rng.uniform(size=6)) for _ in range(80)]
imitate(weeks, np.array([1, 0.4, 0.7]))
