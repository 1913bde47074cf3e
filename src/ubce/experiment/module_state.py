"""The variables of the user's own modules. A fresh worker imports those again, without what was since done to them.

Only the start of a large value is looked at. A change beyond that shows only if it changes the first frames.
"""

import hashlib
import pickle
import random
import sys
import sysconfig
from collections.abc import Iterator
from types import ModuleType

import numpy as np

from ubce.fingerprint import PACKAGE

ModuleState = dict[str, bytes]
"""A hash of each variable, by a name such as `mine.ROUNDS` or `mine.Decoder.ROUNDS`."""

MOST_OBJECTS = 50_000  # in one variable
MOST_BYTES = 2**24

_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_INSTALLED = (str(PACKAGE), *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")))


def module_state() -> ModuleState:
    state = {}
    for name, module in list(sys.modules.items()):
        if not name.startswith("__") and _is_users(module):
            for key, value in _variables(module):
                state[f"{name}.{key}"] = _hash(value)
                if isinstance(value, type) and value.__module__ == name:
                    state |= {f"{name}.{key}.{inner}": _hash(held) for inner, held in _variables(value)}
    return state


def _is_users(module: object) -> bool:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and not file.startswith(_INSTALLED) and "-packages" not in file


def _variables(holder: object) -> list[tuple[str, object]]:
    return [(name, value) for name, value in vars(holder).items() if not name.startswith("__")]


class _SeenEnough(Exception):
    pass


class _Digest:
    """A file that keeps only a hash of what is written to it."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self._room = MOST_BYTES

    def write(self, data: bytes) -> None:
        self.hash.update(memoryview(data)[: self._room])
        self._room -= len(data)
        if self._room <= 0:
            raise _SeenEnough


class _ByContent(pickle.Pickler):
    def __init__(self, digest: _Digest, allowance: Iterator[int]) -> None:
        super().__init__(digest, protocol=4)
        self.fast = True  # equal values then give equal bytes, whichever of their parts are one object
        self._allowance = allowance

    def persistent_id(self, value: object) -> object:
        """What stands for a value, or None if it stands for itself. The pickler asks this of each object."""
        if next(self._allowance, None) is None:
            raise _SeenEnough
        if isinstance(value, _GENERATORS):  # each process seeds its own. The trial finds out if one is drawn from
            return "a generator"
        if isinstance(value, set | frozenset):  # their order differs between processes
            return sorted(self._hash_of_member(member) for member in value)
        if isinstance(value, np.ndarray) and value.nbytes > MOST_BYTES:  # pickling would first copy all of it
            return value.shape, value.flat[: MOST_BYTES // value.itemsize]
        return getattr(value, "__qualname__", None) if callable(value) else None  # a lambda has a name too

    def _hash_of_member(self, member: object) -> bytes:
        _ByContent(digest := _Digest(), self._allowance).dump(member)
        return digest.hash.digest()


def _hash(value: object) -> bytes:
    """Whatever cannot be pickled, such as a pool or an open file, counts as the same everywhere."""
    digest = _Digest()
    try:
        _ByContent(digest, allowance=iter(range(MOST_OBJECTS))).dump(value)
    except _SeenEnough:
        pass
    except Exception:
        return b""
    return digest.hash.digest()
