"""Cuts the sections that are not erased into two arcs of the ring, and orders each one's steps.

An arc's paths pass the checks that no symbol outside it enters. So an arc with c such checks has about 2^-c of its
tuples for paths. It grows from a shorter arc at either end, and its cost is the paths at all its steps.
"""

from ubce.arrays import Ints
from ubce.compiled.jit import count_ones, inlined, kernel, signed, unsigned
from ubce.decoders.halves.room import Room


@kernel
def plan_arcs(room: Room, shares: Ints, count: int) -> tuple[int, float]:
    """For the `count` sections in `room.kept`. Returns the first arc's length, and the paths to expect in both."""
    _measure_arcs(room, shares, count)
    best_start, best_length, best_cost = 0, 1, room.cost[0, 1] + room.cost[1, count - 1]
    for start in range(count):
        for length in range(1, count // 2 + 1):
            cost = room.cost[start, length] + room.cost[_around(start + length, count), count - length]
            if cost < best_cost:
                best_start, best_length, best_cost = start, length, cost
    _order_steps(room, count, signed(best_start), signed(best_length), signed(0))
    _order_steps(
        room, count, signed(_around(best_start + best_length, count)), count - best_length, signed(best_length)
    )
    return best_length, best_cost


@inlined
def _around(place: int, count: int) -> int:
    return unsigned(place - count * (place >= count))


@inlined
def _closed(room: Room, count: int, start: int, length: int, word: int) -> int:
    """One word of the checks that only this arc's symbols enter."""
    return room.entered[start, length, word] & ~room.entered[_around(start + length, count), count - length, word]


@inlined
def _measure_arcs(room: Room, shares: Ints, count: int) -> None:
    entered, tuples, cost = room.entered, room.tuples, room.cost
    for start in range(count):
        first, stop = room.first[room.kept[start]], room.first[room.kept[start] + 1]
        tuples[start, 1], cost[start, 0] = stop - first, 0
        for word in range(entered.shape[2]):
            checks = 0
            for place in range(unsigned(first), unsigned(stop)):
                checks |= shares[word, place]
            entered[start, 0, word], entered[start, 1, word] = 0, checks
    for length in range(2, count):
        for start in range(count):
            rest = _around(start + 1, count)
            tuples[start, length] = tuples[start, 1] * tuples[rest, length - 1]
            for word in range(entered.shape[2]):
                entered[start, length, word] = entered[start, 1, word] | entered[rest, length - 1, word]
    for length in range(1, count):
        for start in range(count):
            checks = 0
            for word in range(entered.shape[2]):
                checks += count_ones(_closed(room, count, start, length, word))
            shorter = min(cost[start, length - 1], cost[_around(start + 1, count), length - 1])
            cost[start, length] = shorter + tuples[start, length] * room.halvings[unsigned(checks)]


@kernel
def _order_steps(room: Room, count: int, start: int, length: int, first_step: int) -> None:
    """From the whole arc back to its first section, by the cheaper end each time."""
    while length:
        rest, step = signed(_around(start + 1, count)), first_step + length - 1
        at_front = room.cost[rest, length - 1] < room.cost[start, length - 1]
        added = start if at_front else signed(_around(start + length - 1, count))
        shorter = rest if at_front else start
        room.section[step] = room.kept[added]
        for word in range(room.closed.shape[1]):
            room.enters[step, word] = room.entered[added, 1, word]
            earlier = _closed(room, count, shorter, length - 1, word) if length > 1 else 0
            room.closed[step, word] = _closed(room, count, start, length, word) & ~earlier
        start, length = shorter, length - 1
