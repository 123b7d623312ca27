"""What NumPy, SciPy, pandas, Arrow, HiGHS and Python itself do, and `cio` must allow for."""

import contextlib
import datetime
import gzip
import io
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

import cio
from testbed.experts import logit_log, pairs

MODEL = b"NAME m\nROWS\n N cost\n L cap\nCOLUMNS\n a cost 3 cap 1\n b cost 4 cap 2\nENDATA\n"


def run(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)


@pytest.mark.parametrize("name", ["columns", "toarray", "filled", "tolist", "column_names"])
def test_a_label_is_not_taken_for_a_method(name):
    pd = pytest.importorskip("pandas")
    vector = pd.Series({name: 1.0, "tocoo": 2, "nnz": 3})
    estimate = cio.fit([(cio.Oracle(lambda cost: 0, lambda _: vector), 0)])
    assert estimate.feature_names == [name, "tocoo", "nnz"]
    roads = cio.Network([0], [1], vector.to_frame().T.assign(get_columns=4))
    assert roads.lengths([1, 1, 1, 1]).tolist() == [10]


def test_a_network_from_arrow():
    pa = pytest.importorskip("pyarrow")
    table = pa.table(
        {"u": ["x", "y", "x"], "v": ["y", "z", "z"], "km": [1, 1, 3], "toll": [2, 0, 0]}
    )
    roads = cio.Network(table["u"], table["v"], table.select(["km", "toll"]))
    assert roads.feature_names == ["km", "toll"]
    assert [roads.path("x", "z").solve(cost) for cost in ([1, 0], [1, 1])] == [[0, 1], [2]]


@pytest.mark.parametrize("unit", ["ns", "s"])
def test_a_duration_is_no_number(unit):
    pd = pytest.importorskip("pandas")
    durations = np.array([60, 90], f"m8[{unit}]")
    with pytest.raises(cio.InputError, match="'ride' holds times"):
        cio.Network([0, 1], [1, 2], pd.DataFrame({"ride": durations}))
    with pytest.raises(cio.InputError, match="timedelta64"):
        cio.Choice(np.array([[1, durations[0]], [2, durations[1]]], object))


@pytest.mark.parametrize("dtype", [bool, int])
def test_repeated_sparse_entries_add_up_as_in_scipy(dtype):
    row = sparse.csr_array((np.ones(3, dtype), [2, 0, 2], [0, 3]), shape=(1, 4))
    assert cio.Choice(row).alternatives.tolist() == row.toarray().tolist()
    for form in row, row.tocoo():
        learner, dense = cio.Learner(4), cio.Learner(4)
        learner.update(form, [2, 1, 0, 0])
        dense.update(row.toarray()[0], [2, 1, 0, 0])
        assert learner.to_json() == dense.to_json()


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_sum_over_a_sparse_matrix_is_a_vector():
    total = sparse.csr_matrix([[1, 2], [0, 5]]).sum(axis=0)
    assert cio.Oracle(lambda cost: total).features(total).tolist() == [1, 7]
    assert cio.Choice([[0, 1], [1, 0]]).solve(total) == 1


def test_a_prior_within_another_keeps_the_order_of_its_labels():
    pd = pytest.importorskip("pandas")
    signs = cio.Prior.signs(pd.Series({"fare": 1, "seat": -1}))
    with pytest.raises(cio.InputError, match="'fare' is feature 0 here, and was feature 1"):
        cio.Prior.around({"seat": 0, "fare": 0}, 1, within=signs)
    log = [(cio.Choice([[1, 0], [2, 0]]), 0)]
    with pytest.raises(cio.InputError, match="in one order"):
        cio.fit(log, prior=cio.Prior.around([1, -1], within=signs), feature_names=["seat", "fare"])


DAYS = np.array(["2025-03-01", "2025-03-02"], "M8[D]")


