"""A look-ahead for a step of the prefix that has no check, before one that nearly all its paths will fail.

Such a step pairs every path with every symbol. A bitmap of the next list's syndromes tells which pairs have a symbol to
go on with, and only those are stored. On the LDPC ring that is one pair in several hundred.
"""

from ubce.compiled.jit import inlined, kernel, signed, unsigned
from ubce.decoders.stitcher.workspace import SIEVE_BITS, Workspace

SPARSE = 32  # a pair that passes costs a mispredicted branch, about as much as this many that fail


@inlined
def _mask(space: Workspace, depth: int) -> int:
    return min(1 << space.checks[depth], SIEVE_BITS) - 1


@kernel
def plan_sieve(space: Workspace, depth: int, length: int) -> None:
    """Decide whether the step at `depth` is sieved, in a prefix of `length` steps, and if so fill its bitmap."""
    ahead = depth + 1
    space.sieved[depth] = False
    if space.checks[depth] == 0 and ahead < length:
        size, mask, bitmap = space.size[space.section[ahead]], _mask(space, ahead), space.sieve[depth]
        if size * SPARSE <= mask:
            space.sieved[depth] = True
            for word in range((mask >> 6) + 1):
                bitmap[word] = 0
            for entry in range(size):
                syndrome = (space.terms[ahead, entry] >> space.offset[ahead]) & mask
                bitmap[unsigned(syndrome >> 6)] |= 1 << (syndrome & 63)


@kernel
def sieve_pairs(space: Workspace, depth: int, stop: int) -> int:
    """Extend the paths from the cursor up to `stop` by each symbol that passes, and return how many that makes."""
    terms, bitmap, size = space.terms[depth], space.sieve[depth], space.size[space.section[depth]]
    offset, mask, count = space.offset[depth + 1], _mask(space, depth + 1), unsigned(0)
    for path in range(space.cursor[depth], stop):
        total = space.sums[depth, unsigned(path)]
        for entry in range(size):
            syndrome = ((total ^ terms[entry]) >> offset) & mask
            if (bitmap[unsigned(syndrome >> 6)] >> (syndrome & 63)) & 1:
                space.sums[depth + 1, count] = total ^ terms[entry]
                space.parents[depth + 1, count] = path
                space.entries[depth + 1, count] = entry
                count += unsigned(1)
    return signed(count)
