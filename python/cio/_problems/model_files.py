"""MPS and LP files, as HiGHS reads them."""

import gzip
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from cio._errors import InputError
from cio._problems.highs import Bounds, Structure, new_highs
from cio._results import Floats
from cio._summary import printable

# Warnings after which HiGHS has read what the file means.
_HARMLESS = re.compile("at/below tolerance|coefficients are summed")


class ModelFile(NamedTuple):
    structure: Structure
    bounds: Bounds
    objective: Floats  # to minimise
    variable_names: list[str]
    row_names: list[str]


def read_file(path: str | os.PathLike[str]) -> ModelFile:
    name = os.fspath(path)
    highs, log = new_highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("output_flag", True)
    with _plain_copy(name) as copy:
        highs.cbLogging.subscribe(lambda event: log.append(event.message.replace(copy, name)))
        try:
            failed = highs.readModel(copy).name == "kError"
        except UnicodeDecodeError:  # in a message that quotes the file
            failed = True
        says_to_maximise = _says_to_maximise(copy)
    if failed or highs.getNumCol() == 0:
        raise InputError(
            f"{name} is not a linear program in a whole .mps or .lp file: "
            + (_messages(log, "ERROR:") or "it has no variables")
        )
    if highs.getHessianNumNz() > 0:
        raise InputError(f"{name} has a quadratic objective; only linear ones are supported")
    highs.ensureColwise()
    lp = highs.getLp()
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    if (kinds > 1).any():
        raise InputError(f"{name} has semi-continuous variables, which are not supported")
    if doubts := _messages([line for line in log if not _HARMLESS.search(line)], "WARNING:"):
        raise InputError(f"{name} cannot be read as it stands; mend the file. HiGHS says: {doubts}")
    matrix = lp.a_matrix_
    columns = np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))
    sides = lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_
    sign = -1 if lp.sense_.name == "kMaximize" or says_to_maximise else 1
    try:
        variable_names, row_names = list(lp.col_names_), list(lp.row_names_)
    except UnicodeDecodeError:
        raise InputError(f"{name} has names in another encoding; save it as UTF-8") from None
    return ModelFile(
        Structure(np.array(matrix.index_, np.intp), columns, np.array(matrix.value_), kinds == 1),
        Bounds(*(np.array(side, float) for side in sides)),
        sign * np.array(lp.col_cost_),
        variable_names,
        row_names,
    )


@contextmanager
def _plain_copy(name: str) -> Iterator[str]:
    """An unpacked copy with an ASCII path, since on Windows HiGHS can read no other."""
    folders = [tempfile.gettempdir(), os.environ.get("PUBLIC") if os.name == "nt" else None]
    parent = next((folder for folder in folders if folder and folder.isascii()), None)
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1]
    with open(name, "rb") as file, tempfile.TemporaryDirectory(dir=parent) as folder:
        copy = os.path.join(folder, "model" + suffix * suffix.isascii())
        is_packed = file.peek(2).startswith(b"\x1f\x8b")
        try:
            with open(copy, "wb") as plain:
                shutil.copyfileobj(gzip.GzipFile(fileobj=file) if is_packed else file, plain)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{name} is not a whole gzip file: {error}") from None
        yield copy


def _messages(log: list[str], kind: str) -> str:
    found = [line.removeprefix(kind).split() for line in log if line.startswith(kind)]
    return printable("; ".join(" ".join(words)[:200] for words in found[:5]))


def _says_to_maximise(name: str) -> bool:
    """HiGHS passes over `OBJSENSE MAXIMIZE` on one line, and PuLP's comment `*SENSE:Maximize`."""
    with open(name, "rb") as file:
        head = re.split(rb"(?m)^ROWS", file.read(100_000))[0]
    stated = re.search(rb"(?mi)^OBJSENSE\s+(MAX|MIN)", head)
    sense = stated or re.search(rb"(?mi)^\*\s*SENSE:\s*(MAX|MIN)", head)
    return sense is not None and sense[1].upper() == b"MAX"
