"""Plans in the forms in which people keep them."""

import collections
import datetime
import io
import itertools

import numpy as np
import pytest

import cio
from testbed.rosters import TOOLS, blank

pd = pytest.importorskip("pandas")
pyo = pytest.importorskip("pyomo.environ")

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

NURSES, DAYS = ["ann", "bo b", "cy"], [1, 2]
ON = [("ann", 1), ("bo b", 1), ("cy", 2)]
GRID = pd.DataFrame([[1, 0], [1, 0], [0, 1]], NURSES, DAYS)
LONG = GRID.stack().rename_axis(["nurse", "day"]).reset_index(name="on")


def spelt_out(*axes, keyed=True, within=pyo.Binary, without=()):
    """Each decision is a term, so the features show how a plan was read."""
    m, keys = pyo.ConcreteModel(), [k for k in itertools.product(*axes) if k not in without]
    m.x, m.short = pyo.Var(keys, within=within), pyo.Var(DAYS, bounds=(0, None))
    terms = {str(key): m.x[key] for key in keys}
    return cio.from_pyomo(m, terms, decisions=dict(m.x.items()) if keyed else m.x)


def from_csv(frame, **options):
    return pd.read_csv(io.StringIO(frame.to_csv()), **options)


FORMS = {
    "list": ON,
    "set": set(ON),
    "lists of texts": [[nurse, str(day)] for nurse, day in ON],
    "names": [f"x[{nurse},{day}]" for nurse, day in ON],
    "grid": GRID,
    "turned grid": GRID.T,
    "shuffled grid": GRID.iloc[::-1, ::-1],
    "grid from CSV": from_csv(GRID, index_col=0),
    "grid from CSV with its labels in a column": from_csv(GRID),
    "grid of texts": from_csv(GRID == 1, index_col=0, dtype=str),
    "grid with blanks": GRID.where(GRID == 1),
    "grid with crosses": GRID.map(lambda on: "X" if on else ""),
    "grid of nullable booleans": GRID.where(GRID == 1).astype("boolean"),
    "grid with float labels": GRID.rename(columns=float),
    "nearly whole": (GRID - 1e-5).abs(),
    "long": LONG,
    "long in another order": LONG[["on", "day", "nurse"]],
    "long with an index": LONG.set_index(["nurse", "day"]),
    "long without its zeros": LONG[LONG.on == 1],
    "long without values": LONG[LONG.on == 1][["nurse", "day"]],
    "records": LONG.to_dict("records"),
    "Series": GRID.stack(),
    "nested": GRID.to_dict("index"),
    "nested by day": GRID.to_dict(),
    "nested lists": {"ann": [1], "bo b": {1}, "cy": ["2"]},
    "by family": {"x": GRID, "short": {1: 0.0, 2: 1.0}},
    "saved": {f"x[{n},{d}]": v for (n, d), v in GRID.stack().items()} | {"short[1]": None},
    "keys as texts": {str(key): value for key, value in GRID.stack().items()},
    "nested defaultdict": collections.defaultdict(
        lambda: collections.defaultdict(int), {nurse: {day: 1} for nurse, day in ON}
    ),
}


@pytest.fixture(scope="module", params=[True, False], ids=["keyed", "named"])
def ward(request):
    return spelt_out(NURSES, DAYS, keyed=request.param)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_plan(ward, form):
    assert ward.features(FORMS[form]).tolist() == [1, 0, 1, 0, 0, 1]


