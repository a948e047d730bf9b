"""A seeded population of fleets, with kinds, parameters and prices drawn at random. It shares no code with Wearout.

A third do not wear, a third have units that differ, and a quarter are met in mid-life. Several kinds are in the
family of no model that Wearout fits.
"""

from dataclasses import replace

import numpy as np

from benchmarks.fleets import COUNTS, CurveFleet, Fleet, LogNormalFleet

_FAILURES = 8, 600  # The least and the most that a log is expected to hold.


def _between(random: np.random.Generator, low: float, high: float) -> float:
    """Evenly on a log scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _kinds(random: np.random.Generator) -> tuple[dict[str, Fleet], dict[str, Fleet]]:
    """One unit of each kind without wear, and of each kind with it."""
    scatter, steep, ratio = _between(random, 0.7, 3), _between(random, 1.25, 3), 1 + _between(random, 0.02, 0.2)
    comebacks, growth, span = random.uniform(0.1, 0.3), _between(random, 2, 8), _between(random, 3, 20)
    level = {
        "constant rate": Fleet(1, 1, 1),
        "Weibull runs": Fleet(1, scatter, 1),
        "lognormal runs": LogNormalFleet(1, scatter, 1),
        "repairs that do not hold": Fleet(1, steep, 1, comebacks=comebacks),
    }
    wearing = {
        "power law": Fleet(1, steep, 1, q=1),
        "geometric": Fleet(1, scatter, 1, ratio=ratio),
        "geometric, lognormal runs": LogNormalFleet(1, scatter, 1, ratio=ratio),
        "geometric, repairs that do not hold": Fleet(1, steep, 1, ratio=ratio, comebacks=comebacks),
        "Kijima 1": Fleet(1, steep, 1, q=_between(random, 0.1, 0.8)),
        "Kijima 2": Fleet(1, steep, 1, q=random.uniform(0.7, 0.97), whole_life=True),
        "log-linear": CurveFleet(1, growth=growth, span=span),
        "wear that levels off": CurveFleet(1, growth=growth, span=span, settles=True),
    }
    return level, wearing


def life_of(fleet: Fleet) -> float:
    """The mean life under the best count. Where never replacing is best, the time in which repairs cost a new unit."""
    best = fleet.unit_costs.argmin()
    return float(fleet.times[best if best < len(COUNTS) else int(fleet.replacement)])


def drawn(seed: int) -> tuple[str, Fleet]:
    """The fleet with this number, and its kind. It is watched for 0.3 to 1.5 lives, as far as its log's size allows."""
    random = np.random.default_rng([seed, 1])
    kinds = _kinds(random)[int(random.random() > 1 / 3)]
    kind = str(random.choice(list(kinds)))
    units, price = round(_between(random, 1, 40)), _between(random, 3, 30)
    frailty = _between(random, 0.1, 1) * (random.random() < 1 / 3 and units > 1)
    fleet = replace(kinds[kind], units=units, replacement=price, frailty=frailty, two_kinds=random.random() < 0.5)
    life, late = life_of(fleet), random.random() < 1 / 4
    ages, counts = np.append(0, fleet.times), np.append(0, COUNTS)
    usual_entry = late * life / 2
    least, most = np.interp(np.interp(usual_entry, ages, counts) + np.divide(_FAILURES, units), counts, ages)
    window = np.clip(life * _between(random, 0.3, 1.5), least - usual_entry, most - usual_entry)
    return kind, replace(fleet, window=float(window), entry=(0.0, late * life))
