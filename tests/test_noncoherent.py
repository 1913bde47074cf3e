"""The noncoherent scheme: its kernels against plain NumPy, and its receiver against brute force and the converse."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy.linalg import hadamard

import ubce
from tests.helpers import objects_printed, rows
from ubce.arrays import aligned_zeros
from ubce.systems.noncoherent.transform import Found, cancel, correlate


def complex_normals(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / math.sqrt(2)


def received(modem, payloads, rng):
    gains = complex_normals(rng, len(payloads), modem.antennas)
    return modem.transmit(payloads).T @ gains + complex_normals(rng, modem.channel_uses, modem.antennas)


def columns_of(codebook):
    """[section, channel use, column], from SciPy's Hadamard matrix."""
    turns = (codebook.turns[:, 0] + 1j * codebook.turns[:, 1])[:, codebook.rows]
    return turns[:, :, None] * hadamard(codebook.columns)[codebook.rows % codebook.columns]


@pytest.mark.parametrize(("uses", "antennas", "symbol_bits"), [(50, 1, 8), (128, 3, 9), (1500, 17, 10)])
def test_the_kernels_are_products_with_the_matrix(uses, antennas, symbol_bits):
    rng = np.random.default_rng(uses)
    modem = ubce.Noncoherent(2, 21, uses, 3, antennas, rng, symbol_bits=symbol_bits)
    codebook, payloads, sections = modem._codebook, rng.integers(0, 2, (5, 21)), np.arange(modem.sections)
    matrix, places = columns_of(codebook), codebook.places_of(codebook.code.encode(payloads))
    words = np.array([(modem.amplitudes * 1j ** (word % 4)) @ matrix[sections, :, word // 4] for word in places])
    assert modem.transmit(payloads) == pytest.approx(words, abs=1e-5)
    assert np.array_equal(codebook.payloads_at(places), payloads)

    y, gains = complex_normals(rng, uses, antennas), complex_normals(rng, 5, antennas)
    samples = np.zeros((antennas, 2, codebook.turns.shape[2]), np.float32)
    samples[:, 0, codebook.rows], samples[:, 1, codebook.rows] = y.real.T, y.imag.T
    table = aligned_zeros((modem.sections, codebook.columns // 16, antennas + 1, 16), np.uint32)
    work, entries = aligned_zeros((3, codebook.columns), np.float32), aligned_zeros((codebook.columns,), np.uint32)
    correlate(codebook.turns, samples, work, entries, table)
    by_column = table.swapaxes(2, 3).reshape(modem.sections, codebook.columns, -1)
    halves = (by_column[..., :-1] >> 16 << 16).view(np.float32) + 1j * (by_column[..., :-1] << 16).view(np.float32)
    exact = matrix.conj().swapaxes(1, 2) @ y
    assert np.allclose(halves, exact, rtol=2**-8, atol=1e-5)
    assert np.allclose(by_column[..., -1].view(np.float32), np.square(np.abs(exact)).sum(axis=2), atol=1e-4)

    parts = np.stack([gains.real, gains.imag], axis=1).astype(np.float32)
    found = Found(places, np.ones(places.shape, np.float32), parts)
    cancel(codebook.turns, found, modem.amplitudes.astype(np.float32), work, samples)
    assert np.allclose((samples[:, 0] + 1j * samples[:, 1]).T[codebook.rows], y - words.T @ gains, atol=1e-4)


@pytest.mark.parametrize(("antennas", "ebn0"), [(1, 4), (8, -6)])
def test_one_users_word_is_nearly_always_the_likeliest_of_all(antennas, ebn0):
    """At an Eb/N0 where even the likeliest is often wrong. A word is put out only if its odds are about even."""
    rng = np.random.default_rng(antennas)
    modem = ubce.Noncoherent(1, 13, 1024, ebn0, antennas, rng, symbol_bits=8, min_confidence=0)
    payloads = np.arange(2**13)[:, None] >> np.arange(13) & 1
    words = modem.transmit(payloads)
    sent = rng.integers(0, 2**13, 200)
    frames = [received(modem, payloads[[user]], rng) for user in sent]
    correlations = (words.conj() @ np.hstack(frames).astype(np.complex64)).reshape(2**13, 200, antennas)
    likeliest = np.linalg.norm(correlations, axis=2).argmax(axis=0)
    decoded = [modem.receive(y) for y in frames]
    same = [np.array_equal(ours[0], payloads[best]) for ours, best in zip(decoded, likeliest, strict=True) if len(ours)]
    assert 0.4 < np.mean(likeliest == sent) < 0.85
    assert len(same) > 0.85 * np.sum(likeliest == sent) and np.mean(same) > 0.95


@pytest.mark.parametrize(("antennas", "uses"), [(4, 30_000), (19, 30_000), (32, 3200), (128, 3200)])
def test_a_hundred_users_are_within_2_db_of_the_converse(antennas, uses):
    """With fewer antennas the curve is too gentle for ten frames to tell. `make antennas` has those."""
    ebn0 = ubce.rayleigh_converse_ebn0(100, 100, uses, antennas) + 2
    sizes = {"users": 100, "payload_bits": 100, "channel_uses": uses, "antennas": antennas}
    with warnings.catch_warnings(action="error"):
        counts = ubce.simulate(ubce.Scheme(system="noncoherent", **sizes), ebn0=ebn0, frames=10)
    assert counts.error < 0.05 and counts.measured_ebn0 == pytest.approx(ebn0, abs=0.02)


@pytest.mark.parametrize(
    ("users", "bits", "uses", "antennas"),
    [(20, 32, 500, 4), (12, 24, 300, 6), (1, 1, 10, 2), (3, 5, 64, 2), (10, 300, 4000, 3), (10, 40, 400, 200)],
)
@pytest.mark.parametrize("ebn0", [25, 60])
def test_other_sizes_decode_however_weak_the_noise(users, bits, uses, antennas, ebn0):
    """Without noise, false words fit what a strong user leaves behind, and may set the receiver swinging."""
    sizes = {"users": users, "payload_bits": bits, "channel_uses": uses, "antennas": antennas}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*energy")  # so few channel uses scatter the words' energy
        assert ubce.simulate(ubce.Scheme(system="noncoherent", **sizes), ebn0=ebn0, frames=40).error < 0.03


def test_words_come_surest_first_and_the_least_confidence_trades_false_for_dropped():
    sizes = {"users": 40, "payload_bits": 40, "channel_uses": 1000, "antennas": 8, "ebn0": -5.5}
    table = ubce.sweep(ubce.Scheme(system="noncoherent", **sizes), min_confidence=[0, 0.5, 0.99], frames=30)
    assert table["dropped"].is_monotonic_increasing and table["hallucinated"].is_monotonic_decreasing
    assert table["php"][2] < table["php"][0] and table["pdp"][2] > table["pdp"][0]
    bold, careful = (ubce.Noncoherent(**sizes, rng=1, min_confidence=least) for least in (0, 0.99))
    rng = np.random.default_rng(2)
    frames = [received(bold, rng.integers(0, 2, (40, 40)), rng) for _ in range(10)]
    pairs = [(careful.receive(y), bold.receive(y)) for y in frames]
    assert all(np.array_equal(every[: len(surest)], surest) for surest, every in pairs)
    assert any(0 < len(surest) < len(every) for surest, every in pairs)


def test_a_seed_or_a_pickle_gives_the_same_scheme_and_a_frame_leaves_nothing_behind():
    rng = np.random.default_rng(3)
    sender, other = (ubce.Noncoherent(10, 30, 400, 8, antennas=4, rng=5) for _ in range(2))
    first, second = rng.integers(0, 2, (2, 10, 30))
    y = received(sender, second, rng)
    assert rows(sender.receive(received(sender, first, rng))) == rows(first)
    assert rows(other.receive(y)) == rows(second)
    for modem in (sender, pickle.loads(pickle.dumps(sender))):
        assert np.array_equal(modem.receive(y), other.receive(y))
    assert len(sender.receive(np.zeros((400, 4)))) == len(sender.receive(complex_normals(rng, 400, 4))) == 0


@pytest.mark.parametrize(
    ("users", "bits", "uses", "antennas"),
    [(3, 100, 100, 3), (300, 60, 1000, 1), (400, 60, 300, 8), (40, 25, 60, 133), (11, 43, 205, 2), (19, 235, 511, 9)],
)
def test_a_size_that_cannot_work_is_warned_of(users, bits, uses, antennas):
    with pytest.warns(ubce.UbceWarning, match="may lose most payloads at any Eb/N0"):
        modem = ubce.Noncoherent(users, bits, uses, 40, antennas, rng=1, symbol_bits=12)
    rng = np.random.default_rng(1)
    payloads = rng.integers(0, 2, (users, bits))
    assert ubce.score(payloads, modem.receive(received(modem, payloads, rng))).pdp > 0.5


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"channel": "gaussian"}, "does not fit channel gaussian"),
        ({"payload_bits": 400}, "payload bits, for the noncoherent scheme, is 400"),
        ({"symbol_bits": 22, "antennas": 100}, "past its limit of 1 GiB"),
        ({"bins": 2}, "--bins has no effect"),
    ],
)
def test_what_it_cannot_take_is_refused(settings, said):
    with pytest.raises(ubce.UbceError, match=said):
        ubce.Scheme(system="noncoherent", **settings)


def test_the_command_names_its_channel_and_sizes_and_jobs_change_nothing():
    flags = (
        "simulate --system noncoherent -K 10 --payload-bits 30 --channel-uses 500 --antennas 4 --ebn0=-1 --frames 40"
    )
    (one,), (two,) = (objects_printed(*flags.split(), "--jobs", jobs) for jobs in (1, 2))
    assert one | {"seconds": 0} == two | {"seconds": 0} and one["dropped"] > 0
    assert (one["channel"], one["J"], one["min_confidence"]) == ("rayleigh", 14, 0.5)
