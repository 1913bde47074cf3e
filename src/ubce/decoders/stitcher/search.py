"""The search itself: a walk down the tree of erasure patterns, with a chunk of paths at each depth."""

from typing import NamedTuple

from ubce.arrays import Ints
from ubce.compiled.jit import kernel, signed, spliced, unsigned
from ubce.compiled.packed import copy, symbol_of
from ubce.decoders.stitcher.index import CHUNK, build_index, chunk_end, link
from ubce.decoders.stitcher.opening import extend_sums, write_out
from ubce.decoders.stitcher.opening_plan import plan_opening
from ubce.decoders.stitcher.steps import add_lift, look_up, plan_step, undetermined
from ubce.decoders.stitcher.workspace import CANDIDATES, Workspace

# Work is counted in steps. One step extends one path of the opening; these cost about as much as this many.
PATH_STEPS = 3
PLAN_STEPS = 100


class Rules(NamedTuple):
    turn: bool
    """A path that has used all its erasures goes on backwards from the far end. On a ring it is checked at once."""
    max_unknown_bits: int = 0
    """Paths that leave more of their word undetermined are dropped."""


@kernel
def search(space: Workspace, start: int, allowed: Ints, rules: Rules) -> None:
    """Add to the candidates every path from section `start` with at most allowed[i] erasures up to position i."""
    clean = depth = survivors = signed(0)
    while clean < len(allowed) and allowed[clean] == 0:
        clean += 1
    length = plan_opening(space, start, clean)
    space.work_left -= 3 * PLAN_STEPS * length
    space.count[0], space.cursor[0] = 1, 0
    while space.work_left >= 0:
        if depth < 0 or survivors == CHUNK:
            count, cursor = space.count[length], space.cursor[length]
            space.count[length] = survivors
            _complete(space, start, allowed, rules, length)
            space.count[length], space.cursor[length], survivors = count, cursor, signed(0)
            if depth < 0:
                break
        elif space.cursor[depth] == space.count[depth]:
            depth -= 1
        elif depth < length:
            extend_sums(space, depth)
            depth += 1
        else:
            count = min(space.count[depth] - space.cursor[depth], CHUNK - survivors)
            write_out(space, length, survivors, count)
            survivors += count
            space.work_left -= count * length


@spliced
def _complete(space: Workspace, start: int, allowed: Ints, rules: Rules, top: int) -> None:
    """Take the paths at depth `top`, which have no erasure yet, through every allowed pattern."""
    sections, depth = space.sections, top
    space.ahead[top], space.behind[top] = top, sections
    space.erasures[top] = space.erased[top] = space.cursor[top] = 0
    while depth >= top and space.work_left >= 0:
        ahead, behind, erasures = space.ahead[depth], space.behind[depth], space.erasures[depth]
        if space.cursor[depth] == space.count[depth]:  # these paths are through: try them with one more erasure
            if space.count[depth] and ahead < behind and erasures < allowed[ahead]:
                space.erased[depth] |= 1 << ((start + ahead) % sections)
                space.ahead[depth], space.erasures[depth], space.cursor[depth] = ahead + 1, erasures + 1, 0
            else:
                depth -= 1
        elif ahead == behind:
            _emit(space, depth, rules.max_unknown_bits)
        else:
            backwards = rules.turn and erasures > 0 and erasures == allowed[-1]
            if space.cursor[depth] == 0:
                _prepare(space, depth, (start + (behind - 1 if backwards else ahead)) % sections)
            _extend(space, depth)
            depth += 1
            space.ahead[depth], space.behind[depth] = (ahead, behind - 1) if backwards else (ahead + 1, behind)
            space.erasures[depth], space.erased[depth] = erasures, space.erased[depth - 1]


@spliced
def _prepare(space: Workspace, depth: int, section: int) -> None:
    plan_step(space, depth, section)
    tables, symbols = space.keys[depth], space.symbols[section]
    for entry in range(space.size[section]):
        space.scratch_keys[entry] = look_up(tables, symbols[entry])
    build_index(space, depth, space.scratch_keys[:], signed(0))
    space.work_left -= PLAN_STEPS + space.size[section]


@kernel
def _extend(space: Workspace, depth: int) -> None:
    """Extend the next chunk of paths at `depth` by one section."""
    section, start, stop = space.section[depth], space.cursor[depth], chunk_end(space, depth)
    words, children = space.words[depth], space.words[depth + 1]
    parents, entries = space.parents[depth + 1], space.entries[depth + 1]
    tables, lifts, symbols = space.keys[depth], space.lifts[depth], space.symbols[section]
    for path in range(start, stop):
        space.scratch_keys[unsigned(path)] = look_up(tables, symbol_of(space, words[unsigned(path)], section))
    count, kept = link(space, depth, space.scratch_keys[:], signed(0), stop), 0
    whole_key = space.bucket_mask[depth] + 1 == 1 << space.checks[depth]
    for child in range(count):
        word = words[parents[child]]
        difference = symbol_of(space, word, section) ^ symbols[entries[child]]
        if whole_key or look_up(tables, difference) == 0:
            add_lift(children[kept], word, lifts, difference)
            kept += 1
    space.cursor[depth], space.cursor[depth + 1], space.count[depth + 1] = stop, 0, kept
    space.work_left -= PATH_STEPS * count + stop - start


@kernel
def _emit(space: Workspace, depth: int, max_unknown_bits: int) -> None:
    count, erased = space.count[depth], space.erased[depth]
    space.cursor[depth] = count
    unknown_bits, loose = undetermined(space, depth, erased)
    if unknown_bits > max_unknown_bits:
        return
    if space.found + count > CANDIDATES:  # so many candidates count as meeting the work limit
        space.work_left = -1
        return
    for path in range(count):
        row = space.found + path
        copy(space.found_words[row], space.words[depth, path])
        space.found_erased[row], space.found_loose[row], space.found_unknown_bits[row] = erased, loose, unknown_bits
    space.found += count
    space.work_left -= PATH_STEPS * count
