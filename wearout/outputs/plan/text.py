"""A replacement plan in plain words."""

from typing import TYPE_CHECKING, Any

from wearout.outputs.answer import Answer, Details, Table
from wearout.outputs.differences import INHERITED
from wearout.outputs.evidence import backtest_line, read_text, wear_text
from wearout.outputs.wording import DOWN, UP, WIDTH, between, counted, number, rough, some_names, whole
from wearout.solvers.optimum import INFEASIBLE

if TYPE_CHECKING:
    from wearout.outputs.plan.result import ReplacementPlan

_MOST_ROWS = 20
_FEWEST_SHOWN = 0.005  # Unplanned replacements in a period. Fewer round to none.


def plan_answer(plan: "ReplacementPlan") -> Answer:
    fits = plan._roster.fits
    rows = [
        ("Cost", _cost_text(plan)),
        ("Saving", saving_text(plan)),
        ("Budget", budget_text(plan)),
        ("How sure", f"{wear_text(fits)} {backtest_line(fits)}".strip() if "uptime" in fits else _proof(plan)),
        ("Due", due_text(plan, True)),
        ("Read", read_text(fits)),
    ]
    tables = [list_table(plan, _MOST_ROWS)] * bool(plan.replace_now or plan.put_off)
    tables += [period_table(plan)] if plan.periods else []
    late = "The time limit was reached, so a better plan may exist." * plan._found.timed_out
    warnings = [late, *plan._doubts(), plan._differences] if plan.periods else []
    return Answer(headline(plan), unplanned_text(plan), rows, tables, warnings)


def plan_details(plan: "ReplacementPlan") -> Details:
    tables = [list_table(plan, len(plan.assets))] * (len(plan.replace_now) + len(plan.put_off) > _MOST_ROWS)
    rows = [
        *summary_rows(plan),
        ("Differences", INHERITED * bool(plan._differences)),
        ("Machines", plan._roster.census),
    ]
    return Details(rows, tables, plan.warnings)


def _money(plan: "ReplacementPlan", amount: float, digits: int = 3) -> str:
    return plan.units.amount(rough(amount, digits))


def _name(plan: "ReplacementPlan", period: int) -> str:
    label = plan._labels[period - 1]
    return f"period {period}" if label == str(period) else label


def _when(plan: "ReplacementPlan", period: int) -> str:
    return "now" if _name(plan, period) == "period 1" else f"in {_name(plan, period)}"


def _period(plan: "ReplacementPlan") -> str:
    """How long one is."""
    return "a year" if plan._labels[0] != "1" else plan.units.duration(rough(float(plan._lengths.mean()), 2))


def unplanned_text(plan: "ReplacementPlan") -> str:
    if not plan.periods or (first := plan.periods[0])["forced_replacements"] < _FEWEST_SHOWN:
        return ""
    count = number(first["forced_replacements"], 2)
    return (
        f"In {_name(plan, 1)}, also expect {count} unplanned replacement{'s' * (count != '1')} at a failure, for "
        f"about {_money(plan, first['unplanned_cost'], 2)}{', on top of the budget' * (first['budget'] is not None)}."
    )


def headline(plan: "ReplacementPlan") -> str:
    if plan.cost is None:
        if plan.outcome != INFEASIBLE:
            return "No plan within the budgets was found in time, though one may exist."
        return (
            f"No plan fits. {plan.warnings[0]}"
            if plan.shortfalls
            else "No plan meets the budgets and your conditions together."
        )
    now, budget = plan.replace_now, plan._planning.budgets[0]
    cheapest, machines = min((row["price"] for row in plan.put_off), default=0), counted(len(plan.assets), "machine")
    if not now and budget < cheapest:
        return (
            f"The budget of {_name(plan, 1)}, {_money(plan, budget, 7)}, buys no machine: the cheapest that is due "
            f"costs {_money(plan, cheapest, 7)}."
        )
    if not now:
        later = min((row["replace_in"][0] for row in plan.assets if row["replace_in"]), default=None)
        first = f"; the first is due {_when(plan, later)}" if later and plan._labels[0] != "1" else ""
        return f"Replace no machine {_when(plan, 1)}{first}."
    price, names = _money(plan, sum(row["price"] for row in now), 7), ", ".join(row["asset"] for row in now)
    named = f": {names}" * (len(names) < WIDTH)  # More stand in the table.
    return f"Replace {len(now):,} of {machines} {_when(plan, 1)}, for {price}{named}."


