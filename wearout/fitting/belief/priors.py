"""All that is assumed before a log is read. docs/fitting.md has the same table.

On 27 real fleets the power law's shape had a median of 1.06 and lay between 0.6 and 2.1 in eight of ten; no geometric
ratio was beyond 0.92 a run; and the frailty's variance was mostly below 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.parameters import Numbers


class Prior(NamedTuple):
    """Normal in the logarithm; or where it cannot exceed a `limit`, in the log-odds of its share of that."""

    median: float
    spread: float
    limit: float = np.inf

    def at(self, score: Numbers) -> Numbers:
        """The value at so many standard deviations from the median."""
        if self.limit < np.inf:
            return self.limit * special.expit(special.logit(self.median / self.limit) + self.spread * score)
        return self.median * np.exp(self.spread * score)


# The weights of the candidates. Half of a free curve's draws do not wear, so no wear has a little over a third.
CONSTANT, RENEWAL, FREE_CURVE = 0.13, 0.2, 0.08
POWER_LAW, KIJIMA, GEOMETRIC, ALPHA_SERIES = 0.28, 0.06, 0.15, 0.08
SLOWER_REPAIRS = 1 / 3  # The weight of repairs that take ever longer, which few plants see.

SHAPE_ABOVE_ONE = Prior(0.6, 0.9)  # Of the power law.
KIJIMA_SHAPE_ABOVE_ONE = Prior(1.2, 0.6)
KIJIMA_Q = Prior(0.3, 1.0, limit=1)
ODD_FIRST_RUN, FIRST_RATE = 0.02, Prior(1.0, 2.0)  # Renewal, but for first runs at this multiple of the rate.
LOG_RATIO = Prior(0.05, 1.0)  # Of the geometric process.
EXPONENT = Prior(0.3, 1.0, limit=1)  # Of the alpha series.
LIFE_SHAPE = Prior(1.6, 0.7)  # Weibull's, in a life table.
SERVICE_Q = Prior(0.35, 0.9)
SERVICES_ACT = 0.6

# The Weibull shape of the runs about their trend: above 1 they are regular, and below it they come in bursts.
SCATTER = Prior(1.2, 0.6)
SCATTER_BY_AGE = Prior(1.0, 0.3)  # A repair that leaves the age as it was has no reason to make them either.
# Other forms of scatter, which would pass for wear unless every candidate may have them. Without the start of its
# hazard, the distribution suits many runs better. Some runs are very short, as after a repair that does not hold.
# Where those are follow-up orders, no first run is one: it is like the rest of a run that is met at random.
PLAIN, LATE_START, SHORT_RUNS, FOLLOW_UPS = "plain", "late start", "short runs", "follow-ups"
FORMS = {PLAIN: 0.7, LATE_START: 0.1, SHORT_RUNS: 0.1, FOLLOW_UPS: 0.1}
_BURSTS = {"follow_ups": Prior(0.2, 1.2, limit=0.5), "delay": Prior(0.03, 1.5, limit=1)}  # In usual runs.
FORM_PRIORS = {
    PLAIN: {},
    LATE_START: {"scatter": Prior(1.5, 0.9), "start": Prior(0.3, 1.2)},
    SHORT_RUNS: _BURSTS | {"scatter": Prior(2.0, 0.4)},
    FOLLOW_UPS: _BURSTS,
}

FRAILTY, UNITS_DIFFER = Prior(0.3, 1.1), 0.6
COVARIATE = 2.0  # The standard deviation of the log of the rate ratio, for one standard deviation of the covariate.

# A free curve's knots, as shares of the last one, and the standard deviations of the log rate's step between them.
KNOTS = np.array([0, 1 / 32, 1 / 16, *np.arange(1, 9) / 8])
BEYOND = 0.03  # The share of all the running that lies beyond the last knot, where the curve is level.
CURVE_STEPS, CURVE_SLOPE = (0.15, 0.6), 0.15  # The slope is a step that all share.
LEAST_WEAR = 0.1  # A smaller rise of the log rate counts as none.

# The calendar's random walk: the standard deviation of a step of the log rate, with its weight.
PERIODS = 12
WALKS = {0.0: 0.4, 0.1: 0.3, 0.3: 0.3}
