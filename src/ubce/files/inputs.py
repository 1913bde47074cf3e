"""Opens a path or standard input, unpacks gzip, and holds either to a limit."""

import contextlib
import io
import os
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ubce import limits
from ubce.errors import UbceError, shown

Source = str | os.PathLike[str]
"""A path, or "-" for standard input."""

_GZIP = b"\x1f\x8b"


class Input(NamedTuple):
    """An open file. A pipe can be opened only once, so this is passed on after a look at its `start`."""

    name: str
    file: io.BufferedReader | io.BufferedRandom
    start: bytes


def path_text(path: object) -> str:
    """A path that a caller gave, as text."""
    try:
        text = os.fsdecode(path)  # type: ignore[arg-type]
        os.fsencode(text)
    except (TypeError, UnicodeError):
        text = ""
    if not text or "\0" in text:
        raise UbceError(f"found {shown(path)} in place of a file's path")
    return text


def name_of_source(source: Source) -> str:
    text = path_text(source)
    return "standard input" if source == "-" else text


def too_large(name: str, most_bytes: int) -> UbceError:
    advice = ": split it into files of fewer frames" * (most_bytes == limits.FILE_BYTES)
    return UbceError(f"{name} is past the limit of {most_bytes >> 20:,} MiB{advice}")


@contextlib.contextmanager
def open_input(source: Source, most_bytes: int | None = None) -> Iterator[Input]:
    """gzip is unpacked whole, so that damage or too great a size shows before any of it is parsed."""
    name, most_bytes = name_of_source(source), most_bytes or limits.FILE_BYTES
    with contextlib.ExitStack() as stack:
        file: io.BufferedReader | io.BufferedRandom
        try:
            file = stack.enter_context(open(0 if source == "-" else source, "rb", closefd=source != "-"))
        except OSError as error:
            raise UbceError(f"{name}: {error.strerror}") from None
        if os.fstat(file.fileno()).st_size > most_bytes:
            raise too_large(name, most_bytes)
        if file.peek(2).startswith(_GZIP):
            import gzip

            try:
                file = stack.enter_context(
                    temporary_copy(gzip.GzipFile(fileobj=file), f"{name}, unpacked,", most_bytes)
                )
            except (gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise UbceError(f"{name} is cut short or damaged (gzip: {error}): copy it again") from None
        yield Input(name, file, file.peek(32)[:32])


@contextlib.contextmanager
def temporary_copy(stream: io.BufferedIOBase, name: str, most_bytes: int) -> Iterator[io.BufferedRandom]:
    import tempfile

    with tempfile.TemporaryFile() as copy:
        while block := stream.read(2**20):
            if copy.tell() + len(block) > most_bytes:
                raise too_large(name, most_bytes)
            copy.write(block)
        copy.seek(0)
        yield copy
