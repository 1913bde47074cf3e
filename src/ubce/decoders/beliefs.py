"""What a soft decoder gives back beside its words."""

import math
from dataclasses import dataclass

import numpy as np

from ubce.arrays import Array, Floats, Ints, Symbols
from ubce.errors import UbceError

LARGEST_TABLE = 2**26


@dataclass(frozen=True, eq=False)
class Beliefs:
    """The decoder's belief in each symbol. The arrays have a row for each symbol of a word that it holds possible."""

    shape: tuple[int, int]
    """(L, 2^J)."""
    sections: Ints
    symbols: Symbols
    probability: Floats
    """That one of those words was sent with this symbol. It rests on the symbol's own value too."""
    log_odds: Floats
    """That the symbol was sent, from the code and the other symbols alone: extrinsic, in natural logs."""
    other_log_odds: float
    """The same for every symbol without a row, which only a user that the decoder missed can have sent."""

    def prior(self) -> Array:
        """The extrinsic log odds of every symbol, of shape (L, 2^J): the prior for an inner decoder's next pass."""
        if math.prod(self.shape) > LARGEST_TABLE:
            raise UbceError(f"a table of {math.prod(self.shape):,} symbols is too large: read log_odds instead")
        table = np.full(self.shape, self.other_log_odds, np.float32)
        table[self.sections, self.symbols] = self.log_odds
        return table


@dataclass(frozen=True)
class Estimates:
    """What the decoder made of the channel in one frame. A hint comes back as it was used."""

    users: float
    erasure: float
    """The chance that a sent symbol is not in its list."""
    false_alarm_rate: float
    """The listed symbols that nobody sent, for each symbol sent."""
