"""Every kind of component that an adapter accepts, each with its meaning in plain Python.

A component is a function of a blank model `m` and of three of its integer variables, each from 0
to 3. It adds itself to the model, and returns whether given values of those three satisfy it.
"""

import itertools

import numpy as np

COMPONENTS = {tool: {} for tool in ("pyomo", "cpsat", "cvxpy", "pulp", "gurobi")}
_CURVE = [0, 2, 3, 1]
_NAMES = (f"part_{k}" for k in itertools.count())


def component(*tools):
    def register(function):
        for tool in tools:
            COMPONENTS[tool][function.__name__.removeprefix(f"{tool}_")] = function
        return function

    return register


def _is_ordered(width, values):
    used = np.flatnonzero(values)
    return len(used) == 0 or np.ptp(used) < width


def _add(m, part):
    m.model.add_component(next(_NAMES), part)
    return part


def _binary(m):
    return m.variable(next(_NAMES), 0, 1, True)


@component(*COMPONENTS)
def equation(m, a, b, c):
    m.require(a + b == c + 1, next(_NAMES))
    return lambda a, b, c: a + b == c + 1


@component(*COMPONENTS)
def big_m(m, a, b, c):
    m.require(a <= 1000 * (on := _binary(m)), next(_NAMES))
    m.require(b + c <= 6 - 4 * on, next(_NAMES))
    return lambda a, b, c: a == 0 or b + c <= 2


# Pyomo


def _pyo():
    import pyomo.environ as pyo

    return pyo


@component("pyomo")
def pyomo_range_in_a_block(m, a, b, c):
    block, idle = _add(m, _pyo().Block()), _add(m, _pyo().Block())
    block.price = _pyo().Param(mutable=True, initialize=2)
    block.total = _pyo().Expression(expr=block.price * a + b)
    block.row = _pyo().Constraint(expr=(2, block.total - c, 4))
    idle.row = _pyo().Constraint(expr=a >= 9)
    idle.deactivate()
    return lambda a, b, c: 2 <= 2 * a + b - c <= 4


@component("pyomo")
def pyomo_fixed_variable(m, a, b, c):
    (rate := m.variable(next(_NAMES), 0, 9, True)).fix(2)
    m.require(rate * a + b >= c + rate, next(_NAMES))
    return lambda a, b, c: 2 * a + b >= c + 2


@component("pyomo")
def pyomo_suffixes(m, a, b, c):
    if m.model.component("dual") is None:
        m.model.dual = _pyo().Suffix(direction=_pyo().Suffix.IMPORT)
    return lambda a, b, c: True


@component("pyomo")
def pyomo_disjunction(m, a, b, c):
    from pyomo.gdp import Disjunction

    _add(m, Disjunction(expr=[[a + 2 <= b], [b + 1 <= a, c >= 1]]))
    return lambda a, b, c: a + 2 <= b or (b + 1 <= a and c >= 1)


@component("pyomo")
def pyomo_logic_on_disjuncts(m, a, b, c):
    from pyomo.gdp import Disjunction

    first = _add(m, Disjunction(expr=[[a >= 2], [a <= 1]])).disjuncts[0].indicator_var
    second = _add(m, Disjunction(expr=[[b >= c + 1], [b <= c]])).disjuncts[0].indicator_var
    free = _add(m, _pyo().BooleanVar())
    _add(m, _pyo().LogicalConstraint(expr=first.equivalent_to(free)))
    _add(m, _pyo().LogicalConstraint(expr=_pyo().exactly(1, free, second)))
    return lambda a, b, c: (a >= 2) != (b > c)


@component("pyomo")
def pyomo_complementarity(m, a, b, c):
    from pyomo.mpec import Complementarity, complements

    _add(m, Complementarity(expr=complements(a >= 0, b >= c)))
    return lambda a, b, c: b >= c and a * (b - c) == 0


def _piecewise(form):
    def add(m, a, b, c):
        y = m.variable(next(_NAMES), 0, 3, False)
        options = {"pw_pts": [0, 1, 2, 3], "f_rule": _CURVE, "pw_constr_type": "EQ"}
        _add(m, _pyo().Piecewise(y, a, pw_repn=form, **options))
        m.require(y == b, next(_NAMES))
        return lambda a, b, c: _CURVE[a] == b

    return add


COMPONENTS["pyomo"] |= {f"piecewise {form}": _piecewise(form) for form in ("SOS2", "INC", "DCC")}


@component("pyomo")
def pyomo_piecewise_function(m, a, b, c):
    from pyomo.contrib.piecewise import PiecewiseLinearFunction

    curve = PiecewiseLinearFunction(points=[0, 1, 2, 3], function=lambda k: _CURVE[round(k)])
    m.require(_add(m, curve)(a) <= b, next(_NAMES))
    return lambda a, b, c: _CURVE[a] <= b


@component("pyomo")
def pyomo_arc(m, a, b, c):
    from pyomo.network import Arc, Port

    ends = [_add(m, Port(initialize={"flow": end})) for end in (a, b)]
    _add(m, Arc(source=ends[0], destination=ends[1]))
    return lambda a, b, c: a == b


