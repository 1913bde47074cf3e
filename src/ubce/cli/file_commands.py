"""`ubce codebook`, `encode`, `decode` and `score`."""

import contextlib
import dataclasses
import itertools
import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from ubce.arrays import Symbols
from ubce.cli.simulation_commands import scheme_of
from ubce.cli.terminal import ProgressBar, print_counts, warn_if_limited
from ubce.decoders.base import Decoder
from ubce.errors import UbceError
from ubce.experiment.decoder_choice import DecoderChoice
from ubce.experiment.frames import draw_code
from ubce.experiment.user_code import with_user_code
from ubce.experiment.workers import Workers
from ubce.files.atomic import replacing
from ubce.files.codebook import format_codebook, read_codebook
from ubce.files.lists import LISTS_HEADER, format_lists, iterate_lists
from ubce.files.payloads import (
    DECODED_HEADER,
    PayloadReader,
    bits_of,
    format_decoded,
)
from ubce.files.text import name_of_source
from ubce.metrics import Counts, count_frame

__all__ = ["codebook", "decode", "encode", "score"]

Group = list[tuple[int, list[Symbols]]]


def codebook(arguments: Namespace) -> None:
    _write(arguments.output, [format_codebook(draw_code(scheme_of(arguments)))])


def encode(arguments: Namespace) -> None:
    _check_inputs(arguments.codebook, arguments.file)
    code = read_codebook(arguments.codebook)
    frames = PayloadReader(code.payload_bits).read(arguments.file)

    def text() -> Iterator[str]:
        yield LISTS_HEADER
        for frame, payloads in frames.items():
            lists = code.encode(bits_of(payloads, code.payload_bits)).T
            lists.sort()  # the order of the rows must not tell who sent what
            yield format_lists(frame, lists)

    _write(arguments.output, text())


def decode(arguments: Namespace) -> None:
    _check_inputs(arguments.codebook, arguments.file)
    code = read_codebook(arguments.codebook)
    settings = with_user_code(vars(arguments))
    choice = DecoderChoice(
        **{f.name: settings[f.name] for f in dataclasses.fields(DecoderChoice) if f.name in settings}
    )
    decoder = choice.make_decoder(code, users=arguments.K, erasure=arguments.pe)
    frames = iterate_lists(arguments.file, code)
    size = 50 if choice.decoder == "paper" else 1
    groups = iter(lambda: list(itertools.islice(frames, size)), [])

    # All is decoded before any is written, so that a failure leaves no half of a result.
    parts, limited, work = [DECODED_HEADER], 0, partial(_decode_group, decoder)
    with ProgressBar() as bar, Workers(work, arguments.jobs) as workers:
        # The first group loads the kernels once for all the workers, and for a small file starts none.
        for text, done, at_limit in itertools.chain(map(work, itertools.islice(groups, 1)), workers.map(groups)):
            parts.append(text)
            limited += at_limit
            bar.update(done)
    _write(arguments.output, parts)
    warn_if_limited(limited)


def _decode_group(decoder: Decoder, group: Group) -> tuple[str, int, int]:
    decoded = decoder.decode_many([lists for _, lists in group])
    text = "".join(format_decoded(frame, words) for (frame, _), words in zip(group, decoded, strict=True))
    return text, len(group), sum(words.limited for words in decoded)


def score(arguments: Namespace) -> None:
    _check_inputs(arguments.sent, arguments.decoded)
    reader = PayloadReader()
    sent, decoded = reader.read(arguments.sent), reader.read(arguments.decoded)
    if not sent:
        raise UbceError(f"{name_of_source(arguments.sent)} holds no payloads, so there is no rate to give")
    if strays := sorted(decoded.keys() - sent.keys()):
        raise UbceError(
            f"{name_of_source(arguments.decoded)} has frame {strays[0]}, but {name_of_source(arguments.sent)} has not: "
            "number the frames alike in both"
        )
    # These frames share one codebook, so each is a batch of its own.
    counts = Counts.of([count_frame(payloads, decoded.get(frame, [])) for frame, payloads in sent.items()])
    if arguments.json:
        print(json.dumps({name: value for name, value in counts.as_dict().items() if name != "limited"}))
    else:
        print_counts([({}, counts)])


def _check_inputs(*sources: str) -> None:
    if sources.count("-") > 1:
        raise UbceError("only one file can come from standard input")
    if "-" in sources and sys.stdin.isatty():
        raise UbceError("no input: name a file, or pipe one in")


def _write(output: str | None, parts: Iterable[str]) -> None:
    with replacing(Path(output)) if output and output != "-" else contextlib.nullcontext(sys.stdout.buffer) as file:
        for part in parts:
            file.write(part.encode())
