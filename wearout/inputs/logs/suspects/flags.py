"""A column that marks the ends of observation among rows that would count as failures."""

import math
import re

import numpy as np

from wearout.errors import Remedy
from wearout.inputs.logs.columns import first_labels, mostly_numbers
from wearout.inputs.logs.remarks import Question
from wearout.inputs.logs.suspects.context import LUCK, SAMPLE, Suspects
from wearout.inputs.logs.vocabulary import (
    END,
    FAILURE,
    event_of,
    is_flag,
    names_a_group,
    names_an_aside,
    rank,
    words,
)
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column

# How Minitab, JMP and SAS mark the end of a machine's record.
_END_MARKS = {"retire(ment|d)?": "0|1|yes|y|true|x", "costs?": "0|-1", "values?": "-1|0"}


def unmarked_ends(log: Suspects) -> np.ndarray:
    """The rows that an unused flag marks as ends in a way that is well known. Any other such flag stops the run."""
    options, none = log.clock.options, np.zeros(len(log.system), bool)
    if options.event or options.censored or log.ended.any() or not log.timed.any():
        return none
    sizes = np.bincount(log.system[log.timed])
    if sizes.max() == 1 or "system" not in log.rows.roles:
        _check_bare_flags(log)
    sample = np.flatnonzero(log.timed & (log.system < SAMPLE))
    closing, others = sample[log.last[sample]], sample[~log.last[sample]][:SAMPLE]
    for column in log.columns if len(others) else ():
        text = _last_only(log, column, closing, others)
        if text is None or (rank(column.name, "count") == 0 and text.isdigit() and text != "0"):
            continue
        marked = np.array([label == text for label in column.labels[1]])[column.labels[0]]
        if (marked & log.timed & ~log.last).any():
            continue
        name, everywhere = (
            "".join(words(column.name)),
            len(np.unique(log.system[marked])) == np.count_nonzero(sizes),
        )
        known = any(re.fullmatch(n, name) and re.fullmatch(rf"({t})(\.0+)?", text, re.I) for n, t in _END_MARKS.items())
        # The latest work orders often cost 0 only because they are not yet settled.
        if not (known and everywhere and len(sizes) > 2) or (log.clock.dated and name.startswith("cost")):
            log.ask(
                Question(column, "censored", f"{column.name}={text}"),
                f"{shown(text) if text else 'an empty cell'} stands only in the last row of a machine",
                ". If such a row ends the observation and is no failure, set the option censored to "
                f"{column.name}={text}; if it is a failure, set the option event to none",
                Remedy("censored", f"{column.name}={text}"),
            )
            return none
        log.clock.remarks.understood.append(f"{column.name}={text} marks the end of each machine's observation.")
        log.rows.roles["end mark"] = column
        return marked
    _check_common_end(log, sizes)
    return none


def _last_only(log: Suspects, column: Column, closing: np.ndarray, others: np.ndarray) -> str | None:
    """A value that only last rows have, if that is no accident."""
    codes, texts = column.take(np.append(closing, others)).labels
    late, rest = codes[: len(closing)], codes[len(closing) :]
    machine = log.system[closing]
    several = np.bincount(log.system)[machine] > 1
    # Several rows may share a machine's last time, and they are one piece of evidence.
    late = np.unique((machine * len(texts) + late)[several]) % len(texts)
    counts = np.bincount(late, minlength=len(texts)) * (np.bincount(rest, minlength=len(texts)) == 0)
    found, text = int(counts.max()), texts[counts.argmax()]
    probability = math.exp(sum(math.log((len(late) - n) / (len(late) + len(rest) - n)) for n in range(found)))
    everywhere = found == len(np.unique(machine[several]))
    plain = everywhere and len(set(rest.tolist())) == 1 and (is_flag(text) or event_of(text) == END)
    unlikely = found > 1 and probability * len(texts) < LUCK * (10 if everywhere else 1)
    return text if found and (plain or unlikely) else None


def _check_bare_flags(log: Suspects) -> None:
    """Where each row may be a unit, a column of two values may tell the failed from the running."""
    if log.clock.dated or log.gaps or "event" in log.rows.roles or log.clock.options.failure:
        return
    for column in log.columns:
        texts = first_labels(column)
        vague = log.clock.column is not log.rows.roles.get("cumulative") and not names_a_group(column.name)
        flag = all(map(is_flag, texts)) or (vague and len(column.rows) > 3 and not mostly_numbers(column))
        if len(texts) == 2 and flag and not names_an_aside(column.name):
            log.ask(
                Question(column, "censored", f"{column.name}=VALUE"),
                f"holds only {' and '.join(sorted(texts))}, and may tell failures from units that were still running",
                f"; set the option censored to {column.name}=VALUE for the latter, or the option event to "
                "none if every row is a failure",
                Remedy("censored", column=column.name),
            )


def _check_common_end(log: Suspects, sizes: np.ndarray) -> None:
    times, column = log.clock.values[log.last], log.clock.column
    if log.clock.options.grouped:  # Each row ends a period, and is no failure.
        return
    if log.gaps is False and (sizes > 1).sum() > 3 and np.ptp(times) == 0 and not log.rows.events.muted.any():
        text = column.texts()[log.last.argmax()]
        if (log.rows.events.kind[log.last] == FAILURE).all():
            log.ask(
                Question(column, "censored", f"{column.name}={text}"),
                f"every machine's last failure is at {text}",
                f". If those rows are the end of observation, set the option censored to {column.name}={text}; if they "
                "are failures, set the option event to none",
                Remedy("censored", f"{column.name}={text}"),
            )
