"""How often a log's services are misjudged: `python -m benchmarks.services [LOGS]`."""

import sys

import numpy as np
from joblib import Parallel, delayed

from benchmarks.serviced_fleets import serviced_log
from wearout.fitting.fits import Request
from wearout.fitting.selection import Selection
from wearout.inputs.logs import read_log

FLEETS = {
    "minimal repair": {},
    "Kijima 1": {"repair": (1, 0.5)},
    "geometric": {"ratio": 1.1},
    "minimal repair, met in mid-life": {"entry": 250},
    "no wear": {"shape": 1},
}


def shown(seed, service, fleet):
    return Selection(read_log(serviced_log(seed, 15, service=service, **fleet)).runs, Request()).effect.shown


if __name__ == "__main__":
    seeds = range(int((sys.argv[1:] or [200])[0]))
    print("| the fleet | effect claimed, if none | effect found |\n|---|---|---|")
    for name, fleet in FLEETS.items():
        real = (2, 0) if "ratio" in fleet else (1, 0.2)
        claimed, found = (
            np.mean(Parallel(n_jobs=-1)(delayed(shown)(seed, service, fleet) for seed in some))
            for service, some in ((None, seeds), (real, seeds[::4]))
        )
        print(f"| {name} | {claimed:.1%} | {'-' if 'shape' in fleet else f'{found:.0%}'} |", flush=True)
