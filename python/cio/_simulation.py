"""Running a learner against a known cost."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._problems.oracle import Problem
from cio._results import Floats


@dataclass(frozen=True, eq=False)
class Simulation:
    """A learner's true regret over one run."""

    regret: Floats
    """In each period."""
    solves: int
    """How often the learner called a solver."""

    @property
    def cumulative_regret(self) -> Floats:
        """Up to each period."""
        return np.cumsum(self.regret)

    @property
    def total_regret(self) -> float:
        """Over the whole run."""
        return float(self.regret.sum())

    @property
    def solves_per_period(self) -> float:
        """One for a learner that solves each problem once."""
        return self.solves / max(len(self.regret), 1)


def simulate(
    learner: _core.OnlineLearner,
    problems: Iterable[Problem],
    true_cost: ArrayLike,
    *,
    expert_actions: Iterable[Any] | None = None,
) -> Simulation:
    """Lets `learner` decide and observe each of the `problems`, and measures its regret.

    The expert is optimal under `true_cost`, unless `expert_actions` gives an action per problem.
    Regret is measured from the true optimum either way. Built-in problems run without the GIL. If
    a period fails, the learner keeps what it learned in the earlier ones.

    Example:
        >>> problems = [cio.Choice([[1, 0], [0, 1]])] * 100
        >>> cio.simulate(cio.Learner(2), problems, true_cost=[1, 3]).total_regret
        2.0
    """
    periods = problems if expert_actions is None else zip(problems, expert_actions, strict=True)
    regret, solves = _core.simulate(learner, periods, true_cost, expert_actions is not None)
    return Simulation(regret[:, 0], solves[0])