def saving_text(plan: "ReplacementPlan") -> str:
    losses = [row["cost_of_waiting"] for row in plan.replace_now]
    if not losses or None in losses or sum(losses) <= 0:
        return ""
    return f"About {_money(plan, sum(losses), 2)} against waiting {_period(plan)}."


def due_text(plan: "ReplacementPlan", leads: bool) -> str:
    """What the headline leaves out, if it `leads` the answer."""
    if plan.cost is None:
        return "" if leads else headline(plan)
    if not leads:
        names = some_names([row["asset"] for row in (*plan.replace_now, *plan.put_off)])
        return f"{names or 'None'}, of {counted(len(plan.assets), 'machine')} in service."
    names = some_names([row["asset"] for row in plan.put_off])
    return (
        names and f"{names} {'are' if plan.put_off[1:] else 'is'} due{' too' * bool(plan.replace_now)}, but must wait."
    )


def _cost_text(plan: "ReplacementPlan") -> str:
    if plan.cost is None:
        return ""
    first = plan.periods[0]
    return (
        f"About {_money(plan, first['cost'], 2)} in {_name(plan, 1)}, with repairs and running (90% interval "
        f"{between(*first['cost_interval'])})." + f" A period is {_period(plan)} of running." * (plan._labels[0] == "1")
    )


def budget_text(plan: "ReplacementPlan") -> str:
    if not plan.more_budget or plan.unlimited_cost is None or plan.cost is None:
        return ""
    extra, (least, most), dust = (
        plan.cost - plan.unlimited_cost,
        plan.more_budget["saving_bounds"],
        1e-9 * abs(plan.cost),
    )
    saving = "nothing" if most <= dust else _money(plan, plan.more_budget["saving"], 2)
    if most - least > 0.2 * most > dust:
        saving = plan.units.amount(between(least, most))
    text = f"It costs {_money(plan, extra, 2)} against having none, and 10% more in every period saves {saving}."
    return text if extra > dust else "It costs next to nothing." if plan.put_off else "It does not bind."


def _proof(plan: "ReplacementPlan") -> str:
    if plan.gap is None:
        return ""
    gap = f"{number(100 * plan.gap, 2, UP)}%" if plan.gap > 1e-6 else "0.0001%"
    basis = "By costs that are estimated from a sample of futures" if plan._is_sampled else "For the figures given"
    return f"{basis}, no plan is more than {gap} better."


def list_table(plan: "ReplacementPlan", most: int, later: bool = False) -> Table:
    """The machines that are due, and if asked, those that are replaced `later`."""

    def cells(verb: str, row: dict[str, Any]) -> list[str]:
        waiting = "no limit" if row["cost_of_waiting"] is None else rough(row["cost_of_waiting"], 2, 2)
        figures = (
            number(row["age"], 3),
            whole(row["failures_so_far"]),
            number(row["price"]),
            waiting * (verb != "later"),
        )
        return [row["asset"], verb, *figures, ", ".join(plan._labels[n - 1] for n in row["replace_in"]) or "-"]

    rows = [*(("replace", row) for row in plan.replace_now), *(("must wait", row) for row in plan.put_off)]
    if later:
        rest = [row for row in plan.assets if row["replace_in"] and not plan._wanted_now[row["asset"]]]
        rows += [
            ("later", row) for row in sorted(rest, key=lambda row: row["replace_in"]) if 1 not in row["replace_in"]
        ]
    money, dated = f" ({plan.units.money})" * bool(plan.units.money), plan._labels[0] != "1"
    head = ["Machine", "Advice", f"Age ({plan.units.times})", "Failures", f"Price{money}", f"Cost of waiting{money}"]
    note = f"The cost of waiting is that of replacing {_period(plan)} later."
    note += f" {len(rows) - most:,} more are not shown." * (len(rows) > most)
    head.append("Replaced in" + " period" * (not dated))
    return Table([head, *(cells(*row) for row in rows[:most])], "<<>>>><", note)


