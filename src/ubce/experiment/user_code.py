"""Loads a user's own code, channel or decoder, named as `file.py:function`."""

import ast
import functools
import hashlib
import importlib.util
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from ubce.errors import UbceError, suggest
from ubce.experiment.plugins import call_user
from ubce.experiment.scheme import LETTERS, Scheme

PLUGGABLE = ("scheme", "channel", "decoder")


class UserFunction:
    """A function in a user's file. It travels to other processes as its path, never as code."""

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name, self.__name__ = path.resolve(), name, f"{path.name}:{name}"
        if not path.is_file():
            raise UbceError(f"{path}: no such file")
        self._function()

    def __call__(self, *arguments: object) -> Any:
        return self._function()(*arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserFunction) and (self.path, self.name) == (other.path, other.name)

    def __hash__(self) -> int:
        return hash((self.path, self.name))

    def _function(self) -> Callable[..., Any]:
        module = _load(self.path)
        if not callable(function := getattr(module, self.name, None)):
            own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
            advice = suggest(self.name, own) if own else "it defines none"
            raise UbceError(f"{self.path.name} has no function '{self.name}': {advice}")
        return function

    def digest(self) -> str:
        """A hash of the file and of its neighbours that it imports, so that an edit to either is seen."""
        files = [self.path]
        for file in files:
            for node in ast.walk(ast.parse(file.read_bytes())):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                names += [node.module] if isinstance(node, ast.ImportFrom) and node.module else []
                for base in (self.path.parent / name.partition(".")[0] for name in names):
                    package = sorted(base.rglob("*.py")) if base.is_dir() else []
                    files += [one for one in (base.with_suffix(".py"), *package) if one.is_file() and one not in files]
        return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:12]


@functools.cache
def _load(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"ubce_user_{len(sys.modules)}_{path.stem}", path)
    assert spec is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))

    def run() -> None:
        # From source each time: cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))

    run.__name__ = f"loading {path.name}"
    call_user(run)
    return module


def with_user_code(settings: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """Settings as `Scheme` takes them: letters become names, and each `file.py:function` is loaded."""
    names = {letter: name for name, letter in LETTERS.items()}
    fields = {names.get(key, key): value for key, value in settings.items() if value is not None}
    for key in PLUGGABLE:
        file, _, name = str(fields.get(key)).rpartition(":")
        if file.endswith(".py"):
            fields[key] = UserFunction(folder / Path(file).expanduser(), name)
        elif name.endswith(".py"):
            raise UbceError(f"{key} is '{name}': name the function too, as {name}:function")
    return fields


def portable_settings(scheme: Scheme) -> dict[str, Any]:
    """Settings from which another process can rebuild the scheme."""
    own = {key: f"{value.path}:{value.name}" for key, value in vars(scheme).items() if isinstance(value, UserFunction)}
    return scheme.settings() | own


def identity(scheme: Scheme) -> dict[str, Any]:
    """All that a scheme's results depend on, but for ubce's own code."""
    digests = {
        f"{key}_digest": value.digest() for key, value in vars(scheme).items() if isinstance(value, UserFunction)
    }
    return scheme.settings() | digests
