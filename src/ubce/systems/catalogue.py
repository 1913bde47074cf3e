"""Our systems, codes, channels and decoders by name. To add one, write its class and give it an entry here.

Each entry imports its class only when it is chosen. So `--help` is quick, and a stored result depends on the source of
just the parts that computed it: fingerprints do not follow the imports inside this file's functions.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from ubce.settings import Settings
from ubce.settings.declaration import Setting
from ubce.settings.kinds import Pluggable

if TYPE_CHECKING:
    from ubce.systems.base import System
    from ubce.systems.sections.channels import AnyChannel
    from ubce.systems.sections.codes import CodePart
    from ubce.systems.sections.decoders import DecoderPart

Chosen = TypeVar("Chosen")


class Entry(NamedTuple, Generic[Chosen]):
    load: Callable[[], type[Chosen]]
    summary: str


def _ellc() -> type[CodePart]:
    from ubce.systems.sections.codes import LinkedLoop

    return LinkedLoop


def _llc() -> type[CodePart]:
    from ubce.systems.sections.codes import FixedRootLinkedLoop

    return FixedRootLinkedLoop


def _tree() -> type[CodePart]:
    from ubce.systems.sections.codes import Tree

    return Tree


def _ldpc() -> type[CodePart]:
    from ubce.systems.sections.codes import LdpcRing

    return LdpcRing


def _b_channel() -> type[AnyChannel]:
    from ubce.systems.sections.erasure import BChannelPart

    return BChannelPart


def _a_channel() -> type[AnyChannel]:
    from ubce.systems.sections.erasure import AChannelPart

    return AChannelPart


def _gaussian() -> type[AnyChannel]:
    from ubce.systems.sections.gaussian import GaussianPart

    return GaussianPart


def _paper() -> type[DecoderPart]:
    from ubce.systems.sections.paper import PaperPart

    return PaperPart


def _reference() -> type[DecoderPart]:
    from ubce.systems.sections.paper import ReferencePart

    return ReferencePart


def _joint() -> type[DecoderPart]:
    from ubce.systems.sections.joint import JointPart

    return JointPart


def _ladder() -> type[System]:
    from ubce.systems.ladder.system import LadderSystem

    return LadderSystem


FAMILIES = {
    "ellc": Entry(_ellc, "the enhanced linked loop code"),
    "llc": Entry(_llc, "the same code, always decoded from section 0"),
    "tree": Entry(_tree, "the tree code of coded compressed sensing"),
    "ldpc": Entry(_ldpc, "a ring of low-density parity checks"),
}
CHANNELS = {
    "B": Entry(_b_channel, "erases symbols, and lists each as often as it arrived"),
    "A": Entry(_a_channel, "erases symbols, and lists each once"),
    "gaussian": Entry(_gaussian, "adds noise, and the receiver runs approximate message passing (AMP)"),
}
DECODERS = {
    "paper": Entry(_paper, "the paper's decoder"),
    "reference": Entry(_reference, "the same in plain Python, slow but readable"),
    "joint": Entry(_joint, "ubce's own, which weighs whole sets of words"),
}
SYSTEMS = {"ladder": Entry(_ladder, "ubce's own for the Gaussian channel, with bins of users at unequal power")}


def with_names(setting: Setting) -> Setting:
    """A setting that chooses a part, with the names that it may take. Any other, as it is."""
    tables: dict[str, Mapping[str, Entry[Any]]]
    tables = {"system": SYSTEMS, "scheme": FAMILIES, "channel": CHANNELS, "decoder": DECODERS}
    if entries := tables.get(setting.name):
        summaries = "; ".join(f"{word}: {entry.summary}" for word, entry in entries.items())
        return setting._replace(kind=Pluggable(tuple(entries)), help=f"{setting.help}. {summaries}")
    return setting


def kind_of_system(system: object) -> type[System]:
    """By the value of the setting `system`."""
    if system is None:
        from ubce.systems.sections.system import SectionSystem

        return SectionSystem
    if isinstance(system, str) and system in SYSTEMS:
        return SYSTEMS[system].load()
    from ubce.systems.waveforms.system import SystemFromPlugin

    return SystemFromPlugin


def build_system(settings: Settings) -> System:
    return kind_of_system(settings.system)(settings)
