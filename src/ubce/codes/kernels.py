"""Compiled encoding, and the drawing of random blocks."""

from ubce.arrays import Array, Bits, Ints, Symbols
from ubce.compiled.jit import entry_point, inlined, kernel, signed, unsigned
from ubce.compiled.packed import PackedCode, add, clear, unpack


@entry_point
def encode(code: PackedCode, payloads: Bits, tables: Ints, codewords: Symbols) -> None:
    """A codeword is a sum of one table row for each byte of its payload. The last table is scratch space."""
    for byte in range(payloads.shape[1]):
        table = tables[byte]
        clear(table[0])
        for bit in range(8):
            row = 8 * byte + 7 - bit
            term = code.rows[row] if row < len(code.rows) else table[0]
            for value in range(1 << bit):
                add(table[value + (1 << bit)], table[value], term)
    word = tables[-1, 0]
    for user in range(len(payloads)):
        clear(word)
        for byte in range(payloads.shape[1]):
            add(word, word, tables[byte, payloads[user, byte]])
        unpack(code, word, codewords[user])


@entry_point
def extract_payloads(first_bit: Ints, symbol_bits: int, codewords: Symbols, payloads: Bits) -> None:
    """Each codeword's information bits, end to end, eight to a byte. `payloads` starts as zeros."""
    for section in range(codewords.shape[1]):
        start, stop = first_bit[section], first_bit[section + 1]
        parity_bits = symbol_bits - (stop - start)
        for byte in range(start >> 3, (stop + 7) >> 3):
            shift = stop - 8 * byte
            for word in range(len(codewords)):
                payloads[word, unsigned(byte)] |= signed(codewords[word, section]) >> parity_bits << 8 >> shift


@inlined
def _random_bits(state: Array, bits: int) -> int:
    """SplitMix64. It carries on from one draw of the caller's generator, so Numba's own generator is never used."""
    state[0] += unsigned(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ (state[0] >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return signed(mixed ^ (mixed >> unsigned(31))) & ((1 << bits) - 1)


@kernel
def _rank_side_by_side(blocks: Ints, first: int, stop: int, rows: int, work: Ints) -> int:
    """The rank of blocks[first:stop], each `rows` high, put side by side."""
    for block in range(first, stop):
        for row in range(rows):
            work[block, row] = blocks[block, row]
    rank = 0
    for row in range(rows):
        lead = first
        while lead < stop and work[lead, row] == 0:
            lead += 1
        if lead == stop:
            continue
        rank += 1
        pivot = work[lead, row] & -work[lead, row]
        for below in range(row + 1, rows):
            hit = -signed((work[lead, below] & pivot) != 0)
            for block in range(lead, stop):
                work[block, below] ^= work[block, row] & hit
    return rank


@entry_point
def draw_blocks(
    generator: Symbols, info_bits: Ints, parity_bits: Ints, links: Array, full_rank: bool, state: Array, scratch: Ints
) -> None:
    """Add a Bernoulli(1/2) block for each pair of sections that `links` marks.

    With `full_rank`, each block is redrawn until it has full rank, and all of a section's until they have it side
    by side.
    """
    blocks, work, first_row = scratch[0], scratch[1], 0
    sections = len(info_bits)
    for source in range(sections):
        rows = info_bits[source]
        while True:
            count = columns = signed(0)
            for target in range(sections):
                while links[source, target]:
                    for row in range(rows):
                        blocks[count, row] = _random_bits(state, parity_bits[target])
                    most = min(rows, parity_bits[target])
                    if not full_rank or _rank_side_by_side(blocks, count, count + 1, rows, work) == most:
                        count, columns = count + 1, columns + parity_bits[target]
                        break
            if not full_rank or _rank_side_by_side(blocks, signed(0), count, rows, work) == min(rows, columns):
                break
        count = signed(0)
        for target in range(sections):
            if links[source, target]:
                for row in range(rows):
                    generator[first_row + row, target] |= blocks[count, row]
                count += 1
        first_row += rows
