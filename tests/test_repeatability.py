"""What a user's function keeps from one frame to the next is named. What does no harm is not."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import ubce
from ubce.experiment import repeatability
from ubce.experiment.scheme import system_of
from ubce.pipeline.launch import plan_for

BITS = 40


class Antipodal:
    """One user, and a channel use for each bit."""

    def __init__(self, settings, rng):
        self.amplitude = np.sqrt(2 * 10 ** (settings.ebn0 / 10))
        self.rng, self.total, self.calls = rng, 0, 0

    def transmit(self, payloads):
        return self.amplitude * (2 * payloads - 1)

    def receive(self, y):
        return [y > 0]


class Sums(Antipodal):
    def receive(self, y):
        self.total = self.total + y
        return [self.total > 0]


class Tires(Antipodal):
    def receive(self, y):
        self.calls += 1
        return [y > 0] if self.calls < 4 else []


class Counts(Antipodal):
    def receive(self, y):
        self.calls += 1
        return [y > 0]


class Dithers(Antipodal):
    def receive(self, y):
        return [y + 3 * self.rng.standard_normal(BITS) > 0]


class Guesses(Antipodal):
    def receive(self, y):
        return [np.zeros(BITS)]


def antipodal(system, **settings):
    return ubce.Scheme(system=system, users=1, payload_bits=BITS, channel_uses=BITS, ebn0=12, **settings)


def warnings_of(scheme, **options):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        ubce.simulate(scheme, frames=10, **options)
    return " ".join(str(warning.message) for warning in told)


@pytest.mark.parametrize(("system", "jobs"), [(Sums, 1), (Sums, 2), (Tires, 1)])
def test_a_receiver_that_remembers_is_named(system, jobs):
    assert f"{system.__name__} keeps something from one frame" in warnings_of(antipodal(system), jobs=jobs)


@pytest.mark.parametrize("system", [Antipodal, Counts, Dithers, Guesses])
def test_a_counter_a_kept_generator_and_a_constant_guess_are_harmless(system):
    assert not warnings_of(antipodal(system))


def test_a_slow_receiver_is_found_out_in_three_frames(monkeypatch):
    frames = []

    class Slow(Sums):
        remembers = False

        def receive(self, y):
            frames.append(y)
            return super().receive(y) if self.remembers else [y > 0]

    monkeypatch.setattr(repeatability, "working_seconds", lambda: 60 * len(frames))
    trial = repeatability.try_out(system_of(antipodal(Slow)))
    assert (trial.warning, trial.frame_seconds, len(frames)) == (None, 60, 3)
    Slow.remembers = True
    assert "keeps something" in repeatability.try_out(system_of(antipodal(Slow))).warning


def test_a_list_of_the_class_that_stays_full_is_named():
    class Full(Antipodal):
        found = []  # noqa: RUF012

        def receive(self, y):
            if not self.found:
                self.found.append(y > 0)
            return self.found

    assert "Full keeps something" in warnings_of(antipodal(Full))


def test_short_payloads_that_recur_by_chance_are_not_taken_for_old_ones():
    class Everything:
        def __init__(self, settings, rng):
            self.transmit = lambda payloads: np.full((len(payloads), 1), 8**0.5)
            self.receive = lambda y: np.arange(16)[:, None] >> np.arange(4) & 1

    for seed in range(10):
        scheme = ubce.Scheme(system=Everything, users=8, payload_bits=4, channel_uses=1, ebn0=0, seed=seed)
        assert repeatability.try_out(system_of(scheme)).warning is None


def test_a_decoder_that_gathers_its_words_is_named():
    words = {}

    def decode(code, lists):
        found = words.setdefault(code.generator.tobytes(), [])
        found.extend(ubce.EllcDecoder(code).decode(lists).payloads)
        return found

    assert "decode keeps something" in warnings_of(ubce.Scheme(users=3, erasure=0, decoder=decode))


def test_a_channel_that_echoes_the_last_frame_is_named():
    last = [0]

    def echo(words, rng):
        y, last[0] = words.sum(axis=0) + last[0] / 2, words.sum(axis=0)
        return y

    told = warnings_of(antipodal(Antipodal, channel=echo))
    assert told.startswith("echo ") and "from one frame to the next" in told


def test_the_pipeline_warns_before_its_jobs_and_again_once_they_are_stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(
        "import ubce\nFOUND = []\ndef decode(code, lists):\n"
        "    FOUND.extend(ubce.EllcDecoder(code).decode(lists).payloads)\n    return FOUND[:3]\n"
    )
    curve = "{a: {decoder: 'mine.py:decode'}}"
    Path("config.yaml").write_text(f"inputs: []\nfigures: {{f: {{x: pe, y: pdp, pe: 0, K: 3, curves: {curve}}}}}")
    for _ in range(2):
        (trial,) = plan_for([], {}).trials.values()
        assert trial.warnings[0].startswith("mine.py:decode keeps something")