def test_a_frame_of_polars_is_read_too(ward):
    polars = pytest.importorskip("polars")
    for frame in LONG.set_index("nurse"), GRID:
        plan = polars.read_csv(io.StringIO(frame.to_csv()))
        assert ward.features(plan).tolist() == [1, 0, 1, 0, 0, 1]


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (GRID.rename({"cy": "cyd"}), "'cyd'.*is no decision.*like.*cy"),
        (GRID.rename(columns={1: "mon", 2: "tue"}), "neither order"),
        (pd.concat([GRID, GRID.sum().to_frame("Total").T]), "^\\('Total', 1\\) is no.*totals"),
        (GRID.iloc[:2], "cy.* has no value"),
        (GRID.mask(GRID.cumsum() > 1), "has no value.*fill them in.*Recorded"),
        (GRID.to_numpy(), r"shape \(3, 2\).*frame with labels"),
        (GRID.astype(object).replace(1, "1,5"), "ann.*'1,5', not a number"),
        (pd.concat([LONG, LONG[:1]]), "given twice.*ann"),
        ([*ON, ("ann", 3)], r"\('ann', 3\) is no decision"),
        ({**FORMS["saved"], "shrot[1]": 0}, r"'shrot\[1\]' is no decision"),
        ({**FORMS["saved"], "short[3]": 0}, r"'short\[3\]' is no decision"),
        ({**FORMS["saved"], "x[ann,1]": np.inf}, "infinite"),
        (dict.fromkeys(ON, 1), "has no value.*defaultdict"),
        ({}, "has no value"),
        (iter(ON), "not list_iterator"),
        (GRID - 0.001, "the integrality of"),
        ([*ON, ON[0]], "a bound of.*ann.* by 1"),
    ],
)
def test_a_plan_that_cannot_be_read_is_refused_with_its_cause(ward, plan, cause):
    with pytest.raises(cio.InputError, match=cause):
        ward.features(plan)


SHIFTS = pd.DataFrame([["early", None], ["late", "late"], [None, None]], NURSES, DAYS)


@pytest.mark.parametrize("keyed", [True, False])
def test_a_grid_of_labels_may_have_blanks_but_not_lack_a_row_or_a_column(keyed):
    problem = spelt_out(NURSES, DAYS, ["early", "late"], keyed=keyed)
    for plan in SHIFTS, SHIFTS.T, from_csv(SHIFTS):
        assert np.flatnonzero(problem.features(plan)).tolist() == [0, 5, 7]
    for plan, lost in (
        (SHIFTS[:2], "cy"),
        (SHIFTS[[1]], "ann.*2"),
        (SHIFTS.T[["ann", "cy"]], "bo b"),
    ):
        with pytest.raises(cio.InputError, match=f"{lost}.*has no value.*blank cells"):
            problem.features(plan)
    with pytest.raises(cio.InputError, match=r"'Late'\) is no decision.*like.*bo b.*2.*late"):
        problem.features(
            pd.DataFrame([["early", None], ["late", "Late"], [None, None]], NURSES, DAYS)
        )


def test_a_cross_is_no_amount():
    problem = spelt_out(NURSES, DAYS, within=pyo.NonNegativeIntegers)
    with pytest.raises(cio.InputError, match=r"cy.*takes an amount, and has an 'x'"):
        problem.features(pd.DataFrame([[4, 0], [7, 2], ["x", 1]], NURSES, DAYS))


def test_a_square_grid_is_read_only_if_its_order_does_not_matter():
    problem, arcs = spelt_out(range(3), range(3)), np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    with pytest.raises(cio.InputError, match="both orders"):
        problem.features(pd.DataFrame(arcs))
    assert problem.features(pd.DataFrame(arcs + arcs.T)).tolist() == [*(arcs + arcs.T).flat]
    for plan in arcs, arcs.tolist(), pd.DataFrame(arcs).stack(), np.argwhere(arcs):
        assert problem.features(plan).tolist() == [*arcs.flat]
    with pytest.raises(cio.InputError, match=r"shape \(2, 3\)"):
        problem.features(cio.Recorded(arcs[:2]))


def test_a_grid_may_have_idle_cells_for_which_the_model_has_no_decision():
    problem = spelt_out(NURSES, DAYS, without=[("ann", 2)])
    assert problem.features(GRID).tolist() == [1, 1, 0, 0, 1]
    with pytest.raises(cio.InputError, match=r"\('ann', 2\) is no decision"):
        problem.features(GRID + 1)
    with pytest.raises(cio.InputError, match="'cyd'"):
        problem.features(cio.Recorded((0 * GRID).rename({"cy": "cyd"})))


def test_a_roster_may_name_the_shift_in_each_cell_and_have_dates():
    days = [datetime.date(2024, 3, day) for day in (1, 2)]
    problem = spelt_out(["ann", "bob"], days, ["early", "late"])
    roster = pd.DataFrame([["late", None], ["early", "late"]], ["ann", "bob"], days)
    by_shift = pd.DataFrame([["bob", "ann"], ["", "bob"]], pd.to_datetime(days), ["early", "late"])
    for plan in roster, from_csv(roster), roster.to_dict("index"), by_shift:
        assert problem.features(plan).tolist() == [0, 1, 0, 0, 1, 0, 0, 1]
    with pytest.raises(cio.InputError, match="'lat'"):
        problem.features(roster.replace("late", "lat"))


