"""Input in another convention gets a line that names it, and good input gets none."""

import numpy as np
import pytest

import ubce
from tests.helpers import printed

USERS = 30
CODE = ubce.linked_loop_code(12, symbol_bits=14, payload_bits=72, rng=1)
WORDS = CODE.encode(np.random.default_rng(1).integers(0, 2, (USERS, 72)))
LISTS = ubce.BChannel(0.03).transmit(WORDS, np.random.default_rng(1))
PRIOR = np.log(USERS / (2**14 - USERS))


def llr_of(words, distance=4.6):
    """Of a signal of this amplitude on each sent symbol, in noise of variance 1."""
    received = np.random.default_rng(1).normal(size=(12, 2**14))
    received[np.arange(12), words] += distance
    return distance * received - distance**2 / 2


LLR = llr_of(WORDS)
POSTERIOR = 1 / (1 + np.exp(-LLR - PRIOR))


@pytest.fixture
def remark(tmp_path, capsys):
    def decode(lists=None, *flags, **soft):
        ubce.write_codebook(tmp_path / "book", CODE)
        if soft:
            ((kind, values),) = soft.items()
            np.save(path := tmp_path / "values.npy", values)
            flags = (*flags, "--decoder", "joint", "--soft", kind)
        else:
            ubce.write_lists(path := tmp_path / "lists", [lists])
        printed("decode", "--codebook", tmp_path / "book", path, "--jobs", 1, "--work-limit", 10**7, *flags)
        return capsys.readouterr().err

    return decode


@pytest.mark.parametrize(
    ("lists", "cause"),
    [
        ([one + 1 for one in LISTS], "seem to be counted from 1"),
        (LISTS[::-1], "reverse order"),
        ([[int(f"{symbol:014b}"[::-1], 2) for symbol in one] for one in LISTS], "bits seem to be reversed"),
        (np.random.default_rng(1).integers(2**14, size=(12, USERS)), "usual causes are another codebook"),
    ],
)
def test_hard_lists_in_another_convention_are_named(remark, lists, cause):
    (line,) = remark(lists).splitlines()
    assert cause in line


@pytest.mark.parametrize(
    ("soft", "flags", "cause"),
    [
        ({"llr": -LLR}, (), "seem to have the opposite sign"),
        ({"llr": np.roll(LLR, 1, axis=1)}, (), "seem to be counted from 1"),
        ({"llr": LLR + PRIOR}, ("-K", USERS), "seem to hold the prior"),
        ({"llr": llr_of(WORDS, distance=3.8) / np.log(10)}, ("-K", USERS), "base 10"),
        ({"llr": np.log(POSTERIOR)}, (), "on another scale"),
        ({"posterior": POSTERIOR / POSTERIOR.sum(axis=1, keepdims=True)}, ("-K", USERS), "not to K"),
    ],
)
def test_soft_values_in_another_convention_are_named(remark, soft, flags, cause):
    (line,) = remark(None, *flags, **soft).splitlines()
    assert cause in line


def test_good_input_gets_no_remark(remark):
    false_alarms = np.random.default_rng(1).integers(2**14, size=(12, 60))
    assert not remark(LISTS) + remark(np.hstack([WORDS[:2].T, false_alarms])) + remark([[]] * 12)
    assert not remark(llr=LLR) + remark(None, "-K", USERS, posterior=POSTERIOR) + remark(llr=llr_of(WORDS[:1]))
