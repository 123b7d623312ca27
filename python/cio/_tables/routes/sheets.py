"""What tables of edges, trips and nodes share: their usual names, identifiers and numbers."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from cio._errors import InputError
from cio._problems.edges import shown
from cio._results import Floats, Integers
from cio._tables.files.amounts import without_unit
from cio._tables.files.cells import SCIENTIFIC, Mask, shared_decimal_mark
from cio._tables.files.notes import Notes
from cio._tables.files.request import Request
from cio._tables.files.sheet import open_sheet
from cio._tables.names import key, listing, words_in
from cio._tables.routes.options import RoadOptions

USUAL = {
    "tail": "tail u from source from_node from_node_id init_node from_stop_id a_node",
    "head": "head v to target to_node to_node_id term_node to_stop_id b_node",
    "key": "key",
    "one_way": "directed oneway one_way is_oneway",
    "two_way": "twoway bidirectional is_bidirectional",
    "direction": "dir direction",
    "edge": "edge_id link_id edge link id fid gid pathway_id",
    "trip": "trip trip_id route route_id",
    "node": "node node_id stop_id",
    "nodes": "node_sequence node_ids nodes",
    "edges": "cpath link_sequence edge_sequence edge_ids link_ids edges opath",
    "order": "order seq sequence step position stop_sequence",
    "x": "x lon lng longitude x_coord stop_lon",
    "y": "y lat latitude y_coord stop_lat",
}
"""The names by which the column of each role is found, best first."""

_NO_VALUE = re.compile(r"nan?|n/a|null|none|-?inf(inity)?|#.*|[-.?]", re.I)
_WHOLE = re.compile("0|-?[1-9][0-9]{0,99}")


@contextmanager
def naming(table: str, notes: Notes) -> Iterator[Notes]:
    """Errors, and the notes that go to the list that it gives, say which table they are about."""
    own = Notes()
    try:
        yield own
    except InputError as error:
        error.args = (f"{table}: {error}",)
        raise
    notes += [f"{table}: {text}" for text in own]
    notes.left_out += [f"{table}: {text}" for text in own.left_out]


def as_node(text: str) -> Hashable:
    """A whole number, however it is written, or else the text."""
    digits = unicodedata.normalize("NFKC", text)
    if SCIENTIFIC.fullmatch(digits) and abs(value := float(digits.replace(",", "."))) < 1e11:
        return int(value) if value.is_integer() else text
    return int(digits) if _WHOLE.fullmatch(digits) else text


def _bare(name: str) -> str:
    """So that from_node, FromNode and "From node" agree."""
    return "".join(words_in(name))


class RoadSheet:
    """A table whose header is known by the columns of some `roles`, and by `more` names."""

    def __init__(
        self,
        source: Any,
        options: RoadOptions,
        notes: Notes,
        roles: Sequence[str],
        more: Sequence[str] = (),
        sheet: str | None = None,
    ) -> None:
        self.options, self.notes = options, notes
        wanted = [*filter(None, map(options.named.get, roles)), *more]
        wanted += [name for role in roles for name in USUAL[role].split()]
        self.sheet = open_sheet(source, Request(wanted, options.encoding, sheet), notes)
        self.names = self.sheet.names

    def called(self, name: str) -> int | None:
        if (column := self.sheet.find(name)) is not None:
            return column
        return next(
            (k for k, own in enumerate(self.names) if _bare(own) == _bare(name) != ""), None
        )

    def usual(self, role: str) -> int | None:
        return next((k for k in map(self.called, USUAL[role].split()) if k is not None), None)

    def find(self, role: str, *, may_lack: bool = False) -> int | None:
        """With `may_lack`, the name that was given may be that of another table's column."""
        name = self.options.named.get(role)
        if name is not None and not (may_lack and self.sheet.find(name) is None):
            return self.sheet.need(name)
        return self.usual(role)

    def need(self, role: str) -> int:
        if (column := self.find(role)) is None:
            raise self.lack(role)
        return column

    def lack(self, role: str) -> InputError:
        remedy = "add it" if role in "xy" else f"name it with --{role}, or {role}= in Python"
        return InputError(
            f"there is no column {role!r}, nor one of {listing(USUAL[role].split()[1:])}; "
            f"{remedy}. There are {listing(self.names)}"
        )

    def words(self, column: int) -> str:
        return " ".join(words_in(self.names[column])) or key(self.names[column])

    def are_alike(self, rows: Integers, others: Integers) -> Mask:
        """Whether each row has the same cells as its counterpart."""
        alike = np.ones(len(rows), bool)
        for cells in map(self.sheet.peek, range(len(self.names))):
            alike &= cells.take(rows).texts.to_numpy() == cells.take(others).texts.to_numpy()
        return alike

    def ids(self, column: int, *, may_be_blank: bool = False) -> list[Any]:
        """Whole numbers and texts, and None for a blank."""
        cells = self.sheet.peek(column)
        codes, labels = cells.identifiers()
        ids: list[Any] = [*map(as_node, labels), None]
        texts = [code for code, node in enumerate(ids) if isinstance(node, str)]
        # Among numbers, these words cannot be names.
        if len(texts) < len(labels) and all(_NO_VALUE.fullmatch(labels[code]) for code in texts):
            codes = np.where(np.isin(codes, texts), -1, codes)
        if not may_be_blank and (codes < 0).any():
            raise InputError(
                f"{cells.place(int(np.argmin(codes)))}: the cell is blank, or no value"
            )
        return [ids[code] for code in codes.tolist()]

    def numbers(self, columns: Sequence[int]) -> Floats:
        """A row for each of the table's, with NaN for what is no number."""
        all_cells = []
        for cells in map(self.sheet.peek, columns):
            bare, unit = without_unit(cells, ~cells.void, "write them in one")
            all_cells.append(bare)
            if unit:
                self.notes.append(f"{cells.column_of(0)!r} is read as numbers, in {unit!r}")
        of_file, table = shared_decimal_mark(all_cells), []
        for cells in all_cells:
            mark = self.options.decimal or cells.decimal_mark or of_file
            values = cells.numbers(mark, self.sheet.usual_mark, self.notes)
            table.append(cells.flags() if np.isnan(values).all() else values)
        return np.column_stack(table)

    def edge_numbers(self, columns: Sequence[int], remedy: str = "") -> Floats:
        """As `numbers`, but a cell that is none is refused with its edge."""
        values = self.numbers(columns)
        for row, j in np.argwhere(~(abs(values) <= 1e100))[:1]:
            cells = self.sheet.peek(columns[j])
            tail, head = (shown(self.ids(self.need(role))[row]) for role in ("tail", "head"))
            raise InputError(
                f"{cells.place(row)}: the edge from {tail} to {head} has {cells.shown(row)}, which "
                f"is not one finite number{remedy}"
            )
        return values


def read_positions(source: Any, options: RoadOptions, notes: Notes) -> dict[Hashable, Floats]:
    with naming("the nodes", notes) as own:
        table = RoadSheet(source, options, own, ["x", "y", "node"])
        column = table.usual("node")
        nodes = table.ids((table.called("osmid") or 0) if column is None else column)
        return dict(zip(nodes, table.numbers([table.need("x"), table.need("y")]), strict=True))
