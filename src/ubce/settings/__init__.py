"""Every setting, declared once. This module loads nothing heavy, since `--help` reads it."""

# ruff: noqa: RUF009  (these calls make fields, and no shared default)

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from ubce import limits
from ubce.settings.declaration import Declared, declared, setting
from ubce.settings.kinds import Choice, Keywords, ParityProfile, Pluggable, Real, Switch, Whole

CODE, CHANNEL, DECODER, FRAMES = "code", "channel", "decoder", "frames"

DEFAULT_SECTIONS = 16
DEFAULT_PAYLOAD_BITS = 128


class UnsetNumber(int):
    """A default that can be told from the same number when it is given."""

    def __reduce__(self) -> str:
        return "DEFAULT_SYMBOL_BITS"


DEFAULT_SYMBOL_BITS = UnsetNumber(16)  # the ladder picks its own J, unless one is given

_code = partial(setting, part=CODE, listed_if_unset=True)
_channel = partial(setting, part=CHANNEL)
_gaussian = partial(setting, part=CHANNEL, only_for="the Gaussian channel")
_decoder = partial(setting, part=DECODER, listed_if_unset=True)
_frames = partial(setting, part=FRAMES)


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """In a sweep, a setting that stands later here changes faster."""

    users: int = _frames(100, Whole(1, limits.USERS), "K (users)", "the number of active users", key="K")
    seed: int = _frames(1, Whole(0, 2**64 - 1), "the seed", "seeds the codebooks, payloads, erasures and noise")
    arguments: Any = _frames((), Keywords(), "set", "keyword arguments for a function of your own", key="set")
    system: Any = _frames(
        None,
        Pluggable(),
        "system",
        "a scheme that sends waveforms, in place of a section code and its decoder",
    )
    bins: int | None = _frames(
        None,
        Whole(1, limits.BINS),
        "the number of bins",
        "the ladder's number of power levels, a power of two; 1 gives every user the same power",
        unset="by the load; the ladder also picks its own L and J",
        only_for="the ladder",
    )

    scheme: Any = _code("ellc", Pluggable(), "scheme", "the code")
    sections: int | None = _code(
        None,
        Whole(1, limits.SECTIONS),
        "L (sections)",
        "the number of sections, each one symbol of a word",
        key="L",
        unset=str(DEFAULT_SECTIONS),
    )
    symbol_bits: int = _code(
        DEFAULT_SYMBOL_BITS,
        Whole(1, limits.SYMBOL_BITS),
        "J (bits a symbol)",
        "the number of bits in a symbol",
        key="J",
    )
    window: int = _code(
        2,
        Whole(0, limits.SECTIONS),
        "M (the window)",
        "how many earlier sections a linked loop's parity bits depend on",
        key="M",
    )
    payload_bits: int | None = _code(
        None,
        Whole(1, limits.SECTIONS * limits.SYMBOL_BITS),
        "the number of payload bits",
        "B, the number of bits in a payload; the code ldpc always has LJ/2",
        unset=str(DEFAULT_PAYLOAD_BITS),
    )
    parity_bits: Sequence[int] | None = _code(
        None,
        ParityProfile(),
        "the profile of parity bits",
        "each section's number of parity bits, which also fixes L and B; 9x6 stands for six nines",
        only_for="linked loops and tree codes",
    )
    blocks: str = _code(
        "full-rank",
        Choice(("full-rank", "plain", "field")),
        "blocks",
        "how a linked loop's parity matrices are drawn: of full rank, with no condition, or, at rate 1/2 only, as "
        "products in GF(2^(J/2))",
    )

    decoder: Any = _decoder("paper", Pluggable(), "decoder", "the decoder")
    sic: str | None = _decoder(
        None,
        Choice(("each", "phase", "none")),
        "sic",
        "successive interference cancellation: the paper's decoder takes a word's symbols off the lists at once, "
        "after each phase, or never",
        unset="each on channel B, else none",
    )
    roots: str | None = _decoder(
        None,
        Choice(("adaptive", "first")),
        "roots",
        "where the paper's decoder starts its paths: in a section chosen by the lists' lengths, or in section 0",
        unset="adaptive; first for llc, tree and ldpc",
    )
    per_root: str | None = _decoder(
        None,
        Choice(("first", "all")),
        "per_root",
        "of the valid paths from one symbol, the paper's decoder keeps the first; the usual tree decoder keeps all",
        unset="first",
    )
    max_erasures: int | None = _decoder(
        None,
        Whole(0, limits.SECTIONS - 1),
        "T (erasures to recover)",
        "the most erased sections to recover in a word; the joint decoder needs no such limit",
        key="T",
        unset="1; 0 for tree and ldpc",
    )
    min_confidence: float | None = _decoder(
        None,
        Real(),
        "the least confidence",
        "the joint decoder withholds words that are less probable than this: more words dropped, fewer false",
        unset="0.55",
        only_for="the joint decoder",
    )
    work_limit: int = _decoder(
        limits.DEFAULT_WORK,
        Whole(1, limits.WORK),
        "the work limit",
        "a decoder gives up on a frame after this many steps, each about one path extended",
    )

    channel: Any = _channel(
        "B",
        Pluggable(),
        "channel",
        "the channel",
    )
    false_alarm_rate: float = _channel(
        0.0,
        Real(0, limits.FALSE_ALARM_RATE),
        "the false-alarm rate",
        "random symbols added to a list for each symbol sent, on average",
        only_for="channels A and B",
    )
    channel_uses: int | None = _gaussian(
        None,
        Whole(1, limits.CHANNEL_USES),
        "the number of channel uses",
        "n, the number of real channel uses",
        unset="300 a payload bit",
    )
    list_size: int | None = _gaussian(
        None,
        Whole(1, limits.LIST_LENGTH),
        "the list size",
        "on the Gaussian channel, how many of a section's likeliest symbols are listed; if it is given, the joint "
        "decoder too gets lists in place of soft values",
        unset="K + 10",
    )
    feedback: str | None = _gaussian(
        None, Switch(), "feedback", "whether the joint decoder feeds its beliefs back to AMP", unset="on"
    )
    ebn0: float | None = _gaussian(
        None, Real(*limits.EBN0), "Eb/N0", "on the Gaussian channel, the energy per bit over the noise density, in dB"
    )
    erasure: float | None = _channel(
        None, Real(), "p_e", "the erasure probability", key="pe", unset="0.05", only_for="the channels with erasures"
    )

    def differing(self) -> dict[str, Any]:
        """By name, the settings that are not at their defaults."""
        values = ((name, getattr(self, name), one.default) for name, one in SETTINGS.items())
        return {name: value for name, value, default in values if value is not default and value != default}

    def filled_in(self, values: Mapping[str, Any]) -> Self:
        """A copy with these values, which are known to be valid."""
        filled = copy.copy(self)
        vars(filled).update(values)
        return filled


