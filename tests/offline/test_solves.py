"""How a fit calls its solvers: the budget, failures, known weights, progress and workers."""

import io
import re
import threading
from contextlib import nullcontext

import joblib
import numpy as np
import pytest

import cio
from cio import Prior
from testbed.experts import sloppy_log
from testbed.planners import WANTED, counted_log, dispatch_log, excess
from testbed.support import choices, hidden, teach

SIGNS = Prior.nonnegative(len(WANTED))


def text_of(error):
    return " ".join([str(error), *getattr(error, "__notes__", [])])


@pytest.mark.parametrize("prior", [None, SIGNS, Prior.around(WANTED[::-1], factor=3)])
@pytest.mark.parametrize("planner", ["optimal", "noisy"])
@pytest.mark.parametrize("budget", [1, 7, 20, 21, 45, 100, 333, 10**6])
def test_the_budget_binds_the_fit_and_all_that_follows(budget, planner, prior):
    costs = []
    log = counted_log(dispatch_log(planner, 20, 0), costs)
    estimate = cio.fit(log, prior=prior, max_solves=budget, budget=1e6)
    assert 0 < estimate.solves == len(costs)
    estimate.summary(per=0)
    estimate.intervals()
    assert cio.from_json(estimate.to_json()).solves == estimate.solves == len(costs) <= budget


@pytest.mark.parametrize(
    "options", [{"covariance": "diagonal"}, {"experts": [0, 1] * 15}, {"method": "perturbed"}]
)
@pytest.mark.parametrize("budget", [25, 300, 2000])
def test_the_budget_binds_every_kind_of_fit(options, budget):
    costs = []
    log = counted_log(sloppy_log("subset", "item noise", 0, 30)[1], costs)
    assert cio.fit(log, max_solves=budget, **options).solves == len(costs) <= budget


def test_a_budget_below_the_logs_length_uses_part_of_it_and_says_so():
    log, costs = dispatch_log("noisy", 200, 0), [[] for _ in range(200)]
    counting = [counted_log([pair], own)[0] for pair, own in zip(log, costs, strict=True)]
    estimate = cio.fit(counting, prior=SIGNS, max_solves=100)
    assert estimate.left_out == [k for k in range(200) if not costs[k]]
    assert f"uses part of it: {len(estimate.left_out)} of the 200" in str(estimate.summary())
    assert excess(estimate.cost, log) < 0.01


def test_an_exact_method_that_runs_out_of_solves_says_so():
    with pytest.raises(cio.InputError, match="max_solves ran out"):
        cio.fit(dispatch_log("optimal", 20, 0), method="incenter", max_solves=45)


def test_lists_take_no_solves(rng):
    estimate = cio.fit(choices(rng, [1, 2], 50, errors=0.2), method="perturbed", max_solves=1)
    assert (estimate.solves, estimate.left_out) == (0, [])


