"""The least that any advice can cost if it names no count until wear is shown: `python -m benchmarks.unseen_wear`.

Take a fleet that wears, and the fleet without wear whose logs look most like its own. No test that reports wear in 5%
of the second's logs finds it more often in the first's than their likelihood ratio does (Neyman and Pearson 1933).
That test knows both fleets exactly, so a real one does worse. It shares no code with Wearout.
"""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from benchmarks.fleets import FLEETS, Fleet

_FALSE_TRENDS = 0.05


def runs_of(fleet: Fleet, seeds: range, scale: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """The runs, and which of them ended in a failure, by log, unit and number. Runs of 0 fill the rows."""
    logs = [replace(fleet, window=fleet.window / scale).log(seed) for seed in seeds]
    runs = np.zeros((len(logs), fleet.units, max(log.system.value_counts().max() for log in logs)))
    failed = np.zeros(runs.shape, bool)
    for place, log in enumerate(logs):
        units = log.groupby("system")
        at = place, log.system, units.cumcount()
        runs[at], failed[at] = scale * units.age.diff().fillna(log.age), log.event == "failure"
    return runs, failed


def log_likelihood(fleet: Fleet, runs: np.ndarray, failed: np.ndarray, scale: float = 1.0) -> np.ndarray:
    """Of each log, for units watched from new that are alike or of two kinds."""
    speed = fleet.ratio ** np.arange(runs.shape[-1]) / scale
    runs = runs * speed
    before = fleet.q * (runs.cumsum(axis=-1) - runs)
    after = np.where(failed, before + runs, 1)
    hazards = (failed * np.log(fleet.shape * speed * after ** (fleet.shape - 1))).sum(axis=-1)
    spent, count = ((before + runs) ** fleet.shape - before**fleet.shape).sum(axis=-1), failed.sum(axis=-1)
    factors = 1 + np.sqrt(fleet.frailty) * np.array([2, -0.5])
    kinds = np.log([0.2, 0.8]) + count[..., None] * np.log(factors) - spent[..., None] * factors
    return (hazards + special.logsumexp(kinds, axis=-1)).sum(axis=-1)


def can_be_bounded(fleet: Fleet) -> bool:
    plain = not (fleet.comebacks or fleet.whole_life or any(fleet.entry))
    return fleet.wears and plain and (fleet.two_kinds or not fleet.frailty)


def share_missed(fleet: Fleet, logs: int) -> float:
    """Of the fleet's logs, by the most powerful test."""
    worn, level = runs_of(fleet, range(logs)), replace(fleet, q=0.0, ratio=1.0)

    def misfit(point):
        return -log_likelihood(replace(level, shape=np.exp(point[0])), *worn, np.exp(point[1])).mean()

    shape, scale = np.exp(optimize.minimize(misfit, [0, 0], method="Nelder-Mead").x)
    twin = replace(level, shape=shape)

    def evidence(runs):
        return log_likelihood(fleet, *runs) - log_likelihood(twin, *runs, scale)

    needed = np.quantile(evidence(runs_of(twin, range(logs, 2 * logs), scale)), 1 - _FALSE_TRENDS)
    return float(np.mean(evidence(worn) <= needed))


if __name__ == "__main__":
    print("| the fleet | wear missed | least excess |\n|---|---|---|")
    for name, fleet in FLEETS.items():
        if can_be_bounded(fleet):
            missed = share_missed(fleet, 4000)
            print(f"| {name} | {missed:.1%} | {missed * fleet.excess(None):.1%} |", flush=True)
