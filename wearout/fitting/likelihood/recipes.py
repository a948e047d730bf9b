"""For each process whose likelihood needs a search: what is fitted, within which range, and from where."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from wearout import processes
from wearout.fitting.history import History
from wearout.fitting.likelihood import terms
from wearout.fitting.likelihood.coordinates import Free
from wearout.fitting.likelihood.power_law import power_law_peak
from wearout.fitting.sequences import Sequence, read_sequence
from wearout.parameters import Domain, Numbers, floats, keys_of
from wearout.processes import PROCESSES, Process

Values = dict[str, Numbers]


@dataclass(frozen=True)
class Recipe:
    """`keys` turns the fitted values into the process's arguments, the base distribution apart."""

    parameters: list[Free]
    keys: Callable[[Values], dict[str, Any]] = dict
    log_likelihood: Callable[[Any, History], Numbers] = terms.log_likelihood
    most_starts: int = 12
    peak: tuple[np.ndarray, float, np.ndarray] | None = None  # With its height and Hessian, if it takes no search.


# Asadi and Wu's three forms of the double-ratio process: those of its age and of its hazard.
DOUBLE_RATIOS = {
    "double_ratio_1": ("geometric", "geometric"),
    "double_ratio_2": ("power", "power"),
    "double_ratio_3": ("power", "geometric"),
}
FALLING = "log_linear_falling"
_MOST_KNOTS = 8


def recipe(variant: str, history: History, family: str | None, sequence: Sequence = None) -> Recipe:
    longest, gaps = max(history.longest - 1, 1), history.gap[history.failed]
    typical = history.gap.sum() / history.failures
    oldest = float((history.age + history.gap).max())

    def ratios(*e_folds: float) -> list[float]:
        """The ratios that shorten the last gap seen by so many factors of e."""
        return np.exp(np.divide(e_folds, longest)).tolist()

    match variant:
        case "power_law":
            point, height, hessian = power_law_peak(history)
            free = [Free(name, [value]) for name, value in zip(("shape", "scale"), np.exp(point), strict=True)]
            return Recipe(free, peak=None if hessian is None else (point, height, hessian))
        case "log_linear":
            spans = oldest * np.array([0.3, 1, 5])
            return Recipe([Free("a", (spans / typical * [0.1, 0.6, 1]).tolist()), Free("b", spans.tolist())])
        case "log_linear_falling":
            spans = -oldest * np.array([0.1, 0.5, 5])
            both = (spans / typical * [10, 2, 1]).tolist(), spans.tolist()
            return Recipe([Free(key, values, -inf, 0) for key, values in zip("ab", both, strict=True)])
        case "rate_curve":
            return curve_recipe(_knots(history), 1 / typical)
        case "kijima_1" | "kijima_2":
            starts = [0.003, 0.1, 0.6, 1] if variant == "kijima_1" else [0.01, 0.3, 0.8, 1, *ratios(2, 4, 7)]
            return Recipe([Free("q", starts)], lambda values: values | {"type": int(variant[-1])})
        case "extended_geometric":
            factors = [*ratios(-3, -1, -0.03, 0.03, 1, 3), 0.3, 0.7, 1.4, 3]
            form, *given = read_sequence(sequence)
            names = ("exponent", "log_exponent")[: 1 + (form == "power_log")]
            fixed: dict[str, Any] = dict(zip(names, filter(None, given), strict=False))
            free = [Free(f"sequence.{name}", [0.2, 0.5, 1, 2], high=6) for name in names if name not in fixed]

            def keys(values: Values) -> dict[str, Any]:
                exponents = {one.path.removeprefix("sequence."): values[one.path] for one in free}
                return {"factor": values["factor"], "sequence": processes.Exponents(form=form, **fixed | exponents)}

            return Recipe([Free("factor", factors), *free], keys)
        case "rate_randomized":
            return Recipe(
                [Free("ratio.high", ratios(0.5, 3), low=1)],
                lambda values: {"ratio": processes.Uniform(low=1, high=values["ratio.high"])},
                terms.quick_random_rate_likelihood,
                most_starts=2,  # Each value takes an integral for each gap.
            )
        case "extended_poisson":
            return Recipe(
                [
                    Free("weight", [1e-5, 1e-3, 0.03, 0.3, 0.7, 0.97], high=1),
                    Free("ratio_a", ratios(-2, 0, 1, 2, 4, 8, 14)),
                    Free("ratio_b", ratios(-0.2, -2, -8, -30), high=1),
                ]
            )
        case "doubly_geometric":
            # A heavy tail has no mean under a negative exponent.
            exponents, least = ([0.02, 0.2, 0.5], 0) if family == "loglogistic" else ([-0.6, -0.2, 0, 0.2, 0.5], -inf)
            return Recipe([Free("ratio", ratios(-2, -1, 0, 1, 2, 4)), Free("shape_exponent", exponents, low=least)])
        case "double_ratio" | "double_ratio_1" | "double_ratio_2" | "double_ratio_3":
            forms = dict(zip(("age", "hazard"), DOUBLE_RATIOS.get(variant, ("power", "geometric")), strict=True))
            ranges: dict[str, Any] = {"power": ([-3, -1, 0, 1, 3], -inf), "geometric": (ratios(-1, 0, 1.5), 0)}
            return Recipe(
                [Free(f"{key}.value", *ranges[form]) for key, form in forms.items()],
                lambda values: {
                    key: processes.Progression(form=form, value=values[f"{key}.value"]) for key, form in forms.items()
                },
                _double_ratio_likelihood,
            )
        case "floor_geometric":
            floor = Free("floor", [0.1 * gaps.min(), 0.7 * gaps.min()], high=gaps.min(), spike=family != "exponential")
            return Recipe([floor, Free("factor", ratios(-3, -1, 0, 1))])
        case "ceiling_geometric":
            top = history.gap.max()
            ceiling = Free("ceiling", [1.05 * top, 1.5 * top, 4 * top], low=top, spike=-(family != "exponential"))
            return Recipe([ceiling, Free("factor", ratios(-2, -0.4, -0.03), high=1)])
        case "offset_geometric":
            offset = Free("offset", [0.01 * gaps.min(), 0.5 * gaps.min(), 0.3 * typical])
            return Recipe([offset, Free("factor", ratios(0.05, 1, 3), low=1)])
    return _from_declared_keys(PROCESSES[variant], typical)


