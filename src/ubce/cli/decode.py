"""`ubce decode`: from its flags and its input to a decoder at work, on a whole file or on a stream."""

import contextlib
import functools
import itertools
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ubce.cli.file_commands import check_inputs, write_output
from ubce.cli.flags import jobs_of, messages_of, single_values, warn_of_unused_flags
from ubce.cli.frame_decoding import DecodedRows, FrameDecoding, Group, HardLists
from ubce.cli.stream import decode_stream, ending_as_a_stream, rehearse
from ubce.cli.terminal import ProgressBar, warn_if_limited
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.experiment.repeatability import does_not_repeat
from ubce.experiment.scheme import section_system
from ubce.experiment.sweep import scheme_from
from ubce.experiment.workers import Workers
from ubce.files.codebook import read_codebook
from ubce.files.conventions import FRAMES_EXAMINED, why_so_few
from ubce.files.inputs import Input, open_input
from ubce.files.lists import ListedFrame, ListSource, ListTable
from ubce.files.stream import ListStream
from ubce.files.value_arrays import holds_arrays, open_values
from ubce.pipeline.process import tell
from ubce.plugins.functions import Plugin
from ubce.settings import SETTINGS
from ubce.systems.sections.system import SectionSystem

FRAMES_REPEATED = 3


class _Request:
    """What the flags ask for."""

    def __init__(self, arguments: Namespace) -> None:
        self.arguments, self.file = arguments, arguments.file or "-"
        check_inputs(arguments.codebook, self.file)
        values = single_values(arguments, "decode")
        self.code = read_codebook(values.pop("codebook"))
        self.messages = messages_of(arguments, self.code)
        self.users, self.erasure = values.pop("K", None), values.pop("pe", None)
        self.list_size = values.get("list_size")
        self.if_named = "llr" if values.get("channel") == "gaussian" else None
        """A column of values that is read if the table has it."""
        self.system = _system_of(self.code, values)

    def work(self, soft: str | None) -> FrameDecoding:
        """For input that has this kind of values, or none."""
        hard_lists = _hard_lists(soft, self.arguments.soft, self.users, self.list_size)
        if soft and not hard_lists and not self.system.decoder.takes_values:
            raise UbceError(
                "only the joint decoder takes soft values: add --decoder joint, or make hard lists of the best symbols "
                "with --channel gaussian --list-size N"
            )
        # On hard lists K only caps the output: as in a simulation, the decoder is not told of it.
        decoder = self.system.make_decoder(self.code, None if hard_lists else self.users, self.erasure)
        return FrameDecoding(decoder, soft, hard_lists, self.messages)

    def warn_of_unused(self, work: FrameDecoding) -> None:
        unused = _unused_keys(self.system, work.soft, work.hard_lists)
        if not self.arguments.decoder and self.system.decoder.decoder != SETTINGS["decoder"].default:
            unused = [key for key in unused if key != "scheme"]  # it has chosen the decoder
        warn_of_unused_flags(self.arguments, unused, "on this decoder and this input")

    def remark_on_input(self, work: FrameDecoding, table: ListSource | None) -> None:
        if table and table.soft_columns and not work.soft:
            unread = table.soft_columns[0]
            tell(f"the column '{unread}' was ignored: --decoder joint --soft {unread} would use it")
        if work.hard_lists and self.users is None:
            tell(
                f"assumed K = {work.hard_lists.users}, and kept at most so many words a frame: give -K if it is another"
            )

    def remark_on_words(self, work: FrameDecoding, parts: list[DecodedRows], sample: list[ListedFrame]) -> None:
        words, frames = sum(part.words for part in parts), sum(part.frames for part in parts)
        if cause := why_so_few(self.code, sample, None if work.hard_lists else work.soft, words / frames, self.users):
            tell(f"warning: few words were decoded ({words / frames:.3g} a frame). {cause}")
        if (rejected := sum(part.rejected for part in parts)) > words / 2:
            cause = "the senders may use a larger --message-bytes, or none"
            tell(f"warning: {rejected:,} of {words:,} decoded words are no messages, and are left out: {cause}")


def decode(arguments: Namespace) -> None:
    (_decode_stream if arguments.stream else _decode_file)(arguments)


