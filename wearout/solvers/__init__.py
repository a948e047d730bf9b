"""Searches and their certificates."""

from wearout.solvers.curves import cost_curve, near_optimal
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import Optimum

__all__ = ["Optimum", "cost_curve", "near_optimal", "optimise"]
