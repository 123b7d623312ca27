"""Small instances, plain references, and the way to the public data."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.spatial import HalfspaceIntersection

import cio

ROOT = Path(__file__).parent.parent

# name: (a learner of that dimension for a non-negative cost). Every class of learner is found.
LEARNERS = {kind.__name__: kind for kind in cio.OnlineLearner.__subclasses__()} | {
    "Learner with a prior": lambda d: cio.Learner(d, prior=cio.Prior.nonnegative(d)),
    "EllipsoidalCones": lambda d: cio.EllipsoidalCones(d, prior=cio.Prior.nonnegative(d)),
    "EllipsoidalCones in its prior": lambda d: cio.EllipsoidalCones(
        d, prior=cio.Prior.nonnegative(d), stay_in_prior=True
    ),
}

# The arguments of read_choices for each public table.
CHOICE_SETS = {
    "swissmetro.dat": {"chosen": "CHOICE", "features": "TT,CO,HE", "skip_invalid": True},
    "ModeCanada.csv": {
        "chosen": "choice",
        "features": "cost,ivt,ovt,freq",
        "situation": "case",
        "alternative": "alt",
    },
    "electricity_long.csv": {
        "chosen": "choice",
        "features": "pf,cl,loc,wk,tod,seas",
        "situation": "chid",
        "alternative": "alt",
    },
    "heating_wide.csv": {"chosen": "depvar", "features": "ic,oc"},
    "train_data.csv": {"chosen": "choice", "features": "price,time,change,comfort"},
}


def data_file(*parts):
    if not os.environ.get("CIO_TEST_DATA"):
        pytest.skip("CIO_TEST_DATA is not set")
    return Path(os.environ["CIO_TEST_DATA"], *parts)


def read_network(name):
    """Tails, heads (both from zero) and the features time, length and link count."""
    lines = data_file("networks", f"{name}_net.tntp").read_text().splitlines()
    table = np.array([line.split()[:5] for line in lines if line.strip()[:1].isdigit()], float)
    features = np.column_stack([table[:, 4], table[:, 3], np.ones(len(table))])
    return table[:, 0].astype(int) - 1, table[:, 1].astype(int) - 1, features


def read_knapsack(name):
    lines = data_file("knapsack", name).read_text().splitlines()
    count, capacity = lines[0].split()
    values, weights = np.loadtxt(lines[1 : int(count) + 1]).T
    return values, weights, float(capacity)


def unit(vectors):
    vectors = np.asarray(vectors, float)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angle_between(a, b):
    a, b = unit(a), unit(b)
    return 2 * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))


def choices(rng, cost, count, size=10, scale=1.0, errors=0.0):
    """Pairs of a random Choice and the expert's action."""
    log = []
    for _ in range(count):
        table = rng.normal(size=(size, len(cost))) * scale
        action = rng.integers(size) if rng.random() < errors else np.argmin(table @ cost)
        log.append((cio.Choice(table), int(action)))
    return log


def hidden(problem):
    """The same problem, known only through its solver."""
    return cio.Oracle(problem.solve, problem.features)


def counted(problem, calls):
    """The same, and each cost that it is solved under is appended to `calls`."""
    return cio.Oracle(lambda cost: calls.append(cost) or problem.solve(cost), problem.features)


def cuts_of(log):
    return np.vstack([np.delete(p.alternatives - p.alternatives[a], a, axis=0) for p, a in log])


def teach(learner, log):
    return [learner.observe(problem, action) for problem, action in log]


def agreement(model, log):
    return np.mean([problem.solve(model.cost) == action for problem, action in log])


def regret_of(problem, action, cost):
    return (problem.features(action) - problem.features(problem.solve(cost))) @ cost


def nonnegative_least_squares(matrix, target):
    """Not SciPy's `nnls`, which gives wrong answers in version 1.15."""
    return lsq_linear(matrix, target, (0, np.inf), method="bvls", tol=1e-15, max_iter=10_000).x


def projection(rows, vector):
    """On the cone rows @ c >= 0."""
    return vector + rows.T @ nonnegative_least_squares(rows.T, -vector)


def least_norm_point(points):
    lifted = np.vstack([points.T, np.ones(len(points))])
    weights = nonnegative_least_squares(lifted, np.eye(len(lifted))[-1])
    return weights @ points / weights.sum()


