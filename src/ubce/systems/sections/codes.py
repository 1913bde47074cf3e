"""Codes as parts of a system: our families, a code that was given, and one that a user's function draws."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ubce.codes import families
from ubce.codes.families import Layout, Profile
from ubce.codes.mixed import structure_for
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.plugins.functions import Plugin, is_code
from ubce.systems.base import DEFAULT_PAYLOAD_BITS, Part
from ubce.systems.sections.adapters import PluginCode


@dataclass(frozen=True, kw_only=True)
class CodePart(Part, ABC):
    scheme: Any
    sections: int = 16
    symbol_bits: int
    payload_bits: int = DEFAULT_PAYLOAD_BITS

    # How the paper decodes it.
    roots: ClassVar[str] = "adaptive"
    max_erasures: ClassVar[int] = 1

    @abstractmethod
    def layout(self) -> Layout | None:
        """Which sections feed which. None unless the code is known to be a `SectionCode`."""

    @abstractmethod
    def draw(self, settings: Any, rng: np.random.Generator) -> Any:
        """`settings` is for a user's function."""

    @property
    def stalls(self) -> bool:
        layout = self.layout()
        return bool(layout and layout.global_bits)

    def fitted(self) -> Self:
        """With the sizes that its other options imply."""
        layout = self.layout()
        return replace(self, sections=len(layout.info_bits), payload_bits=sum(layout.info_bits)) if layout else self


@dataclass(frozen=True, kw_only=True)
class LinkedLoop(CodePart):
    window: int
    global_bits: int
    parity_bits: Profile | None
    blocks: str

    def layout(self) -> Layout:
        return families.linked_loop_layout(**self._shape)

    def draw(self, settings: Any, rng: np.random.Generator) -> SectionCode:
        return families.linked_loop_code(rng=rng, **self._shape)

    @property
    def _shape(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name not in ("scheme", "users")}


class FixedRootLinkedLoop(LinkedLoop):
    roots = "first"


@dataclass(frozen=True, kw_only=True)
class MixedLoop(LinkedLoop):
    """A window or a number of global bits that is not given follows from K and the sizes."""

    users: int
    window: Any = None
    global_bits: Any = None

    usual_decoder = "joint"

    def fitted(self) -> Self:
        sections, payload_bits = self.sections, self.payload_bits
        if self.parity_bits is not None:  # as if every section had as few as the weakest
            sections = len(self.parity_bits)
            payload_bits = sections * max(families.info_bits_of(self.symbol_bits, self.parity_bits))
        by_rule = structure_for(self.users, sections, self.symbol_bits, payload_bits)._asdict()
        unset = {name: value for name, value in by_rule.items() if self.options[name] is None}
        return LinkedLoop.fitted(replace(self, **unset))


@dataclass(frozen=True, kw_only=True)
class Tree(CodePart):
    parity_bits: Profile | None

    roots = "first"
    max_erasures = 0

    def layout(self) -> Layout:
        return families.tree_layout(self.symbol_bits, self.parity_bits, self.sections, self.payload_bits)

    def draw(self, settings: Any, rng: np.random.Generator) -> SectionCode:
        return families.tree_code(self.parity_bits or (), rng=rng, symbol_bits=self.symbol_bits)

    def fitted(self) -> Self:
        return replace(super().fitted(), parity_bits=tuple(self.symbol_bits - bits for bits in self.layout().info_bits))


class LdpcRing(CodePart):
    roots = "first"
    max_erasures = 0

    def layout(self) -> Layout:
        return families.ldpc_layout(self.sections, self.symbol_bits)

    def draw(self, settings: Any, rng: np.random.Generator) -> SectionCode:
        return families.ldpc_ring(self.sections, symbol_bits=self.symbol_bits)


@dataclass(frozen=True, kw_only=True)
class GivenCode(CodePart):
    """`scheme` is itself a code, for every frame."""

    parity_bits: Profile | None

    def layout(self) -> Layout | None:
        return families.layout_of(self.scheme) if isinstance(self.scheme, SectionCode) else None

    def draw(self, settings: Any, rng: np.random.Generator) -> Any:
        return self.scheme

    def fitted(self) -> Self:
        code = PluginCode.checked(self.scheme)
        return replace(
            self,
            sections=int(code.sections),
            symbol_bits=int(code.symbol_bits),
            payload_bits=int(code.payload_bits),
            parity_bits=code.parity_bits if isinstance(code, SectionCode) else None,
        )


@dataclass(frozen=True, kw_only=True)
class UsersCode(CodePart):
    """`scheme` is a function that draws a code. That code may have other sizes than those asked for here."""

    arguments: tuple[tuple[str, Any], ...]
    window: int
    parity_bits: Profile | None
    blocks: str

    @cached_property
    def plugin(self) -> Plugin:
        return Plugin(self.scheme, 2, dict(self.arguments))

    def layout(self) -> None:
        return None

    def draw(self, settings: Any, rng: np.random.Generator) -> Any:
        code = self.plugin(settings, rng)
        if not is_code(code):
            needs = "sections, symbol_bits, payload_bits and encode"
            raise UbceError(f"{self.plugin.name} returned {type(code).__name__}, not a code, which has {needs}")
        return PluginCode.checked(code)

    def fitted(self) -> Self:
        if self.parity_bits is None:
            return self
        info_bits = families.info_bits_of(self.symbol_bits, self.parity_bits)
        return replace(self, sections=len(info_bits), payload_bits=sum(info_bits))
