"""Forecasts for the machines in service, scored on fleets whose next failures are known.

Run `python -m benchmarks.forecasts [LOGS]`.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

import wearout
from benchmarks.fleets import Fleet

FLEETS = {
    "variance 0.5, ten failures each": Fleet(40, 1.5, 10 ** (1 / 1.5), q=1, frailty=0.5),
    "the same, met in mid-life": Fleet(40, 1.5, 3, q=1, frailty=0.5, entry=(1, 6)),
    "alike, ten failures each": Fleet(40, 1.5, 10 ** (1 / 1.5), q=1),
    "Kijima 1, variance 0.3": Fleet(20, 2.5, 5, q=0.3, frailty=0.3),
}
AHEAD = 0.25  # Of the record's length.


def scores(fleet, seed):
    """Poisson deviances of ours and of a pooled power law; the share of machines in their intervals; and of totals."""
    horizon = AHEAD * fleet.window
    whole = replace(fleet, window=fleet.window + horizon).log(seed)
    ends = whole.query("event == 'end'").assign(age=lambda rows: rows.age - horizon)
    late = whole.age > whole.system.map(ends.set_index("system").age)
    log = pd.concat([whole[~late], ends]).sort_values(["system", "age"], kind="stable")
    observed = (late & (whole.event == "failure")).groupby(whole.system).sum().to_numpy()

    def forecast(**options):
        given = {"uptime": {"data": log, **options}, "costs": {"replacement": 10, "repair": 1}}
        found = wearout.forecast(given, horizon, in_service=True)
        return found, found.to_frame().sort_values("asset", key=lambda names: names.astype(int))

    (total, ours), (_, pooled) = forecast(), forecast(process="power_law", frailty=False)
    deviances = [2 * special.kl_div(observed, one.expected_failures).mean() for one in (ours, pooled)]
    covered = np.mean((ours.failures_low <= observed) & (observed <= ours.failures_high))
    return *deviances, covered, total.interval[0] <= observed.sum() <= total.interval[1]


if __name__ == "__main__":
    print("| the fleet | deviance against the pooled power law | machines in their 90% intervals | totals in theirs |")
    print("|---|---|---|---|")
    for name, fleet in FLEETS.items():
        seeds = range(int((sys.argv[1:] or [60])[0]))
        ours, pooled, covered, totals = np.mean([scores(fleet, seed) for seed in seeds], axis=0)
        print(f"| {name} | {ours / pooled:.2f} | {covered:.0%} | {totals:.0%} |", flush=True)
