"""The files that commands write. Each replaces the old one whole, or not at all."""

import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from cio import InputError
from cio._cli.output import write_csv
from cio._extras import require
from cio._writing import write_file


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None] = ()) -> None:
    """Fails before the work, not after it."""
    paths, sources = [path for path in outputs if path is not None], list(filter(None, inputs))
    for path in paths:
        if not Path(path).parent.is_dir() or Path(path).is_dir():
            raise InputError(f"{path}: not a file in an existing folder")
        if os.path.isfile(path) and any(os.path.samefile(path, source) for source in sources):
            raise InputError(f"{path}: the output would overwrite the input")
    if len({os.path.normcase(os.path.realpath(path)) for path in paths}) < len(paths):
        raise InputError("the outputs must be different files")


def new_figure(path: str, width: float, height: float) -> Any:
    figure = require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")
    check_outputs([path])
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return figure


def save_figure(path: str, figure: Any) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(path).suffix[1:].lower())
    write_file(path, picture.getvalue())


def save_csv(
    path: str, header: Sequence[str], rows: Iterable[Sequence[object]], encoding: str = "utf-8-sig"
) -> None:
    """Excel needs the byte-order mark of the default encoding to read UTF-8."""
    text = io.StringIO(newline="")
    write_csv(text, header, rows)
    write_file(path, text.getvalue().encode(encoding))
