"""Weights under which the choices that stand for a tie are not evidence of a surer expert.

A tier of tied alternatives is read as one choice for each, against all that rank lower. Each of
those wins more often than the logit expects, since the tier was picked for being the best. Counted
in full, they inflate the coefficients.

Under the logit, let r_i be the odds of member i against all the lower ones together. The tier
beats those with the probability L, the integral over t > 0 of exp(-t) prod_i (1 - exp(-r_i t)).
The gradient of log L is that of the members' own choices, each weighted by
(1 + r_i) d log L / d log r_i. So with the weights from the maximum of L, a logit's fit to the
choices is that maximum. One factor on all weights then matches the two curvatures on average, which
sets the standard errors.

A blunder marks a tier at random, which makes each of its choices a pick at random. If the log
clearly has such tiers, L is mixed with their chance. A fit discounts each choice by the probability
that it alone is a blunder, so the weights undo that. The choices of blunders then get the weight at
which a fit finds the rate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cio._results import Floats, Integers
from cio._tables.choices.decisions import ranges

_RIDGE = 1e-5  # for each choice; it keeps the maximum finite if the expert never errs
_BLOCK = 500_000  # values of the integrand that are held at a time
_LEAST_SHARE = 1e-4  # a fit leaves out a choice whose weight is zero
_CLEAR_GAIN = 4  # in log likelihood, as for blunders among plain choices
_SURE = 10.0  # log-odds past which a weight hardly changes


class _Tiers(NamedTuple):
    """Some tiers of one size."""

    choices: Integers  # a row for each tier
    members: Floats  # by tier, member and feature
    lower: Floats  # a row for each alternative that ranks lower, tier after tier
    sizes: Integers  # how many of those each tier has
    repeats: Floats


class _Point(NamedTuple):
    """The likelihood at some coefficients."""

    value: float
    gradient: Floats
    curvature: Floats
    weighted_curvature: Floats  # that of the choices under the `shares`
    shares: Floats
    outliers: Floats  # for each choice, the probability that its tier is a blunder
    rate: float  # their mean
    lapses: Floats  # the same probability, as a fit sees it in the choice alone
    is_faultless: bool  # every member beats all that rank lower, so there is no scale to correct


def tiers_by_size(tiers: Integers, members: Integers) -> list[Integers]:
    """For each size, the positions of the choices, with a row for each tier.

    A subset of a table may hold them in any order, and a tier more than once.
    """
    order = np.lexsort((members, tiers))
    tiers, places = tiers[order], np.arange(len(order), dtype=np.int64)
    is_new = (np.diff(tiers, prepend=-1) != 0) | (np.diff(members[order], prepend=-1) != 0)
    copies = places - np.maximum.accumulate(places * is_new)
    keys = copies * (tiers.max() + 1) + tiers
    order = order[np.argsort(keys, kind="stable")]
    sizes = np.unique(keys, return_counts=True)[1]
    firsts = np.cumsum(sizes) - sizes
    return [order[firsts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes)]


def shares_of(
    values: Floats, starts: Integers, winners: Integers, tiers: list[Integers], repeats: Floats
) -> Floats:
    """For each choice, the factor in its weight. `winners` are rows of the `values`."""
    blocks = list(_blocks(values, starts, winners, tiers, repeats / repeats.sum()))
    # From the mean of the fourth roots, which a few huge values hardly move.
    rows = [part.reshape(-1, values.shape[1]) for block in blocks for part in block[1:3]]
    roots = sum(np.sqrt(np.sqrt(np.abs(part))).sum(axis=0) for part in rows)
    counts = sum(np.count_nonzero(part, axis=0) for part in rows)
    scale = 2 * np.where(counts > 0, roots / np.maximum(counts, 1), 1) ** 4
    for block in blocks:
        np.divide(block.members, scale, out=block.members)
        np.divide(block.lower, scale, out=block.lower)
    best, utility = _maximum(blocks, len(winners), np.zeros(len(scale)), 0)
    if best.is_faultless:
        return np.ones(len(winners))
    mixed, _ = _maximum(blocks, len(winners), utility, 0.05)
    luck = 1.5 * len(scale) * mixed.rate
    if (mixed.value - best.value) * repeats.sum() > _CLEAR_GAIN + luck:
        best = mixed
    # The ridge is taken out, so that a feature which says nothing has no part in the factor.
    ridge = _RIDGE * np.eye(len(scale))
    inverse = np.linalg.inv(best.weighted_curvature)
    exact, weighted = (
        np.vdot(inverse, curvature - ridge)
        for curvature in (best.curvature, best.weighted_curvature)
    )
    shares = best.shares * (1 - best.outliers) / np.maximum(1 - best.lapses, 0.02)
    if best.rate:
        excess = repeats * (best.lapses - best.rate)
        sure = best.outliers * best.lapses**4  # these hardly pull on the coefficients
        shares += sure * max(float(-(shares @ excess) / (sure @ excess)), 0) + _LEAST_SHARE
    return shares * (float(exact / weighted) if min(exact, weighted) > 1e-6 else 1)


def _blocks(
    values: Floats, starts: Integers, winners: Integers, tiers: list[Integers], repeats: Floats
) -> Iterator[_Tiers]:
    """The features are taken relative to each tier's first member."""
    for alike in tiers:
        count = alike.shape[1]
        step = max(_BLOCK // (count * max(count, len(_grid(count)))), 1)
        for choices in np.split(alike, np.arange(step, len(alike), step)):
            firsts = choices[:, 0]
            sizes = starts[firsts + 1] - starts[firsts] - 1
            rows = ranges(starts[firsts], sizes)
            rows += rows >= np.repeat(winners[firsts], sizes)
            origins = values[winners[firsts]]
            lower = values[rows] - np.repeat(origins, sizes, axis=0)
            members = values[winners[choices]] - origins[:, None]
            yield _Tiers(choices, members, lower, sizes, repeats[choices].mean(axis=1))


def _maximum(
    blocks: list[_Tiers], count: int, utility: Floats, rate: float
) -> tuple[_Point, Floats]:
    """By Newton's method, from this `utility`. A `rate` of blunders follows by EM."""
    point = _point(blocks, count, utility, rate)
    for _ in range(50):
        step = np.linalg.solve(point.curvature, point.gradient)
        if step @ point.gradient < (1e-8 if rate else 1e-13):
            break
        for _ in range(10):
            if (tried := _point(blocks, count, utility + step, point.rate)).value >= point.value:
                break
            step /= 4
        else:
            break
        utility, point = utility + step, tried
    return point, utility


def _point(blocks: list[_Tiers], count: int, utility: Floats, rate: float) -> _Point:
    dim, shares, is_faultless = len(utility), np.ones(count), True
    outliers, lapses, blunders, total = np.zeros(count), np.zeros(count), 0.0, 0.0
    value, gradient = -_RIDGE * float(utility @ utility) / 2, -_RIDGE * utility
    exact, weighted = _RIDGE * np.eye(dim), _RIDGE * np.eye(dim)
    for choices, members, lower, sizes, repeats in blocks:
        starts, felt = np.cumsum(sizes) - sizes, lower @ utility
        peaks = np.maximum.reduceat(felt, starts)
        chances = np.exp(felt - np.repeat(peaks, sizes))
        totals = np.add.reduceat(chances, starts)
        chances /= np.repeat(totals, sizes)
        means = np.add.reduceat(chances[:, None] * lower, starts)
        odds = members @ utility - (peaks + np.log(totals))[:, None]
        is_faultless &= bool((members @ utility > peaks[:, None])[repeats > 0].all())
        logs, slopes, bends = _tier_likelihood(odds)
        wins = np.exp(-np.logaddexp(0, -odds))
        size = choices.shape[1]
        chance = rate / np.prod(1 + sizes[:, None] / np.arange(1, size + 1), axis=1)
        mixed = np.logaddexp(logs + np.log1p(-rate), np.log(chance + 1e-300))
        inliers = np.exp(logs + np.log1p(-rate) - mixed)
        outliers[choices] = 1 - inliers[:, None]
        blunders, total = blunders + float(repeats @ (1 - inliers)), total + repeats.sum()
        value += float(repeats @ mixed)
        counted = repeats * inliers
        lapses[choices] = rate / (rate + (1 - rate) * wins * (sizes[:, None] + 1) + 1e-300)

        leads = members - means[:, None]
        flat, pulls = leads.reshape(-1, dim), counted[:, None] * slopes
        gradient += pulls.ravel() @ flat
        spread = lower - np.repeat(means, sizes, axis=0)
        among_lower = (spread.T * (chances * np.repeat(pulls.sum(axis=1), sizes))) @ spread
        exact += among_lower + flat.T @ (counted[:, None, None] * bends @ leads).reshape(-1, dim)
        weighted += among_lower + (flat.T * (pulls * wins).ravel()) @ flat
        if odds.max() > _SURE:
            odds = np.minimum(odds, _SURE)
            slopes = _tier_likelihood(odds)[1]
        shares[choices] = slopes * (1 + np.exp(odds))
    shares = np.maximum(shares, _LEAST_SHARE)
    rate = min(blunders / total, 0.9) if rate else 0
    return _Point(value, gradient, exact, weighted, shares, outliers, rate, lapses, is_faultless)


def _grid(count: int) -> Floats:
    """Of log t. The integrand's peak narrows as the tier grows."""
    return np.arange(-_SURE - 8, np.log(2 * count + 25), min(0.45, 0.9 / np.sqrt(count)))


def _tier_likelihood(odds: Floats) -> tuple[Floats, Floats, Floats]:
    """log L for each row of log-odds, with its gradient and its negated Hessian in them."""
    count = odds.shape[1]
    if count == 1:
        logs = -np.logaddexp(0, -odds)
        slopes = np.exp(logs - odds)
        return logs[:, 0], slopes, (slopes * np.exp(logs))[..., None]
    grid = _grid(count)
    rates = np.exp(np.clip(odds[..., None] + grid, -300, 5))
    arrived = -np.expm1(-rates)
    terms = np.log(arrived).sum(axis=1) + grid - np.exp(grid)
    peaks = terms.max(axis=1, keepdims=True)
    masses = np.exp(terms - peaks)
    totals = masses.sum(axis=1, keepdims=True)
    pulls = rates * (1 - arrived) / arrived
    averaged = pulls * (masses / totals)[:, None]
    slopes = averaged.sum(axis=2)
    bends = slopes[:, :, None] * slopes[:, None] - averaged @ pulls.transpose(0, 2, 1)
    bends[:, range(count), range(count)] += (averaged * (pulls + rates - 1)).sum(axis=2)
    return (peaks + np.log(totals * (grid[1] - grid[0])))[:, 0], slopes, bends
