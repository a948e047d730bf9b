"""Fits with services, against SurPyval's without; and certified intervals, against a search that proves nothing."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize
from surpyval import Weibull, recurrent

import wearout
from benchmarks.serviced_fleets import serviced_log
from benchmarks.timing import compare

ENGINES = Path(__file__).parents[2] / "shared/data/offroad_engines_preventive.csv"


def run():
    name, log = (
        ("engines", pd.read_csv(ENGINES)) if ENGINES.exists() else ("drawn", serviced_log(0, 141, 200, repair=(1, 0.5)))
    )
    last = log.system != log.system.shift(-1)
    rows = log[(log.event == "failure") | last]
    times, systems, censored = rows.age.to_numpy(), rows.system.to_numpy(), (rows.event != "failure").to_numpy(int)
    for kind in ("i", "ii"):
        ours = partial(wearout.fit, log, f"kijima_{len(kind)}", "weibull")
        theirs = partial(recurrent.GeneralizedRenewal.fit, times, systems, censored, dist=Weibull, kijima=kind)
        yield compare(f"Kijima {len(kind)} with services, {name}", ours, theirs, times_as_fast=1)

    costs = {"replacement": 20000, "repair": 3000, "preventive": 1000}
    minimal = {"uptime": {"process": "power_law", "shape": 2.3, "scale": 17500}, "costs": costs}
    runs = {"process": "geometric", "ratio": 1.1, "distribution": {"family": "weibull", "shape": 2.5, "scale": 17500}}
    scenarios = {
        "certified interval, type 1": minimal | {"preventive": {"q": 0.2, "type": 1}},
        "certified interval, for ever": minimal | {"preventive": {"q": 0.2, "type": 2}},
        "certified interval, geometric": {"uptime": runs, "costs": costs},
    }
    for case, scenario in scenarios.items():
        assert wearout.solve(scenario).certified
        yield compare(case, partial(wearout.solve, scenario), unproved_search, aim=0.02)


def unproved_search():
    def cost(interval, count):
        starts = 0.2 * np.arange(count)
        failures = np.sum((starts + 1) ** 2.3 - starts**2.3) * (interval / 17500) ** 2.3
        return (19000 + 1000 * count + 3000 * failures) / (count * interval)

    return min(optimize.minimize_scalar(cost, bounds=(100, 1e5), args=(count,)).fun for count in range(1, 31))
