"""install.py VENV [EXTRA ...]: make a virtual environment with ubce and its pinned dependencies, if it lacks them.

It needs only the standard library. A stamp is written last, so an install that was killed is redone from nothing.
"""

import fcntl
import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def install(venv: Path, extras: set[str]) -> None:
    inputs = [bytes(ROOT), *((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock"))]
    version, stamp, python = hashlib.sha256(b"".join(inputs)).hexdigest(), venv / "installed", venv / "bin" / "python"
    installed = set(stamp.read_text().split()) if stamp.exists() and python.exists() else set()
    if {version, *extras} <= installed:
        return
    stamp.unlink(missing_ok=True)
    if version not in installed:
        installed = set()
        for part in ("bin", "lib", "include"):
            shutil.rmtree(venv / part, ignore_errors=True)
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    print(f"Installing the pinned dependencies into {venv} ...", file=sys.stderr)
    wanted = f".[{','.join(sorted(extras))}]" if extras else "."
    options = ["--quiet", "--disable-pip-version-check", "--constraint", "requirements.lock", "--editable", wanted]
    subprocess.run([python, "-m", "pip", "install", *options], cwd=ROOT, check=True)
    subprocess.run([python, "-m", "compileall", "-q", ROOT / "src"], check=True)
    stamp.write_text(" ".join(installed | extras | {version}))


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"ubce needs Python 3.11 or later, not {sys.version.split()[0]}: try make PYTHON=python3.11")
    venv = Path(sys.argv[1]).absolute()
    venv.mkdir(parents=True, exist_ok=True)
    with (venv / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            install(venv, set(sys.argv[2:]))
        except BlockingIOError:
            sys.exit("ubce: another run is installing into this folder: wait for it to end, or stop it")
        except subprocess.CalledProcessError:
            sys.exit("ubce: the install failed, for the reason above. Run make again once that is mended")


if __name__ == "__main__":
    main()
