"""What a release promises, as plain data: its names, signatures, flags, numbers and stored objects.

`python tests/release.py FOLDER`, run with a release installed, records it. The functions here run in `FOLDER/configs`,
so that `own.py` is the release's example. `test_releases.py` holds today's code to each of `tests/data/release-*`.
"""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import pickle
import re
import sys
import tempfile
from pathlib import Path

import numpy as np

import ubce
from ubce.cli import options

COMMANDS = ("simulate", "threshold", "compare", "explain", "codebook", "encode", "decode", "score", "reproduce")
SMALL = "-K 20 --jobs 1 --json"
CALLS = [
    f"simulate {SMALL} --frames 30 {flags}"
    for flags in (
        "-K 10 --pe 0.01 0.05 --pe 0.1,0",
        "--scheme tree -J 15 --parity-bits 0,6,8,8,9x6,14 --channel A -T 1 --roots adaptive",
        "--scheme ldpc -L 8 --sic phase --seed 18446744073709551615",
        "--scheme llc -M 2 -M 3 --blocks field --false-alarm-rate 0.5 --work-limit 1e7",
        "-L 15 --payload-bits 100 --blocks plain --frames 1e4 --errors 50 --precision 0.5 --rate pdp",
        "--decoder reference --frames 1 -K 5",
    )
] + [f"threshold {SMALL} {flags}" for flags in ("--precision 0.1 --max-php 0.01", "--max-pdp 0.2 --frames 50 -K 10")]
GAUSSIAN = "--channel gaussian -K 5 -L 8 -J 10 --payload-bits 32"
CALLS += [
    f"simulate {SMALL} --frames 20 -K 5,10 --seed 1 2 -T 0,1 --scheme tree --per-root all --false-alarm-rate 0,2",
    f"simulate {SMALL} --frames 20 --pe 0.1 --channel own.py:bursts --set length=1,3",
    f"simulate {SMALL} --frames 10 --pe 0.1 --scheme own.py:skipping_loop --decoder own.py:two_passes",
    "simulate -K 10 --jobs 1 --csv --frames 20 --pe 0.05,0.1 -M 2,3",
    "threshold -K 10 --jobs 1 --csv --frames 50 --max-pdp 0.2",
    f"simulate --jobs 1 --json {GAUSSIAN} --frames 20 --ebn0 3,6 --channel-uses 2000 --list-size 16",
    f"threshold --jobs 1 --json {GAUSSIAN} --frames 60 --max-pdp 0.2 --precision-db 1",
    "explain -K 8 --pe 0.1 --frame 13 --json",
]
WAVEFORMS = "--jobs 1 -K 4 --payload-bits 8 --channel-uses 400 --ebn0 2,6 --frames 100"
CALLS += [
    f"simulate {WAVEFORMS} --json --system aloha.py:Aloha --set slots=2,4",
    f"simulate {WAVEFORMS} --csv --system aloha.py:Aloha --channel aloha.py:rayleigh",
    "simulate --jobs 1 --json --system ladder -K 4 --payload-bits 16 --channel-uses 1000 --ebn0 12 --frames 10",
    "explain --json --system aloha.py:Aloha -K 4 --payload-bits 8 --ebn0 2 --frame 13",
    f"simulate {SMALL} --frames 100 --codebook codebook.json",
]
FADING = "--jobs 1 --json -K 3 --payload-bits 6 --channel-uses 100 --frames 100"
CALLS += [
    f"simulate {FADING} --system antennas.py:Pursuit --channel rayleigh --antennas 1,4 --ebn0 3 --rate error",
    f"simulate {FADING} --system noncoherent --antennas 8 --ebn0 20",
    f"simulate {SMALL} --frames 100 --scheme ellc,tree --sic each,none",
    f"compare {SMALL} --frames 100 --scheme ellc,llc --channel A --pe 0.05,0.1",
    f"threshold {SMALL} --max-error 0.2 --precision 0.1",
]


def own_code(settings, rng):
    return ubce.linked_loop_code(settings.sections, settings.window, rng=rng)


def own_channel(codewords, uniforms, erasure, rng):
    noise = rng.bit_generator.random_raw(2) % 2**16
    return [np.append(one[u >= erasure], noise) for one, u in zip(codewords.T, uniforms.T, strict=True)]


