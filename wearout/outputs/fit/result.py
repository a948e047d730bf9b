"""The result of `fit`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.errors import InputError
from wearout.fitting.diagnostics.means import maximum_percentage_error
from wearout.fitting.figures import BadActor, bad_actors, quoted_figures
from wearout.fitting.likelihood.profile import estimates_of
from wearout.fitting.model import LIKELIHOOD, NUMERICAL_FAULTS, Estimate, ModelFit
from wearout.fitting.prices import RepairPrices
from wearout.fitting.selection import Selection
from wearout.outputs.census import Census
from wearout.outputs.fit import text as fit_text
from wearout.outputs.fit import verdict as fit_verdict
from wearout.outputs.fit.backtest import backtest_dict, backtest_warnings
from wearout.outputs.fit.cautions import better_model, cautions
from wearout.outputs.fit.prices import PriceFit
from wearout.outputs.fit.scenario import scenario_block, scenario_text
from wearout.outputs.fit.services import ServiceFit
from wearout.outputs.result import Result
from wearout.outputs.tables import strict_json
from wearout.outputs.threats import ranked
from wearout.outputs.wording import Units
from wearout.outputs.workbook.book import Book
from wearout.processes import Process

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wearout.fitting.diagnostics.battery import Check

_FIGURES = ("process", "family", "method", "log_likelihood", "parameter_count", "aic", "aicc", "bic", "weight")
_PLOTTED = 4


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """One fitted model. A figure that does not apply is NaN. `model` is the process itself."""

    process: str
    family: str | None
    method: str
    log_likelihood: float
    parameter_count: int
    aic: float
    aicc: float
    bic: float
    weight: float
    parameters: dict[str, Estimate]
    regular: bool
    notes: tuple[str, ...]
    details: dict[str, Any]
    model: Process

    @classmethod
    def of(cls, fit: ModelFit, selection: Selection, weight: float = float("nan")) -> "FittedModel":
        figures = {name: getattr(fit, name) for name in (*_FIGURES[:-1], "regular", "notes", "details")}
        if fit.model and fit.process in (name.rstrip("_12345") for name in selection.request.variants):
            with suppress(*NUMERICAL_FAULTS):
                error = maximum_percentage_error(selection.history, fit.model)
                figures["details"] = fit.details | {"maximum_percentage_error": error}
        parameters = estimates_of(fit) if fit is selection.chosen else fit.estimates
        return cls(**figures, weight=weight, parameters=parameters, model=selection.model_of(fit))

    @property
    def scenario(self) -> dict[str, Any]:
        """A block that can stand under `uptime`."""
        return scenario_block(self.model)

    @property
    def preventive(self) -> dict[str, Any] | None:
        """If the log has services: a block that can stand under `preventive`."""
        service = self.model.kinds[0][1].service
        return {"q": float(service.q), "type": service.type} if service else None

    def is_like(self, other: "FittedModel") -> bool:
        """Whether the two differ only in the values of their parameters."""
        return fit_verdict.title(self) == fit_verdict.title(other) and self.parameters.keys() == other.parameters.keys()

    def to_dict(self) -> dict[str, Any]:
        parameters = {name: asdict(estimate) for name, estimate in self.parameters.items()}
        rest = {name: getattr(self, name) for name in ("regular", "notes", "details", "scenario", "preventive")}
        return strict_json({name: getattr(self, name) for name in _FIGURES} | {"parameters": parameters} | rest)

    def __repr__(self) -> str:
        values = [f"{name}={estimate.value:.6g}" for name, estimate in self.parameters.items()]
        return f"<FittedModel: {', '.join([fit_verdict.title(self), *values])}>"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """What a log says: a verdict, the chosen model and all the others. `print` it to read it in words.

    `noun` is "run" or "repair". `repairs` is the fit of the log's repair durations, if it has any. `skipped` counts
    the rows that gave no failure, start or end, by their reason. `files` are all that were read, `paths` the log's.

    Attributes
    ----------
    verdict : str
        Whether the machine is getting worse, in words.
    chosen, models
        The chosen model, and all that were fitted.

    Examples
    --------
    >>> import wearout
    >>> fit = wearout.fit([410, 350, 280, 300, 190, 170, 120, 130, 80, 60], "geometric", "weibull")
    >>> isinstance(fit, wearout.Fit), fit.data["failures"]
    (True, 10)
    """

    selection: Selection
    noun: str
    paths: tuple[Path, ...]
    time_unit: str | None
    understood: list[str]
    log_warnings: list[str]
    repairs: "Fit | None" = None
    skipped: dict[str, int] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    mean_repair: float = float("nan")  # In the log, if it has repair durations.
    groups: "dict[str, Fit | str]" = field(default_factory=dict)  # With the option by; text says why one has no fit.
    prices_used: bool | None = None  # In a scenario: whether it takes the price of a repair from this log.
    _running: float | None = None  # The cost of the log's planned work per time, where it is used or offered.
    _life_table: bool = False
    _with_backtest: bool = False  # Whether its text, its JSON and its warnings include that.
    _prices: Callable[[], RepairPrices | None] = field(default=lambda: None)
    _census: Census = field(default_factory=Census)

    @property
    def data(self) -> dict[str, Any]:
        history = self.selection.history
        failures, exposure = history.total_failures, float(history.gap.sum())
        return {
            "systems": len(history.names),
            "failures": failures,
            "censored": history.censored,
            "most_failures": history.longest,
            "time_unit": self.time_unit,
            "exposure": exposure,
            "mtbf": exposure / failures if failures else None,
        }

    @cached_property
    def models(self) -> list[FittedModel]:
        """Best first: by AICc, or by squared error for a method without a likelihood."""
        ranking = self.selection.ranking
        return [FittedModel.of(fit, self.selection, w) for fit, w in zip(ranking.fitted, ranking.weights, strict=True)]

    @cached_property
    def chosen(self) -> FittedModel:
        """The model that stands for the log. Unless named, it is weighed with priors, and is none of `models`."""
        chosen, fitted = self.selection.chosen, self.selection.ranking.fitted
        return self.models[fitted.index(chosen)] if chosen in fitted else FittedModel.of(chosen, self.selection)

    @cached_property
    def _quoted(self) -> tuple[Estimate, Estimate]:
        return quoted_figures(self.selection.described, self.selection.at)

    @property
    def b10_life(self) -> Estimate:
        """The running time by which a tenth of new units have had a failure, with its 95% interval."""
        return self._quoted[0]

    @property
    def present_mtbf(self) -> Estimate:
        """The MTBF of the machines as they are at the end of their records, with its 95% interval."""
        return self._quoted[1]

    @cached_property
    def rate_ratios(self) -> dict[str, Estimate]:
        """For each covariate, by its path: what one more of it multiplies the failure rate by."""
        found = {path: one for path, one in self.chosen.parameters.items() if path.startswith("covariates.")}
        with np.errstate(over="ignore"):
            ratios = {path: np.exp([one.value, np.nan, one.low, one.high]).tolist() for path, one in found.items()}
        return {path: Estimate(*values) for path, values in ratios.items()}

    @cached_property
    def bad_actors(self) -> list[BadActor]:
        """Where machines differ: those that probably fail more often than the rest, worst first."""
        return bad_actors(self.selection.described)

    @cached_property
    def prices(self) -> PriceFit | None:
        """The mean price of a repair, and whether it rises, if the log has costs."""
        prices = self._prices()
        return PriceFit.of(prices, Units(self.time_unit)) if prices else None

    @cached_property
    def preventive(self) -> ServiceFit | None:
        """What a service does, and how far apart the log's are, if it has any."""
        return ServiceFit.of(self.selection) if self.selection.history.services else None

    @cached_property
    def backtest(self) -> dict[str, Any]:
        """The forecast for the last quarter of the log, from a fit of the rest, beside what happened."""
        return backtest_dict(self.selection)

    @property
    def unfitted(self) -> list[dict[str, Any]]:
        return [{"process": f.process, "family": f.family, "reason": f.reason} for f in self.selection.ranking.unfitted]

    @property
    def chance_of_wear(self) -> float:
        """The probability that the failure rate now rises with the age or the count. It leaves prices out."""
        return self.selection.weighed.chance_of_wear

    @property
    def trend(self) -> str:
        """One of "wear", "improvement", "none" and "unknown"."""
        return fit_verdict.trend(self)

    @property
    def trend_p_value(self) -> float:
        return self.selection.trend.p_value

    @property
    def frailty_p_value(self) -> float:
        return self.selection.differences

    @property
    def repair_time(self) -> "Fit | None":
        return self.repairs

    @cached_property
    def verdict(self) -> str:
        return fit_verdict.verdict(self)

    @cached_property
    def checks(self) -> "list[Check]":
        from wearout.fitting.diagnostics.battery import run_checks

        return run_checks(self.selection.history, self.selection.described)

    @cached_property
    def warnings(self) -> list[str]:
        return [
            *(backtest_warnings(self) if self._with_backtest else ()),
            *ranked([*cautions(self), *better_model(self)]),
        ]

    @property
    def by_likelihood(self) -> bool:
        return self.selection.request.method == LIKELIHOOD

    def summary(self) -> dict[str, Any]:
        """The verdict and the chosen model, without the cost of ranking the others."""
        try:
            chosen = FittedModel.of(self.selection.chosen, self.selection).to_dict()
        except InputError as error:
            return {"data": self.data, "trend": "unknown", "verdict": f"Not fitted: {error}.", "chosen": None}
        return strict_json(self._findings() | {"chosen": chosen} | self._further_findings())

    def _further_findings(self) -> dict[str, Any]:
        prices = {"prices": self.prices.to_dict() | {"used": self.prices_used}} if self.prices else {}
        return prices | ({"preventive": self.preventive.to_dict()} if self.preventive else {})

    def _findings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("data", "chance_of_wear", "trend", "trend_p_value", "verdict")}

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        return strict_json(
            {
                **self._findings(),
                "chosen": self.chosen.to_dict(),
                "b10_life": asdict(self.b10_life),
                "present_mtbf": asdict(self.present_mtbf),
                "rate_ratios": {path: asdict(ratio) for path, ratio in self.rate_ratios.items()},
                "frailty_p_value": self.frailty_p_value,
                "bad_actors": list(map(asdict, self.bad_actors)),
                "groups": [
                    {"group": name}
                    | ({"reason": one} if isinstance(one, str) else one.summary() | {"warnings": one.warnings})
                    for name, one in self.groups.items()
                ],
                "models": [model.to_dict() for model in self.models],
                "unfitted": self.unfitted,
                "checks": [asdict(check) for check in self.checks],
                "repair_time": self.repairs and self.repairs.summary(),
                "prices": self.prices and self.prices.to_dict(),
                "preventive": self.preventive and self.preventive.to_dict(),
                "backtest": self.backtest if self._with_backtest else None,
                "understood": self.understood,
                "warnings": self.warnings,
            }
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row for each ranked model, or with `by` for each class, with a column for each parameter."""
        import pandas as pd

        if self.groups:
            return pd.DataFrame({"group": name} | _group_row(one) for name, one in self.groups.items())
        return pd.DataFrame(
            {name: getattr(model, name) for name in _FIGURES}
            | ({} if self.by_likelihood else {"squared_error": model.details["squared_error"]})
            | {"chosen": model.is_like(self.chosen), "regular": model.regular, "note": " ".join(model.notes)}
            | ({"type": model.scenario["type"]} if model.process == "kijima" else {})
            | {f"uptime.{name}": one.value for name, one in model.parameters.items() if name != "preventive.q"}
            | {f"preventive.{name}": value for name, value in (model.preventive or {}).items()}
            for model in self.models
        )

    def _book(self) -> Book:
        return Book.of(*fit_text.fit_answer(self), {"Models": self.to_frame()}, Units(self.time_unit))

    def to_yaml(self) -> str:
        """A commented scenario with the chosen model and the log's prices, as `--save` writes it."""
        return scenario_text(self)

    def plot(self, ax: "Axes | None" = None, *, figure: "Figure | None" = None) -> "Figure":
        """Draw the failures against the fits, the gaps, the residuals and any costs; on `ax`, only the first."""
        from wearout.outputs.fit.plot import plot_fit

        best: dict[str, ModelFit] = {}
        for fit in (self.selection.described, *(fit for fit in self.selection.ranking.fitted if fit.regular)):
            best.setdefault(fit.process, fit)
        prices = self._prices() if self.prices and self.prices.scenario else None
        return plot_fit(self.selection.history, list(best.values())[:_PLOTTED], self.time_unit, figure, ax, prices)

    def __str__(self) -> str:
        return fit_text.fit_text(self)

    def details(self) -> str:
        """As `print` gives it, since a fit leaves nothing out."""
        return str(self)

    def __repr__(self) -> str:
        chosen = fit_verdict.title(self.selection.chosen)
        return f"<Fit: {self.data['failures']:,} failures, trend: {self.trend}, chosen: {chosen}>"


def _group_row(fit: Fit | str) -> dict[str, Any]:
    if isinstance(fit, str):
        return {"verdict": f"Not fitted: {fit}."}
    found, chosen = fit._findings(), fit.selection.chosen
    values = {f"uptime.{name}": estimate.value for name, estimate in chosen.estimates.items()}
    return found.pop("data") | found | {"process": chosen.process, "family": chosen.family} | values
