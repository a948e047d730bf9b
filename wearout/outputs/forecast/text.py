"""A forecast in plain words: the count of a unit's failures, or the budget under its rule."""

import math
from typing import TYPE_CHECKING

from wearout.analyses.forecast.diagnostics import Code
from wearout.analyses.forecast.spares import Demand
from wearout.outputs.answer import Answer, Details, Row
from wearout.outputs.cautions import scenario_warnings
from wearout.outputs.evidence import forecast_doubts, log_rows
from wearout.outputs.forecast.budget import budget_method, budget_table, budget_totals
from wearout.outputs.forecast.diagnostic_text import worded
from wearout.outputs.machines import without_unserviced
from wearout.outputs.rule_text import about, decision
from wearout.outputs.wording import DOWN, UP, joined, number, ordinal, percent, rough, sentence

if TYPE_CHECKING:
    from wearout.outputs.forecast.result import Forecast, PolicyBudget

ENDLESS = "A real unit would be replaced before it failed without end, so plan with a rule for replacing it."
FITTED = "The intervals and spares cover chance only: allow more where the log is short."
_PILE_UP = (
    "Under this rule failures may pile up without limit. Replace at a fixed failure, or give repairs a time that "
    "does not shrink."
)


def forecast_answer(result: "Forecast") -> Answer:
    return _budget_answer(result, result._plan) if result._plan and result._plan_leads else _count_answer(result)


def forecast_details(result: "Forecast") -> Details:
    plan, rows = result._plan, []
    if result.counted and not result.scenario.never_fails:
        if result._plan_leads:
            rows += [("Unreplaced", _headline(result)), *_counts(result), *_coming(result)]
        rows += [("Chances", _chances(result)), ("Mean", _bounds(result))]
    if plan:
        rows += [("Budget", budget_method(plan.budget, result.units) if plan.budget.finite else "")]
        rows += [("Budget", text) for text in worded(plan.budget.diagnostics)]
    runs = "without services, " * (result._upkeep.interval < math.inf) + result.scenario.uptime.describe("run")
    return Details([*rows, ("Scenario", result.scenario.name or ""), ("Runs", runs)], notes=result.warnings)


def _count_answer(result: "Forecast") -> Answer:
    allows = allowed_for(result._shared.named) if result._shared else FITTED
    proof = "Certified for the stated model." if result.certified else f"NOT CERTIFIED. {_bounds(result)}"
    sure = log_rows(result.fits, allows) if "uptime" in result.fits else [("How sure", proof * bool(result.finite))]
    reached = min(result.failures_so_far + (result.expected_failures or result.median), result._upkeep.n)
    mean = (result.expected_failures or 0) * result.units if result.finite else None
    why = ENDLESS if result.finite is False else "" if result.finite else _bounds(result)
    rows = [*_counts(result), *_coming(result), *sure]
    return Answer(_headline(result), why, rows, warnings=forecast_doubts(result.fits, mean, reached))


def _budget_answer(result: "Forecast", plan: "PolicyBudget") -> Answer:
    budget, solution, labels = plan.budget, plan.solution, result.labels
    span, roughly = labels.duration(number(result.horizon, 6)), about(result.horizon, labels)
    span += f" ({roughly})" * (roughly.endswith("years") and not span.endswith("years"))
    scope = f"for {_whom(result)} in {span} of calendar time from {start(result)}"
    rule = f"The rule: {decision(solution)}" + " NOT CERTIFIED." * (not solution.certified and not result.fits)
    if not budget.finite:
        return Answer(f"No budget can be given {scope}.", rule, log_rows(result.fits), warnings=[_PILE_UP])
    digits = 2 if result.fits else 3
    events, cost = budget_totals(budget, result.units, labels, digits)
    rows = [] if result.scenario.never_fails else [("Spares", _spares(result, result._under_policy))]
    warnings = worded(found for found in budget.diagnostics if found[0] in (Code.OVERDUE, Code.RARE))
    if not (result.with_policy or result.scenario.never_fails):
        mean = "no finite mean" if result.finite is False else "no known mean"
        warnings.append(f"The failures of a unit that is never replaced have {mean}, so this follows the rule.")
    warnings += [*forecast_doubts(result.fits, result.units * budget.failures.sum()), *solution._turns]
    table = budget_table(budget, result.units, labels, digits + 1)
    rows += [*_coming(result)[1:2], *log_rows(result.fits)]
    return Answer(f"Expect {events} {scope}, at {cost}.", rule, rows, [table], warnings)


