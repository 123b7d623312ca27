"""The loop that the examples share: learn from an expert, then meet new problems."""

import numpy as np

import cio


def imitate(
    problems: list[cio.Problem],
    true_cost: np.ndarray,
    *,
    prior: cio.Prior | None = None,
    tolerance: float = 1e-9,
) -> cio.Estimate:
    """Learns from three quarters of the problems, online and offline, and tests on the rest."""
    split = 3 * len(problems) // 4
    log = [(problem, problem.solve(true_cost)) for problem in problems]

    learner = cio.Learner(len(true_cost), prior=prior)
    for problem, expert_action in log[:split]:
        learner.observe(problem, expert_action)
    estimate = cio.fit(log[:split], prior=prior)

    for name, model in {"online": learner, "offline": estimate}.items():
        same = [
            np.allclose(
                problem.features(model.decide(problem)), problem.features(action), atol=tolerance
            )
            for problem, action in log[split:]
        ]
        print(f"{name}: the expert's decision in {np.mean(same):.0%} of {len(same)} new problems")
    return estimate
