"""The user's callback, which knows the variables of the user's model, run on a copy of that."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from cio._errors import InputError
from cio._extras import require


class Callback:
    def __init__(self, function: Callable[[Any, int], None], model: Any) -> None:
        if not callable(function):
            raise InputError(f"callback must be a function, not {type(function).__name__}")
        self._function = function
        self._model, self._variables = model, model.getVars()  # which the model must outlive
        self._attributes = {name: v for name, v in vars(model).items() if name.startswith("_")}

    def optimize(self, copy: Any) -> None:
        """Gurobi would only print an error of the callback, and go on without its constraints."""
        # The user may have removed variables since, which renumbers the others.
        pairs = zip(self._variables, copy.getVars(), strict=False)
        variables = {own.index: copied for own, copied in pairs if own.index >= 0}
        view, errors = _View(copy, variables, self._attributes), []

        def watched(_: Any, where: int) -> None:
            try:
                self._function(view, where)
            except BaseException as error:
                errors.append(error)
                copy.terminate()

        copy.optimize(watched)
        if errors:
            raise errors[0]

    def __reduce__(self) -> Any:
        raise InputError(
            "a Gurobi model with a callback cannot go to another process; leave n_jobs out"
        )


class _View:
    """The copy with the user's attributes, such as `model._x`. Its methods for callbacks take the
    user's variables for the copy's own."""

    def __init__(
        self, copy: Any, variables: Mapping[int, Any], attributes: Mapping[str, Any]
    ) -> None:
        vars(self).update(attributes)
        self.__copy, self.__variables = copy, variables

    def __getattr__(self, name: str) -> Any:
        own = getattr(self.__copy, name)
        return partial(self.__call, own) if name.startswith("cb") else own

    def __call(self, method: Any, *arguments: Any) -> Any:
        gp = require("gurobipy", "gurobi")
        if arguments and isinstance(row := arguments[0], gp.TempConstr):
            arguments = row._lhs, row._sense, row._rhs
        return method(*(self.__translated(argument, gp) for argument in arguments))

    def __translated(self, item: Any, gp: Any) -> Any:
        if isinstance(item, gp.Var):
            return self.__variables[item.index]
        if isinstance(item, gp.MVar):
            return gp.MVar.fromlist(self.__translated(item.tolist(), gp))
        if isinstance(item, gp.MLinExpr):
            item = item.item()
        if isinstance(item, gp.LinExpr):
            own = [(a, self.__variables[variable.index]) for a, variable in item.linTerms()]
            return gp.LinExpr(own) + item.getConstant()
        if isinstance(item, Mapping):
            return gp.tupledict({key: self.__translated(v, gp) for key, v in item.items()})
        if isinstance(item, list | tuple):
            return [self.__translated(part, gp) for part in item]
        return item
