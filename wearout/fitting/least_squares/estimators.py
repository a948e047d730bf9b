"""The papers' own estimators, by name. They have no likelihood, so they are never ranked against one."""

import numpy as np

from wearout.errors import InputError
from wearout.fitting.history import History
from wearout.fitting.least_squares.jiang import MODELS, fit_jiang
from wearout.fitting.least_squares.log_gaps import CURVES, fit_least_squares
from wearout.fitting.least_squares.semiparametric import fit_semiparametric
from wearout.fitting.least_squares.squares import NoFit
from wearout.fitting.model import NUMERICAL_FAULTS, ModelFit
from wearout.fitting.sequences import Sequence, read_sequence

METHODS: dict[str, tuple[str, ...]] = {
    "least_squares": tuple(CURVES),
    "semiparametric": ("extended_geometric", "geometric"),
    "jiang": MODELS,
}


def estimate(history: History, method: str, process: str, sequence: Sequence = None) -> ModelFit:
    """Fit one process by one method. Data that cannot support it give a fit with a `reason`, not an error.

    `sequence` is for the semiparametric extended_geometric: a form, and an exponent unless that is to be fitted.
    """
    if method not in METHODS:
        raise InputError(f"method: {method!r} is not known; choose from {', '.join(METHODS)}")
    if process not in METHODS[method]:
        raise InputError(f"process: the method {method} cannot fit {process}; choose from {', '.join(METHODS[method])}")
    if sequence is not None and method != "semiparametric":
        raise InputError("sequence: only the method semiparametric takes one; choose that method or leave it out")
    read_sequence(sequence)
    try:
        with np.errstate(all="ignore"):
            if method == "semiparametric":
                return fit_semiparametric(history, process, sequence)
            return (fit_jiang if method == "jiang" else fit_least_squares)(history, process)
    except NoFit as error:
        reason = str(error)
    except NUMERICAL_FAULTS as error:
        reason = f"the best fit is not a valid model ({error})"
    return ModelFit(process, None, method, reason=reason, failures=history.failures)
