"""`ubce codebook`, `encode`, `decode` and `score`."""

import contextlib
import itertools
import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ubce.arrays import Ints
from ubce.cli.flags import jobs_of, single_values
from ubce.cli.terminal import ProgressBar, print_counts, warn_if_limited
from ubce.codes.byte_tables import ByteTables
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoded, Decoder, Words
from ubce.decoders.paper import EllcDecoder
from ubce.errors import UbceError
from ubce.experiment.frames import Experiment
from ubce.experiment.sweep import scheme_from, stored_scheme
from ubce.experiment.trial import does_not_repeat
from ubce.experiment.workers import Workers
from ubce.files.atomic import replacing
from ubce.files.codebook import format_codebook, read_codebook
from ubce.files.list_writer import LISTS_HEADER, format_rows
from ubce.files.lists import ListRows, read_list_rows
from ubce.files.payloads import DECODED_HEADER, PayloadReader, bytes_of, format_decoded
from ubce.files.text import name_of_source
from ubce.metrics import Counts, count_frame
from ubce.pipeline.process import tell
from ubce.plugins.functions import name_of
from ubce.systems.own_parts import as_user_made_it, start_at_frame
from ubce.systems.parts import check_nothing_is_missing

PAYLOADS_AT_ONCE = 2000  # their rows of text stay in the cache
FRAMES_REPEATED = 3

Part = tuple[bytes, int, int]


def codebook(arguments: Namespace) -> None:
    scheme = scheme_from(single_values(arguments, "codebook"))
    check_nothing_is_missing(scheme, roles=["scheme"])
    code = as_user_made_it(Experiment(scheme).draw_code())
    if not isinstance(code, SectionCode):
        raise UbceError(f"a codebook holds a SectionCode, which is linear over GF(2), and {name_of(code)} is not one")
    _write(arguments.output, [format_codebook(code).encode()])


def encode(arguments: Namespace) -> None:
    _check_inputs(arguments.codebook, arguments.file)
    code = read_codebook(arguments.codebook)
    frames = PayloadReader(code.payload_bits).read(arguments.file)
    tables = ByteTables(code)
    parts = (_encode_group(code, tables, group) for group in _groups(frames))
    _write(arguments.output, itertools.chain([LISTS_HEADER.encode()], parts))


def _groups(frames: dict[int, list[int]]) -> Iterator[dict[int, list[int]]]:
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


def _encode_group(code: SectionCode, tables: ByteTables, frames: dict[int, list[int]]) -> bytes:
    codewords = tables.encode(bytes_of(itertools.chain.from_iterable(frames.values()), code.payload_bits))
    users = np.array([len(payloads) for payloads in frames.values()])
    # Each list is sorted: the order of the rows must not tell who sent what.
    lists = [np.sort(frame.T).ravel() for frame in np.split(codewords, users.cumsum()[:-1])]
    return format_rows(list(frames), users[:, None].repeat(code.sections, axis=1), np.concatenate(lists))


def decode(arguments: Namespace) -> None:
    _check_inputs(arguments.codebook, arguments.file)
    values = single_values(arguments, "decode")
    code = read_codebook(values.pop("codebook"))
    hints = {"users": values.pop("K", None), "erasure": values.pop("pe", None)}
    if ":" in values.get("scheme", ""):  # only a family's name says anything about how to decode
        del values["scheme"]
    scheme = stored_scheme(code, values)
    check_nothing_is_missing(scheme, roles=["decoder"])
    decoder = scheme.make_decoder(code, **hints)
    soft = arguments.soft
    if soft and scheme.decoder != "joint":
        raise UbceError("only the joint decoder takes soft values: add --decoder joint, or leave out --soft")
    rows = read_list_rows(arguments.file, code, soft)
    groups = rows.groups(50 if scheme.decoder == "paper" else 1)

    # All is decoded before any is written, so that a failure leaves no half of a result.
    parts, limited = [DECODED_HEADER.encode()], 0
    work = partial(_decode_group, decoder, soft)
    with ProgressBar() as bar, Workers(work, jobs_of(arguments)) as workers:
        # The first group loads the kernels once for all the workers, and for a small file starts none.
        results: Iterator[Part] = itertools.chain(map(work, itertools.islice(groups, 1)), workers.map(groups))
        if callable(scheme.decoder):
            results = _checked_to_repeat(workers, groups, scheme.decoder)
        for text, done, at_limit in results:
            parts.append(text)
            limited += at_limit
            bar.update(done)
    _write(arguments.output, parts)
    warn_if_limited(limited)
    if rows.unread and not soft:
        tell(f"the column '{rows.unread[0]}' was ignored: --decoder joint --soft {rows.unread[0]} would use it")


def _checked_to_repeat(
    workers: Workers[ListRows, Part], groups: Iterator[ListRows], function: object
) -> Iterator[Part]:
    """A user's decoder meets the first frames once more at the end."""
    first = list(itertools.islice(groups, FRAMES_REPEATED))
    parts = list(workers.map(first))
    yield from parts
    yield from workers.map(groups)
    if list(workers.map(first)) != parts:
        tell(f"warning: {does_not_repeat(name_of(function))}")


def _decode_group(decoder: Decoder, soft: str | None, group: ListRows) -> Part:
    """The group's rows of output, its number of frames, and how many met the work limit."""
    if isinstance(decoder, EllcDecoder):  # so fast that handling its frames one by one would take longer
        words = decoder.decode_received(group.received())
        text = format_decoded(*_surest_first(decoder.code, group.numbers, words))
        return text, len(group.numbers), int(words.limited.sum())
    start_at_frame(decoder, int(group.numbers[0]))
    values: dict[str, Any] = {soft: group.soft()} if soft else {}
    frames = list(zip(group.numbers, decoder.decode_many(group.lists(), **values), strict=True))
    text = b"".join(format_decoded(np.full(len(decoded), number), decoded) for number, decoded in frames)
    return text, len(frames), sum(decoded.limited for _, decoded in frames)


def _surest_first(code: SectionCode, numbers: Ints, words: Words) -> tuple[Ints, Decoded]:
    """The paper's decoder's words, by frame and then by their number of erasures, with each one's frame."""
    frames = numbers.repeat(np.diff(words.first))
    order = np.lexsort((np.bitwise_count(words.erased.view(np.uint64)), frames))
    codewords = words.codewords[order]
    erased = (words.erased[order, None] >> np.arange(code.sections) & 1).astype(bool)
    return frames, Decoded(code.payloads_of(codewords), codewords, erased, words.confidence[order])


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
        print_counts(counts)


def _check_inputs(*sources: str) -> None:
    if sources.count("-") > 1:
        raise UbceError("only one file can come from standard input")
    if "-" in sources and sys.stdin.isatty():
        raise UbceError("no input: name a file, or pipe one in")


def _write(output: str | None, parts: Iterable[bytes]) -> None:
    with replacing(Path(output)) if output and output != "-" else contextlib.nullcontext(sys.stdout.buffer) as file:
        file.writelines(parts)
