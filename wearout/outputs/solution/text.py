"""A solution's details: its figures in full, the proof, and the model."""

import math
from typing import TYPE_CHECKING

import numpy as np

from wearout.outputs.answer import Row, filled
from wearout.outputs.curve_text import curve_words
from wearout.outputs.differences import INHERITED
from wearout.outputs.policy_wording import term, with_unit
from wearout.outputs.rule_text import MANY_FAILURES, about, required, short_rule
from wearout.outputs.solution.doubt_text import leader_rows
from wearout.outputs.solution.service_text import service_text
from wearout.outputs.wording import DOWN, UP, Units, number, ordinal, percent, span
from wearout.parameters import floats
from wearout.policies import Curve, Scenario
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, NEVER_REPLACE
from wearout.solvers.positions import typical

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

UNITS_DIFFER = (
    "Units differ, and a short run gives a bad one away. A threshold can therefore replace bad units early and keep "
    "good ones, and so beat counting failures, which treats all alike."
)
_FITTED_ONLY = ". That holds for the fitted model, and says nothing of how well the log supports it."
_BOUND_DIGITS = 7


def solution_rows(solution: "Solution") -> list[Row]:
    chosen, proof = solution.parameters.items(), _certificate(solution)
    rows = [
        ("Rule", ", ".join(f"{key} = {number(value, 7)}" for key, value in chosen if value is not None)),
        *_figures(solution),
        ("Machines", str(solution.fits["uptime"]._census) if "uptime" in solution.fits else ""),
        ("Within 1%", near_optimal_text(solution) if solution.fits else ""),
        ("90% interval", _interval(solution)),
        *leader_rows(solution),
        ("Proof", proof + _FITTED_ONLY * bool(solution.fits and solution.certified)),
        *assumptions(solution),
        *_fitted(solution),
        ("Note", _other_policies(solution)),
    ]
    return filled(rows)


def counting_suffices(scenario: Scenario) -> bool:
    """Whether every rule that acts at failures is a mixture of counting rules, and so no better than the best n."""
    return (
        len(scenario.uptime.kinds) == 1 and scenario.independent and not (scenario.constrained or scenario.costs.by_age)
    )


def discounting_text(scenario: Scenario, units: Units) -> str:
    if not scenario.discounted:
        return ""
    return (
        f"at {number(scenario.discount_rate, 6)} per {units.one_time}. The figure per {units.one_time} is the steady "
        "amount with the same present value as all that follows, from a new unit that is already paid for."
    )


def _key(solution: "Solution") -> str:
    return next(iter(solution.parameters))


def _interval(solution: "Solution") -> str:
    if not solution._doubts:
        return ""
    if not (spread := solution._spread):
        return f"none: {solution._no_interval}"
    from wearout.outputs.spread import spread_text

    text = spread_text(spread, solution.scenario.policy, solution.units)
    open_ = any(not fit.selection.named or len(fit.selection.request.variants) > 1 for fit in solution.fits.values())
    return f"{text}. " + (
        "This includes doubt about which model is right." if open_ else "This takes the model as right."
    )


def constraint_text(solution: "Solution") -> str:
    if not solution.scenario.constrained or solution.outcome == INFEASIBLE:
        return ""
    text, extra = f"an availability of at least {required(solution)}", solution.constraint_cost
    if extra is None:
        return text
    free = solution.unconstrained
    if extra == 0:
        return f"{text}, which costs nothing extra"
    text += f", which costs {'' if free.certified else 'about '}{solution.units.rate(number(extra))}"
    reached = "" if free.availability is None else f", with an availability of {percent(free.availability)}"
    return f"{text}. Without it you would replace {short_rule(free)}{reached}."


def _other_policies(solution: "Solution") -> str:
    scenario = solution.scenario
    if scenario.uptime.by_position and len(scenario.uptime.kinds) > 1:
        return f"The cost is the mean over the machines. {INHERITED}"
    if len(scenario.uptime.kinds) > 1 and not scenario.policy.has_services:
        return f"{UNITS_DIFFER} wearout compare shows whether it does here."
    if solution.policy == "threshold" and counting_suffices(scenario):
        return (
            "With one kind of unit and independent runs, a short run says nothing about the next, so the best "
            "failure count (policy nth_failure) is never worse than a threshold."
        )
    return ""


def _figures(solution: "Solution") -> list[tuple[str, str]]:
    units, cost = solution.units, solution.cost_rate
    if solution.outcome == INFEASIBLE:
        best = solution.availability
        return [] if best is None else [("Availability", f"{percent(best)} is the best within reach")]
    discounted = solution.scenario.discounted
    limit = " in the long run" if solution.outcome == NEVER_REPLACE else ""
    if cost is None or math.isinf(cost):
        rows = [("Cost", "unknown" if cost is None else f"without limit{limit}")]
    else:
        text = units.rate(number(abs(cost), trim=False))
        if discounted:
            worth = number(abs(cost) / solution.scenario.discount_rate)
            text += f", discounted: a present value of {worth} {units.money or ''}".rstrip()
        rows = [("Profit" if cost < 0 else "Cost", text if discounted else text + limit)]
    if (yearly := solution.equivalent_annual_cost) is not None and discounted:
        name = "annual cost" if units.one_time.lower() == "year" else "cost"
        rows.append(
            ("", f"{units.rate(number(yearly, trim=False))} is the equivalent {name}, with the first unit's price")
        )
    if solution.availability is not None and solution.scenario.has_downtime:
        rows.append(("Availability", percent(solution.availability) + limit))
    length, repairs = solution.cycle_length, solution.repairs_per_cycle
    if length is not None and math.isfinite(length):
        text = f"{units.duration(number(length))} on average from one new unit to the next"
        if repairs is not None and math.isfinite(repairs) and not solution.scenario.never_fails:
            text += f", with {number(repairs, 3)} repair{'s' * (number(repairs, 3) != '1')}"
        rows.append(("Cycle", text))
    return rows


