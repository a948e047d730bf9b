"""How often the fits' 95% intervals hold the truth. Run it with `python -m benchmarks.coverage`."""

import numpy as np

from tests.fitting.histories import simulated
from tests.fitting.test_likelihood import TRUTHS, true_value
from wearout.fitting.likelihood.maximum import fit_model

LOGS, SYSTEMS, GAPS = 200, 8, 15

for variant, truth in TRUTHS.items():
    fits = [fit_model(simulated(truth, SYSTEMS, GAPS, seed), variant, "weibull") for seed in range(LOGS)]
    regular = [fit.estimates for fit in fits if fit.model and fit.regular]
    paths = [path for path, estimate in regular[0].items() if np.isfinite(estimate.low)]
    covered = [np.mean([e[path].low < true_value(truth, path) < e[path].high for e in regular]) for path in paths]
    print(f"| `{variant}` | {len(regular)} | {min(covered):.0%} to {max(covered):.0%} |", flush=True)
