"""What the README and the docs say of the results, against the committed files in `paper_figures/`."""

import math
import runpy

import pandas as pd
import pytest

from tests.helpers import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts/write_results.py"))
read_curve = SCRIPT["read_curve"]
required_ebn0 = SCRIPT["required_ebn0"]
ebn0_at_pupe = SCRIPT["ebn0_at_pupe"]


def assert_says(page, phrase):
    """The page has the phrase, wherever its lines break."""
    words = (ROOT / page).read_text(encoding="utf-8").split()
    if phrase not in " ".join(words):
        pytest.fail(f'By paper_figures/, {page} should say: "{phrase}"', pytrace=False)


def gaps(upper, lower):
    """The Eb/N0 of one curve less that of another, at each K that both have."""
    return (required_ebn0(upper) - required_ebn0(lower)).dropna()


@pytest.fixture
def comparison():
    return pd.read_csv(ROOT / "paper_figures/comparison.csv")


@pytest.mark.parametrize("page", SCRIPT["TABLES"])
def test_the_tables_are_what_the_script_writes(page):
    committed = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert committed == SCRIPT["rewritten"](page), "run scripts/write_results.py"


def test_a_table_shows_open_ends_and_missing_values():
    curve = pd.DataFrame(
        {"min_ebn0": [-2, math.nan], "min_ebn0_lo": [math.nan, math.nan], "min_ebn0_hi": [-0.001, math.nan]}
    )
    cells = SCRIPT["with_intervals"](curve, "min_ebn0", SCRIPT["decibels"])
    assert cells.tolist() == ["−2.00 [open, 0.00]", ""]


def test_the_counts_of_published_points(comparison):
    is_linked_loop = comparison["curve"].str.contains("llc")
    linked_loop = comparison[is_linked_loop]
    baselines = comparison[~is_linked_loop]
    agreeing = (linked_loop["verdict"] == "agrees").sum()
    differing = (baselines["verdict"] == "differs").sum()
    below_floor = comparison["reason"].str.contains("one-erasure floor", na=False).sum()

    assert agreeing == len(linked_loop), f"README.md says all, but {agreeing} of {len(linked_loop)} points agree"
    assert_says("README.md", f"All {agreeing} published points of the linked loop code")
    assert_says("README.md", f"Of the {len(baselines)} baseline points, {differing} differ")
    assert_says("README.md", f"the {len(comparison)} published points")
    assert_says("docs/reviewing.md", f"the {len(comparison)} published points")
    assert_says("docs/paper.md", f"The published PDP of {below_floor} eLLC points")


def test_the_tree_codes_threshold_against_the_published_one_and_the_ellcs(comparison):
    tree = comparison[comparison["curve"] == "tree_sic"].set_index("K")
    ellc = comparison[comparison["curve"] == "ellc_l16"].set_index("K")
    over_published = (tree["max_pe"] / tree["published_max_pe"]).median()
    our_lead = (ellc["max_pe"] / tree["max_pe"]).median()
    published_lead = (ellc["published_max_pe"] / tree["published_max_pe"]).median()

    assert round(over_published) == 2, f"README.md and docs/paper.md say twice, but it is {over_published:.1f} times"
    assert_says(
        "docs/paper.md", f"about {our_lead:.0f} times the tree code's, where the paper has {published_lead:.0f}"
    )


def test_the_erasure_thresholds():
    paper = read_curve("fig2/ellc_l16")["max_pe"][100]
    joint_m2 = read_curve("beyond/threshold/joint_m2")["max_pe"][100]
    joint_m3 = read_curve("beyond/threshold/joint_m3")["max_pe"][100]
    assert_says("README.md", f"PDP ≤ 0.1 up to p_e = {paper:.3f}")
    assert_says("README.md", f"up to p_e = {joint_m2:.3f}, or {joint_m3:.3f} with M=3")


def test_the_mixed_codes_thresholds():
    mixed, bound = (read_curve(f"beyond/mixed/{name}") for name in ("mixed", "random_coding"))
    assert_says(
        "README.md", f"reaches {mixed['max_pe'][100]:.3f}, where random coding gives {bound['max_pe'][100]:.3f}"
    )

    usual = read_curve("beyond/mixed/default_confidence")
    (threshold,) = SCRIPT["with_intervals"](usual, "max_pe", SCRIPT["erasure_probability"])
    (php,) = SCRIPT["with_intervals"](usual, "php", SCRIPT["rate"])
    assert_says("docs/mixed.md", f"the default does better: {threshold}, with a PHP of {php}")

    both = pd.concat([mixed, usual])
    assert ((both["max_pe_hi"] - both["max_pe_lo"]) / 2 <= 0.004).all(), "docs/mixed.md says to ±0.004"


