"""A model in each of its states, and the periods that bring it there."""

import warnings

import numpy as np

import cio
from testbed.support import LEARNERS, choices, fire_guard, hidden, teach

COST = np.array([3, 1, 2.0])


def _taught(learner, count=12, errors=0.0):
    teach(learner, choices(np.random.default_rng(0), COST, count, size=4, errors=errors))
    return learner


def _breaking_ties():
    learner = cio.Learner(3)
    for problem, action in choices(np.random.default_rng(0), COST[:2], 100, size=3, errors=1):
        table = np.column_stack([[*problem.alternatives, [0, 0]], [0, 0, 0, 1]])
        learner.observe(cio.Choice(table), action)
    return learner


def _on_moments():
    learner = cio.Learner(3, probes=2)
    log = choices(np.random.default_rng(0), COST, 40, size=4, errors=0.3)
    teach(learner, [(hidden(problem), action) for problem, action in log])
    return learner


def _with_an_overhead():
    log = choices(np.random.default_rng(0), COST, 300)
    return [
        (
            cio.Oracle(lambda c, p=p: p.features(p.solve(c)), np.array),
            p.features(a) + np.array([4, 0, 0]),
        )
        for p, a in log
    ]


def _setting_waste_aside(is_online):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cio.SuboptimalSolverWarning)
        if not is_online:
            return cio.fit(_with_an_overhead())
        learner = cio.Learner(3, prior=cio.Prior.nonnegative(3))
        teach(learner, _with_an_overhead())
    return learner


def _after_a_change():
    learner = cio.Learner(3)
    teach(learner, choices(np.random.default_rng(1), -COST, 100, size=4))
    return _taught(learner, 100)


def _fitted(errors=0.0, count=12, **options):
    log = choices(np.random.default_rng(0), COST, count, size=4, errors=errors)
    return cio.fit(log, feature_names=["a", "Größe", 'q"\\\n😀'], **options)


def _on_factors():
    learner = cio.Learner(3, prior=cio.Prior.around([1, 1, 1], factor=3))
    log = choices(np.random.default_rng(0), COST, 30, size=4, errors=0.2)
    teach(learner, [(hidden(problem), action) for problem, action in log])
    return learner


def _planner():
    """The last feature is never paid, and one action is no action."""
    rng = np.random.default_rng(0)
    tables = np.dstack([rng.normal(size=(30, 4, 2)), np.tile([0, 0, 0, 1], (30, 1))])
    picks = np.argmin(tables[:, :3] @ COST + rng.normal(size=(30, 3)), axis=1)
    log = [(hidden(cio.Choice(t)), int(k)) for t, k in zip(tables, [9, *picks[1:]], strict=True)]
    return cio.fit(log, prior=cio.Prior.around([1, 1, 9], factor=3), on_failure="skip")


def _after_a_heuristic():
    log = choices(np.random.default_rng(0), COST, 12, size=4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cio.SuboptimalSolverWarning)
        return cio.fit(
            [(cio.Oracle(cio.Choice(p.alternatives[:3]).solve, p.features), a) for p, a in log]
        )


def _edits():
    log = choices(np.random.default_rng(0), COST, 40, size=4, errors=0.3)
    return [(problem, cio.Edited(k % 4, action)) for k, (problem, action) in enumerate(log)]


def _after_comparisons():
    learner, log = cio.Learner(3), _edits()
    teach(learner, log[:12])
    learner.prefer(log[0][0], *learner.ask(log[0][0]), indifferent=True)
    return learner


def _curved():
    log = choices(np.random.default_rng(0), COST, 60, size=4, errors=0.3)
    sample = np.vstack([problem.alternatives[:, :2] for problem, _ in log])
    curves = cio.Curves(sample, pieces=2, straight=[1])
    return cio.fit(
        [(cio.Choice(curves.transform(p.alternatives[:, :2])), a) for p, a in log], curves=curves
    )


def _of_episodes():
    moves, features = np.eye(2)[[[0, 1], [0, 1]]], np.arange(12).reshape(2, 2, 3) % 5
    steps = [[(0, 0)]] * 9 + [[(0, 1)]] * 2 + [[(1, 0)]] * 3 + [[(1, 1)]] * 5
    return cio.fit([(cio.Mdp(moves, features, [1, 0], 0.9), steps)])


