"""`ubce simulate --save-frame`: one frame as files, and the command that decodes them as the simulation does."""

import shlex
from pathlib import Path

from ubce.codes.section import SectionCode
from ubce.experiment.frames import frame_of
from ubce.files.codebook import write_codebook
from ubce.files.list_writer import write_lists
from ubce.files.payloads import write_payloads
from ubce.pipeline.process import tell
from ubce.settings import SETTINGS, Settings
from ubce.systems.base import System
from ubce.systems.sections.system import SectionSystem


def save_frame(system: System, number: int, to: str | None) -> None:
    frame, folder = frame_of(system, number, after_feedback=True), Path(to or f"frame-{number}")
    assert isinstance(system, SectionSystem)
    is_linear = isinstance(frame.code, SectionCode)
    if is_linear:
        write_codebook(folder / "codebook.json", frame.code)
    write_payloads(folder / "sent.csv", {number: frame.payloads})
    write_lists(folder / "received.csv", {number: frame.lists}, llr=frame.llr and {number: frame.llr})
    tell(f"frame {number} is in {folder}/: {'codebook.json, ' * is_linear}sent.csv and received.csv")
    if is_linear:
        files = ["--codebook", folder / "codebook.json", folder / "received.csv"]
        tell(f"to decode it: {shlex.join(map(str, ['ubce', 'decode', *files, *_decoding_flags(system)]))}")


def _decoding_flags(system: SectionSystem) -> list[object]:
    """Those that differ from what `decode` takes by itself."""
    resolved, plugin = system.resolved, system.plugins.get("decoder")
    has_values, has_lists = resolved.ebn0 is not None, system.channel.gives_only_lists
    names_channel = has_lists and isinstance(resolved.channel, str) and (has_values or not plugin)
    choice = Settings(channel=resolved.channel if names_channel else "B", decoder=resolved.decoder)
    usual = SectionSystem(choice).decoder.settings
    chosen = {name: value for name, value in system.decoder.settings.items() if value != usual[name]}
    chosen |= {"seed": resolved.seed} if plugin and plugin.asks_for_rng else {}
    chosen |= {"users": resolved.users, "list_size": resolved.list_size} if has_values else {}
    given = {name: value for name, value in (choice.differing() | chosen).items() if value is not None}
    flags = [word for name, value in given.items() for word in (SETTINGS[name].flag, value)]
    for name, value in plugin.keywords.items() if plugin else ():
        flags += ["--set", f"{name}={value}"]
    return flags if has_lists else [*flags, "--soft", "llr"]
