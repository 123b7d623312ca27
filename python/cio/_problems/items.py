"""Problems whose cost is a sum over items."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from math import isfinite, prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import has, is_sparse, real_array
from cio._errors import InputError, InputTypeError
from cio._labels import check_order, labels_of
from cio._problems.oracle import checked_functions, checked_gap, groups_from, without_solver
from cio._recorded import Recorded
from cio._results import Floats


@dataclass(frozen=True)
class _Reader:
    """Reads amounts in the items' shape as one vector. `index` is that of a table's frame."""

    shape: tuple[int, ...]
    index: Any

    def __call__(self, action: Any, name: str, *, has_gaps: bool = False) -> Floats:
        if isinstance(action, Recorded):
            raise InputError(
                "a Recorded action of Items has no features of its own; fit, score and a learner "
                "take it, if it is not Edited"
            )
        if isinstance(action, Set | Mapping) or action is None:
            raise InputTypeError(f"{self._wanted(name)}, and is a {type(action).__name__}")
        if isinstance(action, tuple) and all(_is_whole(part) for part in action):
            raise self._indices(name)
        if self.index is not None and has(action, "reindex") and action.ndim == 1:
            is_part = has_gaps and action.index.is_unique and action.index.isin(self.index).all()
            action = action.reindex(self.index) if is_part else self._aligned(action, name)
        if has_gaps and isinstance(action, list):
            action = np.where(np.equal(np.array(action, object), np.array(None)), np.nan, action)
        amounts = _core.as_array(action, name)
        if is_sparse(action) and amounts.shape == (1, *self.shape):
            amounts = amounts[0]
        if amounts.shape != self.shape:
            raise InputError(
                f"{self._wanted(name)}, and has the shape {amounts.shape}; if it lists the items "
                "that are taken, put a one in each of those places"
            )
        if amounts.ndim == 1 and _is_order(amounts) and _is_whole(np.asarray(action)):
            raise self._indices(name)
        _check_finite(np.where(np.isnan(amounts), 0, amounts) if has_gaps else amounts, name)
        return amounts.ravel()

    def _wanted(self, name: str) -> str:
        return f"{name} must hold an amount for each item, in the shape {self.shape}"

    def _indices(self, name: str) -> InputError:
        return InputError(
            f"{self._wanted(name)}, and seems to list indices; put a one in each of those places, "
            "or give it as an array of floats if it does hold amounts"
        )

    def _aligned(self, series: Any, name: str) -> Any:
        if series.index.equals(self.index):
            return series
        if not series.index.is_unique or set(series.index) != set(self.index):
            raise InputError(f"the labels of {name} are not those of the table's rows")
        return series.reindex(self.index)


def _is_whole(part: Any) -> bool:
    return isinstance(part, np.ndarray) and part.dtype.kind in "iu"


def _is_order(amounts: Floats) -> bool:
    """Whether it holds each position once, as the result of `argsort` does."""
    count = len(amounts)
    if count < 3 or np.ptp(amounts) != count - 1 or amounts.min() not in (0, 1):
        return False
    return len(np.unique(amounts)) == count


def _check_finite(values: Floats, name: str) -> None:
    if not np.isfinite(values).all():
        place = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        raise InputError(f"{name}{list(map(int, place))} is {values[place]}, and must be finite")


@dataclass(frozen=True)
class ItemSolver:
    """The user's solver, from one vector of costs to one of amounts. Workers get only this."""

    solve: Callable[[Floats], Any]
    read: _Reader

    def __call__(self, costs: Floats) -> Floats:
        return self.read(self.solve(costs.reshape(self.read.shape)), "the solver's action")


@dataclass(frozen=True)
class _Completing:
    """Answers for a partly `recorded` action, as the core's `standing_in` describes."""

    solver: ItemSolver
    recorded: Floats
    min_cost: float | None
    reference: Floats | None = None

    def __call__(self, costs: Floats) -> Floats:
        amounts = _core.complete(
            self.solver, self.recorded, self.min_cost, costs.ravel(), self.reference
        )
        return amounts.reshape(self.solver.read.shape)


