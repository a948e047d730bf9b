"""The law of one quantity."""

from wearout.distributions.distribution import Distribution
from wearout.distributions.scipy_adapter import from_scipy
from wearout.parameters import CONVERTERS

CONVERTERS[Distribution] = from_scipy