def allowed_for(named: bool) -> str:
    if named:
        return "The ranges allow for luck and the error of the fit; the process that you named is taken as right."
    return "The ranges allow for luck, the doubt about the model, and drift in the failure rate."


def forecast_warnings(result: "Forecast") -> list[str]:
    found = [*_scenario_warnings(result), *worded(result._count.diagnostics), *result._notes]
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
    return list(dict.fromkeys(filter(None, [*found, FITTED * ("uptime" in result.fits and not result._shared)])))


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


def _whom(result: "Forecast") -> str:
    return f"all {result.units:,} units" if result.units > 1 else "one unit"


def _figure(result: "Forecast", value: float) -> str:
    """A log tells two digits."""
    return rough(value, 2) if result.fits else number(value)


def _headline(result: "Forecast") -> str:
    span = f"in {result.labels.duration(number(result.horizon, 6))} of running from {start(result)}"
    if result.finite is False:
        return f"If it is {upkeep(result)}, a unit has no finite mean count {span}."
    if result.expected_failures is None:
        return f"No mean count can be given for a unit {span}, if it is {upkeep(result)}."
    mean = _figure(result, result.expected_failures)
    return f"Expect {mean} failure{'s' * (mean != '1')} per unit {span}, if it is {upkeep(result)}."


def _counts(result: "Forecast") -> list[Row]:
    rows = [("One unit", _count(result._one, result.interval))]
    if result.units > 1:
        mean = f"Expect {_figure(result, result.all_units['expected_failures'])} failures." if result.finite else ""
        rows.append((f"{result.units:,} units", joined(mean, _count(result._all, result.all_units["interval"]))))
    return [*rows, ("Spares", "" if result.with_policy else _spares(result, result._all))]


def _count(demand: Demand, interval: tuple[float, float]) -> str:
    median, (low, high) = demand.quantile(0.5), interval
    if math.isinf(low):
        return "The chance of more failures than can be counted is over 95%."
    middle = "too large to count" if math.isinf(median) else f"{median:,}"
    ends = f"from {low:,}, with no upper end" if math.isinf(high) else f"{low:,} to {high:,}"
    return f"The median is {middle}, and the 90% prediction interval {ends}."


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


def _spares(result: "Forecast", demand: Demand | None) -> str:
    if demand is None:
        return "They are not known: only the mean number of failures could be found under this rule."
    stock, level = demand.quantile(result.service_level), f"{100 * result.service_level:.10g}%"
    if math.isinf(stock):
        return (
            f"No stock for {_whom(result)} is known to reach a service level of {level}: the chance that failures pile "
            f"up beyond counting is {_chance(1 - demand.reach)}. Shorten the horizon, or replace the unit in time."
        )
    enough = f"the chance that this is enough is {_chance(demand.covered_by(stock))} ({level} asked)"
    return f"Stock {stock:,} for {_whom(result)}, one for each failure; {enough}."


def _coming(result: "Forecast") -> list[Row]:
    run, duration, mission = result.next_failure, result.labels.duration, ""
    low, high = (_figure(result, end) for end in run.interval)
    text = f"the {ordinal(run.number)} failure comes after {duration(_figure(result, run.mean))} of running"
    text += f" on average; 90% come between {low} and {high}" * (low != high)
    if run.mission is not None and run.mission_reliability is not None:
        length = duration(number(run.mission, 12))
        mission = f"One unit's chance of running {length} without a failure is {_chance(run.mission_reliability)}."
    return [("Next", sentence(text)), ("Mission", mission), ("Assumed", run.assumes)]


def _bounds(result: "Forecast") -> str:
    """What the arithmetic leaves open."""
    if result.finite is False or (result._shared and not result._shared.named):
        return ""
    if result.method == "simulation" and result.finite:
        return f"The mean for one unit is simulated, with a standard error of {number(result.standard_error or 0, 2)}."
    low, high = number(result.bounds[0], 7, DOWN), number(result.bounds[1], 7, UP)
    where = f"is at least {low}" if math.isinf(result.bounds[1]) else f"lies between {low} and {high}"
    return f"The mean for one unit {where}{', by an estimate of the error' * (not result.certified)}."
