"""Checks of what the user hands to an adapter."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cio._checks import has
from cio._errors import Error, InputError, InputTypeError, described
from cio._labels import FIXED


def named_terms(terms: Mapping[str, Any], fixed: Any) -> dict[str, Any]:
    """With the fixed part as the last, if there is one."""
    if not isinstance(terms, Mapping) or not all(isinstance(name, str) for name in terms):
        raise InputTypeError("terms must be a dictionary from names to expressions")
    if not terms:
        raise InputError("terms is empty: there is no weight to learn")
    if fixed is not None and FIXED in terms:
        raise InputError(f"a term is called {FIXED!r}, as the fixed part is; rename it")
    return dict(terms) if fixed is None else {**terms, FIXED: fixed}


def named_variables(
    decisions: Any, is_variable: Callable[[Any], bool], name_of: Callable[[Any], str]
) -> dict[Hashable, Any]:
    """The keys of a mapping, a Series or a frame are the names. Elsewhere variables have their own,
    in any containers."""

    def flattened(item: Any) -> Iterator[Any]:
        if is_variable(item):
            yield item
        elif isinstance(item, Iterable) and not isinstance(item, str):
            item = _cells(item) if has(item, "iloc") else item
            for part in item.values() if has(item, "values") else item:
                yield from flattened(part)
        else:
            raise InputTypeError(
                f"decisions must hold variables, not {type(item).__name__}; for an expression or a "
                "logical variable, give a whole or real variable that equals it"
            )

    decisions = _cells(decisions) if has(decisions, "iloc") else decisions
    if isinstance(decisions, Mapping) and all(map(is_variable, decisions.values())):
        named = dict(decisions)
    else:
        named = {}
        for variable in flattened(decisions):
            name = name_of(variable)
            if not name or named.setdefault(name, variable) is not variable:
                raise InputError(
                    (f"two decisions are called {name!r}" if name else "a decision has no name")
                    + "; name each, or pass decisions as a dictionary from names to variables"
                )
    if not named:
        raise InputError("the model has no decisions")
    return named


def _cells(table: Any) -> dict[Hashable, Any]:
    """Those of a Series by its labels, or of a frame by row and column, but for gaps."""
    for labels in table.axes:
        if not labels.is_unique:
            raise InputError(
                f"the decisions have the label {labels[labels.duplicated()][0]!r} twice; give each "
                "its own"
            )
    keys = list(table.index)
    if table.ndim == 2:
        keys = [(*_as_tuple(row), *_as_tuple(column)) for row in keys for column in table.columns]
    cells = zip(keys, table.to_numpy().ravel(), table.isna().to_numpy().ravel(), strict=True)
    return {key: cell for key, cell, is_gap in cells if not is_gap}


def _as_tuple(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def check_own(
    terms: Mapping[str, Any],
    decisions: Mapping[Hashable, Any],
    variables_in: Callable[[Any], Iterable[Any] | None],
    is_own: Callable[[Any], bool],
) -> None:
    """That all are of the user's model. `variables_in` is None for what is no expression."""
    for name, expression in terms.items():
        variables = variables_in(expression)
        if variables is None:
            raise InputTypeError(
                f"the term {name!r} must be one expression of the model, not "
                f"{type(expression).__name__}; sum it, or bound a new variable by it"
            )
        if not all(map(is_own, variables)):
            raise InputError(
                f"the term {name!r} has a variable of another model, or of no constraint; build "
                "each model's terms from its own variables, and list such a one in decisions"
            )
    for key, variable in decisions.items():
        if not is_own(variable):
            raise InputError(f"the decision {key!r} is of another model; pass this one's own")


def check_model(model: Any, kind: type, function: str) -> None:
    if not isinstance(model, kind):
        raise InputTypeError(f"{function} needs a {kind.__name__}, not {type(model).__name__}")


def not_installed(solver: Any, installed: Iterable[str]) -> InputError:
    return InputError(
        f"the solver {solver!r} is not installed; install it, or use one of {sorted(installed)}"
    )


@contextmanager
def explained(kind: type[Error], what: str, advice: str) -> Iterator[None]:
    """Turns a tool's own error into one of this `kind`, which says what failed and what to do."""
    try:
        yield
    except (Error, ImportError, MemoryError):
        raise
    except Exception as error:
        raise kind(f"{what} ({' '.join(described(error).split())}); {advice}") from error


def reading(tool: str, terms: Mapping[str, Any]) -> Any:
    return explained(
        InputError,
        f"the {tool} model with the terms {list(terms)} could not be read",
        f"check that {tool} itself can solve it with the sum of those terms as its objective",
    )
