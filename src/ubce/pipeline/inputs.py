"""What the counts of a user's functions depend on: the files that they import, and what a config lists as `inputs`.

Counts are filed under a *state*. What a function imports shows only as it runs, so whoever runs it notes that under
the state. A state whose notes no longer match the files is passed over for the next.
"""

import functools
import glob
import hashlib
import itertools
import json
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ubce.errors import UbceError
from ubce.experiment.scheme import Scheme, system_of
from ubce.files.atomic import write_json
from ubce.fingerprint import short_hash
from ubce.plugins.functions import UserFunction, as_shell_would
from ubce.plugins.modules import imported_sources

NOTES = Path("results/inputs")
RUN_VARIABLE = "UBCE_RUN"  # names one run, for all its jobs and their retries
FRESH_VARIABLE = "UBCE_FRESH"  # from `ubce reproduce --fresh`: the token that is to replace its functions' own

Hashes = dict[str, str]
"""Of files' contents, by their paths from the run's folder."""


def new_token() -> str:
    return secrets.token_hex(6)


def name_a_new_run() -> str:
    os.environ[RUN_VARIABLE] = new_token()
    return os.environ[RUN_VARIABLE]


def state_of(name: str | Path) -> str:
    """A hash of a file's content."""
    if not Path(name).is_file():
        return "absent"
    with Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Inputs(NamedTuple):
    declared: list[str] | None
    folder: str
    """The config's."""
    written: list[str]
    """The folders that a run writes to. No pattern or listed folder reaches into one from outside."""

    def states(
        self, schemes: list[Scheme], *, take_notes: bool = True, fresh_token: str | None = None
    ) -> list[str | None]:
        """For each scheme, a hash that its counts are filed under. None if it has no function of the user's.

        With a fresh token, they are the states that `forget_counts` would lead to.
        """
        fresh_token = fresh_token or os.environ.get(FRESH_VARIABLE)
        listed = {os.path.relpath(file): state_of(file) for entry in self.declared or () for file in self._files(entry)}
        if self.declared is None:  # they might read anything, so no other run shares their states
            variables: object = os.environ.get(RUN_VARIABLE) or name_a_new_run()
        else:
            variables = {name: os.environ.get(name) for name in filter(None, map(_variable, self.declared))}

        @functools.cache
        def state(functions: tuple[UserFunction, ...]) -> str:
            files = listed | {os.path.relpath(function.path): state_of(function.path) for function in functions}
            names = [(_name(function), fresh_token or _stored_token(function)) for function in functions]
            # They are numbered, since an edit to an imported file changes nothing that is hashed here.
            candidates = (short_hash([variables, files, names, number]) for number in itertools.count())
            current = next(candidate for candidate in candidates if not _changed(_noted(candidate)))
            if take_notes:
                _note(current, files)
            return current

        return [state(functions) if functions else None for functions in map(_functions_of, schemes)]

    def _files(self, entry: str) -> list[Path]:
        """Those that an entry of `inputs` stands for. One that names a file or a folder as it is, is no pattern."""
        if _variable(entry):
            return []
        pattern = as_shell_would(entry)
        if Path(self.folder, pattern).exists():
            names, start = [str(pattern)], Path(self.folder, pattern)
        else:
            names = glob.glob(str(pattern), root_dir=self.folder, recursive=True)  # noqa: PTH207
            before_any_wildcard = itertools.takewhile(lambda part: not glob.has_magic(part), pattern.parts)
            start = Path(self.folder, *before_any_wildcard)
        if not entry or not names:
            raise UbceError(f"inputs has '{entry}', which matches nothing in {self.folder}: correct it, or remove it")
        skipped = [folder for folder in self.written if not start.resolve().is_relative_to(folder)]
        return [file for name in names for file in _files_in(Path(self.folder, name), skipped)]


def check_unchanged(state: str) -> None:
    """Before anything is saved under a state. It also notes what this process has imported."""
    imported = {os.path.relpath(file): hashlib.sha256(text).hexdigest()[:16] for file, text in imported_sources()}
    if changed := _changed(_noted(state)) or _changed(imported):
        raise UbceError(f"{changed} changed during the run, so what was computed since is not saved: run again")
    _note(state, imported)


def forget_counts(schemes: list[Scheme], fresh_token: str) -> None:
    """Gives the schemes' functions new states, for all later runs. The old counts stay on the disk, unread."""
    for function in {function for scheme in schemes for function in _functions_of(scheme)}:
        write_json(_fresh_file(function), fresh_token)


def _functions_of(scheme: Scheme) -> tuple[UserFunction, ...]:
    functions = (plugin.function for plugin in system_of(scheme).plugins.values())
    return tuple(function for function in functions if isinstance(function, UserFunction))


def _name(function: UserFunction) -> str:
    return f"{os.path.relpath(function.path)}:{function.name}"


def _fresh_file(function: UserFunction) -> Path:
    return NOTES / f"fresh-{short_hash(_name(function))}.json"


def _stored_token(function: UserFunction) -> str | None:
    """That of the last run with `--fresh`, if there was one."""
    file = _fresh_file(function)
    return file.read_text(errors="replace").strip('"\n') if file.is_file() else None


def _variable(entry: str) -> str | None:
    """The name in an entry that is only `$NAME` or `${NAME}`."""
    match = re.fullmatch(r"\$(\w+)|\$\{(\w+)\}", entry)
    return match and (match[1] or match[2])


def _files_in(path: Path, skipped: list[str]) -> Iterator[Path]:
    if "__pycache__" in path.parts or any(map(path.resolve().is_relative_to, skipped)):
        return
    if not path.is_dir():
        yield path
        return
    for inner in path.iterdir():
        yield from _files_in(inner, skipped)


def _note(state: str, files: Hashes) -> None:
    if not (note := NOTES / state / f"read-{short_hash(files)}.json").exists():
        write_json(note, files)


def _noted(state: str) -> Hashes:
    notes = (json.loads(note.read_text()) for note in (NOTES / state).glob("read-*.json"))
    return {name: content for note in notes for name, content in note.items()}


def _changed(files: Hashes) -> str | None:
    """The first file that is no longer as it was."""
    return next((name for name, content in files.items() if _current_state(name) != content), None)


def _current_state(name: str) -> str:
    """Jobs check often, so a large file is read again only once it has been touched."""
    if not Path(name).is_file():
        return state_of(name)
    status = Path(name).stat()
    return _state_when(name, (status.st_ino, status.st_size, status.st_ctime_ns))


@functools.cache
def _state_when(name: str, _status: object) -> str:
    return state_of(name)
