"""Speed and memory. Every figure is the best of a few runs, taken in turn with what it is compared to.

bench.py [speed|cores|scaling|files|joint|pipeline ...] [--yardstick PATH]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

UBCE = [sys.executable, "-m", "ubce"]
RUNS = 3

# name: ubce's flags, the same for the yardstick, and frames for about a second of ubce
SCHEMES = {
    "eLLC, M=2, K=100, p_e=0.05": ("--pe 0.05", "pe=0.05", 3000),
    "eLLC, M=3, the same": ("--pe 0.05 -M 3", "pe=0.05 M=3", 200),
    "eLLC, L=15, K=200, p_e=0.03": ("--pe 0.03 -L 15 -K 200", "pe=0.03 L=15 K=200", 400),
    "eLLC without SIC, A-channel, p_e=0.1": ("--pe 0.1 --channel A", "pe=0.1 channel=A", 2000),
    "Tree code with SIC, p_e=0.05": ("--pe 0.05 --scheme tree", "pe=0.05 scheme=tree", 6000),
    "LDPC ring, A-channel, p_e=0.05": ("--pe 0.05 --scheme ldpc --channel A", "pe=0.05 scheme=ldpc channel=A", 1000),
}


def measure(command: list[str], cwd: str | None = None, env: dict[str, str] | None = None) -> tuple[str, float, float]:
    """A command's output, its wall time, and the peak memory in MiB of its largest process."""
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=cwd, env=env) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    return output, time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def simulate(flags: str, frames: int, jobs: int = 1) -> dict:
    output, _, memory = measure([*UBCE, "simulate", *flags.split(), f"--frames={frames}", f"--jobs={jobs}", "--json"])
    result = json.loads(output)
    return result | {"frame": result["seconds"] / frames, "memory": memory}


def outside(yardstick: str | None, options: str = "pe=0.05", frames: int = 300) -> float:
    """Seconds a frame."""
    if not yardstick:
        return float("nan")
    return json.loads(measure([yardstick, *options.split(), f"frames={frames}"])[0])["seconds_per_frame"]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)).replace("nan", "-") + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def speed(yardstick: str | None) -> None:
    header("One core", "Frames/s", "Peak MiB", "Plain Python, frames/s", "Yardstick, frames/s", "ubce over yardstick")
    for name, (flags, options, frames) in SCHEMES.items():
        runs = [(simulate(flags, frames), outside(yardstick, options, frames // 10)) for _ in range(RUNS)]
        ours, theirs = min(run["frame"] for run, _ in runs), min(seconds for _, seconds in runs)
        plain = simulate(f"{flags} --decoder reference --work-limit 2e8", 1)
        plain_speed = f"{'under ' * plain['limited']}{1 / plain['frame']:.2g}"
        row(
            name,
            f"{1 / ours:,.0f}",
            f"{runs[-1][0]['memory']:.0f}",
            plain_speed,
            f"{1 / theirs:,.0f}",
            f"{theirs / ours:.1f}",
        )


def cores(yardstick: str | None) -> None:
    def yardsticks(count: int) -> float:
        if not yardstick:
            return float("nan")
        started = time.perf_counter()
        for process in [subprocess.Popen([yardstick, "frames=800"], stdout=subprocess.DEVNULL) for _ in range(count)]:
            process.wait()
        return (time.perf_counter() - started) / count

    runs = [
        [f(jobs) for f in (lambda n: simulate("", 8000 * n, n)["frame"], yardsticks) for jobs in (1, 2)]
        for _ in range(RUNS)
    ]
    one, two, theirs_one, theirs_two = map(min, zip(*runs, strict=True))
    header("Gain of two jobs over one", "ubce", "Yardstick")
    row("eLLC, M=2", f"{one / two:.2f}", f"{theirs_one / theirs_two:.2f}")


def scaling(_: str | None) -> None:
    header("eLLC, M=2, p_e=0.03, rate 1/2", "Frames", "ms a frame", "Peak MiB")
    for users, bits, frames in ((100, 16, 2000), (100, 16, 20_000), (200, 18, 1000), (500, 22, 200), (1000, 24, 100)):
        flags = f"--pe 0.03 -K {users} -J {bits} --payload-bits {8 * bits}"
        simulate(flags, 1)  # compiles, if this size has not been used before
        run = simulate(flags, frames)
        row(f"K={users}, J={bits}", f"{frames:,}", f"{run['frame'] * 1000:.2f}", f"{run['memory']:.0f}")


def files(_: str | None) -> None:
    header("Frames of K=100", "Lists, MB", "encode", "decode", "score")
    with tempfile.TemporaryDirectory() as folder:
        measure([*UBCE, "codebook", "-o", "book.json"], folder)
        for frames in (1000, 10_000):
            with Path(folder, "sent.csv").open("w") as file:
                file.write("frame,payload\n")
                file.writelines(f"{n // 100},{os.urandom(16).hex()}\n" for n in range(100 * frames))
            commands = ["encode --codebook book.json sent.csv -o lists.csv"]
            commands += ["decode --codebook book.json lists.csv -o out.csv --jobs 1", "score sent.csv out.csv"]
            costs = ["{1:.1f} s, {2:.0f} MiB".format(*measure([*UBCE, *one.split()], folder)) for one in commands]
            row(f"{frames:,}", f"{Path(folder, 'lists.csv').stat().st_size / 1e6:.0f}", *costs)


def joint(yardstick: str | None) -> None:
    header("Joint decoder, one core", "Seconds a frame", "Yardstick frames", "Peak MiB")
    simulate("--decoder joint", 1)
    for flags, frames in (("-M 2 --pe 0.1", 50), ("-M 3 --pe 0.13", 30)):
        runs = [(simulate(f"--decoder joint {flags}", frames), outside(yardstick)) for _ in range(2)]
        ours, theirs = min(run["frame"] for run, _ in runs), min(seconds for _, seconds in runs)
        row(flags, f"{ours:.3f}", f"{ours / theirs:.0f}", f"{runs[-1][0]['memory']:.0f}")


def pipeline(yardstick: str | None) -> None:
    header("ubce reproduce --cores 8", "Seconds", "Yardstick frames", "Largest process, MiB")
    with tempfile.TemporaryDirectory() as cache:
        for name in ("Compiling the kernels", "With them compiled"):
            with tempfile.TemporaryDirectory() as folder:
                before = outside(yardstick)
                _, seconds, memory = measure(
                    [*UBCE, "reproduce", "--cores=8"], folder, os.environ | {"NUMBA_CACHE_DIR": cache}
                )
                row(name, f"{seconds:.0f}", f"{2 * seconds / (before + outside(yardstick)):,.0f}", f"{memory:.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, cores, scaling, files, joint, pipeline)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--yardstick", help="a simulator that takes key=value options, and prints seconds_per_frame")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no part {unknown.pop()}: choose from {', '.join(parts)}")
    simulate("", 1)
    for part in arguments.parts:
        parts[part](arguments.yardstick)
