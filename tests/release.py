"""What a release promises, as plain data: its names, signatures, flags, numbers and stored objects.

`python tests/release.py FOLDER`, run with a release installed, records it. `test_releases.py` holds today's code to
each record in `tests/data/release-*`.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pickle
import re
import sys
from pathlib import Path

import numpy as np

import ubce
from ubce.cli.parser import build_parser

COMMANDS = ("simulate", "threshold", "codebook", "encode", "decode", "score", "reproduce")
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
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        build_parser().parse_args([command, "--help"])
    return sorted(set(re.findall(r"(?m)(?:^  |, )(--?[A-Za-z][\w-]*)", text.getvalue())))


def printed(call):
    from ubce.cli import main

    with contextlib.redirect_stdout(io.StringIO()) as text:
        sys.argv[1:], theirs = call.split(), sys.argv[1:]
        main()
        sys.argv[1:] = theirs
    return [json.loads(line) | {"seconds": 0} for line in text.getvalue().splitlines()]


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


if __name__ == "__main__":
    folder, examples = Path(sys.argv[1]), objects()
    (folder / "objects.pickle").write_bytes(pickle.dumps(examples))
    record = {
        "interface": interface(examples),
        "flags": {command: flags(command) for command in COMMANDS},
        "printed": {call: printed(call) for call in CALLS},
        "values": values(),
    }
    (folder / "record.json").write_text(json.dumps(record) + "\n")
