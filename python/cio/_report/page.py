"""Gathers what the page says, and writes it."""

import json
import os
from collections.abc import Iterable, Sized
from importlib.resources import files
from typing import Any, NamedTuple

from cio import _core
from cio._comparison import Comparison, compare, compare_with
from cio._context import as_columns, as_records
from cio._errors import InputError, InputTypeError
from cio._experts import names_of
from cio._extras import require
from cio._problems.adapters.base import ModelProblem
from cio._problems.decided import shows_decisions
from cio._report.figures import curve_figure, weight_marks
from cio._rules import Rule
from cio._summary import Summary, printable
from cio._tables.table import ChoiceTable
from cio._writing import write_file

_MOST_MISFITS, _MOST_RULES, _MOST_TERMS, _MOST_PASTED = 3, 20, 10, 500
_ADVICE_TO_COMPARE = "`compare` can settle that"  # which the verdict has done
_OPTIONS = {"against", "level", "sample_weight", "groups", "context", "n_jobs", "on_failure"}


class Misfit(NamedTuple):
    title: str
    sentences: list[str]
    header: list[str]
    rows: list[list[str]]


def write_report(
    estimate: _core.Estimate,
    path: str | os.PathLike[str],
    log: Any,
    *,
    title: str = "Weights learned from the expert's decisions",
    labels: Iterable[Any] | None = None,
    **options: Any,
) -> None:
    jinja2 = require("jinja2", "report")
    _check(path, options)
    if options.get("context") is not None:  # it is read several times
        options["context"] = as_columns(options["context"])
    if log is not None and not (isinstance(log, Sized) and hasattr(log, "__getitem__")):
        log = list(log)
    count = estimate.observations if log is None else len(log)
    names = None if labels is None else names_of(labels, count, "labels")[0]
    level = options.get("level", 0.95)
    summary = estimate.summary(level=level)
    if log is None:
        log, options, comparison, cause = _on_fitted_log(estimate, options)
    else:
        comparison, cause = _compared(estimate, log, options), ""
    context = options.get("context")
    rows = None if context is None or log is None else as_records(context, len(log))
    template = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    ).from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        title=printable(str(title)),
        comparison=comparison,
        cause=cause,
        summary=summary,
        notes=[note for note in summary.notes if not (comparison and _ADVICE_TO_COMPARE in note)],
        weights=_weights(estimate, summary, level),
        curves=[curve_figure(estimate.curve(name, level)) for name in estimate.curve_names],
        level=f"{100 * level:g}%",
        effects=_effects(estimate, level),
        rules=None if comparison is None else _rules(estimate, log, context),
        most_rules=_MOST_RULES,
        misfits=[] if comparison is None else _misfits(estimate, log, rows, comparison, names),
        pasted=_pasted(estimate),
        is_mean=bool(estimate.context_effects),
    )
    write_file(os.fspath(path), page.encode("utf-8"))


def _check(path: Any, options: dict[str, Any]) -> None:
    """Before the solves, which may take long."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"path must be the name of a file, not {type(path).__name__}")
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"{os.fspath(path)}: not a file in an existing folder")
    if os.path.splitext(path)[1].lower() not in ("", ".html", ".htm"):
        raise InputError(
            f"{os.fspath(path)}: the report is HTML; for a PDF, print it from a browser"
        )
    for name in sorted(set(options) - _OPTIONS):
        raise InputTypeError(
            f"report has no option {name!r}; it has {sorted({'title', 'labels', *_OPTIONS})}"
        )


def _compared(estimate: _core.Estimate, log: Any, options: dict[str, Any]) -> Comparison:
    others = {name: value for name, value in options.items() if name != "against"}
    if options.get("against") is not None:
        return compare(estimate, log, options["against"], **others)
    return compare_with(estimate, log, estimate._rule_of_thumb(), **others)


def _on_fitted_log(
    estimate: _core.Estimate, options: dict[str, Any]
) -> tuple[Any, dict[str, Any], Comparison | None, str]:
    """Where that log allows no comparison, the page says why."""
    if (fitted := estimate._log) is None:
        return None, options, None, "the estimate does not hold its log, and no other was given"
    own = fitted.given | options
    try:
        return fitted.source, own, _compared(estimate, fitted.source, own), ""
    except InputError as error:
        if options.keys() - {"level"}:
            raise
        return None, options, None, str(error)


def _weights(estimate: _core.Estimate, summary: Summary, level: float) -> dict[str, Any]:
    """The summary's own table, so that the two agree."""
    first = ["feature", "in use", "prior", "weight"]
    rest = [name for name in summary.header if name not in (*first, "std. error")]
    header = [name for name in first if name in summary.header] + rest
    rows = [[row[summary.header.index(name)] for name in header] for row in summary.rows]
    marks, caption = weight_marks(estimate, level)
    labels = {"feature": "term", "weight": "new weight"}
    return {
        "header": [labels.get(name, name) for name in header],
        "rows": [(row, marks.get(row[0])) for row in rows],
        "caption": caption,
    }


