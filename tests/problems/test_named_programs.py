"""The variables of a `LinearProgram` from a file are matched by name."""

import itertools

import numpy as np
import pytest

import cio

pytest.importorskip("highspy")
pd = pytest.importorskip("pandas")

PROFIT = {"oak": 7.0, "pine": 2.0, "ash": 4.0}


def written(path, needs, **options):
    """A program whose file has the variables in the order of `needs`."""
    row = " + ".join(f"{hours} {name}" for name, hours in needs.items())
    bounds = "\n".join(f" 0 <= {name} <= 3" for name in needs)
    path.write_text(
        f"max\n obj: {' + '.join(needs)}\nst\n saw: {row} <= 8\nbounds\n{bounds}\nend\n"
    )
    return cio.LinearProgram.read(path, **options)


def greedy(needs):
    plan, left = {}, 8
    for name in sorted(needs, key=lambda name: needs[name] / PROFIT[name]):
        plan[name] = min(3, left / needs[name])
        left -= plan[name] * needs[name]
    return plan


def shuffled_log(rng, folder, count):
    days = [{str(n): rng.uniform(1, 5) for n in rng.permutation([*PROFIT])} for _ in range(count)]
    return [(written(folder / f"{k}.lp", needs), greedy(needs)) for k, needs in enumerate(days)]


@pytest.mark.parametrize("how", ["fit", "workers", "online"])
def test_files_in_any_order_teach_and_take_the_same_weights(rng, tmp_path, how):
    log = shuffled_log(rng, tmp_path, 90)
    model = cio.Learner(3) if how == "online" else cio.fit(log[:60], n_jobs=1 + (how == "workers"))
    for program, plan in log[:60] * (how == "online"):
        model.observe(program, plan)
    model = cio.from_json(model.to_json())
    assert model.weights["oak"] / model.weights["pine"] == pytest.approx(3.5, rel=0.3)
    matches = [
        np.allclose(model.decide(p), [plan[n] for n in p.variable_names]) for p, plan in log[60:]
    ]
    assert np.mean(matches) > 0.85
    assert "oak=-" in repr(model)


def test_a_labelled_plan_and_a_frame_of_features_follow_the_names(tmp_path):
    needs = {"oak": 1, "pine": 1, "ash": 1}
    frame = pd.DataFrame({"hard": [0, 1, 1], "all": 1}, index=["pine", "ash", "oak"])
    program, plan = written(tmp_path / "a.lp", needs), {"ash": 3, "oak": 1, "pine": 2}
    assert (
        program.features(plan).tolist() == program.features(pd.Series(plan)).tolist() == [1, 2, 3]
    )
    program = written(tmp_path / "a.lp", needs, features=frame)
    assert program.features(plan).tolist() == [4, 6]
    assert list(cio.fit([(program, plan)]).weights) == ["hard", "all"]
    with pytest.raises(cio.InputError, match="'elm' is no variable"):
        program.features(pd.Series({"ash": 0, "oak": 0, "elm": 0}))


def test_files_with_other_variables_are_refused(tmp_path):
    first = written(tmp_path / "a.lp", {"oak": 1, "pine": 1})
    second = written(tmp_path / "b.lp", {"oak": 1, "elm": 1})
    with pytest.raises(cio.InputError, match=r"lacks \['pine'\] and also has \['elm'\]"):
        cio.fit([(first, [3, 3]), (second, [3, 3])])


def test_a_refused_program_leaves_a_learner_free_to_take_others(tmp_path):
    learner = cio.Learner(2)
    with pytest.raises(cio.InputError):
        learner.observe(written(tmp_path / "a.lp", dict.fromkeys(PROFIT, 1)), [0, 0, 0])
    learner.observe(written(tmp_path / "b.lp", {"pine": 1, "oak": 1}), [3, 3])
    assert list(learner.weights) == ["pine", "oak"]


def test_plans_that_break_a_row_are_named_and_counted(rng, tmp_path):
    log = shuffled_log(rng, tmp_path, 5)
    tight = written(tmp_path / "tight.lp", dict.fromkeys(PROFIT, 1))
    log += [(tight, [3, 3, 3]), (tight, [4, 3, 3])]
    with pytest.raises(cio.InfeasibleActionError, match=r"observation 5: .* row saw by 1") as info:
        cio.fit(log)
    assert info.value.violations == {"row saw": 1}
    assert "'row saw' in 2, 'variable oak' in 1" in str(cio.fit(log, on_failure="skip").summary())


def test_a_program_counts_changes_from_a_proposal(rng):
    points = np.array([*itertools.product(range(4), repeat=3)])
    points = points[points @ [1, 2, 1] <= 7]
    program = cio.LinearProgram(A_ub=[[1, 2, 1]], b_ub=[7], bounds=(0, 3), integrality=1)
    for proposed in points[::5]:
        cost, inertia = rng.normal(size=3), rng.uniform(0, 1)
        least = (points @ cost + inertia * abs(points - proposed).sum(axis=1)).min()
        found = program.solve_near(cost, proposed, inertia)
        assert found @ cost + inertia * program.count_changes(proposed, found) == pytest.approx(
            least
        )