def period_table(plan: "ReplacementPlan") -> Table:
    shown = {"budget": "Budget"} if any(row["budget"] is not None for row in plan.periods) else {}
    shown |= {"spent": "Spent", "replacements": "Replacements"}
    if any(row["forced_replacements"] for row in plan.periods):
        shown |= {"forced_replacements": "Unplanned", "unplanned_cost": "Their cost"}
    shown |= {"failures": "Failures", "cost": "All costs" + f" ({plan.units.money})" * bool(plan.units.money)}
    digits = {"budget": 7, "spent": 7, "replacements": 7}
    rows = [
        [
            row["label"],
            *(rough(row[key], digits.get(key, 3), 2) for key in shown),
            between(row["cost_interval"][0], row["cost_interval"][1], 3),
        ]
        for row in plan.periods
    ]
    return Table([["Period" if plan._labels[0] == "1" else "Year", *shown.values(), "90% interval"], *rows])


def summary_rows(plan: "ReplacementPlan") -> list[tuple[str, str]]:
    if plan.cost is None or plan.bounds is None or plan.gap is None:
        return []
    scenario, count = plan.scenario, len(plan.periods)
    later, digits = plan.later_cost or 0, 3 if plan._is_sampled else 7
    if plan._planning.end == "stop":
        end = "then all machines are sold" + f", for {_money(plan, -later, digits)}" * bool(later)
    else:
        end = (
            f"{_money(plan, plan.cost - later, digits)} of cost falls within them, and {_money(plan, later, digits)} "
            "is what the machines will then cost more than new ones"
        )
    total = "about " * plan._is_sampled + _money(plan, abs(plan.cost), digits)
    span = f"{count} period{'s' * (count != 1)}"
    worth = "as a present value" if scenario.discounted else "in all"
    rows = [
        (
            "Profit" if plan.cost < 0 else "Cost",
            f"{total} {worth}, over {span}; {end}",
        )
    ]
    budgets, price = plan._planning.budgets, plan._network.lives.price.min()
    if 0 < budgets.max() < price:
        rows.append(("Note", f"no period's budget buys a machine: the cheapest costs {_money(plan, price, 7)}"))
    gap = f"{number(100 * plan.gap, 2, UP)}%" if plan.gap > 1e-6 else "under 0.0001%"
    verb = (
        f"earns more than {number(-plan.bounds[0], 7, UP)}"
        if plan.cost < 0
        else f"costs less than {number(plan.bounds[0], 7, DOWN)}"
    )
    rows.append(("Bound", _proof(plan) if plan._is_sampled else f"no plan {verb}, a gap of {gap}"))
    low, high = (number(end, 4) for end in (plan._lengths.min(), plan._lengths.max()))
    rows.append(("Period", f"{f'{low} to ' * (low != high)}{plan.units.duration(high)} of running"))
    return [*rows, *[("Scenario", scenario.name or "")] * bool(scenario.name)]


def plan_warnings(plan: "ReplacementPlan") -> list[str]:
    found, roster, reached = [], plan._roster, 0.0
    for one in plan.shortfalls:
        amounts = [_money(plan, one[key], 7) for key in ("budget", "shortfall", "needed")]
        when = _name(plan, one["period"])
        found.append(
            "The budget of {}, {}, is {} short of the {} that cannot be avoided: ".format(
                when + f" (period {one['period']})" * (not when.startswith("period")), *amounts
            )
            + f"the pinned or overage replacements of {some_names(one['assets'])}. Raise it, or ease those."
        )
    if plan._found.timed_out:
        found.append("The time limit was reached, so a better plan may exist; raise it to search further.")
    if (replaced := plan._found.replaced) is not None:
        failures = plan._network.running(replaced, "failures") * (plan._network.origins(replaced)[1:] == 0)
        reached = roster.reached(failures.sum(axis=0))
    if "uptime" in roster.fits and replaced is not None:
        if roster.fits["uptime"].chance_of_wear <= 0.5 and not replaced.any():
            found.append("The log does not show wear, which is why no replacement pays. Plan again as the log grows.")
        believed = any(one.believed for one in plan._groups)
        basis = "averages its costs over what the log leaves open" if believed else "takes the fitted model as right"
        found.append(f"The plan {basis}. Act on its first period, and plan again with a longer log.")
    return [*found[: len(plan.shortfalls)], *roster.warnings(plan.scenario, reached), *found[len(plan.shortfalls) :]]
