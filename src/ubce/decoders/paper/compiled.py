"""Algorithms 1 and 2, compiled. `plain` says what they compute; this gives the same words faster.

The stitcher finds a phase's candidates for many roots at once. Each root then takes its first candidate that is
still available, which is the one that a search of the lists as they stand by then would have found.
"""

from typing import NamedTuple

from ubce.arrays import Ints, Symbols
from ubce.channels.received import Received
from ubce.compiled.jit import entry_point, inlined, kernel, signed, spliced, unsigned
from ubce.compiled.packed import symbol_of, unpack
from ubce.decoders.base import Words
from ubce.decoders.stitcher.index import find, load_multisets, select_symbols
from ubce.decoders.stitcher.routes import Routes
from ubce.decoders.stitcher.search import PATH_STEPS, SearchOptions, search
from ubce.decoders.stitcher.workspace import Workspace

ERASED = 1 << 32  # sorts after every symbol
PATHS_BETWEEN_CANCELLING = 60_000  # enough that planning a search again costs little beside them


class Policy(NamedTuple):
    routes: Routes
    options: SearchOptions
    start_at_root: bool
    checks_along: Ints
    cancel_each: bool
    cancel_after_phase: bool
    adaptive_roots: bool
    every_path: bool
    work_limit: int


@entry_point
def decode_frames(space: Workspace, policy: Policy, received: Received, words: Words) -> None:
    """Algorithm 1, on each frame."""
    for frame in range(len(received.sizes)):
        load_multisets(space, received.symbols[frame], received.sizes[frame])
        space.work_left = policy.work_limit
        codewords, erased, count = words.codewords[words.first[frame] :], words.erased[words.first[frame] :], signed(0)
        for phase in range(len(policy.routes.first) - 1):
            total = _stitch_sections(space, policy, phase, codewords, erased, count)
            if space.work_left < 0:
                words.limited[frame] = True
                break
            if policy.cancel_after_phase:
                for word in range(count, total):
                    _cancel(space, codewords[word], erased[word])
            count = total
        words.first[frame + 1] = words.first[frame] + count
        words.steps[frame] = policy.work_limit - space.work_left


@spliced
def _stitch_sections(space: Workspace, policy: Policy, phase: int, codewords: Symbols, erased: Ints, count: int) -> int:
    """Algorithm 2. Adds to the `count` words decoded so far, and returns how many there are then."""
    routes, first, total = policy.routes, signed(0), count
    root = _choose_root(space, phase) if policy.adaptive_roots else signed(0)
    size, from_root = space.distinct_count[root], phase == 0 and (policy.start_at_root or root == 0)
    all_are_roots = policy.cancel_each or policy.cancel_after_phase or policy.every_path
    _list_roots(space, root, codewords, signed(0) if all_are_roots else count)
    while first < size and space.work_left >= 0:
        for section in range(space.sections):
            select_symbols(space, section, space.copies[section], signed(0), space.distinct_count[section])
        stop = size
        if from_root and policy.cancel_each:
            stop = min(size, first + _roots_at_once(space, policy.checks_along, root))
        select_symbols(space, root, space.roots, first, stop)
        space.found = 0
        for route in range(routes.first[phase], routes.first[phase + 1]):
            search(space, root if from_root else routes.start[route], routes.allowed[route], policy.options)
        if policy.every_path:
            total = _accept_every_path(space, root, codewords, erased, total)
        else:
            total = _accept(space, root, first, stop, policy.cancel_each, codewords, erased, total)
        first = stop
    return total


@kernel
def _choose_root(space: Workspace, phase: int) -> int:
    """The shortest list in phase 0, the longest after it, and the lowest section among equals."""
    best, best_score = 0, 0
    for section in range(space.sections):
        length = 0
        for entry in range(space.distinct_count[section]):
            length += space.copies[section, entry]
        score = length if phase else -length
        if section == 0 or score > best_score:
            best, best_score = section, score
    return best


@kernel
def _list_roots(space: Workspace, root: int, codewords: Symbols, uncancelled: int) -> None:
    """Each copy of a symbol in the root section is a root, but for those that uncancelled words explain."""
    for entry in range(space.distinct_count[root]):
        space.roots[entry], space.first_candidate[entry] = space.copies[root, entry], -1
    for word in range(uncancelled):
        entry = find(space, root, signed(codewords[word, root]))
        if entry >= 0:
            space.roots[entry] -= 1


@kernel
def _roots_at_once(space: Workspace, checks_along: Ints, root: int) -> int:
    """A large search takes a few roots at a time, so that later roots skip the symbols cancelled by then."""
    paths, total = 1.0, 1.0
    for depth in range(1, space.sections):
        checks = min(max(checks_along[depth] - checks_along[depth - 1], 0), 62)
        paths *= space.size[(root + depth) % space.sections] / (1 << checks)
        total += paths
    return 1 + int(PATHS_BETWEEN_CANCELLING / total)


