import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import sparse

import cio
from cio import LinearProgram
from testbed.support import data_file, regret_of


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_a_linear_program_agrees_with_its_vertices(rng, form):
    for _ in range(10):
        a, b = rng.normal(size=(4, 3)), rng.uniform(0.5, 1, 4)
        rows, sides = np.vstack([a, np.eye(3), -np.eye(3)]), np.concatenate([b, np.ones(6)])
        corners = [
            np.linalg.solve(rows[list(k)], sides[list(k)])
            for k in itertools.combinations(range(10), 3)
            if abs(np.linalg.det(rows[list(k)])) > 1e-9
        ]
        vertices = np.array([x for x in corners if (rows @ x <= sides + 1e-9).all()])
        features = rng.normal(size=(3, 2))
        program = LinearProgram(form(a), b, bounds=(-1, 1), features=features)
        for cost in rng.normal(size=(3, 2)):
            best = (vertices @ features @ cost).min()
            assert program.features(program.solve(cost)) @ cost == pytest.approx(best)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e30])
def test_near_tied_knapsacks_are_solved_exactly(rng, scale):
    packings = np.array(list(itertools.product((0, 1), repeat=12)))
    for _ in range(7):
        weights = rng.integers(10, 30, 12)
        cost, capacity = -weights - rng.uniform(0, 1e-4, 12), weights.sum() // 2
        action = LinearProgram([weights], [capacity], bounds=(0, 1), integrality=True).solve(
            scale * cost
        )
        assert action @ cost == pytest.approx(
            (packings[packings @ weights <= capacity] @ cost).min(), abs=1e-9
        )


@pytest.mark.parametrize(
    ("name", "optimum"), [("afiro", -464.75314286), ("p0033", 3089), ("flugpl", 1201500)]
)
def test_published_optima(name, optimum, capfd):
    program = LinearProgram.read(data_file("milp", f"{name}.mps"))
    for copy in program, pickle.loads(pickle.dumps(program)):
        assert copy.features(copy.solve(copy.objective)) @ copy.objective == pytest.approx(
            optimum, rel=1e-9
        )
    assert capfd.readouterr() == ("", "")


def test_a_file_that_maximises_gives_a_cost(tmp_path):
    path = tmp_path / "small.lp"
    path.write_text("Maximize\n obj: 2 x + y\nSubject To\n c: x + y <= 1.5\nBinary\n x\nEnd\n")
    program = LinearProgram.read(path)
    assert program.objective.tolist() == [-2, -1]
    assert program.solve(program.objective).tolist() == [1, 0.5]
    path.write_text("not a model")
    with pytest.raises(cio.InputError, match="not a linear program"):
        LinearProgram.read(path)
    with pytest.raises(FileNotFoundError):
        LinearProgram.read(tmp_path / "missing.mps")


def test_periods_share_a_solver_but_not_their_bounds(rng):
    base = LinearProgram(rng.uniform(size=(20, 30)), np.ones(20), [np.ones(30)], [1.2])
    tight, cost = base.with_bounds(upper=0.05), rng.normal(size=30)
    first = base.solve(cost)
    assert tight.solve(cost).max() == 0.05 < first.max()
    assert base.solve(cost).tolist() == first.tolist()
    assert tight._solver is base._solver


@pytest.mark.parametrize("integer", [False, True])
def test_is_learned_online_and_offline(rng, integer):
    base = LinearProgram(rng.uniform(size=(3, 5)), np.ones(3), integrality=integer)
    cost, prior = -rng.uniform(0.5, 1, 5), cio.Prior.nonpositive(5)
    problems = [
        base.with_bounds(upper=rng.integers(0, 4, 5), row_upper=rng.uniform(1, 4, 3))
        for _ in range(100)
    ]
    learner = cio.Learner(5, prior=prior)
    cio.simulate(learner, problems[:70], cost)
    estimate = cio.fit([(p, p.solve(cost)) for p in problems[: 40 if integer else 70]], prior=prior)
    for model in learner, estimate:
        assert model.consistent
        assert np.mean([regret_of(p, model.decide(p), cost) < 1e-9 for p in problems[70:]]) >= 0.9


