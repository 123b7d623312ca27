"""Experts who differ."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from measure import fastest, isolated, timed
from scipy.special import log_softmax, logsumexp, softmax

import cio
from testbed.experts import MEAN, earlier_and_later, pairs, panel_log, people
from testbed.support import angle_between, hidden


def _arrays(table: cio.ChoiceTable) -> tuple[Any, Any, Any]:
    values = np.array([problem.alternatives for problem, _ in table])
    return values, np.array([pick for _, pick in table]), np.array(table.experts, int)


def _mixed_logit(table: cio.ChoiceTable, scale: Any) -> Any:
    """xlogit's, with its defaults: independent normal coefficients and 1,000 Halton draws."""
    from xlogit import MixedLogit

    values, picks, owners = _arrays(table)
    count, size, dim = values.shape
    ids, alternatives = np.divmod(np.arange(count * size), size)
    model, names = MixedLogit(), table.feature_names
    model.fit(
        values.reshape(-1, dim) / scale,
        alternatives == picks[ids],
        names,
        alternatives,
        ids,
        dict.fromkeys(names, "n"),
        panels=owners[ids],
        verbose=0,
        skip_std_errs=True,
    )
    return model.coeff_.reshape(2, dim) / scale


def _conditional_score(mixture: Any, earlier: cio.ChoiceTable, later: cio.ChoiceTable) -> str:
    """xlogit has no weights per person, so they are found from its mixture by Bayes' rule."""
    draws = mixture[0] + mixture[1] * np.random.default_rng(0).normal(size=(5000, mixture.shape[1]))
    (seen, taken, owners), (values, picks, whose) = _arrays(earlier), _arrays(later)
    logs = np.zeros(values.shape[:2])
    for name in np.unique(whose):
        own = log_softmax(seen[owners == name] @ draws.T, axis=1)
        weights = softmax(own[np.arange(len(own)), taken[owners == name]].sum(axis=0))
        chances = log_softmax(values[whose == name] @ draws.T, axis=1)
        logs[whose == name] = logsumexp(chances, axis=2, b=weights)
    return _SCORE.format(np.mean(logs.argmax(1) == picks), -logs[range(len(picks)), picks].mean())


_SCORE = "accuracy {:.3f}, log loss {:.3f}"


def _shown(score: cio.Score) -> str:
    return _SCORE.format(score.accuracy, score.log_loss)


def real_people() -> Iterator[str]:
    """the last 30% of each person's choices, beside xlogit's mixed logit"""
    for name in "electricity_long.csv", "train_data.csv":
        earlier, later = earlier_and_later(name)
        scale = _arrays(earlier)[0].std(axis=1).mean(axis=0)
        (ours,) = fastest(partial(cio.fit, earlier), repeats=3)
        theirs, mixture = timed(partial(_mixed_logit, earlier, scale))
        solved = cio.fit([(hidden(p), pick) for p, pick in earlier], experts=earlier.experts)
        yield f"{name}, one logit: {_shown(cio.fit(list(earlier), method='logit').score(later))}"
        yield f"  experts: {_shown(cio.fit(earlier).score(later))}, {ours:.2f} s"
        yield f"  through a solver: {_shown(solved.score(later))}"
        yield f"    at {solved.solves / len(earlier):.0f} solves each"
        yield f"  xlogit: {_conditional_score(mixture, earlier, later)}, {theirs:.1f} s"
        yield f"  {ours / theirs:.3f} of its time"


def _simulated(seed: int, count: int, each: int, solver: bool) -> list[float]:
    rng = np.random.default_rng(seed)
    truth = people(rng, count)
    tables, picks, owners = panel_log(rng, truth, each, size=10 if solver else 3)
    log = [(hidden(p) if solver else p, pick) for p, pick in pairs(tables, picks)]
    estimate = cio.fit(log, experts=owners)
    own = np.array([estimate.expert(k).cost for k in range(count)])
    apart = [cio.fit(log[k * each : (k + 1) * each]).cost for k in range(count)]
    angles = [np.degrees(angle_between(c, truth).mean()) for c in (own, cio.fit(log).cost, apart)]
    if solver:  # which shows only directions
        truth /= np.linalg.norm(truth, axis=1, keepdims=True)
        found = np.linalg.norm(estimate.spread) / np.linalg.norm(estimate.coefficients)
        spread = found * np.linalg.norm(truth.mean(0)) / np.linalg.norm(truth.std(0))
        return [spread, *angles, estimate.solves / len(log)]
    covered = np.abs(estimate.coefficients - MEAN) < 1.96 * estimate.standard_errors
    return [np.linalg.norm(estimate.spread) / np.linalg.norm(truth.std(0)), *angles, covered.mean()]


def pooling() -> Iterator[str]:
    """simulated people: spread over the truth; degrees off when pooled, as one, and apart"""
    for solver, decisions, runs in (False, 4000, 20), (True, 1000, 5):
        for each in 5, 20, 100:
            rows = [_simulated(100 + run, decisions // each, each, solver) for run in range(runs)]
            spread, *rest = np.mean(rows, axis=0)
            yield (
                f"{'solver' if solver else 'listed'}, {each} decisions each: {spread:.2f}; "
                + "{:.1f}, {:.1f}, {:.1f}".format(*rest)
                + (
                    f"; {rest[3]:.0f} solves each"
                    if solver
                    else f"; 95% intervals cover {rest[3]:.0%}"
                )
            )


def _time_of(count: int) -> float:
    rng = np.random.default_rng(0)
    tables, picks, owners = panel_log(rng, people(rng, count), 20)
    log = pairs(tables, picks)
    return fastest(partial(cio.fit, log, experts=owners), repeats=3)[0]


def many_people() -> Iterator[str]:
    """10,000 people with 20 choices each, beside 1,000"""
    small, large = isolated(_time_of, 1000), isolated(_time_of, 10_000)
    yield "{:.1f} s and {:.0f} MB: {:.1f} times the time, {:.1f} times the memory".format(
        *large, *np.divide(large, small)
    )


ALL = [real_people, pooling, many_people]
