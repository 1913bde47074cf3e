"""Everything that the search by halves reads and writes."""

import threading

import numpy as np

from ubce import limits
from ubce.arrays import Array, Floats, Ints
from ubce.compiled.jit import Record, field
from ubce.decoders.halves.reach import MOST_PATHS

SECTIONS, BITS = limits.SECTIONS, limits.SYMBOL_BITS
MOST_SYMBOLS = 2**14  # in all lists together
MOST_ERASURES = 16
MOST_MATCHES = 2**14
MOST_PAIRED = 2**21  # the paths of one arc that may be left for the hash table
SIEVE_BITS = 2**26
BUCKET_BITS = 12

PLACES = MOST_SYMBOLS + SECTIONS * BITS + 8  # no power of two, or all rows would compete for a few lines of the cache
AT_ONCE = 4  # children that are written for a path, however few are real


class Room(Record):
    """A syndrome has `words` machine words. One more follows them, `hashed` in all: a random linear hash of it."""

    work_left: int = field()
    sections: int = field()
    symbol_bits: int = field()
    first: Ints = field(SECTIONS + 1)  # [section] the place of its first symbol

    # See `syndromes`.
    syndromes: Ints = field(MOST_ERASURES + 1, "hashed", PLACES)
    pivots: Ints = field(BITS, "hashed")
    hits: Ints = field(PLACES)

    # See `arcs`. An arc is indexed by its start among the kept sections, and by its length.
    kept: Ints = field(SECTIONS)
    entered: Ints = field(SECTIONS, SECTIONS + 1, "words")  # the checks that a symbol of the arc enters
    tuples: Floats = field(SECTIONS, SECTIONS + 1, dtype=np.float64)
    cost: Floats = field(SECTIONS, SECTIONS + 1, dtype=np.float64)
    halvings: Floats = field(SECTIONS * BITS + 1, dtype=np.float64)  # [n] 2^-n

    # See `paths`. Each step adds one section. The steps of the second arc follow those of the first.
    section: Ints = field(SECTIONS)
    enters: Ints = field(SECTIONS, "words")  # the checks that its symbols enter
    closed: Ints = field(SECTIONS, "words")  # the checks that this step is the last to enter
    offset: Ints = field(SECTIONS)  # where its checks sit in a path's sum,
    width: Ints = field(SECTIONS)  # and how many they are
    terms: Ints = field(PLACES)  # [place] what its symbol adds to a path's sum
    sorted_terms: Ints = field(PLACES)
    sorted_places: Ints = field(PLACES)
    bucket_start: Array = field(SECTIONS, 2**BUCKET_BITS + 8, dtype=np.uint16)
    parents: Ints = field(SECTIONS, 2)  # the range of the paths that it extends
    sums: Ints = field(MOST_PATHS + PLACES)
    first_child: Array = field(MOST_PATHS + PLACES, dtype=np.uint32)

    # See `join`.
    sieve: Ints = field(SIEVE_BITS // 64)
    survivors: Array = field(2, MOST_PATHS + PLACES, dtype=np.uint32)
    heads: Array = field(2 * MOST_PAIRED, dtype=np.int32)
    chain: Array = field(MOST_PAIRED, dtype=np.int32)
    passed_over: int = field()  # patterns
    matched: int = field()
    matches: Ints = field(MOST_MATCHES, SECTIONS)  # [match, section] its symbol's place, or -1 if it is erased


_kept = threading.local()


def room_for(words: int) -> Room:
    """This thread's, which is reused."""
    if getattr(_kept, "words", None) != words:
        _kept.words, _kept.room = words, Room(words=words, hashed=words + 1)
        _kept.room.halvings[:] = 0.5 ** np.arange(len(_kept.room.halvings))
    room: Room = _kept.room
    return room
