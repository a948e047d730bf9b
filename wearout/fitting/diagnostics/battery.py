"""Every check of a history and of its fit, in the order of the report."""

from collections.abc import Callable

import numpy as np

from wearout.fitting.diagnostics.independence import independence
from wearout.fitting.diagnostics.outcome import Check
from wearout.fitting.diagnostics.residual_checks import fit_residuals, goodness_of_fit, systems_differ
from wearout.fitting.diagnostics.trend import trend_checks
from wearout.fitting.history import History
from wearout.fitting.model import NUMERICAL_FAULTS, ModelFit

__all__ = ["Check", "run_checks"]


def run_checks(history: History, fit: ModelFit | None = None) -> list[Check]:
    """The same checks for every log; one that does not apply says why."""
    with np.errstate(all="ignore"):
        residuals = fit_residuals(history, fit)
        return [
            *trend_checks(history),
            *independence(history.whole_gaps),
            *(_tried(check, history, fit, residuals) for check in (goodness_of_fit, systems_differ)),
        ]


def _tried(check: Callable[..., Check], history: History, fit: ModelFit | None, residuals: np.ndarray | None) -> Check:
    try:
        return check(history, fit, residuals)
    except NUMERICAL_FAULTS:
        blank = check(history, None, None)
        return Check.skipped(blank.name, blank.title, "it cannot be worked out for this model")
