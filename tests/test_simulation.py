import hashlib

import numpy as np
import pytest

import ubce


def test_frames_are_the_same_in_every_release_and_with_every_numpy():
    frame = ubce.draw_frame(ubce.Scheme(false_alarm_rate=0.1), 0.05, 13)
    parts = [frame.code.generator, frame.payloads, *frame.lists]
    assert hashlib.sha256(str([part.tolist() for part in parts]).encode()).hexdigest()[:16] == "f3af1e86cc0bb4c2"


def test_schemes_share_their_messages_and_erasures():
    def erased(scheme, erasure):
        frame = ubce.draw_frame(scheme, erasure, 23)
        sent = frame.code.encode(frame.payloads).T
        return frame.payloads.tolist(), [
            np.isin(a, b, invert=True).tolist() for a, b in zip(sent, frame.lists, strict=True)
        ]

    payloads, lost = erased(ubce.Scheme(users=10), 0.2)
    assert erased(ubce.Scheme(users=10, scheme="tree", channel="A"), 0.2) == (payloads, lost)
    assert erased(ubce.Scheme(users=10, sections=15, window=3), 0.2) == (payloads, lost[:15])
    assert (np.array(erased(ubce.Scheme(users=10), 0.3)[1]) >= lost).all()
    assert erased(ubce.Scheme(users=10, seed=2), 0.2)[0] != payloads


def test_a_frame_can_be_rebuilt_from_its_number():
    scheme, dropped = ubce.Scheme(users=30), 0
    for frame in (ubce.draw_frame(scheme, 0.08, number) for number in range(13)):
        dropped += ubce.score(frame.payloads, ubce.EllcDecoder(frame.code).decode(frame.lists)).dropped
    assert ubce.simulate(scheme, 0.08, 13).dropped == dropped > 0


def test_the_number_of_jobs_changes_nothing():
    scheme = ubce.Scheme(users=20)
    assert ubce.simulate(scheme, 0.05, 995, jobs=3) == ubce.simulate(scheme, 0.05, 995)
    assert ubce.threshold(scheme, precision=0.1, jobs=2) == ubce.threshold(scheme, precision=0.1)


def test_a_point_runs_until_it_has_its_errors_or_its_precision():
    scheme = ubce.Scheme(users=20)
    assert 500 <= ubce.simulate(scheme, 0.02, 10**6, errors=500).dropped < 700
    precise = ubce.simulate(scheme, 0.02, 10**6, precision=0.1)
    assert 0.07 < np.ptp(precise.pdp_ci) / 2 / precise.pdp <= 0.1
    assert ubce.simulate(scheme, 0, 300, errors=1, rate="php").frames == 300


@pytest.mark.parametrize("rate", [0, 0.3, 2.5])
def test_the_channel_erases_and_adds_at_the_stated_rates(rate):
    sent = np.full((5000, 8), 2**32 - 1, np.uint32)
    received = np.concatenate(ubce.BChannel(0.2, rate, symbol_bits=32).transmit(sent, rng=1))
    assert (received == 2**32 - 1).sum() / sent.size == pytest.approx(0.8, abs=0.008)
    assert (received != 2**32 - 1).sum() / sent.size == pytest.approx(rate, abs=0.015)


def test_functions_of_ones_own_meet_the_same_frames_and_see_no_more_than_the_lists():
    def decoder(code, lists):
        assert all((np.diff(one.astype(int)) >= 0).all() for one in lists)
        return np.tile(ubce.EllcDecoder(code).decode(lists).payloads, (2, 1))  # repeats count once

    def channel(codewords, uniforms, erasure, rng):
        return [symbols[u >= erasure] for symbols, u in zip(codewords.T, uniforms.T, strict=True)]

    def code(settings, rng):
        return ubce.linked_loop_code(settings.sections, settings.window, rng=rng)

    ours = ubce.simulate(ubce.Scheme(users=30), 0.06, 40)
    assert ubce.simulate(ubce.Scheme(users=30, decoder=decoder, channel=channel, scheme=code), 0.06, 40) == ours


def test_a_failing_function_is_named_with_its_line():
    def broken(code, lists):
        return 1 / 0

    with pytest.raises(ubce.UbceError, match=r"broken failed in test_simulation.py, line \d+: ZeroDivisionError"):
        ubce.simulate(ubce.Scheme(decoder=broken), 0.05, 1)
    with pytest.raises(ubce.UbceError, match="did not return payloads"):
        ubce.simulate(ubce.Scheme(decoder=lambda code, lists: [[1, 0]]), 0.05, 1)


@pytest.mark.parametrize("kind", ["MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"])
def test_every_generator_gives_the_stated_rates_and_uniform_false_symbols(kind):
    rng = np.random.Generator(getattr(np.random, kind)(1))
    sent = np.full((5000, 8), 2**32 - 1, np.uint32)
    received = np.concatenate(ubce.BChannel(0.01, 0.3, symbol_bits=32).transmit(sent, rng))
    false = received[received != 2**32 - 1]
    assert 1 - (len(received) - len(false)) / sent.size == pytest.approx(0.01, abs=0.002)
    assert len(false) / sent.size == pytest.approx(0.3, abs=0.01)
    assert false.mean() / 2**32 == pytest.approx(0.5, abs=0.012)
    parity = ubce.linked_loop_code(blocks="plain", rng=rng).blocks.values()
    assert np.mean(list(parity)) == pytest.approx(0.5, abs=0.05)
