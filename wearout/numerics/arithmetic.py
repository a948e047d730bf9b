"""Arithmetic that stays right at zero and infinity."""

from collections.abc import Iterable
from functools import reduce
from itertools import product

import numpy as np
from scipy.special import exprel

from wearout.parameters import Flags, Numbers

# Overflow to infinity and underflow to zero are the right answers far out in a sequence.
quiet = np.errstate(all="ignore")


def pick(condition: Flags, yes: Numbers, no: Numbers) -> Numbers:
    """np.where, but much faster for one condition; the result may then be narrower than the broadcast."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def times(first: Numbers, second: Numbers) -> Numbers:
    """A product in which nothing times infinity is nothing."""
    return pick((first == 0) | (second == 0), np.float64(0), first * second)


def over(top: Numbers, bottom: Numbers) -> Numbers:
    """A quotient in which nothing over nothing is nothing."""
    return pick(top == 0, np.float64(0), np.divide(top, bottom))


def interval_product(first: Iterable[Numbers], second: Iterable[Numbers]) -> tuple[Numbers, Numbers]:
    """The least and greatest product of two numbers, given the ends of their ranges."""
    corners = [times(one, other) for one, other in product(first, second)]
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def bounded_exp(power: Numbers) -> Numbers:
    """exp that never gives 0 or infinity, for factors that may meet either."""
    return np.exp(np.minimum(np.maximum(power, -700), 700))


def annuity_factor(length: Numbers, rate: Numbers) -> Numbers:
    """(1 - e^(-rate length)) / rate: what one unit of money per time is worth over so long. Exact at rate 0."""
    length = np.minimum(length, 1e200)
    return length if np.ndim(rate) == 0 and rate == 0 else length * exprel(-rate * length)


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")
