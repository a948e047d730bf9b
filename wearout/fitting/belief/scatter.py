"""How runs scatter about their trend: as a Weibull distribution does, perhaps without its start, or in bursts.

Scatter of a wrong shape would pass for a trend, so each candidate is fitted with these other shapes too. In bursts, a
first run may or may not be one of the very short ones. With a frailty, such a fit counts only if its mean run is within
a fifth of the log's.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.parameters import Numbers
from wearout.processes.age_grid import exponential_rule

_MOST_HAZARD = 500  # Beyond it, a survival is out of the range of floats.


class Hazards(NamedTuple):
    """For each run: its cumulative hazard and the log of its hazard, each with two derivatives in the log load."""

    total: np.ndarray
    total_1: np.ndarray
    total_2: np.ndarray
    log: np.ndarray
    log_1: np.ndarray
    log_2: np.ndarray


class Scatter(NamedTuple):
    """A run outlasts the load x with the chance exp(start^shape - y^shape), for y = start + m x. m makes its mean 1."""

    shape: Numbers = 1.0
    start: Numbers = 0.0

    def _rest(self, y: Numbers) -> Numbers:
        """The mean of a standard Weibull variable's excess over y."""
        spent = np.minimum(y**self.shape, _MOST_HAZARD)
        return special.gamma(1 + 1 / self.shape) * special.gammaincc(1 / self.shape, spent) * np.exp(spent)

    def rest_after(self, loads: np.ndarray) -> Numbers:
        """The mean load that is still to come."""
        mean = self._rest(self.start)
        return self._rest(self.start + mean * loads) / mean

    @property
    def weibull_shape(self) -> Numbers:
        if not np.ndim(self.start):
            return self.shape
        hazards, weights = exponential_rule(0.25)
        runs = (self.start**self.shape + hazards) ** (1 / self.shape) - self.start
        return _shape_with(runs**2 @ weights[:, None] / (runs @ weights[:, None]) ** 2 - 1)

    def hazards(self, loads: np.ndarray, partial: np.ndarray) -> Hazards:
        """A `partial` run is the rest of one met at random: its density is a whole one's survival (Cox 1962)."""
        shape, mean = self.shape, self._rest(self.start)
        y = self.start + mean * loads
        log_y, share = np.log(y), mean * loads / y
        spent = np.exp(shape * log_y)
        slope = shape * spent * share
        found = Hazards(
            spent - self.start**shape,
            slope,
            slope * (1 + (shape - 1) * share),
            np.log(shape * mean) + (shape - 1) * log_y,
            (shape - 1) * share,
            (shape - 1) * share * (1 - share),
        )
        if np.ndim(shape) and partial.any():
            whole, rest = Hazards(*(values[:, partial] for values in found)), self.rest_after(loads[:, partial])
            own_1 = loads[:, partial] / rest
            own_2 = own_1 * (1 + own_1 - whole.total_1)
            own = whole.total - np.log(rest), own_1, own_2, -np.log(rest), own_1 - whole.total_1, own_2 - whole.total_2
            for values, part in zip(found, own, strict=True):
                values[:, partial] = part
        return found


class Bursts(NamedTuple):
    """A `share` of the runs end in a follow-up, and last `delay` times as long as the others."""

    share: np.ndarray
    delay: np.ndarray
    each: Scatter

    @property
    def _rates(self) -> np.ndarray:
        """Of a follow-up and of another run, on axis 0, such that the mean is 1."""
        usual = 1 - self.share + self.share * self.delay
        return np.array([usual / self.delay, usual])

    @property
    def _shares(self) -> np.ndarray:
        return np.array([self.share, 1 - self.share])

    def rest_after(self, loads: np.ndarray) -> Numbers:
        own = loads * self._rates
        chances = special.softmax(
            np.log(self._shares) - (own * special.gamma(1 + 1 / self.each.shape)) ** self.each.shape, 0
        )
        return np.asarray((chances * self.each.rest_after(own) / self._rates).sum(axis=0))

    @property
    def weibull_shape(self) -> Numbers:
        square = special.gamma(1 + 2 / self.each.shape) / special.gamma(1 + 1 / self.each.shape) ** 2
        return _shape_with(square * (self._shares / self._rates**2).sum(axis=0) - 1)

    def hazards(self, loads: np.ndarray, partial: np.ndarray) -> Hazards:
        """A `partial` run is of either kind in proportion to the time that the kind takes up."""
        kinds = Hazards(*np.stack([self.each.hazards(loads * rate, partial) for rate in self._rates], axis=1))
        log_shares = np.log(np.where(partial, self._shares / self._rates, self._shares))
        survival = np.array([log_shares - kinds.total, -kinds.total_1, -kinds.total_2])
        density = survival + np.array([kinds.log + np.log(self._rates), kinds.log_1, kinds.log_2])
        total = -_log_of_sum(*survival)
        return Hazards(*total, *(_log_of_sum(*density) + total))


def _log_of_sum(logs: np.ndarray, slopes: np.ndarray, bends: np.ndarray) -> np.ndarray:
    """Of two terms on axis 0, with two derivatives, from those of the terms' logs."""
    share = special.expit(logs[0] - logs[1])
    apart = np.where(share > 0, slopes[0] - slopes[1], 0)
    bend = bends[1] + np.where(share > 0, share * (bends[0] - bends[1] + (1 - share) * apart**2), 0)
    return np.array([np.logaddexp(*logs), slopes[1] + share * apart, bend])


def _shape_with(variance: Numbers) -> Numbers:
    """Of the Weibull distribution with the mean 1 and this variance, to a few percent (Justus and others 1978)."""
    return variance**-0.543