def test_a_blank_amount_is_not_taken_for_zero():
    problem = spelt_out(NURSES, DAYS, within=pyo.NonNegativeReals)
    assert problem.features(2.5 * GRID).tolist() == [2.5, 0, 2.5, 0, 0, 2.5]
    with pytest.raises(cio.InputError, match="has no value"):
        problem.features(GRID.where(GRID == 1))


def test_bare_numbers_are_values_or_choices_but_never_a_guess():
    problem = spelt_out(range(4), keyed=False)
    for plan in [0, 1, 0, 1], [1, 3], {3, 1}, np.array([1, 3]), np.arange(4) % 2 == 1:
        assert problem.features(plan).tolist() == [0, 1, 0, 1]
    assert problem.features([]).tolist() == [0] * 4
    with pytest.raises(cio.InputError, match="by position, or the labels"):
        problem.features([0, 1, 2, 3])
    with pytest.raises(cio.InputError, match=r"shape \(3,\)"):
        problem.features([0, 1, 1])


def test_labels_that_fit_two_variables_must_say_which():
    m = pyo.ConcreteModel()
    m.make, m.buy = (pyo.Var(["a", "b"], within=pyo.Binary) for _ in range(2))
    problem = cio.from_pyomo(m, {v.name: v for v in m.component_data_objects(pyo.Var)})
    with pytest.raises(cio.InputError, match="both 'make' and 'buy'"):
        problem.features(["a"])
    table = pd.DataFrame({"make": [1, 0], "buy": [0, 1]}, ["a", "b"])
    for plan in {"make": ["a"], "buy": ["b"]}, table:
        assert problem.features(plan).tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("tool", TOOLS)
def test_every_tool_takes_grids_and_its_own_saved_solution(tool):
    m, cells = blank(tool), list(itertools.product(["ann", "bob"], DAYS))
    x = {cell: m.variable("on_duty_{}_{}".format(*cell), 0, 1, True) for cell in cells}
    short = m.variable("short", 0, 9, False)
    m.require(sum(x.values()) + short >= 3, "cover")
    terms = {"short": short, "ann": x["ann", 1] + 2 * x["ann", 2]}
    saved = {"on_duty_{}_{}".format(*cell): float(cell == ("ann", 2)) for cell in cells}
    grid = pd.DataFrame([[0, 1], [0, 0]], ["ann", "bob"], ["1", "2"])
    plans = [grid, [("ann", 2)], saved | {"short": 7}]
    if tool != "pyomo":  # whose variables cannot be keys
        plans.append({variable: int(cell == ("ann", 2)) for cell, variable in x.items()})
    for decisions in x, list(x.values()):
        problem = m.adapt(terms, decisions=decisions)
        assert [problem.features(plan).tolist() for plan in plans] == [[2, 2]] * len(plans)
        with pytest.raises(cio.InputError, match="'shorts' is no decision"):
            problem.features(saved | {"shorts": 7})


def test_the_entries_of_an_array_may_be_listed():
    cp = pytest.importorskip("cvxpy")
    x, spare = cp.Variable((2, 3), name="x", boolean=True), cp.Variable(2, name="spare")
    terms = {"code": cp.sum(cp.multiply(2 ** np.arange(6).reshape(2, 3), x))}
    problem, taken = cio.from_cvxpy([spare == x[:, 0]], terms, decisions=[x]), np.eye(2, 3, 1)
    for plan in taken, [(0, 1), (1, 2)], pd.DataFrame(taken), {x: taken, spare: np.zeros(2)}:
        assert problem.features(plan) == pytest.approx([34])


