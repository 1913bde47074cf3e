"""One frame's lists as multisets: the distinct symbols, their multiplicities, and a hash table to find them by."""

from ubce.arrays import Ints, Symbols
from ubce.compiled.jit import inlined, kernel, leading_zeros, signed, unsigned
from ubce.decoders.stitcher.workspace import Workspace


@kernel
def load_multisets(space: Workspace, symbols: Symbols, sizes: Ints) -> None:
    """Count the copies of each symbol in sorted lists, and fill the hash tables."""
    space.slot_shift = leading_zeros(symbols.shape[1]) - 3  # eight slots or more for each symbol
    for section in range(len(sizes)):
        slots, entry, previous = space.slots[section], -1, -1
        for slot in range(1 << (64 - space.slot_shift)):
            slots[slot] = -1
        for place in range(sizes[section]):
            symbol = symbols[section, place]
            if symbol != previous:
                entry, previous = entry + 1, symbol
                space.distinct_symbols[section, unsigned(entry)], space.copies[section, unsigned(entry)] = symbol, 0
                slots[_slot(space, section, signed(symbol))] = entry
            space.copies[section, unsigned(entry)] += 1
        space.distinct_count[section] = entry + 1


@inlined
def _slot(space: Workspace, section: int, symbol: int) -> int:
    """Linear probing: where the symbol is, or else the empty slot where it would go."""
    slots, symbols, shift = space.slots[unsigned(section)], space.distinct_symbols[unsigned(section)], space.slot_shift
    slot = unsigned(symbol * 0x2545F4914F6CDD1D) >> unsigned(shift)
    while slots[slot] >= 0 and symbols[unsigned(slots[slot])] != symbol:
        slot = (slot + unsigned(1)) & (unsigned(-1) >> unsigned(shift))
    return slot


@inlined
def find(space: Workspace, section: int, symbol: int) -> int:
    """The symbol's entry in its list, or -1."""
    return int(space.slots[unsigned(section), _slot(space, section, symbol)])


@kernel
def select_symbols(space: Workspace, section: int, copies: Ints, start: int, stop: int) -> None:
    """Give the next search, as the list of `section`, the entries in [start, stop) that have copies left."""
    size, selected, symbols = 0, space.symbols[section], space.distinct_symbols[section]
    for entry in range(start, stop):
        selected[unsigned(size)] = symbols[unsigned(entry)]
        size += copies[unsigned(entry)] > 0
    space.size[section] = size
