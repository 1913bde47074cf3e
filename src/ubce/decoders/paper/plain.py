"""Algorithms 1 and 2 of docs/references.md#zheng-2024 in plain Python. The comments give their line numbers.

It shares no search code with the compiled decoder, and gives the same words on every frame within the work limit.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ubce.channels.received import Received
from ubce.codes import gf2
from ubce.codes.section import SectionCode
from ubce.decoders.base import Words
from ubce.decoders.paper import MOST_WORDS, EllcDecoder

Path = dict[int, int | None]  # section -> symbol, or None for the paper's n/a
Codeword = tuple[int, ...]

STEPS_A_CHECK = 10  # a check here takes far longer than a compiled step, so the same limit stops it sooner


class ReferenceDecoder(EllcDecoder):
    """`EllcDecoder` with the same options, written for reading and not for speed."""

    def decode_received(self, received: Received) -> Words:
        frames = []
        for frame in range(len(received.sizes)):
            run = _FrameDecoder(self, [symbols.tolist() for symbols in received.lists(frame)])
            decoded = run.decode()
            if self.per_root == "all":
                decoded = dict(sorted(decoded.items()))
            codewords = np.array(list(decoded), np.uint32).reshape(-1, self.code.sections)
            masks = [sum(1 << at for at, symbol in path.items() if symbol is None) for path in decoded.values()]
            erased = np.array(masks, np.uint64).view(np.int64)
            frames.append(Words.of_frame(codewords, erased, None, run.work_left < 0, self.work_limit - run.work_left))
        return Words.join(frames)


class _FrameDecoder:
    def __init__(self, options: EllcDecoder, lists: list[list[int]]) -> None:
        self.options = options
        self.lists = lists
        self.work_left = options.work_limit
        self.every_path = options.per_root == "all"  # not in the paper: the tree decoder's rule
        self.equations = _Equations(options.code)

    def decode(self) -> dict[Codeword, Path]:
        """Algorithm 1."""
        sections = len(self.lists)
        decoded: dict[Codeword, Path] = {}  # line 1
        for phase in range(self.options.max_erasures + 1):  # line 6; phase 0 is lines 2 to 5
            sizes = [len(symbols) for symbols in self.lists]
            root = sizes.index(max(sizes) if phase else min(sizes))  # lines 2 and 8
            if self.options.roots == "first":
                root = 0
            order = [(root + step) % sections for step in range(sections)]  # lines 3 and 9
            found = self.stitch_sections(order, phase, decoded)  # lines 4 and 10
            if self.work_left < 0:
                break
            decoded |= found  # lines 5 and 11
            if self.options.sic == "phase" or (self.options.sic == "each" and self.every_path):
                for path in found.values():  # line 7
                    self.cancel(path)
        return decoded  # line 12

    def stitch_sections(self, order: list[int], erasures: int, decoded: dict[Codeword, Path]) -> dict[Codeword, Path]:
        """Algorithm 2. Its lists of paths are generators here, so that they take no memory."""
        found: dict[Codeword, Path] = {}  # line 1
        roots = list(self.lists[order[0]])
        if self.every_path:
            roots = sorted(set(roots))
        elif self.options.sic == "none":  # a root that a decoded word explains is not tried again
            for known in decoded:
                _remove_one(roots, known[order[0]])
        for symbol in roots:  # line 2
            paths: Iterable[Path] = [{order[0]: symbol}]  # line 3
            for section in order[1:]:  # line 4
                paths = self.extend(paths, section, erasures)
            for path in paths:  # line 12
                codeword = self.equations.uniquely_decode(path)  # lines 13 and 14
                if codeword is not None and codeword not in decoded and codeword not in found:
                    found[codeword] = path  # line 15
                    if not self.every_path:
                        if self.options.sic == "each":
                            self.cancel(path)
                        break
                    if len(decoded) + len(found) > MOST_WORDS:
                        self.work_left = -1
        return found  # line 16

    def extend(self, paths: Iterable[Path], section: int, erasures: int) -> Iterator[Path]:
        """Lines 5 to 11 of Algorithm 2, in lexicographic order with n/a after every symbol."""
        symbols = sorted(set(self.lists[section]))
        for path in paths:  # line 5
            self.work_left -= STEPS_A_CHECK * (len(symbols) + len(self.lists))
            if self.work_left < 0:
                return
            for symbol in self.equations.parity_check(path, section, symbols):  # lines 7 and 8
                yield path | {section: symbol}  # line 9
            if list(path.values()).count(None) < erasures:  # line 10
                yield path | {section: None}  # line 11

    def cancel(self, path: Path) -> None:
        for section, symbol in path.items():
            _remove_one(self.lists[section], symbol)


class _Equations:
    """The code's parity equations, solved by Gaussian elimination on whole codewords held as integers."""

    def __init__(self, code: SectionCode) -> None:
        self.bits = code.symbol_bits
        self.sections = code.sections
        self.rows = [self.join(row) for row in code.generator.tolist()]
        self.solver = functools.lru_cache(4096)(self._solver)
        self.syndrome_term = functools.lru_cache(2**18)(self._syndrome_term)

    def join(self, symbols: Iterable[int]) -> int:
        return functools.reduce(lambda word, symbol: word << self.bits | symbol, symbols, 0)

    def split(self, word: int, count: int) -> Codeword:
        return tuple(word >> self.bits * place & (1 << self.bits) - 1 for place in reversed(range(count)))

    def _solver(self, known: tuple[int, ...]) -> dict[int, int]:
        """A basis of the code, each row written as its symbols in the `known` sections, then the whole codeword."""
        words = (self.split(row, self.sections) for row in self.rows)
        return gf2.echelon(self.join(itertools.chain((word[at] for at in known), word)) for word in words)

    def solve(self, path: Path) -> tuple[int, int]:
        """The syndrome of the path's symbols, and a codeword that agrees with them if that is zero."""
        known = {section: symbol for section, symbol in path.items() if symbol is not None}
        width = self.bits * self.sections
        row, basis, left = self.join(known.values()) << width, self.solver(tuple(known)), 0
        while (row := gf2.reduce(row, basis)) >> width:
            left |= 1 << row.bit_length() - 1
            row ^= 1 << row.bit_length() - 1
        return left >> width, row

    def parity_check(self, path: Path, section: int, symbols: list[int]) -> list[int]:
        """The symbols with which some codeword still agrees with the path.

        The syndrome is linear in the symbols, so the path's term and the new symbol's must cancel.
        """
        syndrome = self.solve(path | {section: 0})[0]
        known = tuple(at for at, symbol in path.items() if symbol is not None)
        return [symbol for symbol in symbols if self.syndrome_term(known, section, symbol) == syndrome]

    def _syndrome_term(self, known: tuple[int, ...], section: int, symbol: int) -> int:
        return self.solve({**dict.fromkeys(known, 0), section: symbol})[0]

    def uniquely_decode(self, path: Path) -> Codeword | None:
        """The one codeword that agrees with the path, or None if there is none or more than one."""
        known = tuple(at for at, symbol in path.items() if symbol is not None)
        if min(self.solver(known)) <= self.bits * self.sections:  # some codeword is zero on all known sections
            return None
        left, codeword = self.solve(path)
        return None if left else self.split(codeword, self.sections)


def _remove_one(symbols: list[int], symbol: int | None) -> None:
    if symbol in symbols:
        symbols.remove(symbol)
