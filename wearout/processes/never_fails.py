"""The runs of a machine that has no failure model."""

import numpy as np

from wearout.parameters import Flags, Numbers
from wearout.processes.families.minimal_repair import MinimalRepair

_FOR_EVER = 1e90  # A first run that outlasts every age, yet keeps all sums finite.


class NeverFails(MinimalRepair):
    """Its hazard is 0."""

    name = "never_fails"
    takes_rate_factors = False

    def cumulative_hazard(self, age: Numbers) -> Numbers:
        return np.zeros(np.shape(age))[()]

    def hazard(self, age: Numbers) -> Numbers:
        return self.cumulative_hazard(age)

    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        return np.full(np.shape(cumulative_hazard), _FOR_EVER)[()]

    def gap_after(self, age: Numbers, hazard: Numbers) -> Numbers:
        return self.age_at(age + hazard)

    def log_mean(self, k: Numbers) -> Numbers:
        return np.log(self.age_at(k))

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        return np.float64(0), np.float64(0)

    @property
    def limit(self) -> Numbers:
        return np.float64(_FOR_EVER)

    @property
    def hazard_rises(self) -> Flags:
        return False

    def describe(self, noun: str) -> str:
        return "the machine never fails"
