"""A file is whole or absent, whatever ends the process."""

import contextlib
import errno
import json
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from ubce.errors import UbceError
from ubce.files.inputs import path_text

PARTIAL = ".ubce-*.partial"
_WRONG_PATH = {errno.EISDIR, errno.ENOTDIR, errno.EEXIST, errno.ENOENT, errno.EACCES, errno.EROFS, errno.ENAMETOOLONG}


class UnwritablePathError(UbceError, OSError):
    """A path at which no file can be made: a wrong argument, which the system reported."""


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path`, and move the file into place only if all went well."""
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(PARTIAL.replace("*", secrets.token_hex(6)))
    try:
        with partial.open("xb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def write_parts(path: object, parts: Iterable[bytes]) -> None:
    """Write to a path that a caller of the library gave."""
    name = path_text(path)
    try:
        with replacing(Path(name)) as file:
            file.writelines(parts)
    except OSError as error:
        if error.errno in _WRONG_PATH:
            raise UnwritablePathError(f"{name} cannot be written: {error.strerror}") from None
        raise


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_json(path: Path, value: object, indent: int | None = None) -> None:
    write_text(path, json.dumps(value, indent=indent) + "\n")


def check_writable(folder: Path) -> None:
    """Refuse a folder in which no file could be made, whether or not it exists yet. This leaves nothing behind."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise UnwritablePathError(f"{nearest.absolute()} cannot be written to: {error.strerror}") from None


def remove_partial_files(folder: Path) -> None:
    """Clear away what a killed process was writing."""
    for partial in folder.rglob(PARTIAL):
        partial.unlink(missing_ok=True)
