"""The ladder as a system, held to the same checks as a user's."""

from typing import ClassVar

import numpy as np

from ubce.settings import Settings, UnsetNumber
from ubce.settings.searches import EBN0
from ubce.systems.base import Cost
from ubce.systems.ladder import Ladder
from ubce.systems.ladder.sizes import choose_sizes
from ubce.systems.waveforms.system import WaveformSystem

BYTES_A_SYMBOL = 20
SECONDS_A_SYMBOL = 4e-6


class LadderSystem(WaveformSystem):
    takes: ClassVar[set[str]] = WaveformSystem.takes | {"bins", "sections", "symbol_bits"}
    search = EBN0._replace(is_cliff=True)

    def __init__(self, given: Settings) -> None:
        super().__init__(given)
        symbol_bits = None if isinstance(given.symbol_bits, UnsetNumber) else given.symbol_bits
        self._sizes = choose_sizes(
            given.users, self.payload_bits, self.channel_uses, given.bins, given.sections, symbol_bits
        )
        self.resolved = self.resolved.filled_in(self._sizes._asdict())

    def _draw(self, rng: np.random.Generator) -> Ladder:
        return Ladder(
            self.resolved.users, self.payload_bits, self.channel_uses, self.point, rng, **self._sizes._asdict()
        )

    def cost(self) -> Cost:
        bins, sections, symbol_bits = self._sizes
        symbols, signs, common = bins * sections << symbol_bits, bins * sections * self.channel_uses, super().cost()
        megabytes = (BYTES_A_SYMBOL * symbols + 3 * signs) >> 20
        return Cost(common.frame_seconds + 1 + SECONDS_A_SYMBOL * symbols, common.megabytes + megabytes)