def _decode_file(arguments: Namespace) -> None:
    request = _Request(arguments)
    with contextlib.ExitStack() as stack:
        source = stack.enter_context(open_input(request.file))
        table = _table_in(source, request)
        work = request.work(table.soft if table else arguments.soft)
        request.warn_of_unused(work)
        rows = table.read() if table else None
        frames = (
            rows.frames()
            if rows
            else stack.enter_context(open_values(source, request.code, arguments.soft, arguments.array))
        )
        sample = list(itertools.islice(frames, FRAMES_EXAMINED))
        decoder = request.system.decoder
        groups = rows.groups(decoder.frames_at_once) if rows and not work.soft else itertools.chain(sample, frames)
        parts = _decode_all(work, groups, decoder.plugin, jobs_of(arguments))

    # All is decoded before any is written, so that a failure leaves no half of a result.
    write_output(arguments.output, [work.header, *(part.text for part in parts)])
    warn_if_limited(sum(part.limited for part in parts))
    request.remark_on_input(work, table)
    if parts:
        request.remark_on_words(work, parts, sample)


def _decode_stream(arguments: Namespace) -> None:
    if arguments.output not in (None, "-"):
        raise UbceError("-o writes a file whole or not at all, and --stream prints as it goes: use > FILE")
    with ending_as_a_stream() as faults:
        request = _Request(arguments)
        warn_of_unused_flags(arguments, ["jobs", "array"], "with --stream")
        if not request.system.decoder.plugin:  # a user's decoder sees real frames only
            rehearse(request.work(arguments.soft or request.if_named))
        with open_input(request.file) as source:
            if holds_arrays(source):
                raise UbceError(f"{source.name} holds an array, but --stream reads a table of text: leave it out")
            stream = ListStream(source, request.code, arguments.soft, request.if_named, faults.report)
            work = request.work(stream.soft)
            request.warn_of_unused(work)
            request.remark_on_input(work, stream)
            decode_stream(work, stream.frames(), faults, functools.partial(request.remark_on_words, work))


def _table_in(source: Input, request: _Request) -> ListTable | None:
    """None if the file holds arrays."""
    soft, array = request.arguments.soft, request.arguments.array
    if holds_arrays(source):
        if not soft:
            advice = "add --decoder joint, and --soft llr or --soft posterior to say what its values are"
            raise UbceError(f"{source.name} is no table of text. If it holds an array, {advice}")
        return None
    table = ListTable(source, request.code, soft, request.if_named)
    if array is not None:
        raise UbceError(f"{source.name} is a table, but --array picks an array of a .npz or .mat file: leave it out")
    return table


def _hard_lists(soft: str | None, soft_flag: str | None, users: int | None, list_size: int | None) -> HardLists | None:
    if list_size and not soft:
        raise UbceError("--list-size picks the best symbols, so it needs --channel gaussian and a column 'llr'")
    return HardLists(users or SETTINGS["users"].default, list_size) if list_size or (soft and not soft_flag) else None


def _system_of(code: SectionCode, values: dict[str, Any]) -> SectionSystem:
    if ":" in values.get("scheme", ""):  # only a family's name says anything about how to decode
        del values["scheme"]
    system = section_system(scheme_from(values | {"codebook": code}), "decode")
    if system.decoder.plugin:
        system.decoder.plugin.check_nothing_is_missing()
    return system


def _unused_keys(system: SectionSystem, soft: str | None, hard_lists: HardLists | None) -> list[str]:
    decoder, plugin = system.decoder, system.decoder.plugin
    is_used = {setting.key: name in system.options for name, setting in SETTINGS.items()} | {
        "K": decoder.takes_values or bool(hard_lists),
        "pe": decoder.takes_values,
        "seed": bool(plugin and plugin.asks_for_rng),
        "scheme": "roots" in decoder.options,
        "channel": bool(hard_lists) or not (plugin or soft),
    }
    return [key for key, used in is_used.items() if not used]


def _decode_all(
    work: FrameDecoding, groups: Iterator[Group], own: Plugin | None, jobs: int | None
) -> list[DecodedRows]:
    """A user's decoder meets the first frames once more at the end."""
    parts = []
    with ProgressBar() as bar, Workers(work, jobs, fresh=bool(own)) as workers:
        first = list(itertools.islice(groups, FRAMES_REPEATED if own else 1))
        # Our decoders take the first group here: it loads the kernels once for all workers, and may leave them no work.
        for part in itertools.chain(workers.map(first) if own else map(work, first), workers.map(groups)):
            parts.append(part)
            bar.update(part.frames)
        if own and list(workers.map(first)) != parts[: len(first)]:
            tell(f"warning: {does_not_repeat(own.name)}")
    return parts
