"""A code, a channel and a decoder of your own. None needs an edit to ubce:

ubce simulate --decoder examples/own.py:two_passes --channel A --pe 0.05 --frames 100
ubce simulate --scheme examples/own.py:skipping_loop --pe 0.05 --frames 100
ubce threshold --channel examples/own.py:bursts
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
    codewords: NDArray[np.uint32], uniforms: NDArray[np.float64], erasure: float, rng: np.random.Generator
) -> list[NDArray[np.uint32]]:
    """A B-channel whose erasures come two in a row, at about the same rate."""
    starts = uniforms < erasure / 2
    erased = starts | np.roll(starts, 1, axis=1)
    return [symbols[~lost] for symbols, lost in zip(codewords.T, erased.T, strict=True)]
