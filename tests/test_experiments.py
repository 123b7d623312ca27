import joblib
import numpy as np
import pytest

import cio
from cio import experiments
from cio._core import Scenario
from testbed.support import choices, counted, cuts_of, hidden, teach

SMALL = {"runs": 4, "sizes": [(4, 100)]}

# The mean and deviation of total regret over 50 runs of a NumPy prototype, at d = 10 and T = 1000.
PROTOTYPE = {
    ("pointed", "GradientDescent, step 1/sqrt(T)"): (10.5, 1.1),
    ("pointed", "GradientDescent, step 1/sqrt(dT)"): (3.72, 0.41),
    ("pointed", "GradientDescent"): (2.59, 1.2),
    ("pointed", "ExponentialWeights"): (2.56, 0.82),
    ("pointed", "EllipsoidalCones"): (3.30, 0.71),
    ("pointed", "SecondOrderPerceptron, lambda 0.1"): (0.70, 0.15),
    ("pointed", "Learner"): (0.37, 0.10),
    ("general", "GradientDescent, step 1/sqrt(T)"): (88.7, 9.5),
    ("general", "GradientDescent, step 1/sqrt(dT)"): (79.3, 20),
    ("general", "GradientDescent"): (186, 45),
    ("general", "ProjectedCones"): (74.6, 67),
    ("general", "SecondOrderPerceptron"): (30.2, 3.6),
    ("general", "Learner"): (11.9, 4.3),
}


def summaries(results):
    return [result.summary() for result in results]


def best_perceptron(rows, **case):
    matching = (row for row in rows if case.items() <= row.items())
    return min(row["mean_regret"] for row in matching if "Perceptron" in row["learner"])


@pytest.fixture(scope="module")
def paper():
    return summaries(experiments.paper())


def test_the_paper_s_experiments(paper):
    for row in paper:
        case = {"setting": row["setting"], "dim": row["dim"]}
        if row["dim"] == 10 and (row["setting"], row["learner"]) in PROTOTYPE:
            mean, deviation = PROTOTYPE[row["setting"], row["learner"]]
            excess = (row["mean_regret"] - mean) / np.hypot(deviation, row["std_regret"])
            # Learner explores in its first periods, which the prototype does not.
            assert (excess if row["learner"] == "Learner" else abs(excess)) <= 3 / np.sqrt(50), row
        if row["learner"] == "Learner":
            cones = [r for r in paper if case.items() <= r.items() and "Cones" in r["learner"]]
            assert row["mean_regret"] <= 0.25 * cones[0]["mean_regret"]
            assert row["mean_regret"] <= 0.6 * best_perceptron(paper, **case)
            assert 1 < row["solves_per_period"] <= 1.2
    assert len(paper) == 2 * 9 + 2 * 8


def test_noise():
    rows = summaries(experiments.noise())
    for row in (row for row in rows if row["learner"] == "Learner"):
        rival = best_perceptron(rows, setting=row["setting"], expert=row["expert"])
        share = {"1% random": 0.5, "10% random": 0.2, "20% perturbed": 0.5}.get(row["expert"], 1)
        assert row["mean_regret"] <= share * rival, row
        assert row["solves_per_period"] <= (2 if row["expert"] == "optimal" else 8), row
    assert len(rows) == 4 * 11 * 4


def test_theorem_2():
    regret = {(r.learner, r.horizon): r.runs[0].total_regret for r in experiments.greedy()}
    for horizon in 100, 1000:
        assert regret["GreedyCircumcenter", horizon] / horizon == pytest.approx(0.51, abs=0.01)
    for name in "EllipsoidalCones", "Learner":
        assert regret[name, 1000] < 1.5 * regret[name, 100] < 5


def test_a_seed_fixes_the_result_for_any_number_of_jobs():
    serial = summaries(experiments.paper(**SMALL, n_jobs=1))
    assert summaries(experiments.paper(**SMALL, n_jobs=3)) == serial
    assert summaries(experiments.paper(**SMALL, seed=1)) != serial


def test_the_instances_are_those_of_the_paper():
    scenario = Scenario("general", 400, 0, 0)
    features = np.array([scenario.next_problem().__reduce__()[1][2][2] for _ in range(2)])
    assert features.shape == (2, 800, 400)
    assert (features.mean(), features.std(), np.mean(features**4)) == pytest.approx(
        (0, 1, 3), abs=0.04
    )
    assert -scenario.true_cost.mean() / scenario.true_cost.std() == pytest.approx(0.5, abs=0.15)
    assert Scenario("pointed", 10, 0, 0).true_cost.sum() == pytest.approx(-1)


def test_a_dask_cluster_gives_the_serial_result(rng):
    distributed = pytest.importorskip("distributed")
    log = [(hidden(problem), action) for problem, action in choices(rng, rng.normal(size=3), 20)]
    serial = summaries(experiments.paper(**SMALL, n_jobs=1)), cio.fit(log).cost.tolist()
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):

        def executed():
            return client.run(lambda dask_worker: dask_worker.state.executed_count)

        spread = summaries(experiments.paper(**SMALL))
        after_experiment = sum(executed().values())
        cost = cio.fit(log, n_jobs=-1).cost.tolist()
        assert 0 < after_experiment < sum(executed().values())
        assert len(executed()) == 2
    assert (spread, cost) == serial


@pytest.mark.parametrize("errors", [0, 0.2])
def test_simulate_agrees_with_a_plain_loop(rng, errors):
    cost = rng.normal(size=4)
    log = choices(rng, cost, 100, errors=errors)
    calls = []
    log[::3] = [(counted(problem, calls), action) for problem, action in log[::3]]
    learner, regret, solves = cio.Learner(4), [], 100
    for problem, action in log:
        best = problem.features(problem.solve(cost))
        regret.append((problem.features(learner.decide(problem)) - best) @ cost)
        calls.clear()
        learner.observe(problem, action)
        solves += len(calls)
    problems, actions = zip(*log, strict=True)
    run = cio.simulate(
        cio.Learner(4), iter(problems), cost, expert_actions=actions if errors else None
    )
    np.testing.assert_allclose(run.regret, regret, atol=1e-12)
    assert run.solves == solves <= (800 if errors else 250)


@pytest.mark.parametrize("option", [{"runs": 0}, {"seed": -1}, {"sizes": [(3, 0)]}, {"n_jobs": 0}])
def test_bad_options(option):
    with pytest.raises(cio.InputError, match="must be"):
        experiments.paper(**option)


def test_plots(rng):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    runs = [cio.Simulation(np.array([1.0, 0, k]), 3) for k in (1, 3)]
    ax = cio.plot.regret({r"_$\frac{$ <b>": runs}, log=True)
    ax.figure.canvas.draw()  # fails if the label is taken for mathematics
    assert ax.get_legend().get_texts()[0].get_text() == r"_$\frac{$ <b>"
    assert ax.lines[0].get_ydata().tolist() == [1, 1, 3]

    learner, log = (
        cio.EllipsoidalCones(3, prior=cio.Prior.nonnegative(3)),
        choices(rng, [1, 2, 3], 20),
    )
    teach(learner, log)
    ax = cio.plot.knowledge_set(cuts_of(log), cone=learner.cone, true_cost=[1, 2, 3])
    assert ax.collections[0].get_paths()[0].contains_point(ax.lines[-1].get_xydata()[0])
    assert np.hypot(*ax.lines[0].get_data()).max() == pytest.approx(np.degrees(learner.angle))
    with pytest.raises(cio.InputError, match="three features"):
        cio.plot.knowledge_set(np.eye(4))
    pyplot.close("all")