@dataclass(frozen=True)
class StoppingRule(Declared):
    """Run `frames` frames, or stop sooner once `rate` has seen `errors` errors or reached a relative `precision`."""

    frames: int = setting(
        1000,
        Whole(1, limits.FRAMES),
        "the number of frames",
        "frames for each point; with errors or precision, the most to run",
    )
    errors: int | None = setting(None, Whole(1, 10**12), "the number of errors", "stop a point at this many errors")
    precision: float | None = setting(
        None, Real(1e-6), "the precision", "stop a point when its 95% half-width is this share of its value"
    )
    rate: str = setting(
        "pdp", Choice(("pdp", "php")), "the rate to stop by", "the rate that --errors and --precision apply to"
    )

    @property
    def fixed(self) -> bool:
        return self.errors is None and self.precision is None


@dataclass(frozen=True)
class Target(Declared):
    """A threshold's limits, and when its search stops: at a precision, or at `max_frames`."""

    max_pdp: float = setting(
        0.1, Real(1e-9), "the largest PDP", "a threshold's limit on the share of payloads dropped (PDP, or PUPE)"
    )
    max_php: float | None = setting(
        None, Real(1e-9), "the largest PHP", "a threshold's limit on the share of decoded payloads that are false (PHP)"
    )
    precision: float = setting(
        0.015,
        Real(1e-6),
        "the precision",
        "the 95% half-width of a threshold in p_e, as a share of it",
        key="threshold_precision",
        flag="--precision",
    )
    max_frames: int | None = setting(
        None,
        Whole(1, limits.FRAMES),
        "the number of frames",
        "the most frames at one step of a bisection",
        key="threshold_frames",
        flag="--frames",
        unset="100000; 500 on the Gaussian channel",
    )
    precision_db: float = setting(
        0.1,
        Real(1e-3, 10),
        "the precision in dB",
        "the 95% half-width of a threshold in Eb/N0",
        key="threshold_precision_db",
        flag="--precision-db",
    )
    lowest_db: float | None = setting(
        None,
        Real(*limits.EBN0),
        "the lowest Eb/N0",
        "the lower end of the range that is searched for a threshold in Eb/N0",
        key="threshold_lowest_db",
        flag="--lowest-db",
        unset="-2",
    )
    highest_db: float | None = setting(
        None,
        Real(*limits.EBN0),
        "the highest Eb/N0",
        "the upper end of that range; fading may need more",
        key="threshold_highest_db",
        flag="--highest-db",
        unset="15",
    )

    @property
    def limits(self) -> dict[str, float]:
        return {"pdp": self.max_pdp} | ({} if self.max_php is None else {"php": self.max_php})


SETTINGS = declared(Settings)
BY_KEY = {one.key: one for one in SETTINGS.values()}
PLUGGABLE = [name for name, one in SETTINGS.items() if isinstance(one.kind, Pluggable)]
LATER_SETTINGS = ("system", "bins")
"""A user's function may have had a parameter of such a name before it was ours, and still gets its value."""
