import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cio
from testbed.planners import counted_log, dispatch_log
from testbed.support import check_checkpoint

SIGNS = cio.Prior.nonnegative(10)
FIXTURE = Path(__file__).parent.parent / "fixtures" / "checkpoint_v1.txt"


def fitted(path, planner="noisy", seed=0, **options):
    """The estimate's text, and the number of solves that it really took."""
    costs = []
    log = counted_log(dispatch_log(planner, 12, seed), costs)
    estimate = cio.fit(log, prior=SIGNS, checkpoint=path, **options)
    count = len(costs)
    return estimate.to_json(), count


def problems_in(path, answers):
    """How many different ones the first answers of a checkpoint are for."""
    return len(set(re.findall(r'"position":(\d+)', path.read_text())[:answers]))


@pytest.mark.parametrize("planner", ["optimal", "noisy"])
@pytest.mark.parametrize("options", [{}, {"max_solves": 60}, {"covariance": "diagonal"}])
def test_a_killed_fit_resumes_and_repeats_one_solve_of_each_problem(tmp_path, planner, options):
    path = tmp_path / "answers"
    script = f"""
import os, cio
from testbed import planners
class Costs(list):
    def append(self, cost):
        if len(self) == 41:
            os._exit(9)
        super().append(cost)
log = planners.counted_log(planners.dispatch_log({planner!r}, 12, 0), Costs())
cio.fit(log, prior=cio.Prior.nonnegative(10), checkpoint={str(path)!r}, **{options})
"""
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    killed = subprocess.run([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": paths})
    assert killed.returncode == 9
    expected, solves = fitted(None, planner, **options)
    assert fitted(path, planner, **options) == (expected, solves - 41 + problems_in(path, 41))
    assert fitted(path, planner, **options) == (expected, 12)


def test_a_file_that_was_cut_off_anywhere_resumes(tmp_path, rng):
    path = tmp_path / "answers"
    expected, solves = fitted(path, max_solves=40)
    whole = path.read_bytes()
    for end in [0, 9, whole.index(b"\n"), len(whole) - 1, *rng.integers(len(whole), size=10)]:
        path.write_bytes(whole[:end])
        kept = max(whole[:end].count(b"\n") - 1, 0)
        assert fitted(path, max_solves=40) == (expected, solves - kept + problems_in(path, kept))
        assert path.read_bytes() == whole


def test_an_editors_line_ends_and_blank_lines_do_no_harm(tmp_path):
    path = tmp_path / "answers"
    expected, _ = fitted(path, max_solves=40)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n \r\n"))
    assert fitted(path, max_solves=40) == (expected, 12)


def test_a_file_that_is_not_this_logs_is_refused_and_left_whole(tmp_path):
    path = tmp_path / "answers"
    fitted(path, seed=1, max_solves=40)
    another = path.read_bytes()
    path.unlink()
    fitted(path, max_solves=40)
    own = path.read_bytes()
    for content, cause in [
        (another, "another log"),
        (own.replace(b'"version":1', b'"version":2'), "newer"),
        (own.replace(b'"position":3', b'"position":4'), "damaged"),
        (cio.Learner(2).to_json().encode(), "cio checkpoint"),
        (b"a shopping list", "no checkpoint"),
        (b"\xff\x00\n", "line 1"),
    ]:
        path.write_bytes(content)
        with pytest.raises(cio.FormatError, match=cause):
            fitted(path)
        assert path.read_bytes() == content


def test_a_path_that_cannot_be_written_fails_before_any_solve(tmp_path):
    costs = []
    for path in tmp_path, tmp_path / "missing" / "answers":
        with pytest.raises(OSError, match=tmp_path.name):
            cio.fit(counted_log(dispatch_log("noisy", 3, 0), costs), checkpoint=path)
    assert not costs


def test_other_options_give_their_own_result(tmp_path):
    fitted(tmp_path / "answers", max_solves=60)
    assert fitted(tmp_path / "answers", max_solves=90)[0] == fitted(None, max_solves=90)[0]


def test_a_solve_that_failed_is_tried_again(tmp_path):
    log, path = dispatch_log("noisy", 12, 0), tmp_path / "answers"
    broken = [(cio.Oracle(lambda cost: 1 / 0, log[0][0].features), log[0][1]), *log[1:]]
    assert cio.fit(broken, prior=SIGNS, checkpoint=path, on_failure="skip").left_out == [0]
    mended = cio.fit(log, prior=SIGNS, checkpoint=path, on_failure="skip")
    assert (mended.left_out, mended.weights) == ([], cio.fit(log, prior=SIGNS).weights)


@pytest.mark.parametrize("options", [{}, {"n_jobs": 2}, {"covariance": "diagonal"}])
def test_it_is_refused_once_a_single_problem_has_changed(tmp_path, options):
    log, path = dispatch_log("noisy", 12, 0), tmp_path / "answers"
    cio.fit(log, prior=SIGNS, checkpoint=path, max_solves=60, **options)
    before, (day, plan) = path.read_bytes(), log[7]
    forbidden = np.zeros(day.feuds.shape, bool)
    forbidden[range(12), plan] = True
    log[7] = cio.Oracle(lambda cost: day.solve(cost, 1e9 * forbidden), day.features), plan
    with pytest.raises(cio.FormatError, match="observation 7 now has another answer"):
        cio.fit(log, prior=SIGNS, checkpoint=path, max_solves=60, **options)
    assert path.read_bytes().startswith(before)


def test_a_solver_that_does_not_repeat_itself_keeps_its_checkpoint(tmp_path, rng):
    table = rng.random((12, 5000, 10))
    log = [(cio.Oracle(lambda _: rng.integers(5000), rows.__getitem__), 0) for rows in table]
    options = {"prior": SIGNS, "checkpoint": tmp_path / "answers", "max_solves": 40}
    with pytest.warns(cio.SuboptimalSolverWarning):
        first, second = (cio.fit(log, **options) for _ in range(2))
    assert first.weights == second.weights


def two_tickets(costs):
    tables = np.array([[[100, 1], [60, 2]], [[100, 1], [40, 2]]])
    return counted_log(zip(map(cio.Choice, tables), [0, 1], strict=True), costs)


def test_version_1_is_read(tmp_path):
    """The fit begins by trying the weights in use, which are answered from the file."""
    costs, path = [], tmp_path / "answers"
    path.write_bytes(FIXTURE.read_bytes())
    estimate = cio.fit(two_tickets(costs), prior=cio.Prior.around([1, 20]), checkpoint=path)
    assert path.read_bytes().count(b"\n") == 1 + estimate.solves
    assert path.read_bytes().startswith(FIXTURE.read_bytes())


def test_a_checkpoint_does_not_answer_for_items_whose_table_has_changed(rng, tmp_path):
    """Two items that no answer takes change places, so the fit asks about the same costs."""
    tables, asked = rng.integers(1, 9, (6, 32, 3)) * 1.0, []
    felt = tables[:, :-2] @ [1, 2, 0.5] + rng.normal(size=(6, 30))
    plans = [np.append(costs <= np.sort(costs)[4], [0, 0]) for costs in felt]

    def solve(costs):
        asked.append(costs)
        return np.append(costs[:-2].argsort().argsort() < 5, [0, 0])

    for last in [[9], [10]], [[10], [9]]:
        asked.clear()
        tables[:, -2:] = last
        log = zip([cio.Items(table, solve) for table in tables], plans, strict=True)
        options = {"prior": cio.Prior.around([1, 1, 3], factor=3), "max_solves": 60}
        estimate = cio.fit(log, checkpoint=tmp_path / "answers", **options)
        assert len(asked) == estimate.solves


CHANGING = {  # by a number that changes no answer, and an action
    "knapsack": (lambda most: cio.Knapsack([1, 1], most / 90, [[-1, -2], [-2, -1]]), [1, 0]),
    "path": (
        lambda most: cio.Network([0, 0, 0], [1, 1, 2], [[1, 2], [2, 1], [most, 1]]).path(0, 1),
        [0],
    ),
    "program": (
        lambda most: cio.LinearProgram([[-1, -1], [1, 1]], [-1, most], bounds=(0, 1)),
        [1, 0],
    ),
}


@pytest.mark.parametrize("kind", CHANGING)
def test_it_answers_for_the_same_problem_and_for_no_other(kind, tmp_path):
    check_checkpoint(*CHANGING[kind], tmp_path / "answers")


def test_labels_and_the_order_of_closed_nodes_do_not_count_as_changes(tmp_path):
    class Stop(str):  # which cannot be pickled
        pass

    a, b, c = map(Stop, "abc")
    path, texts = tmp_path / "answers", set()
    for closed in [a, c], [c, a]:
        roads = cio.Network([a, b, a], [b, c, c], [[1, 2], [1, 0], [3, 1]], no_through=closed)
        pairs = np.empty((1, 2), object)
        pairs[0, 0], pairs[0, 1] = roads.path(a, c), [2]
        cio.fit(pairs, checkpoint=path, max_solves=8)
        texts.add(path.read_text())
    assert len(texts) == 1
