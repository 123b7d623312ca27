"""CVXPY's problems."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from cio._errors import InputError, InputTypeError
from cio._extras import require
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.cvxpy_engine import OPTIONS, CvxpyEngine
from cio._problems.adapters.cvxpy_relaxing import (
    has_plain_bounds,
)
from cio._problems.adapters.decisions import Decisions, Domain
from cio._problems.adapters.parts import PartsOption
from cio._problems.adapters.reading import (
    check_own,
    named_terms,
    named_variables,
    reading,
)


def from_cvxpy(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    solver: str | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    tolerance: float = 1e-6,
    parts: PartsOption = None,
) -> ModelProblem:
    """A CVXPY `Problem`, or a list of constraints, as a problem with convex terms.

    `model`, `terms`, `decisions`, `fixed`, `gap`, `time_limit`, `tolerance` and `parts` are as
    for `from_pyomo`.
    A plan gives an array for each variable, and parameters keep the values that they
    have now. `solver` is a name: by default HiGHS for a piecewise linear model, and else Clarabel.
    """
    terms, cp = named_terms(terms, fixed), require("cvxpy", "cvxpy")
    is_whole = isinstance(model, cp.Problem)
    rows = model.constraints if is_whole else model
    if not isinstance(rows, list | tuple) or not all(isinstance(r, cp.Constraint) for r in rows):
        raise InputTypeError("from_cvxpy needs a Problem, or a list of constraints")
    with reading("CVXPY", terms):
        terms = {name: cp.Constant(t) if isinstance(t, Real) else t for name, t in terms.items()}
        known = (model if is_whole else cp.Problem(cp.Minimize(0), rows)).variables()
        named = named_variables(
            known if decisions is None else decisions,
            lambda item: isinstance(item, cp.Variable),
            lambda variable: variable.name(),
        )
        # A list of constraints need not mention a decision that has bounds of its own.
        own = {variable.id for variable in (known if is_whole else [*known, *named.values()])}
        check_own(
            terms,
            named,
            lambda t: t.variables() if isinstance(t, cp.Expression) and t.size == 1 else None,
            lambda variable: variable.id in own,
        )
        domains = Decisions(
            {name: _domain_of(variable) for name, variable in named.items()},
            [variable.name() for variable in named.values()],
            [variable.name() for variable in known],
        )
        engine = CvxpyEngine(rows, terms, list(named.values()), domains.bounds, solver)
    if time_limit is not None and engine.solver not in OPTIONS:
        raise InputError(f"time_limit works only with the solvers {sorted(OPTIONS)}")
    return ModelProblem._of(
        engine,
        domains,
        terms,
        has_fixed=fixed is not None,
        gap=gap,
        time_limit=time_limit,
        parts=parts,
        tolerance=tolerance,
    )


def _domain_of(variable: Any) -> Domain:
    if variable.is_complex():
        raise InputError(
            f"the decision {variable.name()!r} is complex; use a real variable for each part"
        )
    if variable.attributes["boolean"] is True:
        return Domain(0, 1, True, variable.shape)
    lower, upper = variable.bounds or (-np.inf, np.inf)
    lower = np.maximum(getattr(lower, "value", lower), 0 if variable.is_nonneg() else -np.inf)
    upper = np.minimum(getattr(upper, "value", upper), 0 if variable.is_nonpos() else np.inf)
    return Domain(
        lower,
        upper,
        variable.attributes["integer"] is True,
        variable.shape,
        not has_plain_bounds(variable),
    )