@pytest.mark.parametrize("integer", [False, True])
def test_each_failure_has_its_own_error(rng, integer):
    program = LinearProgram([[1, -1]], [1], integrality=integer)
    with pytest.raises(cio.UnboundedError, match="prior"):
        program.solve([-1, -1])
    for bounds in {"lower": [5, 0], "upper": [9, 1]}, {"lower": 2, "upper": 1}:
        with pytest.raises(cio.InfeasibleError):
            program.with_bounds(**bounds).solve([1, 1])
    assert program.solve([1, 1]).tolist() == [0, 0]
    with pytest.raises(cio.InfeasibleActionError, match="row 0 is 3"):
        program.features([3, 0])
    with pytest.raises(cio.InfeasibleActionError, match="variable 1 is -1"):
        program.features([0, -1])
    slow = LinearProgram(
        rng.uniform(size=(60, 80)), np.full(60, 9), integrality=integer, time_limit=0
    )
    with pytest.raises(cio.SolverTimeoutError):
        slow.solve(-rng.uniform(size=80))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LinearProgram(), "no variables"),
        (lambda: LinearProgram([[1]]), "together"),
        (lambda: LinearProgram([[1]], [1, 2]), "b_ub has length 2"),
        (lambda: LinearProgram([[np.nan]], [1]), "NaN"),
        (lambda: LinearProgram([[1]], [1], [[1, 2]], [1]), "columns"),
        (lambda: LinearProgram([[1]], [1], bounds=[1, 2, 3]), "bounds"),
        (lambda: LinearProgram([[1]], [1], features=np.eye(2)), "features"),
        (lambda: LinearProgram([[1]], [1], integrality=True).features([0.5]), "integer"),
        (lambda: LinearProgram([[1]], [1]).solve([1, 2]), "cost has length"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(cio.InputError, match=cause):
        call()


@pytest.mark.parametrize("digits", [6, 8])
def test_actions_written_with_few_digits_stay_consistent(rng, digits):
    cost, learner = -rng.uniform(0.5, 1, 4), cio.Learner(4, prior=cio.Prior.nonpositive(4))
    for _ in range(60):
        program = LinearProgram(rng.uniform(size=(3, 4)), np.ones(3), bounds=(0, 2 / 3))
        exact = program.solve(cost)
        np.testing.assert_allclose(program.features(exact.round(digits)), exact, atol=1e-13)
        learner.observe(program, exact.round(digits))
    assert learner.consistent


def test_extreme_scales():
    mixed = LinearProgram(A_eq=[[0, 1]], b_eq=[0.005], bounds=[(0, 1e9), (0, 1)])
    assert mixed.features(mixed.solve([-1, 1])).tolist() == [1e9, 0.005]
    tiny = LinearProgram([[1e-10, 1e-10]], [1e-10], bounds=[(0, 5)])
    assert tiny.solve([-1, -2]) == pytest.approx([0, 1])
    with pytest.raises(cio.InfeasibleActionError):
        tiny.features([5, 5])
    small = LinearProgram([[1]], [1e-7], bounds=None)
    assert small.features(small.solve([-1])) == pytest.approx([1e-7])


FILE = """NAME farm
ROWS
 N  gain
 L  land
COLUMNS
    rye  gain  3  land  1
    oats  gain  2  land  1
RHS
    rhs  land  5
ENDATA
"""


def read(folder, text):
    (folder / "farm.mps").write_text(text)
    return LinearProgram.read(folder / "farm.mps")


@pytest.mark.parametrize(
    ("head", "sign"),
    [("", 1), ("OBJSENSE MAXIMIZE\n", -1), ("*SENSE:Maximize\n", -1), ("OBJSENSE\n MIN\n", 1)],
)
def test_a_file_keeps_its_sense_and_names(tmp_path, head, sign):
    program = pickle.loads(pickle.dumps(read(tmp_path, FILE.replace("ROWS", head + "ROWS"))))
    assert program.objective.tolist() == [3 * sign, 2 * sign]
    assert (program.variable_names, program.row_names) == (["rye", "oats"], ["land"])


def test_what_highs_says_of_a_file_reaches_the_user(tmp_path, capfd):
    with pytest.raises(cio.InputError, match="lnad"):
        read(tmp_path, FILE.replace("2  land", "2  lnad"))
    with pytest.raises(cio.InputError, match="SOS"):
        read(tmp_path, FILE.replace("ENDATA", "SOS\n S1 SOS s 1\n  rye 1\n  oats 2\nENDATA"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("big", [1e3, 1e7, 1e10])
def test_a_big_m_hides_nothing(big):
    """Two jobs of lengths 5 and 4, and which of them goes first."""
    jobs = LinearProgram(
        [[1, -1, -big], [-1, 1, big]],
        [-5, big - 4],
        bounds=[(0, None), (0, None), (0, 1)],
        integrality=[0, 0, 1],
    )
    assert jobs.solve([3, 2, 0]).tolist() == [0, 5, 0]
    for overlapping in [0, 3, 0], [2, 0, 1]:
        with pytest.raises(cio.InfeasibleActionError):
            jobs.features(overlapping)


@pytest.mark.parametrize("integer", [False, True])
def test_answers_and_fits_do_not_depend_on_earlier_solves(rng, integer):
    base = LinearProgram([[1, 1, 1], [1, 2, 0]], [4, 6], bounds=(0, 3), integrality=integer)
    answers = set()
    for earlier in -np.eye(3):
        base.solve(earlier)
        answers.add(tuple(base.solve([-1, -1, -1])))
    assert len(answers) == 1
    programs = [base.with_bounds(row_upper=rng.integers(2, 9, 2)) for _ in range(6)]
    log = [(program, program.solve([-2, -3, -1])) for program in programs]
    assert cio.fit(log).cost.tolist() == cio.fit(log).cost.tolist()


def test_the_user_s_own_highs_is_left_alone():
    def own_solve_after_ours():
        LinearProgram([[2, 3]], [7], integrality=True).solve([-1, -3])
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 7)
        own.addVariable(0, 1)
        own.run()
        LinearProgram([[2, 3]], [7]).solve([-1, -3])
        return own.getModelStatus().name

    with ThreadPoolExecutor(1) as fresh:
        assert fresh.submit(own_solve_after_ours).result() == "kOptimal"


def test_large_whole_numbers_get_no_tolerance():
    program = cio.LinearProgram([[1e6, 1e6 + 1]], [2e6], bounds=(0, 1), integrality=True)
    with pytest.raises(cio.InfeasibleActionError, match="row 0"):
        program.features([1, 1])
    with pytest.raises(cio.InfeasibleActionError, match="variable 0"):
        cio.LinearProgram(bounds=[(0, 2e6)], integrality=True).features([2e6 + 1])
