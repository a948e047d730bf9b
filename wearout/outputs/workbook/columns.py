"""The columns of all the results, and the codes in them, in words."""

import re
from collections.abc import Collection

from wearout.outputs.wording import Units

# {share} marks a fraction, and {name} a number that is no amount, such as a year.
_WORDS = {
    # Rules and their costs.
    "name": "Option",
    "group": "Class",
    "policy": "Kind of rule",
    "outcome": "Outcome",
    "n": "Replace at failure number",
    "s": "Replace after a run shorter than{time}",
    "consecutive": "Short runs in a row",
    "interval": "Interval between services{time}",
    "services": "Services",
    "cost_rate": "Cost{rate}",
    "lower_bound": "Cost at least{rate}",
    "upper_bound": "Cost at most{rate}",
    "certified": "Proved for the model",
    "availability": "Share of the time running{share}",
    "cycle_length": "Mean life of a unit{time}",
    "repairs_per_cycle": "Repairs in a unit's life",
    "eligible": "May be chosen",
    "saving": "Saving{rate}",
    "note": "Note",
    # Machines and periods.
    "asset": "Machine",
    "count": "Units",
    "age": "Age{time}",
    "failures_so_far": "Failures so far",
    "failure_limit": "Replaced at the latest at failure number",
    "replace_now": "Place in the list to replace now",
    "replace_in": "Replace in period",
    "cost_of_waiting": "Cost of waiting one period{money}",
    "wait": "Its running from now until then{time}",
    "price": "Price of its replacement{money}",
    "replacement_per_time": "Spent on replacements{rate}",
    "repair_crews": "Repair crews kept busy",
    "period": "Period{name}",
    "label": "Period",
    "start": "From{time}",
    "end": "To{time}",
    "budget": "Budget{money}",
    "spent": "Spent on planned replacements{money}",
    "replacements": "Replacements",
    "forced_replacements": "Unplanned replacements",
    "unplanned_cost": "Cost of unplanned replacements{money}",
    "failures": "Failures",
    "downtime": "Downtime{time}",
    "cost": "Cost{money}",
    "time": "Running time{time}",
    "running_time": "Running time ahead{time}",
    "expected_failures": "Expected failures",
    "p5": "Failures, low end of the 90% interval",
    "median": "Failures, median",
    "p95": "Failures, high end of the 90% interval",
    "spares": "Spares to hold",
    # Simulation.
    "cycles": "Lives simulated",
    "seed": "Random seed{name}",
    "standard_error": "Cost, standard error{rate}",
    "formula_cost_rate": "Cost by formula{rate}",
    "agrees": "Simulation and formula agree",
    "cycle_cost": "Cost of a unit's life{money}",
    # Sensitivity.
    "input": "Input",
    "value": "Value",
    "measured_from": "Changes are measured from",
    "elasticity": "Percent change in the cost for 1% more",
    "stable_range_low": "The decision holds from",
    "stable_range_high": "The decision holds up to",
    "values_low": "20% less",
    "values_high": "20% more",
    "cost_rate_low": "Best cost with 20% less{rate}",
    "cost_rate_high": "Best cost with 20% more{rate}",
    "regret_low": "Loss by keeping the decision, with 20% less{rate}",
    "regret_high": "Loss by keeping the decision, with 20% more{rate}",
    "first_order": "Share of the doubt about the cost, alone{share}",
    "total_order": "Share of the doubt, with other inputs{share}",
    "value_of_information": "Worth of knowing it exactly{rate}",
    # Logs and their models.
    "process": "Model",
    "family": "Distribution",
    "method": "Fitted by",
    "type": "Kijima type",
    "log_likelihood": "Log-likelihood",
    "parameter_count": "Parameters",
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
    "squared_error": "Squared error",
    "weight": "Weight{share}",
    "chosen": "Chosen",
    "regular": "Parameters well determined",
    "systems": "Machines",
    "censored": "Unfinished runs",
    "most_failures": "Most failures of one machine",
    "time_unit": "Unit of time",
    "exposure": "Running time{time}",
    "mtbf": "Mean time between failures{time}",
    "chance_of_wear": "Chance of wear{share}",
    "trend": "Trend",
    "trend_p_value": "p-value of the trend",
    "verdict": "Verdict",
    "first": "First record",
    "last": "Last record",
    "in_service": "In service",
    "year": "Year{name}",
    "machines": "Machines",
    "from": "From age{time}",
    "to": "To age{time}",
    "cause": "Cause",
    "kind": "Kind of row",
    "rows": "Rows",
    "rate": "Failures{per}",
    "cost_per_failure": "Cost per failure{money}",
    "share": "Share of the cost{share}",
}
_AGAINST = "Saving against the option that has 0"
# What a name means in a table that has this other column.
_BESIDE = {
    "policy": {"age": "Replace at an age of{time}"},
    "outcome": {"age": "Replace at an age of{time}"},
    "p95": {"lower_bound": "Expected failures, at least", "upper_bound": "Expected failures, at most"},
    "replace_in": {"cost": "All its costs, as a present value{money}"},
    "spent": {"replacements": "Planned replacements", "failures": "Expected failures", "cost": "All costs{money}"},
    "cause": {"trend": "Trend with age"},
    "kind": {"failures": "Counted as failures"},
    "eligible": {"saving": f"{_AGAINST}{{rate}}", "saving_percent": f"{_AGAINST}{{share}}"},
    "cycles": {"cycle_length": "Life of a unit{time}"},
}
_AFFIXES = {
    r"own_(.+)": "without the fleet's limits",
    r"(.+)_interval_low": "low end of the 95% interval",
    r"(.+)_interval_high": "high end of the 95% interval",
    r"(.+)_(?:low|p5)": "low end of the 90% interval",
    r"(.+)_(?:high|p95)": "high end of the 90% interval",
    r"(.+)_standard_error": "standard error",
    r"(.+)_error": "numerical error",
    r"(.+)_mean": "mean",
    r"(.+)_median": "median",
    r"(.+)_sd": "standard deviation",
}

