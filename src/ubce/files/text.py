"""Opens users' text files, in whatever encoding and line ending they were saved."""

import codecs
import io
import re
from collections.abc import Iterator

from ubce import limits
from ubce.errors import UbceError
from ubce.files.inputs import Input, Source, name_of_source, open_input, too_large

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDE = {rb"([^\0]\0\0\0){2}": "utf-32-le", rb"(\0\0\0[^\0]){2}": "utf-32-be"}
_WIDE |= {rb"([^\0]\0){2}": "utf-16-le", rb"(\0[^\0]){2}": "utf-16-be"}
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


def error_at(name: str, line: int, message: str) -> UbceError:
    return UbceError(f"{name}, line {line}: {message}")


def _encoding_of(source: Input) -> str:
    for magic, kind in _NOT_TEXT.items():
        if re.match(magic, source.start):
            raise UbceError(f"{source.name} is {kind}")
    marked = (encoding for mark, encoding in _MARKS.items() if source.start.startswith(mark))
    wide = (encoding for pattern, encoding in _WIDE.items() if re.match(pattern, source.start))
    return next(marked, None) or next(wide, "utf-8-sig")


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
