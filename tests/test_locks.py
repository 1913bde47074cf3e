import errno
import fcntl
import os

import pytest

from ubce.locks import Lock, LockStatus


def test_a_lock_has_one_holder_and_its_file_outlives_it_harmlessly(tmp_path):
    first, second = Lock(tmp_path / "lock"), Lock(tmp_path / "lock")
    assert first.acquire() is first.acquire() is LockStatus.TAKEN
    assert second.acquire() is second.acquire(patience=0.1) is LockStatus.HELD_BY_ANOTHER
    first.release()
    assert (tmp_path / "lock").exists() and second.acquire() is LockStatus.TAKEN
    second.release()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL])
def test_nobody_waits_on_a_file_system_without_locks(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("it waited"))
    assert Lock(tmp_path / "lock").acquire(patience=60) is LockStatus.NO_LOCKS


def test_a_file_that_cannot_be_made_is_no_lock(tmp_path):
    assert Lock(tmp_path / "missing/lock").acquire() is LockStatus.NO_LOCKS
