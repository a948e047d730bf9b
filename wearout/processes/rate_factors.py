"""Rescaling a process through its base. On a Weibull, a rate factor z only divides its values by z^(1 / shape)."""

from dataclasses import replace
from typing import Any, ClassVar

from wearout.distributions.lifetimes import Exponential, Weibull
from wearout.errors import ParameterError
from wearout.parameters import Numbers


class ScalesWithBase:
    """For a process whose gaps all stretch as its `distribution` does."""

    @property
    def unscaled(self: Any) -> tuple[Any, float]:
        base, scale = self.distribution.unscaled
        if base is self.distribution or not getattr(self, "has_kijima_ages", True):
            return self, 1.0
        return replace(self, distribution=base), scale


class OnWeibullBase(ScalesWithBase):
    """For a process whose hazards are all those of its `distribution`, at a rescaled time."""

    takes_rate_factors: ClassVar[bool] = True

    def with_rate(self: Any, factor: Numbers) -> Any:
        base = self.distribution
        if isinstance(base, Exponential):
            return replace(self, distribution=Exponential(mean=base.mean / factor))
        if isinstance(base, Weibull):
            return replace(self, distribution=Weibull(shape=base.shape, scale=base.scale * factor ** (-1 / base.shape)))
        raise ParameterError("distribution", "must be weibull or exponential where failure rates differ by a factor")

    @property
    def rate_exponent(self: Any) -> Numbers | None:
        return 1 / getattr(self.distribution, "shape", 1.0) if getattr(self, "has_kijima_ages", True) else None
