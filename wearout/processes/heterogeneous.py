"""Units whose failure rates differ by a factor: a gamma frailty, classes, or both."""

from dataclasses import field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special

from wearout.numerics.arithmetic import quiet
from wearout.numerics.quadrature import gamma_rule, gauss_nodes
from wearout.parameters import FRACTION, POSITIVE, Domain, Number, Numbers, Parameters, keys_of, parameter, require
from wearout.processes.mix import Mixture
from wearout.processes.process import Process

KINDS = 8  # That stand for a whole range of factors.
MOST_FRAILTY = 20
BY_KINDS = "A few kinds of unit stand for the whole range of failure rates, so the figures are close estimates."


class RateClass(Parameters):
    """The units that share one failure rate."""

    share: Number = parameter(FRACTION, "the share of the units that are in this class")
    rate_factor: Number = parameter(POSITIVE, "their failure rate, as a multiple of the process's")


class Heterogeneous(Mixture):
    """A unit fails like the process with its intensity multiplied by z, the product of all its factors."""

    name = "heterogeneous"
    process: Process = parameter(Process, "the gaps of a unit whose factors are 1", inline=True)
    frailty: Number = parameter(
        Domain(0, MOST_FRAILTY), "the variance of the units' failure rates, about a mean of 1", 0
    )
    rate_factor: Number = parameter(POSITIVE, "the multiple of the process's failure rate that all units have", None)
    classes: tuple[RateClass, ...] | None = parameter(RateClass, "classes with their own rates", None, many=True)
    differences: str = parameter(
        ("position", "unit"), "whether a new unit keeps the rate of its position, or is a fresh draw", "position"
    )
    count: int = field(default=KINDS, repr=False)

    def check(self) -> None:
        self.process.with_rate(1.0)  # It says why, if it cannot.
        total = sum(one.share for one in self.classes) if self.classes else 1
        require(np.abs(total - 1) < 2e-3, "classes", "the shares must add up to 1; write 30% as 0.3")
        if self.differences == "unit" and (power := self.process.rate_exponent) is not None:
            require(
                self.frailty * power < 0.5,
                "frailty",
                "is so large that the long-run cost would rest on a few new units that hardly ever fail; it must be "
                "below half the shape, or else the differences must stay with the position",
            )

    def __getattr__(self, name: str) -> Any:
        """The keys of the process stand beside these, as they do in a scenario file."""
        process = self.__dict__.get("process")
        if process is None or name not in keys_of(type(process)):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(process, name)

    @property
    def by_position(self) -> bool:  # type: ignore[override]
        return self.differences == "position"

    @cached_property
    def _classes(self) -> tuple[np.ndarray, np.ndarray]:
        """Factors and shares, on the last axis."""
        pairs: list[tuple[float, float]] = [(one.rate_factor, one.share) for one in self.classes or ()] or [(1.0, 1.0)]
        factors, shares = (np.stack(np.broadcast_arrays(*column), axis=-1) for column in zip(*pairs, strict=True))
        common = 1 if self.rate_factor is None else self.rate_factor[..., None]
        return factors * common, shares / shares.sum(axis=-1, keepdims=True)

    @quiet
    def moment(self, power: Numbers) -> Numbers:
        """E z^power."""
        (factors, shares), shape = self._classes, 1 / np.maximum(self.frailty, 1e-12)
        own = np.where(shape + power > 0, special.poch(shape, power) * shape**-power, np.inf)
        return own * (shares * factors ** np.asarray(power)[..., None]).sum(axis=-1)

    @cached_property
    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """The factors of the kinds and their shares, on axis 0: a Gauss rule in a root of z, or the classes."""
        factors, shares = np.broadcast_arrays(*self._classes)
        if np.any(self.frailty):
            # Costs are powers of z: positive ones by position, and negative ones too where units are fresh draws.
            root = 1 / 6 if self.by_position else 1 / 50
            variances, place = np.unique(self.frailty, return_inverse=True)
            own, masses = (
                part[place.reshape(np.shape(self.frailty))]
                for part in _frailty_rule(tuple(variances), root, self.count)
            )
            both = np.broadcast_arrays(
                own[..., None] * factors[..., None, :] ** root, masses[..., None] * shares[..., None, :]
            )
            roots, masses = (part.reshape(*part.shape[:-2], -1) for part in both)
            factors, shares = gauss_nodes(roots, masses, self.count) if self.classes else (roots, masses)
            factors = factors ** (1 / root)
        return np.moveaxis(factors, -1, 0), np.moveaxis(shares, -1, 0)

    @cached_property
    def kinds(self) -> list[tuple[Numbers, Process]]:
        return [(share, self.process.with_rate(z)) for z, share in zip(*self.factors, strict=True) if np.any(share)]

    def typical(self, linear: bool = False) -> Process:
        """One unit that reaches any count of failures as often as the positions do on average.

        If `linear`, or where a factor does not rescale time, one that has their mean failure rate.
        """
        power = None if linear else self.process.rate_exponent
        return self.process.with_rate(self.moment(1.0) if power is None else self.moment(power) ** (1 / power))

    @property
    def unproved(self) -> str:
        estimated = np.any(self.frailty) and not self.by_position
        return f"{self.process.unproved} {BY_KINDS * bool(estimated)}".strip()

    @cached_property
    def accuracy(self) -> float:
        return self.typical().accuracy

    @cached_property
    def term_limit(self) -> int:
        return self.typical().term_limit

    def describe(self, noun: str) -> str:
        return self.process.describe(noun) + ("; units differ in their failure rates" if len(self.kinds) > 1 else "")


@lru_cache(16)
def _frailty_rule(variances: tuple[float, ...], root: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A Gauss rule in this root of z, with a row for each variance. Variants mostly have the same."""
    logs, masses = gamma_rule(1 / np.maximum(variances, 1e-10))
    return gauss_nodes(np.exp(root * logs), masses, count)


def ordinary(process: Process) -> Process:
    """One unit that stands for all."""
    return process.typical() if isinstance(process, Heterogeneous) else process
