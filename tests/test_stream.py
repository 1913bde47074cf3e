"""`ubce decode --stream`, through real pipes."""

import re
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import ubce
from tests.helpers import ROOT, printed, refusal, run_ubce
from ubce.files.inputs import open_input
from ubce.files.stream import ListStream

CODE = ubce.linked_loop_code(rng=1)
MESSAGES = ubce.Messages(128, 14)
HEADER = "frame,section,symbol\n"


def rows_of(number, *sent, value=""):
    codewords = CODE.encode(MESSAGES.pack(sent))
    start = "" if number is None else f"{number},"
    return "".join(f"{start}{section},{symbol}{value}\n" for word in codewords for section, symbol in enumerate(word))


@pytest.fixture
def command(tmp_path):
    ubce.write_codebook(tmp_path / "book.json", CODE)
    return ["decode", "--codebook", str(tmp_path / "book.json"), "--message-bytes", "14"]


@pytest.fixture
def receiver(command):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "ubce", *command, "--stream"], text=True, **pipes) as process:
        yield process
        process.kill()


def answer(receiver, text):
    receiver.stdin.write(text)
    receiver.stdin.flush()
    return receiver.stdout.readline()


def test_a_frame_comes_out_while_the_input_stays_open_and_ctrl_c_ends_it_quietly(receiver):
    assert answer(receiver, HEADER + rows_of(5, b"a") + "\n") == "frame,message,erased,confidence\n"
    assert receiver.stdout.readline() == "5,0x61,,\n"
    first, rest = rows_of(4, b"c").split("\n", 1)
    assert answer(receiver, rows_of(5, b"b") + first + "\n") == "5,0x62,,\n"
    assert answer(receiver, rest + "\r\n") == "4,0x63,,\n"
    receiver.send_signal(signal.SIGINT)
    assert (receiver.wait(), receiver.stderr.read()) == (130, "")


def test_a_closed_pipe_ends_it_quietly(receiver):
    answer(receiver, HEADER + rows_of(0, b"a") + "\n")
    receiver.stdout.close()
    receiver.stdin.write(rows_of(1, b"a") + "\n")
    receiver.stdin.close()
    assert (receiver.wait(), receiver.stderr.read()) == (141, "")


@pytest.mark.parametrize("bad", ["1,3", "1,16,5", "1,3,65536", "x,3,5", "1,3,12.000", '1,3,"', "\0\xff", "9" * 70_000])
def test_a_bad_row_is_named_and_counts_as_an_erasure(command, bad):
    rows = rows_of(1, b"b").splitlines(keepends=True)
    rows[3] = bad + "\n"
    text = HEADER + rows_of(0, b"a") + "".join(rows) + rows_of(2, b"c")
    done = run_ubce(*command, "--stream", stdin=text, check=False)
    assert (done.returncode, done.stdout.splitlines()[1:]) == (2, ["0,0x61,,", "1,0x62,3,", "2,0x63,,"])
    assert re.fullmatch(r"ubce: standard input, line 21: .*\. The row is left out\n", done.stderr)


def frames_in(path, text, soft=None):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    reports = []
    with open_input(path) as source:
        frames = list(ListStream(source, CODE, soft, None, reports.append).frames())
    return [(int(frame.numbers[0]), len(frame.keys)) for frame in frames], reports


TWO = rows_of(7, b"a") + rows_of(3, b"b", b"c")


@pytest.mark.parametrize(
    "text",
    [
        TWO,
        "Received 2026-01-01\n\n# by the roof's receiver\n" + HEADER + "\n" + TWO.replace("\n", "\n# ok\n", 3),
        (HEADER + TWO).replace(",", ";").replace("\n", "\r\n").encode("utf-16"),
        "# frame,section,symbol\n" + TWO.replace(",", "   ").rstrip(),
        '"rssi","Frame","Section","Symbol"\n' + "".join(f'"-7{n} dB",{row}\n' for n, row in enumerate(TWO.split())),
        HEADER + rows_of(7, b"a") + HEADER + rows_of(3, b"b", b"c") + ",,\n\n",
    ],
)
def test_a_stream_may_be_written_as_any_table(tmp_path, text):
    assert frames_in(tmp_path / "in", text) == ([(7, 16), (3, 32)], [])


def test_frames_without_numbers_are_counted(tmp_path):
    text = "section,symbol\n\n" + rows_of(None, b"a") + "\n\n" + rows_of(None, b"b", b"c")
    assert frames_in(tmp_path / "in", text) == ([(0, 16), (1, 32)], [])


def test_a_stream_may_be_joined_in_the_middle_of_a_row(tmp_path):
    frames, (report,) = frames_in(tmp_path / "in", TWO[2:])
    assert frames == [(7, 15), (3, 32)] and "line 1" in report


def test_a_frame_past_the_limit_is_named_and_skipped(tmp_path):
    frames, (report,) = frames_in(tmp_path / "in", HEADER + "1,2,3\n" * 20_000 + TWO)
    assert frames == [(7, 16), (3, 32)] and "frame 1, section 2: 20,000 symbols are past the limit" in report


def test_earlier_frames_are_not_held(tmp_path):
    (tmp_path / "in").write_text(HEADER + "".join(f"{number},0,1\n" for number in range(12_000)))
    with open_input(tmp_path / "in") as source:
        frames = ListStream(source, CODE, None, None, print).frames()
        for _ in range(2000):
            next(frames)
        tracemalloc.start()
        assert sum(1 for _ in frames) == 10_000
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < 400_000


@pytest.mark.parametrize(
    "flags", ["", "--decoder joint", "--decoder joint --soft llr", "--channel gaussian -K 20", "--decoder mine.py:f"]
)
def test_a_stream_gives_the_rows_of_a_whole_file(command, flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("import ubce\nf = lambda code, lists: ubce.EllcDecoder(code).decode(lists)\n")
    rng = np.random.default_rng(1)
    sent = [MESSAGES.pack(f"{frame} {user}".encode() for user in range(20)) for frame in range(4)]
    frames = [ubce.BChannel(0.03, 0.5, 16).transmit(CODE.encode(payloads), rng) for payloads in sent]
    ubce.write_lists("in.csv", frames, llr=[[rng.normal(15, 2, len(one)) for one in frame] for frame in frames])
    whole = printed(*command, "in.csv", *flags.split())
    assert printed(*command, "in.csv", *flags.split(), "--stream") == whole and whole.count("\n") > 60


def test_what_a_stream_cannot_be_is_refused(command, tmp_path):
    np.save(tmp_path / "values.npy", np.zeros((2, 2)))
    assert "array" in refusal(run_ubce(*command, "--stream", tmp_path / "values.npy", check=False))
    assert "> FILE" in refusal(run_ubce(*command, "--stream", "-o", tmp_path / "out", check=False))
    assert "header" in refusal(run_ubce(*command, "--stream", stdin="a,b,c\n1,2,3\n1,2,4\n", check=False))


def test_the_commands_of_the_page_on_messages_run_as_written(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "messages.md").read_text(), re.DOTALL)
    script = 'set -eo pipefail; ubce() { "$0" -m ubce "$@"; }\n' + "".join(blocks)
    done = subprocess.run(["bash", "-c", script, sys.executable], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "0x4869" in (tmp_path / "decoded.csv").read_text()
    heard = [(int(frame), bytes.fromhex(text)) for frame, text in re.findall(r"(?m)^(\d),0x(\w+),", done.stdout)]
    sent = {(f, f"id {n}: {20 + (n + f) % 50 / 10:.1f} C".encode()) for f in range(3) for n in range(100)}
    assert len(heard) > 290 and set(heard) <= sent
