"""Figures that a scenario allows, but that in a form are nearly always a slip of the unit."""

from wearout.app.form import FieldError
from wearout.inputs import ScenarioFile
from wearout.inputs.tables.units import SECONDS, clock_unit


def refuse_slips(source: ScenarioFile) -> None:
    scenario, fit = source.scenario, source.fits.get("uptime")
    unit, logged = (clock_unit(name or "") for name in (scenario.time_unit, fit and fit.log.time_unit))
    if unit and logged and unit != logged:
        raise FieldError("units.time", f"is {unit}, but the log is read in {logged}s; empty it")
    if unit and (rate := float(scenario.discount_rate)) * (in_a_year := SECONDS["year"] / SECONDS[unit]) > 1:
        yearly = rate if rate < 1 else rate / 100
        remedy = f"for {100 * yearly:g}% a year, write {yearly / in_a_year:.3g}"
        raise FieldError("discount_rate", f"is over 100% a year, as it is per {unit}; {remedy}")
    if (share := getattr(scenario.uptime, "factor", None) or 0) > 2 and not fit:
        raise FieldError("uptime.factor", f"makes each run {share:g} times as long as the last; write 90% as 0.9")
