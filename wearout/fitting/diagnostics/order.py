"""Whether the order of each unit's own gaps shows a fitted trend. This test assumes no distribution.

Without a trend, a unit's finished gaps are exchangeable, however the units differ and whenever their records end. So
the fit should describe them better in their true order than shuffled.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearout.fitting.likelihood.surface import Peak
from wearout.numerics.arithmetic import quiet

_SHUFFLES, _FIRST_LOOK, _BEYOND_DOUBT = 150, 12, 5


@dataclass(frozen=True)
class Order:
    """In standard errors: how far the true order is ahead of the shuffles, and how far it would be under the fit.

    The second is the standard deviation of the shuffles' log-likelihood, by Le Cam's third lemma.
    """

    seen: float
    expected: float


@quiet
def order_within_units(peak: Peak) -> Order:
    surface, history, random = peak.surface, peak.surface.history, np.random.default_rng(0)
    rows, height, lead = np.flatnonzero(history.failed), surface.values(peak.point[None])[0], np.zeros(0)
    while len(lead) < _SHUFFLES and not (len(lead) == _FIRST_LOOK and lead.mean() > _BEYOND_DOUBT * lead.std()):
        gap = history.gap.copy()
        gap[rows] = gap[rows[np.argsort(history.life[rows] + random.random(len(rows)))]]
        lead = np.append(lead, height - surface.values(peak.point[None], replace(history, gap=gap))[0])
    # Under a steep trend a few shuffles fall so far behind that only the rank tells.
    by_rank = -special.ndtri((np.sum(lead <= 0) + 0.5) / (len(lead) + 1))
    return Order(float(np.fmax(lead.mean() / lead.std(), by_rank)), float(np.nan_to_num(lead.std(), nan=np.inf)))
