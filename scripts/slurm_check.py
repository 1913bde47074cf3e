"""Runs the quick config and one fading job, locally and through a real one-node Slurm, and compares the bytes.

It cancels one of Slurm's jobs on the way.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONFIG = """
extends: quick
figures:
  fading:
    {x: ebn0, y: pdp, ebn0: [0, 10], K: 3, payload_bits: 6, channel_uses: 100, antennas: 8, frames: 20,
     curves: {noncoherent: {system: noncoherent}}}
"""
OUTPUT = Path("results/figures/check")
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), "--configfile", "check.yaml"]
# The test node keeps no accounts, so job states come from squeue.
THROUGH_SLURM = ["--profile", str(ROOT / "workflow/profiles/slurm"), "--slurm-status-command", "squeue"]
THROUGH_SLURM += ["--slurm-no-account", "--seconds-between-status-checks", "2"]
PATIENCE_SECONDS = 900


def jobs(state: str) -> list[str]:
    return subprocess.check_output(["squeue", "--noheader", "--format=%i", f"--states={state}"], text=True).split()


def run_with_one_cancelled(folder: Path) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    with subprocess.Popen([*SNAKEMAKE, *THROUGH_SLURM], cwd=folder) as run:
        try:
            while run.poll() is None and time.monotonic() < deadline and not jobs("CANCELLED"):
                if running := jobs("RUNNING"):
                    subprocess.run(["scancel", running[0]], check=True)
                    break
                time.sleep(0.5)
            if run.wait(max(deadline - time.monotonic(), 1)):
                sys.exit("the run through Slurm failed")
        finally:
            run.kill()


def exported(folder: Path) -> dict[Path, bytes]:
    files = (folder / OUTPUT).rglob("*.*")
    return {file.relative_to(folder): file.read_bytes() for file in files}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        node, local, cluster = (Path(name, part) for part in ("node", "local", "cluster"))
        for folder in (node, local, cluster):
            folder.mkdir()
        for folder in (local, cluster):
            (folder / "check.yaml").write_text(CONFIG)
        subprocess.run([*SNAKEMAKE, "--cores", "2", "--quiet", "all"], cwd=local, check=True)
        os.environ["PATH"] = f"{node / 'bin'}{os.pathsep}{os.environ['PATH']}"
        try:
            subprocess.run([ROOT / "scripts/slurm_node.sh", "start", node], check=True)
            run_with_one_cancelled(cluster)
            completed, cancelled = len(jobs("COMPLETED")), len(jobs("CANCELLED"))
        finally:
            subprocess.run([ROOT / "scripts/slurm_node.sh", "stop", node], check=False)
        ours, theirs = exported(local), exported(cluster)
    if cancelled != 1:
        sys.exit(f"{cancelled} jobs were cancelled, where the check needs one")
    if OUTPUT / "fading/noncoherent.dat" not in theirs:
        sys.exit("the fading job left no table")
    if ours != theirs:
        sys.exit(f"files differ: {[str(path) for path in ours | theirs if ours.get(path) != theirs.get(path)]}")
    print(f"Slurm completed {completed} jobs, and one was cancelled. All {len(ours)} files equal the local run's.")


if __name__ == "__main__":
    main()
