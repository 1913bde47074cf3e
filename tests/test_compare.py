"""Two schemes on the same frames."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ubce
from tests.helpers import ROOT, objects_printed, printed, tally_of

LLC_AND_ELLC = ("--scheme", "ellc,llc", "--channel", "A", "--pe", 0.1, "--frames", 300, "--jobs", 1)


def test_it_sees_a_difference_where_the_two_intervals_overlap():
    ellc, llc = (ubce.Scheme(scheme=name, channel="A") for name in ("ellc", "llc"))
    pair = ubce.compare(ellc, llc, erasure=0.1, frames=300)
    assert (pair.first, pair.second) == (ubce.simulate(ellc, 0.1, 300), ubce.simulate(llc, 0.1, 300))
    assert pair.first.pdp_ci[1] > pair.second.pdp_ci[0] and pair.pdp_difference_ci[0] > 0
    assert pair.pdp_difference == pair.second.pdp - pair.first.pdp

    (line,) = objects_printed("compare", *LLC_AND_ELLC)
    (row,) = pd.read_csv(io.StringIO(printed("compare", *LLC_AND_ELLC, "--csv"))).to_dict("records")
    assert (line["scheme"], line["against"], line["first_pdp"]) == ("llc", "ellc", pair.first.pdp)
    assert tuple(line["php_difference_ci"]) == pair.php_difference_ci
    assert (row["pdp_difference_lo"], row["pdp_difference_hi"]) == pytest.approx(pair.pdp_difference_ci)
    _, of_pdp, of_php, of_work = printed("compare", *LLC_AND_ELLC).splitlines()
    assert f"{pair.first.work:.3g} [" in of_work and f"{pair.second.work:.3g} [" in of_work
    assert of_pdp.endswith("ellc is better") and of_php.endswith("too close to tell")


def test_with_many_disagreements_it_is_the_textbook_paired_t_interval():
    rng = np.random.default_rng(1)
    first = rng.binomial(10**5, 0.3, 30)
    second = first + rng.integers(-150, 250, 30)
    pair = ubce.Comparison().extended(tally_of(first, 10**5), tally_of(second, 10**5))
    textbook = stats.ttest_rel(second / 10**5, first / 10**5).confidence_interval()
    assert pair.pdp_difference_ci == pytest.approx(tuple(textbook), abs=1e-6)


@pytest.mark.parametrize("batches", [1, 2, 5, 30])
@pytest.mark.parametrize(("shared", "lost", "gained"), [(0.3, 0.02, 0.01), (0.05, 1e-4, 0), (0, 5e-4, 0), (0.01, 0, 0)])
@pytest.mark.parametrize("together", [1, 2])
def test_the_interval_holds_a_known_difference(batches, shared, lost, gained, together):
    assert coverage(batches, shared, lost, gained, together) >= 0.92


@pytest.mark.parametrize("batches", [3, 10, 50])
@pytest.mark.parametrize("lost", [0.003, 0.01, 0.04])
def test_and_where_frames_fail_whole(batches, lost):
    assert coverage(batches, 0.1, lost, 0, together=100) >= 0.92


def coverage(batches, shared, lost, gained, together):
    rng, truth, held = np.random.default_rng(batches), lost - gained, 0
    chances = [shared, lost, gained, 1 - shared - lost - gained]
    for _ in range(300):
        both, only_second, only_first, _ = together * rng.multinomial(1000 // together, chances, batches).T
        low, high = (
            ubce.Comparison().extended(tally_of(both + only_first), tally_of(both + only_second)).interval("pdp")
        )
        held += low <= truth <= high
    return held / 300


def test_on_simulated_frames_it_holds_the_closed_form():
    """A lone user is lost exactly where more than T symbols are erased."""
    truth = ubce.erasure_floor(0.05, 1) - ubce.erasure_floor(0.05, 0)
    none, one = (ubce.Scheme(users=1, max_erasures=most) for most in (0, 1))
    intervals = [ubce.compare(none, one, 0.05, frames=100, seed=seed).pdp_difference_ci for seed in range(60)]
    assert sum(low <= truth <= high for low, high in intervals) >= 54
    assert all(high < 0 for _, high in intervals)


def test_each_later_value_meets_the_first_at_each_point_and_all_stop_together():
    flags = ["-K", 10, "-T", "0,1,2", "--pe", "0.02,0.05", "--frames", 5000, "--errors", 30, "--jobs", 1]
    lines = objects_printed("compare", *flags)
    assert [(line["pe"], line["T"], line["against"]) for line in lines] == [
        (erasure, most, 0) for erasure in (0.02, 0.05) for most in (1, 2)
    ]
    assert lines[0]["frames"] == lines[1]["frames"] > lines[2]["frames"]
    assert all(line["dropped"] >= 30 for line in lines)


def test_a_users_system_is_compared_with_itself_at_another_setting():
    flags = ["--system", f"{ROOT}/examples/aloha.py:Aloha", "-K", 4, "--payload-bits", 8, "--ebn0", 0, "--jobs", 1]
    flags += ["--set", "slots=2,32", "--frames", 100]
    first, second = objects_printed("simulate", *flags)
    (line,) = objects_printed("compare", *flags)
    assert line["pdp_difference"] == second["pdp"] - first["pdp"] != 0 and (line["against"], line["slots"]) == (2, 32)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-K 10,20", r"cannot be paired: they differ in K \(10 and 20\)"),
        ("--seed 1,2", "differ in seed"),
        ("--scheme ellc,ldpc -L 8 --payload-bits 64 -J 16,20", "scheme and J have lists"),
        ("--scheme ellc,ldpc -L 14", "differ in payload_bits"),
        ("--pe 0.1,0.2", "but none has"),
        ("--scheme ellc,ellc", "two different values of scheme"),
    ],
)
def test_what_cannot_be_paired_is_refused_with_the_cause(flags, cause):
    with pytest.raises(ubce.UbceError, match=cause):
        printed("compare", *flags.split())
