"""What a short answer says of a log: what was read, the chance of wear, and how its forecasts have done."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from wearout.outputs.wording import chance_text, counted, joined, rough, some_names

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_WELL_PAST = 1.5  # Times as far as the log goes.


def read_text(fits: "Mapping[str, Fit]") -> str:
    """The totals by which someone who knows the plant sees a misread. Empty without a log."""
    if not (fit := fits.get("uptime") or fits.get("repair_time")):
        return ""
    data, census = fit.data, fit._census
    text = counted(data["failures"], "failure" if fit.noun == "run" else "repair time")
    text += f" of {counted(data['systems'], 'machine')}" * (data["systems"] > 1)
    text += f" in {some_names([path.name for path in fit.paths])}" if fit.paths else ""
    text += f", up to {census.day}" if census.day else ""
    if gone := list(census.retired) if data["systems"] > 1 and not fit._life_table else []:
        text += f"; {some_names(gone) if len(gone) < 4 else f'{len(gone):,}'} taken as retired"
    return f"{text}."


def wear_text(fits: "Mapping[str, Fit]") -> str:
    if not (fit := fits.get("uptime")):
        return ""
    if fit.selection.request.wears:
        return "Wear is taken as known."
    return f"The chance of wear is {chance_text(fit.chance_of_wear)}."


def backtest_line(fits: "Mapping[str, Fit]") -> str:
    if "uptime" not in fits:
        return ""
    if "reason" in (found := fits["uptime"].backtest):
        return "The log allows no backtest."
    figures = f"{rough(found['forecast'], 3, 0)} failures forecast, {found['observed']:,} happened"
    return f"{'A backtest did badly' if found['poor'] else 'Backtest'}: {figures}."


def log_rows(fits: "Mapping[str, Fit]", interval: str = "") -> list[tuple[str, str]]:
    """None without a log."""
    sure = joined(wear_text(fits), interval, backtest_line(fits))
    return [("How sure", sure), ("Read", read_text(fits))] if fits else []


def forecast_doubts(fits: "Mapping[str, Fit]", failures: float | None, reached: float = 0) -> list[str]:
    """For a forecast of so many `failures` in all, in which a unit has `reached` so many by the end."""
    if not (fit := fits.get("uptime")):
        return []
    from wearout.outputs.fit.cautions import beyond_the_log

    texts, found = [text for (_, text), holds in beyond_the_log(fit, reached / _WELL_PAST) if holds], fit.backtest
    if failures and found.get("poor") and not found["interval"][0] <= found["observed"] <= found["interval"][1]:
        scaled = rough(failures * found["observed"] / found["forecast"], 2)
        texts.insert(0, f"If this forecast is as far off as the backtest was, there will be about {scaled} failures.")
    return texts
