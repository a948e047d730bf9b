"""The run that starts now: how long it lasts, and whether it gets through a mission."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wearout.analyses.forecast.diagnostics import Code, Diagnostic
from wearout.numerics.arithmetic import quiet
from wearout.numerics.roots import evenly, last_inside
from wearout.processes import Process
from wearout.processes.age_grid import exponential_rule
from wearout.processes.heterogeneous import Heterogeneous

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
    assumes: str = ""  # For the caller to fill with the `assumptions` in words.


@quiet
def next_failure(
    runs: Process, failures_so_far: int = 0, mission: float | None = None, age: float | None = None
) -> NextFailure:
    """Dependent runs start from the virtual `age`, if that is known."""
    k = float(failures_so_far + 1)
    if age is not None:
        return _from_age(runs.kinds, int(k), mission, np.float64(age))
    low, median, high = (_quantile(partial(runs.cdf, k), level) for level in (INTERVAL[0], 0.5, INTERVAL[1]))
    probability = None if mission is None else float(runs.survival(k, mission))
    mean = runs.mean(k)
    if isinstance(runs, Heterogeneous) and (power := runs.process.rate_exponent) is not None:
        mean = runs.process.mean(k) * runs.moment(-power)  # A few kinds would miss the units that hardly ever fail.
    return NextFailure(int(k), float(mean), median, (low, high), mission, probability)


def _from_age(kinds: list[tuple[Any, Any]], k: int, mission: float | None, age: float) -> NextFailure:
    def cdf(x: Any) -> Any:
        return sum(-share * np.expm1(-runs.hazard_over(age, x)) for share, runs in kinds)

    nodes, weights = exponential_rule(0.1)
    mean = sum(share * weights @ runs.gap_after(age, nodes) for share, runs in kinds)
    low, median, high = (_quantile(cdf, level) for level in (INTERVAL[0], 0.5, INTERVAL[1]))
    return NextFailure(
        k, float(mean), median, (low, high), mission, None if mission is None else float(1 - cdf(mission))
    )


def _quantile(cdf: Callable[[Any], Any], level: float) -> float:
    """The least length that so large a share of runs stay within. Narrowing a grid needs no density and no scale."""

    def reached(logs: np.ndarray) -> np.ndarray:
        return cdf(np.exp(logs)) >= level - 1e-15

    log = last_inside(-700.0, [np.linspace(-690, 690, 33)], reached, lambda low, high: evenly(low, high, 31, 4e-13))
    return np.inf if log is None else 0.0 if log < -690 else float(f"{np.exp(log):.11g}")


def assumptions(runs: Process) -> list[Diagnostic]:
    """What a count of failures alone cannot tell."""
    notes: list[Diagnostic] = []
    if len(runs.kinds) > 1:
        notes.append((Code.KIND_UNKNOWN,))
    if not all(one.independent for _, one in runs.kinds):
        notes.append((Code.AGE_UNKNOWN,))
    return notes
