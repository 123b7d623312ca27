"""Learning from a log."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cio import _core
from cio._checks import check_count, check_jobs
from cio._context import as_columns
from cio._curves import Curves, curves_of_items
from cio._errors import InputError, InputTypeError
from cio._experts import name_of, names_of
from cio._labels import FIXED, check_order, of_prior
from cio._log import Log
from cio._problems.fingerprints import fingerprints
from cio._problems.oracle import Problem
from cio._progress import progress
from cio._tables.table import ChoiceTable
from cio._workers import count_workers, parallel_solvers


def fit(
    observations: Iterable[tuple[Problem, Any]],
    *,
    prior: _core.Prior | None = None,
    method: Literal["auto", "circumcenter", "incenter", "logit", "perturbed"] = "auto",
    n_jobs: int | None = None,
    budget: float | None = None,
    feature_names: Sequence[str] | None = None,
    seed: int = 0,
    sample_weight: ArrayLike | None = None,
    experts: Iterable[Any] | None = None,
    covariance: Literal["auto", "full", "diagonal"] = "auto",
    max_solves: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_failure: Literal["raise", "skip", "relax"] = "raise",
    curves: Curves | bool | None = None,
    pairs: int = 0,
    groups: Iterable[Any] | None = None,
    context: Any = None,
) -> _core.Estimate:
    """Learns the weights from pairs of a problem and the expert's action in it.

    Args:
        observations: The pairs, or a `ChoiceTable`. An action may be `Edited` or `Recorded`.
        prior: What is known about the weights in advance. Without one, the lengths in a network
            with cycles are kept non-negative, and so are the weights of a model's terms.
        method: "auto" suits any data: exact if some weights explain the whole log, else a logit if
            every problem lists its alternatives, else "perturbed". Its logit allows for
            outliers, and shrinks the weights if the log is short for its features.
            "logit" is the plain conditional logit. "perturbed" fits an expert who optimises
            under noisy weights, through any solver. "circumcenter" is the paper's minimax
            policy, and "incenter" the weights furthest inside all cuts; these two raise
            `InconsistentDataError` if no weights explain the log.
        n_jobs: How many workers share the solver calls: threads for built-in problems, and
            otherwise joblib's. None is one, or as `joblib.parallel_config` says. The result
            does not depend on it.
        budget: The work allowed for the circumcenter, the angle and exact ranges, as in
            `circumcenter`.
        feature_names: A name per feature. A table, a network or a model brings its own.
        seed: Of the random weights that the problems are solved under.
        sample_weight: How many observations each one stands for. One of weight 0 is left out.
            A table that was read with `weight` brings its own.
        experts: Who made each observation, as a text or a number. Each then gets their own weights,
            shrunk toward the mean. A table that was read with `expert` brings its own.
        covariance: "diagonal" takes time and memory in the non-zeros, solves one problem after
            another, and gives no intervals or certificates. "auto" takes it past 4,096 features,
            for edge terms, and past 200 features that are sparse, or have a `Prior.around` and a
            solver.
        max_solves: A cap on the solver calls for the whole log, which also binds what the summary,
            the intervals and saving need later. Five for each observation give a good fit. With
            fewer than one each, part of the log is used. With 0, the fit learns from the problems'
            `neighbours` alone.
        checkpoint: A file of the answers so far. The same call again goes on from it, to the same
            result. Each problem is solved once more, to refuse the file if that has changed.
        on_failure: "skip" leaves out an observation whose solver or action fails, and a note
            names it. With "relax", a constraint that a plan breaks gives way, for that problem, by
            as much as the plan needs.
        curves: For `Items`, True gives each feature a curve, and a prior of signs then makes the
            curves monotone. Or the `Curves` that transformed each item; `Items` go through them by
            themselves, here and in later problems. A table brings its own.
        pairs: For `Items`: how many pairs of features get an interaction.
        groups: Who made each observation, if all share the same weights. The standard errors are
            then clustered by group. A table brings its own.
        context: A row for each observation, on which the weights may depend: a frame, records or
            an array. A column holds numbers, or categories as texts. Each decision then needs one.

    Example:
        >>> trips = [[[100, 1], [60, 2]], [[100, 1], [40, 2]]]  # dollars and hours of two tickets
        >>> estimate = cio.fit(zip(map(cio.Choice, trips), [0, 1]))
        >>> estimate.consistent, estimate.decide(cio.Choice([[90, 1], [70, 2]]))
        (True, 0)
    """
    check_jobs(n_jobs)
    if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
        raise InputTypeError(f"checkpoint must be a path, not {type(checkpoint).__name__}")
    check_count(pairs, "pairs", least=0)
    curves = None if curves is False else curves
    if not isinstance(curves, Curves | bool | None):
        raise InputTypeError(f"curves must be True or a cio.Curves, not {type(curves).__name__}")
    if isinstance(observations, ChoiceTable) and (curves is True or pairs):
        raise InputTypeError("for a table, pass curves=True and pairs to read_choices")
    if pairs and isinstance(curves, Curves):
        raise InputError("give pairs to the Curves themselves, or pass curves=True")
    if isinstance(observations, ChoiceTable) and observations._schema.basis:
        if curves is not None:
            raise InputError("the table has curves of its own")
        curves = Curves._of(observations._schema.basis)
    skips = isinstance(on_failure, str) and on_failure == "skip"
    is_diagonal = isinstance(covariance, str) and covariance == "diagonal"
    order = of_prior(prior)
    if isinstance(feature_names, list | tuple) and all(isinstance(n, str) for n in feature_names):
        check_order(feature_names, order)
    log = Log(
        observations,
        order=order,
        keeps_whole=is_diagonal,
        skips=skips,
        relaxes=isinstance(on_failure, str) and on_failure == "relax",
        for_fit=True,
        experts=experts,
        sample_weight=sample_weight,
    )
    check_order(log.names, order)
    counts = log.weights
    if isinstance(observations, ChoiceTable):
        log.weights = observations._weights_to_fit(counts)
    if log.has_fixed:
        prior = _core.with_known_one(prior, len(order))
    if curves is True or pairs:
        names = order if feature_names is None else feature_names
        curves = curves_of_items(log, prior, names, is_curved=curves is True, pairs=pairs)
        prior = feature_names = None
    options = core_options(log, n_jobs, on_failure, groups, context, singly=checkpoint is not None)
    options |= {
        "curves": curves._basis if isinstance(curves, Curves) else None,
        "prior": prior,
        "method": method,
        "budget": budget,
        "seed": seed,
        "covariance": covariance,
        "max_solves": max_solves,
        "checkpoint": checkpoint,
        "fingerprints": [] if checkpoint is None else fingerprints(log.given_problems),
        "log": log if log.is_small else None,
    }
    log.given = {"sample_weight": counts, "context": options["context"], "n_jobs": n_jobs}
    log.given |= {"groups": options["groups"] or None, "on_failure": on_failure}
    with progress() as report:
        estimate = log.core.fit(options, report, log.borrowed, order)
        differ = estimate.spread is not None and estimate.spread.any()
        if differ and isinstance(observations, ChoiceTable) and observations._tiers is not None:
            # The ties were weighed under one cost for all, which overstates how experts differ.
            own = {
                name_of(label): estimate.expert(label).coefficients for label in estimate.experts
            }
            costs = np.array([own.get(name, estimate.coefficients) for name in log.experts])
            options["sample_weight"] = observations._weights_to_fit(counts, costs)
            estimate = log.core.fit(options, report, log.borrowed, order)
    if isinstance(observations, ChoiceTable):
        observations._describe(estimate)
    elif len(log.names) == estimate.dim:
        estimate.feature_names = log.names
    elif len(order) == estimate.dim and feature_names is None:
        estimate.feature_names = order
    if feature_names is not None:
        estimate.feature_names = (
            [*feature_names, FIXED][: estimate.dim] if log.has_fixed else feature_names
        )
    return estimate


def core_options(
    log: Log,
    n_jobs: int | None,
    on_failure: str,
    groups: Any,
    context: Any,
    *,
    singly: bool = False,
) -> dict[str, Any]:
    """Those of the core that say what the `log` holds and how to solve it. All others are as by
    default. With `singly`, each answer comes back as soon as it is there."""
    threads, solvers = count_workers(n_jobs), {}
    if threads > 1 and log.borrowed:
        solvers = parallel_solvers(log, threads, skips=log.skips, singly=singly)
    if groups is None and isinstance(log.source, ChoiceTable):
        groups = log.source._clusters
    return {
        **dict.fromkeys(["curves", "prior", "budget", "max_solves", "checkpoint"]),
        **{name: solvers.get(name) for name in ("solver", "item_solver", "part_solver")},
        "fingerprints": [],
        "method": "auto",
        "covariance": "auto",
        "seed": 0,
        "groups": [] if groups is None else names_of(groups, log.count, "groups", "group")[0],
        "context": None if context is None else as_columns(context),
        "sample_weight": log.weights,
        "threads": 1 if solvers else threads,
        "experts": log.experts,
        "numbered": log.numbered,
        "on_failure": on_failure,
    }
