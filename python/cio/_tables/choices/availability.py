"""Which alternatives were on offer."""

import re
from collections.abc import Iterable

import numpy as np

from cio._errors import InputError
from cio._tables.choices.faults import Faults
from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.choices.wide_columns import Spread, find_spreads, named_spread
from cio._tables.files.cells import Cells, Mask
from cio._tables.files.sheet import Sheet
from cio._tables.names import key, listing, suggestion, words_in

_USUAL = ("available", "availability", "avail", "av", "is_available")
_OFFER = re.compile(r"avail|\b(av|offered|on offer|(in|out of) stock|sold out|feasible)\b")
_SETTLE = "--available none if all is on offer"


def long_availability(sheet: Sheet, reading: Reading) -> Cells | None:
    for name in _names_to_try(sheet, reading):
        if reading.options.available or sheet.find(name) is not None:
            reading.schema.available = name
            return _checked(sheet.use(name), reading)
    _refuse_loss(reading, "")
    return None


def wide_availability(
    sheet: Sheet, spelled: dict[str, str], taken: list[int | None], reading: Reading
) -> Spread:
    """`spelled` holds the alternatives by their keys. Each may spell the stem its own way."""
    options, schema, known = reading.options, reading.schema, reading.options.known
    found: Spread = {}
    for stem in _names_to_try(sheet, reading):
        named = named_spread(sheet, options, stem)
        for source in named.values() if known is None else ():
            if key(source.alternative) not in spelled:
                hint = suggestion(source.alternative, spelled.values())
                raise InputError(
                    f"--column is about {source.alternative!r}, no alternative; {hint}"
                )
        for name, source in (find_spreads(sheet, [stem], taken)[stem] | named).items():
            if name in spelled and name not in found:
                _checked(sheet.peek(source.position), reading)
                found[name] = source
                schema.available = schema.available or stem
    if options.available and not found and schema.available != NONE:
        raise InputError(
            f"there is no column {options.available!r} for any of {listing(spelled.values())}"
        )
    schema.limited = [spelled[name] for name in found]
    lost = [name for name in known.limited if key(name) in spelled.keys() - found] if known else []
    if lost or not (found or (known and known.limited)):
        _refuse_loss(reading, f" for {listing(lost)}" if lost else "")
    return found


def _names_to_try(sheet: Sheet, reading: Reading) -> Iterable[str]:
    given, known = reading.options.available, reading.options.known
    earlier = known.available if known else None
    if sheet.is_waived(given or earlier):
        reading.schema.available = NONE
        return []
    return [given] if given else dict.fromkeys(filter(None, [earlier, *_USUAL]))


def _checked(cells: Cells, reading: Reading) -> Cells:
    """A column that nobody named may be a survey's question, whose answers are no slips to skip."""
    if not reading.options.available:
        for entry in np.flatnonzero(np.isnan(cells.flags()) & ~cells.void)[:1]:
            raise InputError(
                f"{cells.place(entry)}: {cells.shown(entry)} is not 0/1, true/false or yes/no; "
                f"recode the column if it says what is on offer, or use {_SETTLE}"
            )
    return cells


def _refuse_loss(reading: Reading, whose: str) -> None:
    known = reading.options.known
    if known and known.available not in (None, NONE) and not reading.options.available:
        raise InputError(
            f"the model was fitted with the availability {known.available!r}, which this table "
            f"lacks{whose}; name another column (--available), or use {_SETTLE}"
        )


def refuse_other_limits(
    sheet: Sheet, layout: Layout, reading: Reading, chosen: Mask | None
) -> None:
    """Unless the caller has said where availability is, no unused column may look like it."""
    known = reading.options.known
    if reading.options.available or (known and known.available):
        return
    for position, name in sheet.unused():
        cells = sheet.peek(position)
        if _OFFER.search(" ".join(words_in(name))):
            is_limit = 0 < len(cells.labels()[1]) <= 3 and (cells.flags() != 1).any()
        else:
            is_limit = chosen is not None and _bars_a_choice(cells, layout, chosen)
        if is_limit:
            remedy = "--column available:ALTERNATIVE=COLUMN" if layout.is_wide else "--available"
            raise InputError(
                f"column {name!r} may say what is on offer; if so, name it ({remedy}), with 1 for "
                f"yes. Otherwise name the availability (--available), or use {_SETTLE}"
            )


def _bars_a_choice(cells: Cells, layout: Layout, chosen: Mask) -> bool:
    """Something is never chosen where a flag is off, where chance would choose it ten times."""
    head = cells.take(np.arange(min(len(cells.rows), 50)))
    if (np.isnan(head.flags()) & ~head.void).any():
        return False
    groups = layout.alternative_of if layout.is_wide else np.zeros(len(chosen), np.intp)
    off = cells.flags()[layout.row_of] == 0
    rate = np.bincount(groups, chosen) / np.bincount(groups)
    never = (np.bincount(groups, chosen & off) == 0) & (rate * np.bincount(groups, off) >= 10)
    return bool((never & (np.bincount(groups, ~chosen & ~off) > 0)).any())


def find_offered(layout: Layout, reading: Reading, faults: Faults) -> Mask:
    offered = np.ones(len(layout.row_of), bool)
    own = [cells for name, cells in layout.features.items() if name not in layout.shared]
    if reading.options.blank_unavailable:
        offered = ~np.logical_and.reduce([cells.void for cells in own])
    if (cells := layout.available) is not None:
        flags = np.where(cells.absent, 1, cells.flags())
        unread = np.isnan(flags) & offered
        faults.of_blank(unread & cells.missing, cells)
        faults.of_value(unread, cells, "is not 0/1, true/false or yes/no")
        offered &= flags == 1
    if not offered.all():
        cause = "has no alternative that is available"
        faults.of_situation(layout.total(offered) == 0, layout.available or own[0], cause)
    return offered
