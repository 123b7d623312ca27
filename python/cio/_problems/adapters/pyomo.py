"""Pyomo's models."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._extras import require
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.decisions import Decisions, Domain
from cio._problems.adapters.engine import Engine, LinearTerms
from cio._problems.adapters.linear import LinearEngine
from cio._problems.adapters.matrix import MatrixBuilder
from cio._problems.adapters.parts import PartsOption
from cio._problems.adapters.pyomo_components import (
    Formulation,
    column_of,
    linear_form,
    plain_formulation,
    variable_names,
)
from cio._problems.adapters.pyomo_solvers import PyomoEngine, highs_options
from cio._problems.adapters.reading import (
    check_model,
    check_own,
    named_terms,
    named_variables,
    reading,
)


def from_pyomo(
    model: Any,
    terms: Mapping[str, Any],
    *,
    decisions: Any = None,
    fixed: Any = None,
    solver: Any = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    tolerance: float = 1e-6,
    parts: PartsOption = None,
) -> ModelProblem:
    """A Pyomo `ConcreteModel` as a problem. The model is copied, and its own objective ignored.

    Args:
        model: Its variables and constraints. Disjunctions, logical constraints and piecewise
            functions are transformed, and a component that cannot be is refused.
        terms: The expressions whose weighted sum is minimised, by name. Their weights are
            non-negative unless a prior says otherwise.
        decisions: The variables that a plan gives: in any containers, or as a dictionary, a Series
            or a frame with the names to use. By default, all. Leave out slack variables.
        fixed: A further part of the objective, whose weight is one.
        solver: A name for `SolverFactory`, or a solver. By default, HiGHS.
        gap: The relative gap that the solver may leave.
        time_limit: Seconds for one run of the solver, after which its best plan is taken.
        tolerance: How far a plan's continuous values may be from feasible ones, as a share of one
            plus the largest.
        parts: `fit` solves a model of 500 integer decisions or more in parts, with the others as
            planned. True and False overrule that. A function cuts the parts itself: it takes a
            random generator, and returns the names of the decisions to free.
    """
    terms, pyo = named_terms(terms, fixed), require("pyomo.environ", "pyomo")
    check_model(model, pyo.ConcreteModel, "from_pyomo")
    with reading("Pyomo", terms):
        named = named_variables(
            model.component_data_objects(pyo.Var) if decisions is None else decisions,
            lambda item: getattr(item, "ctype", None) is pyo.Var and not item.is_indexed(),
            lambda variable: variable.name,
        )
        check_own(terms, named, _variables_in, lambda variable: variable.model() is model)
        domains = Decisions(
            {name: Domain(*column_of(v), is_firm=v.fixed) for name, v in named.items()},
            [variable.name for variable in named.values()],
            variable_names(model),
        )
        given = Formulation(model, dict(terms), list(named.values()))
        engine: Engine
        if (options := highs_options(solver)) is None:
            engine = PyomoEngine(plain_formulation(given, is_copied=True), solver)
        else:
            require("highspy", "pyomo")
            engine = _on_matrix(plain_formulation(given, is_copied=False), options)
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


def _variables_in(term: Any) -> Any:
    if isinstance(term, Real):
        return []
    if not getattr(term, "is_numeric_type", bool)() or term.is_indexed():
        return None
    return require("pyomo.core.expr", "pyomo").identify_variables(term)


def _on_matrix(plain: Formulation, options: Mapping[str, Any]) -> LinearEngine:
    """Pyomo's own interface to HiGHS passes over what it does not know, so it is not used."""
    pyo, builder, columns = require("pyomo.environ", "pyomo"), MatrixBuilder(), dict[int, int]()

    def column(variable: Any) -> int:
        if id(variable) not in columns:
            columns[id(variable)] = builder.add_column(*column_of(variable))
        return columns[id(variable)]

    def entries(expression: Any, name: str) -> tuple[list[tuple[int, float]], float]:
        form = linear_form(expression)
        if form is None:
            raise InputError(
                f"{name} is not linear, as HiGHS needs; pass a solver that takes it, such as "
                'solver="ipopt"'
            )
        return [(column(variable), a) for variable, a in form[0]], form[1]

    places = np.array([column(variable) for variable in plain.decisions])
    terms = [entries(term, f"the term {name!r}") for name, term in plain.terms.items()]
    for row in plain.model.component_data_objects(pyo.Constraint, active=True):
        name = row.name
        own, constant = entries(row.body, f"the constraint {name!r}")
        sides = (None if side is None else side - constant for side in (row.lb, row.ub))
        builder.add_row(name, own, *sides)
    builder.firm |= plain.firm
    sets = []
    for own in plain.model.component_data_objects(pyo.SOSConstraint, active=True):
        members = sorted(own.get_items(), key=lambda member: member[1])
        sets.append((own.name, own.level, [column(variable) for variable, _ in members]))
    builder.add_ordered_sets(sets)
    matrix = builder.matrix()
    linear = LinearTerms.zeros(len(terms), len(matrix.structure.integer), places)
    for k, (own, linear.offsets[k]) in enumerate(terms):
        linear.rows[k, [j for j, _ in own]] = [a for _, a in own]
    return LinearEngine("Pyomo", matrix, linear, options)
