"""The tree decoder's rule, compiled: every candidate of a phase is put out, once for each codeword."""

from ubce.arrays import Ints, Symbols
from ubce.compiled.jit import inlined, kernel, signed
from ubce.compiled.packed import unpack
from ubce.decoders.stitcher.multiset import find
from ubce.decoders.stitcher.workspace import Workspace


@kernel
def accept_every_path(space: Workspace, root: int, codewords: Symbols, erased: Ints, count: int) -> int:
    """Add the candidates that have a root and are new to the `count` words so far. Returns how many there are then.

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
