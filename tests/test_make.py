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


def script(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / "scripts" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


install, clean = script("install"), script("clean")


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
    calls, run = [], install.run
    monkeypatch.setattr(install, "ROOT", tmp_path)
    monkeypatch.setattr(install, "ensure_pip", lambda _: None)
    monkeypatch.setattr(install, "pip_environment", lambda _: None)
    monkeypatch.setattr(install, "run", lambda *words, **_: calls.append(words[-1]) if "pip" in words else run(*words))
    return calls


def test_what_a_user_added_survives_a_new_lock_and_a_lost_python(tmp_path, pip_calls):
    venv = tmp_path / "an env"
    install.install_alone(venv, {"test"})
    theirs = {"bin/tool": "", "lib/python3.11/site-packages/mine-1.dist-info/METADATA": "", "include/mine.h": ""}
    write(venv, theirs)
    install.install_alone(venv, set())
    assert pip_calls == [".[test]"]

    write(tmp_path, {"requirements.lock": "numpy==2\n"})
    install.install_alone(venv, set())
    (venv / "bin/python").unlink()
    (venv / "bin/python").symlink_to(tmp_path / "gone")
    install.install_alone(venv, {"lint"})
    assert pip_calls == [".[test]", ".[test]", ".[lint,test]"]
    assert theirs.keys() <= files_in(venv) and install.version_of(venv / "bin/python") == sys.version_info[:2]


def test_an_environment_from_elsewhere_is_adopted_even_without_locks(tmp_path, pip_calls, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "no locks")

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    write(tmp_path / "env", {"installed": "an older stamp", "lock": "", "bin/activate": "edited"})
    monkeypatch.setattr(fcntl, "flock", refuse)
    install.install_alone(tmp_path / "env", set())
    assert pip_calls == ["."] and (tmp_path / "env/bin/activate").read_text() == "edited"


def test_a_folder_that_is_no_environment_is_left_alone(tmp_path):
    write(tmp_path, {"bin/tool": ""})
    with pytest.raises(install.Refusal, match="not a virtual environment"):
        install.install_alone(tmp_path, set())
    assert files_in(tmp_path) == {"bin/tool"}


def test_only_a_broken_package_of_ours_is_written_anew(tmp_path):
    site = tmp_path / "lib/python3.11/site-packages"
    write(site, {"numpy-1.dist-info/RECORD": "here.py,,", "mine-1.dist-info/METADATA": "", "here.py": ""})
    write(tmp_path, {"bin/tqdm": "#!/moved/away/bin/python", "bin/ubce": f"#!{tmp_path}/bin/python"})
    listed = {"scipy": "gone.py", "pandas": "here.py", "tqdm": "../../../bin/tqdm", "ubce": "../../../bin/ubce"}
    for name, file in listed.items():
        write(site / f"{name}-1.dist-info", {"INSTALLER": "pip", "RECORD": f"{file},,"})
    install.forget_broken_packages(tmp_path)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"mine", "pandas", "ubce", "here.py"}


@pytest.mark.skipif(not importlib.util.find_spec("pip"), reason="needs pip")
def test_pip_keeps_the_users_index_and_proxy_and_nothing_else(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    settings = (
        "[global]\nuser = true\nproxy = proxy.invalid:1\nretries = 1\n[install]\ntarget = x\nindex-url = file:///a"
    )
    write(tmp_path, {"pip.conf": settings})
    for name, value in {"PIP_CONFIG_FILE": tmp_path / "pip.conf", "PIP_PREFIX": "y", "PIP_RETRIES": 2}.items():
        monkeypatch.setenv(name, str(value))
    kept = install.pip_environment(sys.executable)
    assert (kept["PIP_INDEX_URL"], kept["PIP_PROXY"], kept["PIP_RETRIES"]) == ("file:///a", "proxy.invalid:1", "2")
    assert kept["PIP_CONFIG_FILE"] == os.devnull and not {"PIP_USER", "PIP_TARGET", "PIP_PREFIX"} & kept.keys()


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


def test_clean_removes_what_runs_wrote_and_nothing_else(tmp_path, monkeypatch):
    name = "0123456789ab"
    ours = {
        f"counts/{name}/{name}/pe=0.1/0-5.csv": "",
        f"jobs/decode/ellc-{name}.json": "",
        "runs/c/logs/aggregate.log": "",
        "runs/c/points.json": json.dumps({"f": {"a": []}}),
        "runs/c/f.pdf": "",
        "figures/c/f.png": "",
        "figures/c/f/a.dat": "",
        "figures/c/f.tex": "% Written by ubce. Needs",
    }
    theirs = ["README.md", "mine/a.csv", "counts/a.csv", "logs/mine/a.log", "runs/mine/run.json", "figures/c/notes.tex"]
    write(tmp_path / "results", ours | dict.fromkeys(theirs, "mine"))
    write(tmp_path / ".snakemake", {"metadata/a": "", "conda/theirs": ""})
    monkeypatch.chdir(tmp_path)
    clean.clean()
    assert files_in(tmp_path / "results") == set(theirs) and not (tmp_path / "results/jobs").exists()
    assert files_in(tmp_path / ".snakemake") == {"conda/theirs"}
