"""Inverse reinforcement learning: how much does a walker on a slippery grid mind each terrain?"""

import numpy as np
from common import imitate

import cio

SIDE = 4
rng = np.random.default_rng(0)
true_cost = np.array([0.1, 0.45, 1.0, -0.7])  # road, grass, mud, goal

moves = np.zeros((SIDE**2, 4, SIDE**2))
for state, (row, column) in enumerate(np.ndindex(SIDE, SIDE)):
    for action, (down, right) in enumerate([(0, 1), (0, -1), (1, 0), (-1, 0)]):
        moves[state, action, np.clip([row + down, column + right], 0, SIDE - 1) @ [SIDE, 1]] = 1
transitions = 0.8 * moves + 0.2 * moves.mean(axis=1, keepdims=True)


def world() -> cio.Mdp:
    terrain = rng.integers(3, size=SIDE**2)
    terrain[rng.integers(SIDE**2)] = 3
    features = np.repeat(np.eye(4)[terrain][:, None], 4, axis=1)
    return cio.Mdp(transitions, features, start=np.full(SIDE**2, 1 / SIDE**2), discount=0.9)


imitate([world() for _ in range(200)], true_cost)
