"""Prices that change, in words, so that a slope in the wrong unit stands out."""

import numpy as np

from wearout.outputs.wording import Units, number
from wearout.parameters import Numbers, floats
from wearout.policies import Curve


def curve_words(price: Numbers | Curve, units: Units) -> str:
    """Such as "2,000 when new, and 600 more for each year of age"."""
    curve = Curve.of(price)
    start = number(floats(curve.first))
    if curve.by_count:
        return f"{start} at first, and {_change(curve.factor - 1)} with each repair"
    if not curve.by_age:
        return f"{start} at any age"
    if curve.ages:
        last = f"{number(floats(curve.last))} from {units.duration(number(floats(curve.ages[-1])))} on"
        return f"{start} when new, and by its table {last}"
    if curve.grows:
        return f"{start} when new, and {_growth_words(curve, units)}"
    step = f"{number(abs(curve.slope), 3)} {'less' if curve.bends else 'more'}"
    end = f", down to 0 at {units.duration(number(floats(curve.bends[0])))}" if curve.bends else ""
    return f"{start} when new, and {step} for each {units.one_time} of age{end}"


def _growth_words(curve: Curve, units: Units) -> str:
    then = "in a straight line" if curve.growth > 0 else "level"
    end = "" if curve.until is None else f", {then} from {units.duration(number(floats(curve.until)))} on"
    if abs(curve.growth) < 1e-3:
        every = units.duration(number(np.log(2) / abs(curve.growth), 3))
        return f"{'twice' if curve.growth > 0 else 'half'} as much after every {every}{end}"
    return f"{_change(np.expm1(min(curve.growth, 300)))} for each {units.one_time} of age{end}"


def _change(share: float) -> str:
    return f"{number(abs(100 * share), 3)}% {'more' if share > 0 else 'less'}"
