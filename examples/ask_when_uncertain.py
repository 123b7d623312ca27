"""Ask the expert only when the decisions seen so far do not prove the answer."""

import numpy as np

import cio

rng = np.random.default_rng(0)
true_cost = rng.normal(size=5)
learner = cio.Learner(5)
asked = wrong = 0

for _ in range(1000):
    problem = cio.Choice(rng.normal(size=(6, 5)))
    certificate = learner.certify(problem)
    if certificate.certain:
        wrong += certificate.action != problem.solve(true_cost)
    else:
        asked += 1
        learner.observe(problem, problem.solve(true_cost))

print(f"The expert was asked in {asked} of 1000 cases, and {wrong} of 1000 were decided wrongly.")
