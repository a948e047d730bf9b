"""The run that starts now: how long it lasts, and whether it gets through a mission."""

from dataclasses import dataclass

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.processes import Process

INTERVAL = (0.05, 0.95)


@dataclass(frozen=True)
class NextFailure:
    """Running time to failure `number`, from new or from the repair before it. The interval holds 90% of such runs."""

    number: int
    mean: float
    median: float
    interval: tuple[float, float]
    mission: float | None
    mission_reliability: float | None
    assumes: str


@quiet
def next_failure(runs: Process, failures_so_far: int = 0, mission: float | None = None) -> NextFailure:
    k = float(failures_so_far + 1)
    low, median, high = (_quantile(runs, k, level) for level in (INTERVAL[0], 0.5, INTERVAL[1]))
    probability = None if mission is None else float(runs.survival(k, mission))
    assumes = _assumptions(runs) if failures_so_far else ""
    return NextFailure(int(k), float(runs.mean(k)), median, (low, high), mission, probability, assumes)


def _quantile(runs: Process, k: float, level: float) -> float:
    """The least length that so large a share of runs stay within. Narrowing a grid needs no density and no scale."""
    low, high = -690.0, 690.0
    for _ in range(11):
        logs = np.linspace(low, high, 33)
        reached = runs.cdf(k, np.exp(logs)) >= level - 1e-15
        if reached[0] or not reached.any():
            break
        place = int(np.argmax(reached))
        low, high = logs[place - 1], logs[place]
    if low == -690 and reached[0]:
        return 0.0
    return np.inf if high == 690 else float(f"{np.exp(high):.11g}")


def _assumptions(runs: Process) -> str:
    """What a count of failures alone cannot tell."""
    texts = []
    if len(runs.kinds) > 1:
        texts.append(
            "The unit's kind is not known, so the kinds keep the shares that they have among new units. If its runs "
            "have shown its kind, forecast that kind alone."
        )
    if not all(one.independent for _, one in runs.kinds):
        texts.append(
            "The unit's age is not known, so this is an average over all ages at which a unit has had so many "
            "failures. If it wears, an older unit fails sooner."
        )
    return " ".join(texts)