class Items:
    """A problem whose cost is a sum over items: arcs, pairs of a job and a crew, cells of a roster.

    An action holds the amount of each item. A fit sees each of those small decisions, and so learns
    far more from one large plan than through an `Oracle`.

    Args:
        table: The features of each item, on the last axis of an array of any shape, or as the
            columns of a frame or a sparse matrix. It is copied.
        solve: From a cost for each item, in the table's shape without its last axis, to the amounts
            in that shape which minimise the total. It may be None if there are `neighbours`.
        min_cost: No cost below this reaches the solver. If an item's is lower, all are raised by
            one amount, which changes no choice among plans of the same total amount.
        gap: The relative gap that the solver may leave, as for an `Oracle`.
        neighbours: From an action to groups of small moves. A group has a row for each feasible
            action that differs in one place, with the change in each item's amount. It may be a
            sparse matrix with a column for each item.

    Example:
        >>> bids = [[5, 1], [3, 4], [4, 2]]  # price, delay
        >>> two = cio.Items(bids, lambda costs: costs <= np.sort(costs)[1])
        >>> two.solve([1, 1]).tolist(), two.features([1, 0, 1]).tolist()
        ([1.0, 0.0, 1.0], [9.0, 3.0])
    """

    _completes = False
    _best: _Completing

    def __init__(
        self,
        table: ArrayLike,
        solve: Callable[[Floats], ArrayLike] | None,
        *,
        min_cost: float | None = None,
        gap: float = 0.0,
        neighbours: Callable[[Floats], Iterable[ArrayLike]] | None = None,
    ) -> None:
        checked_functions(solve, neighbours)
        self._relative_gap = checked_gap(gap)
        self._min_cost = None if min_cost is None else float(real_array(min_cost, "min_cost", 0))
        self._labels = labels_of(table) if has(table, "columns") else []
        given: Any = table
        rows: Any = given.copy() if is_sparse(table) else _core.as_array(table, "table")
        if rows.ndim < 2 or 0 in rows.shape:
            raise InputError(
                "table must have at least one item and one feature, with the features on its last "
                f"axis; got the shape {rows.shape}"
            )
        self._read = _Reader(rows.shape[:-1], given.index if has(table, "reindex") else None)
        self._solver = None if solve is None else ItemSolver(solve, self._read)
        self._has_solver = solve is not None
        self._neighbours = neighbours
        self._keep(rows)

    def _keep(self, rows: Any) -> None:
        """A fault in the numbers is raised on first use, when a log can name the observation."""
        self._sparse = rows if is_sparse(rows) else None
        self._table: _core.ItemTable | str
        try:
            if self._sparse is None and not isfinite(rows.sum()):
                _check_finite(rows, "table")
            flat = rows if is_sparse(rows) else rows.reshape(prod(self.shape), -1)
            self._table = _core.ItemTable(flat)
        except InputError as error:
            self._table = str(error)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the costs and of the amounts."""
        return self._read.shape

    def solve(self, cost: ArrayLike) -> Floats:
        """The solver's amounts under `cost`, which holds a weight for each feature."""
        if self._solver is None:
            raise without_solver()
        return self._solver(self._table_in([]).costs(cost, self._min_cost)).reshape(self.shape)

    def features(self, action: ArrayLike) -> Floats:
        """The sum of the items' features, each times its amount in `action`."""
        return self._table_in([]).total(self._amounts(action))

    @property
    def _is_plain_items(self) -> bool:
        """A subclass that replaces a method is treated like any other problem."""
        return all(getattr(type(self), m) is getattr(Items, m) for m in ("solve", "features"))

    def _table_in(self, order: list[str]) -> _core.ItemTable:
        """With its columns as in the `order` of labels, which may be those of curves' pieces."""
        if isinstance(self._table, str):
            raise InputError(self._table)
        places = {label: place for place, label in enumerate(self._labels)}
        named = (name if name in places else name.rpartition(":")[0] for name in order)
        wanted = [places[name] for name in dict.fromkeys(named) if name in places]
        if len(wanted) < len(places):
            check_order(self._labels, order)
        elif wanted != sorted(wanted):
            return _core.ItemTable(self._table.rows()[:, wanted])
        return self._table

    def _with(self, solve: Callable[[Floats], ArrayLike], labels: list[str]) -> "Items":
        """Another problem on the same table, which is not copied."""
        other = object.__new__(Items)
        vars(other).update(vars(self), _solver=ItemSolver(solve, self._read), _labels=labels)
        return other

    def _amounts(self, action: Any) -> Floats:
        return self._read(action, "the action")

    def _standing_in(self, recorded: Recorded) -> tuple["Items", Floats]:
        if np.any(recorded.error):
            raise InputError(
                "Items do not know their constraints, and so cannot find the nearest feasible "
                "plan; give the amounts without `error`, or use a LinearProgram or a model"
            )
        values = self._read(recorded.values, "the action", has_gaps=True)
        if not np.isnan(values).any():
            return self, values.reshape(self.shape)
        if np.isnan(values).all():
            raise InputError("the Recorded plan gives no item an amount; leave it out")
        if self._solver is None:
            raise without_solver()
        best = _Completing(self._solver, values, self._min_cost)
        reference = best(np.full(len(values), self._min_cost or 1.0))
        other = self._with(replace(best, reference=reference.ravel()), self._labels)
        vars(other).update(_completes=True, _neighbours=None, _best=best)
        return other, reference

    def _completed_under(self, weights: Mapping[str, float]) -> Floats:
        """Of a problem that stands in."""
        table = self._table_in(list(weights))
        return self._best(table.costs(list(weights.values()), self._min_cost))

    def _groups(self, action: Any) -> Iterator[Any]:
        amounts = self._amounts(action).reshape(self.shape).copy()
        for name, group in groups_from(self._neighbours, amounts):
            if is_sparse(group) or group.size == 0 or group.shape[1:] == (prod(self.shape),):
                yield group
            elif group.shape[1:] == self.shape:
                yield group.reshape(len(group), -1)
            else:
                raise InputError(
                    f"{name} has the shape {group.shape}, and must have a row for each move with "
                    f"the changed amounts in the shape {self.shape}"
                )

    def __getstate__(self) -> dict[str, Any]:
        table: Any = self._table
        if not isinstance(table, str):
            table = table.rows() if self._sparse is None else self._sparse
        return self.__dict__ | {"_table": table}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if not isinstance(self._table, str):
            self._keep(self._table)
