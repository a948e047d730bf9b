"""A solver's diagnostics, and its outcome, in words."""

from functools import lru_cache

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.policies import Scenario
from wearout.solvers.diagnostics import Code, Diagnostics
from wearout.solvers.positions import typical

WORDS = {
    Code.REFUSED: "{}",
    Code.UNPROVED_PROCESS: "{}",
    Code.DISCOUNTED_BY_RECURSION: (
        "Gaps that depend on each other are discounted by a numerical recursion, which is not proved."
    ),
    Code.NOT_RULED_OUT: (
        "No rule was found that meets the minimum availability, but it is not proved that there is none."
    ),
    Code.GAP_OPEN: (
        "The proved bounds did not close to the tolerance within the work allowed, so this is the best that was "
        "found. The true figure lies between the bounds."
    ),
    Code.STILL_FALLING: (
        "The cost was still falling as far as failures can be counted, and its limit could not be proved. The figure "
        "is the lowest that was reached."
    ),
    Code.STRIDED: (
        "The cycle has too many failures to add up one by one, so the later ones were taken in strides. The figures "
        "are close estimates, not proved."
    ),
    Code.NO_TAIL_BOUNDS: ("The process gives no bounds on its late gaps, so cycles too rare to add up were left out."),
    Code.AGES_ESTIMATED: (
        "Prices change with the age, and the age at each failure was worked out on a grid. Its error was estimated on "
        "a second grid and is included in the bounds, but it is not proved."
    ),
    Code.SAMPLED: (
        "The cost of this rule comes from an even sample of units. The bounds include four standard errors, but they "
        "are not proved."
    ),
    Code.RECURSION: (
        "Each run depends on the ones before, so the cost of a threshold comes from a numerical recursion. The "
        "bounds include its estimated error, but they are not proved."
    ),
    Code.FALLING_AT_SHORTEST: (
        "The cost was still falling at the shortest threshold; the figure is the lowest that was reached."
    ),
    Code.ROWS_CUT_SHORT: "Only up to {} short runs in a row were tried.",
    Code.SUMMED: "The cost is a sum whose far tail is not bounded, so it is not proved.",
    Code.SCANNED: "The choices were scanned, which does not rule out a narrow dip between them.",
    Code.STEPS_CUT_SHORT: "Cycles of more than {:,} services or failures were not tried, and some were still gaining.",
    Code.POSITIONS: "The cost is a mean over machines whose failure rates differ, and that mean is not proved.",
    Code.POSITIONS_SEARCHED: "The rule was sought near the best one for a typical machine.",
    Code.NO_BEST: "No rule is the very best: a later replacement is always cheaper, yet never replacing",
    Code.NEVER_COSTS_MORE: "costs more, because a bad unit would then be kept for ever.",
    Code.NEVER_COSTS_TIMES: "costs {:.2g} times as much, because a bad unit would then be kept for ever.",
    Code.NEVER_MISSES: "misses the minimum availability, because a bad unit would then be kept for ever.",
    Code.NEAR_THE_LIMIT: "This rule comes within 1% of what later ones approach.",
    Code.NEAREST_TRIED: "This rule is as near to what later ones approach as was worked out.",
    Code.NEVER_NEARLY_AS_GOOD: (
        "Ever later replacements would approach a slightly lower cost, because they weed out the bad units in the "
        "end. No rule is the very best, and never replacing comes within 1%."
    ),
    Code.LIMIT_NOT_REACHED: (
        "Ever later replacements would approach a lower cost, because they weed out the bad units in the end, but no "
        "rule of this policy that could be worked out gets there. Try the policy nth_failure."
    ),
    Code.MISSES: "This rule does not meet the minimum availability.",
    Code.HIGHEST_AVAILABILITY: "The highest availability comes with {}.",
    Code.HIGHEST_WITHOUT_RULE: "The highest availability comes with never replacing.",
    Code.MOSTLY_STANDS: (
        "Under this rule the machine stands longer for each replacement than it runs in between, and lost production "
        "counts for nothing. Give it a price with costs.reward_per_time, or set constraints.min_availability."
    ),
    Code.SMALL_SAVING: ("The saving is negligible: this planned age saves less than 0.01% of the cost of having none."),
    Code.UNREACHED: (
        "In theory the cost is lowest at the age {:.7g}, but that is so late that the saving is negligible."
    ),
    Code.FREE_REPAIRS: (
        "Repairs cost nothing in this scenario, and the runs shrink so fast that endless repairs fit into a finite "
        "time. No real machine works like that: give repairs a cost or a duration."
    ),
    Code.AT_THE_END: (
        "The best rule found lies at an end of the range that this policy searches, so one beyond may be better."
    ),
    Code.EVERY_FAILURE: (
        "It is best to replace at every failure. Any threshold this long or longer does that, so its value has no "
        "meaning of its own."
    ),
    Code.AS_COUNTING: (
        "It is best to count every run as short, which makes this the policy nth_failure. Any threshold this long or "
        "longer does that, so its value has no meaning of its own."
    ),
    Code.COUNT_INSTEAD: (
        "No threshold beats repairing for ever, but counting failures does: use the policy nth_failure."
    ),
    Code.MAY_NEVER_END: (
        "A unit may never be replaced under this threshold, or so late that the cost is that of never replacing."
    ),
    Code.EVER_SHORTER: (
        "Some units are worth keeping for ever, so the cost keeps falling as the threshold gets shorter, and no "
        "threshold is the very best. Any shorter one does as well as this."
    ),
    Code.AT_LEAST: (
        "The cycle could not be followed to its end, so its length and its repairs are at least those given, and the "
        "availability is an estimate."
    ),
    Code.RARELY_ENDLESS: (
        "The mean cycle is infinite even if hardly any unit lasts so long, so the long-run figures may not describe "
        "the years that you care about. Check them with forecast --with-policy."
    ),
}


