"""What to say of a table once it is read: how, and what was left out or is odd."""

import re

import numpy as np

from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.files.cells import Mask
from cio._tables.files.sheet import Sheet
from cio._tables.names import key, listing, look_alikes, words_in

MOST_NAMES = 1000
"""Of alternatives that a model keeps: it need not list every product of a catalogue."""

_OFFER = re.compile(r"avail|\b(av|offer(ed)?|stock|feasible)\b")
_WEIGHT = re.compile(r"(sample |sampling |survey |case )?([fpw]?weights?|wgt|wt|counts?|frequency)")
_WORST = re.compile("(is )?(worst|least)( choice| preferred| important)?")
_EXPERT = re.compile(
    r"(respondent|resp|person|individual|customer|subject|user|household|expert)( id)?|id"
)


def reading_line(layout: Layout, reading: Reading, situations: int) -> str:
    schema = reading.schema
    by = f"by {listing(schema.key)}" if schema.key else f"of {schema.block} rows each"
    parts = [f"{situations} situations" + ("" if layout.is_wide else f" {by}")]
    if layout.is_named:
        parts.append(f"the alternatives {listing(layout.alternatives + [NONE] * schema.none)}")
    for role, name in [
        ("the choice", schema.chosen),
        ("ranks", schema.rank),
        ("weights", schema.weight),
        ("experts", schema.expert),
        ("people", schema.group),
    ]:
        if name is not None:
            parts.append(f"{role} in {name!r}")
    if (cells := layout.available) is not None:
        step = len(layout.situations) if layout.is_wide else len(layout.row_of)
        firsts = range(0, len(layout.row_of), step)
        parts.append(
            f"availability in {listing(cells.column_of(k) for k in firsts if not cells.absent[k])}"
        )
    if schema.blank_unavailable:
        parts.append("blank alternatives as unavailable")
    return f"Read as a {'wide' if layout.is_wide else 'long'} table: {'; '.join(parts)}."


def note_alternatives(layout: Layout, reading: Reading, chosen: Mask | None) -> None:
    notes, schema, known = reading.notes, reading.schema, reading.options.known
    names = layout.alternatives
    if chosen is not None and layout.is_wide:
        taken = np.bincount(layout.alternative_of, chosen, len(names))
        if never := [names[k] for k in np.flatnonzero(taken == 0)]:
            notes.append(f"read as alternatives, though never chosen: {listing(never)}")
    for labels in schema.constants, *schema.levels.values():
        if alike := look_alikes(labels):
            notes.append(f"these look alike, and are read as different: {listing(alike)}")
    if known is None or not layout.is_named or not 0 < len(known.alternatives) < MOST_NAMES:
        return
    earlier, present = set(map(key, known.alternatives)), set(map(key, names))
    new = [name for name in names if key(name) not in earlier]
    if new and (known.alternative or known.is_wide is not False):
        notes.doubt(f"these alternatives are new to the model: {listing(new)}")
    lost = [name for name in known.alternatives if key(name) not in present]
    if lost and layout.is_wide and known.is_wide and not reading.options.numbering:
        notes.doubt(f"these alternatives of the model have no columns: {listing(lost)}")


def note_unused(sheet: Sheet, layout: Layout, reading: Reading, chosen: Mask | None) -> None:
    """Names the columns that were left out and look as if they mattered."""
    notes, schema = reading.notes, reading.schema
    limits = []
    for position, name in enumerate(sheet.names):
        if not name or position in sheet.used:
            continue
        words = " ".join(words_in(name))
        stems = [stem for stem in schema.lacking if layout.is_wide and key(stem) in key(name)]
        if schema.available != NONE and _limits(
            sheet, position, bool(_OFFER.search(words)), layout, chosen
        ):
            limits.append(name)
        elif stems:
            notes.doubt(
                f"column {name!r} is left out; if it gives {stems[0]!r}, say whose (--column)"
            )
        elif schema.chosen is not None and _WORST.fullmatch(words):
            notes.append(
                f"column {name!r} is left out; to learn from the worst too, mark the best with 1 "
                "and the worst with -1 in the chosen column, or in one for each alternative"
            )
        elif chosen is None or not _is_of_situations(sheet, position, layout, words):
            continue
        elif _WEIGHT.fullmatch(words) and schema.weight is None:
            notes.doubt(f"column {name!r} is left out; if it weighs the situations, use --weight")
        elif _EXPERT.fullmatch(words) and schema.expert is None:
            notes.append(
                f"column {name!r} is left out; if it says who chose, --expert gives each "
                "their own weights"
            )
    if limits:
        remedy = "--column available:ALTERNATIVE=COLUMN" if layout.is_wide else "--available"
        notes.doubt(
            f"left out, though it looks like availability: {listing(limits)}; if it is, use "
            f"{remedy}"
        )


def _limits(
    sheet: Sheet, position: int, is_called_so: bool, layout: Layout, chosen: Mask | None
) -> bool:
    """Whether the column holds flags, and is called availability or acts like it."""
    cells = sheet.peek(position)
    head = cells.take(np.arange(min(len(sheet.rows), 50)))
    if (np.isnan(head.flags()) & ~head.void).any() or (chosen is None and not is_called_so):
        return False
    flags = cells.flags()
    if is_called_so or chosen is None:
        return bool((flags != 1).any() and not np.isnan(flags).all())
    # Something is never chosen where the flag is off, though by chance it would have been ten
    # times.
    groups = layout.alternative_of if layout.is_wide else np.zeros(len(chosen), np.intp)
    off = flags[layout.row_of] == 0
    rate = np.bincount(groups, chosen) / np.bincount(groups)
    never = (np.bincount(groups, chosen & off) == 0) & (rate * np.bincount(groups, off) >= 10)
    return bool((never & (np.bincount(groups, ~chosen & ~off) > 0)).any())


def _is_of_situations(sheet: Sheet, position: int, layout: Layout, words: str) -> bool:
    """Whether a column that is called a weight or an expert varies between situations alone."""
    if not _WEIGHT.fullmatch(words) and not _EXPERT.fullmatch(words):
        return False
    codes, labels = sheet.peek(position).labels()
    codes = codes[layout.row_of]
    most = len(layout.situations) // 2 if _EXPERT.fullmatch(words) else len(codes)
    return 1 < len(labels) <= most and bool(
        (codes == codes[layout.first_of[layout.situation_of]]).all()
    )
