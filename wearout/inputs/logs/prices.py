"""What each repair and planned job of a log cost, at face value and in the money of its last date."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import each_name, keyword, unused
from wearout.inputs.logs.remarks import counted, some
from wearout.inputs.logs.vocabulary import words
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import number, shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import dates
from wearout.inputs.tables.numbers import CURRENCY, amount, is_number
from wearout.inputs.tables.units import SECONDS

_WHOLE_PRICE = re.compile(
    r"((total|act|actual|repair|maintenance|order|workorder|wo|job)*costs?(total|actual|ofrepair)?|repairprice"
    rf"|(ist|gesamt|reparatur)*kosten|co[uû]ts?|cost[eo]s?|custos?)(in)?({CURRENCY})?",
    re.IGNORECASE,
)
_LARGEST = 1e30
_MOST_STRAYS = 0.01  # Of the prices. So few slips must not cost a long export all its prices.


def names_a_price(name: str) -> bool:
    return bool(_WHOLE_PRICE.fullmatch("".join(words(name))))


def work_costs(clock: Clock, repaired: np.ndarray, planned: np.ndarray, other_work: np.ndarray) -> np.ndarray:
    """For each row: NaN unless it is a priced repair or planned job. The columns that are used get the role "cost"."""
    options, remarks, nothing = clock.options, clock.remarks, np.full(len(repaired), np.nan)
    columns = _columns(clock)
    if not columns and (options.inflation is None or "prices" in remarks.unread):
        return nothing
    try:
        amounts = np.array([_amounts(column, repaired, clock) for column in columns] or [nothing])
    except InputError as error:
        if options.cost:
            raise
        remarks.unread["prices"] = str(error)
        return nothing
    costs = _added(amounts)
    # Some programs mark failures and ends with a cost of 1 and 0.
    if np.isnan(costs).all() or (not options.cost and np.isin(costs[repaired], (0, 1)).all()):
        needed = remarks.asks or repaired.any()  # A history still has the prices of replacements to add up.
        if needed and (options.inflation is not None or columns[: bool(options.cost)]):
            option = "cost" if columns else "inflation"
            raise bad_option(option, "no repair in the log has a price; name a column of them with cost")
        return nothing
    clock.roles.update({f"cost {place}": column for place, column in enumerate(columns)})
    names = f"{'columns' if len(columns) > 1 else 'column'} {some([column.name for column in columns])}"
    remarks.understood.append(f"The price of a repair is in the {names}; rows of one failure are added up.")
    if (blank := repaired & np.isnan(costs)).any():
        remarks.understood.append(
            f"Repairs with no price count at the mean price: {clock.table.listed(columns[0].rows[blank])}."
        )
    if planned.any():
        try:
            costs[planned] = _added(np.array([_of_planned(column, repaired, planned, clock) for column in columns]))
        except InputError as error:
            remarks.unread["prices of planned work"] = str(error)
    if jobs := np.count_nonzero(np.nan_to_num(costs[planned])):
        remarks.understood.append(f"Planned work with a price, which is no repair: {counted(jobs, 'row')}.")
    if others := sum(np.count_nonzero(~column.empty & other_work & ~planned) for column in columns[:1]):
        remarks.understood.append(f"The costs of {others:,} other rows are no repair prices, and are left out.")
    return costs


def with_other_prices(costs: np.ndarray, clock: Clock, wanted: np.ndarray, repaired: np.ndarray) -> np.ndarray:
    """With those of more rows, on which no fit depends. So a cell that is no number has no price, and stops nothing."""
    columns = [column for role, column in clock.roles.items() if role.startswith("cost ")]
    if not wanted.any() or not (columns := columns if repaired.any() else _columns(clock)):
        return costs
    amounts = np.full((len(columns), len(costs)), np.nan)
    for place, column in enumerate(columns):
        with suppress(InputError):
            read = (wanted | ~np.isnan(costs)) & ~_worded(column.without_placeholders())
            amounts[place] = _amounts(column, read, clock)
    return np.where(wanted, _added(amounts), costs)


def _added(amounts: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(amounts).all(axis=0), np.nan, np.nansum(amounts, axis=0))


def _of_planned(column: Column, repaired: np.ndarray, planned: np.ndarray, clock: Clock) -> np.ndarray:
    """Read together with the repairs, which may show the decimal mark. A job with words for a price has none."""
    worded = _worded(column.without_placeholders())
    if (worded & planned).any():
        clock.remarks.warnings.append(
            f"The column {shown(column.name)} holds no number in {column.listed(column.rows[worded & planned])}, so "
            "that planned work is not counted."
        )
    return np.asarray(_amounts(column, (repaired | planned) & ~worded, clock)[planned])


def _worded(column: Column) -> np.ndarray:
    if column.typed is not None:
        return np.zeros(len(column.rows), bool)
    codes, texts = column.labels
    return np.asarray(np.array([bool(text) and not is_number(amount(text)[0]) for text in texts], bool)[codes])


def _columns(clock: Clock) -> list[Column]:
    table, given = clock.table, clock.options.cost
    if given:
        if [keyword(table, name) for name in given] == ["none"]:
            return []
        return _in_one_currency(list(dict.fromkeys(table.column(name, "cost") for name in each_name(table, given))))
    found = [c for c in unused(table, clock.roles, clock.options) if names_a_price(c.name)]
    if len(found) > 1:
        each = some([column.name for column in found])
        clock.remarks.unread["prices"] = (
            f"{table.source}: {each} could each be the price of a repair; set the option cost to one"
        )
    return found if len(found) == 1 else []


def _in_one_currency(columns: list[Column]) -> list[Column]:
    def currency(column: Column) -> str | None:
        named = re.findall(rf"(?<![^\W_])(?:{CURRENCY})(?![^\W_])", column.name)
        return next(
            (found for text in [*column.sample(), *(f"1 {n}" for n in named)] if (found := amount(str(text))[1])), None
        )

    if len(stated := sorted(set(filter(None, map(currency, columns))))) > 1:
        raise bad_option(
            "cost",
            f"the columns are in different currencies ({', '.join(stated)}), so they cannot be added; "
            "convert them to one",
        )
    return columns


def _amounts(column: Column, repaired: np.ndarray, clock: Clock) -> np.ndarray:
    own, amounts = column.take(repaired).without_placeholders(), np.full(len(repaired), np.nan)
    stray = _worded(own)
    if 0 < stray.sum() <= _MOST_STRAYS * np.count_nonzero(~own.empty):
        clock.remarks.warnings.append(
            f"The column {shown(column.name)} holds no number in {own.listed(own.rows[stray])}, so the mean price "
            "stands in there. Check that those rows are sound."
        )
        own = replace(own, cells=np.where(stray, "", own.cells))
    amounts[repaired] = own.numbers(clock.options.decimal)
    column.refuse(np.abs(amounts) > _LARGEST, "is too large for a price; correct it")
    return np.where(np.isin(column.rows, column.merged), 0 * amounts, amounts)  # A merged cell was paid once.


def deflated(costs: np.ndarray, repaired: np.ndarray, clock: Clock) -> np.ndarray:
    if clock.options.inflation is None or np.isnan(costs).all():
        return costs
    text, priced = str(clock.options.inflation).strip(), repaired & ~np.isnan(costs)
    try:
        rate = number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError as error:
        raise bad_option("inflation", str(error)) from None
    if not -0.5 < rate < (10 if text.endswith("%") else 1):
        raise bad_option("inflation", f"{shown(text)} is no likely yearly rate; write 3% a year as 0.03, or as 3%")
    if clock.dated:
        seconds = clock.values
    elif column := clock.roles.get("date"):
        seconds = dates(column.without_placeholders(), clock.date_order)
        column.refuse(np.isnan(seconds) & priced, "is no date, so inflation cannot be taken out; fill it in")
    else:
        raise bad_option(
            "inflation",
            "the log has no dates to go by; add a column of dates, or give prices that are all in one year's money",
        )
    last = np.nanmax(seconds[priced & ~np.isnan(seconds)], initial=-np.inf)
    day = np.datetime64(int(np.nan_to_num(last, neginf=0)), "s").astype("datetime64[D]")
    clock.remarks.understood.append(f"Prices are in the money of {day}, at {100 * rate:.4g}% inflation a year.")
    return costs * (1 + rate) ** (np.nan_to_num(last - seconds) / SECONDS["year"])
