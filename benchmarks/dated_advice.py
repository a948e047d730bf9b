"""How often dated logs get the right advice: `python -m benchmarks.dated_advice [LOGS] [WORDS]`.

Advice is right if it truly costs at most a tenth more than the best rule.
Its cost is near if it is within a third of the best rule's.
"""

import sys

import numpy as np
from joblib import Parallel, delayed

import wearout
from benchmarks.dated_fleets import DATED, DatedFleet


def score(fleet: DatedFleet, seed: int) -> tuple[bool, bool]:
    """Whether the advice is right, and whether its cost is near."""
    solution = wearout.solve(fleet.scenario(seed))
    return fleet.excess(solution.parameters["age"]) <= 0.1, abs(solution.cost_rate / fleet.costs.min() - 1) <= 1 / 3


if __name__ == "__main__":
    logs, words = int((sys.argv[1:] or [50])[0]), " ".join(sys.argv[2:])
    print("| the fleet | right advice | cost is near |\n|---|---|---|")
    for name, fleet in DATED.items():
        if words in name:
            right, near = np.mean(Parallel(n_jobs=-1)(delayed(score)(fleet, seed) for seed in range(logs)), axis=0)
            print(f"| {name} | {right:.0%} | {near:.0%} |", flush=True)
