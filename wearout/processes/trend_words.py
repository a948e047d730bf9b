"""How gaps change, in words."""

import numpy as np

from wearout.numerics.arithmetic import quiet

_VAST = np.log(1000)  # A greater change is not put in figures.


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