@pytest.mark.parametrize(
    ("labels", "others"),
    [
        (
            DAYS.astype("M8[ns]"),
            [DAYS[0], datetime.date(2025, 3, 1), datetime.datetime(2025, 3, 1)],
        ),
        (DAYS, [DAYS.astype("M8[ns]")[0], "2025-03-01"]),
        (DAYS[0] + np.array([1, 2], "m8[ns]"), []),
        (np.array([60, 90], "m8[s]").astype("m8[ns]"), [datetime.timedelta(minutes=1)]),
        (np.float32([0.1, 0.7]), [float(np.float32(0.1))]),
        ([(np.str_("north"), np.int64(7)), ("south", 7)], [("north", 7), ("north", 7.0)]),
    ],
)
def test_an_expert_is_found_by_any_equal_label(rng, labels, others):
    owners = [0] * 20 + [1] * 40
    experts = labels[owners] if isinstance(labels, np.ndarray) else [labels[k] for k in owners]
    estimate = cio.fit(pairs(*logit_log(rng, np.array([1, 2]), 60)), experts=experts)
    for label in labels[0], *others:
        assert cio.from_json(estimate.to_json()).expert(label).observations == 20


def test_an_answer_of_highs_does_not_depend_on_those_before_it_to_the_last_digit(rng):
    pytest.importorskip("highspy")
    program = cio.LinearProgram(rng.random((3, 6)), np.ones(3))
    periods = [program.with_bounds(row_upper=sides) for sides in rng.uniform(1, 2, (300, 3))]
    for period, cost in zip(periods, rng.normal(size=(300, 6)), strict=True):
        assert (
            period.solve(cost).tolist() == pickle.loads(pickle.dumps(period)).solve(cost).tolist()
        )


@pytest.mark.parametrize("name", ["\u0141\u00f3d\u017a.mps", "plan.MPS.gz", "plan.mps"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_model_file_opens_whatever_its_name_and_packing(tmp_path, name, pack):
    pytest.importorskip("highspy")
    (tmp_path / name).write_bytes(pack(b"*SENSE:Maximize\n* caf\xe9\n" + MODEL))
    assert cio.LinearProgram.read(tmp_path / name).objective.tolist() == [-3, -4]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(MODEL.replace(b" b ", b" \xe9 "), "save it as UTF-8"), (gzip.compress(MODEL)[:-9], "gzip")],
    ids=["latin-1", "cut off"],
)
def test_a_model_file_that_cannot_be_read_is_named(tmp_path, content, cause):
    pytest.importorskip("highspy")
    (tmp_path / "plan.mps").write_bytes(content)
    with pytest.raises(cio.InputError, match=rf"plan\.mps.*{cause}"):
        cio.LinearProgram.read(tmp_path / "plan.mps")


def test_highs_solves_while_python_waits_for_its_last_threads():
    pytest.importorskip("highspy")
    script = """
import threading, cio
program = cio.LinearProgram([[2]], [6])
main = threading.main_thread()
threading.Thread(target=lambda: main.join() or print(program.solve([-1]))).start()
"""
    assert run(script).stdout.strip() == b"[3.]"


def test_a_fit_needs_no_standard_error():
    closed = io.StringIO()
    closed.close()
    for stream in None, object(), closed:
        with contextlib.redirect_stderr(stream):
            assert cio.fit([(cio.Choice([[0, 1], [1, 0]]), 1)]).consistent


@pytest.mark.parametrize("problem", ["choice", "cio.Oracle(slowly, choice.features)"])
@pytest.mark.parametrize(
    "work", ["learner.observe(problem, 1)", "cio.fit([(problem, 1), (problem, 2)] * 20)"]
)
def test_python_ends_cleanly_while_daemon_threads_work(problem, work):
    script = f"""
import threading, time, numpy as np, cio
choice, learner = cio.Choice(np.random.default_rng(0).normal(size=(9, 4))), cio.Learner(4)
def slowly(cost):
    time.sleep(1e-4)
    return choice.solve(cost)
problem = {problem}
def work():
    while True:
        {work}
for _ in range(3):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.3)
"""
    ended = run(script)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_a_model_is_saved_while_another_process_reads_it(tmp_path):
    path, models = tmp_path / "model.json", [cio.Learner(2), cio.Learner(40)]
    models[0].save(path)
    script = f"""
import cio
print(flush=True)
seen = [cio.load({str(path)!r}).dim for _ in range(300)]
assert set(seen) <= {{2, 40}}
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()
        while reader.poll() is None:
            models.reverse()
            models[0].save(path)
    assert reader.returncode == 0
    assert [file.name for file in tmp_path.iterdir()] == ["model.json"]
