"""From ranked entries to a series of choices."""

from typing import NamedTuple

import numpy as np

from cio._results import Floats, Integers


class Decisions(NamedTuple):
    entries: Integers  # those of one decision after those of another
    starts: Integers  # of each decision among them, and their end
    situations: Integers
    chosen: Integers | None  # counted from each decision's start
    tiers: Integers | None = None  # if any tie: a number that the decisions of one tie share


def decisions_of(kept: Integers, situation_of: Integers, ranks: Floats | None) -> Decisions:
    """Each ranked entry is chosen from among itself and all that are ranked lower or not at all."""
    kept = kept[np.argsort(situation_of[kept], kind="stable")]
    situations, starts, sizes = np.unique(situation_of[kept], return_index=True, return_counts=True)
    if ranks is None:
        return Decisions(kept, np.append(starts, len(kept)), situations, None)
    ranks = ranks[kept]
    leaders = np.flatnonzero(np.isfinite(ranks))
    if len(leaders) == len(situations):
        return Decisions(kept, np.append(starts, len(kept)), situations, leaders - starts)

    homes = np.repeat(np.arange(len(sizes)), sizes)[leaders]
    order = np.lexsort((ranks[leaders], homes))
    leaders, homes = leaders[order], homes[order]
    rivals = ranges(starts[homes], sizes[homes])
    decision_of = np.repeat(np.arange(len(leaders)), sizes[homes])
    stays = (ranks[rivals] > ranks[leaders[decision_of]]) | (rivals == leaders[decision_of])
    counts = np.bincount(decision_of[stays])
    stays &= counts[decision_of] > 1  # the last of a ranking is no choice
    rivals, decision_of = rivals[stays], decision_of[stays]
    bounds = np.concatenate([[0], np.cumsum(counts[counts > 1])])
    chosen = np.flatnonzero(rivals == leaders[decision_of]) - bounds[:-1]
    homes, ranks = homes[counts > 1], ranks[leaders[counts > 1]]
    is_new = (np.diff(homes, prepend=-1) != 0) | (np.diff(ranks, prepend=0) != 0)
    tiers = None if is_new.all() else np.cumsum(is_new)
    return Decisions(kept[rivals], bounds, situations[homes], chosen, tiers)


def ranges(starts: Integers, sizes: Integers) -> Integers:
    """The numbers from each start on, one range after another."""
    before = np.cumsum(sizes) - sizes
    numbers: Integers = np.repeat(starts - before, sizes) + np.arange(sizes.sum())
    return numbers
