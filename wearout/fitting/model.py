"""One model fitted to one history."""

import math
from dataclasses import dataclass, field
from typing import Any

from wearout.processes import Process

LIKELIHOOD = "likelihood"
# What the numerics of one model may raise on a hard log. InputError and numpy's LinAlgError are ValueErrors.
NUMERICAL_FAULTS = (ValueError, ArithmeticError)


@dataclass(frozen=True)
class Estimate:
    """A parameter with its standard error and 95% interval. What is not known is NaN."""

    value: float
    standard_error: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True, eq=False)
class ModelFit:
    """A fit, or in `reason` why there is none; `model` is then None.

    `estimates` is keyed by scenario path below the process, such as "ratio" or "distribution.shape". `regular`
    is false for a fit on a boundary or one that is not identifiable; `notes` then says so, in whole sentences.
    `details` holds what is peculiar to a method, as plain JSON values. `mean_ratio` is the model's mean gap over the
    observed one, and `mean_misfit` the number of standard errors between them. With covariates or frailty, `model` is
    that of an ordinary unit with mean covariates, and `peak` has the rest.
    """

    process: str
    family: str | None
    method: str = LIKELIHOOD
    model: Process | None = None
    reason: str = ""
    estimates: dict[str, Estimate] = field(default_factory=dict)
    log_likelihood: float = math.nan
    parameter_count: int = 0
    failures: int = 0
    regular: bool = True
    notes: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    peak: Any = field(default=None, repr=False)  # Of the likelihood.
    finite_mean: bool = True
    mean_ratio: float = 1.0
    mean_misfit: float = 0.0

    @property
    def contradicted(self) -> bool:
        """Whether the data rule out the model's mean."""
        return not self.finite_mean or self.mean_misfit > 2

    @property
    def frail(self) -> bool:
        return "frailty" in self.estimates

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def aicc(self) -> float:
        """The sample size is the number of failures: a censored gap tells far less than a whole one."""
        count, spare = self.parameter_count, self.failures - self.parameter_count - 1
        return self.aic + 2 * count * (count + 1) / spare if spare > 0 else math.nan

    @property
    def bic(self) -> float:
        return self.parameter_count * math.log(max(self.failures, 1)) - 2 * self.log_likelihood
