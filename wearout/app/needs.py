"""What an answer cannot do without, and each fault of the scenario at the field that can mend it."""

import re
from collections.abc import Iterator

from markupsafe import escape

from wearout.app.fields import BY_HAND, FIELDS, NO_UNIT
from wearout.app.form import names_of, require_readable, text_of, wear_of
from wearout.app.jobs import Event
from wearout.app.reading import Reading
from wearout.app.state import State, Waiting
from wearout.app.words import worded
from wearout.errors import InputError, ParameterError
from wearout.inputs.scenario.interest import YEARLY
from wearout.inputs.scenario.parts import within
from wearout.inputs.scenario.slips import thousands_points
from wearout.outputs.wording import sentence


def require_sayable(state: State) -> None:
    """Refuse a state that a scenario file has no words for."""
    require_readable(state)
    if state.option("failure") == []:
        raise Waiting("Tick at least one word as a failure in step 2.")


def require_log(state: State, reading: Reading) -> None:
    require_sayable(state)
    if reading.error:
        raise reading.error if isinstance(reading.error, Waiting) else Waiting("Answer the question in step 2.")


def complete(state: State, reading: Reading) -> State:
    """The state to answer."""
    wear, log = wear_of(state), reading.log
    ages_only = state.get("costs.running") or state.get("costs.resale")
    if wear == "log" and not log and (state.get("uptime") or not ages_only):
        raise Waiting("Drop a log in step 1, pick an example, or describe the wear.")
    if not all(map(state.get, BY_HAND.get(wear, ()))):
        raise Waiting("Describe the wear in step 1.")
    if not state.get("costs.replacement"):
        raise Waiting("Type the price of a new machine in step 3.")
    priced = any(state.get(f"costs.{key}") for key in ("repair", "repair_per_time", "reward_per_time"))
    if state.get("uptime") and not priced and not (log and (log.life_table or log.runs.cost is not None)):
        raise Waiting("Type the price of a repair in step 3.")
    for path, reason in thousands_points(state.scenario, strict=True):
        if "," not in str(state.get(path)):  # The reader has the better remedy for that.
            raise ParameterError(path, reason)
    _require_year(state, reading)
    repaired = state.get("repair_quote") or state.get("overhaul") or state.get("policy.type") == "nth_failure"
    if log and log.life_table and repaired and state.get("policy.n") != "1":
        for path in ("uptime.process", "costs.repair"):
            if not state.get(path):
                raise ParameterError(path, "is missing")
    return in_service(state, reading)


def in_service(state: State, reading: Reading) -> State:
    """A retired machine can be looked at, but there is nothing to decide for it."""
    log = reading.log
    retired = log and state.get("asset") in log.ledger.assets.name[~log.ledger.assets.in_service].tolist()
    return state.set(NO_UNIT) if retired else state


def _require_year(state: State, reading: Reading) -> None:
    rate = str(state.get("discount_rate"))
    if share := re.fullmatch(r"([0-9.,]+) a year", rate):
        percent = f"{100 * float(share[1].replace(',', '.')):g}" if re.fullmatch("0?[.,][0-9]+", share[1]) else "7"
        remedy = f"write {percent} for {percent}%, or else {share[1]}%"
        raise ParameterError("discount_rate", f"{share[1]} can be read in two ways; {remedy}")
    yearly = (found := re.match(YEARLY, rate, re.IGNORECASE)) and not found[2]
    planned = state.get("plan.budget") or state.get("plan.periods")
    unknown = (planned and not reading.knows_year) or (yearly and not reading.year)
    if unknown and not state.get("plan.period"):
        raise ParameterError("plan.period", "is missing")
    if unknown and yearly and not reading.year:
        raise ParameterError("discount_rate", "type it again, so that it counts for the running time in a year")


def fault_events(error: InputError, state: State, unit: str | None) -> Iterator[Event]:
    """Each with the name of its field, if it has one."""
    own = [(error.key, error.reason)] if isinstance(error, ParameterError) else [("", str(error))]
    for path, reason in error.faults or own:
        name = next((name for name in names_of(state) if within(path, name)), None)
        if name and FIELDS[name].needed and not text_of(state, name):
            reason = FIELDS[name].needed
        elif not name and path not in ("", "uptime", "uptime.data", "asset"):
            name, reason = "rest", f"{path}: {reason}"
        reason = reason if name or not reason.partition(" ")[0].isalpha() else sentence(reason)
        # The other settings are typed as keys, so there those stay.
        yield {"error": str(escape(reason) if name == "rest" else worded(reason, unit)), "field": name}