def extreme_rays(rows, inside):
    """By Qhull, on the cone's slice across the sum of its rows."""
    rows = unit(rows)
    normal = unit(rows.sum(axis=0))
    center = inside / (inside @ normal)
    across = np.linalg.svd(normal[None])[2][1:]
    slopes, offsets = rows @ across.T, rows @ center
    if len(normal) == 2:
        ends = -offsets / slopes[:, 0]
        corners = np.array([[ends[ends < 0].max()], [ends[ends > 0].min()]])
    else:
        halfspaces = -np.column_stack([slopes, offsets])
        corners = HalfspaceIntersection(halfspaces, np.zeros(len(across))).intersections
    return unit(center + corners @ across)


def smallest_cap(rays):
    axis = unit(least_norm_point(rays))
    return axis, angle_between(rays, axis).max()


def dense_cone_update(u, w, delta, margin=0.0):
    """Algorithm 1 in NumPy."""
    p, n = len(u), len(w)
    t = (delta @ u)[1:]
    s = np.sqrt(t @ (w * t))
    beta, b = -margin / s, w * t / s
    center = np.concatenate([[1], (1 + n * beta) / p * b])
    if n == 1:
        shape = np.diag(w) * ((1 - beta) / 2) ** 2
    else:
        shape = np.diag(w) - 2 * (1 + n * beta) / (p * (1 + beta)) * np.outer(b, b)
        shape *= n * n / (n * n - 1) * (1 - beta * beta)
    m = np.outer(center, center)
    m[1:, 1:] -= shape
    v = np.linalg.eigh(m)[1][:, ::-1]
    v[:, 0] *= np.sign(v[0, 0])
    return u @ v, np.linalg.eigvalsh(shape)


def worst_difference(cost, true_cost):
    """Lemma 1's adversary: the unit part of the true cost across the cost that is played."""
    across = true_cost - (true_cost @ unit(cost)) * unit(cost)
    length = np.linalg.norm(across)
    if length < 1e-12:
        return np.zeros(len(cost))
    across /= length
    return across - max(across @ unit(cost), 0) * unit(cost)


def random_difference(rng, cost, true_cost):
    """The difference between the two costs' choices among ten, of length one at most."""
    table = unit(rng.normal(size=(10, len(cost)))) / 2
    return table[np.argmin(table @ cost)] - table[np.argmin(table @ true_cost)]


def fire_guard(learner, periods):
    """Shows the second feature in ever larger units, against a true cost on the first alone. The
    scaled posterior keeps giving the second a huge weight. Returns the learner and each regret."""
    true_cost, second = np.eye(learner.dim)[:2]
    learner.update(1e-90 * second, 0 * second)
    regrets = [0]
    for _ in range(periods - 1):
        x, y = learner.cost[:2]
        difference = (
            true_cost - 1.001 * x / y * second
            if 0 < x < y
            else worst_difference(learner.cost, true_cost)
        )
        regrets.append(difference[0])
        learner.update(difference, 0 * difference)
    return learner, regrets


def crew_log(rng, cost, count, noise=0.0, flagged=0.0, grades=0):
    """Six of thirty people are picked, under weights that vary by the share `noise`.

    The last feature may be a flag on the share `flagged`, or the last ones a column for each grade.
    """
    log = []
    for terms in rng.exponential(size=(count, 30, len(cost))):
        if flagged:
            terms[:, -1] = rng.random(30) < flagged
        if grades:
            terms[:, -grades:] = np.eye(grades)[rng.integers(grades, size=30)]
        problem = cio.Oracle(
            lambda c, t=terms: np.argsort(t @ c)[:6], lambda crew, t=terms: t[crew].sum(axis=0)
        )
        log.append((problem, problem.solve(cost * rng.lognormal(0, noise, len(cost)))))
    return log


def crews_regret(cost, wanted, log):
    return np.mean([regret_of(problem, problem.solve(cost), wanted) for problem, _ in log])


def check_checkpoint(make, action, path):
    """A fit to the problem `make(100)` resumes, and takes none of its answers for `make(101)`."""
    counts = []
    for most in 100, 100, 101:
        cio.fit([(make(most), action)], checkpoint=path, max_solves=8)
        counts.append(path.read_text().count("\n") - 1)
    assert counts[0] > 0
    assert counts == [counts[0], counts[0], 2 * counts[0]]
