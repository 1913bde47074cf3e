"""Each symbol's share of the syndrome, with any erased sections taken out.

A word is a codeword if its symbols' shares add up to zero. With a section erased, they need only add up to something
that a symbol there could cancel. So that section's J columns of the parity-check matrix are eliminated from every
share. Each takes one check away, and a local one if it can, so that the checks that are left still span few sections.

`room.syndromes[t]` holds the shares after t erasures. The listed symbols come first. The columns of the sections
follow, from the last section down, so that those that are yet to be erased are always at the front.
"""

import functools

import numpy as np

from ubce.arrays import Ints, Symbols
from ubce.codes.families import global_masks
from ubce.codes.section import SectionCode, systematic_part
from ubce.compiled.jit import entry_point, inlined, kernel, trailing_zeros, unsigned
from ubce.decoders.halves.room import Room


@functools.lru_cache(4)
def check_columns(code: SectionCode) -> Ints:
    """[section, bit of its symbol, word] the checks that the bit enters, the local ones lowest, and then their hash."""
    bits = np.arange(code.symbol_bits)
    is_parity = bits < np.array(code.parity_bits)[:, None]  # [section, bit]
    is_global = global_masks(code)[:, None] >> bits & 1
    section, bit = np.nonzero(is_parity)
    order = np.argsort(is_global[section, bit], kind="stable")
    section, bit = section[order], bit[order]

    words = max(2, 1 << (len(order) - 1).bit_length() >> 6)  # each size is compiled anew
    matrix = np.zeros((code.sections, code.symbol_bits, 64 * words), np.uint8)
    matrix[section, bit, np.arange(len(order))] = 1
    units = systematic_part(code.symbol_bits, code.info_bits)
    payload_bit, home = np.nonzero(units)
    matrix[home, np.log2(units[payload_bit, home]).astype(int), : len(order)] = code.generator[:, section] >> bit & 1

    hashes = np.bitwise_xor.reduce(matrix * np.random.PCG64(0).random_raw(64 * words), axis=2)
    packed = np.packbits(matrix, axis=2, bitorder="little").view("<u8")
    return np.dstack([packed, hashes]).view(np.int64)


@entry_point
def load_shares(room: Room, columns: Ints, symbols: Symbols) -> None:
    """`symbols` are the lists end to end, as `room.first` divides them."""
    for section in range(room.sections):
        for word in range(columns.shape[2]):
            shares = room.syndromes[0, word]
            for place in range(room.first[section], room.first[section + 1]):
                shares[place] = 0
                for bit in range(room.symbol_bits):
                    shares[place] ^= columns[section, bit, word] * (symbols[place] >> bit & 1)
            for bit in range(room.symbol_bits):
                shares[columns_of(room, section) + bit] = columns[section, bit, word]


@inlined
def columns_of(room: Room, section: int) -> int:
    return int(room.first[room.sections] + (room.sections - 1 - section) * room.symbol_bits)


@kernel
def erase(room: Room, depth: int, section: int, is_last: bool) -> None:
    """From the shares at `depth` to the next. No later erasure may be in an earlier section."""
    before, after, pivots = room.syndromes[depth], room.syndromes[depth + 1], room.pivots
    count = unsigned(room.first[room.sections] if is_last else columns_of(room, section))
    for word in range(len(before)):
        for place in range(count):
            after[word, place] = before[word, place]
        for bit in range(room.symbol_bits):
            pivots[bit, word] = before[word, columns_of(room, section) + bit]
    for bit in range(room.symbol_bits):
        for word in range(len(before) - 1):
            if pivots[bit, word]:
                _eliminate(room, after, count, bit, word)
                break
    room.work_left -= count * room.symbol_bits // 4


@inlined
def _eliminate(room: Room, shares: Ints, count: int, bit: int, lead: int) -> None:
    """Add the column `bit` to all that have its lowest check, which is in the word `lead`."""
    pivots, hits = room.pivots, room.hits
    shift = trailing_zeros(pivots[bit, lead])
    for later in range(bit + 1, room.symbol_bits):
        hit = -(pivots[unsigned(later), lead] >> shift & 1)
        for word in range(len(shares)):
            pivots[unsigned(later), word] ^= pivots[bit, word] & hit
    for place in range(count):
        hits[place] = -(shares[lead, place] >> shift & 1)
    for word in range(len(shares)):
        column = pivots[bit, word]
        if column:
            for place in range(count):
                shares[word, place] ^= column & hits[place]
