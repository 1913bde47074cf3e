"""install.py VENV [EXTRA ...]: put ubce and its pinned dependencies into a virtual environment, if it lacks them.

It makes the environment if there is none, and never empties one: pip changes the pinned packages, and all else stays.
A stamp is written last, so an install that was killed is done again. It needs only the standard library, and starts on
an old Python far enough to say so.
"""

import csv
import errno
import fcntl
import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STAMP = "ubce-installed"
LOCK = "ubce-lock"
COMPILER = "a C compiler"

# pip's options that say where packages come from, and their variables. Any other, such as `user` or `target`, was not
# meant for this install.
KEPT_OPTIONS = {
    "index_url": "PIP_INDEX_URL",
    "extra_index_urls": "PIP_EXTRA_INDEX_URL",
    "no_index": "PIP_NO_INDEX",
    "find_links": "PIP_FIND_LINKS",
    "proxy": "PIP_PROXY",
    "cert": "PIP_CERT",
    "client_cert": "PIP_CLIENT_CERT",
    "trusted_hosts": "PIP_TRUSTED_HOST",
    "keyring_provider": "PIP_KEYRING_PROVIDER",
    "timeout": "PIP_TIMEOUT",
    "retries": "PIP_RETRIES",
    "cache_dir": "PIP_CACHE_DIR",
}
# `pip config list` does not say which of two files wins, so ask pip's own parser.
PRINT_OPTIONS = """
import json
from pip._internal.commands import create_command
print(json.dumps(vars(create_command("install").parse_args([])[0]), default=str))
"""


class Refusal(Exception):
    """One line for the user."""


def needs(system: str, machine: str, python: "tuple[int, ...]") -> "str | None":
    """What the lock lacks wheels for. `check_platforms.py` holds this against pip's resolver."""
    if python < (3, 11):
        return "Python 3.11 or later"
    if python >= (3, 14) and (system, machine) == ("darwin", "x86_64"):
        return "Python 3.11 to 3.13 on an Intel Mac"  # Numba
    if python >= (3, 14):
        return COMPILER  # immutables, for Snakemake
    return None


def check_platform(python: "tuple[int, ...]", way_out: str = "make PYTHON=python3.13") -> None:
    lacking = needs(sys.platform, platform.machine(), python)
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    if lacking and not (lacking == COMPILER and shutil.which(compiler.split()[0])):
        version = ".".join(map(str, python))
        raise Refusal(f"with Python {version}, the install needs {lacking}: try {way_out}")


def claim(venv: Path) -> None:
    """Refuse a folder that holds something other than an environment."""
    if not venv.exists():
        check_platform(sys.version_info[:2])
    venv.mkdir(parents=True, exist_ok=True)
    names = {path.name for path in venv.iterdir()}
    if names - {"lock", ".DS_Store", "lost+found"} and not names & {"pyvenv.cfg", LOCK}:
        raise Refusal(f"{venv} is not a virtual environment, and not empty: name another with make VENV=path")


def version_of(python: Path) -> "tuple[int, ...] | None":
    """None if the environment's Python does not run."""
    code = "import sys; assert sys.prefix != sys.base_prefix; print(*sys.version_info[:2])"
    try:
        return tuple(map(int, output_of(python, "-I", "-c", code).split()[-2:]))
    except (OSError, subprocess.CalledProcessError):
        return None


def create(venv: Path) -> None:
    """Also mends an environment whose Python is gone. Its packages stay."""
    check_platform(sys.version_info[:2])
    for link in (venv / "bin").glob("python*"):
        if link.is_symlink() and not link.exists() and re.fullmatch(r"python[\d.]*", link.name):
            link.unlink()
    run(sys.executable, "-m", "venv", "--without-pip", venv)


