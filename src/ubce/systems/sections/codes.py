"""Codes as parts of a system: our families, a code that was given, and one that a user's function draws."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ubce.codes import families
from ubce.codes.families import Layout, Profile
from ubce.codes.section import SectionCode
from ubce.errors import UbceError, shown
from ubce.plugins.arguments import Plugin
from ubce.plugins.functions import is_code
from ubce.settings import DEFAULT_PAYLOAD_BITS, DEFAULT_SECTIONS, SETTINGS, Settings
from ubce.systems.sections.adapters import PluginCode
from ubce.systems.sections.part import Part


@dataclass(frozen=True, kw_only=True)
class CodePart(Part, ABC):
    sections: int
    symbol_bits: int
    payload_bits: int
    layout: Layout | None
    """Which sections feed which. None unless the code is known to be a `SectionCode`."""

    # How the paper decodes it.
    roots: ClassVar[str] = "adaptive"
    max_erasures: ClassVar[int] = 1

    @classmethod
    @abstractmethod
    def build(cls, settings: Settings) -> Self: ...

    @abstractmethod
    def draw(self, resolved: Settings, rng: np.random.Generator) -> Any: ...

    def check_against(self, given: Settings) -> None:
        """Refuse a size that contradicts what the other settings imply."""
        cause = "this code has" if given.parity_bits is None or is_code(given.scheme) else "the parity bits give"
        for name, value in given.differing().items():
            if value != (implied := self.settings.get(name, value)):
                raise UbceError(
                    f"{SETTINGS[name].key.replace('_', ' ')} is {shown(value)}, but {cause} {shown(implied)}"
                )


def _asked_for(settings: Settings) -> tuple[int, int, int, Profile | None]:
    """L, J, the payload size and the profile."""
    profile = None if settings.parity_bits is None else tuple(settings.parity_bits)
    sections, payload_bits = settings.sections or DEFAULT_SECTIONS, settings.payload_bits or DEFAULT_PAYLOAD_BITS
    return sections, int(settings.symbol_bits), payload_bits, profile


def _sizes(symbol_bits: int, info_bits: Profile) -> dict[str, Any]:
    return {"sections": len(info_bits), "symbol_bits": symbol_bits, "payload_bits": sum(info_bits)}


@dataclass(frozen=True, kw_only=True)
class LinkedLoop(CodePart):
    window: int
    parity_bits: Profile | None
    blocks: str

    @classmethod
    def build(cls, settings: Settings) -> Self:
        sections, symbol_bits, payload_bits, profile = _asked_for(settings)
        window, blocks = settings.window, settings.blocks
        layout = families.linked_loop_layout(sections, window, symbol_bits, payload_bits, blocks, profile)
        sizes = _sizes(symbol_bits, layout.info_bits)
        return cls(layout=layout, window=window, parity_bits=profile, blocks=blocks, **sizes)

    def draw(self, resolved: Settings, rng: np.random.Generator) -> SectionCode:
        return families.linked_loop_code(rng=rng, **self.settings)


class FixedRootLinkedLoop(LinkedLoop):
    roots = "first"


@dataclass(frozen=True, kw_only=True)
class Tree(CodePart):
    parity_bits: Profile

    roots = "first"
    max_erasures = 0

    @classmethod
    def build(cls, settings: Settings) -> Self:
        sections, symbol_bits, payload_bits, profile = _asked_for(settings)
        layout = families.tree_layout(symbol_bits, profile, sections, payload_bits)
        parity_bits = tuple(symbol_bits - bits for bits in layout.info_bits)
        return cls(layout=layout, parity_bits=parity_bits, **_sizes(symbol_bits, layout.info_bits))

    def draw(self, resolved: Settings, rng: np.random.Generator) -> SectionCode:
        return families.tree_code(self.parity_bits, rng=rng, symbol_bits=self.symbol_bits)


class LdpcRing(CodePart):
    roots = "first"
    max_erasures = 0

    @classmethod
    def build(cls, settings: Settings) -> Self:
        sections, symbol_bits, _, _ = _asked_for(settings)
        layout = families.ldpc_layout(sections, symbol_bits)
        return cls(layout=layout, **_sizes(symbol_bits, layout.info_bits))

    def draw(self, resolved: Settings, rng: np.random.Generator) -> SectionCode:
        return families.ldpc_ring(self.sections, symbol_bits=self.symbol_bits)


@dataclass(frozen=True, kw_only=True)
class GivenCode(CodePart):
    """One code for every frame."""

    code: Any
    parity_bits: Profile | None

    @classmethod
    def build(cls, settings: Settings) -> Self:
        code = PluginCode.checked(settings.scheme)
        is_linear = isinstance(code, SectionCode)
        return cls(
            code=code,
            sections=int(code.sections),
            symbol_bits=int(code.symbol_bits),
            payload_bits=int(code.payload_bits),
            parity_bits=code.parity_bits if is_linear else None,
            layout=families.layout_of_blocks(code) if is_linear else None,
        )

    def draw(self, resolved: Settings, rng: np.random.Generator) -> Any:
        return self.code


@dataclass(frozen=True, kw_only=True)
class CodeFromPlugin(CodePart):
    """The sizes are those asked for. The code that the function draws may have others."""

    plugin: Plugin
    window: int
    parity_bits: Profile | None
    blocks: str

    @classmethod
    def build(cls, settings: Settings) -> Self:
        sections, symbol_bits, payload_bits, profile = _asked_for(settings)
        sizes: dict[str, Any] = {"sections": sections, "symbol_bits": symbol_bits, "payload_bits": payload_bits}
        if profile is not None:
            sizes = _sizes(symbol_bits, families.info_bits_of(symbol_bits, profile))
        plugin = Plugin(settings.scheme, 2, dict(settings.arguments))
        return cls(
            plugin=plugin, layout=None, window=settings.window, parity_bits=profile, blocks=settings.blocks, **sizes
        )

    def draw(self, resolved: Settings, rng: np.random.Generator) -> Any:
        code = self.plugin(resolved, rng)
        if not is_code(code):
            needs = "sections, symbol_bits, payload_bits and encode"
            raise UbceError(f"{self.plugin.name} returned {type(code).__name__}, not a code, which has {needs}")
        return PluginCode.checked(code)
