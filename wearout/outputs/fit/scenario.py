"""A fitted model as a scenario."""

import json
import textwrap
from typing import TYPE_CHECKING, Any

from wearout.fitting.likelihood.profile import estimates_of
from wearout.outputs.fit.cautions import cautions
from wearout.outputs.fit.text import estimate_text
from wearout.outputs.result import PLACEHOLDERS
from wearout.outputs.threats import ranked
from wearout.parameters import Domain, Parameters, given, keys_of
from wearout.processes import Distribution, Process
from wearout.processes.heterogeneous import Heterogeneous

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_COSTS = """\
# PLACEHOLDERS. Put in your own prices, then take the reminder out of `name`.
costs:
  replacement: 10000          # placeholder: the price of one replacement
{repair}
  repair_per_time: 0          # cost per time unit under repair
  reward_per_time: 0          # earnings per time unit while running

{policy}
"""
_LIFE_COSTS = """\
# PLACEHOLDERS. Put in your own prices, then take the reminder out of `name`.
costs:
  replacement: 10000          # placeholder: the price of a replacement after a failure
  planned_replacement: 5000   # placeholder: the price of one as planned

policy: {type: age, n: 1}     # find the best age at which to replace; a failure ends a unit's life
"""
_COUNTING = "policy: nth_failure           # find the best failure at which to replace"
_SERVICING = "policy: preventive            # find how often to service, and when to replace"


def scenario_block(part: Parameters) -> dict[str, Any]:
    """The plain mapping that reads back as `part`."""
    block: dict[str, Any] = {}
    if isinstance(part, Heterogeneous):
        block = scenario_block(part.process)
    elif isinstance(part, Process | Distribution):
        block["process" if isinstance(part, Process) else "family"] = part.name
    for name, key in keys_of(type(part)).items():
        value = given(part)[name]
        if value is not None and not key.inline:
            block[name] = [_plain(item, key.accepts) for item in value] if key.many else _plain(value, key.accepts)
    return block


def _plain(value: Any, accepts: Any) -> Any:
    if isinstance(value, Parameters):
        return scenario_block(value)
    if isinstance(accepts, Domain):
        return int(value) if accepts.whole else float(value)
    return value


def scenario_text(fit: "Fit") -> str:
    source, data = " and ".join(path.name for path in fit.paths) or "a log", fit.data
    lines = _comment(
        f"Fitted to {source}: {data['failures']:,} failures, at most {data['most_failures']:,} on one unit."
    )
    lines += _comment("An answer beyond that count is an extrapolation. A certificate holds for this model only.")
    lines += _comment("The estimates below count as exact. To carry the log's doubts and warnings into `solve` and")
    lines += _comment("`report`, write `uptime: {data: LOG}` in their place, with any log options beside `data`.")
    lines.append(f"name: {_quoted(f'{fit.paths[0].stem if fit.paths else source}, {PLACEHOLDERS}')}")
    if fit.time_unit:
        lines.append(f"units: {{time: {_quoted(fit.time_unit)}}}")
    lines += ["", *_process(fit, "uptime")]
    if fit.repairs and fit.repairs.summary()["chosen"]:
        lines += ["", *_process(fit.repairs, "repair_time")]
    elif fit.mean_repair > 0:
        lines += ["", f"repair_time: {fit.mean_repair:.6g}  # the mean in the log"]
    else:
        lines += ["", "repair_time: 0                # how long a repair takes, in the log's unit of time"]
    return "\n".join([*lines, "replacement_time: 0           # how long a replacement takes", "", _costs(fit)])


def _costs(fit: "Fit") -> str:
    if fit._life_table:
        return _LIFE_COSTS
    lines, policy = ["  repair: 1000                # placeholder: the price of one repair"], _COUNTING
    if fit.prices and fit.prices.scenario:
        lines = [f"  {line}" for line in _comment(f"From the log. {fit.prices.verdict}")]
        lines.append(f"  repair: {_flow(fit.prices.scenario)}")
    if fit._running:
        lines.append(f"  running: {_flow(fit._running)}  # the log's planned work, per time unit")
    if (runs := fit.selection.chosen.model) and runs.service and not runs.service.inert:
        lines.append("  preventive: 300             # placeholder: the price of one service")
        effect = "" if runs.independent else f"  q: {float(runs.service.q)}\n  type: {runs.service.type}\n"
        policy = f"preventive:\n{effect}  time: 0                     # how long a service takes\n\n{_SERVICING}"
    return _COSTS.format(repair="\n".join(lines), policy=policy)


def _process(fit: "Fit", key: str) -> list[str]:
    chosen = fit.selection.chosen
    assert chosen.model is not None
    texts = [fit.verdict, f"In this model {chosen.model.describe(fit.noun)}."]
    texts += [f"{name} = {estimate_text(estimate)}" for name, estimate in estimates_of(chosen).items()]
    warnings = ranked(cautions(fit))
    texts += [f"Warning: {text}" for text in warnings if fit.noun == "run" or text not in fit.log_warnings]
    block = scenario_block(fit.selection.model_of(chosen))
    classes = [f"    - {_flow(one)}" for one in block.pop("classes", ())]
    values = [f"  {name}: {_flow(value)}" for name, value in block.items()]
    values += ["  classes:  # the spread of failure rates that the covariates give", *classes] * bool(classes)
    return [*(line for text in texts for line in _comment(text)), f"{key}:", *values]


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}: {_flow(item)}" for name, item in value.items()) + "}"
    return f"[{', '.join(map(_flow, value))}]" if isinstance(value, list) else str(value)


def _printable(text: str) -> str:
    """A user's text without the line breaks that would end a comment, or the controls that YAML refuses."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _quoted(text: str) -> str:
    return json.dumps(_printable(text), ensure_ascii=False)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_printable(text), 98)]
