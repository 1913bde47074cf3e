"""One step of a path: the checks that a section's symbol must pass, and how the path's codeword then changes.

Let V be the codewords that are zero on the sections chosen so far. A path's codeword may change by any member of
V. So a symbol fits if its difference d from the codeword's own symbol is what some member of V has there. Two
linear maps say this: key(d) is zero just when d fits, and lift(d) is then such a member. Both depend only on which
sections were chosen, not on the path, and are kept as a table for each four bits of d.
"""

from ubce.arrays import Ints
from ubce.compiled.jit import inlined, kernel, leading_zeros, trailing_zeros, unsigned
from ubce.compiled.packed import add, clear, copy, symbol_of
from ubce.decoders.stitcher.workspace import Workspace


@inlined
def look_up(tables: Ints, value: int) -> int:
    total = 0
    for nibble in range(len(tables)):
        total ^= tables[nibble, (value >> (4 * nibble)) & 15]
    return total


@inlined
def add_lift(out: Ints, word: Ints, lifts: Ints, difference: int) -> None:
    """out = word + lift(difference)."""
    add(out, word, lifts[0, difference & 15])
    for nibble in range(1, len(lifts)):
        add(out, out, lifts[nibble, (difference >> (4 * nibble)) & 15])


@kernel
def plan_step(space: Workspace, depth: int, section: int) -> None:
    """Fill the tables at `depth` for adding `section`, and leave the smaller V at the next depth."""
    space.section[depth] = section
    has_pivot = _eliminate(space, depth, section)
    keys, lifts, checks = space.keys[depth], space.lifts[depth], 0
    for nibble in range((space.symbol_bits + 3) >> 2):
        for place in range(4):
            bit, unit, key = 4 * nibble + place, 1 << place, 0
            if (has_pivot >> bit) & 1:
                # The pivot's symbol is this bit plus lower ones, and the tables already cover those.
                lower = symbol_of(space, space.pivots[bit], section) ^ (1 << bit)
                key = look_up(keys, lower)
                add_lift(lifts[nibble, unit], space.pivots[bit], lifts, lower)
            else:
                key = 1 << checks
                checks += bit < space.symbol_bits
                clear(lifts[nibble, unit])
            keys[nibble, unit] = key
            for value in range(1, unit):
                keys[nibble, unit + value] = key ^ keys[nibble, value]
                add(lifts[nibble, unit + value], lifts[nibble, unit], lifts[nibble, value])
    space.checks[depth] = checks


@inlined
def _eliminate(space: Workspace, depth: int, section: int) -> int:
    """Split V's basis into pivots, by the leading bit of their symbol in `section`, and rows that are zero there.

    A generator row joins the basis only when a section that it feeds comes up, so a sparse code keeps it short.
    """
    rows, count = space.free[depth + 1], space.free_count[depth]
    for row in range(count):
        copy(rows[row], space.free[depth, row])
    joining = space.sources[section] & ~space.touched[depth]
    space.touched[depth + 1] = space.touched[depth] | joining
    while joining:
        source = trailing_zeros(joining)
        joining &= joining - 1
        for row in range(space.first_row[source], space.first_row[source + 1]):
            copy(rows[unsigned(count)], space.rows[unsigned(row)])
            count += 1

    has_pivot = kept = 0
    for row in range(count):
        word = rows[row]
        symbol = symbol_of(space, word, section)
        while symbol:
            bit = 63 - leading_zeros(symbol)
            pivot = space.pivots[unsigned(bit)]
            if not (has_pivot >> bit) & 1:
                has_pivot |= 1 << bit
                copy(pivot, word)
                break
            symbol ^= symbol_of(space, pivot, section)
            add(word, word, pivot)
        if not symbol:
            copy(rows[kept], word)
            kept += 1
    space.free_count[depth + 1] = kept
    return has_pivot


@kernel
def lost_bits(space: Workspace, depth: int, erased: int, undecided: int) -> int:
    """Payload bits that none of the `undecided` sections can determine any more. It may count too few."""
    lost, untouched = 0, erased & ~space.touched[depth]
    for row in range(space.free_count[depth]):
        left = undecided
        while left and symbol_of(space, space.free[depth, row], trailing_zeros(left)) == 0:
            left &= left - 1
        lost += left == 0
    while undecided:
        untouched &= ~space.sources[trailing_zeros(undecided)]
        undecided &= undecided - 1
    while untouched:
        section = trailing_zeros(untouched)
        untouched &= untouched - 1
        lost += space.first_row[section + 1] - space.first_row[section]
    return lost


@inlined
def undetermined(space: Workspace, depth: int, erased: int) -> tuple[int, int]:
    """The dimension of V at `depth`, and a bit mask of the sections on which V is not zero."""
    dimension, loose, untouched = space.free_count[depth], 0, ~space.touched[depth]
    while erased:
        section = trailing_zeros(erased)
        erased &= erased - 1
        if (untouched >> section) & 1:
            dimension += space.first_row[section + 1] - space.first_row[section]
        varies = space.sources[section] & untouched
        for row in range(space.free_count[depth]):
            varies |= symbol_of(space, space.free[depth, row], section)
        loose |= int(varies != 0) << section
    return dimension, loose
