"""Every constant of the joint decoder that was tuned and not derived.

Unless stated, all were tuned on seed 100, with the paper's code and K = 100:
  hard   the B-channel near its thresholds: M = 2 at p_e = 0.125, M = 3 at 0.165, and M = 3, K = 150 at 0.138
  soft   the Gaussian channel near its thresholds, at K = 25 to 300
  past   the B-channel past its threshold: M = 2 at p_e = 0.15 to 0.22
  wide   the B-channel at other sizes: K = 200 to 1,000, L = 15 and 32, and up to 3 false alarms a symbol
Most trade time against errors. "Time" marks those that were set by a profile alone.
"""

from typing import NamedTuple


class Budget(NamedTuple):
    round_steps: float  # of searching between two choices
    base_steps: float  # that may pass without progress,
    patience: float  # or this part of the steps that led to progress, if that is more,
    steps_per_user: float  # and as many more for each missing user
    most_steps: float  # up to this many
    progress: float  # the part of the missing users that counts as progress, once found


class Tempering(NamedTuple):
    """How a word's odds shrink, for the rivals that no search found."""

    factor: float  # of all odds
    slope: float  # of log odds above 1 bit,
    slope_lost: float  # less this times the root of the part of the users that is missing


# The schedule.
HARD_BUDGET = Budget(round_steps=1e6, base_steps=2e6, patience=0.25, steps_per_user=5e7, most_steps=5e8, progress=0.1)
SOFT_BUDGET = Budget(round_steps=2e6, base_steps=3e6, patience=0, steps_per_user=5e5, most_steps=2e8, progress=0.05)
DOUBT_PATIENCE = 2  # wide. While the false alarms may yet prove to be users
FEW_USERS = 8  # hard. With fewer missing, each is allowed fewer steps: the last are mostly beyond any search
FIRST_FANO_LIMIT = 12  # bits; time
FANO_RISE = 2  # bits a round, at most; time
FANO_FALL = 1
FEEDBACK_GAIN = 0.05  # soft. The inner decoder runs again once this part of the missing users is found

# The search.
PEELING_STEPS = 250
PEELING_GROWTH = 4
MARGIN_BITS = 4  # hard, soft. Words this far below even odds are sought too: they are the chosen words' rivals
CANCELLED_PART = 0.7  # hard. Of K: the surest words, whose symbols are not searched again,
SEARCH_ALL_AT = 2 / 3  # until this part of the allowed steps has passed without progress
NEW_BASE = 200
NEW_WORDS = 6  # hard. Admitted in one round, for each user
TABLE_LIST_LENGTH = 3072  # soft. Of a table of values, the symbols searched in each section

# Log odds, net of prices, below which a word leaves the candidates, the relaxation, the last sampling, a quick one.
HOPELESS_BITS = 12
PRICED_BITS = 5
WEIGHED_BITS = 6
QUICK_BITS = 4
LIKELY_SHARE = 0.1  # a word with this share stays in all four

# The choice.
TEMPERATURE = 0.5  # hard. At 1, the relaxation spreads over mixtures of words that no whole set comes near
SWEEPS = 30  # of Sinkhorn's scaling in a round, and at the end; hard
LAST_SWEEPS = 60
SAMPLER_SWEEPS = 8  # hard
FEW_CONTENDERS = 2  # hard. For each user. With more, a quick walk gets stuck, and the relaxation steers better
CONTENDER_SHARE = 0.03  # hard. A word with this share in the relaxation always takes part in the last walk
LEAST_SUPPORT = 0.25  # past. A word needs this part of its symbols' demand to be sure,
CAUTION = 1.35  # past. or this many times the part of the frame that is contested, if that is more
HARD_TEMPERING = Tempering(factor=0.85, slope=0.72, slope_lost=0)  # hard, false alarms
SOFT_TEMPERING = Tempering(factor=0.75, slope=0.68, slope_lost=0.4)  # soft, with feedback and without

# The model.
IMPLIED_ERASURE = 0.05  # wide. While the search lasts, false alarms cannot push the estimate of p_e below this
RARE_ERASURES = 3e-4  # wide. Words with so unlikely a number of erasures are not sought,
LEAST_SKIPS = 3  # wide. unless it is at most this
DENSE_BITS = 3  # wide. Lists are dense if a whole word's log odds against all of them are below this
DENSE_WHOLE_BITS = 12  # wide. There it is given these
DENSE_GAIN = 0.05  # wide. There the choice is made again while it gains this part of a list
LEAST_UNEXPLAINED = 0.5  # hard. Symbols in a list, or users
SPURIOUS_UNEXPLAINED = 6  # hard. At the end, up to about this many unexplained symbols are the relaxation's slack
LEAST_REPEAT_LLR = -7  # bits; not tuned. Values of no Gaussian origin must still let two users share a symbol
LARGEST_PRIOR = 0.999  # not tuned. The most that a prior believes, so that an inner decoder can still correct it