def _diagonal_after_a_change():
    learner = cio.Learner(3, covariance="diagonal")
    teach(learner, choices(np.random.default_rng(1), -COST, 200, size=4))
    return _taught(learner, 100)


def _least(costs):
    return costs == costs.min(axis=1, keepdims=True)


def _plans():
    rng = np.random.default_rng(0)
    tables = rng.exponential(size=(3, 60, 5, 3))
    felt = tables @ COST + 0.5 * rng.normal(size=tables.shape[:-1])
    return [
        (cio.Items(table, _least), _least(own)) for table, own in zip(tables, felt, strict=True)
    ]


def _on_items(prior):
    learner = cio.Learner(3, prior=prior)
    for problem, plan in _plans():
        learner.observe(problem, plan)
    return learner


def _of_neighbours():
    log = choices(np.random.default_rng(0), COST, 40, size=4, errors=0.2)
    groups = [problem.alternatives - problem.alternatives[pick] for problem, pick in log]
    return cio.fit([(cio.Oracle(None, np.asarray, lambda _: groups), [0, 0, 0])])


_AROUND = cio.Prior.around([3, 2, 1], [0, None, 2], within=cio.Prior.nonnegative(3))

STATES = {
    **{
        name.replace(" ", "_"): lambda make=make: _taught(make(3))
        for name, make in LEARNERS.items()
    },
    "Learner_fresh": lambda: cio.Learner(3),
    "Learner_inconsistent": lambda: _taught(cio.Learner(3, prior=cio.Prior.cone(COST, 1)), 30, 0.5),
    "Learner_breaking_ties": _breaking_ties,
    "Learner_opening": lambda: _taught(cio.Learner(3), 3),
    "Learner_on_moments": _on_moments,
    "Learner_after_a_change": _after_a_change,
    "Learner_guarded": lambda: fire_guard(cio.Learner(3), 100)[0],
    "Learner_around": lambda: _taught(cio.Learner(3, prior=_AROUND)),
    "Learner_on_factors": _on_factors,
    "Learner_after_comparisons": _after_comparisons,
    "Estimate_of_edits": lambda: cio.fit(_edits()),
    "Estimate_with_curves": _curved,
    "Learner_diagonal": lambda: _taught(
        cio.Learner(3, prior=_AROUND, covariance="diagonal"), 30, 0.2
    ),
    "Estimate_of_episodes": _of_episodes,
    "Learner_diagonal_after_a_change": _diagonal_after_a_change,
    "Learner_diagonal_fresh": lambda: cio.Learner(3, covariance="diagonal"),
    "ProjectedCones_fresh": lambda: cio.ProjectedCones(3, horizon=50),
    "Estimate": lambda: _fitted(prior=cio.Prior.inequalities([[1, 1, 0]])),
    "Estimate_circumcenter": lambda: _fitted(method="circumcenter"),
    "Estimate_inconsistent": lambda: _fitted(errors=0.5),
    "Estimate_with_blunders": lambda: _fitted(errors=0.15, count=100),
    "Estimate_consistent_logit": lambda: _fitted(method="logit"),
    "Estimate_perturbed": lambda: _fitted(errors=0.2, count=40, method="perturbed"),
    "Estimate_around": lambda: _fitted(errors=0.5, prior=_AROUND),
    "Estimate_with_experts": lambda: _fitted(errors=0.3, count=30, experts=[1, 2, 3] * 10),
    "Estimate_of_one_expert": lambda: STATES["Estimate_with_experts"]().expert(2),
    "Estimate_with_exact_experts": lambda: _fitted(experts=["Zoë", "b"] * 6),
    "Estimate_after_a_heuristic": _after_a_heuristic,
    "Learner_after_a_heuristic": lambda: _after_a_heuristic().learner(),
    "Estimate_of_a_planner": _planner,
    "Estimate_of_items": lambda: cio.fit(_plans(), prior=cio.Prior.nonnegative(3)),
    "Estimate_of_neighbours": _of_neighbours,
    "Learner_on_items": lambda: _on_items(None),
    "Learner_on_items_by_factors": lambda: _on_items(cio.Prior.around([1, 1, 1], factor=3)),
    "Estimate_with_waste": lambda: _setting_waste_aside(False),
    "Learner_with_waste": lambda: _setting_waste_aside(True),
    "Estimate_diagonal": lambda: _fitted(errors=0.2, prior=_AROUND, covariance="diagonal"),
}
