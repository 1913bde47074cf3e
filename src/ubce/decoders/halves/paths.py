"""Lists the paths of one arc, a section at a time.

A path is one machine word, the sum of its symbols' terms. Its low bits are the checks of the arc's steps, each zero
again once it is passed, and the others are a hash of the whole syndrome. A step sorts its symbols into buckets by its
own checks, so a path's children are one bucket, and lie together. Nothing else is stored: the few paths that match are
traced back.
"""

from ubce.arrays import Ints
from ubce.compiled.jit import count_ones, inlined, kernel, leading_zeros, signed, trailing_zeros, unsigned
from ubce.decoders.halves.reach import MOST_PATHS
from ubce.decoders.halves.room import AT_ONCE, BUCKET_BITS, Room

MOST_CHECK_BITS = 40  # of a sum. Checks that find no room there are left to the hash
SPARE_BUCKET_BITS = 2  # a step tests no more checks than leave this many bits of its buckets empty


@kernel
def make_terms(room: Room, shares: Ints, first_step: int, stop_step: int) -> int:
    """Give an arc's symbols the low bits of their terms, and return how many bits those are."""
    for step in range(first_step, stop_step):
        for place in range(unsigned(room.first[room.section[step]]), unsigned(room.first[room.section[step] + 1])):
            room.terms[place] = 0
    used = 0
    for step in range(first_step, stop_step):
        since = _place_checks(room, first_step, step)
        filled, stop = room.offset[step], room.offset[step] + room.width[step]
        for word in range(room.closed.shape[1]):
            checks = room.closed[step, word]
            while checks and filled < stop:
                lowest = trailing_zeros(checks)
                run = min(trailing_zeros(~(checks >> lowest)), 64 - lowest, stop - filled)
                _copy_bits(room, shares[word], since, step + 1, lowest, run, filled)
                checks, filled = checks & ~((1 << run) - 1 << lowest), filled + run
        used = max(used, stop)
    return used


@inlined
def _place_checks(room: Room, first_step: int, step: int) -> int:
    """Give them bits of the sum that are free from the first step that enters them, and return that step."""
    size = room.first[room.section[step] + 1] - room.first[room.section[step]]
    checks, since, busy, offset = 0, step, 0, 0
    for word in range(room.closed.shape[1]):
        checks += count_ones(room.closed[step, word])
        for earlier in range(first_step, since):
            if room.enters[earlier, word] & room.closed[step, word]:
                since = min(since, earlier)
    for earlier in range(since, step):
        busy |= (1 << room.width[earlier]) - 1 << room.offset[earlier]
    width = min(checks, 64 - leading_zeros(size) + SPARE_BUCKET_BITS, BUCKET_BITS)
    while busy >> offset & (1 << width) - 1:
        offset += 1
    room.offset[step], room.width[step] = offset, max(min(width, MOST_CHECK_BITS - offset), 0)
    return since


@inlined
def _copy_bits(room: Room, shares: Ints, first_step: int, stop_step: int, lowest: int, run: int, offset: int) -> None:
    mask = (1 << run) - 1
    for step in range(first_step, stop_step):
        for place in range(unsigned(room.first[room.section[step]]), unsigned(room.first[room.section[step] + 1])):
            room.terms[place] |= (shares[place] >> lowest & mask) << offset


@kernel
def list_paths(room: Room, hashes: Ints, hash_mask: int, first_step: int, stop_step: int, root: int) -> tuple[int, int]:
    """The range of the arc's whole paths, which are written from `root` on. It is empty too if they do not fit."""
    room.sums[root] = 0
    start, stop = root, root + 1
    for step in range(first_step, stop_step):
        _fill_buckets(room, step, hashes, hash_mask)
        room.parents[step, 0], room.parents[step, 1] = start, stop
        start, stop = stop, _extend(room, step, start, stop)
        if start == stop:
            break
    room.work_left -= stop - root
    return start, stop


@inlined
def _fill_buckets(room: Room, step: int, hashes: Ints, hash_mask: int) -> None:
    """A counting sort. Bucket b then runs from bucket_start[b] up to bucket_start[b + 1]."""
    first, stop = room.first[room.section[step]], room.first[room.section[step] + 1]
    starts, offset, mask = room.bucket_start[step], room.offset[step], (1 << room.width[step]) - 1
    for bucket in range(mask + 2):
        starts[bucket] = 0
    for place in range(unsigned(first), unsigned(stop)):
        starts[unsigned(room.terms[place] >> offset & mask)] += 1
    end = first
    for bucket in range(mask + 2):
        end += starts[bucket]
        starts[bucket] = end
    for place in range(unsigned(first), unsigned(stop)):
        bucket = unsigned(room.terms[place] >> offset & mask)
        starts[bucket] -= 1
        room.sorted_terms[starts[bucket]] = room.terms[place] | hashes[place] & hash_mask
        room.sorted_places[starts[bucket]] = place


@inlined
def _extend(room: Room, step: int, start: int, stop: int) -> int:
    """Write the children of these paths after them, and return where they end.

    No processor can predict a bucket's size. So a few children are always written, and only the real ones are counted.
    """
    sums, terms, starts = room.sums, room.sorted_terms, room.bucket_start[step]
    offset, mask, end = room.offset[step], (1 << room.width[step]) - 1, unsigned(stop)
    for path in range(unsigned(start), unsigned(stop)):
        total = sums[path]
        bucket = unsigned(total >> offset & mask)
        entry, last = unsigned(starts[bucket]), unsigned(starts[bucket + unsigned(1)])
        room.first_child[path], child = end, end
        end += last - entry
        while True:
            for lane in range(unsigned(AT_ONCE)):
                sums[child + lane] = total ^ terms[entry + lane]
            child, entry = child + unsigned(AT_ONCE), entry + unsigned(AT_ONCE)
            if entry >= last:
                break
        if end > unsigned(MOST_PATHS):
            return stop
    return signed(end)


@kernel
def trace(room: Room, first_step: int, stop_step: int, path: int, places: Ints) -> None:
    """Write a whole path's symbols into `places`, by section."""
    for step in range(stop_step - 1, first_step - 1, -1):
        parent, stop = room.parents[step, 0], room.parents[step, 1]
        while stop - parent > 1:  # to the last parent whose children begin at this path or before
            middle = (parent + stop) >> 1
            parent, stop = (middle, stop) if room.first_child[middle] <= path else (parent, middle)
        bucket = room.sums[parent] >> room.offset[step] & (1 << room.width[step]) - 1
        places[room.section[step]] = room.sorted_places[
            room.bucket_start[step, bucket] + path - room.first_child[parent]
        ]
        path = parent