def test_a_linear_program_takes_the_same_forms(tmp_path):
    names = [f"x({nurse},{day})" for nurse in ("ann", "bob") for day in DAYS]
    total = " + ".join(names)
    (path := tmp_path / "ward.lp").write_text(
        f"min\n obj: {total}\nst\n cover: {total} >= 1\nbinary\n {' '.join(names)}\nend\n"
    )
    program, grid = cio.LinearProgram.read(path), pd.DataFrame(np.eye(2), ["ann", "bob"], DAYS)
    plans = grid, grid.stack(), [("ann", 1), ("bob", 2)], {names[0], names[3]}, [0.99999, 0, 0, 1]
    assert [program.features(plan).tolist() for plan in plans] == [[1, 0, 0, 1]] * 5
    with pytest.raises(cio.InputError, match=r"'rob'.*is no variable.*bob"):
        program.features(grid.rename({"bob": "rob"}))
    unnamed = cio.LinearProgram(bounds=[(0, 1)] * 3, integrality=True)
    assert unnamed.features({0, 2}).tolist() == [1, 0, 1]


def test_a_log_holds_its_own_copy_of_a_grid(ward):
    def reused(grid):
        for day in DAYS * 2:
            grid.loc[:, :] = [[int(day == own) for own in DAYS]] * 3
            yield ward, grid

    fresh = [(problem, grid.copy()) for problem, grid in reused(GRID.copy())]
    costs = [cio.fit(log, max_solves=8).cost.tolist() for log in (fresh, reused(GRID.copy()))]
    assert costs[0] == costs[1]


def test_an_assignment_that_the_model_lacks_does_not_turn_the_plan_round():
    problem, arcs = spelt_out(range(3), range(3), without=[(0, 1)]), [(0, 1), (1, 2), (2, 0)]
    grid = pd.DataFrame(np.roll(np.eye(3), 1, axis=1))
    for plan in arcs, pd.DataFrame(arcs, columns=["tail", "head"]), grid, grid.to_dict("index"):
        with pytest.raises(cio.InputError, match=r"\(0, 1\) is no decision"):
            problem.features(plan)


def test_a_grid_with_numbers_for_labels_is_read_from_csv():
    grid = pd.DataFrame([[0, 1, 1], [1, 0, 0]], [1, 0])
    for plan in grid, grid.T, from_csv(grid), from_csv(grid, index_col=0):
        assert spelt_out(range(2), range(3)).features(plan).tolist() == [1, 0, 0, 0, 1, 1]


def test_a_list_beside_other_forms_hides_neither_a_blank_nor_a_clash_of_names():
    m = pyo.ConcreteModel()
    m.make, m.buy = pyo.Var(["a", "spare"], within=pyo.Binary), pyo.Var(within=pyo.Binary)
    m.spare = pyo.Var(bounds=(0, 1))
    problem = cio.from_pyomo(m, {"made": sum(m.make.values())}, decisions=[m.make, m.buy])
    with pytest.raises(cio.InputError, match="'buy' has no value"):
        problem.features({"make": ["a"], "buy": None})
    with pytest.raises(cio.InputError, match="say which"):
        problem.features(["spare"])


def chosen_among(*labels):
    """From a plan to the keys of the yes-or-no decisions that are one."""
    pyo = pytest.importorskip("pyomo.environ")
    m = pyo.ConcreteModel()
    m.x = pyo.Var(*labels, within=pyo.Binary)
    problem = cio.from_pyomo(m, {str(key): m.x[key] for key in m.x}, decisions=m.x)
    return lambda plan: [key for key, x in zip(m.x, problem.features(plan), strict=True) if x]


def test_tuples_that_may_be_rows_or_assignments_are_refused():
    chosen = chosen_among(range(3), range(3))
    with pytest.raises(cio.InputError, match="values by position, or the labels"):
        chosen([(0, 1, 1), (1, 0, 1), (1, 1, 1)])
    assert chosen([(0, 1), (1, 0), (1, 1)]) == [(0, 1), (1, 0), (1, 1)]


@pytest.mark.parametrize("shifts", [("E", "X"), ("6", "14"), (0, 1)])
def test_a_shift_s_label_may_look_like_an_amount(shifts):
    grid = pd.DataFrame([shifts, [shifts[1], None]], ["ann", "bob"], ["mon", "tue"])
    assert chosen_among(["ann", "bob"], ["mon", "tue"], shifts)(grid) == [
        ("ann", "mon", shifts[0]),
        ("ann", "tue", shifts[1]),
        ("bob", "mon", shifts[1]),
    ]
