"""Plans an `opening`: which bits of a path's sums hold each check, and what each symbol adds to them.

A check holds its bits from the first symbol that enters it until it is tested; a later check then reuses them. The
opening ends early if a step's checks find no room.

A symbol that is all checks, such as the LDPC ring's after its neighbours, follows from earlier ones. Later keys then
come out in terms of those, and would hold their bits from the very start. `_shorten` puts them in terms of the symbol.
"""

from ubce.compiled.jit import inlined, kernel, leading_zeros, unsigned
from ubce.compiled.packed import clear, symbol_of
from ubce.decoders.stitcher.index import build_index
from ubce.decoders.stitcher.sieve import plan_sieve
from ubce.decoders.stitcher.steps import add_lift, look_up, plan_step
from ubce.decoders.stitcher.workspace import Workspace


@kernel
def plan_opening(space: Workspace, start: int, clean: int) -> int:
    """Prepare up to `clean` steps from section `start`, and return how many fit."""
    length = clean
    for depth in range(clean):
        plan_step(space, depth, (start + depth) % space.sections)
        _probe(space, depth)
        if space.checks[depth] == space.symbol_bits:
            _shorten(space, depth)
        if not _place_checks(space, depth):
            length = depth
            break
    for depth in range(length):
        for bit in range(space.symbol_bits):
            table, unit = space.add_tables[bit >> 2], 1 << (bit & 3)
            for value in range(unit):
                table[unsigned(unit + value)] = table[value] ^ space.probe_adds[depth * space.symbol_bits + bit]
        adds, symbols = space.adds[depth], space.symbols[space.section[depth]]
        for entry in range(space.size[space.section[depth]]):
            adds[entry] = look_up(space.add_tables, symbols[entry])
        build_index(space, depth, adds, space.offset[depth])
    for depth in range(length):
        plan_sieve(space, depth, length)
    return length


@inlined
def _probe(space: Workspace, depth: int) -> None:
    """Find what each bit of each symbol so far adds to this step's key."""
    own = depth * space.symbol_bits
    keys, lifts, section = space.keys[depth], space.lifts[depth], space.section[depth]
    for probe in range(own + space.symbol_bits):
        word = space.probes[probe]
        if probe < own:
            difference = symbol_of(space, word, section)
        else:
            clear(word)
            difference = 1 << (probe - own)
            space.probe_adds[probe] = space.spent_keys[probe] = 0
        key = 0
        if difference:
            key = look_up(keys, difference)
            add_lift(word, word, lifts, difference)
        space.probe_keys[probe] = key


@inlined
def _shorten(space: Workspace, depth: int) -> None:
    """Add to this step's key the linear function of a spent key that clears it on the most probes from the start.

    The spent key is that of the last such step. It is zero on every path that gets here, so the same paths pass.
    This is Gaussian elimination on the spent key, which carries the new one along in the low half of a word.
    """
    has_pivot = 0
    for probe in range((depth + 1) * space.symbol_bits):
        key = space.probe_keys[probe]
        both = space.spent_keys[probe] << 32 | key
        space.spent_keys[probe] = key
        while both >> 32:
            bit = 31 - leading_zeros(both)
            if not (has_pivot >> bit) & 1:
                has_pivot |= 1 << bit
                space.spent_pivots[unsigned(bit)] = both
            both ^= space.spent_pivots[unsigned(bit)]
        space.probe_keys[probe] = both


@inlined
def _place_checks(space: Workspace, depth: int) -> bool:
    """Give this step's key bits of the sums that are free from its first probe's depth until now."""
    first_probe = 0
    while first_probe < depth * space.symbol_bits and space.probe_keys[unsigned(first_probe)] == 0:
        first_probe += 1
    since = first_probe // space.symbol_bits
    space.busy[depth] = busy = offset = 0
    for earlier in range(since, depth):
        busy |= space.busy[earlier]
    field = (1 << space.checks[depth]) - 1
    while busy & (field << offset):
        offset += 1
        if offset + space.checks[depth] > 64:
            return False
    space.offset[depth] = offset
    for earlier in range(since, depth + 1):
        space.busy[earlier] |= field << offset
    for probe in range(first_probe, (depth + 1) * space.symbol_bits):
        space.probe_adds[unsigned(probe)] |= space.probe_keys[unsigned(probe)] << offset
    return True
