"""Constraints of a Gurobi model that give way."""

from contextlib import suppress
from typing import Any

from cio._extras import require


def rows_of(model: Any) -> list[tuple[str, Any]]:
    """The linear constraints and then the quadratic ones, with their names."""
    linear, quadratic = model.getConstrs(), model.getQConstrs()
    return [(row.ConstrName, row) for row in linear] + [(row.QCName, row) for row in quadratic]


def add_slacks(model: Any, linear: int) -> list[list[Any]]:
    """For each of the first `linear` constraints and each quadratic one: how far its left side is
    above the right, and how far below. The objective becomes their sum."""
    gp = require("gurobipy", "gurobi")
    model.setObjective(0)
    slacks = [
        [model.addVar(obj=1, column=gp.Column([sign], [row])) for sign in (-1, 1)]
        for row in model.getConstrs()[:linear]
    ]
    for row in model.getQConstrs():
        slacks.append([above := model.addVar(obj=1), below := model.addVar(obj=1)])
        model.addQConstr(model.getQCRow(row) - above + below, row.QCSense, row.QCRHS)
        model.remove(row)
    return slacks


def give_way(model: Any, moves: list[float]) -> None:
    for (_, row), move in zip(rows_of(model), moves, strict=True):
        side = "RHS" if isinstance(row, require("gurobipy", "gurobi").Constr) else "QCRHS"
        row.setAttr(side, row.getAttr(side) + move)
    model.update()


def conflicting(model: Any) -> list[str]:
    """The general constraints and ordered sets that leave this model without a plan."""
    with suppress(require("gurobipy", "gurobi").GurobiError):  # a callback's rows may be the cause
        model.computeIIS()
        names = [row.GenConstrName for row in model.getGenConstrs() if row.IISGenConstr]
        return names + [f"ordered set {k}" for k, own in enumerate(model.getSOSs()) if own.IISSOS]
    return []