def test_the_joint_decoders_php_past_its_threshold():
    php = pd.concat(read_curve(f"beyond/php/joint_m{window}", along="pe")["php"] for window in (2, 3))
    assert_says("docs/joint-decoder.md", f"up to p_e = {php.index.max()}, its largest value is {php.max():.3f}")


def test_the_papers_tree_code_is_near_the_ellc_under_the_same_decoder():
    ratios = read_curve("beyond/rivals/tree_paper")["max_pe"] / read_curve("beyond/rivals/ellc")["max_pe"]
    percent = math.ceil(100 * (ratios - 1).abs().max())
    assert_says("docs/joint-decoder.md", f"within {percent}% of the eLLC's")


def test_the_ladders_gap_to_random_coding():
    above_bound = gaps("standard/required/ladder", "standard/required/random_coding")
    at_most = math.ceil(10 * above_bound.max()) / 10
    assert_says("README.md", f"at most {at_most} dB above the random-coding bound up to K={above_bound.index.max()}")


def test_the_ladder_is_below_every_published_scheme_of_its_size():
    published = pd.read_csv(ROOT / "workflow/published/gaussian.csv")
    schemes = published.query("payload_bits == 100 and curve != 'random_coding'")
    best_rival = schemes.groupby("K")["ebn0"].min()
    lead = (best_rival - required_ebn0("standard/required/ladder")).dropna()
    assert lead.min() > 0, f"README.md and docs/ladder.md claim a lead, but at K={lead.idxmin()} there is none"


def test_the_gain_over_ccs_amp_and_coded_demixing():
    gain = gaps("gaussian/required/ccs_amp", "gaussian/required/joint")
    assert gain.min() > 0, f"docs/gaussian.md claims a gain over CCS-AMP, but K={gain.idxmin()} has none"

    gain = gaps("gaussian/required/coded_demixing", "gaussian/required/joint")
    assert gain.min() > 0, f"docs/gaussian.md claims a gain over coded demixing, but K={gain.idxmin()} has none"


@pytest.mark.parametrize(("rival", "name"), [("many_antennas/fasura", "FASURA"), ("one_antenna/aloha_polar", "ALOHA")])
def test_the_gain_under_fading(rival, name):
    gain = gaps(f"fading/{rival}", f"fading/{rival.partition('/')[0]}/noncoherent")
    assert_says("README.md", f"{gain.min():.1f} to {gain.max():.1f} dB less than {name}")


def test_with_one_antenna_false_words_keep_to_the_rivals_limit():
    """The search is on PDP alone, so nothing else holds the curve to it."""
    assert_says("docs/fading.md", "PDP ≤ 0.1 and PHP ≤ 0.001")
    assert read_curve("fading/one_antenna/noncoherent")["php_hi"].max() <= 0.001


def test_what_the_gaussian_page_concludes_from_its_receivers():
    needs = {receiver: ebn0_at_pupe(receiver, 0.05) for receiver in SCRIPT["RECEIVERS"]}
    ccs_amp = required_ebn0("gaussian/required/ccs_amp")[100]
    gain_of_decoder = needs["paper"] - needs["feedback"]
    gain_of_code = needs["tree_feedback"] - needs["feedback"]
    gain_of_code_at_low_pupe = ebn0_at_pupe("tree_feedback", 0.01) - ebn0_at_pupe("feedback", 0.01)

    advice = 'rewrite "What it shows" in docs/gaussian.md'
    assert ccs_amp < needs["paper"] < needs["tree"], advice
    assert 0 < gain_of_code < gain_of_code_at_low_pupe < gain_of_decoder, advice


def test_how_much_the_two_sizes_differ_for_random_coding():
    harder_by = gaps("standard/required/random_coding", "gaussian/required/random_coding")
    assert_says("docs/gaussian.md", f"random coding needs up to {harder_by.max():.1f} dB more")


@pytest.mark.parametrize(("users", "ebn0"), [(100, 0.0), (100, 0.1), (300, 2.2)])
def test_how_far_above_its_threshold_the_ladder_was_timed(users, ebn0):
    margin = ebn0 - required_ebn0("standard/required/ladder")[users]
    assert_says("docs/performance.md", f"| {users} | {ebn0} | {SCRIPT['decibels'](margin)} |")
