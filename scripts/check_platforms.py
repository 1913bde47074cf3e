"""Asks pip's resolver whether the lock installs from wheels on each system and Python that the installer accepts.

It fails if the answer differs from what `install.needs` says, in either direction. It fetches about 200 MB for each
of the 16 pairs, so run it when the lock changes. Arguments such as `macOS-x86_64` or `3.14` choose some of the pairs.
"""

import itertools
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from install import ROOT, needs
from packaging.requirements import Requirement

PYTHONS = ((3, 11), (3, 12), (3, 13), (3, 14))
OLDEST_GLIBC = 28
OLDEST_MACOS = 14
SOURCE_ONLY = "connection-pool"  # plain Python, so it builds anywhere


class System(NamedTuple):
    name: str
    sys_platform: str
    machine: str

    def tags(self) -> list[str]:
        if self.sys_platform == "darwin":
            return [f"macosx_{OLDEST_MACOS}_0_{self.machine}"]  # pip adds the older ones
        releases = ["2014", *(f"_2_{minor}" for minor in range(17, OLDEST_GLIBC + 1))]
        return [f"manylinux{release}_{self.machine}" for release in releases]


SYSTEMS = (
    System("Linux-x86_64", "linux", "x86_64"),
    System("Linux-aarch64", "linux", "aarch64"),
    System("macOS-arm64", "darwin", "arm64"),
    System("macOS-x86_64", "darwin", "x86_64"),
)


def requirements(system: System, python: str) -> list[str]:
    """The project's and the lock's. pip would read their markers for this machine, whatever --platform says."""
    environment = {
        "sys_platform": system.sys_platform,
        "platform_machine": system.machine,
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = [line for line in (ROOT / "requirements.lock").read_text().splitlines() if not line.startswith("#")]
    parsed = map(Requirement, declared + pinned)
    return [f"{one.name}{one.specifier}" for one in parsed if not one.marker or one.marker.evaluate(environment)]


def pip(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, "-m", "pip", *map(str, arguments)], capture_output=True, text=True)


def obstacle(system: System, python: str, folder: Path) -> str | None:
    """pip's complaint, if it has one."""
    options = ["--no-cache-dir", "--only-binary=:all:", "--find-links", folder]
    target = ["--dest", folder / system.name, "--python-version", python, *(f"--platform={t}" for t in system.tags())]
    run = pip("download", *options, *target, *requirements(system, python))
    errors = [line for line in run.stderr.splitlines() if line.startswith("ERROR") and "http" not in line]
    return (errors or [run.stderr])[-1] if run.returncode else None


def main() -> None:
    broken = 0
    with tempfile.TemporaryDirectory() as folder:
        pip("wheel", "--no-deps", "-w", folder, "-c", ROOT / "requirements.lock", SOURCE_ONLY).check_returncode()
        for system, version in itertools.product(SYSTEMS, PYTHONS):
            python = "{}.{}".format(*version)
            if not set(sys.argv[1:]) <= {system.name, python}:
                continue
            found = obstacle(system, python, Path(folder))
            expected = needs(system.sys_platform, system.machine, version)
            as_promised = bool(found) == bool(expected)
            broken += not as_promised
            said = f"needs {expected}" if expected else "installs from wheels"
            print(
                f"{system.name}, Python {python}: {said}: {'true' if as_promised else 'FALSE'}", found or "", flush=True
            )
    sys.exit(1 if broken else 0)


if __name__ == "__main__":
    main()