def _pyomo_set(width):
    def add(m, *three):
        members = _add(m, _pyo().Var(range(3), within=_pyo().NonNegativeReals))
        for k, own in enumerate(three):
            m.require(members[k] == own, next(_NAMES))
        _add(m, _pyo().SOSConstraint(var=members, sos=width, weights={0: 1, 1: 3, 2: 2}))
        return lambda a, b, c: _is_ordered(width, [a, c, b])

    return add


# PuLP


def _pulp_set(width):
    def add(m, a, b, c):
        members = {a: 1, b: 3, c: 2}
        if hasattr(m.model, "add_sos_group"):
            from pulp._rustcore import SosKind

            m.model.add_sos_group(getattr(SosKind, f"Sos{width}"), next(_NAMES), members)
        else:
            getattr(m.model, f"sos{width}")[next(_NAMES)] = members
        return lambda a, b, c: _is_ordered(width, [a, c, b])

    return add


# Gurobi


def _gurobi_set(width):
    def add(m, a, b, c):
        m.model.addSOS(width, [a, b, c], [1, 3, 2])
        return lambda a, b, c: _is_ordered(width, [a, c, b])

    return add


for _tool, _make in ("pyomo", _pyomo_set), ("pulp", _pulp_set), ("gurobi", _gurobi_set):
    COMPONENTS[_tool] |= {f"ordered set {width}": _make(width) for width in (1, 2)}


@component("gurobi")
def gurobi_quadratic(m, a, b, c):
    m.model.addConstr(a * b >= c)
    return lambda a, b, c: a * b >= c


@component("gurobi")
def gurobi_general(m, a, b, c):
    m.model.addGenConstrMax(most := m.variable(next(_NAMES), 0, 3, True), [a, b])
    m.model.addGenConstrIndicator(on := _binary(m), False, most <= 1)
    m.require(c >= 2 * on, next(_NAMES))
    return lambda a, b, c: max(a, b) <= 1 or c >= 2


@component("gurobi")
def gurobi_piecewise(m, a, b, c):
    m.model.addGenConstrPWL(a, b, [0, 1, 2, 3], _CURVE)
    m.model.setPWLObj(c, [0, 1, 3], [0, -900, 0])  # a part of the user's objective
    return lambda a, b, c: _CURVE[a] == b


@component("gurobi")
def gurobi_semi_integer(m, a, b, c):
    a.VType, a.LB = "N", 2
    m.model.addRange(b + c, 1, 4)
    return lambda a, b, c: a != 1 and 1 <= b + c <= 4


@component("gurobi")
def gurobi_lazy_row(m, a, b, c):
    m.model.addConstr(a + b >= c + 1, "OBJ").Lazy = 1
    m.model.setObjectiveN(a, 1, priority=5)
    return lambda a, b, c: a + b >= c + 1


# CP-SAT


@component("cpsat")
def cpsat_all_different(m, a, b, c):
    m.model.add_all_different([a, b, c])
    return lambda a, b, c: len({a, b, c}) == 3


@component("cpsat")
def cpsat_arithmetic(m, a, b, c):
    product, rest = (m.variable(next(_NAMES), 0, 9, True) for _ in range(2))
    m.model.add_multiplication_equality(product, a, b)
    m.model.add_modulo_equality(rest, product, 3)
    m.model.add_max_equality(c, [rest, 1])
    return lambda a, b, c: c == max(a * b % 3, 1)


@component("cpsat")
def cpsat_tables(m, a, b, c):
    m.model.add_element(a, _CURVE, b)
    m.model.add_forbidden_assignments([b, c], [(k, k) for k in range(4)])
    return lambda a, b, c: _CURVE[a] == b != c


@component("cpsat")
def cpsat_intervals(m, a, b, c):
    m.model.add_no_overlap([m.model.new_fixed_size_interval_var(start, 2, "") for start in (a, b)])
    return lambda a, b, c: abs(a - b) >= 2


@component("cpsat")
def cpsat_assumption_and_hint(m, a, b, c):
    m.model.add(a + b >= 4).only_enforce_if(on := _binary(m))
    m.model.add_assumption(on)
    m.model.add_hint(_binary(m), 1)
    m.model.maximize(0.5 * c)
    return lambda a, b, c: a + b >= 4


# CVXPY


@component("cvxpy")
def cvxpy_finite_set(m, a, b, c):
    import cvxpy as cp

    m.require(cp.FiniteSet(a + b, [1, 4, 6]), next(_NAMES))
    return lambda a, b, c: a + b in (1, 4, 6)


@component("cvxpy")
def cvxpy_piecewise_linear(m, a, b, c):
    import cvxpy as cp

    most = cp.Parameter(value=2)
    m.require(cp.abs(a - b) + cp.maximum(c, 1) <= most, next(_NAMES))
    return lambda a, b, c: abs(a - b) + max(c, 1) <= 2


@component("cvxpy")
def cvxpy_cones_of_signs(m, a, b, c):
    import cvxpy as cp

    m.require(cp.constraints.NonNeg(a - b), next(_NAMES))
    m.require(cp.constraints.Zero(b + c - 3), next(_NAMES))
    return lambda a, b, c: a >= b and b + c == 3
