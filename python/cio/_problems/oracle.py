"""Problems that the user's own solver answers."""

from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import Any, Protocol

from numpy.typing import ArrayLike

from cio import _core
from cio._checks import is_sparse, real_array
from cio._errors import InputError, InputTypeError
from cio._results import Floats

_NAME = "the features of an action"


class Problem(Protocol):
    """Any object with these two methods is a problem. Its actions may be any objects."""

    def solve(self, cost: Floats, /) -> Any:
        """An action whose features have the least product with `cost`."""

    def features(self, action: Any, /) -> ArrayLike:
        """A number per feature of `action`, as a dense vector or a sparse row."""


def checked_gap(gap: Any) -> float:
    if isinstance(gap, bool) or not isinstance(gap, float | Real):
        raise InputTypeError(f"gap must be a number, not {type(gap).__name__}")
    if not 0 <= float(gap) < 1:
        raise InputError(f"gap must be at least 0 and below 1, such as 0.01, got {gap}")
    return float(gap)


def checked_functions(solve: Any, neighbours: Any) -> None:
    if neighbours is not None and not callable(neighbours):
        raise InputTypeError(f"neighbours must be a function, not {type(neighbours).__name__}")
    if not callable(solve) and (solve is not None or neighbours is None):
        raise InputTypeError(
            f"solve must be a function, not {type(solve).__name__}; only a problem with neighbours "
            "can do without"
        )


def without_solver() -> InputError:
    return InputError(
        "this problem has no solver, so it cannot be decided; give it a `solve`, since its "
        "neighbours serve only to fit"
    )


def groups_from(neighbours: Callable[[Any], Any] | None, action: Any) -> Iterator[tuple[str, Any]]:
    """Each group as an array or a sparse matrix, with its name for an error."""
    groups = () if neighbours is None else neighbours(action)
    if not isinstance(groups, Iterable):
        raise InputTypeError(f"neighbours must yield groups, and gave a {type(groups).__name__}")
    for number, group in enumerate(groups):
        name = f"group {number} of the neighbours"
        rows = group if is_sparse(group) else _core.as_array(group, name)
        yield name, rows if rows.shape != (0,) else rows.reshape(0, 0)


class Oracle:
    """The user's own solver, as a problem.

    Args:
        solve: From weights to an action that minimises `features(action) @ cost`. It may be None
            if there are `neighbours`.
        features: From an action to its features, which may be a sparse row. By default it is its
            own feature vector.
        neighbours: From an action to groups of small moves, such as all swaps of one job. A group
            is an array with a row for each feasible action that differs in one place: its features
            less the action's. A fit starts from them, and needs no solve.
        maximize: The solver maximises, and is handed `-cost`.
        gap: The relative gap that the solver may leave, such as 0.01. An answer within it gives no
            warning. A problem with a gap gets no certificate.
        solve_near: For `Edited` actions: from weights, a proposed action and an inertia to the best
            action if each change from the proposal is that much worse.
        count_changes: From a proposed action and another to the number of such changes.

    Example:
        >>> bids = np.array([[5.0, 1], [3, 4], [4, 2]])  # price, delay
        >>> two = cio.Oracle(lambda cost: np.argsort(bids @ cost)[:2], lambda k: bids[k].sum(0))
        >>> two.features(two.solve([1, 1])).tolist()
        [9.0, 3.0]
    """

    _solve_near: Callable[[Floats, Any, float], Any] | None = None
    _count_changes: Callable[[Any, Any], float] | None = None
    _neighbours: Callable[[Any], Iterable[ArrayLike]] | None = None

    def __init__(
        self,
        solve: Callable[[Floats], Any] | None,
        features: Callable[[Any], ArrayLike] | None = None,
        neighbours: Callable[[Any], Iterable[ArrayLike]] | None = None,
        *,
        maximize: bool = False,
        gap: float = 0.0,
        solve_near: Callable[[Floats, Any, float], Any] | None = None,
        count_changes: Callable[[Any, Any], float] | None = None,
    ) -> None:
        self._relative_gap = checked_gap(gap)
        checked_functions(solve, neighbours)
        if features is not None and not callable(features):
            raise InputTypeError(f"features must be a function, not {type(features).__name__}")
        near = solve_near, count_changes
        if near != (None, None) and not all(map(callable, near)):
            raise InputTypeError("solve_near and count_changes must both be functions")
        self._solve_near, self._count_changes = near
        self._solve = solve
        self._has_solver = solve is not None
        self._features = features
        self._neighbours = neighbours
        self._sign = -1.0 if maximize else 1.0

    def solve(self, cost: ArrayLike) -> Any:
        """The solver's action under `cost`."""
        if self._solve is None:
            raise without_solver()
        return self._solve(self._sign * real_array(cost, "cost", 1))

    def features(self, action: Any) -> Floats:
        """The features of `action`, as a dense vector."""
        return real_array(self._given_features(action), _NAME, 1)

    def solve_near(self, cost: ArrayLike, proposed: Any, inertia: float) -> Any:
        """The best action under `cost`, if each change from `proposed` also costs `inertia`."""
        if self._solve_near is None:
            raise InputError("this Oracle was given no solve_near")
        return self._solve_near(self._sign * real_array(cost, "cost", 1), proposed, inertia)

    def count_changes(self, proposed: Any, action: Any) -> float | None:
        """The number of changes from `proposed` to `action`; None if it cannot count them."""
        return None if self._count_changes is None else self._count_changes(proposed, action)

    def _groups(self, action: Any) -> Iterator[Any]:
        return (group for _, group in groups_from(self._neighbours, action))

    def _given_features(self, action: Any) -> Any:
        values = action if self._features is None else self._features(action)
        return (
            values if is_sparse(values) or hasattr(values, "iloc") else real_array(values, _NAME, 1)
        )
