"""Which entries of each situation were chosen, or how they were ranked."""

import numpy as np

from cio._errors import InputError
from cio._results import Floats, Integers
from cio._tables.choices.answers import NOTHING, meanings_of
from cio._tables.choices.faults import Faults
from cio._tables.choices.layout import Layout, Reading
from cio._tables.files.cells import BEST_AND_WORST, MARKS, Cells, Mask, positions
from cio._tables.names import key, listing


def find_ranks(
    layout: Layout, cells: Cells, reading: Reading, offered: Mask, faults: Faults
) -> Floats:
    """One for the best, and infinite for an entry that is neither chosen nor ranked."""
    options = reading.options
    if options.rank is not None:
        ranks = _read_ranks(layout, cells, reading, offered, faults)
        ranked = np.isfinite(ranks)
    else:
        marks = _read_chosen(layout, cells, reading, offered, faults)
        ranks, ranked = _ranks_of(marks, layout, cells, reading), marks > 0
    counts = layout.total(ranked)
    if not options.none:
        cause = "has no choice among its alternatives (if it chose none of them, use --none)"
        faults.of_situation(counts == 0, cells, cause)
    if options.rank is None and not options.ties:
        cause = "has two or more choices (if they tie, use --ties)"
        faults.of_situation(ranked & (counts > 1), cells, cause)
    faults.add(
        ranked & ~offered,
        cells,
        lambda i: (
            f"the chosen alternative {layout.alternatives[layout.alternative_of[i]]!r} is "
            "unavailable"
        ),
    )
    return ranks


def _ranks_of(marks: Floats, layout: Layout, cells: Cells, reading: Reading) -> Floats:
    """Where one is marked as the worst, those without a mark tie between it and the best."""
    is_between = (marks == 0) & (layout.total(marks < 0) > 0)
    if is_between.any():
        if reading.options.none:
            raise InputError(
                f"column {cells.column_of(0)!r} marks the best and the worst, so it is unclear "
                "where none of them would rank; leave out --none"
            )
        reading.schema.ties = True
        reading.notes.append(
            f"{cells.column_of(0)!r} marks the best and the worst, and the others tie between them"
        )
    return np.where(marks > 0, 1, np.where(is_between, 2, np.inf))


def _read_ranks(
    layout: Layout, cells: Cells, reading: Reading, offered: Mask, faults: Faults
) -> Floats:
    ranks = np.where(
        cells.void,
        np.inf,
        cells.numbers(reading.options.decimal or cells.decimal_mark, layout.usual_mark),
    )
    ranks[~offered & (ranks == 0)] = np.inf
    unread = ~cells.void & ~(ranks >= 1)
    hint = "for marks such as 1, 0 and -1, use --chosen"
    faults.of_value(unread, cells, f"is no rank: 1 is best, and blank is unranked ({hint})")
    ranks[unread] = np.inf
    # A 1 and a 4 among blanks are the best and the worst, and the worst must not beat the blanks.
    order = np.lexsort((ranks, layout.situation_of))
    is_last = np.append(np.diff(layout.situation_of[order]) != 0, True)
    is_last[:-1] |= ranks[order[1:]] != ranks[order[:-1]]
    places = np.arange(len(order)) - np.searchsorted(
        layout.situation_of[order], layout.situation_of[order]
    )
    skips = np.zeros(len(order), bool)
    skips[order] = is_last & (ranks[order] > places + 1)
    faults.add(
        skips & np.isfinite(ranks) & (layout.total(np.isinf(ranks) & offered) > 0),
        cells,
        lambda i: (
            f"the ranks skip to {cells.shown(i)}, so it is unclear where the unranked stand (if "
            "between the best and the worst, give them all the rank 2)"
        ),
    )
    return ranks


