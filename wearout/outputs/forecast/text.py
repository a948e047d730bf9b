"""A forecast in plain words."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from wearout.analyses.forecast.spares import Demand
from wearout.outputs.cautions import scenario_warnings
from wearout.outputs.forecast.budget import budget_lines, budget_totals
from wearout.outputs.forecast.diagnostic_text import worded
from wearout.outputs.machines import without_unserviced
from wearout.outputs.rule_text import about, decision
from wearout.outputs.wording import DOWN, UP, number, ordinal, paragraph, percent

if TYPE_CHECKING:
    from wearout.outputs.forecast.result import Forecast

ENDLESS = "A real unit would be replaced before it failed without end, so plan with a replacement policy."
FITTED = "The intervals and spares cover chance only: allow more where the log is short."


def forecast_text(result: "Forecast") -> str:
    coming = [("Next failure", _next(result)), ("Mission", _mission(result)), ("Assumed", result.next_failure.assumes)]
    runs = "without services, " * (result._upkeep.interval < math.inf) + result.scenario.uptime.describe("run")
    model = [("Scenario", result.scenario.name), ("Runs", runs)]
    headline = _headline(result) if result.counted else []
    if result.scenario.never_fails:
        blocks = [_budget(result), _table(model)]
    elif result._plan_leads and not (result.counted and result.finite):
        # What never replacing would do is theory here, so it is a note.
        theory = [("Unreplaced", _unreplaced(result) if result.counted else "")]
        blocks = [_budget(result), _table([*coming, *model, *theory])]
        headline = worded(result._count.diagnostics) if result.counted else []
    else:
        plain = [*map(paragraph, headline), "", *_table([*_counts(result), *coming, _proof(result), *model])]
        blocks = [_budget(result), plain] if result._plan_leads else [plain, _budget(result)]
    grave = _scenario_warnings(result)
    notes = [("Warning" if text in grave else "Note", text) for text in result.warnings if text not in headline]
    return "\n\n".join("\n".join(lines) for lines in (*blocks, _table(notes)) if lines)


def _counts(result: "Forecast") -> list[tuple[str, str]]:
    many = result.units > 1
    return [
        ("One unit" if many else "Failures", _count(result._one, result.interval)),
        ("Chances", _chances(result)),
        (f"{result.units:,} units", _together(result) if many else ""),
        ("Spares", "" if result.with_policy else _spares(result, result._all)),
        ("Allows for", allowed_for(result._shared.named) if result._shared else ""),
    ]


def allowed_for(named: bool) -> str:
    if named:
        return "luck, and the error of the fit; the process that you named is taken as right"
    return "luck, the doubt about the model, and drift in the failure rate"


def _unreplaced(result: "Forecast") -> str:
    mean = "no finite mean" if result.finite is False else "no known mean"
    text = (
        f"in theory, the failures of a unit that is never replaced have {mean} ({_count(result._one, result.interval)})"
    )
    if result.with_policy or math.isinf(result.spares or 0):
        return text + "; no stock would be enough" * (not result.with_policy)
    return f"{text}; it would take {result.spares:,} spares{f' for {result.units:,} units' * (result.units > 1)}"


def forecast_warnings(result: "Forecast") -> list[str]:
    grave = _scenario_warnings(result)
    found = [*worded(result._count.diagnostics), *result._notes]
    if result.units * (result.standard_error or 0) > 0.5 and not result._shared:
        off = number(result.units * result.standard_error, 2)
        found.append(f"For all units together, the simulated counts have a standard error of about {off} failures.")
    if result._plan:
        found += [
            f"On the policy: {text}"
            for text in result._plan.solution.warnings
            if text not in result._plan.solution.model_warnings[0]
        ]
        if result._under_policy and result._plan.budget.histories * (1 - result.service_level) < 20:
            found.append("The spares under the policy are rough: too few histories were simulated for so high a level.")
        error = result.units * result._plan.budget.total_errors["failures"]
        if result._under_policy and error > 2:
            found.append(f"The spares under the policy share the numerical error of its failures, {number(error, 2)}.")
    return list(
        dict.fromkeys(filter(None, [*grave, *found, FITTED * ("uptime" in result.fits and not result._shared)]))
    )


def _scenario_warnings(result: "Forecast") -> list[str]:
    """Those of the rule, and those of never replacing where its count is more than a note."""
    found = list(result._plan.solution.model_warnings[0]) if result._plan else []
    if not result._plan_leads or (result.counted and result.finite):
        reached = min(result.failures_so_far + result.interval[1], result._upkeep.n)
        if result._plan:  # One warning on extrapolation will do, for whichever goes further.
            repairs = result._plan.solution.repairs_per_cycle
            reached = max(reached, math.inf if repairs is None else repairs + 1)
        found = scenario_warnings(result.scenario, result.fits, reached)
    return without_unserviced(found) if result._upkeep.interval < math.inf else found


def start(result: "Forecast") -> str:
    if result._from_age and (age := result.scenario.age_so_far):
        return f"the age of {result.labels.duration(number(age))}"
    return f"the repair of its {ordinal(result.failures_so_far)} failure" if result.failures_so_far else "new"


def upkeep(result: "Forecast") -> str:
    """What is done to the unit that is counted, such as "never replaced"."""
    n, interval = result._upkeep.n, result._upkeep.interval
    replaced = "never replaced" if math.isinf(n) else f"replaced at its {ordinal(n)} failure"
    if result.failures_so_far >= n:
        replaced = f"replaced at its next failure, and each later unit at its {ordinal(n)}"
    if math.isinf(interval):
        return replaced
    return f"serviced every {result.labels.duration(number(interval, 3))} and {replaced}"


def _table(rows: Iterable[tuple[str, str | None]]) -> list[str]:
    return [paragraph(text, f"{label:<13} ") for label, text in rows if text]


def _headline(result: "Forecast") -> list[str]:
    span = f"in {result.labels.duration(number(result.horizon, 6))} of running from {start(result)}"
    never = f"it is {upkeep(result)}"
    if result.finite is False:
        return [f"If {never}, a unit has no finite mean count {span}.", *worded(result._count.diagnostics), ENDLESS]
    if result.expected_failures is None:
        return [f"No mean count can be given for a unit {span}, if {never}.", *worded(result._count.diagnostics)]
    mean = number(result.expected_failures)
    return [f"Expect {mean} failure{'s' * (mean != '1')} per unit {span}, if {never}."]


def _count(demand: Demand, interval: tuple[float, float]) -> str:
    median, (low, high) = demand.quantile(0.5), interval
    if math.isinf(low):
        return "more than can be counted, with a chance of over 95%"
    if math.isinf(high):
        middle = "the median is too large to count" if math.isinf(median) else f"median {median:,}"
        return f"{middle}; 90% prediction interval from {low:,}, with no upper end"
    return f"median {median:,}; 90% prediction interval {low:,} to {high:,}"


def _chance(value: float) -> str:
    """Rounding must not turn a small risk into none."""
    if value > 0.9999:
        return "over 99.99%"
    return "under 0.01%" if value < 0.0001 else percent(value)


def _chances(result: "Forecast") -> str:
    one = result._one
    counts = sorted({1, *(int(k) for k in map(one.quantile, (0.25, 0.5, 0.75, 0.95)) if 1 < k < math.inf)})
    parts = [f"at least {k:,}: {_chance(1 - one.covered_by(k - 1))}" for k in counts]
    if result.finite is not True and one.reach < 0.9999:
        parts.append(f"at least {len(result.at_least):,}: {_chance(1 - one.reach)}")
    return "; ".join(parts).replace(":", " failure:", 1)


def _together(result: "Forecast") -> str:
    mean = f"{number(result.all_units['expected_failures'])} failures expected; " if result.finite else ""
    return f"together, {mean}{_count(result._all, result.all_units['interval'])}"


def _spares(result: "Forecast", demand: Demand | None) -> str:
    if demand is None:
        return "not known: only the mean number of failures could be found under this policy"
    stock, level = demand.quantile(result.service_level), f"{100 * result.service_level:.10g}%"
    whom = f"all {result.units:,} units" if result.units > 1 else "one unit"
    if math.isinf(stock):
        return (
            f"no stock for {whom} is known to reach a service level of {level}: the chance that failures pile up "
            f"beyond counting is {_chance(1 - demand.reach)}. Shorten the horizon, or replace the unit in time"
        )
    enough = _chance(demand.covered_by(stock))
    return f"{stock:,} for {whom}, at one for each failure; the chance that this is enough is {enough} ({level} asked)"


def _next(result: "Forecast") -> str:
    run = result.next_failure
    low, high = map(number, run.interval)
    mean = f"the {ordinal(run.number)} comes after {result.labels.duration(number(run.mean))} of running"
    return mean if low == high else f"{mean} on average; 90% come between {low} and {high}"


def _mission(result: "Forecast") -> str:
    run = result.next_failure
    if run.mission is None or run.mission_reliability is None:
        return ""
    length = result.labels.duration(number(run.mission, 12))
    return f"one unit's chance of running {length} without a failure is {_chance(run.mission_reliability)}"


def _proof(result: "Forecast") -> tuple[str, str]:
    if result.finite is False or (result._shared and not result._shared.named):
        return "", ""
    low, high = number(result.bounds[0], 7, DOWN), number(result.bounds[1], 7, UP)
    where = f"is at least {low}" if math.isinf(result.bounds[1]) else f"lies between {low} and {high}"
    if result.certified:
        return "Certified", f"the mean for one unit {where}"
    if result.method == "simulation" and result.finite:
        error = number(result.standard_error or 0, 2)
        return "NOT CERTIFIED", f"simulated; the mean for one unit has a standard error of {error}"
    return "NOT CERTIFIED", f"by an estimate of the error, the mean for one unit {where}"


def _budget(result: "Forecast") -> list[str]:
    if not result._plan:
        return []
    budget, whom = result._plan.budget, f"all {result.units:,} units" if result.units > 1 else "one unit"
    span, rough = result.labels.duration(number(result.horizon, 6)), about(result.horizon, result.labels)
    span += f" ({rough})" * (rough.endswith("years") and not span.endswith("years"))
    span += f" of calendar time from {start(result)}"
    head = [f"No budget can be given for {whom} in {span}.", f"The rule: {decision(result._plan.solution)}"]
    if budget.finite:
        events, cost = budget_totals(budget, result.units, result.labels)
        head[0] = f"Expect {events} for {whom} in {span}, at {cost}."
    if not result._plan.solution.certified:
        head[1] += " NOT CERTIFIED."
    spares = f"under this policy, {_spares(result, result._under_policy)}"
    if result._under_policy:
        spares += f", from {budget.histories:,} simulated histories"
    lines = budget_lines(budget, result.units, result.labels)
    return [
        *map(paragraph, head),
        "",
        *lines,
        *_table([("Spares", spares if budget.finite and not result.scenario.never_fails else "")]),
    ]
