"""Which alternatives were on offer."""

from collections.abc import Iterable

import numpy as np

from cio._errors import InputError
from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.choices.wide_columns import Spread, find_spreads, named_spread
from cio._tables.files.cells import Cells, Faults, Mask
from cio._tables.files.sheet import Sheet
from cio._tables.names import key, listing, suggestion

_USUAL = ("available", "availability", "avail", "av")


def long_availability(sheet: Sheet, reading: Reading) -> Cells | None:
    for name in _names_to_try(sheet, reading):
        position = sheet.need(name) if reading.options.available else sheet.find(name)
        if position is not None and _is_accepted(sheet, position, name, reading):
            reading.schema.available = name
            return sheet.use(name)
    _note_loss(reading, "")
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
            is_new = name in spelled and name not in found
            if is_new and (name in named or _is_accepted(sheet, source.position, stem, reading)):
                found[name] = source
                schema.available = schema.available or stem
    if options.available and not found and schema.available != NONE:
        raise InputError(
            f"there is no column {options.available!r} for any of {listing(spelled.values())}"
        )
    schema.limited = [spelled[name] for name in found]
    lost = [name for name in known.limited if key(name) in spelled.keys() - found] if known else []
    if lost or not found:
        _note_loss(reading, f" for {listing(lost)}" if lost else "")
    return found


def _names_to_try(sheet: Sheet, reading: Reading) -> Iterable[str]:
    given, known = reading.options.available, reading.options.known
    earlier = known.available if known else None
    if (given or earlier) == NONE and sheet.find(NONE) is None:
        reading.schema.available = NONE
        return []
    return [given] if given else dict.fromkeys(filter(None, [earlier, *_USUAL]))


def _is_accepted(sheet: Sheet, position: int, stem: str, reading: Reading) -> bool:
    """A column that nobody named may be a survey's question, with answers on a scale."""
    if reading.options.available or stem not in _USUAL:
        return True
    cells = sheet.peek(position)
    others = np.isnan(cells.flags()) & ~cells.void
    if others.sum() <= max(1, len(others) // 100):  # slips, which are faults
        return True
    sheet.used.add(position)
    reading.notes.doubt(
        f"column {sheet.names[position]!r} is not read as availability, since it holds "
        f"{cells.shown(int(np.argmax(others)))} and not only 0/1, true/false or yes/no"
    )
    return False


def _note_loss(reading: Reading, whose: str) -> None:
    known = reading.options.known
    if known and known.available not in (None, NONE) and not reading.options.available:
        reading.notes.doubt(
            f"the model was fitted with the availability {known.available!r}, which this table "
            f"lacks{whose}, so all is taken to be on offer; --available names another"
        )


def find_offered(layout: Layout, reading: Reading, faults: Faults) -> Mask:
    offered = np.ones(len(layout.row_of), bool)
    own = [cells for name, cells in layout.features.items() if name not in layout.shared]
    if reading.options.blank_unavailable:
        offered = ~np.logical_and.reduce([cells.void for cells in own])
    if (cells := layout.available) is not None:
        flags = np.where(cells.absent, 1, cells.flags())
        unread = np.isnan(flags) & offered
        faults.add(unread & cells.missing, cells, cells.no_value)
        faults.add(unread, cells, lambda i: f"{cells.shown(i)} is not 0/1, true/false or yes/no")
        offered &= flags == 1
    if not offered.all():
        cause = "every alternative of its situation is unavailable"
        faults.add(layout.total(offered) == 0, layout.available or own[0], cause)
    return offered
