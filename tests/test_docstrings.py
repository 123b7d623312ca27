"""Every public name says what its arguments are, and the examples run."""

import doctest
import math
import re
import runpy

import numpy as np
import pytest

import cio
from testbed.support import ROOT

REFERENCE = runpy.run_path(str(ROOT / "docs" / "reference.py"))
DOCUMENTED = list(REFERENCE["documented"]())
WITH_EXAMPLES = {
    *("fit", "read_choices", "simulate", "circumcenter", "Learner", "Estimate", "Prior"),
    *("Oracle", "Items", "Choice", "Knapsack", "Network", "Mdp", "LinearProgram"),
}


def test_every_argument_is_explained():
    unexplained = [
        (name, argument)
        for name, arguments, text in DOCUMENTED
        for argument in arguments
        if not re.search(rf"`{argument}`|^    {argument}: ", text, re.M)
    ]
    assert unexplained == []
    assert [name for name, _, text in DOCUMENTED if not text] == []
    assert len(DOCUMENTED) > 150


@pytest.mark.parametrize("name", sorted(WITH_EXAMPLES))
def test_the_example_runs(name):
    names = {"cio": cio, "np": np, "math": math}
    example = doctest.DocTestParser().get_doctest(getattr(cio, name).__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert failed == 0 < attempted


def test_no_example_is_left_out():
    assert {name for name, _, text in DOCUMENTED if ">>>" in text} == WITH_EXAMPLES
