"""How often a log's prices are misjudged: `python -m benchmarks.prices [LOGS]`."""

import sys

import numpy as np

from wearout.fitting.history import History
from wearout.fitting.prices import RISING, RepairPrices

HEAD = (
    "| machines x repairs | rise claimed, if none | mean within its 95% interval | rise found, if the price doubles |"
)
# Machines, repairs of each, and the scatter of the log of a machine's own price level.
FLEETS = [(1, 30, 0), (6, 25, 0), (6, 25, 0.7), (40, 3, 0.7), (20, 100, 0.3)]


def prices(seed, units, each, differ, rise):
    """Lognormal amounts with a sigma of 1.2 and a mean of 1; a tenth are 0, and a fiftieth are credits."""
    random = np.random.default_rng(seed)
    gaps = random.exponential(1 / each, (units, each))
    amounts = random.lognormal(-0.72, 1.2, gaps.shape) * random.choice([0, -1, 1], gaps.shape, p=[0.1, 0.02, 0.88])
    levels = random.lognormal(0, differ, (units, 1))
    amounts *= levels / levels.mean() * (1 + rise * np.cumsum(gaps, axis=1)) / 0.86
    return RepairPrices(History(**vars(History.of(gaps)) | {"cost": amounts.ravel()}), False)


if __name__ == "__main__":
    seeds = range(int((sys.argv[1:] or [1000])[0]))
    print(f"{HEAD}\n|---|---|---|---|")
    for units, each, differ in FLEETS:
        level = [(one.trend == RISING, one.mean) for one in (prices(seed, units, each, differ, 0) for seed in seeds)]
        claimed, held = np.mean([(rises, mean.low < 1 < mean.high) for rises, mean in level], axis=0)
        found = np.mean([prices(seed, units, each, differ, 1).trend == RISING for seed in seeds[::5]])
        print(f"| {units} x {each}{', at unlike prices' * bool(differ)} | {claimed:.1%} | {held:.0%} | {found:.0%} |")
