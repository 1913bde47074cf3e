import contextlib
import json
import os
import pty
import subprocess
import sys
import termios
from pathlib import Path

import pytest

import ubce
from tests.helpers import FRAMES, ROOT, objects_printed, printed, refusal, run_ubce
from ubce.pipeline.launch import plan_for
from ubce.study.packaged import packaged_configs


def payloads_in(text):
    return sorted(tuple(line.split(",")[:2]) for line in text.splitlines())


@pytest.mark.parametrize(
    "command", ["", "simulate", "threshold", "codebook", "encode", "decode", "score", "reproduce", "explain"]
)
def test_help_has_an_example_and_loads_nothing_heavy(command):
    done = run_ubce(*command.split(), "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert f"ubce {command}" in done.stdout.split("\nexample")[1]
    assert "ubce.cli" in done.stderr
    assert not any(name in done.stderr for name in ("numba", "pandas", "matplotlib"))
    assert "numpy" not in done.stderr or command == "codebook"  # which asks the codes for their options


def test_help_lists_reproduce_first():
    assert run_ubce("--help").stdout.split("  COMMAND\n")[1].split()[0] == "reproduce"


def test_codebook_shows_the_flags_of_a_code_and_accepts_the_others():
    shown = {line.split()[0] for line in run_ubce("codebook", "--help").stdout.splitlines() if line.startswith("  -")}
    assert shown >= {"--scheme", "-L", "-J", "-M", "--parity-bits", "--blocks", "--seed", "--set"}
    assert not shown & {"--decoder", "--channel", "--pe", "--system", "--jobs", "-T"}
    done = run_ubce("codebook", "--pe", 0.1, "--jobs", 2)
    assert done.stdout == printed("codebook") and "--pe has no effect" in done.stderr


@pytest.mark.parametrize("folder", FRAMES, ids=lambda folder: folder.name)
def test_decode_gives_the_authors_payloads(folder):
    decoded = printed(
        "decode", "--codebook", folder / "codebook.json", folder / "received.csv", "--channel", folder.name[0].upper()
    )
    assert payloads_in(decoded) == payloads_in((folder / "authors_decoded.csv").read_text())


def test_the_file_commands_work_in_a_pipe(tmp_path):
    book, sent = tmp_path / "my code's book.json", tmp_path / "sent.csv"
    book.write_text(run_ubce("codebook", "--scheme", "tree", "-J", 15, "--parity-bits", "0,6,8,8,9x6,14").stdout)
    sent.write_text("frame,payload\n" + "".join(f"{n % 120},{n**9 % 2**75:019x}\n" for n in range(1000, 1360)))
    symbols = run_ubce("encode", "--codebook", book, stdin=sent.read_text()).stdout
    decoded = run_ubce("decode", "--codebook", book, "--jobs", 2, stdin=symbols).stdout
    assert payloads_in(decoded) == payloads_in(sent.read_text())
    counts = json.loads(run_ubce("score", sent, "-", "--json", stdin=decoded).stdout)
    assert [counts[key] for key in ("frames", "sent", "pdp", "php")] == [120, 360, 0, 0]
    assert "has frame 999" in refusal(run_ubce("score", sent, stdin=decoded + f"999,{0:019x}\n", check=False))


@pytest.mark.parametrize("decoder", ["paper", "joint"])
def test_a_saved_frame_decodes_as_it_did_in_the_simulation(tmp_path, monkeypatch, decoder):
    monkeypatch.chdir(tmp_path)
    printed("simulate", "--pe", 0.08, "--save-frame", 0)
    monkeypatch.chdir("frame-0")
    printed("decode", "--codebook", "codebook.json", "received.csv", "--decoder", decoder, "-o", "out.csv")
    (scored,) = objects_printed("score", "sent.csv", "out.csv")
    assert scored["dropped"] == ubce.simulate(ubce.Scheme(decoder=decoder), 0.08, 1).dropped
    assert printed("codebook") == (tmp_path / "frame-0/codebook.json").read_text()


def test_simulate_prints_json_or_a_table():
    result = json.loads(printed("simulate", "--pe", 0.05, "--frames", 25, "--channel", "A", "-K", 20, "--json"))
    counts = ubce.simulate(ubce.Scheme(channel="A", users=20), 0.05, 25)
    assert (
        result.items() >= {"pdp": counts.pdp, "php_ci": list(counts.php_ci), "sent": 500, "sic": "none", "T": 1}.items()
    )
    assert 0 < result["seconds"] < 60
    table = printed("simulate", "-K", "10,20", "--pe", 0.01, 0.05, "--frames", 20).splitlines()
    assert [line.split()[:2] for line in table] == [
        ["K", "p_e"],
        ["10", "0.01"],
        ["10", "0.05"],
        ["20", "0.01"],
        ["20", "0.05"],
    ]


def test_threshold_gives_a_number_or_says_that_there_is_none():
    result = json.loads(printed("threshold", "--scheme", "tree", "--precision", 0.05, "--json"))
    assert result["max_pe"] == pytest.approx(1 - 0.9 ** (1 / 16), rel=0.1)
    assert result["php_ci"][1] > result["php"]
    weak = ("threshold", "-K", 20, "-L", 6, "-J", 6, "--payload-bits", 24)
    assert printed(*weak).startswith("No threshold")
    assert json.loads(printed(*weak, "--json"))["max_pe"] is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate --pe 1.5", "p_e is 1.5"),
        ("simulate --pe 0.1 nan", "p_e is nan"),
        ("simulate -M 16", "M (the window) is 16"),
        ("simulate --payload-bits 257", "payload bits"),
        ("simulate -L 15 --parity-bits 8x16", "L is 15"),
        ("simulate -T 16", "T (erasures to recover) is 16"),
        ("simulate --frames 0", "frames is 0"),
        ("simulate --jobs 0", "jobs is 0"),
        ("simulate --sic eech", "did you mean 'each'"),
        ("simulate --framse 3", "--framse"),
        ("simulate -K 2000", "work limit"),
        ("simulate -M 6", "work limit"),
        ("simulate -T 6 --channel A", "lower T"),
        ("simulate --decoder absent.py:f", "absent.py: no such file"),
        ("threshold --max-pdp 2", "PDP is 2"),
        ("decode --codebook absent.json x.csv", "absent.json: No such file"),
        ("decode --codebook -", "only one file"),
        ("reproduce absent.yaml", "absent.yaml"),
    ],
)
def test_impossible_settings_are_refused_in_one_line(arguments, cause):
    with pytest.raises(ubce.UbceError) as refused:
        printed(*arguments.split())
    assert cause in str(refused.value) and "\n" not in str(refused.value)


