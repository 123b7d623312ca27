"""Your own OR-Tools model as the solver: a planner assigns four workers to four jobs."""

import numpy as np
from common import imitate
from ortools.sat.python import cp_model

import cio

rng = np.random.default_rng(0)


def day(traits: np.ndarray) -> cio.Oracle:
    """`traits[worker, job]` holds the distance, the lack of skill and the overtime."""

    def assign(cost: np.ndarray) -> list[int]:
        model = cp_model.CpModel()
        does = np.array([[model.new_bool_var("") for _ in range(4)] for _ in range(4)])
        for line in *does, *does.T:
            model.add_exactly_one(line)
        model.minimize(
            (np.rint(1e9 * traits @ cost).astype(np.int64) * does).sum()
        )  # it takes integers
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.solve(model)
        return [[solver.value(x) for x in row].index(1) for row in does]

    return cio.Oracle(assign, lambda jobs: traits[range(4), jobs].sum(axis=0))


imitate([day(rng.uniform(size=(4, 4, 3))) for _ in range(80)], np.array([1, 2.5, 0.6]))
