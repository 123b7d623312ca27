"""MPS and LP files, as HiGHS reads them."""

import gzip
import os
import re
import warnings
from typing import NamedTuple

import numpy as np

from cio._errors import InputError
from cio._problems.highs import Bounds, Structure, new_highs
from cio._results import Floats
from cio._summary import printable


class ModelFile(NamedTuple):
    structure: Structure
    bounds: Bounds
    objective: Floats  # to minimise
    variable_names: list[str]
    row_names: list[str]


def read_file(path: str | os.PathLike[str]) -> ModelFile:
    name = os.fspath(path)
    open(name, "rb").close()  # HiGHS would not say why it cannot read a file
    highs, log = new_highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("output_flag", True)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    try:
        failed = highs.readModel(name).name == "kError"
    except UnicodeDecodeError:  # in a message that quotes the file
        failed = True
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
    if doubts := _messages(log, "WARNING:"):
        warnings.warn(f"HiGHS may not have read {name} as you meant: {doubts}", stacklevel=3)
    matrix = lp.a_matrix_
    columns = np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))
    sides = lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_
    sign = -1 if lp.sense_.name == "kMaximize" or _says_to_maximise(name) else 1
    return ModelFile(
        Structure(np.array(matrix.index_, np.intp), columns, np.array(matrix.value_), kinds == 1),
        Bounds(*(np.array(side, float) for side in sides)),
        sign * np.array(lp.col_cost_),
        list(lp.col_names_),
        list(lp.row_names_),
    )


def _messages(log: list[str], kind: str) -> str:
    found = [line.removeprefix(kind).split() for line in log if line.startswith(kind)]
    return printable("; ".join(" ".join(words)[:200] for words in found[:5]))


def _says_to_maximise(name: str) -> bool:
    """HiGHS passes over `OBJSENSE MAXIMIZE` on one line, and PuLP's comment `*SENSE:Maximize`."""
    with (gzip.open if name.endswith(".gz") else open)(name, "rb") as file:
        head = re.split(rb"(?m)^ROWS", file.read(100_000))[0]
    stated = re.search(rb"(?mi)^OBJSENSE\s+(MAX|MIN)", head)
    sense = stated or re.search(rb"(?mi)^\*\s*SENSE:\s*(MAX|MIN)", head)
    return sense is not None and sense[1].upper() == b"MAX"
