"""Plans the erasure-free `prefix`: which bits of a path's sums hold each syndrome, and each symbol's term in them.

A syndrome holds its bits from the first symbol that enters it until it is tested; a later one then reuses them. The
prefix ends early if a step's syndrome finds no room.

A symbol that is all parity, such as the LDPC ring's after its neighbours, follows from earlier ones. Later syndromes
then come out in terms of those, and would hold their bits from the very start. `_reduce_syndromes` prevents that.
"""

from ubce.compiled.jit import inlined, kernel, leading_zeros, unsigned
from ubce.compiled.packed import clear, symbol_of
from ubce.decoders.stitcher.index import build_index
from ubce.decoders.stitcher.sieve import plan_sieve
from ubce.decoders.stitcher.steps import add_correction, look_up, plan_step
from ubce.decoders.stitcher.workspace import Workspace


@kernel
def plan_prefix(space: Workspace, start: int, erasure_free: int) -> int:
    """Prepare up to `erasure_free` steps from section `start`, and return how many fit."""
    length = erasure_free
    for depth in range(erasure_free):
        plan_step(space, depth, (start + depth) % space.sections)
        _unit_responses(space, depth)
        if space.checks[depth] == space.symbol_bits:
            _reduce_syndromes(space, depth)
        if not _place_checks(space, depth):
            length = depth
            break
    for depth in range(length):
        for bit in range(space.symbol_bits):
            table, unit = space.term_tables[bit >> 2], 1 << (bit & 3)
            for value in range(unit):
                table[unsigned(unit + value)] = table[value] ^ space.unit_terms[depth * space.symbol_bits + bit]
        terms, symbols = space.terms[depth], space.symbols[space.section[depth]]
        for entry in range(space.size[space.section[depth]]):
            terms[entry] = look_up(space.term_tables, symbols[entry])
        build_index(space, depth, terms, space.offset[depth])
    for depth in range(length):
        plan_sieve(space, depth, length)
    return length


@inlined
def _unit_responses(space: Workspace, depth: int) -> None:
    """The columns of this step's parity-check matrix: the syndrome of each path that has a single bit set."""
    own = depth * space.symbol_bits
    syndromes, corrections, section = space.syndromes[depth], space.corrections[depth], space.section[depth]
    for unit_path in range(own + space.symbol_bits):
        word = space.unit_paths[unit_path]
        if unit_path < own:
            difference = symbol_of(space, word, section)
        else:
            clear(word)
            difference = 1 << (unit_path - own)
            space.unit_terms[unit_path] = space.satisfied_syndromes[unit_path] = 0
        syndrome = 0
        if difference:
            syndrome = look_up(syndromes, difference)
            add_correction(word, word, corrections, difference)
        space.unit_syndromes[unit_path] = syndrome


@inlined
def _reduce_syndromes(space: Workspace, depth: int) -> None:
    """Reduce this step's checks modulo those already satisfied, so that as few early bits as possible enter them.

    The satisfied checks are those of the last all-parity step. Their syndrome is zero on every path that gets here, so
    the same paths pass. This is Gaussian elimination on it, which carries the new one along in the low half of a word.
    """
    has_pivot = 0
    for unit_path in range((depth + 1) * space.symbol_bits):
        syndrome = space.unit_syndromes[unit_path]
        both = space.satisfied_syndromes[unit_path] << 32 | syndrome
        space.satisfied_syndromes[unit_path] = syndrome
        while both >> 32:
            bit = 31 - leading_zeros(both)
            if not (has_pivot >> bit) & 1:
                has_pivot |= 1 << bit
                space.satisfied_pivots[unsigned(bit)] = both
            both ^= space.satisfied_pivots[unsigned(bit)]
        space.unit_syndromes[unit_path] = both


@inlined
def _place_checks(space: Workspace, depth: int) -> bool:
    """Give this step's syndrome a field of the sums that is free from the first symbol that enters it until now."""
    first_unit = 0
    while first_unit < depth * space.symbol_bits and space.unit_syndromes[unsigned(first_unit)] == 0:
        first_unit += 1
    since = first_unit // space.symbol_bits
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
    for unit_path in range(first_unit, (depth + 1) * space.symbol_bits):
        space.unit_terms[unsigned(unit_path)] |= space.unit_syndromes[unsigned(unit_path)] << offset
    return True
