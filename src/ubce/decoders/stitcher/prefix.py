"""The erasure-free prefix of a search: its first sections, which hold most of its paths.

Every syndrome is linear in the symbols chosen before it. So here a path is one machine word, the partial sums of its
coming syndromes, and extending it is a look-up and an XOR.
"""

from ubce.compiled.jit import kernel, unsigned
from ubce.compiled.packed import clear, symbol_of
from ubce.decoders.stitcher.index import chunk_end, link
from ubce.decoders.stitcher.sieve import sieve_pairs
from ubce.decoders.stitcher.steps import add_correction
from ubce.decoders.stitcher.workspace import Workspace


@kernel
def extend_sums(space: Workspace, depth: int) -> None:
    """Extend the next chunk of paths at `depth` by each symbol that makes their syndrome there zero."""
    sums, children, terms = space.sums[depth], space.sums[depth + 1], space.terms[depth]
    parents, entries = space.parents[depth + 1], space.entries[depth + 1]
    stop, field = chunk_end(space, depth), (1 << space.checks[depth]) - 1
    if space.sieved[depth]:
        space.work_left -= 1 + (stop - space.cursor[depth]) * space.size[space.section[depth]]
        space.count[depth + 1] = sieve_pairs(space, depth, stop)
        space.cursor[depth], space.cursor[depth + 1] = stop, 0
        return
    count = link(space, depth, sums, space.offset[depth], stop)
    if field:
        for child in range(count):
            children[child] = sums[parents[child]] ^ terms[entries[child]]
    else:  # the same, in a form that the compiler turns into vector instructions
        size = space.size[space.section[depth]]
        for path in range(stop - space.cursor[depth]):
            total = sums[space.cursor[depth] + path]
            for entry in range(size):
                children[unsigned(path * size + entry)] = total ^ terms[entry]
    space.work_left -= 1 + count
    if field > space.bucket_mask[depth]:  # the buckets tested only the low bits of a wide syndrome
        linked, count, field = count, 0, field << space.offset[depth]
        for child in range(linked):
            total, kept = children[child], unsigned(count)
            children[kept], parents[kept], entries[kept] = total, parents[child], entries[child]
            count += (total & field) == 0
    space.cursor[depth], space.cursor[depth + 1], space.count[depth + 1] = stop, 0, count


@kernel
def expand_paths(space: Workspace, length: int, first: int, count: int) -> None:
    """Trace back the next `count` paths that survived the prefix, and write them as codewords from row `first` on.

    It goes step by step over all the paths, since one path's steps would each wait for the one before.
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
    for depth in range(length):
        section = space.section[depth]
        symbols, corrections, lane, shift = (
            space.symbols[section],
            space.corrections[depth],
            space.lane[section],
            space.shift[section],
        )
        for path in range(count):
            symbol = symbols[space.entries[depth + 1, trail[depth + 1, path]]]
            if length == space.sections:  # the symbols are the whole codeword
                words[path, unsigned(lane)] |= symbol << shift
            else:
                add_correction(words[path], words[path], corrections, symbol_of(space, words[path], section) ^ symbol)
