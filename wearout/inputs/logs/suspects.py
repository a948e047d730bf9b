"""Unused columns that would change the answer if they mean what they seem to: read them, or stop and ask."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import first_labels, holds_days, mostly_numbers, unused
from wearout.inputs.logs.conditions import parts
from wearout.inputs.logs.filters import Rows
from wearout.inputs.logs.machines import holds_codes, in_blocks
from wearout.inputs.logs.remarks import some
from wearout.inputs.logs.values import chance_of_order
from wearout.inputs.logs.vocabulary import (
    END,
    FAILURE,
    event_of,
    is_flag,
    is_planned_work,
    names_a_group,
    names_an_aside,
    names_kind_of_work,
    rank,
    words,
)
from wearout.inputs.spelling import shown, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import holds_dates

_LUCK = 0.01  # A pattern that chance gives more often than this is not held against a column.
_SAMPLE = 4000
# How Minitab, JMP and SAS mark the end of a machine's record.
_END_MARKS = {"retire(ment|d)?": "0|1|yes|y|true|x", "costs?": "0|-1", "values?": "-1|0"}


@dataclass(frozen=True)
class Suspects:
    """`system` is each row's machine as read so far, and `one_each` says that the log was taken for a life table."""

    rows: Rows
    clock: Clock
    system: np.ndarray
    one_each: bool

    @cached_property
    def columns(self) -> list[Column]:
        filtered = {word(parts(condition)[0]) for condition in self.clock.options.where or ()}
        found = unused(self.rows.table, self.rows.roles, self.clock.options)
        return [column for column in found if column.sample() and word(column.name) not in filtered]

    @cached_property
    def _timed(self) -> np.ndarray:
        return ~np.isnan(self.clock.values)

    @cached_property
    def _ended(self) -> np.ndarray:
        return self.rows.events.kind == END

    @cached_property
    def _gaps(self) -> bool | None:
        """Whether the clock holds gaps; None while that is open."""
        roles, values = self.rows.roles, self.clock.options.values
        if self.clock.dated or values:
            return not self.clock.dated and values == "gaps"
        return True if roles["clock"] is roles.get("gap") else None if roles["clock"] is roles.get("unclear") else False

    def _at_the_extreme(self, group: np.ndarray, reduce: np.ufunc, by_place: bool) -> np.ndarray:
        key = np.where(self._timed, np.arange(len(group)) if by_place else self.clock.values, np.nan)
        extreme = np.full(group.max() + 1, np.nan)
        reduce.at(extreme, group, key)
        return key == extreme[group]

    @cached_property
    def _by_place(self) -> bool:
        return self._gaps is True or (self._gaps is None and self._order_within(self.system) is None)

    @cached_property
    def first(self) -> np.ndarray:
        return self._at_the_extreme(self.system, np.fmin, self._by_place)

    @cached_property
    def last(self) -> np.ndarray:
        return self._at_the_extreme(self.system, np.fmax, self._by_place)

    def _stop(self, column: Column, reason: str) -> InputError:
        return InputError(f"{column.source}, column {shown(column.name)}: {reason}")

    def _order_within(self, group: np.ndarray) -> float | None:
        """The chance of times that only rise, or only fall, within each group; None if they do not."""
        order = np.argsort(group[self._timed], kind="stable")
        values, first = self.clock.values[self._timed][order], np.diff(group[self._timed][order], prepend=-1) != 0
        steps = np.diff(values)[~first[1:]]
        return chance_of_order(first, values) if (steps >= 0).all() or (steps <= 0).all() else None

    def check_machines(self) -> None:
        """Stop if an unused column seems to name the machines."""
        if self.clock.options.system:
            return
        if named := self.rows.roles.get("system"):
            return self._check_named(named)
        repeating = list(filter(_repeats, self.columns))
        other = "rows if each row is one unit" if self.one_each else "none if all rows are one machine"
        for column in repeating:
            if cause := self._why_machines(column):
                raise self._stop(
                    column,
                    f"seems to name the machines, since {cause}; set the option system to {column.name}, or to {other}",
                )
        if self.one_each:
            return self._check_life_table()
        if wordy := [
            c for c in repeating if not mostly_numbers(c) and not names_an_aside(c.name) and not holds_dates(c)
        ]:
            self.clock.remarks.warnings.append(
                f"All rows were read as one system. If {shown(wordy[0].name)} or another column names the machines, "
                "set the option system to it."
            )
        return None

    def _why_machines(self, column: Column) -> str:
        group, aside = column.labels[0], names_an_aside(column.name)
        if self._ended[:-1].any():
            closing = self._at_the_extreme(group, np.fmax, False) | self._at_the_extreme(group, np.fmax, True)
            ends = np.bincount(group, self._ended)
            apart = ends.max() == 1 and ends.sum() > 1 and closing[self._ended].all()
            return "the rows of each of its values close with one end" * bool(apart)
        if self._gaps is not True and not (aside and self.clock.dated) and self._order_within(self.system) is None:
            chance = self._order_within(group)
            if chance is not None and chance < (_LUCK if aside or self.clock.dated else 5 * _LUCK):
                return "the times are jumbled, but in order for each of its values"
        if aside:
            return ""
        if self._gaps is not False and in_blocks(column) and not names_a_group(column.name):
            return "the rows of each of its values stand together" * (len(group) >= 6)
        return f"it holds tags such as {some(column.labels[1], 2)}" * holds_codes(column)

    def _check_named(self, named: Column) -> None:
        """`System` and `Item` are as often the part that failed, and two sites may number their machines alike."""
        vague = words(named.name) in (["system"], ["item"]) and all(
            len(text) > 2 and not re.search("[0-9]", text) for text in first_labels(named)
        )
        for column in self.columns if vague else ():
            tagged = holds_codes(column) and not names_an_aside(column.name) and _repeats(column, 1)
            finer = len(np.unique(self.system * len(column.labels[1]) + column.labels[0])) > self.system.max() + 1
            if (tagged and (finer or len(column.labels[1]) == 1)) or (
                rank(column.name, "system") in (0, 1, 2) and finer
            ):
                raise self._stop(
                    column,
                    f"may name the machines, and {shown(named.name)} only the part that failed; set the option system "
                    f"to {column.name} or to {named.name}",
                )
        if (
            self._gaps is not False
            or self.clock.dated
            or not self.columns
            or self._order_within(self.system) is not None
        ):
            return
        for column in filter(_repeats, self.columns):
            chance = self._order_within(self.system * len(column.labels[1]) + column.labels[0])
            if chance is not None and chance < _LUCK**2 and not names_an_aside(column.name):
                raise self._stop(
                    column,
                    f"the times of each {shown(named.name)} are jumbled, but in order for each value here, as if "
                    f"machines shared a name; set the option system to {column.name} or to {named.name}, or pick one "
                    "value with the option where",
                )

    def _check_life_table(self) -> None:
        values, ended, column = self.clock.values, self._ended, self.clock.column
        first = np.roll(ended, 1)
        rising = (np.diff(values)[~first[1:]] >= 0).all() and (np.diff(values) < 0).any()
        if (
            ended[-1]
            and rising
            and (~ended).sum() > 1
            and chance_of_order(first, values) < 5 * _LUCK
            and (~first & ~ended).any()
        ):
            raise self._stop(
                column,
                "the times rise to each end and then begin again, as if machines followed each other without names; "
                "add a column that names them, or set the option system to rows if each row is one unit",
            )

    def unmarked_ends(self) -> np.ndarray:
        """The rows that an unused flag marks as ends in a way that is well known. Any other such flag stops the run."""
        options, none = self.clock.options, np.zeros(len(self.system), bool)
        if options.event or options.censored or self._ended.any() or not self._timed.any():
            return none
        sizes = np.bincount(self.system[self._timed])
        if sizes.max() == 1 or "system" not in self.rows.roles:
            self._check_bare_flags()
        sample = np.flatnonzero(self._timed & (self.system < _SAMPLE))
        closing, others = sample[self.last[sample]], sample[~self.last[sample]][:_SAMPLE]
        for column in self.columns if len(others) else ():
            text = self._last_only(column, closing, others)
            if text is None or (rank(column.name, "count") == 0 and text.isdigit() and text != "0"):
                continue
            marked = np.array([label == text for label in column.labels[1]])[column.labels[0]]
            if (marked & self._timed & ~self.last).any():
                continue
            name, everywhere = (
                "".join(words(column.name)),
                len(np.unique(self.system[marked])) == np.count_nonzero(sizes),
            )
            known = any(
                re.fullmatch(n, name) and re.fullmatch(rf"({t})(\.0+)?", text, re.I) for n, t in _END_MARKS.items()
            )
            # The latest work orders often cost 0 only because they are not yet settled.
            if not (known and everywhere and len(sizes) > 2) or (self.clock.dated and name.startswith("cost")):
                raise self._stop(
                    column,
                    f"{shown(text) if text else 'an empty cell'} stands only in the last row of a machine. If such "
                    f"a row ends the observation and is no failure, set the option censored to {column.name}={text}; "
                    "if it is a failure, set the option event to none",
                )
            self.clock.remarks.understood.append(f"{column.name}={text} marks the end of each machine's observation.")
            self.rows.roles["end mark"] = column
            return marked
        self._check_common_end(sizes)
        return none

    def _last_only(self, column: Column, closing: np.ndarray, others: np.ndarray) -> str | None:
        """A value that only last rows have, if that is no accident."""
        codes, texts = column.take(np.append(closing, others)).labels
        late, rest = codes[: len(closing)], codes[len(closing) :]
        machine = self.system[closing]
        several = np.bincount(self.system)[machine] > 1
        # Several rows may share a machine's last time, and they are one piece of evidence.
        late = np.unique((machine * len(texts) + late)[several]) % len(texts)
        counts = np.bincount(late, minlength=len(texts)) * (np.bincount(rest, minlength=len(texts)) == 0)
        found, text = int(counts.max()), texts[counts.argmax()]
        chance = math.exp(sum(math.log((len(late) - n) / (len(late) + len(rest) - n)) for n in range(found)))
        everywhere = found == len(np.unique(machine[several]))
        plain = everywhere and len(set(rest.tolist())) == 1 and (is_flag(text) or event_of(text) == END)
        unlikely = found > 1 and chance * len(texts) < _LUCK * (10 if everywhere else 1)
        return text if found and (plain or unlikely) else None

    def _check_bare_flags(self) -> None:
        """Where each row may be a unit, a column of two values may tell the failed from the running."""
        if self.clock.dated or self._gaps or "event" in self.rows.roles or self.clock.options.failure:
            return
        for column in self.columns:
            texts = first_labels(column)
            vague = self.clock.column is not self.rows.roles.get("cumulative") and not names_a_group(column.name)
            flag = all(map(is_flag, texts)) or (vague and len(column.rows) > 3 and not mostly_numbers(column))
            if len(texts) == 2 and flag and not names_an_aside(column.name):
                raise self._stop(
                    column,
                    f"holds only {' and '.join(sorted(texts))}, and may tell failures from units that were still "
                    f"running; set the option censored to {column.name}=VALUE for the latter, or the option event to "
                    "none if every row is a failure",
                )

    def _check_common_end(self, sizes: np.ndarray) -> None:
        times, column = self.clock.values[self.last], self.clock.column
        if self._gaps is False and (sizes > 1).sum() > 3 and np.ptp(times) == 0 and not self.rows.events.muted.any():
            text = column.texts()[self.last.argmax()]
            if (self.rows.events.kind[self.last] == FAILURE).all():
                self.clock.remarks.warnings.append(
                    f"Every machine's last failure is at {text}. If those rows are the end of observation, set the "
                    f"option censored to {column.name}={text}."
                )

    def check_work(self) -> None:
        """An export of work orders holds more than failures."""
        options = self.clock.options
        if options.failure or options.event or self.rows.events.muted.any():
            return
        for column in self.columns:
            named = names_kind_of_work(column.name)
            if not 1 < len(first_labels(column)) <= 20 or not 1 < len(column.labels[1]) <= 40:
                continue
            codes, texts = column.labels
            counts = np.bincount(codes[self.rows.events.kind == FAILURE], minlength=len(texts))
            kinds = [texts[code] for code in np.argsort(-counts, kind="stable") if counts[code] and texts[code]]
            failures = [text for text in kinds if event_of(text) == FAILURE and not is_flag(text)]
            others = [text for text in kinds if not is_planned_work(text)]
            if len(kinds) < 2 or not others:
                continue
            remedy = f"name them with the option failure, as in {column.name}={(failures + others)[0]}"
            if len(others) < len(kinds) and (named or failures):
                raise self._stop(
                    column,
                    f"holds planned work among {some(kinds, 8)}, which would count as failures; {remedy}, or set the "
                    "option event to none if every row is one",
                )
            if named or sum(bool(re.fullmatch("[a-z]?pm[0-9]+", text.lower())) for text in kinds) > 1:
                self.clock.remarks.warnings.append(
                    f"Rows of every {shown(column.name)} count as failures: {some(kinds, 8)}. "
                    f"If only some are, {remedy}."
                )

    def check_limits(self) -> None:
        """Stop at a column that behaves like each machine's end, or like a life table's age of entry."""
        options, roles, values = self.clock.options, self.rows.roles, self.clock.values
        endless = options.end is None and "end" not in roles and not self._ended.any() and self._gaps is False
        entering = self.one_each and options.observed_from is None and "opening" not in roles and len(values) >= 20
        for column in self.columns if (endless and "system" in roles) or entering else ():
            alike = holds_dates(column) if self.clock.dated else mostly_numbers(column)
            if (
                not alike
                or names_an_aside(column.name)
                or column in roles.values()
                or not (entering or _repeats(column))
            ):
                continue
            try:
                times = self.clock.read(column)
            except InputError:
                continue
            overlap = np.searchsorted(np.sort(values), times).mean() / len(values) if entering else 0
            if entering and (times <= values).all() and overlap > 0.1:
                raise self._stop(
                    column,
                    "is never above the row's time, like an age at which the unit's record begins (late entry), which "
                    "Wearout cannot fit yet; if it means something else, set the option observed_from to none",
                )
            if not entering and self._like_ends(times):
                raise self._stop(
                    column,
                    "has one value for each machine, a little after its last row, like the end of its observation; set "
                    f"the option end to {column.name}, or to none",
                )

    def check_register(self) -> None:
        """Stop at a register's unused dates that would fit as the machines' install or retirement dates."""
        options, roles, table, values = self.clock.options, self.rows.roles, self.rows.table, self.clock.values
        for column in unused(table, roles, options, register=True) if self.clock.dated else ():
            if column.source == table.source or not holds_days(column):
                continue
            try:
                times = self.clock.read(column.without_placeholders())
            except InputError:
                continue
            typed = {name: self.clock.typed(name) for name in ("start", "end") if self.clock.is_typed(name)}
            new = "installed" in roles or options.installed is not None or (options.start and "start" not in typed)
            if not new and not (times > values).any() and (times > typed.get("start", -np.inf)).any():
                option, meaning = "installed", "new"
            elif "end" not in roles and not options.retired and not (times < values).any():
                option, meaning = "retired", "retired"
                if not (times < typed.get("end", np.fmax.reduce(values))).any():
                    continue
            else:
                continue
            raise self._stop(
                column,
                f"could say when each machine was {meaning}; set the option {option} to {column.name}, or to none",
            )

    def _like_ends(self, times: np.ndarray) -> bool:
        values, size = self.clock.values, self.system.max() + 1
        end, first, last = np.full((3, size), np.nan)
        for reduce, found, given in ((np.fmax, end, times), (np.fmin, first, values), (np.fmax, last, values)):
            reduce.at(found, self.system, given)
        gaps = self._timed.sum() - np.count_nonzero(~np.isnan(last))
        if size < 3 or gaps < 3 or not (times == end[self.system]).all() or (times < values).any():
            return False
        return bool(np.nanmean(end - last) < 4 * np.nansum(last - first) / gaps)


def _repeats(column: Column, fewest: int = 2) -> bool:
    """Whether the column has a few values, each in several rows. A sample rules out most columns cheaply."""
    head = column.take(np.arange(min(len(column.rows), _SAMPLE))) if len(column.rows) > _SAMPLE else column
    if len(head.labels[1]) > 0.95 * len(head.rows):
        return False
    return fewest <= len(column.labels[1]) <= 0.7 * len(column.rows) and not column.empty.any()
