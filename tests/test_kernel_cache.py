import errno
import fcntl
import os
import re
import shutil
import subprocess
import sys
import tomllib

import numba
import numpy as np
import pytest
from packaging.requirements import Requirement

from tests.helpers import ROOT
from ubce.compiled import cache, jit
from ubce.locks import Lock

ENCODE = "import ubce; print(ubce.ldpc_ring(4, symbol_bits=2).encode([0, 1, 1, 1]))"


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(ROOT / "src/ubce", tmp_path / "ubce", ignore=shutil.ignore_patterns("__pycache__"))


def start(package, **env):
    env = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")} | env
    return subprocess.Popen(
        [sys.executable, "-c", ENCODE], cwd=package.parent, env=env, stdout=subprocess.PIPE, text=True
    )


def test_an_edit_to_a_kernel_in_another_file_takes_effect(package):
    assert start(package).communicate()[0] == "[1 2 3 2]\n"
    source = (package / "compiled/packed.py").read_text()
    (package / "compiled/packed.py").write_text(
        source.replace("symbols[section] = symbol_of", "symbols[section] = 1 + symbol_of")
    )
    assert start(package).communicate()[0] == "[2 3 4 3]\n"


def test_jobs_that_start_together_compile_once(package):
    said = "".join(job.communicate()[0] for job in [start(package, NUMBA_DEBUG_CACHE="1") for _ in range(4)])
    assert [len(re.findall(rf"data {verb} .*kernels\.encode", said)) for verb in ("saved", "loaded")] == [1, 3]


def test_it_works_with_nowhere_to_cache(package):
    (package / "__pycache__").touch()  # a file in the folder's place stops even root
    assert start(package, HOME="/dev/null/none").communicate()[0] == "[1 2 3 2]\n"


def triple(number):
    return 3 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda _: tmp_path)
    return tmp_path


def is_loaded():
    """Whether a new process would load the kernel. Either way it must be right."""
    compiled = jit.entry_point(triple)
    assert compiled(14) == 42
    return bool(compiled.stats.cache_hits)


def flip_a_bit_of_machine_code(path):
    data = bytearray(path.read_bytes())
    data[max(data.find(b"ELF") + 100, len(data) // 4)] ^= 1
    path.write_bytes(data)


def make_unreadable(path):
    path.unlink()
    path.symlink_to(path)  # a loop stops even root


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "garbage": lambda path: path.write_bytes(bytes(range(256))),
    "one bit": flip_a_bit_of_machine_code,
    "unreadable": make_unreadable,
    "missing": lambda path: path.unlink(),
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_heals(folder, suffix, damage):
    assert not is_loaded()
    (path,) = folder.glob(f"*.{suffix}")
    DAMAGE[damage](path)
    assert not is_loaded()
    assert is_loaded()


def test_the_cache_works_without_locks(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_suspended_job_does_not_stop_the_others(folder, monkeypatch):
    is_loaded()
    next(folder.glob("*.nbi")).unlink()
    theirs = Lock(next(folder.glob("*.lock")))
    theirs.acquire()
    monkeypatch.setattr(cache, "_PATIENCE", 0.1)
    assert [is_loaded(), is_loaded()] == [False, True]
    theirs.release()


def test_code_compiled_for_debugging_is_kept_apart(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(numba.config, "BOUNDSCHECK", 1)
        is_loaded()
    assert not is_loaded()


def test_another_cache_locator_does_not_move_the_kernels(folder, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "no.such.Locator", raising=False)
    assert [is_loaded(), is_loaded()] == [False, True]


def run_with_config(folder, text, code):
    (folder / ".numba_config.yaml").write_text(text)
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return subprocess.run([sys.executable, "-c", code], cwd=folder, env=env, capture_output=True, text=True)


def test_disabling_the_jit_holds_for_the_users_functions_alone(tmp_path):
    done = run_with_config(tmp_path, "disable_jit: 1", f"{ENCODE}; import numba; print(type(numba.njit(lambda: 0)))")
    assert done.stdout == "[1 2 3 2]\n<class 'function'>\n"


def test_a_setting_that_stops_numba_is_named(tmp_path):
    done = run_with_config(tmp_path, "num_threads: 0", ENCODE)
    assert "UbceError: Numba does not start: Number of threads" in done.stderr


def test_no_untested_release_of_numba_is_admitted():
    declared = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    (admitted,) = (one.specifier for one in declared if one.name == "numba" and not one.marker)
    pinned = re.findall(r"(?m)^numba==(\d+)\.(\d+)", (ROOT / "requirements.lock").read_text())
    major, minor = max(tuple(map(int, version)) for version in pinned)
    assert f"{major}.{minor}" in admitted and f"{major}.{minor + 1}" not in admitted


def zeros_at_both_ends(number):
    return 100 * jit.leading_zeros(number) + jit.trailing_zeros(number)


def test_zero_bits_are_counted_from_both_ends(folder):
    count = jit.entry_point(zeros_at_both_ends)
    assert [count(np.uint64(number)) for number in (0, 1, 0b101000, 2**63)] == [6464, 6300, 5803, 63]
