"""The first sections of a search, which have no erasure and hold most of its paths.

Every key is linear in the symbols chosen before it. So here a path is one machine word, the partial sums of its
coming checks, and extending it is a look-up and an XOR. A check holds its bits from the first symbol that enters
it until it is tested; a later check then reuses them. The opening ends early if a step's checks find no room.
"""

from ubce.arrays import Floats
from ubce.compiled.jit import inlined, kernel, unsigned
from ubce.compiled.packed import clear, symbol_of
from ubce.decoders.stitcher.index import build_index, chunk_end, link
from ubce.decoders.stitcher.steps import add_lift, look_up, plan_step
from ubce.decoders.stitcher.workspace import Workspace


@kernel
def plan_opening(space: Workspace, start: int, clean: int) -> int:
    """Prepare up to `clean` steps from section `start`, and return how many fit."""
    length = clean
    for depth in range(clean):
        plan_step(space, depth, (start + depth) % space.sections)
        if not _place_checks(space, depth, _probe(space, depth)):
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
    return length


@inlined
def _probe(space: Workspace, depth: int) -> int:
    """Find what each bit of each symbol so far adds to this step's key. Return the first probe that adds any."""
    first = own = depth * space.symbol_bits
    keys, lifts, section = space.keys[depth], space.lifts[depth], space.section[depth]
    for probe in range(own + space.symbol_bits):
        word = space.probes[probe]
        if probe < own:
            difference = symbol_of(space, word, section)
        else:
            clear(word)
            difference, space.probe_adds[probe] = 1 << (probe - own), 0
        key = 0
        if difference:
            key = look_up(keys, difference)
            add_lift(word, word, lifts, difference)
            first = min(first, probe) if key else first
        space.probe_keys[probe] = key
    return first


@inlined
def _place_checks(space: Workspace, depth: int, first_probe: int) -> bool:
    """Give this step's key bits of the sums that are free from its first probe's depth until now."""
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


@kernel
def extend_sums(space: Workspace, depth: int) -> None:
    """Extend the next chunk of paths at `depth` by one section."""
    sums, children, adds = space.sums[depth], space.sums[depth + 1], space.adds[depth]
    parents, entries = space.parents[depth + 1], space.entries[depth + 1]
    stop, field = chunk_end(space, depth), (1 << space.checks[depth]) - 1
    count = link(space, depth, sums, space.offset[depth], stop)
    if field:
        for child in range(count):
            children[child] = sums[parents[child]] ^ adds[entries[child]]
    else:  # the same, in a form that the compiler turns into vector instructions
        size = space.size[space.section[depth]]
        for path in range(stop - space.cursor[depth]):
            total = sums[space.cursor[depth] + path]
            for entry in range(size):
                children[unsigned(path * size + entry)] = total ^ adds[entry]
    space.work_left -= 1 + count
    if field > space.bucket_mask[depth]:  # the buckets tested only the low bits of a wide key
        linked, count, field = count, 0, field << space.offset[depth]
        for child in range(linked):
            total, kept = children[child], unsigned(count)
            children[kept], parents[kept], entries[kept] = total, parents[child], entries[child]
            count += (total & field) == 0
    space.cursor[depth], space.cursor[depth + 1], space.count[depth + 1] = stop, 0, count


@kernel
def write_out(space: Workspace, length: int, first: int, count: int, least_worth: Floats) -> int:
    """Turn the next `count` paths that survived the opening into the full form, from row `first` on.

    Returns how many of them are worth keeping. It goes step by step over all the paths, since one path's steps
    would each wait for the one before.
    """
    words, trail = space.words[length, first:], space.trail
    for path in range(count):
        trail[length, path] = space.cursor[length] + path
        clear(words[path])
    for depth in range(length - 1, 0, -1):
        parents, later, earlier = space.parents[depth + 1], trail[depth + 1], trail[depth]
        for path in range(count):
            earlier[path] = parents[later[path]]
    space.cursor[length] += count
    if len(least_worth):
        count = _keep_worthy_trails(space, length, count, least_worth, space.path_worth[length, first:])
    for depth in range(length):
        section = space.section[depth]
        symbols, lifts, lane, shift = (
            space.symbols[section],
            space.lifts[depth],
            space.lane[section],
            space.shift[section],
        )
        for path in range(count):
            symbol = symbols[space.entries[depth + 1, trail[depth + 1, path]]]
            if length == space.sections:  # the symbols are the whole codeword
                words[path, unsigned(lane)] |= symbol << shift
            else:
                add_lift(words[path], words[path], lifts, symbol_of(space, words[path], section) ^ symbol)
    return count


@inlined
def _keep_worthy_trails(space: Workspace, length: int, count: int, least_worth: Floats, worth: Floats) -> int:
    kept = 0
    for path in range(count):
        total, worthy = 0.0, True
        for depth in range(length):
            ancestor = space.trail[depth + 1, path]
            total += space.symbol_worth[unsigned(space.section[depth]), space.entries[depth + 1, ancestor]]
            worthy &= total >= least_worth[depth]
            space.trail[depth + 1, unsigned(kept)] = ancestor
        worth[unsigned(kept)] = total
        kept += worthy
    return kept
