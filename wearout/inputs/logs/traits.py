"""Columns that describe each machine: covariates, and the classes that are fitted on their own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.fitting.history import Covariates, History, Term
from wearout.inputs.logs.columns import describing, mostly_numbers
from wearout.inputs.logs.conditions import parts_among
from wearout.inputs.logs.machines import Machines, folded
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks, some
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import number, shown, suggestion, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import holds_dates
from wearout.inputs.tables.table import Table

_MOST_TERMS, _MOST_CLASSES = 20, 100


@dataclass(frozen=True)
class Traits:
    """`source` is the machine that each system of the history comes from."""

    table: Table
    machines: Machines
    source: np.ndarray
    options: LogOptions
    of_class: bool = False  # Whether these are one class of the machines, in which a covariate may well be constant.

    def covariates(self, runs: History, remarks: Remarks) -> Covariates | None:
        terms: list[Term] = []
        columns: list[np.ndarray] = []
        failures = np.bincount(runs.system, runs.counts)
        for name, column in describing(self.table, self.options).items():
            if holds_dates(column):
                raise _refusal(column, "holds dates; use a column of numbers, such as the year, or of words")
            if mostly_numbers(column):
                values = self._of_machines(column, column.without_placeholders().numbers(self.options.decimal))
                kinds = {f"{value:g}": values == value for value in np.unique(values)[:3]}
                terms, columns = [*terms, Term(name)], [*columns, values]
                remarks.understood.append(f"The column {shown(name)} is a covariate, read as numbers.")
            else:
                kinds = self._kinds(column, _MOST_TERMS)
                reference, *levels = kinds
                terms += [Term(name, level, reference) for level in levels]
                columns += [kinds[level] for level in levels]
                remarks.understood.append(
                    f"The column {shown(name)} is a covariate, with the kinds {some(list(kinds))}."
                )
            if len(kinds) < 2 and self.of_class:
                kept = [n for n, term in enumerate(terms) if term.column != name]
                terms, columns = [terms[n] for n in kept], [columns[n] for n in kept]
                continue
            if len(kinds) < 2:
                raise _refusal(
                    column, "is the same for every machine, so its effect cannot be told; leave it out"
                ).advising("", Remedy("covariates"))
            spared = [kind for kind, members in kinds.items() if not failures[members].any()]
            if spared and (len(kinds) == 2 or terms[-1].level is not None):
                cause = f"no machine with {some(spared)} has failed, so its rate cannot be compared"
                raise _refusal(column, f"{cause}; merge that value with another").advising(
                    ", or drop it with the option where", Remedy("where")
                )
        return self._checked(Covariates(tuple(terms), np.transpose(columns).astype(float))) if terms else None

    def _checked(self, found: Covariates) -> Covariates:
        if len(found.terms) > _MOST_TERMS:
            raise bad_option("covariates", f"they make over {_MOST_TERMS} coefficients; name fewer")
        scaled = (found.values - found.values.mean(axis=0)) / found.values.std(axis=0)
        for count, term in enumerate(found.terms, 1):
            if np.linalg.matrix_rank(scaled[:, :count], 1e-7 * len(scaled) ** 0.5) < count:
                cause = "follows from the covariates before it, so their effects cannot be told apart"
                raise _refusal(self.table.column(term.column, "covariates"), f"{cause}; leave one out").advising(
                    "", Remedy("covariates")
                )
        return found

    def classes(self, runs: History) -> dict[str, History | str]:
        """The history of each class of the option `by`, or why it has none."""
        found: dict[str, History | str] = {}
        kinds = self._kinds(self.table.column(self.options.by, "by"), _MOST_CLASSES) if self.options.by else {}
        for name, members in kinds.items():
            own, traits = runs.of_systems(members), replace(self, source=self.source[members], of_class=True)
            try:
                found[name] = replace(own, covariates=traits.covariates(own, Remarks([], [])))
            except InputError as error:
                found[name] = str(error)
        return found

    def _kinds(self, column: Column, most: int) -> dict[str, np.ndarray]:
        """The machines of each value, in alphabetical order."""
        codes = folded(column)
        own, texts = self._of_machines(column, np.where(column.empty, np.nan, codes)), column.texts()
        spelled = dict(zip(*np.unique(codes, return_index=True), strict=True))
        if len(found := np.unique(own)) > most:
            raise _refusal(column, f"has {len(found):,} different values, and at most {most} can be fitted; group them")
        kinds = {texts[spelled[int(code)]]: own == code for code in found}
        return dict(sorted(kinds.items(), key=lambda kind: kind[0].casefold()))

    def _of_machines(self, column: Column, values: np.ndarray) -> np.ndarray:
        """One value for each system. Some exports fill only a machine's first row."""
        machine, own = self.machines.of_row, np.full(len(self.machines.names), np.nan)
        filled = np.flatnonzero(~np.isnan(values))[::-1]
        own[machine[filled]] = values[filled]
        column.refuse(
            ~np.isnan(values) & (values != own[machine]),
            "differs from this machine's first row, but a covariate or class must describe the whole machine; give it "
            "one value",
            ". To fit one kind of failure, use the option where",
            Remedy("where"),
        )
        if len(missing := np.unique(self.source[np.isnan(own[self.source])])):
            names = some([self.machines.names[n] for n in missing])
            raise _refusal(column, f"is empty for {names}; fill it in").advising(
                ", or drop those machines with the option where", Remedy("where")
            )
        return own[self.source]


def _refusal(column: Column, reason: str) -> InputError:
    return InputError(f"{column.source}, column {shown(column.name)}: {reason}")


def at_values(covariates: Covariates | None, at: Sequence[str]) -> np.ndarray | None:
    """Each system's covariates, with those that the option `at` gives set to its values."""
    if not at:
        return None
    if not covariates:
        raise bad_option("at", "there is no covariate to set; name its column with the option covariates")
    values, names = covariates.values.copy(), list(dict.fromkeys(term.column for term in covariates.terms))
    for name, sign, typed in (parts_among(text, names) for text in at):
        places = [n for n, term in enumerate(covariates.terms) if word(term.column) == word(name)]
        if not places or sign != "=":
            raise bad_option("at", f"{shown(name)} is no covariate, or has no =; {suggestion(name, names)}")
        terms = [covariates.terms[n] for n in places]
        levels = [str(level) for level in (terms[0].reference, *(term.level for term in terms))]
        if terms[0].level is None:
            try:
                values[:, places] = number(typed)
            except ValueError as error:
                raise bad_option("at", f"{name}: {error}") from None
        elif typed.casefold() in map(str.casefold, levels):
            values[:, places] = [level.casefold() == typed.casefold() for level in levels[1:]]
        else:
            raise bad_option("at", f"no machine has {name} {shown(typed)}; {suggestion(typed, levels)}")
    return values
