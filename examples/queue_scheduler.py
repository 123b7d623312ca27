"""A scheduler picks the service rates s that maximise s' B q, for queue lengths q. Imitate it.

That is linear in the unknown matrix B, with the Kronecker product of s and q as the features.
"""

import numpy as np
from common import imitate

import cio

rng = np.random.default_rng(0)
schedules = np.array([[2, 0, 0], [0, 2, 0], [0, 0, 2], [1, 1, 1], [0, 0, 0]])
priorities = np.diag([3, 2, 1.5]) + rng.uniform(-0.4, 0.4, (3, 3))

queues, slots = np.zeros(3), []
for _ in range(1000):
    queues += rng.exponential(0.8, 3)
    slots.append(cio.Choice([np.kron(rates, queues) for rates in schedules]))
    queues = np.maximum(queues - schedules[slots[-1].solve(-priorities.ravel())], 0)

imitate(slots, -priorities.ravel())
