"""The page's fields and their words. A field's name is its path in the scenario, and {unit} is the unit of time."""

from typing import NamedTuple

from wearout.inputs.logs.options import CONDITIONS
from wearout.inputs.scenario.fit_request import LOG_KEYS
from wearout.outputs.wording import Units


class Field(NamedTuple):
    """`kind` is number, text, lines, tick or menu. `needed` is what to say when the answer cannot do without it."""

    label: str
    hint: str = ""
    kind: str = "number"
    choices: tuple[tuple[str, str], ...] = ()
    needed: str = ""


# The options that name a column, in the order of the menu.
ROLES = {
    "system": "Machine",
    "date": "Date",
    "time": "Age or meter reading",
    "gap": "Time between failures",
    "event": "Kind of event",
    "cost": "Repair price",
    "cause": "Cause or component",
    "repair_time": "Repair duration",
    "restored": "Back in service",
    "installed": "Installed",
    "observed_from": "Records begin",
    "end": "Record ends",
    "count": "Number of failures",
    "covariates": "May change the failure rate",
    "by": "Class of machine",
}
KINDS = {"failure": "Failure", "preventive": "Service", "replacement": "Replacement", "censored": "End of record"}
OPTION_LABELS = ROLES | {
    "failure": "Rows that are failures",
    "preventive": "Rows that are services",
    "replacement": "Rows that are replacements",
    "censored": "Rows that end a record",
    "where": "Only these rows",
    "grouped": "Failures since the row before",
    "quantity": "Number of like units",
    "inflation": "Inflation in the log's prices",
    "values": "What the times are",
    "replaced": "When a machine was replaced",
    "start": "Start",
    "retired": "Retired",
    "assets": "The register",
    "complete": "No export is missing",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "sheet": "Sheet",
    "encoding": "Encoding",
    "time_unit": "Unit of the log's numbers",
    "at": "Answer for these machines",
    "frailty": "Machines differ",
    "wears": "I know that these machines wear",
    "differences": "A machine's own failure rate",
}
CHOICES = {
    "dmy": "Day, month, year",
    "mdy": "Month, day, year",
    "ymd": "Year, month, day",
    ".": "The point is the decimal mark",
    ",": "The comma is the decimal mark",
    "gaps": "Times between failures",
    "cumulative": "Running times since new",
    "meter": "Meter readings",
    "planned": "It still ran, and was replaced as planned",
    "failed": "It had failed",
    "auto": "Let the log decide",
    "true": "Yes",
    "false": "No",
    "position": "Stays with its place and duty",
    "unit": "Leaves with the machine",
}
_OPTION_HINTS = {
    "end": "A date such as 2025-12-31, a time, or a column.",
    "installed": "When the machines were new: a date, a time, or a column.",
    "observed_from": "A date such as 2020-01-01, a time, or a column.",
    "start": "When the machines were new, or the age at which their records begin.",
    "time_unit": "Such as hour or km, if the log does not say.",
}


def _option(name: str) -> Field:
    about, repeated = LOG_KEYS[name].metadata, name in (*CONDITIONS, "covariates", "cost")
    if choices := about.get("choices"):
        return Field(OPTION_LABELS[name], kind="menu", choices=tuple((one, CHOICES[one]) for one in choices))
    hint = _OPTION_HINTS.get(name) or about["help"].replace("May be repeated.", "One on each line.")
    return Field(OPTION_LABELS[name], hint, "lines" if repeated else "text")


