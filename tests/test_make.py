"""The installer, `make clean` and the Makefile's variables. No test here fetches a package."""

import errno
import fcntl
import importlib.util
import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT
from ubce.locks import Lock


def script(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / "scripts" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


install = script("install")


def clean(folder):
    """With -S, Python has no packages."""
    command = [sys.executable, "-I", "-S", ROOT / "scripts/clean.py"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def pip_calls(tmp_path, monkeypatch):
    """A checkout in tmp_path. The environment is real, and what would go to pip is noted."""
    write(tmp_path, {"pyproject.toml": "", "requirements.lock": "numpy==1\n"})
    calls = []
    monkeypatch.setattr(install, "ROOT", tmp_path)
    monkeypatch.setattr(
        install, "pip_install", lambda _, extras, again: calls.append(" ".join(extras + ["again"] * again))
    )
    return calls


def test_what_a_user_added_survives_a_new_lock_and_a_lost_python(tmp_path, pip_calls):
    venv = tmp_path / "an env's $x,é"
    install.install_alone(venv, {"test"})
    theirs = {"bin/tool": "", "lib/python3.11/site-packages/mine-1.dist-info/METADATA": "", "include/mine.h": ""}
    write(venv, theirs)
    install.install_alone(venv, set())
    assert pip_calls == ["test"]

    write(tmp_path, {"requirements.lock": "numpy==2\n"})
    install.install_alone(venv, set())
    (venv / "bin/python").unlink()
    (venv / "bin/python").symlink_to(tmp_path / "gone")
    install.install_alone(venv, {"lint"})
    assert pip_calls == ["test", "test", "lint test"]
    assert theirs.keys() <= files_in(venv) and install.version_of(venv / "bin/python") == sys.version_info[:2]


def test_an_environment_from_elsewhere_is_adopted_even_without_locks(tmp_path, pip_calls, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "no locks")

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    write(tmp_path / "env", {"ubce-installed": "an older stamp", "lock": "", "bin/activate": "edited"})
    monkeypatch.setattr(fcntl, "flock", refuse)
    install.install_alone(tmp_path / "env", set())
    assert pip_calls == [""] and (tmp_path / "env/bin/activate").read_text() == "edited"


def test_a_folder_that_is_no_environment_is_left_alone(tmp_path):
    write(tmp_path, {"bin/tool": ""})
    with pytest.raises(install.Refusal, match="not a virtual environment"):
        install.install_alone(tmp_path, set())
    assert files_in(tmp_path) == {"bin/tool"}


def test_a_colon_is_refused_with_a_way_out(tmp_path):
    with pytest.raises(install.Refusal, match="colon: name another"):
        install.install_alone(tmp_path / "a:b", set())


def test_all_is_written_again_after_a_kill_or_a_move(tmp_path, pip_calls, monkeypatch):
    venv = tmp_path / "env"
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(install, "pip_install", lambda *_, again: sys.exit())
        install.install_alone(venv, {"test"})
    site = venv / "lib/python3.11/site-packages"
    write(site, {"numpy-1.dist-info/METADATA": "", "ubce-1.dist-info/RECORD": "", "mine-1.dist-info/METADATA": ""})
    install.install_alone(venv, set())
    assert {path.name for path in site.iterdir()} == {"ubce-1.dist-info", "mine-1.dist-info"}
    install.install_alone(venv, set())
    install.install_alone(venv.rename(tmp_path / "moved"), set())
    assert pip_calls == ["test again", "test again"]


def test_pip_gets_the_users_ways_to_an_index_and_no_other_variable(monkeypatch):
    kept, dropped = {"PIP_INDEX_URL", "PIP_PROXY", "PIP_NO_CACHE_DIR"}, {"PIP_PREFIX", "PIP_TARGET", "PIP_DRY_RUN"}
    for name in kept | dropped:
        monkeypatch.setenv(name, "1")
    seen = set(install.run(sys.executable, "-c", "import os; print(*os.environ)").split())
    assert kept <= seen and not dropped & seen


@pytest.mark.skipif(not importlib.util.find_spec("pip"), reason="needs pip")
def test_of_pips_configuration_only_the_ways_to_an_index_are_kept(tmp_path, monkeypatch):
    settings = "[global]\nuser = true\nindex-url = file:///a\nretries = 1\n[install]\ntarget = x\nindex-url = file:///b"
    write(tmp_path, {"pip.conf": settings})
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    monkeypatch.setattr(os, "environ", variables | {"PIP_CONFIG_FILE": str(tmp_path / "pip.conf"), "PIP_RETRIES": "2"})
    install.keep_only_ways_to_an_index(install.run(sys.executable, "-m", "pip", "config", "list"))
    now = install.run(sys.executable, "-m", "pip", "config", "list")
    assert "index-url='file:///b'" in now and "retries='2'" in now and "target" not in now


def test_a_python_without_wheels_is_refused_before_any_work(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    install.check_platform((3, 13))
    with pytest.raises(install.Refusal, match=r"with Python 3\.14, the install needs"):
        install.check_platform((3, 14))
    assert "Intel Mac" in install.needs("darwin", "x86_64", (3, 14))


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_takes_its_variables_from_the_command_line_alone():
    def commands(*arguments):
        env = {"PATH": os.environ["PATH"], "VENV": "theirs", "PYTHON": "theirs", "CORES": "theirs"}
        return subprocess.check_output(["make", "--dry-run", *arguments], cwd=ROOT, env=env, text=True)

    assert "theirs" not in commands("gaussian-quick")
    said = commands("bench", "VENV=my env", "AGAINST=~/old one")
    assert "'my env/bin/python' benchmarks" in said and "--against ~/'old one'" in said


def test_clean_removes_what_runs_wrote_and_nothing_else(tmp_path):
    name = "0123456789ab"
    ours = {
        f"counts/{name}/{name}/pe=0.1/0-5.csv": "",
        f"jobs/decode/ellc-{name}.json": "",
        f"inputs/{name}/{name}.json": "",
        f"inputs/{name}/{name}/trials.json": "",
        "runs/c/functions.json": "",
        "runs/c/logs/aggregate.log": "",
        ".lock": "",
        "runs/c/points.json": json.dumps({"f": {"a": []}}),
        "runs/c/f.pdf": "",
        "figures/c/f.png": "",
        "figures/c/comparison.md": "# The published points beside ours",
        "figures/c/verdict.png": "",
        "figures/c/f/a.dat": "",
        "figures/c/f.tex": "% Written by ubce. Needs",
    }
    theirs = ["README.md", "mine/a.csv", "counts/a.csv", "logs/mine/a.log", "runs/mine/run.json", "figures/c/notes.tex"]
    write(tmp_path / "results", ours | dict.fromkeys(theirs, "mine"))
    write(tmp_path / ".snakemake", {"metadata/a": "", "conda/theirs": ""})
    assert clean(tmp_path).returncode == 0
    assert files_in(tmp_path / "results") == set(theirs) and not (tmp_path / "results/jobs").exists()
    assert files_in(tmp_path / ".snakemake") == {"conda/theirs"}


def test_clean_leaves_a_live_run_alone(tmp_path):
    write(tmp_path, {"results/shards/0123456789ab.npys": ""})
    run = Lock(tmp_path / "results/.lock")
    run.acquire()
    assert "a run is live" in clean(tmp_path).stderr and len(files_in(tmp_path)) == 2
    run.release()


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_only_the_yardstick_needs_a_compiler():
    def commands(*arguments):
        command = ["make", "--dry-run", "--always-make", *arguments]
        return subprocess.check_output(command, cwd=ROOT, env={"PATH": os.environ["PATH"]}, text=True)

    assert "yardstick" not in commands("all", "test", "clean")
    assert "yardstick.cpp" in commands("crosscheck", "CXX=true")
    without = commands("bench", "CXX=no-such-compiler")
    assert "found no C++ compiler" in without and "bench.py" in without
    given = commands("bench", "YARDSTICK=my own")
    assert "--yardstick 'my own'" in given and "yardstick.cpp" not in given