def near_optimal_text(solution: "Solution") -> str:
    if solution.near_optimal is None:
        return ""
    low, high = solution.near_optimal
    if _key(solution) == "n":
        if low == high:
            return "no neighbouring choice comes that close"
        if high == math.inf:
            return f"replacing at the {ordinal(low)} failure or any later one"
        if high == low + 1:
            return f"replacing at the {ordinal(low)} or the {ordinal(high)} failure"
        counts = f"any failure from the {ordinal(low)} to the {ordinal(high)}"
        if low > MANY_FAILURES and high <= min(solution.scenario.uptime.term_limit, 2**20):
            first, last = (
                about(time, solution.units)
                for time in floats(typical(solution.scenario).uptime.total_time(np.array([low, high])))
            )
            if first != last:
                return f"replacing after {first} to {last.removeprefix('about ')} of running: {counts}"
        return f"replacing at {counts}"
    first, last = span(low, high)
    duration, any_one = with_unit(_key(solution), solution.units), f"any {term(_key(solution)).noun}"
    if low == high:
        return "no neighbouring choice comes that close"
    if high == math.inf:
        return any_one + (f" of {duration(first)} or more" if low else "")
    return f"{any_one} {f'from {first}' if low else 'up'} to {duration(last)}"


def _certificate(solution: "Solution") -> str:
    if solution.outcome == INFEASIBLE:
        return "no such rule gets there" if solution.certified else "there is no proof that none gets there"
    claim = "of these figures" if solution.outcome == EVALUATED else "that this is the best choice"
    refusal = f"there is no proof {claim}"
    lower, upper = solution.bounds
    if lower is None or upper is None or not math.isfinite(upper - lower):
        return "this is proved" if solution.certified else refusal
    # A profit is said as a positive number, so its bounds change places.
    profit = solution.cost_rate < 0
    verb, low, high = ("earns", -upper, -lower) if profit else ("costs", lower, upper)
    least, most = number(low, _BOUND_DIGITS, DOWN), number(high, _BOUND_DIGITS, UP)
    rate = solution.units.rate
    if not solution.certified:
        return f"{refusal}; the bounds stand at {least} and {rate(most)}"
    if solution.outcome == EVALUATED:
        return f"this rule {verb} between {least} and {rate(most)}"
    rival = f"no {_rivals(solution)}" + " that meets the constraint" * solution.scenario.constrained
    if profit:
        return f"{rival} earns more than {rate(most)}; this earns at least {least}"
    return f"{rival} costs less than {rate(least)}; this costs at most {most}"


def _rivals(solution: "Solution") -> str:
    """The rules that the search covered."""
    return " and ".join(term(key).noun for key in solution.scenario.open_choices)


def assumptions(solution: "Solution") -> list[tuple[str, str]]:
    """The wear in words, so that a ratio mistaken for a factor stands out."""
    scenario = solution.scenario
    unserviced = ", if there are no services" * scenario.policy.has_services
    rows = [("Scenario", scenario.name or ""), ("Runs", scenario.uptime.describe("run") + unserviced)]
    if scenario.repair_time.mean(1) != 0:
        rows.append(("Repairs", scenario.repair_time.describe("repair")))
    rows.append(("Services", service_text(scenario, solution.units)))
    return [*rows, *_prices(solution), ("Discounting", discounting_text(scenario, solution.units))]


def _prices(solution: "Solution") -> list[tuple[str, str]]:
    costs, units, runs = solution.scenario.costs, solution.units, solution.fits.get("uptime")
    repair = curve_words(costs.repair, units) if isinstance(costs.repair, Curve) or (runs and runs.prices) else ""
    if runs and runs.prices and runs.prices.scenario:
        repair += ", from the log" if runs.prices_used else ", from the scenario and not from the log"
    running = "" if costs.running is None else f"{curve_words(costs.running, units)} (per {units.one_time} of running)"
    running += ", for the log's planned work" * bool(runs and runs._running)
    resale = "" if costs.resale is None else curve_words(costs.resale, units)
    return [("Repair price", repair), ("Running cost", running), ("Resale", resale)]


def _fitted(solution: "Solution") -> list[tuple[str, str]]:
    if not solution.fits:
        return []
    from wearout.outputs.fit.verdict import parameter_title, title

    rows = []
    for key, fit in solution.fits.items():
        chosen = fit.selection.chosen
        values = ", ".join(
            f"{parameter_title(name, chosen).removeprefix('distribution.')}{' =' * name.startswith('rates.')} "
            + number(e.value)
            for name, e in chosen.estimates.items()
        )
        rows += [("Fitted", f"{key}: {title(chosen)} with {values}"), ("Log", " ".join(fit.understood))]
        rows += [("Verdict", fit.verdict), ("Log's prices", fit.prices.verdict if fit.prices else "")]
    return list(dict.fromkeys(rows))