@pytest.mark.parametrize(
    "options",
    [{"max_solves": 0}, {"max_solves": 2.5}, {"on_failure": "ignore"}, {"checkpoint": 3}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(cio.Error, match=next(iter(options))):
        cio.fit(dispatch_log("optimal", 3, 0), **options)


def test_asking_for_the_same_ranges_again_takes_no_solve(rng):
    estimate = cio.fit([(hidden(p), a) for p, a in choices(rng, [1, 2, 3, 4], 60, size=200)])
    fitted = estimate.solves
    first, asked = estimate.trade_offs(0), estimate.solves
    assert estimate.trade_offs(0) == first
    assert estimate.solves == asked > fitted


def with_solver(log, position, solve):
    day, plan = log[position]
    return [*log[:position], (cio.Oracle(solve, day.features), plan), *log[position + 1 :]]


def time_out(cost):
    raise TimeoutError("no plan within a minute")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_solver_that_returns_none_is_named_with_the_remedy(jobs):
    log = with_solver(dispatch_log("noisy", 5, 0), 2, lambda cost: None)
    with joblib.parallel_config("threading"), pytest.raises(cio.Error) as caught:
        cio.fit(log, n_jobs=jobs)
    assert all(part in text_of(caught.value) for part in ("observation 2", "None", "on_failure"))


def test_a_failure_under_a_negative_weight_is_named_with_the_remedy():
    log = dispatch_log("noisy", 5, 0)
    log = with_solver(log, 3, lambda c, day=log[3][0]: day.solve(c) if min(c) >= 0 else 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        cio.fit(log)
    assert re.search(r"observation 3.*negative.*nonnegative\(10\)", text_of(caught.value))
    assert cio.fit(log, prior=SIGNS).left_out == []


@pytest.mark.parametrize("options", [{}, {"n_jobs": 2}, {"covariance": "diagonal"}])
@pytest.mark.parametrize("solve", [time_out, lambda cost: None, lambda cost: np.full(12, 99)])
def test_failures_are_skipped_and_named(solve, options):
    log = with_solver(dispatch_log("noisy", 30, 0), 7, solve)
    log[0] = log[0][0], "no plan"
    with joblib.parallel_config("threading"):
        estimate = cio.fit(log, prior=SIGNS, on_failure="skip", **options)
    assert estimate.left_out == cio.from_json(estimate.to_json()).left_out == [0, 7]
    summary = str(estimate.summary())
    assert "of 28 decisions" in summary
    assert re.findall(r"Observation (\d+) failed", summary) == ["0", "7"]
    assert not {0, 7} & set(estimate.worst)


def test_a_late_failure_leaves_a_good_fit():
    log, calls = dispatch_log("optimal", 30, 0), []
    day = log[4][0]

    def tire(cost):
        calls.append(cost)
        return day.solve(cost) if len(calls) < 6 else time_out(cost)

    estimate = cio.fit(with_solver(log, 4, tire), prior=SIGNS, on_failure="skip")
    assert (estimate.left_out, estimate.matched, len(calls)) == ([4], 1, 6)
    assert "TimeoutError: no plan within a minute" in str(estimate.summary())


def test_skipping_everything_is_an_error_and_ctrl_c_is_not_skipped():
    def interrupt(cost):
        raise KeyboardInterrupt

    log = dispatch_log("optimal", 3, 0)
    with pytest.raises(cio.SolverError, match=r"every observation.*within a minute"):
        cio.fit(with_solver(log[:1], 0, time_out), on_failure="skip")
    with pytest.raises(KeyboardInterrupt):
        cio.fit(with_solver(log, 1, interrupt), on_failure="skip")


def tenders(rng, count, noise, costs):
    """The solver adds each offer's fee at a weight of one, whatever it is told."""
    log = []
    for offers in rng.normal(size=(count, 12, 4)) * [1, 1, 1, 6]:

        def solve(cost, offers=offers):
            costs.append(cost)
            return np.argmin(offers[:, :3] @ cost[:3] + offers[:, 3])

        felt = offers @ [3, -2, 5, 1] + noise * rng.normal(size=12)
        log.append((cio.Oracle(solve, offers.__getitem__), np.argmin(felt)))
    return log


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("form", [{}, {"factor": 5}])
def test_a_known_weight_reaches_the_solver_at_its_value(rng, noise, form):
    costs, prior = [], Prior.around([1, -1, 1, 1], known=[3], **form)
    log = tenders(rng, 300, noise, costs)
    estimate, learner = cio.fit(log, prior=prior), cio.Learner(4, prior=prior)
    teach(learner, log)
    estimate.summary(per=0)
    estimate.sample(log[0][0], 5)
    cio.fit(log, prior=prior, covariance="diagonal")
    for model in estimate, learner:
        assert model.cost == pytest.approx([3, -2, 5, 1], rel=0.2)
        certain = [model.certify(problem).certain for problem, _ in log[:10]]
        assert any(certain) == (noise == 0)
    assert {cost[3] for cost in costs} == {1}


@pytest.mark.filterwarnings("ignore::cio.SuboptimalSolverWarning")
def test_matched_is_the_share_that_the_estimates_own_decisions_reproduce(rng):
    """Without the known weight, the fee is lost on the fit."""
    log = [
        (cio.Oracle(p.solve, lambda k, p=p: p.features(k)[:3]), a)
        for p, a in tenders(rng, 300, 0, [])
    ]
    estimate = cio.fit(log)
    assert estimate.matched == pytest.approx(np.mean([estimate.decide(p) == a for p, a in log]))
    assert estimate.matched < estimate.explained


def test_progress_counts_solves_toward_a_total_within_the_budget(monkeypatch):
    reports, costs = [], []
    log = counted_log(dispatch_log("noisy", 200, 0), costs)

    def report(stage, done, total, are_solves):
        reports.append((done, len(costs), total, are_solves))

    monkeypatch.setattr("cio._fit.progress", lambda: nullcontext(report))
    cio.fit(log * 10, max_solves=20_000)
    counted = [report[:3] for report in reports if report[3]]
    assert counted
    assert all(done == calls <= total <= 20_000 for done, calls, total in counted)


def test_a_terminal_shows_the_solves_and_the_time_left(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr("cio._progress._QUIET_SECONDS", 0)
    with cio._progress.progress() as report:
        report("matching moments", 12, 200, True)
    assert re.search(r"12/200 solves, 00:00<", screen.getvalue())


@pytest.mark.parametrize("backend", ["threading", "loky", "dask"])
def test_the_result_does_not_depend_on_the_workers(backend, tmp_path):
    log = choices(np.random.default_rng(0), [1, 2, 3], 12, errors=0.3)
    log = [(cio.Oracle(lambda c, p=p: p.solve(c), p.alternatives.__getitem__), a) for p, a in log]
    log[5] = cio.Oracle(lambda cost: 1 / 0, log[5][0].features), log[5][1]
    options = {"max_solves": 100, "on_failure": "skip"}
    expected, cluster = cio.fit(log, **options).to_json(), nullcontext()
    if backend == "dask":
        cluster = pytest.importorskip("dask.distributed").Client(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
    with cluster, joblib.parallel_config(backend, n_jobs=2):
        assert cio.fit(log, **options).to_json() == expected
        assert cio.fit(log, checkpoint=tmp_path / "answers", **options).to_json() == expected
        if backend == "dask":
            locked = cio.Oracle(lambda cost, lock=threading.Lock(): 0, log[0][0].features)  # noqa: B008
            with pytest.raises(cio.InputError, match="cannot be pickled"):
                cio.fit([*log, (locked, 0)])
    assert cio.fit(log, checkpoint=tmp_path / "answers", **options).to_json() == expected
