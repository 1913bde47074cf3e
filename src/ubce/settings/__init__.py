"""The fields of `Scheme`, each declared once. This module loads nothing heavy, since `--help` reads it."""

# ruff: noqa: RUF009  (these calls make fields, and no shared default)

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ubce import limits
from ubce.releases import DEFAULT_SYMBOL_BITS as DEFAULT_SYMBOL_BITS  # stored pickles look for it here
from ubce.settings.declaration import Declared, declared, setting
from ubce.settings.kinds import Choice, Keywords, ParityProfile, Pluggable, Real, Switch, Whole
from ubce.systems.catalogue import CATALOGUE

GROUPS = FRAMES, CODE, CHANNEL, DECODER = "frames", "code", "channel", "decoder"
_frames, _code, _channel, _decoder = (partial(setting, group=group) for group in GROUPS)


def _part(default: str | None, role: str, group: str, help: str) -> Any:
    """A setting that chooses a part."""
    summaries = "; ".join(f"{name}: {summary}" for name, (_, summary) in CATALOGUE[role].items())
    return setting(default, Pluggable(tuple(CATALOGUE[role])), role, f"{help}. {summaries}", group=group)


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """In a sweep, a setting that stands later here changes faster."""

    given: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The names of the settings that were given. A part may have a default of its own for any other."""

    users: int = _frames(100, Whole(1, limits.USERS), "K (users)", "the number of active users", key="K")
    activity: str = _frames(
        "fixed",
        Choice(("fixed", "poisson")),
        "activity",
        "whether every frame has K users, or a Poisson number with the mean K, which no receiver is told",
    )
    seed: int = _frames(1, Whole(0, 2**64 - 1), "the seed", "seeds the codebooks, payloads, erasures and noise")
    arguments: Any = _frames((), Keywords(), "set", "keyword arguments for a function of your own", key="set")
    system: Any = _part(
        None, "system", FRAMES, "a scheme that sends waveforms, in place of a section code and its decoder"
    )
    bins: int | None = _frames(
        None,
        Whole(1, limits.BINS),
        "the number of bins",
        "the ladder's number of power levels, a power of two; 1 gives every user the same power",
        unset="by the load; the ladder also picks its own L and J",
    )

    scheme: Any = _part("ellc", "scheme", CODE, "the code")
    sections: int | None = _code(
        None,
        Whole(1, limits.SECTIONS),
        "L (sections)",
        "the number of sections, each one symbol of a word",
        key="L",
        unset="16",
    )
    symbol_bits: int = _code(
        16, Whole(1, limits.SYMBOL_BITS), "J (bits a symbol)", "the number of bits in a symbol", key="J"
    )
    window: int = _code(
        2,
        Whole(0, limits.SECTIONS),
        "M (the window)",
        "how many earlier sections a linked loop's parity bits depend on",
        key="M",
    )
    global_bits: int = _code(
        0,
        Whole(0, limits.SYMBOL_BITS - 1),
        "the number of global bits",
        "G, how many of each section's parity bits in a linked loop check all other sections instead; the code mixed "
        "picks its own M and G",
    )
    payload_bits: int | None = _code(
        None,
        Whole(1, limits.SECTIONS * limits.SYMBOL_BITS),
        "the number of payload bits",
        "B, the number of bits in a payload; the code ldpc always has LJ/2",
        unset="128",
    )
    parity_bits: Sequence[int] | None = _code(
        None,
        ParityProfile(),
        "the profile of parity bits",
        "each section's number of parity bits, which also fixes L and B; 9x6 stands for six nines",
    )
    blocks: str = _code(
        "full-rank",
        Choice(("full-rank", "plain", "field")),
        "blocks",
        "how a linked loop's parity matrices are drawn: of full rank, with no condition, or, at rate 1/2 only, as "
        "products in GF(2^(J/2))",
    )

    decoder: Any = _part("paper", "decoder", DECODER, "the decoder; the code mixed takes joint unless told")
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
        "the joint decoder and the noncoherent receiver withhold words that are less probable than this: more words "
        "dropped, fewer false",
        unset="0.55; for noncoherent 0.5, or 0 with one antenna",
    )
    work_limit: int = _decoder(
        limits.DEFAULT_WORK,
        Whole(1, limits.WORK),
        "the work limit",
        "a decoder gives up on a frame after this many steps, each about one path extended; with global bits, the "
        "joint decoder's default is ten times as many",
    )

    channel: Any = _part("B", "channel", CHANNEL, "the channel")
    false_alarm_rate: float = _channel(
        0.0,
        Real(0, limits.FALSE_ALARM_RATE),
        "the false-alarm rate",
        "random symbols added to a list for each symbol sent, on average",
    )
    channel_uses: int | None = _channel(
        None,
        Whole(1, limits.CHANNEL_USES),
        "the number of channel uses",
        "n, the number of channel uses: real ones, or complex on the Rayleigh channel",
        unset="300 a payload bit",
    )
    antennas: int = _channel(
        1, Whole(1, limits.ANTENNAS), "the number of antennas", "the receiver's antennas, on the Rayleigh channel"
    )
    list_size: int | None = _channel(
        None,
        Whole(1, limits.LIST_LENGTH),
        "the list size",
        "on the Gaussian channel, how many of a section's likeliest symbols are listed; if it is given, the joint "
        "decoder too gets lists in place of soft values",
        unset="K + 10",
    )
    feedback: str | None = _channel(
        None, Switch(), "feedback", "whether the joint decoder feeds its beliefs back to AMP", unset="on"
    )
    ebn0: float | None = _channel(
        None, Real(*limits.EBN0), "Eb/N0", "on a channel with noise, the energy per bit over the noise density, in dB"
    )
    erasure: float | None = _channel(None, Real(), "p_e", "the erasure probability", key="pe", unset="0.05")


SETTINGS = declared(Settings)
BY_KEY = {setting.key: setting for setting in SETTINGS.values()}
