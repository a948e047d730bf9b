"""A forecast's diagnostics in words."""

from collections.abc import Iterable

from wearout.analyses.forecast.diagnostics import Code, Diagnostic
from wearout.processes.heterogeneous import BY_KINDS

_INFINITE = (
    "The expected number of failures is infinite. The runs shrink so fast that all of them together take "
    "a finite time, and there is some chance that they fit into {}. That chance may be tiny, so "
    "the median and the chance of at least so many failures still mean something."
)
_REMEDY = "Replace at a fixed failure (policy.n), or give repairs a time that does not shrink."

WORDS = {
    Code.BY_KINDS: BY_KINDS,
    Code.TYPICAL_UNIT: (
        "The forecast is for a typical unit after failure {}. In this model the lengths of a unit's "
        "earlier runs say something about its next ones, and they are not used."
    ),
    Code.TOLERANCE_MISSED: (
        "The tolerance of {:g} could not be reached in bounded time and memory: "
        "the bounds are up to {:.2g} failures apart."
    ),
    Code.CHANCES_SIMULATED: (
        "The horizon is so long that the chances and quantiles are simulated. The mean and its bounds are not."
    ),
    Code.LONG_BURSTS: (
        "The expected number of failures cannot be given, only a lower bound: very long bursts of failures "
        "are too likely for their sum to be followed to its end. A shorter horizon may help."
    ),
    Code.INFINITE_AFTER: _INFINITE.format("any time above {:.6g}"),
    Code.INFINITE_AT_ONCE: _INFINITE.format("any time, however short"),
    Code.MAY_BE_INFINITE: (
        "It is not known whether the expected number of failures is finite for this model and horizon, so "
        "only a lower bound on it is given. The chance of at least so many failures does not depend on that."
    ),
    Code.LATTICE_CUT_SHORT: (
        "The count was followed up to {:,} failures, which it reaches with a chance of "
        "{:.2%}. A quantile given as infinite may only be larger than that."
    ),
    Code.AGE_INTEGRATED: (
        "The bounds rest on the estimated error of an integral over the unit's age, so they are not proved."
    ),
    Code.SIMULATED: (
        "The figures come from a simulation of {:,} units. The bounds lie about {} standard "
        "errors to each side, and are not proved."
    ),
    Code.SIMULATION_CUT_SHORT: (
        "The count was followed up to {:,} failures; a quantile beyond that is given as infinite."
    ),
    Code.UNCOUNTED: (
        "A unit that is never replaced would have too many failures in this time to count, so that is left out."
    ),
    Code.KIND_UNKNOWN: (
        "The unit's kind is not known, so the kinds keep the shares that they have among new units. If its runs "
        "have shown its kind, forecast that kind alone."
    ),
    Code.AGE_UNKNOWN: (
        "The unit's age is not known, so this is an average over all ages at which a unit has had so many "
        "failures. If it wears, an older unit fails sooner."
    ),
    Code.UNDISCOUNTED: "The budget is not discounted: each amount stands as it falls due.",
    Code.OVERDUE: "The unit in service is past the rule's count, so the first period starts with a replacement.",
    Code.FRESH_RUN: "The budget starts with a fresh run at the unit's own age.",
    Code.AGE_DRAWN: (
        "The running time of the unit in service is not known, so it is drawn from the model for so many "
        "failures; a unit that is then past the planned age is replaced at once."
    ),
    Code.SERVICED_SO_FAR: "The unit in service is taken to have been serviced at this interval so far.",
    Code.SERVICES_GO_ON: (
        "The budget goes on with the log's services, but its rule is the one for machines that get none. To choose "
        "both together, give the price of a service (costs.preventive), and use the policy preventive."
    ),
    Code.LAST_RUN_NOT_SHORT: "The last run of the unit in service is taken not to have been short.",
    Code.SHARES_OF_NEW: "The kind of the unit in service is not known, so the shares of new units are used for it.",
    Code.RARE: (
        "Failures or replacements are so rare in this horizon that the simulation saw fewer than 30, so their figures "
        "and standard errors are rough."
    ),
    Code.COARSE: (
        "The finest lattice leaves an error of more than 0.1% in some periods. Fewer periods or a shorter horizon give "
        "sharper figures."
    ),
    Code.PILE_UP: (
        "There is no budget: under this rule the runs and repairs can shrink so fast that failures pile up without "
        f"limit within the horizon, so their mean number is infinite. {_REMEDY}"
    ),
    Code.MAY_PILE_UP: (
        "There is no budget: under this rule failures may pile up without limit within the horizon, and their mean "
        f"number could not be shown to be finite. {_REMEDY}"
    ),
}


def worded(diagnostics: Iterable[Diagnostic]) -> list[str]:
    """A text for each, but only once where several kinds of unit say the same."""
    return list(dict.fromkeys(WORDS[code].format(*values) for code, *values in diagnostics))
