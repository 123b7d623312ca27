"""Large models, which a fit solves in parts, and searches that start from the planner's plan."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import cio
from testbed.rosters import TOOLS, Week, adapted, blank, history, plan_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

JOBS, CREWS = 22, 25
PAIRS = list(itertools.product(range(JOBS), range(CREWS)))
WANTED = {"km": 1, "dislike": 6, "late": 15, "unskilled": 1e6}
IN_USE = {"km": 1, "dislike": 1.5, "late": 50, "unskilled": 1e6}


def day(tool, rng, **options):
    """Jobs go to crews, by a planner who also has a small cost of its own for each pair."""
    shape = JOBS, CREWS
    rates = [
        rng.integers(1, 60, shape),
        rng.integers(0, 6, shape),
        *(rng.random((2, *shape)) < 0.4),
    ]
    m = blank(tool)
    if tool == "cvxpy":
        import cvxpy as cp

        x = cp.Variable(shape, boolean=True, name="x")
        m.model += [cp.sum(x, axis=1) == 1, cp.sum(x, axis=0) <= 1]
        terms = [cp.sum(cp.multiply(1 * rate, x)) for rate in rates]
    else:
        x = {(j, c): m.variable(f"x_{j}_{c}", 0, 1, True) for j, c in PAIRS}
        for j in range(JOBS):
            m.require(sum(x[j, c] for c in range(CREWS)) == 1, f"job_{j}")
        for c in range(CREWS):
            m.require(sum(x[j, c] for j in range(JOBS)) <= 1, f"crew_{c}")
        terms = [sum(int(rate[pair]) * x[pair] for pair in PAIRS) for rate in rates]
    costs = np.dstack(rates) @ list(WANTED.values()) + rng.normal(0, 2, shape)
    taken = np.zeros(shape)
    taken[linear_sum_assignment(costs)] = 1
    plan = {"x": taken} if tool == "cvxpy" else dict(np.ndenumerate(taken))
    return m.adapt(dict(zip(WANTED, terms, strict=True)), decisions=x, **options), plan


def days(tool, count, **options):
    rng = np.random.default_rng(5)
    return [day(tool, rng, **options) for _ in range(count)]


def fitted(log, **options):
    return cio.fit(log, prior=cio.Prior.around(IN_USE), **options)


def boxes_of(log, monkeypatch):
    """The number of free decisions in each search, as they are made."""
    engine, counts = type(log[0][0]._solving.engine), []
    minimise = engine.minimise

    def counted(self, task):
        if task.purpose != "completion" and not task.held:
            counts.append(len(PAIRS) if task.box is None else sum(task.box.lower < task.box.upper))
        return minimise(self, task)

    monkeypatch.setattr(engine, "minimise", counted)
    return counts


@pytest.mark.parametrize("tool", TOOLS)
def test_parts_mend_the_soft_weights_and_keep_the_levels(tool, monkeypatch):
    log = days(tool, 3)
    counts = boxes_of(log, monkeypatch)
    estimate = fitted(log, max_solves=15)
    ratios = np.array([estimate.weights[name] / WANTED[name] for name in WANTED])
    assert np.exp(np.log(ratios[:3]).std()) < 1.4  # from 2.9
    assert 0.1 < ratios[3] / ratios[0] < 10
    assert max(counts) < 300
    assert 13 < sum(counts) / len(PAIRS) <= estimate.solves <= 15
    assert not estimate.consistent
    assert "solved in parts" in str(estimate.summary())


def test_parts_go_through_workers_and_a_checkpoint(tmp_path, monkeypatch):
    log, path = days("pyomo", 2), tmp_path / "answers.txt"
    first = fitted(log, max_solves=5, checkpoint=path)
    assert fitted(log, max_solves=5, n_jobs=2).weights == first.weights != IN_USE
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:-3]))
    counts = boxes_of(log, monkeypatch)
    assert fitted(log, max_solves=5, checkpoint=path).weights == first.weights
    assert len(counts) == 3 + len(log)  # each problem is checked once
    assert fitted(log, max_solves=5, seed=1).weights != first.weights


def test_a_user_s_own_parts_are_taken(monkeypatch):
    def five_jobs(rng):
        return itertools.product(rng.choice(JOBS, 5, replace=False).tolist(), range(CREWS))

    log = days("pulp", 1, parts=five_jobs)
    counts = boxes_of(log, monkeypatch)
    fitted(log, max_solves=3)
    assert set(counts) == {5 * CREWS}
    assert len(counts) == 12  # since 13 would be more than the budget


def test_without_parts_each_solve_is_whole(monkeypatch):
    log = days("pulp", 1, parts=False)
    counts = boxes_of(log, monkeypatch)
    assert "in parts" not in str(fitted(log, max_solves=3).summary())
    assert counts == [len(PAIRS)] * 3


def test_a_small_model_beside_a_large_one_is_one_part(rng):
    def problem(**options):
        return adapted("pulp", week, **options)

    week, roster = history(rng, 1, 0.3)[0]
    log = [(problem(parts=True), plan_of(roster)), (problem(), plan_of(roster))]
    assert "each free decision" in str(cio.fit(log, max_solves=6).summary())


@pytest.mark.parametrize(
    ("parts", "fault"),
    [
        (lambda rng: [(0, 99)], r"observation 0.*parts gave \(0, 99\)|parts gave \(0, 99\)"),
        (lambda rng: [], "at least one"),
        (lambda rng: None, "must return the names"),
        (0.1, "parts must be True, False"),
    ],
)
def test_faulty_parts_are_named(parts, fault):
    with pytest.raises(cio.InputError, match=fault):
        fitted(days("pulp", 1, parts=parts), max_solves=3)


@pytest.mark.parametrize(
    "name_of",
    [
        lambda job, crew: (job, crew),
        lambda job, crew: f"x[job {job},{crew}]",
        lambda job, crew: f"x_('j{job}',_{crew})",
        lambda job, crew: f"x_{job}_{crew}",
    ],
)
def test_a_part_of_an_assignment_gives_its_jobs_their_own_crews(name_of, rng):
    m, pairs = blank("pulp"), list(itertools.product(range(60), range(70)))
    x = {name_of(*pair): m.variable(f"v{k}", 0, 1, True) for k, pair in enumerate(pairs)}
    parts = m.adapt({"all": sum(x.values())}, decisions=x)._parts
    taken = np.eye(70)[rng.permutation(70)[:60]]
    frees = [parts.free(taken.ravel(), rng).reshape(60, 70) for _ in range(20)]
    assert {(free.any(0).sum(), free.any(1).sum(), free.sum()) for free in frees} == {(16, 16, 256)}
    assert np.mean([taken[free].sum() for free in frees]) > 10  # at random, under four


def test_families_of_variables_share_their_axes(rng):
    m, cells = blank("pulp"), list(itertools.product(range(20), range(48)))
    x = [
        m.variable(f"{kind}_{g}_{t}", 0, 1, kind == "on") for kind in ("on", "mw") for g, t in cells
    ]
    free = m.adapt({"all": sum(x)}, decisions=x)._parts.free(np.ones(len(x)), rng)
    on, power = free.reshape(2, 20, 48)
    assert (on == power).all()
    assert np.abs(np.diff(1 * on.any(0), append=1 * on.any(0)[0])).sum() == 2  # hours in one run


@pytest.mark.parametrize("tool", TOOLS)
def test_under_a_time_limit_the_planner_s_plan_is_an_answer_and_no_match(tool, rng):
    log = [(adapted(tool, week, time_limit=1e-9), plan_of(x)) for week, x in history(rng, 3)]
    for jobs in 1, 2:
        estimate = cio.fit(log, max_solves=12, n_jobs=jobs)
        assert (estimate.left_out, estimate.consistent) == ([], False)
        assert "The estimate was tried on none of the 3 decisions" in str(estimate.summary())
    with pytest.raises(cio.SolverError, match="nothing to score; raise time_limit"):
        estimate.score(log)
    with pytest.raises(cio.SolverError, match="needs proved optima"):
        cio.fit(log[:1], method="incenter")
    cio.Learner(6).observe(*log[0])
    assert estimate.explain(*log[0]).action == log[0][1]
    assert estimate.scaled_weights(integer=True).changed == 0


@pytest.mark.parametrize("tool", TOOLS)
def test_a_start_does_not_win_the_ties_of_a_cost_that_ignores_nearly_everything(tool, rng):
    week, cost = Week(rng), np.eye(6)[4]
    plain, limited = adapted(tool, week), adapted(tool, week, time_limit=60)
    planned = plan_of(week.solve(cost + 0.01 * rng.random(6)))
    assert plain.features(planned)[4] == 0
    answer, is_decided = limited._answer(cost, limited._vector(planned))
    assert is_decided
    assert plain.features(answer).tolist() != plain.features(planned).tolist()
