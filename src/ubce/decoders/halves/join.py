"""For each pattern of erasures, finds the pairs of paths that together make a codeword.

A whole path has passed its arc's checks, so only its hash is left in its sum, and a pair must have equal sums. Nearly
all paths have no partner. Two bitmaps, which stay in the cache, sieve those out before a hash table pairs the rest.
"""

from ubce.arrays import Array, Ints, Symbols
from ubce.compiled.jit import entry_point, inlined, kernel, leading_zeros, signed, unsigned
from ubce.compiled.packed import add_correction, clear, symbol_of
from ubce.decoders.halves.arcs import plan_arcs
from ubce.decoders.halves.paths import list_paths, make_terms, trace
from ubce.decoders.halves.reach import MOST_EXPECTED_PATHS
from ubce.decoders.halves.room import MOST_MATCHES, MOST_PAIRED, SIEVE_BITS, Room
from ubce.decoders.halves.syndromes import erase
from ubce.decoders.stitcher.steps import ambiguity, plan_step
from ubce.decoders.stitcher.workspace import Workspace

PATTERN_STEPS = 1500  # what planning a pattern costs, in paths
MATCH_STEPS = 200
SPARE_SIEVE_BITS = 4  # so that about one path in 2^this passes a sieve by chance


@entry_point
def search_patterns(room: Room, patterns: Array) -> None:
    """Add the words that fit each row of erased sections to `room.matches`, while there is work and room left.

    Rows are ascending, and leave two sections or more. Neighbours that begin alike share that part of their work.
    """
    erasures = patterns.shape[1]
    for number in range(len(patterns)):
        pattern, shared = patterns[number], 0
        while number and shared < erasures - 1 and pattern[shared] == patterns[number - 1, shared]:
            shared += 1
        for depth in range(shared, erasures):
            erase(room, depth, signed(pattern[depth]), depth == erasures - 1)
        count = erased = signed(0)
        for section in range(room.sections):
            if erased < erasures and pattern[erased] == section:
                erased += 1
            else:
                room.kept[count], count = section, count + 1
        _search(room, room.syndromes[erasures], count)
        if room.work_left < 0 or room.matched == MOST_MATCHES:
            break


@kernel
def _search(room: Room, shares: Ints, count: int) -> None:
    """A pattern whose paths do not fit is passed over. Its words also fit patterns with one erasure more."""
    split, expected_paths = plan_arcs(room, shares, count)
    room.work_left -= PATTERN_STEPS
    if expected_paths > MOST_EXPECTED_PATHS:
        room.passed_over += 1
        return
    zero, hashes = signed(0), shares[len(shares) - 1]
    hash_mask = -1 << max(make_terms(room, shares, zero, split), make_terms(room, shares, split, count))
    first, first_stop = list_paths(room, hashes, hash_mask, zero, split, zero)
    if first == first_stop:
        return
    second, second_stop = list_paths(room, hashes, hash_mask, split, count, first_stop)
    if second == second_stop:
        return
    room.work_left -= first_stop - first + second_stop - second

    of_first, of_second = room.survivors[0], room.survivors[1]
    firsts = _all_of(of_first, first, first_stop)
    seconds = _sieved(room, of_first, firsts, second, second_stop, of_second)
    firsts = _sieved(room, of_second, seconds, first, first_stop, of_first) if seconds else 0
    if 0 < firsts <= MOST_PAIRED:
        _pair(room, shares, split, count, firsts, seconds)


@inlined
def _all_of(paths: Array, start: int, stop: int) -> int:
    for place in range(unsigned(stop - start)):
        paths[place] = unsigned(start) + place
    return stop - start


@kernel
def _sieved(room: Room, others: Array, other_count: int, start: int, stop: int, survivors: Array) -> int:
    """Of the paths from `start` up to `stop`, list those whose sum begins as one of the others' does."""
    sieve, sums = room.sieve, room.sums
    spread = max(other_count, (stop - start) >> SPARE_SIEVE_BITS)
    shift = unsigned(max(min(leading_zeros(spread) - SPARE_SIEVE_BITS, 58), leading_zeros(SIEVE_BITS) + 1))
    for word in range(1 << (58 - signed(shift))):
        sieve[word] = 0
    for place in range(unsigned(other_count)):
        bit = unsigned(sums[others[place]]) >> shift
        sieve[bit >> unsigned(6)] |= 1 << signed(bit & unsigned(63))
    count = unsigned(0)
    for path in range(unsigned(start), unsigned(stop)):
        bit = unsigned(sums[path]) >> shift
        survivors[count] = path
        count += unsigned(sieve[bit >> unsigned(6)] >> signed(bit & unsigned(63)) & 1)
    return signed(count)


@kernel
def _pair(room: Room, shares: Ints, split: int, count: int, firsts: int, seconds: int) -> None:
    """Record each pair of survivors that makes a codeword."""
    sums, heads, chain, shift = room.sums, room.heads, room.chain, unsigned(leading_zeros(firsts))
    for bucket in range(1 << (64 - signed(shift))):
        heads[bucket] = -1
    for place in range(firsts):
        bucket = unsigned(sums[room.survivors[0, place]]) >> shift
        chain[place], heads[bucket] = heads[bucket], place
    for second in room.survivors[1, :seconds]:
        place = heads[unsigned(sums[second]) >> shift]
        while place >= 0:
            first = room.survivors[0, place]
            if sums[first] == sums[second]:
                if room.matched == MOST_MATCHES or room.work_left < 0:
                    return
                _record(room, shares, split, count, signed(first), signed(second))
            place = chain[place]


@inlined
def _record(room: Room, shares: Ints, split: int, count: int, first: int, second: int) -> None:
    """Unless the hashes agreed by chance."""
    places, syndrome = room.matches[room.matched], 0
    for section in range(room.sections):
        places[section] = -1
    trace(room, signed(0), split, first, places)
    trace(room, split, count, second, places)
    for word in range(len(shares)):
        total = 0
        for step in range(count):
            total ^= shares[word, places[room.section[step]]]
        syndrome |= total
    room.matched += syndrome == 0
    room.work_left -= MATCH_STEPS


@entry_point
def complete_matches(space: Workspace, matches: Ints, symbols: Symbols) -> None:
    """Fill in the erased symbols, and hand the words over as the stitcher's candidates."""
    planned = -1
    for match in range(len(matches)):
        erased = depth = signed(0)
        for section in range(space.sections):
            erased |= signed(matches[match, section] < 0) << section
        word = space.found_words[match]
        clear(word)
        for section in range(space.sections):
            if matches[match, section] >= 0:
                if erased != planned:
                    plan_step(space, depth, section)
                difference = symbol_of(space, word, section) ^ symbols[matches[match, section]]
                add_correction(word, word, space.corrections[depth], difference)
                depth += 1
        planned = erased
        space.found_unknown_bits[match], space.found_undetermined[match] = ambiguity(space, depth, erased)
        space.found_llr[match] = 0
    space.found = len(matches)
