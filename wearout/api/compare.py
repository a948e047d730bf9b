"""Every policy that applies, side by side."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from wearout.api.rules import comparison_of
from wearout.api.solve import with_advice
from wearout.api.sources import Overrides, Source, load
from wearout.outputs.comparison.result import Comparison


def compare(
    scenario: Source, *, overrides: Overrides = None, progress: Callable[[Sequence[Any]], Iterable[Any]] = iter
) -> Comparison:
    """Solve every policy, and set it beside replacing at every failure and never replacing.

    If the scenario's own policy has all its values fixed, it is current practice, and savings are against it.
    So is the usual interval of a log's services. Otherwise the text claims a saving only against what
    the scenario's log shows its owner doing.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    progress : callable, optional
        Wraps the list of things to do, as `tqdm` does.

    Returns
    -------
    Comparison
        Every policy at its own optimum, the best first.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> wearout.compare(scenario).best.name
    'nth_failure'
    """
    source = load(scenario, overrides)
    source.require_one_model("compare")
    return comparison_of(source, progress, partial(with_advice, source=source))