def _effects(estimate: _core.Estimate, level: float) -> list[list[str]] | None:
    if not estimate.context_names:
        return None
    return [
        [
            printable(one.feature),
            printable(one.column)
            + (
                f" rises by {one.step:.4g}"
                if one.category is None
                else f" is {printable(one.category)}"
            ),
            f"times {one.value:.3g}" if one.is_factor else f"{one.value:+.3g}",
            f"[{one.lower:.3g}, {one.upper:.3g}]",
        ]
        for one in estimate._context_effects(level)
    ]


def _rules(estimate: _core.Estimate, log: Any, context: Any) -> list[Rule] | None:
    if isinstance(log, ChoiceTable) or not all(shows_decisions(problem) for problem, _ in log):
        return None
    try:
        return estimate.find_rules(log, context=context)
    except InputError:  # a plan that the comparison has left out cannot be read
        return None


def _misfits(
    estimate: _core.Estimate,
    log: Any,
    rows: list[Any] | None,
    comparison: Comparison,
    labels: list[str] | None,
) -> list[Misfit]:
    found = []
    for position, summary in list(comparison.worst.items())[:_MOST_MISFITS]:
        problem, action = log[position]
        own = estimate if rows is None else estimate.at(rows[position])
        title, sentences = f"Plan {position} of the log, counted from zero", []
        if labels is not None:
            title = printable(labels[position])
        elif isinstance(log, ChoiceTable):
            title = f"Situation {printable(str(log.situations[position]))}"
        if isinstance(problem, _core.Choice) and (names := problem.names):
            taken, decided = (printable(names[k]) for k in (action, own.decide(problem)))
            sentences = [f"The expert took '{taken}', and the new weights take '{decided}'."]
        if _is_quick(estimate, problem):
            summary = own.explain(problem, action).summary
        found.append(Misfit(title, sentences + summary.fit, *_differing(summary)))
    return found


def _is_quick(estimate: _core.Estimate, problem: Any) -> bool:
    """Whether the fifty solves of an explanation are affordable. A model may have had to give way
    to its plan, and is slow in any case."""
    is_built_in = isinstance(problem, _core.Choice | _core.Path)
    is_relaxed = estimate._log is None or estimate._log.relaxes
    return is_built_in or not (
        estimate._has_budget or is_relaxed or isinstance(problem, ModelProblem)
    )


def _differing(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """The terms in which the action and the decision differ most."""
    rows = sorted((row for row in summary.rows if row[4]), key=lambda row: -abs(float(row[4])))
    return ["term", "expert", *summary.header[2:]], rows[:_MOST_TERMS]


def _pasted(estimate: _core.Estimate) -> str | None:
    """It is valid as JSON and as Python."""
    if estimate.dim > _MOST_PASTED:
        return None
    lines = (
        f"    {json.dumps(name, ensure_ascii=not name.isprintable())}: {weight:.6g}"
        for name, weight in estimate.weights.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}"