def plain_environment() -> "dict[str, str]":
    """Without PYTHONPATH, pip cannot take a package from elsewhere for installed, nor try to remove it."""
    return {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")}


def pip_environment(python: Path) -> "dict[str, str]":
    """The user's ways to reach an index, from variables and from every pip.conf, and none of their other settings."""
    environment = {name: value for name, value in plain_environment().items() if not name.startswith("PIP_")}
    options = json.loads(output_of(python, "-I", "-c", PRINT_OPTIONS))
    for option, variable in KEPT_OPTIONS.items():
        value = options.get(option)
        if value not in (None, "", []) and value is not False:
            environment[variable] = " ".join(value) if isinstance(value, list) else str(value)
    if not options["cache_dir"]:
        environment["PIP_NO_CACHE_DIR"] = "1"
    return {**environment, "PIP_CONFIG_FILE": os.devnull, "PIP_DISABLE_PIP_VERSION_CHECK": "1"}


def is_whole(record_folder: Path, venv: Path) -> bool:
    """Whether pip finished writing a package, and its commands still start this environment's Python."""
    try:
        (record_folder / "INSTALLER").stat()  # written after the package's files
        rows = csv.reader((record_folder / "RECORD").read_text(encoding="utf-8").splitlines())
        names = [row[0] for row in rows if row and not row[0].endswith(".pyc")]
        commands = [(record_folder.parent / name).read_bytes()[:4096] for name in names if "../bin/" in name]
    except (OSError, ValueError):
        return False
    has_moved = any(text.startswith(b"#!") and b"/bin/python" in text and bytes(venv) not in text for text in commands)
    return bool(names) and not has_moved and all((record_folder.parent / name).exists() for name in names)


def forget_broken_packages(venv: Path) -> None:
    """pip takes a half-written package for installed, and cannot uninstall it. With no record, it starts anew."""
    pinned = re.findall(r"^([\w.-]+)==", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    ours = {name.replace("-", "_") for name in ("pip", "ubce", *pinned)}
    for record_folder in venv.glob("lib/python*/site-packages/*.dist-info"):
        if record_folder.name.split("-")[0].lower() in ours and not is_whole(record_folder, venv):
            shutil.rmtree(record_folder)


def ensure_pip(python: Path) -> None:
    if not output_of(python, "-I", "-c", "import importlib.metadata as m; print(*m.distributions(name='pip'))").strip():
        try:
            output_of(python, "-I", "-m", "ensurepip", "--default-pip")
        except subprocess.CalledProcessError as error:
            cause = error.stderr.decode(errors="replace").strip().splitlines()[-1:]
            raise Refusal(f"pip could not be set up (on Debian, install python3-venv): {''.join(cause)}") from None


def install(venv: Path, extras: "set[str]") -> None:
    python = venv / "bin" / "python"
    python_version = version_of(python)
    sources = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")]
    version = hashlib.sha256(repr((ROOT, venv, sources, python_version or sys.version_info[:2])).encode()).hexdigest()
    done = set((venv / STAMP).read_text(errors="replace").split()) if (venv / STAMP).exists() else set()
    if python_version and {version, *extras} <= done:
        return
    if python_version:
        check_platform(python_version, "make PYTHON=python3.13 VENV=.venv-3.13")
    else:
        create(venv)
    print(f"Installing the pinned dependencies into {venv} ...", file=sys.stderr)
    (venv / STAMP).unlink(missing_ok=True)
    forget_broken_packages(venv)
    ensure_pip(python)
    extras = extras | (done & {"test", "lint", "slurm"})
    wanted = f".[{','.join(sorted(extras))}]" if extras else "."
    options = ["--quiet", "--constraint", "requirements.lock", "--editable", wanted]
    run(python, "-I", "-m", "pip", "install", *options, environment=pip_environment(python))
    run(python, "-I", "-m", "compileall", "-q", ROOT / "src")
    (venv / STAMP).write_text(" ".join(sorted(extras | {version})))


def run(*command: object, environment: "dict[str, str] | None" = None) -> None:
    subprocess.run(list(map(str, command)), cwd=ROOT, env=environment or plain_environment(), check=True)


def output_of(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), env=plain_environment(), stderr=subprocess.PIPE).decode()


def install_alone(venv: Path, extras: "set[str]") -> None:
    claim(venv)
    with (venv / LOCK).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # any other says that this file system has no locks
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise Refusal("another run is installing into this folder: wait for it to end, or stop it") from None
        install(venv, extras)


def main() -> None:
    try:
        if len(sys.argv) < 2 or not sys.argv[1]:
            raise Refusal("VENV is empty: name a folder")
        install_alone(Path(os.path.abspath(os.path.expanduser(sys.argv[1]))), set(sys.argv[2:]))  # noqa: PTH100, PTH111
    except Refusal as refusal:
        sys.exit(f"ubce: {refusal}")
    except subprocess.CalledProcessError as error:
        print((error.stderr or b"").decode(errors="replace"), end="", file=sys.stderr)
        sys.exit("ubce: the install failed, for the reason above. Run make again once that is mended")
    except OSError as error:
        sys.exit(f"ubce: {error.filename}: {error.strerror}")
    except KeyboardInterrupt:
        sys.exit("ubce: interrupted. Run make again to finish the install")


if __name__ == "__main__":
    main()
