"""install.py VENV [EXTRA ...]: put ubce and its pinned dependencies into a virtual environment, if it lacks them.

It makes the environment if there is none, and never empties one: pip changes the pinned packages, and all else stays.
If the last install did not finish, or the environment has moved since, those packages are all written again.
It needs only the standard library, and starts on an old Python far enough to say so.
"""

import ast
import fcntl
import hashlib
import importlib.util
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Of pip's variables, only those that say how to reach the packages are meant for this install.
KEPT_VARIABLES = re.compile(r"PIP_.*(INDEX|LINKS|PROXY|CERT|TRUSTED|KEYRING|TIMEOUT|RETRIES|CACHE|CONFIG_FILE).*")
PIP_SETTING = re.compile(r"(?m)^(global|install)\.([\w-]+)=(.*)$")  # as `pip config list` prints it


class Refusal(Exception):
    """One line for the user."""


def needs(system: str, machine: str, python: "tuple[int, ...]") -> "str | None":
    """What the lock lacks wheels for. `check_platforms.py` holds this against pip's resolver."""
    if python < (3, 11):
        return "Python 3.11 or later"
    if python >= (3, 14):  # Numba has no wheel for an Intel Mac, and Snakemake's `immutables` has none at all
        return "Python 3.11 to 3.13 on an Intel Mac" if (system, machine) == ("darwin", "x86_64") else "a C compiler"
    return None


def check_platform(python: "tuple[int, ...]") -> None:
    lacking = needs(sys.platform, platform.machine(), python)
    if lacking and not (lacking == "a C compiler" and shutil.which((os.environ.get("CC") or "cc").split()[0])):
        way_out = "try make PYTHON=python3.13 VENV=.venv-3.13"
        raise Refusal(f"with Python {python[0]}.{python[1]}, the install needs {lacking}: {way_out}")


def run(python: object, *arguments: object, errors: "int | None" = None) -> str:
    """Its output. -I keeps PYTHONPATH away, where pip would find packages and take them for installed."""
    ours = {name: value for name, value in os.environ.items() if name[:4] != "PIP_" or KEPT_VARIABLES.fullmatch(name)}
    ours["PIP_USER"] = "0"  # a variable overrides the configuration files
    return subprocess.check_output([python, "-I", *arguments], cwd=ROOT, env=ours, stderr=errors, text=True)


def version_of(python: Path) -> "tuple[int, ...] | None":
    """None if the environment's Python does not run."""
    code = "import sys; assert sys.prefix != sys.base_prefix; print(*sys.version_info[:2])"
    with suppress(OSError, subprocess.CalledProcessError):
        return tuple(map(int, run(python, "-c", code, errors=subprocess.DEVNULL).split()[-2:]))
    return None


def keep_only_ways_to_an_index(configuration: str) -> None:
    """No flag undoes a setting such as `target`. So pip's files are then put aside, and the rest become variables."""
    lines = sorted(PIP_SETTING.findall(configuration), key=lambda line: line[0])  # [install] overrules [global]
    settings = {f"PIP_{key.upper().replace('-', '_')}": ast.literal_eval(value) for _, key, value in lines}
    kept = {name: value for name, value in settings.items() if KEPT_VARIABLES.fullmatch(name)}
    if kept != settings:
        os.environ.update({**kept, **os.environ, "PIP_CONFIG_FILE": os.devnull})


def pip_install(python: Path, extras: "list[str]", again: bool) -> None:
    try:
        run(python, "-m", "pip", "--version", errors=subprocess.DEVNULL)
    except subprocess.CalledProcessError:
        if not importlib.util.find_spec("ensurepip"):
            raise Refusal("this Python cannot set up pip: on Debian or Ubuntu, install python3-venv") from None
        run(python, "-m", "ensurepip", "--default-pip")
    keep_only_ways_to_an_index(run(python, "-m", "pip", "config", "list"))
    options = ["--quiet", "--disable-pip-version-check", "--constraint", "requirements.lock"]
    project = f".[{','.join(extras)}]" if extras else "."
    run(python, "-m", "pip", "install", *options, *["--force-reinstall"] * again, "--editable", project)
    run(python, "-m", "compileall", "-q", ROOT / "src")


def forget_half_written_packages(venv: Path) -> None:
    """pip refuses to replace a package whose list of files it has not written yet."""
    pinned = re.findall(r"^(\w+)==", (ROOT / "requirements.lock").read_text().replace("-", "_"), re.M)
    for folder in venv.glob("lib/python*/site-packages/*.dist-info"):
        if folder.name.split("-")[0].lower() in ("ubce", *pinned) and not (folder / "RECORD").exists():
            shutil.rmtree(folder)


def install(venv: Path, extras: "set[str]") -> None:
    python, stamp, last = venv / "bin/python", venv / "ubce-installed", {}
    with suppress(OSError, ValueError):
        last = json.loads(stamp.read_text())
    version = version_of(python)
    files = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")]
    wanted = {
        "extras": sorted(extras.union(last.get("extras", ()))),
        "inputs": hashlib.sha256(repr((ROOT, version or sys.version_info[:2], files)).encode()).hexdigest(),
        "finished_in": str(venv),
    }
    if version and last == wanted:
        return
    check_platform(version or sys.version_info[:2])
    if not version:
        for link in venv.glob("bin/python*"):  # venv would keep links to a Python that is gone
            if link.is_symlink() and not link.exists():
                link.unlink()
        run(sys.executable, "-m", "venv", "--without-pip", venv)
    print(f"Installing the pinned dependencies into {venv} ...", file=sys.stderr)
    stamp.write_text(json.dumps({**wanted, "finished_in": None}))
    forget_half_written_packages(venv)
    pip_install(python, wanted["extras"], again=bool(last) and last["finished_in"] != str(venv))
    stamp.write_text(json.dumps(wanted))


def install_alone(venv: Path, extras: "set[str]") -> None:
    names = {path.name for path in venv.glob("*")} - {".DS_Store", "lost+found"}
    if names and not names & {"pyvenv.cfg", "ubce-lock"}:
        raise Refusal(f"{venv} is not a virtual environment, and not empty: name another with make VENV=path")
    if os.pathsep in str(venv) and "pyvenv.cfg" not in names:
        raise Refusal(f"Python makes no environment in {venv}, which has a colon: name another with make VENV=path")
    venv.mkdir(parents=True, exist_ok=True)
    with (venv / "ubce-lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refusal("another run is installing into this folder: wait for it to end, or stop it") from None
        except OSError:
            pass  # this file system has no locks
        install(venv, extras)


if __name__ == "__main__":
    try:
        if len(sys.argv) < 2 or not sys.argv[1]:
            raise Refusal("VENV is empty: name a folder")
        install_alone(Path(os.path.abspath(Path(sys.argv[1]).expanduser())), set(sys.argv[2:]))  # noqa: PTH100
    except (Refusal, OSError) as error:
        sys.exit(f"ubce: {error}")
    except subprocess.CalledProcessError as error:
        sys.exit(f"{error.output}ubce: the install failed, for the reason above. Run make again once that is mended")
    except KeyboardInterrupt:
        sys.exit("ubce: interrupted. Run make again to finish the install")
