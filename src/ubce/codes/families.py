"""The paper's three codes. Each is a profile of bits, and a choice of which sections feed which.

Sources: docs/references.md#zheng-2023 (the linked loop), #amalladinne-2020 (tree) and #amalladinne-2021 (LDPC).
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ubce import limits
from ubce.arrays import Flags, Symbols, as_generator
from ubce.codes import gf2
from ubce.codes.section import SectionCode, check_geometry, systematic_part
from ubce.errors import UbceError, check_choice, check_whole
from ubce.parity_text import as_profile

BLOCKS = ("full-rank", "plain", "field")
PAPER_TREE_PARITY = (0, 6, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 10, 16)

Profile = tuple[int, ...]


class Layout(NamedTuple):
    """A code without its random part."""

    symbol_bits: int
    info_bits: tuple[int, ...]
    sources: tuple[int, ...]
    """For each section, a bit mask of the sections that its local parity bits depend on."""
    global_bits: tuple[int, ...] = ()
    """For each section, how many of its parity bits check the whole word instead. Empty if the code has none."""

    @property
    def local_bits(self) -> tuple[int, ...]:
        pairs = zip(self.info_bits, self.global_bits or [0] * len(self.info_bits), strict=True)
        return tuple(self.symbol_bits - info_bits - global_bits for info_bits, global_bits in pairs)


def linked_loop_code(
    sections: int = 16,
    window: int = 2,
    *,
    rng: np.random.Generator | int,
    symbol_bits: int = 16,
    payload_bits: int = 128,
    parity_bits: Sequence[int] | str | None = None,
    blocks: str = "full-rank",
    global_bits: int = 0,
) -> SectionCode:
    """The linked loop code: each of L `sections` checks the M (`window`) sections before it, around a ring.

    `parity_bits` gives the profile, and with it L and the payload size. `blocks` is "full-rank", "plain"
    (Bernoulli(1/2) with no condition, as the paper's text has it), or "field" (each multiplies by a random element
    of GF(2^(J/2)), which leaves far fewer erasure patterns unsolvable).

    `global_bits` (G) is ubce's own: so many of each section's parity bits check all other sections instead, through
    plain blocks. docs/mixed.md says what that gains.

    >>> linked_loop_code(sections=15, rng=1).info_bits
    (9, 8, 9, 8, 9, 8, 9, 8, 9, 8, 9, 8, 9, 8, 9)
    """
    profile = None if parity_bits is None else as_profile("parity_bits", parity_bits)
    layout = linked_loop_layout(sections, window, symbol_bits, payload_bits, blocks, profile, global_bits)
    rng = as_generator(rng)
    local = _field_blocks(layout, rng) if blocks == "field" else _local_blocks(layout, rng, blocks == "full-rank")
    return _code_of(layout, local | _global_blocks(layout, rng) if global_bits else local)


def tree_code(
    parity_bits: Sequence[int] | str = PAPER_TREE_PARITY, *, rng: np.random.Generator | int, symbol_bits: int = 16
) -> SectionCode:
    """The tree code of coded compressed sensing: each section checks all earlier ones, through plain blocks.

    >>> tree_code("0,6,8,8,9x6,14", symbol_bits=15, rng=1)
    <SectionCode: 75 bits in 11 sections of 15>
    """
    layout = tree_layout(symbol_bits, as_profile("parity_bits", parity_bits))
    return _code_of(layout, _local_blocks(layout, as_generator(rng), full_rank=False))


def ldpc_ring(sections: int = 16, *, symbol_bits: int = 16) -> SectionCode:
    """A ring in which each odd section is the XOR of its two neighbours.

    >>> ldpc_ring(4, symbol_bits=2).encode([0, 1, 1, 1])
    array([1, 2, 3, 2], dtype=uint32)
    """
    return _ldpc_ring(ldpc_layout(sections, symbol_bits))


@functools.lru_cache(8)
def _ldpc_ring(layout: Layout) -> SectionCode:
    symbol_bits, info_bits, sections = layout.symbol_bits, layout.info_bits, len(layout.info_bits)
    identity = np.eye(symbol_bits, dtype=np.uint8)
    blocks = {((odd + side) % sections, odd): identity for odd in range(1, sections, 2) for side in (-1, 1)}
    return SectionCode.from_blocks(symbol_bits, info_bits, blocks)


def linked_loop_layout(
    sections: int,
    window: int,
    symbol_bits: int,
    payload_bits: int,
    blocks: str,
    parity_bits: Profile | None = None,
    global_bits: int = 0,
) -> Layout:
    check_choice("blocks", blocks, BLOCKS)
    check_whole("M (the window)", window, 1, limits.SECTIONS)
    if parity_bits is None:
        check_payload_fits(payload_bits, sections, symbol_bits)
        info_bits = _spread(payload_bits, sections)
    else:
        info_bits = info_bits_of(symbol_bits, parity_bits)
    sections = len(info_bits)
    if window >= sections:
        raise UbceError(f"M (the window) is {window}, but must be less than L = {sections}")
    if blocks == "field" and any(2 * bits != symbol_bits for bits in info_bits):
        raise UbceError("blocks is 'field', which needs half of every symbol's bits to be information bits")
    name = "the number of global bits, which must leave each section a local one,"
    check_whole(name, global_bits, 0, max(symbol_bits - max(info_bits) - 1, 0))
    of_each = (int(global_bits),) * sections if global_bits else ()
    return Layout(symbol_bits, info_bits, _ring_sources(sections, int(window)), of_each)


def tree_layout(
    symbol_bits: int, parity_bits: Profile | None = None, sections: int = 16, payload_bits: int = 128
) -> Layout:
    if parity_bits is None:
        parity_bits = default_tree_parity(sections, symbol_bits, payload_bits)
    info_bits = info_bits_of(symbol_bits, parity_bits)
    return Layout(symbol_bits, info_bits, tuple((1 << target) - 1 for target in range(len(info_bits))))


def ldpc_layout(sections: int, symbol_bits: int) -> Layout:
    check_whole("L (sections)", sections, 4, limits.SECTIONS)
    if sections % 2:
        raise UbceError(f"L (sections) is {sections}, but the LDPC ring needs an even number")
    info_bits = info_bits_of(symbol_bits, (0, symbol_bits) * (sections // 2))
    sources = ((1 << at - 1 | 1 << (at + 1) % sections) if at % 2 else 0 for at in range(sections))
    return Layout(symbol_bits, info_bits, tuple(sources))


def layout_of(code: SectionCode) -> Layout:
    plain = _layout_if_all_local(code.symbol_bits, code.info_bits, tuple(code.packed.sources.tolist()))
    if not _has_far_source(plain) or not (masks := global_masks(code)).any():
        return plain
    homes = np.repeat(np.arange(code.sections), code.info_bits)
    feeding = (set(homes[column != 0].tolist()) - {at} for at, column in enumerate((code.generator & ~masks).T))
    sources = (sum(1 << source for source in sections) for sections in feeding)
    return Layout(code.symbol_bits, code.info_bits, tuple(sources), tuple(np.bitwise_count(masks).tolist()))


@functools.lru_cache(64)  # every batch draws a code, and asks for its layout
def _layout_if_all_local(symbol_bits: int, info_bits: Profile, dependencies: tuple[int, ...]) -> Layout:
    sources = (mask & (2**64 - 1) & ~(1 << at) for at, mask in enumerate(dependencies))
    return Layout(symbol_bits, info_bits, tuple(sources))


@functools.lru_cache(64)
def _has_far_source(layout: Layout) -> bool:
    links_of_bits = np.repeat(_links(layout.sources), layout.info_bits, axis=0)
    return bool((links_of_bits & _are_far(layout.info_bits)).any())


def global_masks(code: SectionCode) -> Symbols:
    """[section] the bits of its symbol that depend on a section more than half the ring behind it.

    They count as global only beside local ones. So a code has none if they are all of some section's parity bits, as in
    the tree code and the LDPC ring.
    """
    masks = np.bitwise_or.reduce(code.generator, axis=0, where=_are_far(code.info_bits))
    is_wholly_global = (masks != 0) & (np.bitwise_count(masks) == code.parity_bits)
    return masks * (not is_wholly_global.any())


@functools.lru_cache(64)
def _are_far(info_bits: tuple[int, ...]) -> Flags:
    """[payload bit, section]."""
    sections = np.arange(len(info_bits))
    return 2 * ((sections - np.repeat(sections, info_bits)[:, None]) % len(sections)) > len(sections)


def default_tree_parity(sections: int, symbol_bits: int, payload_bits: int) -> tuple[int, ...]:
    """The paper's profile at its sizes. At others: no parity in the root, all parity at the end, even between."""
    check_payload_fits(payload_bits, sections, symbol_bits)
    if (sections, symbol_bits, payload_bits) == (16, 16, 128):
        return PAPER_TREE_PARITY
    between = (sections - 1) * symbol_bits - payload_bits
    if sections < 3 or not 0 <= between <= (sections - 2) * symbol_bits:
        raise UbceError(f"no default tree profile has {payload_bits} payload bits at L = {sections}: give parity bits")
    return (0, *sorted(_spread(between, sections - 2)), symbol_bits)