def _read_chosen(
    layout: Layout, cells: Cells, reading: Reading, offered: Mask, faults: Faults
) -> Floats:
    """1 for what was chosen, -1 for what is marked as the worst, and otherwise 0."""
    codes, labels = cells.labels()
    if layout.choice_is_spread:
        return _read_marks(layout, cells, reading, offered, faults)
    if not layout.is_wide:
        answers = _single_answers(layout, codes, labels)
        if answers is not None:
            reading.notes.append(
                f"{cells.column_of(0)!r} gives each situation's choice on one of its rows"
            )
            cells = cells.take(answers)
        elif _holds_marks(layout, codes, labels):
            return _read_marks(layout, cells, reading, offered, faults)
    meanings = meanings_of(layout, cells, reading)
    cause = ", so the situation has no choice (if it chose none, use --none)"
    faults.of_blank((meanings == -1) & cells.void, cells, cause)
    numbering = reading.schema.numbering
    known = listing([f"{code} ({name})" for code, name in numbering.items()] or layout.alternatives)
    remedy = "--alternatives gives it a number" if reading.options.none else "use --none"
    cause = f"is not an alternative; there are {known} (if it means none of them, {remedy})"
    faults.of_value(meanings == -1, cells, cause)
    first = meanings[layout.first_of[layout.situation_of]]
    faults.of_situation(meanings != first, cells, "has two choices")
    chosen: Mask = meanings == layout.alternative_of
    unlisted = (meanings != NOTHING) & (layout.total(chosen) == 0)
    faults.of_situation(unlisted, cells, "has no choice among its alternatives")
    return chosen.astype(float)


def _read_marks(
    layout: Layout, cells: Cells, reading: Reading, offered: Mask, faults: Faults
) -> Floats:
    flags = cells.flags(BEST_AND_WORST)
    worst = (flags < 0) & offered
    # -1 is also a code for no answer, so it must stand beside a best in most situations.
    has_both = (layout.total(worst) > 0) & (layout.total(flags > 0) > 0)
    if has_both[layout.first_of].mean() <= 0.5:
        flags[flags < 0] = np.nan
    blank = cells.void & ~cells.absent & offered
    if (flags == 0).any():
        faults.of_blank(blank, cells)
    elif blank.any():
        reading.notes.append(f"a blank in {cells.column_of(0)!r} is read as not chosen")
    unread = np.isnan(flags) & ~cells.void
    faults.of_value(unread, cells, "is not 0/1, true/false or yes/no (for ranks, use --rank)")
    return np.where(worst | (flags > 0), np.nan_to_num(flags), 0)


def _single_answers(layout: Layout, codes: Integers, labels: list[str]) -> Integers | None:
    """For each entry, the one that holds its situation's answer, if the others hold 0 or nothing.

    A number must stand in the first row, or a slip among marks would pass for one.
    """
    marks = np.array([MARKS.get(key(label), np.nan) for label in labels] + [0])[codes]
    filled = np.flatnonzero(marks != 0)
    situations = layout.situation_of[filled]
    if np.isnan(marks).sum() <= len(filled) / 10 or np.bincount(situations).max() > 1:
        return None
    is_named = (positions(labels, layout.alternatives)[codes[filled]] >= 0).all() and not any(
        map(str.isdigit, np.array(labels)[codes[filled]])
    )
    if len(filled) == len(codes) or not (is_named or (layout.first_of[situations] == filled).all()):
        return None
    answers = layout.first_of.copy()
    answers[situations] = filled
    return answers[layout.situation_of]


def _holds_marks(layout: Layout, codes: Integers, labels: list[str]) -> bool:
    """A name or number is the same on all rows of a situation, and a mark is not."""
    first = codes[layout.first_of[layout.situation_of]]
    varies = np.bincount(layout.situation_of, codes != first) > 0
    if varies.sum() > (np.bincount(layout.situation_of) > 1).sum() / 2:
        return True
    named = layout.is_named and (positions(labels, layout.alternatives)[:-1] >= 0).all()
    return (varies.any() or not named) and all(key(label) in MARKS for label in labels)
