"""`ubce codebook`, `encode` and `score`."""

import contextlib
import itertools
import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ubce.channels.received import padded
from ubce.cli.flags import message_bytes_of, messages_of, single_values, warn_of_unused_flags
from ubce.cli.terminal import ONE_BATCH, Table, cells_of
from ubce.codes.section import ByteTables, SectionCode
from ubce.decoders.raw_payloads import warn_if_raw
from ubce.errors import UbceError
from ubce.experiment.results import Result
from ubce.experiment.scheme import section_system
from ubce.experiment.sweep import scheme_from
from ubce.files.atomic import replacing
from ubce.files.codebook import format_codebook, read_codebook
from ubce.files.inputs import name_of_source
from ubce.files.lists import LISTS_HEADER, format_rows
from ubce.files.messages import MessageColumn
from ubce.files.payloads import PayloadColumn, bytes_of, read_by_frame
from ubce.messages import Messages
from ubce.metrics import Counts, count_frame
from ubce.pipeline.process import tell
from ubce.plugins.functions import name_of
from ubce.settings import BY_KEY, SETTINGS
from ubce.systems.sections.adapters import as_user_made_it

PAYLOADS_AT_ONCE = 2000  # their rows of text stay in the cache

Frames = dict[int, list[Any]]
"""By number, each frame's payloads as integers, or its messages."""


def codebook(arguments: Namespace) -> None:
    system = section_system(scheme_from(single_values(arguments, "codebook")), "a codebook")
    if system.code.plugin:
        system.code.plugin.check_nothing_is_missing()
    else:
        used = {SETTINGS[name].key for name in ("seed", *system.code.options)}
        warn_of_unused_flags(arguments, [key for key in (*BY_KEY, "jobs") if key not in used], "on this code")
    code = as_user_made_it(system.draw_code())
    if not isinstance(code, SectionCode):
        raise UbceError(f"a codebook holds a SectionCode, which is linear over GF(2), and {name_of(code)} is not one")
    write_output(arguments.output, [format_codebook(code).encode()])


def encode(arguments: Namespace) -> None:
    file = arguments.file or (None if arguments.write_c else "-")
    check_inputs(arguments.codebook, file)
    code = read_codebook(arguments.codebook)
    messages = messages_of(arguments, code)
    if arguments.write_c and not messages:
        raise UbceError("--write-c needs --message-bytes, the most bytes in a device's message")
    if file:
        column = (
            MessageColumn(messages.message_bytes, messages.shortest) if messages else PayloadColumn(code.payload_bits)
        )
        frames, tables = read_by_frame(file, column).frames, ByteTables(code)
        parts = (_encode_group(code, tables, messages, group) for group in _groups(frames))
        write_output(arguments.output, itertools.chain([LISTS_HEADER.encode()], parts))
    else:
        warn_of_unused_flags(arguments, ["output"], "without a table to encode")
    if arguments.write_c and messages:
        from ubce.files.c_header import format_c_header

        write_output(arguments.write_c, [format_c_header(code, messages).encode()])


def _groups(frames: Frames) -> Iterator[Frames]:
    """Runs of frames with about `PAYLOADS_AT_ONCE` payloads."""
    group, size = {}, 0
    for number, payloads in frames.items():
        group[number] = payloads
        size += len(payloads)
        if size >= PAYLOADS_AT_ONCE:
            yield group
            group, size = {}, 0
    if group:
        yield group


def _encode_group(code: SectionCode, tables: ByteTables, messages: Messages | None, frames: Frames) -> bytes:
    cells = itertools.chain.from_iterable(frames.values())
    payloads = np.packbits(messages.pack(cells), axis=1) if messages else bytes_of(cells, code.payload_bits)
    users = np.array([len(frame) for frame in frames.values()])
    # Each list is sorted: the order of the rows must not tell who sent what.
    lists = [np.sort(frame.T) for frame in np.split(tables.encode(payloads), users.cumsum()[:-1])]
    sizes = users[:, None].repeat(code.sections, axis=1)
    symbols = np.concatenate(lists, axis=None)
    if not messages:
        warn_if_raw(padded(symbols, sizes), code.symbol_bits, code.info_bits)
    return format_rows(list(frames), sizes, symbols)


def score(arguments: Namespace) -> None:
    check_inputs(arguments.sent, arguments.decoded)
    of_messages = MessageColumn(message_bytes_of(arguments))
    usual = of_messages if arguments.message_bytes else PayloadColumn(None)
    sent, column = read_by_frame(arguments.sent, usual, instead=of_messages)
    decoded = read_by_frame(arguments.decoded, column).frames
    if not sent:
        raise UbceError(f"{name_of_source(arguments.sent)} holds no {column.name}s, so there is no rate to give")
    if strays := sorted(decoded.keys() - sent.keys()):
        raise UbceError(
            f"{name_of_source(arguments.decoded)} has frame {strays[0]}, but {name_of_source(arguments.sent)} has not: "
            "number the frames alike in both"
        )
    # These frames share one codebook, so each is a batch of its own.
    counts = Counts.of([count_frame(payloads, decoded.get(frame, [])) for frame, payloads in sent.items()])
    if arguments.json:
        print(json.dumps({name: value for name, value in counts.as_dict().items() if name != "limited"}))
        return
    Table([{}]).print(cells_of(Result.of_counts(counts, None)))
    if counts.frames == 1:
        tell(ONE_BATCH)


def check_inputs(*sources: str | None) -> None:
    if sources.count("-") > 1:
        raise UbceError("only one file can come from standard input")
    if "-" in sources and sys.stdin.isatty():
        raise UbceError("no input: name a file, or pipe one in")


def write_output(output: str | None, parts: Iterable[bytes]) -> None:
    with replacing(Path(output)) if output and output != "-" else contextlib.nullcontext(sys.stdout.buffer) as file:
        file.writelines(parts)
