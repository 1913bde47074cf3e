"""What a frame will cost one of our decoders, from the number of paths in random lists."""

import math

from ubce.codes.families import Layout
from ubce.decoders.stitcher.routes import expected_paths
from ubce.errors import UbceError
from ubce.settings import SETTINGS, Settings
from ubce.systems import parts
from ubce.systems.sections.link import Footprint

SECONDS_A_PATH = 1e-8
LEAST_SECONDS = 0.001
LEAST_MEGABYTES = 800


def check_cost(point: Settings) -> None:
    """Refuse a resolved point that cannot run, or whose search passes the work limit on a typical frame."""
    parts.check_nothing_is_missing(point)
    layout, decoder = parts.layout(point), parts.decoder_of(point)
    if layout is None or decoder is None:
        return
    paths = expected_paths(layout, parts.link_of(point).list_length(point.users))
    advice = "lower K or M, add parity bits"
    if paths <= point.work_limit and decoder.follows_paper:
        paths = _expected_candidates(point, layout)
        advice = "lower T"
    if paths > point.work_limit:
        searched = SETTINGS[parts.channel_of(point).search.setting]
        raise UbceError(
            f"K = {point.users} at {searched.title} = {getattr(point, searched.name):g} would take about {paths:.1e} "
            f"steps a frame, past the work limit of {point.work_limit:.1e}: {advice}, or raise the work limit"
        )


def footprint(point: Settings) -> Footprint:
    """A generous guess. A user's function adds its own time, which has to be measured."""
    layout, decoder = parts.layout(point), parts.decoder_of(point)
    paths = expected_paths(layout, point.users) * 3 ** (point.max_erasures or 0) if layout and decoder else 0
    seconds = (decoder and decoder.frame_seconds) or LEAST_SECONDS + SECONDS_A_PATH * paths
    channel = parts.link_of(point).footprint((point.sections or 1) << point.symbol_bits)
    return Footprint(seconds + channel.frame_seconds, LEAST_MEGABYTES + point.users // 4 + channel.megabytes)


def _expected_candidates(point: Settings, layout: Layout) -> float:
    """A lower estimate of the last phase's paths: every word that SIC cannot have removed, in every pattern."""
    sections, symbols = len(layout.info_bits), 2.0**layout.symbol_bits
    erasures, erasure = point.max_erasures or 0, point.erasure or 0
    fewer = sum(math.comb(sections, t) * erasure**t * (1 - erasure) ** (sections - t) for t in range(erasures))
    left = point.users * (1 - erasure) * (1 - fewer * (point.sic != "none"))
    checks = max(0, layout.symbol_bits * (sections - erasures) - sum(layout.info_bits))
    distinct = symbols * -math.expm1(-left / symbols)
    if distinct < 1 or not erasures:
        return 0.0
    return math.comb(sections - 1, erasures) * 2.0 ** min((sections - erasures) * math.log2(distinct) - checks, 900)
