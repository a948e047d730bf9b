"""What the k-th run or repair is like."""

from wearout.distributions.bounded import Beta, Constant, Empirical, Uniform
from wearout.distributions.distribution import Distribution
from wearout.distributions.lifetimes import Exponential, Gamma, LogLogistic, LogNormal, Pareto, Weibull
from wearout.parameters import CONVERTERS
from wearout.processes.families.alpha_series import AlphaSeries
from wearout.processes.families.double_ratio import DoubleRatio, Progression
from wearout.processes.families.doubly_geometric import DoublyGeometric
from wearout.processes.families.extended_geometric import Exponents, ExtendedGeometric
from wearout.processes.families.extended_poisson import ExtendedPoisson
from wearout.processes.families.geometric import Geometric, Renewal, constant_gaps
from wearout.processes.families.kijima import Kijima
from wearout.processes.families.mean_only import ExtendedLogLinear, ExtendedPowerLaw
from wearout.processes.families.minimal_repair import LogLinear, PowerLaw
from wearout.processes.families.rate_curve import RateCurve
from wearout.processes.families.rate_randomized import RateRandomized
from wearout.processes.families.shifted_geometric import CeilingGeometric, FloorGeometric, OffsetGeometric
from wearout.processes.families.threshold_geometric import Segment, ThresholdGeometric
from wearout.processes.mix import Kind, Mix
from wearout.processes.process import Process

CONVERTERS[Process] = constant_gaps

DISTRIBUTIONS: dict[str, type[Distribution]] = {
    kind.name: kind
    for kind in (
        Exponential,
        Weibull,
        Gamma,
        LogLogistic,
        LogNormal,
        Uniform,
        Beta,
        Pareto,
        Constant,
        Empirical,
    )
}

PROCESSES: dict[str, type[Process]] = {
    kind.name: kind
    for kind in (
        Renewal,
        Geometric,
        ExtendedGeometric,
        RateRandomized,
        AlphaSeries,
        ThresholdGeometric,
        ExtendedPoisson,
        DoublyGeometric,
        DoubleRatio,
        FloorGeometric,
        CeilingGeometric,
        OffsetGeometric,
        ExtendedPowerLaw,
        ExtendedLogLinear,
        PowerLaw,
        LogLinear,
        RateCurve,
        Kijima,
    )
}

__all__ = [
    "DISTRIBUTIONS",
    "PROCESSES",
    "AlphaSeries",
    "Beta",
    "CeilingGeometric",
    "Constant",
    "Distribution",
    "DoubleRatio",
    "DoublyGeometric",
    "Empirical",
    "Exponential",
    "Exponents",
    "ExtendedGeometric",
    "ExtendedLogLinear",
    "ExtendedPoisson",
    "ExtendedPowerLaw",
    "FloorGeometric",
    "Gamma",
    "Geometric",
    "Kijima",
    "Kind",
    "LogLinear",
    "LogLogistic",
    "LogNormal",
    "Mix",
    "OffsetGeometric",
    "Pareto",
    "PowerLaw",
    "Process",
    "Progression",
    "RateCurve",
    "RateRandomized",
    "Renewal",
    "Segment",
    "ThresholdGeometric",
    "Uniform",
    "Weibull",
]
