"""A fleet plan in plain words."""

import math
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.fleet.columns import BUDGET, DOWNTIME
from wearout.outputs.answer import Answer, Details, Row, Table
from wearout.outputs.evidence import log_rows
from wearout.outputs.fleet.cautions import queue_warning
from wearout.outputs.rule_text import MANY_FAILURES, about, terse_rule
from wearout.outputs.wording import DOWN, NEAREST, UP, Units, chance_text, counted, number, rough, sentence, some_names
from wearout.policies import Policy
from wearout.solvers.optimum import INFEASIBLE, NEVER_REPLACE

if TYPE_CHECKING:
    from wearout.outputs.fleet.result import FleetPlan

LABELS = {"replacement_budget_per_time": "Budget", "repair_crews": "Crews", "min_availability": "Availability"}
_AT_FAULT = dict(
    zip(LABELS, ("the replacement budget", "the number of crews", "the minimum availability"), strict=True)
)
_MOST_NAMES, _MOST_ROWS, _ALL_ROWS = 8, 20, 200
_SLIGHT = 0.005  # A share of the cost.


def fleet_answer(plan: "FleetPlan") -> Answer:
    tight = [name for name, limit in plan.limits.items() if limit.get("at_fault") or _binds(plan, limit)]
    limits = [(LABELS[name], sentence(limit_text(plan, name))) for name in tight]
    if plan.cost_rate is None:
        return Answer(headline(plan), rows=limits)
    lead, cost = (_cost(plan), "") if with_queue(plan) else ("", _cost(plan))  # Before the figures that leave it out.
    rows = [("Due", sentence(_due(plan, _MOST_NAMES))), ("Cost", cost), *limits, *_how_sure(plan)]
    late = f"The time ran out, and a plan may exist that is up to {number(100 * (plan.gap or 0), 2, UP)}% better."
    warnings = [queue_warning(plan._queues), late * plan._plan.timed_out]
    table = asset_table(plan, _MOST_ROWS, exact=False)
    return Answer(headline(plan), lead, rows, [table], warnings, [("Keep", sentence(_kept(plan, _MOST_NAMES)))])


def fleet_details(plan: "FleetPlan") -> Details:
    if plan.cost_rate is None:
        return Details(notes=plan.warnings)
    rows = [(label, limit_text(plan, name)) for name, label in LABELS.items() if not _binds(plan, plan.limits[name])]
    rows += [("Queue", _queue_saving(plan)), ("Bound", _bound(plan))]
    rows += [("Replace now", _due(plan, _ALL_ROWS)), ("Keep", _kept(plan, _ALL_ROWS))]
    rows += [("Assets", "--output and --json give all of them." * (len(plan.assets) > _ALL_ROWS))]
    return Details(rows, [asset_table(plan, _ALL_ROWS, exact=True)], plan.warnings)


def headline(plan: "FleetPlan") -> str:
    if plan.outcome == INFEASIBLE:
        faults = [_AT_FAULT[name] for name, limit in plan.limits.items() if limit.get("at_fault")]
        verb = "meets" if plan.certified else "was found that meets"
        return f"No plan {verb} the limits." + (f" At fault: {' and '.join(faults)}." if faults else "")
    if plan.cost_rate is None:
        return "No plan that meets the limits was found, though one may exist."
    size = int(plan._fleet.counts.sum())
    fleet = f"the fleet's {counted(size, 'unit')}"
    if due := sum(row["count"] for row in plan.replace_now):
        return f"Replace {'all' if due == size else f'{due:,}'} of {fleet} now, and from then on each by its own rule."
    if all(row["outcome"] == NEVER_REPLACE and not row["split"] for row in plan.assets):
        return f"Keep repairing {fleet}."
    return f"Replace each of {fleet} by its own rule."


def _cost(plan: "FleetPlan") -> str:
    cost, rate = plan.cost_rate or 0, plan.units.rate
    size = f"about {rate(rough(abs(cost), 2))}" if any(plan._fits) else rate(number(abs(cost), trim=False))
    text = f"The fleet {_verb(cost)} {size}."
    if queued := with_queue(plan):
        text = f"The fleet {queued}. If no repair waits, as in the other figures, it {_verb(cost)} {size}."
    extra = cost - plan.unlimited_cost_rate
    if not any(row["extra_cost_rate"] for row in plan.assets) or extra <= 0:
        return f"{text} The limits cost nothing." if extra < 0 else f"{text} Every asset follows its own best rule."
    return f"{text} The limits cost {rate(rough(extra))} against every asset following its own best rule."


def _how_sure(plan: "FleetPlan") -> list[Row]:
    logs = list({(*fits["uptime"].files,): fits for fits in plan._fits if "uptime" in fits}.values())
    if len(logs) > 1:
        chances = sorted(fits["uptime"].chance_of_wear for fits in logs)
        ends = " to ".join(dict.fromkeys(map(chance_text, (chances[0], chances[-1]))))
        return [("How sure", f"The chance of wear is {ends} in the {len(logs):,} logs.")]
    if any(plan._fits):
        return log_rows(logs[0] if logs else next(filter(None, plan._fits)))
    return [("How sure", f"{'Certified' if plan.certified else 'NOT CERTIFIED'}: {_bound(plan)}.")]


