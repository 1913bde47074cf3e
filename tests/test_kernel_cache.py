import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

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
