"""A code, a channel and a decoder of your own. None needs an edit to ubce:

ubce simulate --decoder examples/own.py:two_passes --channel A --pe 0.05 --frames 100
ubce simulate --scheme examples/own.py:skipping_loop --pe 0.05 --frames 100
ubce simulate --scheme examples/own.py:ModularTreeCode --decoder examples/own.py:modular_tree_decoder --pe 0.01
ubce threshold --channel examples/own.py:bursts --set length=1,2,4
ubce reproduce examples/own.yaml
"""

import numpy as np
from numpy.typing import NDArray

import ubce


def two_passes(code: ubce.SectionCode, lists: list[NDArray[np.uint32]]) -> NDArray[np.uint8]:
    """Run the paper's decoder, cancel what it found, and run it again on the rest with two erasures."""
    first = ubce.EllcDecoder(code).decode(lists)
    rest = [np.setdiff1d(symbols, first.codewords[:, section]) for section, symbols in enumerate(lists)]
    second = ubce.EllcDecoder(code, max_erasures=2).decode(rest)
    return np.concatenate([first.payloads, second.payloads])


def skipping_loop(settings: ubce.Scheme, rng: np.random.Generator) -> ubce.SectionCode:
    """A ring of rate 1/2 in which each section feeds the next and the third after it."""
    sections, half = settings.sections, settings.symbol_bits // 2
    blocks = {
        (source, (source + step) % sections): rng.integers(0, 2, (half, settings.symbol_bits - half))
        for source in range(sections)
        for step in (1, 3)
    }
    return ubce.SectionCode.from_blocks(settings.symbol_bits, [half] * sections, blocks)


def bursts(
    codewords: NDArray[np.uint32],
    uniforms: NDArray[np.float64],
    erasure: float,
    rng: np.random.Generator,
    length: int = 2,
) -> list[NDArray[np.uint32]]:
    """A B-channel whose erasures come `length` in a row, at about the same rate."""
    starts = uniforms < erasure / length
    erased = np.any([np.roll(starts, step, axis=1) for step in range(length)], axis=0)
    return [symbols[~lost] for symbols, lost in zip(codewords.T, erased.T, strict=True)]


class ModularTreeCode:
    """A tree code whose parity is a sum modulo 2^p, which is not linear over GF(2). It needs a decoder of its own."""

    def __init__(self, settings: ubce.Scheme, rng: np.random.Generator) -> None:
        self.sections = settings.sections
        self.symbol_bits = settings.symbol_bits
        self.parity_bits = [0, *[self.symbol_bits // 2] * (self.sections - 2), self.symbol_bits]
        self.edges = np.cumsum([0, *(self.symbol_bits - bits for bits in self.parity_bits)])
        self.payload_bits = int(self.edges[-1])
        self.weights = rng.integers(0, 2**self.symbol_bits, (self.sections, self.payload_bits))

    def parity(self, section: int, bits: NDArray[np.integer]) -> NDArray[np.int64]:
        earlier = self.edges[section]
        return bits[:, :earlier] @ self.weights[section, :earlier] % 2 ** self.parity_bits[section]

    def encode(self, payloads: NDArray[np.uint8]) -> NDArray[np.int64]:
        symbols = []
        for section, parity_bits in enumerate(self.parity_bits):
            own = payloads[:, self.edges[section] : self.edges[section + 1]]
            symbols.append((own @ 2 ** np.arange(own.shape[1])[::-1]) << parity_bits | self.parity(section, payloads))
        return np.array(symbols).T


def modular_tree_decoder(code: ModularTreeCode, lists: list[NDArray[np.uint32]]) -> NDArray[np.int64]:
    """Extend every path by every symbol whose parity fits."""
    paths = np.zeros((1, 0), np.int64)
    for section, symbols in enumerate(map(np.unique, lists)):
        parity_bits = code.parity_bits[section]
        kept, chosen = np.nonzero(code.parity(section, paths)[:, None] == symbols % 2**parity_bits)
        information = symbols[chosen, None] >> np.arange(parity_bits, code.symbol_bits)[::-1] & 1
        paths = np.hstack([paths[kept], information])
    return paths
