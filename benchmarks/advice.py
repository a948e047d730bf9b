"""What the advice really costs, on logs drawn from known fleets: `python -m benchmarks.advice [LOGS] [WORDS]`."""

import sys

import numpy as np
from joblib import Parallel, delayed

import wearout
from benchmarks.fleets import FLEETS, Fleet

HEAD = "| the fleet | Wearout | power law | interval holds the cost | trend reported |\n|---|---|---|---|---|"


def score(fleet: Fleet, seed: int) -> list[float]:
    """The excess of each advice, whether the interval holds the true best cost, and whether a trend is reported."""
    log = fleet.log(seed)
    solution = wearout.solve({"uptime": {"data": log}, "costs": {"replacement": fleet.replacement, "repair": 1}})
    low, high = solution.uncertainty["interval"]["cost_rate"] if solution.uncertainty else (np.nan, np.nan)
    counts = solution.parameters["n"], fleet.power_law_count(log)
    trend = solution.fits["uptime"].trend in ("wear", "improvement")
    return [*map(fleet.excess, counts), low <= fleet.costs.min() <= high, trend]


def scores(fleet: Fleet, seeds: range) -> np.ndarray:
    fleet.costs  # noqa: B018  Worked out once, before the workers get their copies.
    return np.array(Parallel(n_jobs=-1)(delayed(score)(fleet, seed) for seed in seeds), float)


if __name__ == "__main__":
    logs, words = int((sys.argv[1:] or [200])[0]), " ".join(sys.argv[2:])
    print(HEAD)
    for name, fleet in FLEETS.items():
        if words in name:
            ours, theirs, held, trend = scores(fleet, range(logs)).mean(axis=0)
            print(f"| {name} | {ours:.1%} | {theirs:.1%} | {held:.0%} | {trend:.0%} |", flush=True)
