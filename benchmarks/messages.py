"""The time to pack messages, and the delay and the memory of `ubce decode --stream`."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import header, measure, row

import ubce

CODE = ubce.linked_loop_code(rng=1)
MESSAGES = ubce.Messages(CODE.payload_bits, 14)
ERASURE = 0.02
TIMED_FRAMES = 200
PAUSE_SECONDS = 0.02  # between frames, so that the receiver is idle as each begins


def packing() -> None:
    sent = [f"id {number}".encode() for number in range(10**6)]
    started = time.perf_counter()
    payloads = MESSAGES.pack(sent)
    packed = time.perf_counter()
    assert MESSAGES.unpack(payloads) == sent
    header("A million messages of up to 14 bytes", "Seconds")
    row("`pack`", f"{packed - started:.1f}")
    row("`unpack`", f"{time.perf_counter() - packed:.1f}")


def frame_text(number: int, users: int) -> bytes:
    payloads = MESSAGES.pack(f"{user} at {number}".encode() for user in range(users))
    lists = ubce.BChannel(ERASURE).transmit(CODE.encode(payloads), number)
    return "".join(f"{number},{section},{symbol}\n" for section, one in enumerate(lists) for symbol in one).encode()


def delays(command: list[str]) -> list[float]:
    """From handing over a whole frame at once, to its first row. So all of the parsing counts too."""
    found = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as receiver:
        for number in range(TIMED_FRAMES + 1):
            text, output = frame_text(number, 100) + b"\n", b""
            started = time.perf_counter()
            receiver.stdin.write(text)
            while f"\n{number},0x".encode() not in b"\n" + output:
                output += receiver.stdout.read(2**16)
            found.append(time.perf_counter() - started)
            time.sleep(PAUSE_SECONDS)
    return found[1:]  # the first waits for the process to start


def memory(command: list[str], folder: str, frames: int) -> tuple[str, str]:
    rows = [frame_text(number, 1).replace(b"\n%d," % number, b"\n@,").split(b",", 1)[1] for number in range(1000)]
    with Path(folder, "stream.csv").open("wb") as file:
        file.writelines((b"@," + rows[n % len(rows)]).replace(b"@", b"%d" % n) for n in range(frames))
    cost = measure([*command, "stream.csv"], folder)
    return f"{cost.seconds:.0f}", f"{cost.memory:.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        ubce.write_codebook(book := Path(folder, "book.json"), CODE)
        command = [sys.executable, "-m", "ubce", "decode", f"--codebook={book}", "--message-bytes=14", "--stream"]
        header(f"A stream with K=100 and p_e={ERASURE}", "Median delay, ms", "Longest, ms")
        for decoder in ("paper", "joint"):
            seconds = delays([*command, f"--decoder={decoder}"])
            row(f"`--decoder {decoder}`", f"{1000 * statistics.median(seconds):.1f}", f"{1000 * max(seconds):.1f}")
        header("A stream with K=1, frames", "Seconds", "Peak MiB")
        for frames in (10**4, 10**6):
            row(f"{frames:,}", *memory(command, folder, frames))
    packing()  # last, since a child's peak memory starts from its parent's
