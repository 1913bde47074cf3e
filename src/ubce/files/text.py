"""Opens users' text files, in whatever encoding and line ending they were saved."""

import codecs
import contextlib
import io
import os
import re
from collections.abc import Iterator

from ubce import limits
from ubce.errors import UbceError, shown

Source = str | os.PathLike[str]
"""A path, or "-" for standard input."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDE = {rb"([^\0]\0\0\0){2}": "utf-32-le", rb"(\0\0\0[^\0]){2}": "utf-32-be"}
_WIDE |= {rb"([^\0]\0){2}": "utf-16-le", rb"(\0[^\0]){2}": "utf-16-be"}
_NOT_TEXT = {
    b"PK\x03\x04": "an Excel workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"\x93NUMPY": "a NumPy binary file",
    b"MATLAB 5.0 MAT": "a MATLAB binary file",
    b"MATLAB 7.3 MAT": "a MATLAB binary file",
    b"\x80\x04": "a pickle",
    b"\x80\x05": "a pickle",
}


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


def error_at(name: str, line: int, message: str) -> UbceError:
    return UbceError(f"{name}, line {line}: {message}")


@contextlib.contextmanager
def _open(source: Source, most_bytes: int) -> Iterator[tuple[io.BufferedReader, str]]:
    name = name_of_source(source)
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(open(0 if source == "-" else source, "rb", closefd=source != "-"))
        except OSError as error:
            raise UbceError(f"{name}: {error.strerror}") from None
        if os.fstat(file.fileno()).st_size > most_bytes:
            raise too_large(name, most_bytes)
        start = file.peek(16)[:16]
        for magic, kind in _NOT_TEXT.items():
            if start.startswith(magic):
                raise UbceError(f"{name} is {kind}, not text: save it as plain text")
        marked = (encoding for mark, encoding in _MARKS.items() if start.startswith(mark))
        wide = (encoding for pattern, encoding in _WIDE.items() if re.match(pattern, start))
        yield file, next(marked, None) or next(wide, "utf-8-sig")


def too_large(name: str, most_bytes: int) -> UbceError:
    return UbceError(f"{name} is past the limit of {most_bytes >> 20:,} MiB")


def read_text(source: Source) -> str:
    """A whole codebook or config. Text that is not Unicode is taken as Windows-1252."""
    with _open(source, limits.SETTINGS_FILE_BYTES) as (file, encoding):
        data = file.read(limits.SETTINGS_FILE_BYTES + 1)
    if len(data) > limits.SETTINGS_FILE_BYTES:
        raise too_large(name_of_source(source), limits.SETTINGS_FILE_BYTES)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def read_blocks(source: Source) -> Iterator[str]:
    """A table, in blocks of whole lines. Its data are ASCII, so a title in some old code page may stay unreadable."""
    with _open(source, limits.FILE_BYTES) as (file, encoding):
        text, size = io.TextIOWrapper(file, encoding, errors="replace"), 0
        while block := text.read(limits.LINE_LENGTH):
            rest = text.readline(limits.LINE_LENGTH)
            if len(rest) == limits.LINE_LENGTH:
                raise UbceError(f"{name_of_source(source)} has a line past the limit of {len(rest):,} characters")
            if (size := size + len(block) + len(rest)) > limits.FILE_BYTES:
                raise too_large(name_of_source(source), limits.FILE_BYTES)
            yield (block + rest).replace("\ufeff", "").replace("\x1a", "")
