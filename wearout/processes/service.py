"""What preventive work does to a unit."""

from dataclasses import field

from wearout.numerics.arithmetic import times
from wearout.parameters import NON_NEGATIVE, Number, Numbers, Parameters, parameter


class Service(Parameters):
    """One service. It changes the virtual age as a Kijima repair does, and starts an independent run afresh.

    Parameters
    ----------
    q : float or array_like, optional
        The share of ageing left by a service: 0 is as good as new, 1 as before. At least 0.
    type : {1, 2}, optional
        1: it acts on the ageing since the last service or Kijima repair; 2: on all.
    time : float or array_like, default 0
        How long a service takes. At least 0.

    Examples
    --------
    >>> from wearout import Service
    >>> service = Service(q=0.2, type=1)
    """

    q: Number = parameter(NON_NEGATIVE, "the share of ageing left by a service: 0 is as good as new, 1 as before", None)
    type: int = parameter((1, 2), "1: it acts on the ageing since the last service or Kijima repair; 2: on all", None)
    time: Number = parameter(NON_NEGATIVE, "how long a service takes", 0)
    inert: bool = field(default=False, repr=False)  # Whether the unit goes on as if there had been none.


INERT, RESTART = Service(q=1, type=2, inert=True), Service(q=0, type=2)


def kijima_age(type: int, q: Numbers, age: Numbers, gap: Numbers) -> Numbers:
    """The virtual age after `gap` more running from `age`, and work that leaves the share q (Kijima 1989)."""
    return age + times(q, gap) if type == 1 else times(q, age + gap)