def test_bad_input_leaves_nothing_behind(tmp_path):
    lists = (FRAMES[0] / "received.csv").read_text() + "2,15,70000\n"
    done = run_ubce(
        "decode", "--codebook", FRAMES[0] / "codebook.json", "-o", "out.csv", stdin=lists, cwd=tmp_path, check=False
    )
    assert f"standard input, line {len(lists.splitlines())}: symbol 70000" in refusal(done)
    assert not list(tmp_path.iterdir())


def test_frames_at_the_work_limit_are_shown():
    done = run_ubce("simulate", "--pe", 0.2, "-T", 5, "--work-limit", "1e6", "--frames", 2)
    assert done.stdout.split()[-1] == "2" and "limited" in done.stdout
    assert "2 frames met the work limit" in done.stderr


def test_the_worked_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)

    def pdp(*arguments):
        return objects_printed("simulate", "-K", 30, "--frames", 30, *arguments)[0]["pdp"]

    assert pdp("--decoder", "examples/own.py:two_passes") < pdp() < pdp("--channel", "examples/own.py:bursts")
    assert pdp("--scheme", "examples/own.py:skipping_loop") < 0.4


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    subprocess.run(
        [sys.executable, "-m", "ubce", "simulate", "--frames", "20"],
        stderr=theirs,
        stdout=subprocess.DEVNULL,
        check=True,
    )
    os.close(theirs)
    with contextlib.closing(os.fdopen(ours, "rb", buffering=0)) as terminal:
        assert b"0/20" in terminal.read(10_000)
    assert run_ubce("simulate", "--frames", 20).stderr == ""


def test_write_config_never_overwrites(tmp_path):
    run_ubce("reproduce", "--write-config", cwd=tmp_path)
    assert (tmp_path / "config.yaml").read_text() == (ROOT / "config.yaml").read_text()
    assert "exists already" in refusal(run_ubce("reproduce", "--write-config", cwd=tmp_path, check=False))


@pytest.mark.parametrize("name", ["config.yaml", "mine.yaml"])
@pytest.mark.parametrize("example", packaged_configs())
def test_a_written_config_exports_over_no_committed_figure(tmp_path, monkeypatch, example, name):
    monkeypatch.chdir(tmp_path)
    printed("reproduce", "--write-config", name, "--example", example)
    output = plan_for([Path(name)], {}).study.output
    assert output.parts[0] == "results" or (name, example) == ("config.yaml", "paper")


def test_the_help_lists_every_packaged_config():
    words = run_ubce("reproduce", "--help").stdout.replace(",", " ").split()
    assert {path.stem for path in ROOT.glob("workflow/configs/*.yaml")} <= set(words)