BY_HAND = {
    "geometric": {
        "uptime.distribution.mean": Field("Mean time to the first failure, in {unit}s", "Step 3 names the unit."),
        "uptime.distribution.shape": Field("Weibull shape"),
        "uptime.factor": Field("Each run as a share of the one before", "0.9 if each is 10% shorter."),
    },
    "power_law": {
        "uptime.shape": Field("Shape (beta)", "Above 1 if failures come ever more often."),
        "uptime.scale": Field("Scale (eta), in {unit}s", "The age by which one failure is expected."),
    },
}
OPTIONS = {f"uptime.{name}": _option(name) for name in LOG_KEYS if name not in ("assets", "wears")} | {
    "uptime.process": Field(
        "Model of wear",
        "Such as power_law. Leave it empty to let the log choose.",
        "text",
        needed="A life table does not show what a repair does. Type power_law if it leaves a unit as old as it was, "
        "or renewal if as good as new.",
    ),
    "uptime.family": Field("Distribution of the runs", "Such as weibull.", "text"),
}
PRICES = {
    "costs.replacement": Field("Price of a new machine, installed"),
    "costs.repair": Field("Price of one repair", needed="Type it, or 0 if repairs are free."),
    "costs.planned_replacement": Field("Price if replaced before it fails", "Leave it empty if it is the same."),
    "costs.preventive": Field(
        "Price of one service",
        needed="Type it. For machines that get no services, decide by the number of failures or by the age.",
    ),
    "preventive.q": Field(
        "Share of the wear that a service leaves",
        "0 is as good as new, and 1 is as before.",
        needed="The log shows no service from which to learn this. Type it, or tick the services in step 2.",
    ),
    "units.money": Field("Currency", kind="text"),
    "units.time": Field("Unit of time", "Such as year, day, hour or km.", "text"),
    "discount_rate": Field("Interest, % a year", "Leave it empty for none."),
    "plan.period": Field(
        "Running time in a year, in {unit}s",
        "Of one machine.",
        needed="Type it. Interest and a plan go by the year, and nothing else shows how long that is.",
    ),
    "plan.periods": Field("Years to plan"),
    "plan.budget": Field("Budget for replacements, each year", "Leave it empty for no limit."),
    "costs.repair_per_time": Field("Cost of standing for a repair, per {unit}"),
    "repair_time": Field("Length of a repair, in {unit}s"),
    "costs.replacement_per_time": Field("Cost of standing for a replacement, per {unit}"),
    "replacement_time": Field("Length of a replacement, in {unit}s"),
    "costs.running": Field(
        "Running cost, per {unit} of running", "Or one that grows with age: {start: 4000, slope: 500}"
    ),
    "costs.resale": Field("Resale value", "Or one that falls with age: {start: 45000, growth: -0.3}"),
    "policy.type": Field(
        "Decide by",
        kind="menu",
        choices=(
            ("", "What suits the log and the prices"),
            ("nth_failure", "The number of failures"),
            ("age", "The age"),
            ("preventive", "The age, with services"),
            ("threshold", "A run that is too short"),
        ),
    ),
    "policy.n": Field(
        "Failure at which to replace",
        "To cost a rule of your own; or auto, for the best.",
        "text",
        needed="Type auto. These runs shrink so fast that an age alone would let failures pile up.",
    ),
    "name": Field("Name for the report", kind="text"),
    "uptime.wears": Field(OPTION_LABELS["wears"], "The log then only has to show how fast.", "tick"),
    "rest": Field(
        "Other settings", "Any other key of a scenario file, such as constraints: {min_availability: 0.95}", "lines"
    ),
}
NEW_MODEL = {
    "new_model.costs.replacement": Field("Price of the new model, installed", "Leave it empty if it is the same."),
    "new_model.failure_rate": Field(
        "The new model's failure rate", "As a multiple of the old one's: 0.5 if it fails half as often."
    ),
    "new_model.costs.planned_replacement": Field(
        "Its price if bought before a failure", needed="Type it, as the old model has such a price."
    ),
    "new_model.costs.repair": Field("Price of a repair of the new model", "Leave it empty if it is the same."),
    "new_model.costs.running": Field("The new model's running cost, per {unit}", "Leave it empty if it is the same."),
}
UNIT = {
    "age_so_far": Field("Age of the machine in hand, in {unit}s", needed="Type it."),
    "failures_so_far": Field("Its failures so far", needed="Type their number, with the one in hand."),
    "repair_quote": Field("Quote for the repair that it needs now"),
    "overhaul.cost": Field("Price of an overhaul, with that repair", needed="Type it, or leave the share empty too."),
    "overhaul.q": Field(
        "Share of its wear that the overhaul leaves",
        "Of its age and failures: 0 is as good as new, and 1 is a repair.",
        needed="Type it, such as 0.4. The log shows no service from which to learn it.",
    ),
}
FIELDS = BY_HAND["geometric"] | BY_HAND["power_law"] | OPTIONS | PRICES | NEW_MODEL | UNIT
NO_UNIT = dict.fromkeys(("asset", "age_so_far", "failures_so_far", "repair_quote", "overhaul"))


def label(name: str, unit: str | None) -> str:
    text = FIELDS[name].label.replace("{unit}s", Units(unit).times)
    return text.replace("{unit}", (unit or "time unit").removesuffix("s"))