def curve_recipe(ages: np.ndarray, level: float) -> Recipe:
    """A rate for each of these ages, from a start at which all are `level`."""
    free = [Free(f"rates.{place}", [level]) for place in range(len(ages))]
    return Recipe(free, lambda values: {"ages": ages, "rates": [values[one.path] for one in free]})


def _knots(history: History) -> np.ndarray:
    """Ages with equally many failures between them. Their number grows as the cube root, as a histogram's bars do."""
    ends = history.age + history.gap
    failures = np.repeat(ends - history.grouped * history.gap / 2, history.counts.astype(int))
    count = int(np.clip(np.cbrt(len(failures)), 2, _MOST_KNOTS))
    inner = np.quantile(failures, np.linspace(0, 1, count)[1:-1])
    return np.unique([history.age.min(), *inner, ends.max()])


def _double_ratio_likelihood(model: processes.DoubleRatio, history: History) -> Numbers:
    """An age sequence near the end of the floats is cut off there, and could then pass for a good fit."""
    usable = np.abs(model.age.log_at(history.k.max())) < 200
    return np.where(np.squeeze(usable), terms.log_likelihood(model, history), -inf)


def _from_declared_keys(kind: type[Process], typical: float) -> Recipe:
    """A family without a recipe of its own is fitted over its numeric keys."""
    spare = {name for group in kind.one_of for name in group[1:]}
    parameters = []
    for name, key in keys_of(kind).items():
        if isinstance(domain := key.accepts, Domain) and name not in spare:
            free = Free(name, low=domain.low, high=domain.high if domain.low > -inf else inf)
            starts = [*floats(free.value(np.array([-2, -0.1, 0.1, 2]))), typical]
            parameters.append(Free(name, [x for x in starts if free.low < x < free.high], free.low, free.high))
    return Recipe(parameters)