@lru_cache(1024)
def worded(diagnostics: Diagnostics) -> str:
    """Whole sentences, or "" for none."""
    return " ".join(WORDS[code].format(*map(_said, values)) for code, values in sorted(diagnostics))


def _said(value: object) -> object:
    """A tuple holds the names and numbers of a rule."""
    return ", ".join(f"{key} = {number:.6g}" for key, number in value) if isinstance(value, tuple) else value


@quiet
def never_replace_reason(scenario: Scenario) -> str:
    """Why no replacement pays, for one scenario with that outcome."""
    scenario = typical(scenario)
    uptime, costs = scenario.uptime, scenario.costs
    if scenario.never_fails or (costs.by_age and uptime.limit >= uptime.mean(1)):
        return "Its costs do not rise far enough with age for a new unit to pay for itself."
    if scenario.discounted and uptime.limit < uptime.mean(1):
        return "At this discount rate a new unit never pays for itself. Check that the rate is per time unit."
    if len(scenario.kinds) > 1 and not scenario.discounted:
        return "That holds on average over the kinds of unit; one that turns out bad may cost far more."
    if np.isinf(uptime.limit):
        return "The mean run grows without limit as repairs go on, so a new unit would be a step back."
    if np.isinf(scenario.repair_time.limit) or (uptime.limit == 0 and scenario.repair_time.limit > 0):
        return (
            "The machine does wear out, but a replacement never earns back its price. In the end the old unit is "
            "under repair all the time, and even that costs less: check the costs, or consider scrapping it."
        )
    if uptime.limit == 0 and costs.free_repairs:
        return "Repairs cost nothing, so even very short runs are cheaper than a replacement."
    if uptime.limit >= uptime.mean(1):
        return "The runs do not get shorter, so a new unit gains too little to pay for itself."
    return "The wear levels off, and the longer first runs of a new unit do not pay for it."