def own_decoder(code, lists):
    return ubce.EllcDecoder(code, max_erasures=0).decode(lists)


def objects():
    """One of each thing that a user gets back, used as a user would before storing it."""
    scheme = ubce.Scheme(users=20, window=3, seed=5)
    frame = ubce.draw_frame(scheme, 0.05, 3)
    decoder = ubce.EllcDecoder(frame.code)
    small = ubce.linked_loop_code(4, symbol_bits=6, payload_bits=12, rng=1)
    channel = ubce.GaussianChannel(6, channel_uses=200)
    signal = channel.transmit(small, small.encode(np.eye(2, 12, dtype=np.uint8)), 1)
    soft = ubce.JointDecoder(small, users=2).decode(llr=ubce.Amp(signal).run())
    explanation = ubce.explain(scheme, 0.1, 3)
    own = ubce.Scheme(users=10, channel="own.py:bursts", arguments={"length": 3})
    return {
        "Scheme": scheme,
        "Frame": frame,
        "SectionCode": frame.code,
        "EllcDecoder": decoder,
        "ReferenceDecoder": ubce.ReferenceDecoder(frame.code),
        "JointDecoder": ubce.JointDecoder(frame.code, min_confidence=0.5),
        "Decoded": decoder.decode(frame.lists),
        "AChannel": ubce.AChannel(0.1),
        "BChannel": ubce.BChannel(0.1, 0.5, 16),
        "Counts": ubce.simulate(scheme, 0.05, 30),
        "Threshold": ubce.threshold(scheme, precision=0.2),
        "GaussianChannel": channel,
        "Signal": signal,
        "Amp": ubce.Amp(signal),
        "Decoded with beliefs": soft,
        "Beliefs": soft.beliefs,
        "Estimates": soft.estimates,
        "Explanation": explanation,
        "Fate": explanation.words[0],
        "Scheme with a file's function": own,
        "Ladder": ubce.Ladder(4, 16, 1000, 9, rng=1),
        "Scheme whose ladder picks J": ubce.Scheme(system="ladder"),
        "Scheme whose ladder is given J": ubce.Scheme(system="ladder", symbol_bits=16),
        "Noncoherent": ubce.Noncoherent(4, 16, 200, 10, antennas=4, rng=1),
        "Comparison": ubce.compare(scheme, ubce.Scheme(users=20, seed=5), 0.05, 100),
    }


def parameters(thing):
    """Each parameter's name, kind and default. None for what is not called."""
    if not callable(thing) or (isinstance(thing, type) and issubclass(thing, Exception)):
        return None
    return [
        [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(thing).parameters.values()
    ]


def interface(examples):
    found = {name: parameters(getattr(ubce, name)) for name in ubce.__all__}
    for kind, example in examples.items():
        members = (name for name in dir(example) if not name.startswith("_"))
        found |= {f"{kind}.{name}": parameters(getattr(example, name)) for name in members}
    return found


def flags(command):
    """All that it accepts, which may be more than its help shows."""
    getattr(options, command)(parser := argparse.ArgumentParser())
    return sorted(parser._option_string_actions)


def with_numbers(row):
    """So that a cell is compared to within rounding, as in JSON."""
    return {key: float(cell) if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", cell) else cell for key, cell in row.items()}


def output(call):
    from ubce.cli import main

    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)) as text:
        sys.argv[1:], theirs = call.split(), sys.argv[1:]
        main()
        sys.argv[1:] = theirs
    return text.buffer.getvalue().decode()


def printed(call):
    lines = output(call).splitlines()
    rows = map(with_numbers, csv.DictReader(lines)) if "--csv" in call else map(json.loads, lines)
    return [row | {"seconds": 0} for row in rows]


