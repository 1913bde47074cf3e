"""Hashes of the package's own source, so that nothing stored outlives the code that made it.

A module's fingerprint covers every module that it imports, at any depth and inside functions too.
"""

import functools
import hashlib
import json
import re
from collections.abc import Collection
from pathlib import Path

from ubce import limits

PACKAGE = Path(__file__).parent

COMPUTE_NOTHING = frozenset(
    {"ubce.errors", "ubce.locks", "ubce.fingerprint", "ubce.compiled.cache", "ubce.files.atomic"}
)
"""These only refuse, talk, or keep what others have computed."""

# Python's parser would take a tenth of a second in every process, and its trees differ between releases.
# Tests hold these patterns against it.
_IMPORT = re.compile(r"^[ \t]*from (ubce[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_COMMENT_OR_STRING = re.compile(
    r"""(
        \#[^\n]*
        | r?"{3} (?: [^"\\]+ | \\. | "(?!"{2}) )*+ "{3}
        | '{3} (?: [^'\\]+ | \\. | '(?!'{2}) )*+ '{3}
        | " (?: [^"\\]+ | \\. )*+ "
        | ' (?: [^'\\]+ | \\. )*+ '
    )""",
    re.VERBOSE | re.DOTALL,
)


def short_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


@functools.cache
def fingerprint(*modules: str) -> str:
    """A short hash of the code that computes, in these modules and all that they import. It is the same everywhere.

    Of `limits`, the constants count that this code names, since some of them size a search or cut a list.
    """
    computing = sorted(imported_by(*modules, without={*COMPUTE_NOTHING, "ubce.limits"}))
    code = "\0".join(f"{module}\0{bare_code(_source(module))}" for module in computing)
    constants = {name: value for name, value in vars(limits).items() if name.isupper() and name in code}
    return hashlib.sha256(f"{code}\0{constants}".encode()).hexdigest()[:12]


@functools.cache
def text_fingerprint(module: str) -> str:
    """A short hash of every character of the module and all that it imports, which is quicker to take."""
    digest = hashlib.sha256()
    for name in sorted(imported_by(module)):
        digest.update(f"{name}\0{_source(name)}\0".encode())
    return digest.hexdigest()[:12]


@functools.cache
def bare_code(source: str) -> str:
    """Without comments, docstrings and empty lines. A line break inside a string becomes a null character."""
    pieces = _COMMENT_OR_STRING.split(source)  # code, a comment or a string, code, and so on
    for place in range(1, len(pieces), 2):
        if pieces[place].startswith("#") or _is_docstring(pieces, place):
            pieces[place] = ""
        else:
            pieces[place] = pieces[place].replace("\n", "\0")
    lines = (line.rstrip() for line in "".join(pieces).split("\n"))
    return "\n".join(filter(None, lines))


def _is_docstring(pieces: list[str], place: int) -> bool:
    """A string in triple quotes that is a whole statement: alone on its lines, and inside no bracket."""
    if not pieces[place].startswith(('"""', 'r"""')):
        return False
    code_before = "\n" + "_".join(pieces[:place:2]).rstrip(" ")
    starts_line = code_before.endswith("\n") and not code_before.endswith("\\\n")
    ends_line = "".join(pieces[place + 1 : place + 3]).lstrip(" ").startswith(("\n", "#"))
    open_brackets = sum(map(code_before.count, "([{")) - sum(map(code_before.count, ")]}"))
    return starts_line and ends_line and not open_brackets


def imported_by(*modules: str, without: Collection[str] = ()) -> set[str]:
    """The modules themselves, and those of the package that they import. Those `without` are not entered."""
    found, waiting = set[str](), list(modules)
    while waiting:
        if (module := waiting.pop()) not in found and module not in without:
            found.add(module)
            waiting += direct_imports(module)
    return found


@functools.cache
def direct_imports(module: str) -> frozenset[str]:
    found = set()
    for origin, names in _IMPORT.findall(_source(module)):
        for name in re.findall(r"(\w+|\*)(?: as \w+)?", re.sub("#.*", "", names)):
            found.add(f"{origin}.{name}" if _is_module(f"{origin}.{name}") else origin)
    return frozenset(found - {"ubce"})  # the top only lists the public names and the version


def _is_module(name: str) -> bool:
    # Modules are in lower case. Without this, a file system that ignores case would take `Pool` for `pool`.
    return name.islower() and _path(name).is_file()


def _path(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@functools.cache
def _source(module: str) -> str:
    return _path(module).read_text(encoding="utf-8")
