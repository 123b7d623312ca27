"""What a Pyomo model may hold, and its transformation to variables and constraints."""

import copy
from typing import Any, NamedTuple

from cio._errors import InputError
from cio._extras import require
from cio._problems.adapters.reading import explained

# By the names of the components' types. These need no transformation.
_PLAIN = {
    *("Var", "Constraint", "SOSConstraint", "Objective", "Expression", "ExternalFunction"),
    *("Block", "Piecewise", "Port", "Suffix", "BuildAction", "BuildCheck"),
    *("Param", "Set", "RangeSet", "SetOf", "ContinuousSet", "BooleanVar"),
}
# In this order, since each may make components for a later one.
_TRANSFORMATIONS = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.simple_disjunction",
    "PiecewiseLinearFunction": "contrib.piecewise.inner_repn_gdp",
    "LogicalConstraint": "contrib.logical_to_disjunctive",
    "Disjunction": "gdp.bigm",
}


class Formulation(NamedTuple):
    model: Any
    terms: dict[str, Any]
    decisions: list[Any]
    firm: frozenset[str] = frozenset()  # the constraints that spell out logic or a function


def plain_formulation(given: Formulation, *, is_copied: bool) -> Formulation:
    """With only variables, constraints and special ordered sets.

    Unless it `is_copied`, a model that is plain already is returned itself, and must only be read.
    """
    pyo = require("pyomo.environ", "pyomo")
    kinds = _kinds_in(given.model)
    _refuse_others(kinds, {*_PLAIN, *_TRANSFORMATIONS, "Disjunct"})
    if kinds.keys() <= _PLAIN and not is_copied:
        return given._replace(firm=_row_names(given.model, in_piecewise=True))
    model, terms, decisions, _ = copy.deepcopy(given)
    for objective in model.component_data_objects(pyo.Objective, descend_into=_blocks()):
        objective.deactivate()
    # As objectives, the terms are transformed with the rest.
    model.cio_terms = pyo.Objective(range(len(terms)), rule=dict(enumerate(terms.values())))
    for kind, transformation in _TRANSFORMATIONS.items():
        if name := _kinds_in(model).get(kind):
            with explained(
                InputError,
                f"Pyomo could not transform the {kind} {name!r}, or another of its kind",
                "bound every variable in it, or transform the model yourself",
            ):
                pyo.TransformationFactory(transformation).apply_to(model)
    _refuse_others(_kinds_in(model), {*_PLAIN, "PiecewiseLinearFunction"})
    terms = {name: model.cio_terms[k].expr for k, name in enumerate(terms)}
    model.del_component("cio_terms")
    made = _row_names(model) - _row_names(given.model) if kinds.keys() - _PLAIN else frozenset()
    return Formulation(model, terms, decisions, made | _row_names(model, in_piecewise=True))


def _row_names(model: Any, *, in_piecewise: bool = False) -> frozenset[str]:
    pyo = require("pyomo.environ", "pyomo")
    blocks = model.block_data_objects(active=True)
    return frozenset(
        row.name
        for block in blocks
        if not in_piecewise or isinstance(block.parent_component(), pyo.Piecewise)
        for row in block.component_data_objects(pyo.Constraint, active=True, descend_into=False)
    )


def variable_names(model: Any) -> list[str]:
    kind = require("pyomo.environ", "pyomo").Var
    return [own.name for own in model.component_data_objects(kind, descend_into=_blocks())]


def _blocks() -> tuple[Any, Any]:
    return require("pyomo.environ", "pyomo").Block, require("pyomo.gdp", "pyomo").Disjunct


def _kinds_in(model: Any) -> dict[str, str]:
    """The type of each component that is active, with the name of one such."""
    kinds = {}
    for component in model.component_objects(active=True, descend_into=_blocks()):
        kind = component.ctype.__name__
        if kind in ("Block", "Piecewise"):
            lineage = {base.__name__ for base in type(component).__mro__}
            kind = "PiecewiseLinearFunction" if "PiecewiseLinearFunction" in lineage else kind
        if kind in _PLAIN or any(getattr(own, "active", True) for own in component.values()):
            kinds[kind] = component.name
    return kinds


def _refuse_others(kinds: dict[str, str], known: set[str]) -> None:
    for kind in kinds.keys() - known:
        raise InputError(
            f"the model's {kind} {kinds[kind]!r} would not reach the solver; transform it to "
            "constraints first, or deactivate it"
        )


def column_of(variable: Any) -> tuple[Any, Any, bool]:
    """Its bounds, and whether it is an integer."""
    if variable.fixed:
        if variable.value is None:
            raise InputError(
                f"the variable {variable.name!r} is fixed without a value; give it one"
            )
        return variable.value, variable.value, variable.is_integer() and variable.value % 1 == 0
    if not variable.is_integer() and not variable.is_continuous():
        raise InputError(
            f"the variable {variable.name!r} has a domain with gaps, which no solver is told of; "
            "use whole or real numbers, with a binary variable for each value"
        )
    return *variable.bounds, variable.is_integer()


def linear_form(expression: Any) -> tuple[list[tuple[Any, float]], float] | None:
    """Its variables with their coefficients, and its constant. None if it is not linear."""
    form = require("pyomo.repn", "pyomo").generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        return None
    return list(zip(form.linear_vars, form.linear_coefs, strict=True)), form.constant
