"""A sensitivity analysis in plain words."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wearout.analyses.decisions import decision_of
from wearout.analyses.sensitivity import Effect
from wearout.analyses.uncertainty import LEVEL, Uncertainty
from wearout.numerics.arithmetic import two_digits
from wearout.outputs.answer import Answer, Details, Row, Table
from wearout.outputs.evidence import log_rows
from wearout.outputs.rule_text import MANY_FAILURES, brief_rule, decision, rule_in_words
from wearout.outputs.solution.result import Solution
from wearout.outputs.spread import interval_text, spread_text
from wearout.outputs.wording import DOWN, UP, joined, number, percent, rough, rounded, sentence
from wearout.parameters import floats
from wearout.solvers import optimise

if TYPE_CHECKING:
    from wearout.outputs.sensitivity.result import Sensitivity

RULE_IS_FIXED = "The scenario's rule is fixed; this analysis is of the best rule of its kind instead."
_DUST = 1e-6  # A share of the cost that is only the search's own noise.
_MOST_ROWS = 8
_RATIOS = "* A ratio is moved by its distance from 1: +20% takes 1.05 to 1.06, and 0.9 to 0.88."


def sensitivity_answer(result: "Sensitivity") -> Answer:
    solution, found = result.solution, result._uncertainty
    interval = interval_text(solution, found.spread if found else None)
    proof = "" if solution.certified else "NOT CERTIFIED: the best rule is an estimate."
    rows = [
        ("At worst", _worst_case(result)),
        *(_when_all_vary(result, found) if found else ()),
        *(log_rows(solution.fits, interval) or [("How sure", joined(interval, proof))]),
    ]
    warnings = [RULE_IS_FIXED * result._rule_was_given, *solution._turns]
    if found and found.invalid > (1 - LEVEL) / 2 * found.spread.samples:
        warnings.append(f"{found.invalid:,} samples were impossible and left out, so the interval may be too narrow.")
    return Answer(decision(solution), _drivers(result), rows, [_short_table(result)] * bool(result._shown), warnings)


def sensitivity_details(result: "Sensitivity") -> Details:
    found, tables = result._uncertainty, [_full_table(result)] * bool(result._shown)
    if not found:
        return Details((), tables, result.warnings)
    interval = spread_text(found.spread, result.solution.scenario.policy, result.solution.units)
    return Details([("90% interval", interval)], [*tables, _shares(found)], result.warnings)


def _noun(result: "Sensitivity") -> str:
    return "profit" if result.solution.cost_rate < 0 else "cost"


def _many(result: "Sensitivity") -> bool:
    """Whether the count is so large that the least change moves it by one, which says nothing."""
    return (result.solution.counted_failure or 0) > MANY_FAILURES


def _drivers(result: "Sensitivity") -> str:
    moving = [f"the {result._name(effect.input.path)}" for effect in result._shown if result._moves(effect)]
    cost = rough(abs(result.solution.cost_rate), 2 if result.solution.fits else 3)
    size = f"{_noun(result)} of about {result.solution.units.rate(cost)}"
    return f"The {size} depends most on {' and '.join(moving[:2])}." if moving else f"No input moves the {size}."


def _worst_case(result: "Sensitivity") -> str:
    """The worst that one wrong input can do."""
    regrets = [(r, effect.input.path) for effect in result._ranked for r in effect.regret if not math.isnan(r)]
    (worst, path), cost = max(regrets, default=(0, "")), abs(result.solution.cost_rate)
    if math.isinf(worst):
        return f"With the {result._name(path)} 20% off, this decision misses the constraints or its cost has no limit."
    if worst <= _DUST * cost:
        return "No single input that is 20% off changes the decision."
    share = f" ({number(100 * worst / cost, 2)}%)" if worst < 10 * cost else ""
    loss = result.solution.units.rate(rough(worst, 2))
    return f"With any one input 20% off, keeping this decision loses at most {loss}{share}."


def _short_table(result: "Sensitivity") -> Table:
    effects, holds = result._shown[:_MOST_ROWS], not _many(result)
    cells = [["Input", "Value", "Effect", *["Decision holds"] * holds, "Loss"]]
    for effect in effects:
        name = sentence(result._name(effect.input.path))[:-1] + " *" * bool(effect.input.origin)
        digits = _digits(effect) if holds or effect.input.origin else 3
        value = rough(effect.input.value, digits) if result.solution.fits else number(effect.input.value, digits + 3)
        loss = _loss(result, np.fmax(*effect.regret))
        cells.append([name, value, _elasticity(effect, 2), *[_holds(effect)] * holds, loss])
    note = (
        f"Effect: the percent by which the {_noun(result)} moves if the input rises by 1%. Loss: the most that keeping "
        f"the decision loses if the input is 20% off, {result.solution.units.in_rate}."
    )
    return Table(cells, note=joined(note, _RATIOS * any(effect.input.origin for effect in effects)))


def _full_table(result: "Sensitivity") -> Table:
    """Each input by its path, which is how it is changed."""
    cells = [["input", "value", "elasticity", "decision holds", "regret -20%", "regret +20%"]]
    for effect in result._shown:
        one, regrets = effect.input, (_loss(result, regret) for regret in effect.regret)
        value = number(one.value, max(6, _digits(effect)))
        cells.append([one.path + " *" * bool(one.origin), value, _elasticity(effect, 3), _holds(effect), *regrets])
    chosen = decision_of(result.solution.scenario.policy, result.solution._optimum)
    holds = "stays the best" if chosen is None or chosen.counts_only else "stays within 1% of the best"
    note = (
        f"Elasticity is the effect, and regret the loss. Decision holds: the values over which it {holds}, with the "
        "other inputs unchanged. Inputs that are 0, or that cannot change the answer, are not listed."
    )
    return Table(cells, note=note)


def _digits(effect: Effect) -> int:
    """Enough to tell the ends of its range from its value."""
    value = effect.input.value
    nearest = min(abs(end - value) for end in effect.stable_range)
    return min(3 + math.ceil(math.log10(max(abs(value) / nearest / 10, 1))), 12) if nearest else 6


def _holds(effect: Effect) -> str:
    """Rounded inwards."""
    (low, high), digits = effect.stable_range, _digits(effect)
    first, last = (number(float(rounded(end, digits, way, False)), digits) for end, way in ((low, UP), (high, DOWN)))
    if math.isinf(low):
        return "at any value" if math.isinf(high) else f"up to {last}"
    return f"from {first} up" if math.isinf(high) else f"{first} to {last}"


def _elasticity(effect: Effect, places: int) -> str:
    return f"{round(effect.elasticity, places) + 0.0:+.{places}f}" if math.isfinite(effect.elasticity) else "-"


def _loss(result: "Sensitivity", regret: float) -> str:
    if not math.isfinite(regret):
        return "-" if math.isnan(regret) else "fails"
    return rough(regret, 2) if regret > _DUST * abs(result.solution.cost_rate) else "0"


def _advice_is_safest(result: "Sensitivity", found: Uncertainty) -> bool:
    solution = result.solution
    if repr(found.robust) == repr(decision_of(solution.scenario.policy, solution._optimum)):
        return True
    return not solution.scenario.constrained and found.nominal_regret <= 1.02 * found.robust_regret


def safest_rule(result: "Sensitivity", found: Uncertainty) -> str:
    solution, rule = result.solution, found.robust
    if _advice_is_safest(result, found):
        return "the advised rule"
    if rule and rule.counts_only:  # Which may be too many to count.
        return brief_rule(Solution.of(one := replace(solution.scenario.unconstrained, policy=rule), optimise(one)))
    if rule and solution.fits and not solution.scenario.constrained:
        times = {key: value for key, value in rule.values.items() if value and not rule.is_whole(key)}
        rule = replace(rule, **{key: two_digits(floats(value)) for key, value in times.items()})
    return rule_in_words(rule, solution.units)


def _when_all_vary(result: "Sensitivity", found: Uncertainty) -> list[Row]:
    solution, rate = result.solution, result.solution.units.rate
    loss = rate(rough(found.robust_regret, 2))
    robust = f"{safest_rule(result, found)}; on average that loses {loss} against knowing every input"
    if found.robust_regret < found.nominal_regret and not _advice_is_safest(result, found):
        robust += f", where the advised rule loses {rough(found.nominal_regret, 2)}"
    if solution.scenario.constrained:
        robust += f"; it meets the constraints in {percent(found.robust_meets)} of cases"
    worth, path = max((one.value_of_information, path) for path, one in found.inputs.items())
    name = f"the {result._name(path)} exactly" + ", as from a very long log," * (path in solution.fits)
    measure = f"Knowing {name} is worth about {rate(rough(worth, 2))}."
    nothing = "No single input is worth measuring: none alone would change the decision."
    return [("Safest", sentence(robust)), ("Measure", measure if worth else nothing)]


def _shares(found: Uncertainty) -> Table:
    def share(figures: tuple[float, float, float]) -> str:
        return "-" if math.isnan(figures[0]) else "{:.0%} ({:.0%} to {:.0%})".format(*figures)

    cells = [["uncertain input", "share alone", "share with others", "worth knowing"]]
    for path, one in sorted(found.inputs.items(), key=lambda item: -item[1].value_of_information):
        cells.append([path, share(one.first_order), share(one.total_order), number(one.value_of_information, 2)])
    note = (
        f"With all uncertain inputs varied together ({found.spread.samples:,} samples). Shares are of the variance of "
        "the best cost: first-order and total Sobol indices, with 95% intervals."
    )
    return Table(cells, note=note)
