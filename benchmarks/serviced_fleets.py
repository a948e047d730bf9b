"""Logs of serviced machines, drawn event by event from the definitions, with none of Wearout's code."""

import numpy as np
import pandas as pd


def serviced_log(
    seed,
    units=30,
    horizon=400,
    shape=2.5,
    repair=None,
    service=(1, 0.2),
    ratio=None,
    every=60,
    entry=0,
    frailty=0,
    load=0,
):
    """A Weibull of scale 100. `repair` and `service` are each a type and a q, or None for changing nothing.

    With `ratio` the runs are geometric. Odd units fail e^load times as often. Services before an `entry` are listed.
    """
    random, rows = np.random.default_rng(seed), []
    for unit in range(units):
        factor = (random.gamma(1 / frailty, frailty) if frailty else 1) * np.exp(load * (unit % 2))
        time = virtual = since = 0
        scale, due, begins = 100, every * random.uniform(0.7, 1.3), entry * random.uniform(0.5, 1)
        rows += [(unit, begins, "entry")] * bool(entry)
        while True:
            age = virtual + since
            gap = scale * ((age / scale) ** shape + random.exponential() / factor) ** (1 / shape) - age
            if time + min(gap, due) >= horizon or scale < 20:  # Geometric runs would add up to a finite time.
                break
            failed, step = gap < due, min(gap, due)
            time, since, due = time + step, since + step, due - step
            rows += [(unit, time, "failure" if failed else "preventive")] * bool(time > begins or not failed)
            work = ((2, 0) if ratio else repair) if failed else service
            if work:
                virtual, since = virtual + work[1] * since if work[0] == 1 else work[1] * (virtual + since), 0
            scale, due = scale / (ratio or 1) if failed else scale, due if failed else every * random.uniform(0.7, 1.3)
        rows.append((unit, horizon if scale >= 20 else time, "end"))
    log = pd.DataFrame(rows, columns=["system", "age", "event"]).sort_values(
        ["system", "age"], kind="stable", ignore_index=True
    )
    return log.assign(load=log.system % 2) if load else log
