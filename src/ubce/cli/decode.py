"""`ubce decode`."""

import itertools
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ubce.arrays import Ints
from ubce.cli.file_commands import check_inputs, write_output
from ubce.cli.flags import jobs_of, single_values
from ubce.cli.terminal import ProgressBar, warn_if_limited
from ubce.codes.section import SectionCode
from ubce.decoders.base import Decoded, Decoder, Words
from ubce.decoders.paper import EllcDecoder
from ubce.errors import UbceError
from ubce.experiment.scheme import system_of
from ubce.experiment.sweep import stored_scheme
from ubce.experiment.trial import does_not_repeat
from ubce.experiment.workers import Workers
from ubce.files.codebook import read_codebook
from ubce.files.lists import ListRows, read_list_rows
from ubce.files.payloads import DECODED_HEADER, format_decoded
from ubce.pipeline.process import tell
from ubce.plugins.functions import name_of
from ubce.systems.sections.adapters import start_at_frame

FRAMES_REPEATED = 3

Part = tuple[bytes, int, int]


def decode(arguments: Namespace) -> None:
    check_inputs(arguments.codebook, arguments.file)
    values = single_values(arguments, "decode")
    code = read_codebook(values.pop("codebook"))
    hints = {"users": values.pop("K", None), "erasure": values.pop("pe", None)}
    if ":" in values.get("scheme", ""):  # only a family's name says anything about how to decode
        del values["scheme"]
    scheme = stored_scheme(code, values)
    if plugin := system_of(scheme).plugins.get("decoder"):
        plugin.check_nothing_is_missing()
    decoder = scheme.make_decoder(code, **hints)
    soft = arguments.soft
    if soft and scheme.decoder != "joint":
        raise UbceError("only the joint decoder takes soft values: add --decoder joint, or leave out --soft")
    rows = read_list_rows(arguments.file, code, soft)
    groups = rows.groups(50 if scheme.decoder == "paper" else 1)

    # All is decoded before any is written, so that a failure leaves no half of a result.
    parts, limited = [DECODED_HEADER.encode()], 0
    work = partial(_decode_group, decoder, soft)
    with ProgressBar() as bar, Workers(work, jobs_of(arguments), fresh=callable(scheme.decoder)) as workers:
        # The first group loads the kernels once for all the workers, and for a small file starts none.
        results: Iterator[Part] = itertools.chain(map(work, itertools.islice(groups, 1)), workers.map(groups))
        if callable(scheme.decoder):
            results = _checked_to_repeat(workers, groups, scheme.decoder)
        for text, done, at_limit in results:
            parts.append(text)
            limited += at_limit
            bar.update(done)
    write_output(arguments.output, parts)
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
