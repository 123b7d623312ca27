"""Writes a file, so that it replaces the old one whole or not at all."""

import contextlib
import errno
import os
import secrets
import stat
import sys
from pathlib import Path
from typing import TextIO


def write_file(path: str, content: bytes) -> None:
    try:
        try:
            old = os.stat(path)
        except FileNotFoundError:
            old = None
        if old is not None and (stream := _stream_to(old)) is not None:
            stream.flush()
            stream.buffer.write(content)
            stream.flush()
        elif old is None or (stat.S_ISREG(old.st_mode) and not _is_descriptor(path)):
            _replace(os.path.realpath(path), content, old)
        else:  # a pipe or a device cannot be replaced
            Path(path).write_bytes(content)
    except OSError as error:
        error.filename, error.filename2 = path, None  # the user does not know the draft's name
        raise


def _stream_to(file: os.stat_result) -> TextIO | None:
    """Standard output or error, if it goes to this file. Replacing the file would cut it off."""
    for stream in sys.stdout, sys.stderr:
        with contextlib.suppress(AttributeError, OSError, ValueError):  # it is no real file
            # On Windows, all pipes and devices have the number 0.
            if file.st_ino and os.path.samestat(file, os.fstat(stream.fileno())):
                return stream
    return None


def _is_descriptor(path: str) -> bool:
    """As /dev/fd/3, which stands for a file that the caller holds open."""
    return os.path.realpath(Path(path).parent) == os.path.realpath("/dev/fd")


def _replace(target: str, content: bytes, old: os.stat_result | None) -> None:
    if old is not None and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    draft = Path(target).with_name(f".cio-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if old is not None:
                draft.chmod(stat.S_IMODE(old.st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