CODED = ("name", "policy", "outcome", "process", "family", "method", "trend", "type")
_CODES = {
    "optimal": "Best rule",
    "evaluated": "Rule as given",
    "never_replace": "Keep repairing",
    "run_to_failure": "No planned replacement",
    "infeasible": "Misses the required availability",
    "invalid": "Impossible inputs",
    "nth_failure": "Count the failures",
    "threshold": "Replace after a short run",
    "age": "Planned age",
    "age_and_count": "Planned age and count",
    "preventive": "Regular services",
}


def column_words(name: str, beside: Collection[str] = ()) -> str | None:
    """With the mark of its unit at the end. None for a column that has no words, as of a contributed policy."""
    known = _WORDS | {key: words for other in _BESIDE if other in beside for key, words in _BESIDE[other].items()}
    if name in known:
        return known[name]
    if "." in name:  # A fitted parameter, by its path.
        return "Fitted " + re.sub(r"[._]", " ", name.removeprefix("uptime.").replace("preventive", "service"))
    for pattern, more in _AFFIXES.items():
        if (found := re.fullmatch(pattern, name)) and found[1] in known:
            return re.sub(r"^[^{]*", rf"\g<0>, {more}", known[found[1]])
    return None


def header(words: str, units: Units) -> str:
    marks = {"time": units.time and units.times, "money": units.money, "per": f"per {units.one_time}"}
    marks |= {"rate": units.rate("").strip(), "share": "", "name": ""}
    return re.sub(rf"{{({'|'.join(marks)})}}$", lambda it: f" ({marks[it[1]]})" * bool(marks[it[1]]), words)


def code_words(code: str) -> str:
    return _CODES.get(code) or (code[:1].upper() + code[1:]).replace("_", " ")
