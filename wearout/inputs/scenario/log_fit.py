"""A log with its fit: of all its machines, of each class, and at given values of the covariates."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from wearout.errors import InputError
from wearout.fitting.belief.weighing import LIVES, REPAIRS, RUNS
from wearout.fitting.fits import Request
from wearout.fitting.history import History
from wearout.fitting.model import LIKELIHOOD, ModelFit
from wearout.fitting.own_prices import PlannedWork
from wearout.fitting.prices import RepairPrices
from wearout.fitting.selection import Selection
from wearout.inputs.logs import Log, LogOptions
from wearout.inputs.logs.conditions import parts_among
from wearout.inputs.logs.traits import at_values
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import shown, suggestion, word
from wearout.processes import Process
from wearout.progress import Progress
from wearout.progress import progress as counting
from wearout.solvers.work import Work

_NO_LENGTH = ("at the instant of another failure", "with no run before them")  # Why the reader skips a gap of 0.
_MOST_NUMBERED = 0.9


@dataclass(frozen=True)
class LogFit:
    """A log, and the model that is taken from it. `whole` is the fit of which this is one class or one setting."""

    log: Log
    options: LogOptions
    selection: Selection
    whole: "LogFit | None" = None
    _classes: "dict[str, LogFit | str]" = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of_runs(cls, log: Log, options: LogOptions, request: Request, progress: Progress = iter) -> "LogFit":
        named = request.variants or request.method != LIKELIHOOD
        frailty = {"true": True, "false": False}.get(str(options.frailty or ("false" if named else "auto")))
        shown = counting("Fitting") if progress is iter else progress
        request = replace(request, frailty=frailty, wears=options.wears == "true")
        selection = Selection(log.runs, request, shown, LIVES if log.life_table else RUNS)
        return cls(log, replace(options, at=None), selection).at(options)

    @property
    def chosen(self) -> ModelFit:
        return self.selection.chosen

    @property
    def history(self) -> History:
        return self.selection.history

    @cached_property
    def model(self) -> Process:
        return self.selection.model_of(self.chosen)

    @cached_property
    def prices(self) -> RepairPrices | None:
        """Of the log's repairs, if it has any."""
        history, model = self.history, self.chosen.model
        if history.cost is None or np.isnan(history.cost).all():
            return None
        prices = RepairPrices(history, history.grouped or bool(model and model.as_bad_as_old))
        return prices.at_present_level() if self.options.inflation is None else prices

    def planned_work(self, with_services: bool) -> PlannedWork | None:
        """At the level of the repairs' prices; None if it cost nothing."""
        work = self.log.planned and self.log.planned.take(with_services | ~self.log.planned.service)
        if work is None or work.cost.sum() <= 0:
            return None
        return work.at_level_of(self.prices) if self.prices else work

    @property
    def warnings(self) -> list[str]:
        """About what was asked of the log."""
        texts, covariates, at = [], self.history.covariates, self.selection.at
        if self.log.classes:
            texts.append(
                f"One model of all the classes of {self.options.by} together can suit none of them. For one class "
                f"alone, give the option at, as in {self.options.by}={next(iter(self.log.classes))}."
            )
        if covariates and at is not None:
            beyond = (at[0] < covariates.values.min(axis=0)) | (at[0] > covariates.values.max(axis=0))
            texts += [
                f"No machine in the log has a {term.column} as far out as {value:g}, so its effect is extrapolated."
                for term, value, far in zip(covariates.terms, at[0], beyond, strict=True)
                if far
            ]
        return texts

    def fitted(self) -> Self:
        """Fit now, so that a fault is reported where the log is named."""
        self.model  # noqa: B018
        return self

    def classes(self, work: Work) -> "dict[str, LogFit | str]":
        """For the option `by`: the fit of each class, or why it has none."""
        if self.whole and self.log.classes:  # Covariates are set, and hold for each class.
            whole = self.whole
            return {
                name: fit
                if isinstance(fit, str)
                else whole.at(replace(self.options, at=[*(self.options.at or ()), f"{self.options.by}={name}"]))
                for name, fit in whole.classes(work).items()
            }
        names = [name for name in self.log.classes if name not in self._classes]
        fits = work.doing("Fitting the classes").map(_fitted, list(map(self._unfitted, names)))
        self._classes.update(zip(names, fits, strict=True))
        return {name: self._classes[name] for name in self.log.classes}

    def _unfitted(self, name: str) -> "LogFit | str":
        if isinstance(runs := self.log.classes[name], str):
            return runs
        return LogFit(
            self.log.of_class(runs), self.options, Selection(runs, self.selection.request, iter, self.selection.subject)
        )

    def at(self, options: LogOptions) -> "LogFit":
        """The fit for the class and the covariates that the option `at` names, without fitting again."""
        fit = whole = self.whole or self
        if not options.at:
            return whole
        settings = [parts_among(text, [options.by or "", *(options.covariates or ())]) for text in options.at]
        names = [name for name, _, _ in settings]
        for name, sign, typed in settings:
            if options.by and word(name) == word(options.by) and sign == "=":
                fit = whole._class(typed)
        own = {word(term.column) for term in fit.history.covariates.terms} if fit.history.covariates else set()
        # A covariate that is the same throughout a class has nothing to set there.
        dropped = {word(name) for name in (options.by, *(options.covariates or ()))} - own if fit is not whole else ()
        values = at_values(
            fit.history.covariates, [t for t, n in zip(options.at, names, strict=True) if word(n) not in dropped]
        )
        log = replace(
            fit.log, understood=[*fit.log.understood, f"The model is for machines with {' and '.join(options.at)}."]
        )
        return LogFit(log, options, fit.selection.given(values), whole)

    def _class(self, typed: str) -> "LogFit":
        name = next((name for name in self.log.classes if name.casefold() == typed.casefold()), None)
        if name is None:
            raise bad_option(
                "at", f"no machine has {self.options.by} {shown(typed)}; {suggestion(typed, self.log.classes)}"
            )
        if name not in self._classes:
            self._classes[name] = _fitted(self._unfitted(name))
        if isinstance(found := self._classes[name], str):
            raise InputError(f"{self.options.by} {shown(typed)}: {found}")
        return found

    @cached_property
    def downtime(self) -> "LogFit | float | None":
        """The fit of the log's repair durations; their mean where they cannot be fitted; None without any."""
        if "repairs" in self.log.unread:
            raise InputError(f"the answer depends on the time that repairs take. {self.log.unread['repairs']}")
        if self.log.repairs is None:
            return None
        try:
            return LogFit(self.log, self.options, repair_selection(self.log, Request())).fitted()
        except InputError:
            return mean_repair(self.log)


def _fitted(fit: LogFit | str) -> LogFit | str:
    try:
        return fit if isinstance(fit, str) else fit.fitted()
    except InputError as error:
        return str(error)


def mean_repair(log: Log) -> float:
    if log.repairs is None:
        return math.nan
    return float(log.repairs.gap.sum() / (len(log.repairs.gap) + log.instant_repairs))


def repair_selection(log: Log, request: Request) -> Selection:
    """The models of a log's repair durations, or of its only column if it is a list of durations.

    No distribution that is fitted can give 0. So the other durations are shortened, to keep the mean of them all.
    """
    history, instant = log.repairs, log.instant_repairs
    if history is None:
        history, instant = log.runs, sum(log.skipped.get(reason, 0) for reason in _NO_LENGTH)
    share = history.failures / (history.failures + instant) if instant else 1
    if share < _MOST_NUMBERED and request.method == LIKELIHOOD and not request.variants:
        request = replace(request, variants=("renewal",))  # The rest are misnumbered, which overstates a trend.
    request = replace(request, frailty=False, to_solve=True)
    return Selection(
        replace(history, gap=history.gap * share, covariates=None, cost=None, services=None), request, subject=REPAIRS
    )