@kernel
def _accept(
    space: Workspace, root: int, first: int, stop: int, cancel: bool, codewords: Symbols, erased: Ints, count: int
) -> int:
    """For each root among the entries [first, stop), accept its first candidate that is available and new."""
    for candidate in range(space.found):
        if not (space.found_erased[candidate] >> root) & 1:
            entry = find(space, root, symbol_of(space, space.found_words[candidate], root))
            space.next_candidate[candidate], space.first_candidate[entry] = space.first_candidate[entry], candidate
    for entry in range(first, stop):
        for _ in range(space.roots[entry]):
            best, candidate, word = signed(-1), space.first_candidate[entry], codewords[count]
            while candidate >= 0 and space.work_left >= 0:
                space.work_left -= PATH_STEPS
                if best < 0 or _precedes(space, candidate, best, root):
                    unpack(space, space.found_words[candidate], word)
                    if _available(space, word, space.found_erased[candidate]) and _is_new(codewords, count, root):
                        best = candidate
                candidate = space.next_candidate[candidate]
            if best < 0:
                break
            unpack(space, space.found_words[best], word)
            erased[count] = space.found_erased[best]
            if cancel:
                _cancel(space, word, erased[count])
            count += 1
    return count


@inlined
def _precedes(space: Workspace, candidate: int, other: int, root: int) -> bool:
    """Whether one candidate comes before the other in lexicographic order from the root, erasures last."""
    for step in range(1, space.sections):
        section = (root + step) % space.sections
        mine, theirs = _sort_key(space, candidate, section), _sort_key(space, other, section)
        if mine != theirs:
            return mine < theirs
    return False


@inlined
def _sort_key(space: Workspace, candidate: int, section: int) -> int:
    """The candidate's symbol in the section, or ERASED."""
    if (space.found_erased[candidate] >> section) & 1:
        return ERASED
    return symbol_of(space, space.found_words[candidate], section)


@inlined
def _available(space: Workspace, word: Symbols, erased: int) -> bool:
    """Whether each unerased symbol of the word still has a copy in its list."""
    for section in range(len(word)):
        used = not (erased >> section) & 1
        if used and space.copies[section, unsigned(find(space, section, signed(word[section])))] == 0:
            return False
    return True


@inlined
def _is_new(codewords: Symbols, word: int, root: int) -> bool:
    """Whether this row differs from all the rows before it."""
    symbol = codewords[word, root]
    for earlier in range(word):
        if codewords[earlier, unsigned(root)] == symbol:
            same = True
            for section in range(codewords.shape[1]):
                same &= codewords[earlier, section] == codewords[word, section]
            if same:
                return False
    return True


@kernel
def _cancel(space: Workspace, word: Symbols, erased: int) -> None:
    """Successive interference cancellation (SIC): remove one copy of each of the word's unerased symbols."""
    for section in range(len(word)):
        if not (erased >> section) & 1:
            entry = unsigned(find(space, section, signed(word[section])))
            space.copies[section, entry] = max(0, space.copies[section, entry] - 1)


@kernel
def _accept_every_path(space: Workspace, root: int, codewords: Symbols, erased: Ints, count: int) -> int:
    """The tree decoder's rule: add each candidate with a root that is new to the `count` words. Returns their number.

    The words are chained by a hash of their symbols, since thousands of them may share a root.
    """
    for chain in range(len(space.latest_word)):
        space.latest_word[chain] = -1
    for word in range(count):
        _chain_if_new(space, codewords, word)
    for candidate in range(space.found):
        if space.work_left < 0 or count == len(codewords):
            space.work_left = -1
            break
        if not (space.found_erased[candidate] >> root) & 1:
            unpack(space, space.found_words[candidate], codewords[count])
            if _chain_if_new(space, codewords, count):
                erased[count] = _missing(space, codewords[count])
                count += 1
    return count


@inlined
def _chain_if_new(space: Workspace, codewords: Symbols, word: int) -> bool:
    """Enter this row in the hash table of words, unless an equal row is there. Returns whether it was new."""
    mixed = 0
    for symbol in codewords[word]:
        mixed = (mixed + signed(symbol)) * 0x2545F4914F6CDD1D
    chain = (mixed >> 48) & (len(space.latest_word) - 1)
    earlier = space.latest_word[chain]
    while earlier >= 0:
        space.work_left -= 1
        same = True
        for section in range(codewords.shape[1]):
            same &= codewords[earlier, section] == codewords[word, section]
        if same:
            return False
        earlier = space.word_before[earlier]
    space.word_before[word] = space.latest_word[chain]
    space.latest_word[chain] = word
    return True


@inlined
def _missing(space: Workspace, word: Symbols) -> int:
    """The sections that lack the word's symbol. Of the paths to one word, that which skips only these comes first."""
    sections = 0
    for section in range(len(word)):
        entry = find(space, section, signed(word[section]))
        if entry < 0 or space.copies[section, entry] == 0:
            sections |= 1 << section
    return sections
