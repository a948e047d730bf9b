"""The result of one statistical test."""

import math
from dataclasses import dataclass
from typing import Self

LEVEL = 0.05


@dataclass(frozen=True)
class Check:
    """Where a test does not apply, its figures are NaN and the conclusion says why."""

    name: str
    title: str
    statistic: float
    p_value: float
    conclusion: str

    @classmethod
    def skipped(cls, name: str, title: str, why: str) -> Self:
        return cls(name, title, math.nan, math.nan, f"Not tested: {why}.")

    @classmethod
    def judged(cls, name: str, title: str, statistic: float, p_value: float, found: str, not_found: str) -> Self:
        return cls(name, title, float(statistic), min(float(p_value), 1.0), found if p_value < LEVEL else not_found)
