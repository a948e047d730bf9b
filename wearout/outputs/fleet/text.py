"""A fleet plan in plain words."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.fleet.columns import BUDGET, DOWNTIME
from wearout.outputs.rule_text import MANY_FAILURES, about, terse_rule
from wearout.outputs.wording import DOWN, NEAREST, UP, Units, aligned, labelled, number, paragraph
from wearout.policies import Policy
from wearout.solvers.optimum import INFEASIBLE, OPTIMAL

if TYPE_CHECKING:
    from wearout.outputs.fleet.result import FleetPlan

LABELS = {"replacement_budget_per_time": "Budget", "repair_crews": "Crews", "min_availability": "Availability"}
_AT_FAULT = dict(
    zip(LABELS, ("the replacement budget", "the number of crews", "the minimum availability"), strict=True)
)
_MOST_ROWS = 15
_SLIGHT = 0.005  # A share of the cost.


def fleet_text(plan: "FleetPlan") -> str:
    lines = [paragraph(headline(plan)), "", *(labelled(label, text) for label, text in summary_rows(plan))]
    if shown := giving_way_first(plan)[:_MOST_ROWS]:
        some = (
            f" Shown: the {len(shown)} of {len(plan.assets):,} assets that give way most; --output and --json give all."
        )
        note = f"Cost and extra are for one unit, in {plan.units.rate_label}.{some * (len(shown) < len(plan.assets))}"
        lines += ["", *aligned(table_rows(shown)), "", paragraph(note)]
    return "\n".join([*lines, *(labelled("Warning", warning) for warning in plan.warnings)]).rstrip()


def summary_rows(plan: "FleetPlan") -> list[tuple[str, str]]:
    rows = {label: limit_text(plan, name) for name, label in LABELS.items()}
    if rows["Crews"] and not _instant(plan, False):
        rows["Crews"] = f"{rows['Crews'].removesuffix('.')}. {_queue_saving(plan)}"
    rows |= {"Certified": certificate(plan), "Replace now": due_text(plan), "Keep": kept_text(plan)}
    return [row for row in rows.items() if row[1]]


def giving_way_first(plan: "FleetPlan") -> list[dict[str, Any]]:
    """The assets, each with what `table_rows` needs to word its rules."""
    own, prices, units = plan._fleet.own.measures, plan._fleet.price("replacement"), plan.units
    rows = [
        row | {"own": {"replacement_per_time": spending, "availability": 1 - down}, "terms": (policy, price, units)}
        for row, spending, down, price, policy in zip(
            plan.assets, own[BUDGET], own[DOWNTIME], prices, plan._fleet.policies, strict=False
        )
    ]
    return sorted(rows, key=lambda row: -row["extra_cost_rate"] * row["count"])


def table_rows(assets: list[dict[str, Any]]) -> list[list[str]]:
    table = [["asset", "units", "replace at", "own best", "cost", "extra"]]
    for row in assets:
        figures = number(row["cost_rate"], trim=False), number(row["extra_cost_rate"], 2)
        own = _rule(row["own"] | {"parameters": row["own_parameters"]}, *row["terms"])
        table.append([row["asset"], str(row["count"]), _rules(row, *row["terms"]), own, *figures])
    return table


def headline(plan: "FleetPlan") -> str:
    if plan.outcome == INFEASIBLE:
        faults = [_AT_FAULT[name] for name, limit in plan.limits.items() if limit.get("at_fault")]
        verb = "meets" if plan.certified else "was found that meets"
        return f"No plan {verb} the limits." + (f" At fault: {' and '.join(faults)}." if faults else "")
    if plan.cost_rate is None:
        return "No plan that meets the limits was found, though one may exist."
    rate, units = plan.units.rate, int(plan._fleet.counts.sum())
    total = f"{_verb(plan.cost_rate)} {rate(number(abs(plan.cost_rate), trim=False))}"
    subject = f"The best plan{' found' * (plan.outcome != OPTIMAL)} for {units:,} unit{'s' * (units != 1)}"
    if queued := with_queue(plan):
        text = f"{subject} {queued}. If no repair waits, as in the figures that follow, it {total}."
    else:
        text = f"{subject} {total}."
    extra = plan.cost_rate - plan.unlimited_cost_rate
    if not any(row["extra_cost_rate"] for row in plan.assets) or extra <= 0:
        return f"{text} The limits cost nothing." if extra < 0 else f"{text} Every asset follows its own best policy."
    return f"{text} The limits cost {rate(number(extra, 3))} against every asset following its own best policy."


def _verb(cost: float) -> str:
    return "earns" if cost < 0 else "costs"


def with_queue(plan: "FleetPlan") -> str:
    """The cost with the wait for a crew, to two digits or as many as show the difference. Empty if that is slight."""
    if plan.queue is None or plan.cost_rate is None:
        return ""
    cost, crews = plan.queue["cost_rate"], plan.queue["crews"]
    if cost is None or (added := cost - plan.cost_rate) <= _SLIGHT * abs(plan.cost_rate):
        return ""
    digits = 2 + int(np.clip(math.log10(max(abs(cost) / added, 1)), 0, 2))
    amount = plan.units.rate(number(float(f"{abs(cost):.{digits}g}"), digits))
    return f"{_verb(cost)} about {amount}, with the queue for {crews:,} crew{'s' * (crews != 1)}"


def _queue_saving(plan: "FleetPlan") -> str:
    if not with_queue(plan) or len(plan._queues) < 2:
        return "That is an average, with no queue."
    own, more = plan._queues[:2]
    saving = plan.units.rate(number(float(f"{own.cost_rate - more.cost_rate:.2g}"), 2))
    return f"That leaves out the queue, which would cost about {saving} less with {more.crews:,} crews."


def limit_text(plan: "FleetPlan", name: str) -> str:
    limit, rate, floor = plan.limits[name], plan.units.rate, name == "min_availability"

    def amount(value: float, towards: str = NEAREST, digits: int = 5) -> str:
        text = number(100 * value if floor else value, digits, towards)
        if floor:
            return f"{text}%"
        return rate(text) if name.endswith("per_time") else text

    if limit["used"] is None:
        if not limit.get("at_fault"):
            return ""
        given, safe = amount(limit["limit"], digits=10), DOWN if floor else UP
        if limit["nearest"] is not None:
            return f"{given} cannot be met; the nearest value that works is {amount(limit['nearest'], safe)}"
        return f"{given} cannot be met even without the other limits; {amount(limit['nearest_alone'], safe)} could"
    used = amount(limit["used"]) + {"repair_crews": " busy on average", "min_availability": " over the fleet"}.get(
        name, " on replacements"
    )
    if name != "replacement_budget_per_time" and _instant(plan, floor):
        unknown = f"not known, as no time was given for repairs{' or replacements' * floor}, so the limit has no effect"
        return "" if limit["limit"] is None else unknown
    if limit["limit"] is None:
        return used
    text = f"{used}; the {'minimum' if floor else 'limit'} of {amount(limit['limit'], digits=10)}"
    if not (limit["binding"] or _saves(plan, limit)):
        return f"{text} does not bind"
    eased = amount(limit["eased_limit"], digits=10)
    step = {
        "repair_crews": "one more crew",
        "min_availability": f"a minimum of {eased}",
        "replacement_budget_per_time": f"10% more ({eased})" if limit["limit"] else f"a budget of {eased}",
    }[name]
    if limit["saving"] is None:
        return f"{text} binds. There was no time left to work out what {step} would save."
    return f"{text} binds. Solved again, {step} saves {_saving(plan, limit)}."


def _instant(plan: "FleetPlan", replacements: bool) -> bool:
    """Whether no asset's repairs, and if asked its replacements, take any time."""
    scenarios = [group.scenario for group in plan._fleet.groups]
    stops = (one.repair_time.mean(1) + one.policy.has_services * one.preventive.time for one in scenarios)
    return not any(
        np.any(stop + replacements * one.replacement_time) for stop, one in zip(stops, scenarios, strict=True)
    )


