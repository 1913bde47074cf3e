"""Opens a path or standard input, gzipped or not, in any encoding and line ending, and holds it to a limit."""

import contextlib
import io
import os
import re
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ubce import limits
from ubce.errors import UbceError, shown

Source = str | os.PathLike[str]
"""A path, or "-" for standard input."""

_GZIP = b"\x1f\x8b"
_ENCODINGS = {  # by the byte-order mark, or else by where ASCII text has its zeros
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"([^\0]\0\0\0){2}": "utf-32-le",
    rb"(\0\0\0[^\0]){2}": "utf-32-be",
    rb"([^\0]\0){2}": "utf-16-le",
    rb"(\0[^\0]){2}": "utf-16-be",
}
_AS_TEXT = "save it as plain text, which may be gzipped"
_ONLY_FOR_DECODE = f"only `ubce decode --soft` reads arrays, so {_AS_TEXT}"
_NOT_TEXT = {
    rb"PK\x03\x04": f"an Excel workbook or a zip archive: {_AS_TEXT}",
    rb"\xd0\xcf\x11\xe0": f"an Excel workbook: {_AS_TEXT}",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|\x1f\x8b": f"compressed twice, or otherwise than by gzip: {_AS_TEXT}",
    rb"\x93NUMPY": f"a NumPy array: {_ONLY_FOR_DECODE}",
    rb"MATLAB 5\.0 MAT": f"a MATLAB file: {_ONLY_FOR_DECODE}",
    rb"MATLAB 7\.3 MAT|\x89HDF": "in MATLAB's v7.3 format or HDF5: save an array with -v7 or as .npy",
    rb"\x80[\x02-\x05]": "a pickle, which could run code: save an array with numpy.save, or a table as text",
}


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
    advice = ": split it into files of fewer frames" if most_bytes == limits.FILE_BYTES else ""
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
                unpacked = temporary_copy(gzip.GzipFile(fileobj=file), f"{name}, unpacked,", most_bytes)
                file = stack.enter_context(unpacked)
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


def error_at(name: str, line: int, message: str) -> UbceError:
    return UbceError(f"{name}, line {line}: {message}")


def _encoding_of(source: Input) -> str:
    for magic, kind in _NOT_TEXT.items():
        if re.match(magic, source.start):
            raise UbceError(f"{source.name} is {kind}")
    return next((name for start, name in _ENCODINGS.items() if re.match(start, source.start)), "utf-8-sig")


def read_text(source: Source) -> str:
    """A whole codebook or config. Text that is not Unicode is taken as Windows-1252."""
    with open_input(source, limits.SETTINGS_FILE_BYTES) as opened:
        encoding, data = _encoding_of(opened), opened.file.read(limits.SETTINGS_FILE_BYTES + 1)
    if len(data) > limits.SETTINGS_FILE_BYTES:
        raise too_large(name_of_source(source), limits.SETTINGS_FILE_BYTES)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def read_blocks(source: Input) -> Iterator[str]:
    """A table, in blocks of whole lines. Its data are ASCII, so a title in some old code page may stay unreadable."""
    with io.TextIOWrapper(source.file, _encoding_of(source), errors="replace") as text:
        size = 0
        while block := text.read(limits.LINE_LENGTH):
            rest = text.readline(limits.LINE_LENGTH)
            if len(rest) == limits.LINE_LENGTH:
                advice = "give each symbol or payload a row, or save a matrix of values as .npy or .mat"
                raise UbceError(f"{source.name} has a line past the limit of {len(rest):,} characters: {advice}")
            if (size := size + len(block) + len(rest)) > limits.FILE_BYTES:
                raise too_large(source.name, limits.FILE_BYTES)
            yield (block + rest).replace("\ufeff", "").replace("\x1a", "")


def read_lines(source: Input) -> Iterator[str]:
    """A table, each line as soon as it has arrived. Of a line past the limit, one character too many is kept."""
    with io.TextIOWrapper(source.file, _encoding_of(source), errors="replace") as text:
        while line := (part := text.readline(limits.LINE_LENGTH + 1)):
            while part and not part.endswith("\n"):
                part = text.readline(limits.LINE_LENGTH)
            yield line.replace("\ufeff", "").replace("\x1a", "")
