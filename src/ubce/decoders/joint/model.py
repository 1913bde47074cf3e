"""What a word costs and what a symbol is worth, in bits of likelihood.

A codeword that was sent and wholly erased has the likelihood K 2^-B p_e^L. Each symbol of it that is in a list
multiplies that by (1 - p_e) / p_e, over the chance that something else put that symbol there.
"""

import functools
import math
from dataclasses import dataclass

from ubce.codes.section import SectionCode

FIRST_GUESS = 0.1  # p_e, until the words without erasures are counted
ERASURE_RANGE = (0.02, 0.35)  # the choice depends little on p_e, and an extreme one would make it rigid
UNEXPLAINED_SHARE = 0.8  # of the symbols that no word explains now, the share expected to stay so after a round
LEAST_UNEXPLAINED = 0.5  # in a list
USERS_LEFT_OUT = 0.3  # T is the least at which fewer users than this, on average, have more erasures


@dataclass(frozen=True)
class Model:
    code: SectionCode
    users: float
    erasure: float

    @classmethod
    def estimate(
        cls, code: SectionCode, list_length: float, whole_words: float | None, users: int | None, erasure: float | None
    ) -> "Model":
        """Fills in the hints that are missing. Whole words make up about (1 - p_e)^(L - 1) of a list."""
        if erasure is None:
            erasure = FIRST_GUESS
            if whole_words is not None:
                erasure = 1 - min((whole_words + 0.5) / (list_length + 1), 1) ** (1 / max(code.sections - 1, 1))
        erasure = min(max(erasure, ERASURE_RANGE[0]), ERASURE_RANGE[1])
        return cls(code, users or max(list_length / (1 - erasure), 1), erasure)

    @property
    def word_cost(self) -> float:
        rarity = max(self.code.payload_bits - math.log2(self.users), 0)
        return rarity - self.code.sections * math.log2(self.erasure)

    @property
    def shared_worth(self) -> float:
        """On the A-channel, a symbol that another word explains still spares this one an erasure."""
        return -math.log2(self.erasure)

    def symbol_worth(self, unexplained: float) -> float:
        """Of a symbol that no other word explains, when a list holds this many such."""
        clutter = max(UNEXPLAINED_SHARE * unexplained, LEAST_UNEXPLAINED) / 2**self.code.symbol_bits
        return math.log2((1 - self.erasure) / self.erasure / min(clutter, 0.5))

    @functools.cached_property
    def fragile_erasures(self) -> int:
        """From this many erasures on, false words are common. Two gaps of M - 1 leave each splice one check."""
        sources = self.code.packed.sources.tolist()
        reach = (sum(mask >> section & 1 for mask in sources) for section in range(self.code.sections))
        window = min(count for count in reach if count) - 1
        return max(window, 2 * (window - 1))

    @property
    def max_erasures(self) -> int:
        sections, left_out = self.code.sections, self.users
        for erasures in range(sections):
            chance = self.erasure**erasures * (1 - self.erasure) ** (sections - erasures)
            left_out -= self.users * math.comb(sections, erasures) * chance
            if left_out < USERS_LEFT_OUT * min(1, self.users / 100):
                return erasures
        return sections - 1
