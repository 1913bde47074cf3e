"""Speed and memory. Programs that are compared run together on one core, or else in turn.

bench.py [PART ...] [--yardstick PATH] [--against PATH] [--runs N]
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measuring import Bench, Command, Cost, frame, header, measure, row, together

GAIN = "Times the other ubce"
BUILT_YARDSTICK = Path(__file__).resolve().with_name("yardstick")
HELP_RUNS = 40  # it takes a twentieth of a second, so the best of three is mostly noise
OWN_DECODER = "import ubce\n\ndef decode(code, lists):\n    return ubce.EllcDecoder(code).decode(lists)\n"

# name: ubce's flags, the same for the yardstick, and frames for about a second of ubce
SCHEMES = {
    "eLLC, M=2, K=100, p_e=0.05": ("--pe 0.05", "pe=0.05", 3000),
    "eLLC, M=3, the same": ("--pe 0.05 -M 3", "pe=0.05 M=3", 200),
    "eLLC, L=15, K=200, p_e=0.03": ("--pe 0.03 -L 15 -K 200", "pe=0.03 L=15 K=200", 400),
    "eLLC without SIC, A-channel, p_e=0.1": ("--pe 0.1 --channel A", "pe=0.1 channel=A", 2000),
    "Tree code with SIC, p_e=0.05": ("--pe 0.05 --scheme tree", "pe=0.05 scheme=tree", 6000),
    "LDPC ring, A-channel, p_e=0.05": ("--pe 0.05 --scheme ldpc --channel A", "pe=0.05 scheme=ldpc channel=A", 1000),
}
# flags, and frames. The first two are near their thresholds, and the others are easy.
JOINT_FRAMES = {
    "-M 2 --pe 0.12": 50,
    "-M 3 --pe 0.15": 30,
    "--pe 0.02": 200,
    "--pe 0.05": 200,
    "--pe 0.05 -L 32 --payload-bits 256": 50,
    "--pe 0.05 -K 300 -J 18 --payload-bits 144": 30,
    "--pe 0.05 -K 1000 -J 24 --payload-bits 192": 10,
}
# The mixed code at K=100, on an easy channel and near its threshold, and where its frames cost most.
MIXED_FRAMES = {"--pe 0.1": 100, "--pe 0.17": 100, "-K 50 --pe 0.24": 10}
# Just above the thresholds of `make standard`. A frame costs more the nearer it is.
LADDER_FRAMES = {"-K 100 --ebn0 0": 20, "-K 100 --ebn0 0.1": 20, "-K 300 --ebn0 2.2": 20}
# The same for `make fading`.
MANY_ANTENNAS, ONE_ANTENNA = "--antennas 50 --channel-uses 3200", "--antennas 1 --channel-uses 30000"
FADING_FRAMES = {
    f"{MANY_ANTENNAS} -K 100 --ebn0 -13.6": 40,
    f"{MANY_ANTENNAS} -K 500 --ebn0 -13.0": 10,
    f"{ONE_ANTENNA} -K 100 --ebn0 8.8": 40,
    f"{ONE_ANTENNA} -K 600 --ebn0 9.3": 10,
}


def speed(bench: Bench) -> None:
    header("One core", "Frames/s", "Peak MiB", "Yardstick, frames/s", "Times the yardstick", GAIN)
    for name, (flags, options, frames) in SCHEMES.items():
        _compile(bench, flags)
        job = partial(frame, flags=flags, frames=frames)
        costs = bench.each_together(job, partial(bench.outside, options, frames // 10))
        ours, theirs = costs[0], costs[-1].seconds
        speeds = f"{1 / ours.seconds:,.0f}", f"{ours.memory:.0f}", f"{1 / theirs:,.0f}", f"{theirs / ours.seconds:.1f}"
        row(name, *speeds, bench.gain(costs))


def plain(bench: Bench) -> None:
    header("The plain-Python decoder", "Frames/s")
    for name, (flags, _, _) in SCHEMES.items():
        cost = frame(bench.programs[0], f"{flags} --decoder reference --work-limit 2e8", 1)
        row(name, f"{'under ' * json.loads(cost.output)['limited']}{1 / cost.seconds:.2g}")


def cores(bench: Bench) -> None:
    def yardsticks(count: int) -> Cost:
        if not bench.yardstick:
            return Cost(float("nan"), 0)
        started, command = time.perf_counter(), [bench.yardstick, "frames=800"]
        for process in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(count)]:
            process.wait()
        return Cost((time.perf_counter() - started) / count, 0)

    ours = (partial(frame, bench.programs[0], "", 8000 * jobs, jobs) for jobs in (1, 2))
    one, two, theirs_one, theirs_two = bench.in_turn(*ours, partial(yardsticks, 1), partial(yardsticks, 2))
    header("Gain of two jobs over one", "ubce", "Yardstick")
    row("eLLC, M=2", f"{one.seconds / two.seconds:.2f}", f"{theirs_one.seconds / theirs_two.seconds:.2f}")


def scaling(bench: Bench) -> None:
    header("eLLC, M=2, p_e=0.03, rate 1/2", "Frames", "ms a frame", "Peak MiB", GAIN)
    for users, bits, frames in ((100, 16, 2000), (100, 16, 20_000), (200, 18, 1000), (500, 22, 200), (1000, 24, 100)):
        flags = f"--pe 0.03 -K {users} -J {bits} --payload-bits {8 * bits}"
        _compile(bench, flags)
        costs = bench.each_together(partial(frame, flags=flags, frames=frames))
        row(
            f"K={users}, J={bits}",
            f"{frames:,}",
            f"{costs[0].seconds * 1000:.2f}",
            f"{costs[0].memory:.0f}",
            bench.gain(costs),
        )


def files(bench: Bench) -> None:
    header("Command", "Frames of K=100", "Lists, MB", "Seconds", "Peak MiB", GAIN)
    commands = ["encode --codebook book.json sent.csv -o lists.csv"]
    commands += ["decode --codebook book.json lists.csv -o out.csv --jobs 1", "score sent.csv out.csv"]
    with tempfile.TemporaryDirectory() as folder:
        measure([*bench.programs[0], "codebook", "-o", "book.json"], folder)
        for frames in (3000, 10_000):
            with Path(folder, "sent.csv").open("w") as file:
                file.write("frame,payload\n")
                file.writelines(f"{n // 100},{payload}\n" for n, payload in enumerate(_payloads(100 * frames)))
            for words in map(str.split, commands):
                costs = bench.each(lambda program, words=words: measure([*program, *words], folder))
                size = f"{Path(folder, 'lists.csv').stat().st_size / 1e6:.0f}"
                row(
                    f"`{words[0]}`",
                    f"{frames:,}",
                    size,
                    f"{costs[0].seconds:.1f}",
                    f"{costs[0].memory:.0f}",
                    bench.gain(costs),
                )


def messages(bench: Bench) -> None:
    subprocess.run([sys.executable, Path(__file__).with_name("messages.py")], check=True)


def joint(bench: Bench) -> None:
    header("Joint decoder, one core", "Seconds a frame", "Yardstick frames", "Peak MiB", GAIN, "Dropped", "False")
    for flags, frames in JOINT_FRAMES.items():
        _compile(bench, f"--decoder joint {flags}")
        job = partial(frame, flags=f"--decoder joint {flags}", frames=frames)
        *costs, theirs = bench.each_together(job, bench.outside)
        counts = [json.loads(cost.output) for cost in costs]
        errors = (" against ".join(str(one[name]) for one in counts) for name in ("dropped", "hallucinated"))
        row(flags, *_frame_cells(costs[0], theirs), bench.gain(costs), *errors)


def mixed(bench: Bench) -> None:
    _own_scheme(bench, "--scheme mixed", MIXED_FRAMES)


def gaussian(bench: Bench) -> None:
    header("Gaussian channel, one core", "Seconds a frame", "Yardstick frames", "Peak MiB")
    for flags in ("--ebn0 4 --scheme tree --per-root all", "--ebn0 1.4 --decoder joint"):
        frame(bench.programs[0], f"--channel gaussian {flags}", 1)
        job = partial(frame, bench.programs[0], f"--channel gaussian {flags}", 20)
        row(flags, *_frame_cells(*together(job, bench.outside)))


def ladder(bench: Bench) -> None:
    _own_scheme(bench, "--system ladder --payload-bits 100", LADDER_FRAMES)


def fading(bench: Bench) -> None:
    _own_scheme(bench, "--system noncoherent --payload-bits 100", FADING_FRAMES)
    subprocess.run([sys.executable, Path(__file__).with_name("fading_profile.py")], check=True)


def _own_scheme(bench: Bench, scheme: str, points: dict[str, int]) -> None:
    header(f"`{scheme}`, one core", "Seconds a frame", "Yardstick frames", "Peak MiB", "Sent", "Dropped", "False")
    for flags, frames in points.items():
        frame(bench.programs[0], f"{scheme} {flags}", 1)  # it may have to compile
        job = partial(frame, bench.programs[0], f"{scheme} {flags}", frames)
        ours, theirs = together(job, bench.outside)
        counts = json.loads(ours.output)
        row(flags, *_frame_cells(ours, theirs), *(counts[name] for name in ("sent", "dropped", "hallucinated")))


def start(bench: Bench) -> None:
    def cold(program: Command, flags: str) -> Cost:
        with tempfile.TemporaryDirectory() as cache:
            return measure([*program, "simulate", "--frames=1", "--jobs=1", *flags.split()], NUMBA_CACHE_DIR=cache)

    def own_decoder(program: Command) -> Cost:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "mine.py").write_text(OWN_DECODER)
            return measure([*program, "simulate", "--decoder=mine.py:decode", "--frames=200", "--jobs=2"], folder)

    header("Waiting for", "Seconds", GAIN)
    costs = bench._replace(runs=HELP_RUNS).each(lambda program: measure([*program, "--help"]))
    row("`--help`", f"{costs[0].seconds:.3f}", bench.gain(costs))
    jobs = {
        "One frame": lambda program: measure([*program, "simulate", "--frames=1", "--jobs=1"]),
        "Two jobs with a user's decoder, 200 frames": own_decoder,
        "One frame, compiling": partial(cold, flags=""),
        "One frame of the joint decoder, compiling": partial(cold, flags="--decoder joint"),
    }
    for name, job in jobs.items():
        costs = bench.each(job)
        row(name, f"{costs[0].seconds:.2f}", bench.gain(costs))


def pipeline(bench: Bench) -> None:
    def reproduce(program: Command) -> Cost:
        with tempfile.TemporaryDirectory() as folder:
            return measure([*program, "reproduce", "--cores=8"], folder)

    header("Kernels compiled", "Seconds", "Yardstick frames", "Largest process, MiB", GAIN)
    *costs, theirs = bench.each(reproduce, bench.outside)
    ours = costs[0]
    row(
        "`ubce reproduce --cores 8`",
        f"{ours.seconds:.0f}",
        f"{ours.seconds / theirs.seconds:,.0f}",
        f"{ours.memory:.0f}",
        bench.gain(costs),
    )


def _compile(bench: Bench, flags: str) -> None:
    for program in bench.programs:
        frame(program, flags, 1)


def _frame_cells(ours: Cost, yardstick: Cost) -> tuple[str, str, str]:
    return f"{ours.seconds:.3f}", f"{ours.seconds / yardstick.seconds:.0f}", f"{ours.memory:.0f}"


def _payloads(count: int) -> list[str]:
    rng = random.Random(1)
    return [rng.randbytes(16).hex() for _ in range(count)]


def _own_program() -> Command:
    """The `ubce` command if there is one, as for the other ubce: `python -m` takes longer to start."""
    command = Path(sys.executable).with_name("ubce")
    return [str(command)] if command.is_file() else [sys.executable, "-m", "ubce"]


def _program_at(path: Path) -> Command:
    """The command itself, or an environment or a checkout that has it."""
    for candidate in (path, path / "ubce", path / "bin/ubce", path / ".venv/bin/ubce"):
        if candidate.is_file():
            is_python = candidate.name.startswith("python")
            return [str(candidate.absolute()), *(["-m", "ubce"] if is_python else [])]
    sys.exit(f"no ubce at {path}: give its command, or a checkout in which `make install` has run")


if __name__ == "__main__":
    every = speed, plain, cores, scaling, files, messages, joint, mixed, gaussian, ladder, fading, start, pipeline
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--yardstick", help="the compiled yardstick.cpp, if not the one that `make bench` builds")
    parser.add_argument("--against", type=Path, help="another ubce: its command, its environment or its checkout")
    parser.add_argument("--runs", type=int, default=3, help="of each measurement that is taken in turn")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no part {unknown.pop()}: choose from {', '.join(parts)}")
    programs = [_own_program(), *([_program_at(arguments.against)] if arguments.against else [])]
    yardstick = arguments.yardstick or (str(BUILT_YARDSTICK) if BUILT_YARDSTICK.is_file() else None)
    bench = Bench(programs, yardstick, arguments.runs)
    _compile(bench, "")
    for part in arguments.parts:
        parts[part](bench)
