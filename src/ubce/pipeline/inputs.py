"""What a user's functions read: their source, data files, programs and environment variables.

Python reports each file that it opens, so a job can note what the functions read while they ran. An *edition* is a
folder of such notes. Counts are stored under an edition, and hold for as long as all its notes do.
"""

import ast
import contextlib
import hashlib
import importlib.util
import json
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ubce.files.atomic import write_json
from ubce.fingerprint import PACKAGE, short_hash
from ubce.plugins.modules import users_code_is_running

INPUTS = Path("results/inputs")

_IGNORED_FOLDERS = ("/proc/", "/sys/", "/dev/", f"{PACKAGE}/")
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_KERNEL_CACHES = (".nbi", ".nbc")
_MADE_BY_RUNS = {"results", "__pycache__"}
_VARIABLE = re.compile(r"""(?:environ(?:\.get)?|getenv)\s*[\[(]\s*["'](\w+)["']""")
_FILE_NAME = re.compile(r"[^\s\0]{0,100}( [^\s\0]{1,50}){0,3}\.\w{1,8}")


def state_of(name: str) -> str:
    """Of a file, of a folder's listing, or of a variable given as $NAME."""
    if name.startswith("$"):
        return short_hash(os.environ.get(name[1:]))
    path = Path(name)
    try:
        if path.is_dir():
            names = {one.name for one in path.iterdir() if not one.name.startswith(".")}
            return short_hash(sorted(names - _MADE_BY_RUNS))
        if _is_installed(name):  # a large library has thousands of files
            return f"{path.stat().st_size} {path.stat().st_mtime_ns}"
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        pass
    return "absent"


def still_holds(edition: Path) -> bool:
    try:
        notes = [json.loads(file.read_text()) for file in edition.glob("read-*.json")]
    except ValueError:
        return False
    written = {name for note in notes for name in note["written"]}
    states = {pair for note in notes for pair in note["read"].items()}
    states |= {(name, state) for note in notes for name, state in note["named"].items() if name not in written}
    return bool(notes) and all(state_of(name) == state for name, state in states)


class Recorder:
    """Notes what users' functions read in this process, from now on."""

    def __init__(self) -> None:
        self._read: dict[str, str] = {}
        self._written: set[str] = set()
        self._saved: set[str] = set()
        self._busy = False
        sys.addaudithook(self._hear)

    def save(self, edition: Path, named: Iterable[str] = ()) -> None:
        read = {name: state for name, state in self._read.items() if name not in self._saved}
        written = sorted(name for name in self._written - self._saved if os.path.lexists(name))
        note = {"read": read, "named": {name: state_of(name) for name in named}, "written": written}
        if any(note.values()):
            write_json(edition / f"read-{short_hash(note)}.json", note, indent=1)
            self._saved |= {*read, *self._written}

    def named(self, arguments: Iterable[object]) -> Iterator[str]:
        """What the arguments and the source name, which covers files that a C library opens or that may yet appear."""
        for source in (Path(name) for name in list(self._read) if name.endswith(".py") and not _is_installed(name)):
            with contextlib.suppress(OSError, SyntaxError, ValueError):
                code = source.read_bytes()
                yield from (f"${name}" for name in _VARIABLE.findall(code.decode(errors="replace")))
                texts = [node.value for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Constant)]
                for text in (*texts, *arguments):
                    if isinstance(text, str) and _FILE_NAME.fullmatch(text):
                        yield from (str(folder / Path(text)) for folder in (source.parent, Path.cwd()))

    def _hear(self, event: str, details: tuple[Any, ...]) -> None:
        if self._busy or not users_code_is_running():
            return
        self._busy = True
        try:
            for path, is_written in _paths_in(event, details):
                if isinstance(path, str | bytes | os.PathLike):
                    self._note(os.path.abspath(os.fsdecode(path)), is_written)  # noqa: PTH100
        except (OSError, ValueError):  # the function's own call will report a bad path
            pass
        finally:
            self._busy = False

    def _note(self, name: str, is_written: bool) -> None:
        if name.endswith(".pyc") and "__pycache__" in name:
            name = importlib.util.source_from_cache(name)
        is_standard = name.startswith(_STANDARD_LIBRARY) and not _is_installed(name)
        if is_standard or name.startswith(_IGNORED_FOLDERS) or any(end in name for end in _KERNEL_CACHES):
            return
        if is_written:
            self._written.add(name)
        elif name not in self._read and self._written.isdisjoint([name, *map(str, Path(name).parents)]):
            self._read[name] = state_of(name)


def _paths_in(event: str, details: tuple[Any, ...]) -> list[tuple[Any, bool]]:
    """The paths in one of Python's audit events, each with whether it is being made."""
    if event == "open":
        is_made = bool(details[2] & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC))
        is_folder = not isinstance(details[0], int) and Path(os.fsdecode(details[0])).is_dir()
        return [] if is_folder else [(details[0], is_made)]
    if event == "os.mkdir":
        return [] if os.path.lexists(details[0]) else [(details[0], True)]
    if event in ("os.listdir", "os.scandir"):
        is_importing = "importlib" in sys._getframe(2).f_code.co_filename
        return [] if is_importing else [(details[0] or ".", False)]
    if event in ("ctypes.dlopen", "sqlite3.connect", "import"):
        return [(details[event == "import"], False)]
    if event in ("subprocess.Popen", "os.system"):
        command = details[1] if event == "subprocess.Popen" else details[:1]
        words = [word for part in map(os.fsdecode, command) for word in (part, *part.split())]
        found = (word if Path(word).is_file() else shutil.which(word) for word in words if len(word) < 256)
        return [(path, False) for path in found]
    return []


def _is_installed(name: str) -> bool:
    return "/site-packages/" in name or "/dist-packages/" in name
