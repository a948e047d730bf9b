"""How gaps change, in words."""

import numpy as np

from wearout.numerics.arithmetic import quiet

_VAST = np.log(1000)  # A greater change is not put in figures.
_WIGGLE = 0.1  # The share of a curve's whole range that a change must pass to be told.


def trend_in_words(first: float, second: float, tenth: float, noun: str) -> str:
    """From the log means of these three gaps."""
    if first == second == tenth and np.isfinite(first):
        return in_words(0, noun)
    if np.isnan([second - first, tenth - first]).any():
        return f"the mean {noun} is 0" if first == second == -np.inf else f"the mean {noun} has no finite value"
    if second - first > _VAST > abs(tenth - second):  # Nothing can be compared with so short a first gap.
        return f"the first {noun} takes next to no time, and the 10th is {change_in_words(tenth - second)} the 2nd"
    early, late = change_in_words(second - first), change_in_words(tenth - first)
    return f"the 2nd {noun} is {early} the first, and the 10th is {late} it"


def curve_in_words(ages: np.ndarray, rates: np.ndarray) -> str:
    """The shape of a failure rate that is given at these ages, without its small wiggles."""
    logs, lowest, highest = np.log(rates), rates.argmin(), rates.argmax()

    def at(place: int | np.intp) -> str:
        return f"{_figures(rates[place], 3)} at age {float(_figures(ages[place], 4)):,.12g}"

    if np.ptp(logs) == 0:
        return "the failure rate is the same at every age"
    slight = np.ptp(logs) * _WIGGLE
    # How far each rate lies below a higher one on both sides, and above a lower one on both.
    dips, peaks = (
        np.max(np.minimum(np.maximum.accumulate(way), np.maximum.accumulate(way[::-1])[::-1]) - way) > slight
        for way in (logs, -logs)
    )
    if dips and peaks:
        return f"the failure rate goes up and down, between {at(lowest)} and {at(highest)}"
    if dips:
        return f"the failure rate is a bathtub: it falls from {at(0)} to {at(lowest)}, and then rises to {at(-1)}"
    if peaks:
        return f"the failure rate rises from {at(0)} to {at(highest)}, and then falls to {at(-1)}"
    way = "rises" if logs[-1] > logs[0] else "falls"
    settled = np.flatnonzero(np.abs(logs - logs[-1]) > slight)[-1] + 1
    if ages[settled] < 0.75 * ages[-1]:
        return f"the failure rate {way} from {at(0)} to {at(settled)}, and then levels off"
    return f"the failure rate {way} from {at(0)} to {at(-1)}"


def in_words(log_factor: float, noun: str) -> str:
    """Such as "each run is 4.8% shorter than the one before"."""
    if log_factor == 0:
        return f"each {noun} is like the one before"
    return f"each {noun} is {change_in_words(log_factor)} the one before"


@quiet
def change_in_words(log_factor: float) -> str:
    """Such as "4.8% shorter than" or "12 times as long as"."""
    if log_factor == 0:
        return "as long as"
    if abs(log_factor) > _VAST:
        return "over a thousand times as long as" if log_factor > 0 else "less than a thousandth as long as"
    if log_factor > np.log(3):
        return f"{_figures(np.exp(log_factor), 3)} times as long as"
    percent, way = 100 * abs(np.expm1(log_factor)), "shorter" if log_factor < 0 else "longer"
    if percent < 1e-4:
        return f"barely {way} than"
    return f"{_figures(percent, 3 if percent > 99 else 2)}% {way} than"


def _figures(value: float, digits: int) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")
