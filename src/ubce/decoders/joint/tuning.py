"""Every constant of the joint decoder that was tuned and not derived.

Unless stated, all were tuned on seed 100, with the paper's code and K = 100:
  hard   the B-channel near its thresholds: M = 2 at p_e = 0.125, and M = 3 at 0.16
  soft   the Gaussian channel near its thresholds, at K = 25 to 300 and L = 13 and 16
  past   the B-channel past its threshold: M = 2 at p_e = 0.18
  wide   the B-channel at other sizes: K = 200 to 1,000, L = 15 and 32, and up to 2 false alarms a symbol
  mixed  the code of that name near its thresholds, at K = 25 to 225
Most trade time against errors.
"""

from typing import NamedTuple


class Budget(NamedTuple):
    """The steps that may pass without progress grow with the cube of the number of undecoded users."""

    least_steps: float  # enough for two rounds
    most_steps: float
    users_at_most: float  # the undecoded users at which they reach the most

    def stretched(self, sections: int) -> "Budget":
        """Longer words have more variants, so the relaxation leaves more users unexplained that no search can find."""
        return self._replace(users_at_most=self.users_at_most * max(sections / 16, 1))


# The schedule.
HARD_BUDGET = Budget(least_steps=2e6, most_steps=5e8, users_at_most=8.5)
SOFT_BUDGET = Budget(least_steps=3e6, most_steps=2e8, users_at_most=200)
PROGRESS = 0.05  # the part of the undecoded users that, once found, is progress and is fed back to an inner decoder
NOBODY = 0.1  # soft. With fewer undecoded users than this, the search ends
FIRST_FANO_LIMIT = 12  # bits
FANO_STEP = 2  # bits a round, at most
TURN_FANO_LIMIT = 16  # the ladder. The first, for a frame that is decoded in turns,
TURN_FANO_SLOPE = 0.45  # where it grows by this with each section, since short paths are the most numerous,
TURN_OVERRUN = 1.5  # and whose search breaks off at this many times its steps

# The search.
PEELING_STEPS = 250  # wide. A stage of peeling may take this many times L^3 steps,
PEELING_GROWTH = 4  # and this many times those of the first stage
LEFT_OVER = 0.25  # wide. Peeling goes on with a symbol while this part of a copy is not cancelled
MARGIN_BITS = 5  # hard, soft. Words this far below even odds are sought and weighed too, as the likely words' rivals
HARD_MARGIN_BITS = 4  # hard. In hard lists they are sought only this far
HOPELESS_BITS = 12  # wide. Words this far below even odds, net of prices, are forgotten
SURE = 0.9  # hard, soft. Words with this share may be cancelled, so that their symbols are not searched again:
CANCELLED_PART = 0.7  # the surest of them, up to this part of K,
SEARCH_ALL_AT = 2 / 3  # until this part of the budget has passed without progress
UNKNOWN_SYMBOLS = 2  # not tuned. A candidate may leave as many bits unknown as this many symbols have
NEW_WORDS = 600  # hard. The most that a round adds to the candidates
TABLE_LIST_LENGTH = 3072  # soft. Of a table of values, the symbols searched in each section

# The stages, for a code with global bits. All are mixed.
STAGE_PARTS = 4  # the words are weighed so often in a stage, so that its later patterns meet shorter lists
STAGE_LEFT_OVER = 0.005, 0.05, 0.5  # a stage searches the symbols with at least this part of a copy unused: the first
MOST_CHANCE_WORDS = 3000  # such part that leaves no more words than this to chance
STAGE_SWEEPS = 2
STAGE_HOPE = 0.7  # in the search, words are weighed against this part of the symbols that should outlast a stage
STAGE_ALARM_EVIDENCE = 4  # nats. As ALARM_EVIDENCE, but higher, since the late stages miss some words
STAGE_SLOPE = 0.22  # in place of HARD_SLOPE. The last stages have many sets of chance words, and find only a few

# The weighing.
TEMPERATURE = 0.5  # hard. At 1, the relaxation spreads over mixtures of words that no whole set comes near
SCALING_SWEEPS = 30  # hard
SAMPLER_SWEEPS = 8  # hard
MOST_DISPLACED = 4  # hard. The words that one move of the sampler may take out
FEW_CONTENDERS = 2  # hard. For each user. With more, one sweep of the sampler gets stuck, and the relaxation steers
CAUTION = 1.35  # past. A sure word takes this many times the frame's contested part of its symbols' demand
HARD_FACTOR = 0.85  # hard. For the ties that no search found, odds shrink by this,
HARD_SLOPE = 0.72  # and log odds above 1 bit by this
STALLED_PART = 0.1  # soft. A frame with this part of its users undecoded counts the decoded ones again
TRUSTED_PART = 0.5  # soft, L = 6 to 16. With fewer of its users in sure words, a frame is judged without feedback
LARGEST_PRIOR = 0.999  # soft. So that AMP can undo a false word. At 0.95 the doubts add up, and stall frames

# The model.
FIRST_ERASURE = 0.1  # the estimate of p_e before any word is found
ERASURE_RANGE = (0.001, 0.35)  # not tuned. Of its estimates
ALARM_EVIDENCE = 2  # nats; wide. False alarms are assumed if they make the counts this much likelier
RARE_ERASURES = 3e-4  # wide. Words with so unlikely a number of erasures are not sought,
LEAST_SKIPS = 3  # unless it is at most this
DENSE_BITS = 3  # wide. Lists are dense if a whole word's log odds against all of them are below this
DENSE_WHOLE_BITS = 12  # wide. There it is given these
DENSE_GAIN = 0.05  # wide. There the words are weighed again while that gains this part of a list
LEAST_UNEXPLAINED = 0.5  # hard. Symbols in a list, or users
SPURIOUS_UNEXPLAINED = 6  # hard. At the end, up to about this many unexplained symbols are the relaxation's slack
LEAST_REPEAT_LLR = -7  # bits. Values of no Gaussian origin must still let two users share a symbol
