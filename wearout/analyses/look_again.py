"""When to fit a log again that gives no reason to replace yet."""

from dataclasses import dataclass

import numpy as np

from wearout.analyses.uncertainty import Spread
from wearout.fitting.history import History
from wearout.numerics.arithmetic import quiet
from wearout.parameters import floats
from wearout.policies import Scenario
from wearout.processes.heterogeneous import ordinary

_MORE = 0.25  # Of the longest record. With less, the log would say much the same.


@dataclass(frozen=True)
class LookAgain:
    """A failure that no machine has had yet, and the running time to it."""

    failure: int
    age: float


@quiet
def look_again(scenario: Scenario, spread: Spread, history: History) -> LookAgain | None:
    """The early end of the interval of the best count or age, or once the log has grown if that is later.

    None if the interval has no such end.
    """
    key, runs = scenario.policy.parameter_names[0], ordinary(scenario.uptime)
    if key not in ("n", "age") or not (early := spread.parameters[key][0]) < np.inf:
        return None
    ages = floats(runs.total_time(np.arange(1, 1 + min(runs.term_limit, 2**14))))
    age = ages[min(int(early), len(ages)) - 1] if key == "n" else early
    age = max(age, history.oldest + _MORE * np.bincount(history.life, history.gap).max())
    count = max(1 + np.searchsorted(ages, age * (1 - 1e-9)), early if key == "n" else 0, history.longest + 1)
    return LookAgain(int(count), float(age))
