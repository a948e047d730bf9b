"""Forecasts of the hidden end of real fleets' records.

Run `python -m benchmarks.real_fleets [FOLDER]`, on CSV files with the columns system, age and event. Each machine's
last stretch, a quarter of the median record, is hidden. The error is the Poisson deviance over a constant rate's.
"""

import sys
from pathlib import Path

import pandas as pd
from scipy import special, stats

import wearout

FLEETS = Path(__file__).parents[2] / "shared" / "data" / "fleets"


def hide(log):
    """The log that is left, the horizon, the running that is left, and each machine's hidden failures."""
    last = log.groupby("system").age.max()
    watched = last.sub(log.query("event == 'entry'").groupby("system").age.min(), fill_value=0)
    horizon = watched.median() / 4
    cut = last[watched > 1.5 * horizon] - horizon
    rows = log.query("event != 'end'").assign(cut=lambda rows: rows.system.map(cut)).dropna()
    left = pd.concat([rows.query("age <= cut").drop(columns="cut"), cut.reset_index().assign(event="end")])
    # A failure that ends a record is certain, so it tests nothing.
    came = ((rows.age > rows.cut) & (rows.age < rows.system.map(last))).groupby(rows.system).sum()
    running = watched[cut.index].sum() - horizon * len(cut)
    return left.sort_values(["system", "age"], kind="stable"), horizon, running, came.reindex(cut.index, fill_value=0)


def scores(file):
    log, horizon, running, came = hide(pd.read_csv(file, dtype={"system": str}, usecols=["system", "age", "event"]))

    def forecast(**options):
        scenario = {"uptime": {"data": log, **options}, "costs": {"replacement": 1000, "repair": 1}}
        found = wearout.forecast(scenario, horizon, in_service=True)
        return found, found.to_frame().set_index("asset").expected_failures[came.index]

    def error(means):
        constant = horizon * log.event.eq("failure").sum() / running
        return special.kl_div(came, means).sum() / special.kl_div(came, constant).sum()

    (total, ours), (_, pooled) = forecast(), forecast(process="power_law", frailty=False)
    figures = error(ours), error(pooled), came.sum(), total.expected_failures, *total.interval
    return dict(zip(("error", "crow_amsaa", "came", "expected", "low", "high"), figures, strict=True))


if __name__ == "__main__":
    folder = Path((sys.argv[1:] or [FLEETS])[0])
    if not (files := sorted(folder.glob("*.csv"))):
        print(f"Skipped: {folder} has no fleets.")
        sys.exit()
    table = pd.DataFrame({file.stem: scores(file) for file in files}).T
    print(table.round(2).to_string(), end="\n\n")
    ours, pooled = stats.gmean(table[["error", "crow_amsaa"]])
    print(f"Deviance over a constant rate's: {ours:.2f}; Crow-AMSAA {pooled:.2f}")
    print(f"Totals in their 90% intervals: {table.came.between(table.low, table.high).sum()} of {len(table)}")
    print(f"Median upper end over the lower: {((table.high + 1) / (table.low + 1)).median():.1f}")