def info_bits_of(symbol_bits: int, parity_bits: tuple[int, ...]) -> tuple[int, ...]:
    check_whole("J (bits a symbol)", symbol_bits, 1, limits.SYMBOL_BITS)
    for section, bits in enumerate(parity_bits):
        check_whole(f"the number of parity bits in section {section}", bits, 0, symbol_bits)
    info_bits = tuple(int(symbol_bits - bits) for bits in parity_bits)
    check_geometry(symbol_bits, info_bits)
    return info_bits


def check_payload_fits(payload_bits: int, sections: int, symbol_bits: int) -> None:
    check_whole("L (sections)", sections, 1, limits.SECTIONS)
    check_whole("J (bits a symbol)", symbol_bits, 1, limits.SYMBOL_BITS)
    name = f"the number of payload bits (in L = {sections} sections of J = {symbol_bits})"
    check_whole(name, payload_bits, 1, sections * symbol_bits)


@functools.lru_cache(64)  # every batch draws a code
def _ring_sources(sections: int, window: int) -> tuple[int, ...]:
    return tuple(sum(1 << (target - back) % sections for back in range(1, window + 1)) for target in range(sections))


@functools.lru_cache(64)
def _spread(bits: int, sections: int) -> tuple[int, ...]:
    """Section l gets round((l + 1) B / L) - round(l B / L), with halves rounded up."""
    edges = [int((2 * section * bits + sections) // (2 * sections)) for section in range(sections + 1)]
    return tuple(edges[section + 1] - edges[section] for section in range(sections))


@functools.lru_cache(64)
def _links(sources: tuple[int, ...]) -> Flags:
    return np.array([[mask >> source & 1 for mask in sources] for source in range(len(sources))], bool)


def _code_of(layout: Layout, blocks: Symbols) -> SectionCode:
    """`blocks` has, by [payload bit, section], the parity bits that the payload bit enters."""
    return SectionCode(
        layout.symbol_bits, layout.info_bits, systematic_part(layout.symbol_bits, layout.info_bits) | blocks
    )


def _local_blocks(layout: Layout, rng: np.random.Generator, full_rank: bool) -> Symbols:
    return _random_blocks(layout, layout.local_bits, _links(layout.sources), rng, full_rank)


def _global_blocks(layout: Layout, rng: np.random.Generator) -> Symbols:
    """The global bits stand above the local ones."""
    links = ~np.eye(len(layout.info_bits), dtype=bool)
    return _random_blocks(layout, layout.global_bits, links, rng, False) << np.array(layout.local_bits, np.uint32)


def _random_blocks(layout: Layout, widths: Profile, links: Flags, rng: np.random.Generator, full_rank: bool) -> Symbols:
    from ubce.codes.kernels import draw_blocks

    info_bits = np.array(layout.info_bits)
    blocks = np.zeros((sum(layout.info_bits), len(info_bits)), np.uint32)
    scratch = np.empty((2, len(info_bits), layout.symbol_bits), np.int64)
    draw_blocks(blocks, info_bits, np.array(widths), links, full_rank, rng.bit_generator.random_raw(1), scratch)
    return blocks


def _field_blocks(layout: Layout, rng: np.random.Generator) -> Symbols:
    """Beside global bits, only a product's lowest bits are kept."""
    bits, pairs = layout.info_bits[0], np.argwhere(_links(layout.sources)).tolist()
    modulus, blocks = (
        gf2.irreducible_polynomial(bits),
        np.zeros((sum(layout.info_bits), len(layout.info_bits)), np.uint32),
    )
    for (source, target), draw in zip(pairs, rng.bit_generator.random_raw(len(pairs)).tolist(), strict=True):
        element = 1 + draw % (2**bits - 1)
        for row in range(bits):
            blocks[source * bits + row, target] = gf2.remainder(element << bits - 1 - row, modulus)
    return blocks & np.uint32((1 << layout.local_bits[0]) - 1)
