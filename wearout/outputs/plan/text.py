"""A replacement plan in plain words."""

from typing import TYPE_CHECKING, Any

from wearout.outputs.wording import DOWN, UP, aligned, labelled, number, paragraph, some_names, whole
from wearout.solvers.optimum import INFEASIBLE

if TYPE_CHECKING:
    from wearout.outputs.plan.result import ReplacementPlan

_MOST_ROWS = 20
_FEWEST_SHOWN = 0.005  # Unplanned replacements in a period. Fewer round to none.
WAITING = "The cost of waiting is what replacing a machine one period later adds to the present value, with no budget."


def plan_text(plan: "ReplacementPlan") -> str:
    lines = [paragraph(text) for text in (headline(plan), plan._roster.census) if text]
    if plan.replace_now or plan.put_off:
        more = len(plan.replace_now) + len(plan.put_off) > len(table := list_rows(plan, _MOST_ROWS)) - 1
        lines += [
            "",
            *aligned(table, "<<>>>><"),
            "",
            paragraph(WAITING + " --output and --json give all the machines." * more),
        ]
    if plan.periods:
        lines += ["", *aligned(period_rows(plan))]
    rows = [*summary_rows(plan), *(("Warning", text) for text in plan.warnings[bool(plan.shortfalls) :])]
    return "\n".join([*lines, "", *(labelled(*row) for row in rows)]).rstrip()


def _money(plan: "ReplacementPlan", amount: float, digits: int = 3) -> str:
    return f"{number(float(f'{amount:.{digits}g}'), digits)} {plan.scenario.money_unit or ''}".rstrip()


def _when(plan: "ReplacementPlan", period: int) -> str:
    label = plan._labels[period - 1]
    return f"period {period}" if label == str(period) else label


def headline(plan: "ReplacementPlan") -> str:
    if not plan.periods or (first := plan.periods[0])["forced_replacements"] < _FEWEST_SHOWN:
        return _decision(plan)
    count = number(first["forced_replacements"], 2)
    return (
        f"{_decision(plan)} In {_when(plan, 1)}, also expect {count} unplanned replacement{'s' * (count != '1')} at "
        f"a failure, for about {_money(plan, first['unplanned_cost'], 2)}"
        f"{', on top of the budget' * (first['budget'] is not None)}."
    )


def _decision(plan: "ReplacementPlan") -> str:
    if plan.cost is None:
        if plan.outcome != INFEASIBLE:
            return "No plan within the budgets was found in time, though one may exist."
        return (
            f"No plan fits. {plan.warnings[0]}"
            if plan.shortfalls
            else "No plan meets the budgets and your conditions together."
        )
    first, size = plan.periods[0], len(plan.assets)
    among = f"{first['replacements']:,} of {size:,} machine{'s' * (size != 1)}"
    cheapest = min((row["price"] for row in plan.put_off), default=0)
    if not first["replacements"] and first["budget"] is not None and first["budget"] < cheapest:
        return (
            f"The budget of {_when(plan, 1)}, {_money(plan, first['budget'], 7)}, buys no machine. Due now: "
            f"{some_names([row['asset'] for row in plan.put_off])}; the cheapest costs {_money(plan, cheapest, 7)}."
        )
    if not first["replacements"]:
        later = next((row["period"] for row in plan.periods if row["replacements"]), None)
        return f"Replace no machine in {_when(plan, 1)}" + (
            f"; the first is due in {_when(plan, later)}." if later else ", or later in this plan."
        )
    price = _money(plan, sum(row["price"] for row in plan.replace_now), 7)
    return (
        f"Replace {among} in {_when(plan, 1)}, for {price}: {some_names([row['asset'] for row in plan.replace_now])}."
    )


def list_rows(plan: "ReplacementPlan", most: int) -> list[list[str]]:
    def cells(verb: str, row: dict[str, Any]) -> list[str]:
        waiting = "no limit" if row["cost_of_waiting"] is None else number(float(f"{row['cost_of_waiting']:.3g}"), 3)
        figures = number(row["age"], 3), whole(row["failures_so_far"]), number(row["price"]), waiting
        return [verb, row["asset"], *figures, ", ".join(plan._labels[n - 1] for n in row["replace_in"]) or "-"]

    head = ["", "asset", f"age ({plan.units.times})", "failures", "price", "cost of waiting", "replaced in"]
    return [
        head,
        *(cells("replace", row) for row in plan.replace_now[:most]),
        *(cells("must wait", row) for row in plan.put_off[: most // 2]),
    ]


def period_rows(plan: "ReplacementPlan") -> list[list[str]]:
    shown = {"budget": "budget"} if any(row["budget"] is not None for row in plan.periods) else {}
    shown |= {"spent": "spent", "replacements": "replacements"}
    if any(row["forced_replacements"] for row in plan.periods):
        shown |= {"forced_replacements": "unplanned", "unplanned_cost": "unplanned cost"}
    shown |= {"failures": "failures", "cost": f"all costs {plan.scenario.money_unit or ''}".strip()}
    rows = [[row["label"], *(number(round(row[key], 2), 3) for key in shown), _range(row)] for row in plan.periods]
    return [["period", *shown.values(), "90% interval"], *rows]


def _range(period: dict[str, Any]) -> str:
    low, high = period["cost_interval"]
    return f"{number(float(f'{low:.3g}'), 3)} to {number(float(f'{high:.3g}'), 3)}"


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
    if plan.more_budget and plan.unlimited_cost is not None:
        extra, (least, most) = plan.cost - plan.unlimited_cost, plan.more_budget["saving_bounds"]
        saving = "nothing" if most <= 1e-9 * abs(plan.cost) else _money(plan, plan.more_budget["saving"], 2)
        if most - least > 0.2 * most > 1e-9 * abs(plan.cost):
            saving = f"between {number(least, 2, DOWN)} and {number(most, 2, UP)} {scenario.money_unit or ''}".rstrip()
        text = (
            f"costs {_money(plan, extra, 2)} against having none. Solved again, 10% more in every period saves {saving}"
        )
        rows.append(("Budget", text if extra > 1e-9 * abs(plan.cost) else "does not bind"))
    budgets, price = plan._planning.budgets, plan._network.lives.price.min()
    if 0 < budgets.max() < price:
        rows.append(("Note", f"no period's budget buys a machine: the cheapest costs {_money(plan, price, 7)}"))
    if plan._differences:
        rows.append(("Differences", plan._differences))
    gap = f"{number(100 * plan.gap, 2, UP)}%" if plan.gap > 1e-6 else "under 0.0001%"
    verb = (
        f"earns more than {number(-plan.bounds[0], 7, UP)}"
        if plan.cost < 0
        else f"costs less than {number(plan.bounds[0], 7, DOWN)}"
    )
    sampled = f"a gap of {gap} to the best plan, by costs that are estimates from a sample of futures"
    rows.append(("Bound", sampled if plan._is_sampled else f"no plan {verb}, a gap of {gap}"))
    low, high = (number(end, 4) for end in (plan._lengths.min(), plan._lengths.max()))
    rows.append(("Period", f"{f'{low} to ' * (low != high)}{plan.units.duration(high)} of running"))
    return [*rows, *[("Scenario", scenario.name or "")] * bool(scenario.name)]


def plan_warnings(plan: "ReplacementPlan") -> list[str]:
    found, roster, reached = [], plan._roster, 0.0
    for one in plan.shortfalls:
        amounts = [_money(plan, one[key], 7) for key in ("budget", "shortfall", "needed")]
        when = _when(plan, one["period"])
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