def asset_table(plan: "FleetPlan", most: int, exact: bool) -> Table:
    """Those that give way most come first. Unless `exact`, it is rounded to what is known, without idle columns."""
    fleet, digits = plan._fleet, 4 if exact or not any(plan._fits) else 2
    own, prices, policies = fleet.own.measures, fleet.price("replacement"), fleet.policies
    cells = [["Asset", "Units", "Replace at", "Own best", "Cost", "Extra"]]
    due = {row["asset"] for row in plan.replace_now}
    ranks = [(-row["extra_cost_rate"] * row["count"], row["asset"] not in due) for row in plan.assets]
    for place in sorted(range(len(ranks)), key=ranks.__getitem__)[:most]:
        row = plan.assets[place]
        rule = partial(_rule, policies[place], prices[place], plan.units, digits, exact)
        split = ", ".join(f"{part['count']} x {rule(part)}" for part in row["split"])
        best = {"replacement_per_time": own[BUDGET, place], "availability": 1 - own[DOWNTIME, place]}
        cost = rough(row["cost_rate"], 2) if digits < 4 else number(row["cost_rate"], trim=False)
        rules = split or rule(row), rule(best | {"parameters": row["own_parameters"]})
        cells.append([row["asset"], str(row["count"]), *rules, cost, number(row["extra_cost_rate"], 2)])
    yields = exact or any(row["extra_cost_rate"] for row in plan.assets)
    wanted = True, exact or fleet.counts.max() > 1, True, yields, True, yields
    note = f"{'Cost and extra are' if yields else 'Cost is'} for one unit, {plan.units.in_rate}."
    if len(plan.assets) > most:
        note += f" Shown: {most} of the {len(plan.assets):,} assets{', those that give way most' * yields}."
    return Table([list(compress(row, wanted)) for row in cells], note=note)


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
    amount = plan.units.rate(rough(abs(cost), digits))
    return f"{_verb(cost)} about {amount}, with the queue for {counted(crews, 'crew')}"


def _queue_saving(plan: "FleetPlan") -> str:
    if _instant(plan, False):
        return ""
    if not with_queue(plan) or len(plan._queues) < 2:
        return "The crews' load is an average, with no queue."
    own, more = plan._queues[:2]
    saving = plan.units.rate(rough(own.cost_rate - more.cost_rate, 2))
    return f"The crews' load leaves out the queue, which would cost about {saving} less with {more.crews:,} crews."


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
    if not _binds(plan, limit):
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


def _binds(plan: "FleetPlan", limit: dict[str, Any]) -> bool:
    return limit["binding"] or _saves(plan, limit)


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


def _bound(plan: "FleetPlan") -> str:
    if plan.bounds is None or plan.gap is None:
        return ""
    lower, rate = plan.bounds[0], plan.units.rate
    text = f"no plan {'earns more' if lower < 0 else 'costs less'} than "
    text += rate(number(abs(lower), 7, UP if lower < 0 else DOWN))
    gap = f"{number(100 * plan.gap, 2, UP)}%" if plan.gap > 1e-6 else "under 0.0001%"
    return f"{text}, a gap of {gap}" if plan.certified else f"among the candidates tried, {text}"


def _due(plan: "FleetPlan", most: int) -> str:
    due = [(row["asset"], row["count"]) for row in plan.replace_now]
    return f"{'most urgent first' if len(due) > 1 else 'now'}: {_named(due, most)}" if due else ""


def _kept(plan: "FleetPlan", most: int) -> str:
    kept = [(plan._fleet.names[place], count) for place, count in plan._units_where(plan._repairs_left > 0).items()]
    return f"past the planned failure, but with runs to come that are worth a repair: {_named(kept, most)}" * bool(kept)


def _named(assets: list[tuple[str, int]], most: int) -> str:
    names = [name + f" ({count:,} units)" * (count > 1) for name, count in assets]
    return some_names(names, most) if most == _MOST_NAMES or len(names) > most else ", ".join(names)


def _rule(policy: Policy, price: float, units: Units, digits: int, exact: bool, part: dict[str, Any]) -> str:
    """Where nobody would count so far, the running time is given. It follows from what replacing costs per time."""
    chosen, spending = part["parameters"], part["replacement_per_time"]
    if (chosen.get("n") or 0) <= MANY_FAILURES or chosen.get("age") or chosen.get("interval") or not spending:
        known = {key: float(f"{value:.2g}") for key, value in chosen.items() if isinstance(value, float) and digits < 4}
        return terse_rule(policy, chosen | known)
    time = about(part["availability"] * price / spending, units)
    return f"{time} ({terse_rule(policy, chosen)})" if exact else time
