"""A lock on a file, which the system drops when its process ends. A file that is left behind locks nothing."""

import enum
import errno
import os
import time
from pathlib import Path

_RETRY_SECONDS = 0.05


class LockStatus(enum.Enum):
    TAKEN = enum.auto()
    HELD_BY_ANOTHER = enum.auto()
    NO_LOCKS = enum.auto()  # as on Lustre without flock, or NFS without its lock daemon


class Lock:
    """Once taken, it is held until `release` or the end of the process."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._descriptor: int | None = None

    def acquire(self, patience: float = 0) -> LockStatus:
        """Wait at most `patience` seconds for another holder. Raises no OSError."""
        deadline = time.monotonic() + patience
        while (status := self._try()) is LockStatus.HELD_BY_ANOTHER and time.monotonic() < deadline:
            time.sleep(_RETRY_SECONDS)
        return status

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _try(self) -> LockStatus:
        if self._descriptor is not None:
            return LockStatus.TAKEN
        try:
            import fcntl

            self._descriptor = self._open()
        except (ImportError, OSError):
            return LockStatus.NO_LOCKS
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self.release()
            return LockStatus.HELD_BY_ANOTHER if error.errno in (errno.EAGAIN, errno.EACCES) else LockStatus.NO_LOCKS
        return LockStatus.TAKEN

    def _open(self) -> int:
        try:
            return os.open(self.path, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:  # another user's file, in a shared folder
            return os.open(self.path, os.O_RDONLY)
