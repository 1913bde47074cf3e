"""The kernels' machine code on disk. A cache that is damaged or cannot be written only costs time.

Numba's own `cache=True` loads damaged code, lets jobs that start together overwrite each other's entries, and loads the
whole compiler to read one. The subclass here mends those three, through private names: see this package's docstring.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from ubce.fingerprint import PACKAGE, text_fingerprint
from ubce.locks import Lock

_PATIENCE = 60  # seconds to wait for another process that compiles the same kernel: it may have been suspended
# Numba's own key leaves these out, so one run to debug would leave slow code behind for all later ones.
_SETTINGS_IN_KEY = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "NRT_STATS")


class _Entries:
    """One index for each entry. In a shared index, two jobs without a lock can give two entries one file."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder = folder
        self.name = name

    def load(self, key: object) -> object:
        stored = self._file(key).load(key)
        if stored is None:
            return None
        checksum, code = stored
        # Damaged machine code can unpickle, and then crash or miscompute.
        return pickle.loads(code) if hashlib.sha256(code).digest() == checksum else None

    def save(self, key: object, data: object) -> None:
        code = serialize.dumps(data)
        file = self._file(key)
        file.flush()  # the index may be what was damaged
        file.save(key, (hashlib.sha256(code).digest(), code))

    def _file(self, key: object) -> Any:
        settings = [str(getattr(numba.config, name, None)) for name in _SETTINGS_IN_KEY]
        digest = hashlib.sha256(repr((key, numba.__version__, settings)).encode()).hexdigest()
        # The folder is named after the source, so the index needs no stamp of it.
        return caching.IndexDataCacheFile(str(self.folder), f"{self.name}-{digest[:16]}", source_stamp=None)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """After a miss it holds `lock`, so that jobs that start together compile once. The caller releases it."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        super().__init__(function)
        name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
        self._cache_file = _Entries(folder, name)
        self.lock = Lock(folder / f"{name}.lock")

    def load_overload(self, signature: object, context: object) -> object:
        loaded = self._load_if_whole(signature, context)
        if loaded is None:
            self.lock.acquire(_PATIENCE)
            loaded = self._load_if_whole(signature, context)
        return loaded

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)

    def _load_if_whole(self, signature: object, context: object) -> object:
        try:
            # The public method first loads all that the compiler knows, which is half of a short command's time.
            # Code that never allocates needs none of it.
            return self._load_overload(signature, context)
        except Exception:  # unpickling garbage can raise anything
            return None


@functools.cache
def cache_folder(module: str) -> Path | None:
    """Named after the source of the module and its imports: Numba would miss an edit to a kernel in another file."""
    bases = [Path(numba.config.CACHE_DIR) / "ubce"] if numba.config.CACHE_DIR else []
    bases.append(PACKAGE / "__pycache__")
    with contextlib.suppress(RuntimeError):  # no home folder
        bases.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ubce")
    for base in bases:
        folder = base.absolute() / f"kernels-{text_fingerprint(module)}"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None
