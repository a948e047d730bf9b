"""Ten times the usual job, against the usual one, with the most memory that each allocates."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wearout
from benchmarks import aged_fleets
from benchmarks.fleets import Fleet
from benchmarks.serviced_fleets import serviced_log
from benchmarks.timing import SCENARIOS, Comparison, peak_megabytes, timed
from wearout.inputs.logs import LogOptions, read_log

LAM = SCENARIOS / "lam.yaml"


def work_orders(folder, rows):
    """An export with dates, order types and prices, and a register in which a tenth of the machines have no order."""
    random, machines = np.random.default_rng(0), rows // 50
    names = np.array([f"P-{n}" for n in range(machines + machines // 10)])
    days = random.integers(2, 60, (machines, 50)).cumsum(axis=1).ravel()
    orders = {
        "Equipment": np.repeat(names[:machines], 50),
        "Date": pd.Timestamp("2010-01-01") + pd.to_timedelta(days, "D"),
        "Type": random.choice(["PM01", "PM02"], rows, p=[0.8, 0.2]),
        "Cost": random.lognormal(6, 1, rows).round(2),
    }
    log, register = Path(folder, f"orders{rows}.csv"), Path(folder, f"register{rows}.csv")
    pd.DataFrame(orders).to_csv(log, index=False)
    pd.DataFrame({"Equipment": names, "Installed": "2010-01-01"}).to_csv(register, index=False)
    return partial(read_log, log, LogOptions(failure=["Type=PM01"], assets=register))


def mid_life(units):
    log = Fleet(units, 2, 2, q=1, frailty=0.5, entry=(0.5, 4)).log(0)
    return partial(wearout.fit, log.assign(load=log.system % 7), covariates=["load"])


def serviced(units):
    return partial(wearout.fit, serviced_log(0, units), "power_law")


def plan(assets):
    given = aged_fleets.scenario(periods=10, budget=9000 * assets, end="stop")
    return partial(wearout.plan, given, aged_fleets.assets(assets))


def sweep(points):
    return partial(wearout.sweep, LAM, {"costs.replacement": np.linspace(1000, 6000, points)})


def simulation(cycles):
    return partial(wearout.simulate, LAM, cycles=cycles)


def measured(what, job, size):
    usual, large = job(size), job(10 * size)
    usual()  # The imports are not timed.
    seconds = timed(large)[1], timed(usual)[1]
    return Comparison(f"{size:,} {what}: {peak_megabytes(usual):.0f}, {peak_megabytes(large):.0f} MB", *seconds)


def run():
    with tempfile.TemporaryDirectory() as folder:
        yield measured("work orders", partial(work_orders, folder), 100_000)
    yield measured("units in mid-life", mid_life, 500)
    yield measured("serviced units", serviced, 500)
    yield measured("points", sweep, 100_000)
    yield measured("cycles", simulation, 100_000)
    yield measured("assets", plan, 10_000)
