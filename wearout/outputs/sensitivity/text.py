"""A sensitivity analysis in plain words."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wearout.analyses.decisions import Decision, decision_of
from wearout.analyses.sensitivity import Effect
from wearout.analyses.uncertainty import LEVEL, Uncertainty
from wearout.outputs.rule_text import MANY_FAILURES, about, decision, rule_in_words
from wearout.outputs.solution.result import Solution
from wearout.outputs.spread import spread_text
from wearout.outputs.wording import DOWN, UP, Units, aligned, labelled, number, ordinal, paragraph, percent
from wearout.parameters import floats
from wearout.solvers import optimise

if TYPE_CHECKING:
    from wearout.outputs.sensitivity.result import Sensitivity

_DUST = 1e-6  # A share of the cost that is only the search's own noise.
_HEADER = ("input", "value", "elasticity", "decision holds", "regret -20%", "regret +20%")


def sensitivity_text(result: "Sensitivity") -> str:
    solution = result.solution
    lines = [
        paragraph(decision(solution) + ("" if solution.certified else " NOT CERTIFIED.")),
        paragraph(f"{headline(result)} {worst_case(result)}"),
    ]
    if result._shown:
        lines += ["", *aligned(table_rows(result)), "", *map(paragraph, legend(result))]
    if result._uncertainty:
        lines += ["", *_uncertainty(result, result._uncertainty)]
    return "\n".join([*lines, *(labelled("Warning", warning) for warning in result.warnings)])


def table_rows(result: "Sensitivity", header: Sequence[str] = _HEADER, named: bool = False) -> list[list[str]]:
    """Each input by its path, which is how it is changed, or else `named` for a reader."""
    dust, digits = _DUST * abs(result.solution.cost_rate), 4 if named else 6
    rows = [_row(e, result._name(e.input.path) if named else e.input.path, digits, dust) for e in result._shown]
    return [[*row[:3], *row[3 + _many(result) :]] for row in (header, *rows)]


def _many(result: "Sensitivity") -> bool:
    """Whether the count is so large that the least change moves it by one, which says nothing."""
    return (result.solution.counted_failure or 0) > MANY_FAILURES


def legend(result: "Sensitivity", terms: tuple[str, str] = ("Elasticity", "Regret")) -> list[str]:
    solution = result.solution
    noun = "profit" if solution.cost_rate < 0 else "cost"
    chosen = decision_of(solution.scenario.policy, solution._optimum)
    holds = "stays the best" if chosen is None or chosen.counts_only else "stays within 1% of the best"
    keys = [
        f"{terms[0]}: the percent by which the best {noun} moves when the input rises by 1%.",
        f"Decision holds: the values over which it {holds}, with the other inputs unchanged.",
        f"{terms[1]}: what keeping the decision loses, in {solution.units.rate_label}, if the input is 20% off.",
    ]
    if _many(result):
        del keys[1]
    if any(effect.input.origin for effect in result._shown):
        keys.append("* A ratio is moved by its distance from 1: +20% takes 1.05 to 1.06, and 0.9 to 0.88.")
    keys.append("Inputs that are 0, or that cannot change the answer, are not listed.")
    return keys


def headline(result: "Sensitivity") -> str:
    moving = [f"the {result._name(effect.input.path)}" for effect in result._shown if result._moves(effect)]
    noun = "profit" if result.solution.cost_rate < 0 else "cost"
    return f"The {noun} depends most on {' and '.join(moving[:2])}." if moving else f"No input moves the {noun}."


def worst_case(result: "Sensitivity") -> str:
    """The worst that one wrong input can do."""
    regrets = [(r, effect.input.path) for effect in result._ranked for r in effect.regret if not math.isnan(r)]
    (worst, path), cost = max(regrets, default=(0, "")), result.solution.cost_rate
    if math.isinf(worst):
        return f"With the {result._name(path)} 20% off, this decision misses the constraints or its cost has no limit."
    if worst <= _DUST * abs(cost):
        return "No single input that is 20% off changes the decision."
    share = f" ({number(100 * worst / abs(cost), 2)}%)" if cost else ""
    loss = result.solution.units.rate(number(worst, 2))
    return f"With any one input 20% off, keeping this decision loses at most {loss}{share}."


def timed_rule(rule: Decision, units: Units, cycle_length: float) -> str:
    """The rule in words, with the time first where the count is too large to keep."""
    if rule and rule.counts_only and rule.values["n"] > MANY_FAILURES and math.isfinite(cycle_length):
        return f"replace after {about(cycle_length, units)}, near the {ordinal(floats(rule.values['n']))} failure"
    return rule_in_words(rule, units)


def _advice_is_safest(result: "Sensitivity", found: Uncertainty) -> bool:
    solution = result.solution
    if repr(found.robust) == repr(decision_of(solution.scenario.policy, solution._optimum)):
        return True
    return not solution.scenario.constrained and found.nominal_regret <= 1.02 * found.robust_regret


def safest_rule(result: "Sensitivity", found: Uncertainty) -> str:
    solution, rule, length = result.solution, found.robust, math.nan
    if _advice_is_safest(result, found):
        return "the advised rule"
    if rule and rule.counts_only:
        length = Solution.of(one := replace(solution.scenario.unconstrained, policy=rule), optimise(one)).cycle_length
    return timed_rule(rule, solution.units, length or math.nan)


def _row(effect: Effect, name: str, fewest_digits: int, dust: float) -> list[str]:
    one, (low, high) = effect.input, effect.stable_range
    # Enough digits to tell the ends from the value, rounded inwards.
    nearest = min(abs(end - one.value) for end in (low, high))
    digits = min(3 + math.ceil(math.log10(max(abs(one.value) / nearest / 10, 1))), 12) if nearest else 6
    first, last = number(low, digits, UP), number(high, digits, DOWN)
    if math.isinf(low):
        holds = "at any value" if math.isinf(high) else f"up to {last}"
    else:
        holds = f"from {first} up" if math.isinf(high) else f"{first} to {last}"
    regrets = ["-" if math.isnan(r) else "fails" if math.isinf(r) else number(r * (r > dust), 2) for r in effect.regret]
    elasticity = f"{round(effect.elasticity, 3) + 0.0:+.3f}" if math.isfinite(effect.elasticity) else "-"
    return [name + " *" * bool(one.origin), number(one.value, max(fewest_digits, digits)), elasticity, holds, *regrets]


def uncertainty_rows(result: "Sensitivity") -> list[tuple[str, str]]:
    solution, found = result.solution, result._uncertainty
    if not found:
        return []
    units, policy = solution.units, solution.scenario.policy
    regret = units.rate(number(found.robust_regret, 2))
    robust = f"{safest_rule(result, found)}; on average that loses {regret} against knowing every input"
    if found.robust_regret < found.nominal_regret and not _advice_is_safest(result, found):
        robust += f", where the advised rule loses {number(found.nominal_regret, 2)}"
    if solution.scenario.constrained:
        robust += f"; it meets the constraints in {percent(found.robust_meets)} of cases"
    worth, path = max((one.value_of_information, path) for path, one in found.inputs.items())
    name = f"the {result._name(path)} exactly" + ", as from a very long log," * (path in solution.fits)
    measure = f"knowing {name} is worth about {units.rate(number(worth, 2))}"
    nothing = "no single input is worth measuring: none alone would change the decision"
    return [
        ("90% interval", _time_kept(result, found) + spread_text(found.spread, policy, units)),
        ("Safest", robust),
        ("Measure", measure if worth else nothing),
    ]


def _time_kept(result: "Sensitivity", found: Uncertainty) -> str:
    if not _many(result):
        return ""
    lengths = np.nan_to_num(found.optima.cycle_length, nan=np.inf, posinf=np.inf)
    ends = np.quantile(lengths, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="nearest")
    times = dict.fromkeys(about(end, result.solution.units) for end in ends if math.isfinite(end))
    return f"a unit is best kept for {' to '.join(times)}{' or more' * math.isinf(ends[1])}: " if times else ""


def _uncertainty(result: "Sensitivity", found: Uncertainty) -> list[str]:
    def share(figures: tuple[float, float, float]) -> str:
        return "-" if math.isnan(figures[0]) else "{:.0%} ({:.0%} to {:.0%})".format(*figures)

    ranked = sorted(found.inputs.items(), key=lambda item: -item[1].value_of_information)
    rows = [
        [path, share(one.first_order), share(one.total_order), number(one.value_of_information, 2)]
        for path, one in ranked
    ]
    return [
        f"With all uncertain inputs varied together ({found.spread.samples:,} samples):",
        *(labelled(label, text) for label, text in uncertainty_rows(result)),
        "",
        *aligned([["uncertain input", "share alone", "share with others", "worth knowing"], *rows]),
        "",
        paragraph(
            "Shares are of the variance of the best cost: first-order and total Sobol indices, with 95% intervals."
        ),
    ]
