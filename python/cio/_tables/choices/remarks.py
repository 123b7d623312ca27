"""What to say of a table once it is read: how it was read, and what was left out."""

import itertools
import re

import numpy as np

from cio._errors import InputError
from cio._tables.choices.layout import NONE, Layout, Reading
from cio._tables.files.cells import Mask
from cio._tables.files.sheet import Sheet
from cio._tables.names import key, listing, words_in

MOST_NAMES = 1000
"""Of alternatives that a model keeps: it need not list every product of a catalogue."""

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
        if name not in (None, NONE):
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


def note_alternatives(sheet: Sheet, layout: Layout, reading: Reading, chosen: Mask | None) -> None:
    notes, known, names = reading.notes, reading.options.known, layout.alternatives
    if chosen is not None and layout.is_wide:
        taken = np.bincount(layout.alternative_of, chosen, len(names))
        if never := [names[k] for k in np.flatnonzero(taken == 0)]:
            notes.append(f"read as alternatives, though never chosen: {listing(never)}")
    if known is None or not layout.is_named or not 0 < len(known.alternatives) < MOST_NAMES:
        return
    earlier, present = set(map(key, known.alternatives)), set(map(key, names))
    new = [name for name in names if key(name) not in earlier]
    if new and (known.alternative or known.is_wide is not False):
        notes.append(f"these alternatives are new to the model: {listing(new)}")
    lost = [name for name in known.alternatives if key(name) not in present]
    if lost and layout.is_wide and known.is_wide and not reading.options.numbering:
        for stem, name in itertools.product(known.features, lost):
            _refuse_misspelling(sheet, stem, name, "list those that are left (--alternatives)")
        notes.append(f"these alternatives of the model have no columns: {listing(lost)}")


def _refuse_misspelling(sheet: Sheet, stem: str, alternative: str, remedy: str) -> None:
    """An alternative has no column for a stem, so no unused column may look like that one."""
    own, others = set(words_in(alternative)), [set(words_in(name)) for name in sheet.names]
    for position, name in sheet.unused():
        words = others[position]
        has_stem = key(stem) in key(name) and key(alternative) in key(name)
        # Where another column has its other words, it is of a stem that was not asked for.
        is_odd = own < words and sum(words - own <= theirs for theirs in others) == 1
        if has_stem or is_odd or set(words_in(stem)) <= words:
            option = f"--column {f'{stem}:{alternative}={name}'!r}"
            raise InputError(
                f"{alternative!r} has no column for {stem!r}, and {name!r} is unused; if that is "
                f"the one, use {option}, and otherwise {remedy}"
            )


def check_unused(sheet: Sheet, layout: Layout, reading: Reading, chosen: Mask | None) -> None:
    """Refuses the unused columns that may change the result, and names those that could help."""
    schema, options, known = reading.schema, reading.options, reading.options.known
    for stem, names in schema.lacking.items() if layout.is_wide and known is None else ():
        for name in names:
            if key(name) not in map(key, options.columns_of(stem)):
                _refuse_misspelling(sheet, stem, name, f"--column {f'{stem}:{name}=none'!r}")
    lacks_weight = schema.weight is None and (known is None or known.weight not in (None, NONE))
    for position, name in sheet.unused() if chosen is not None else ():
        words = " ".join(words_in(name))
        if lacks_weight and _WEIGHT.fullmatch(words) and _count_values(sheet, position, layout) > 1:
            raise InputError(
                f"column {name!r} may weigh the situations; if so, name it (--weight), and "
                "otherwise use --weight none"
            )
        if schema.chosen is not None and _WORST.fullmatch(words):
            reading.notes.append(
                f"column {name!r} is left out; to learn from the worst too, mark the best with 1 "
                "and the worst with -1 in the chosen column, or in one for each alternative"
            )
        may_name = schema.expert is None and known is None and _EXPERT.fullmatch(words)
        if may_name and 1 < _count_values(sheet, position, layout) <= len(layout.situations) // 2:
            reading.notes.append(
                f"column {name!r} is left out; if it says who chose, --expert gives each their own "
                "weights"
            )


def _count_values(sheet: Sheet, position: int, layout: Layout) -> int:
    """Zero for a column that varies within a situation."""
    codes, labels = sheet.peek(position).labels()
    codes = codes[layout.row_of]
    return len(labels) * bool((codes == codes[layout.first_of[layout.situation_of]]).all())
