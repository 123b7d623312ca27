"""The command line. Results go to standard output; progress, notes and errors to standard error."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import cio
from cio import _core
from cio._cli import ask, demo, experiment, fit, output, predict, replay, report, routes


def main(arguments: Sequence[str] | None = None) -> int:
    _set_encodings()
    parser = argparse.ArgumentParser(prog="cio", description=cio.__doc__)
    parser.add_argument("--version", action="version", version=f"cio {cio.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in demo, fit, report, predict, replay, ask, routes, experiment:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    commands.add_parser(
        "cmake-dir", help="Print cio_DIR, for CMake's find_package(cio)."
    ).set_defaults(run=_print_cmake_dir)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python flushes again
        return 1
    except (cio.InputError, cio.SolverError, OSError, ImportError, MemoryError) as error:
        output.note(f"error: {_one_line(error)}")
        return 1
    return 0


def _set_encodings() -> None:
    """A pipe or a file gets UTF-8, where Windows would use a code page that lacks many letters."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _one_line(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return "out of memory" if isinstance(error, MemoryError) else " ".join(str(error).split())


def _print_cmake_dir(_: argparse.Namespace) -> None:
    print((Path(_core.__file__).parent / "cpp" / "share" / "cmake" / "cio").as_posix())
