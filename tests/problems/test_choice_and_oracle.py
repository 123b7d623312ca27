import pickle

import numpy as np
import pytest

import cio


class CountingChoice(cio.Choice):
    def __init__(self):
        super().__init__(np.eye(2))
        self.solves = 0

    def solve(self, cost):
        self.solves += 1
        return super().solve(cost)


def test_a_choice_is_an_argmin_over_its_own_copy(rng):
    table = rng.normal(size=(7, 3))
    problem, kept = cio.Choice(table, names=list("abcdefg")), table.copy()
    table[:] = 0
    problem = pickle.loads(pickle.dumps(problem))
    assert problem.names == list("abcdefg")
    for cost in rng.normal(size=(20, 3)):
        assert problem.solve(cost) == np.argmin(kept @ cost)
    np.testing.assert_array_equal(problem.features(np.int32(2)), kept[2])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([], "empty"),
        ([[]], "empty"),
        ([1, 2], "matrix"),
        ([[1, np.nan]], r"features\[0, 1\] is NaN"),
    ],
)
def test_bad_tables(table, cause):
    with pytest.raises(cio.InputError, match=cause):
        cio.Choice(table)


def test_a_subclass_keeps_its_methods_and_state():
    problem = CountingChoice()
    cio.ProjectedCones(2).observe(problem, 0)
    assert pickle.loads(pickle.dumps(problem)).solves == 1


def test_a_maximiser_is_handed_the_utility():
    table = {"tea": [1, 0], "coffee": [0, 1]}
    problem = cio.Oracle(lambda u: max(table, key=lambda k: u @ table[k]), table.get, maximize=True)
    learner = cio.Learner(2)
    learner.observe(problem, "tea")
    assert learner.decide(problem) == "tea"
    assert learner.utility[0] > learner.utility[1]


def test_an_oracle_needs_functions():
    with pytest.raises(TypeError, match="solve"):
        cio.Oracle([1, 2])