def values():
    """What the members of `Scheme` give."""
    own = {"scheme": own_code, "channel": own_channel, "decoder": own_decoder}
    choices = [{}, {"scheme": "tree"}, {"scheme": "ldpc", "channel": "A"}, {"scheme": "llc", "sections": 15}, own]
    found = []
    for scheme in (ubce.Scheme(users=10, **choice) for choice in choices):
        code = scheme.draw_code(np.random.default_rng(1))
        lists = ubce.draw_frame(scheme, 0.05, 0).lists
        resolved = {field.name: getattr(scheme.resolved(), field.name) for field in dataclasses.fields(scheme)}
        found.append(
            {
                "settings": scheme.settings(),
                "resolved": {name: value for name, value in resolved.items() if not callable(value)},
                "decoder_defaults": scheme.decoder_defaults(),
                "layout": scheme.layout(),
                "check_cost": scheme.check_cost(0.05),
                "draw_code": int(code.generator.sum()),
                "make_decoder": len(scheme.make_decoder(ubce.draw_frame(scheme, 0, 0).code, 10, 0.05).decode(lists)),
                "simulate": ubce.simulate(scheme, 0.05, 20).as_dict(),
            }
        )
    return json.loads(json.dumps(found))


def uses(examples):
    """What the objects give, fresh or unpickled. Of the joint decoder only a shape, since its words may improve."""
    table = ubce.sweep(examples["Scheme"], erasure=[0.02, 0.1], max_erasures=[0, 1], frames=10)
    with tempfile.TemporaryDirectory() as folder:
        path, frame = Path(folder, "soft.csv"), examples["Frame"]
        ubce.write_lists(path, [frame.lists], llr=[[np.arange(len(one)) / 4 for one in frame.lists]])
        soft_text, soft = path.read_text(), ubce.read_soft_lists(path, frame.code)
    found = {
        "sweep": json.loads(table.to_json(orient="records", double_precision=15)),
        "explanation": [examples["Explanation"].counts(), examples["Explanation"].as_dicts()],
        "own function": ubce.simulate(examples["Scheme with a file's function"], 0.1, 20).as_dict(),
        "soft lists": [soft_text.splitlines()[:4], soft._fields, [one.tolist() for one in soft[1][0][:2]]],
        "beliefs": examples["Decoded with beliefs"].beliefs.prior().shape,
    }
    return json.loads(json.dumps(found))


def copies(examples):
    """The settings of a ladder's scheme after `dataclasses.replace`: a J that was given stays, and no other does."""
    found = []
    for scheme in (examples["Scheme whose ladder picks J"], examples["Scheme whose ladder is given J"]):
        changes = [{}, {"users": 400}, {"symbol_bits": 16}, {"symbol_bits": 14}, {"system": None}]
        found += [dataclasses.replace(scheme, **change).settings() for change in changes]
        found += [ubce.Scheme(**dataclasses.asdict(scheme)).settings(), scheme.symbol_bits]
    found.append(dataclasses.replace(examples["Scheme"], window=2, system="ladder").settings())
    return found


def decoded_arrays():
    """What the paper's decoder makes of the stored arrays of values."""
    flags = "--codebook codebook.json --soft llr --channel gaussian --list-size 3 -K 3 --jobs 1"
    return [output(f"decode {flags} values.{ending}") for ending in ("npz", "mat")]


def bounds():
    sizes = {"users": 25, "payload_bits": 128, "sections": 16, "symbol_bits": 16}
    return [ubce.erasure_converse(**sizes), ubce.rayleigh_converse_ebn0(100, 100, 3200, 50, 0.05)]


def single_precision(examples):
    """Numbers of the Gaussian channel, whose last digits depend on the processor."""
    signal = examples["Signal"]
    return [*signal.samples[:8].tolist(), *ubce.Amp(signal).run(3)[0, :8].tolist()]


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    with contextlib.chdir(folder / "configs"):
        examples = objects()
        record = {
            "interface": interface(examples),
            "flags": {command: flags(command) for command in COMMANDS},
            "printed": {call: printed(call) for call in CALLS},
            "values": values(),
            "uses": uses(examples),
            "single precision": single_precision(examples),
            "copies": copies(examples),
            "arrays": decoded_arrays(),
            "bounds": bounds(),
        }
    # A scheme holds its file's full path, which exists only where it was recorded.
    examples["Scheme with a file's function"].channel.path = Path("own.py")
    (folder / "objects.pickle").write_bytes(
        pickle.dumps({name: one for name, one in examples.items() if name != "Amp"})
    )
    (folder / "record.json").write_text(json.dumps(record) + "\n")