def _saves(plan: "FleetPlan", limit: dict[str, Any]) -> bool:
    """Whether easing surely saves something. With few units it can, though the limit has no price."""
    return bool(limit["saving_bounds"]) and limit["saving_bounds"][0] > 1e-8 * abs(plan.cost_rate or 0)


def _saving(plan: "FleetPlan", limit: dict[str, Any]) -> str:
    (least, most), rate = limit["saving_bounds"], plan.units.rate
    if most is None:
        return f"at least {rate(number(least, 3, DOWN))}"
    if most <= 1e-8 * abs(plan.cost_rate or 0):
        return "nothing"
    if most - least <= 0.02 * most:
        return rate(number(limit["saving"], 3))
    upper = rate(number(most, 3, UP))
    return f"between {number(least, 3, DOWN)} and {upper}" if _saves(plan, limit) else f"at most {upper}"


def certificate(plan: "FleetPlan") -> str:
    if plan.bounds is None or plan.gap is None:
        return ""
    lower = plan.bounds[0]
    beyond = (
        f"earns more than {plan.units.rate(number(-lower, 7, UP))}"
        if lower < 0
        else f"costs less than {plan.units.rate(number(lower, 7, DOWN))}"
    )
    gap = f"{number(100 * plan.gap, 2, UP)}%" if plan.gap > 1e-6 else "under 0.0001%"
    return (
        f"no plan {beyond}, a gap of {gap}" if plan.certified else f"NO: among the candidates tried, no plan {beyond}"
    )


def due_text(plan: "FleetPlan") -> str:
    due = [(row["asset"], row["count"]) for row in plan.replace_now]
    return _named(due) + " (most urgent first)" * (len(due) > 1)


def kept_text(plan: "FleetPlan") -> str:
    kept = [(plan._fleet.names[place], count) for place, count in plan._units_where(plan._repairs_left > 0).items()]
    return f"{_named(kept)}: past the planned failure, but the next runs are worth repairing for" if kept else ""


def _named(assets: list[tuple[str, int]]) -> str:
    names = [name + (f" ({count:,} units)" if count > 1 else "") for name, count in assets[:_MOST_ROWS]]
    return ", ".join(names) + (f", and {len(assets) - _MOST_ROWS:,} more" if len(assets) > _MOST_ROWS else "")


def _rules(row: dict[str, Any], policy: Policy, price: float, units: Units) -> str:
    split = ", ".join(f"{part['count']} x {_rule(part, policy, price, units)}" for part in row["split"])
    return split or _rule(row, policy, price, units, with_count=True)


def _rule(part: dict[str, Any], policy: Policy, price: float, units: Units, with_count: bool = False) -> str:
    """Where nobody would count so far, the running time comes first. It follows from what replacing costs per time."""
    chosen, spending = part["parameters"], part["replacement_per_time"]
    if (chosen.get("n") or 0) <= MANY_FAILURES or chosen.get("age") or chosen.get("interval") or not spending:
        return terse_rule(policy, chosen)
    time = about(part["availability"] * price / spending, units).split(" (")[0]
    return f"{time} ({terse_rule(policy, chosen)})" if with_count else time
