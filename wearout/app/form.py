"""The page's fields as a scenario file, and back. A field's name is its path in the scenario."""

import json
import re
from collections.abc import Mapping
from typing import Any

from wearout.app.uploads import FILE_KEYS, plain_name
from wearout.errors import InputError
from wearout.inputs.logs.options import CONDITIONS
from wearout.inputs.scenario.document import load
from wearout.inputs.scenario.fit_request import LOG_KEYS
from wearout.inputs.scenario.settings import with_setting
from wearout.inputs.spelling import dotted, word

Fields = dict[str, str]

LOG = tuple(f"uptime.{key}" for key in ("data", *LOG_KEYS, "process", "family"))
LISTS = tuple(f"uptime.{key}" for key in (*CONDITIONS, "covariates"))  # These take one item on each line.
BY_HAND = {
    "geometric": ("uptime.factor", "uptime.distribution.shape", "uptime.distribution.mean"),
    "power_law": ("uptime.shape", "uptime.scale"),
}
_TEXTS = ("name", "units.time", "units.money", "policy")
_PRICES = "replacement planned_replacement repair repair_per_time replacement_per_time running resale preventive"
_FIGURES = (
    *(f"costs.{key}" for key in _PRICES.split()),
    *("repair_time", "replacement_time", "discount_rate", "plan.periods", "plan.period", "plan.budget"),
)
_BLOCKS = ("repair", "running", "resale", "budget")  # Whose fields take a curve or a list.
_ORDER = ("name", "units", "uptime", "repair_time", "replacement_time", "costs")
_PLAIN = re.compile(r"[-+]?\w([\w.=+/ -]*[\w.])?", re.ASCII)


class FieldError(InputError):
    def __init__(self, field: str, reason: str) -> None:
        super().__init__(reason)
        self.field = field


def content_of(fields: Fields) -> dict[str, Any]:
    """The scenario, in text as it was typed. `wear` says where its runs come from, and `rest` holds all other keys."""
    content, wear = _parsed("rest", fields.get("rest", "")) or {}, fields.get("wear", "log")
    if not isinstance(content, dict):
        raise FieldError("rest", "must be lines of `key: value`")
    values: dict[str, Any] = {"uptime.process": wear} if wear in BY_HAND else {}
    values |= {"uptime.distribution.family": "weibull"} if wear == "geometric" else {}
    runs = LOG if wear == "log" and fields.get("uptime.data") else BY_HAND.get(wear, ())
    for path in (*_TEXTS, *runs, *_FIGURES):
        if text := fields.get(path, "").strip():
            if path.startswith(("costs.", "plan.budget")) and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", text):
                remedy = f"write {text.replace('.', '')} if the point marks thousands, or else {text}0"
                raise FieldError(path, f"{text} can be read in two ways; {remedy}")
            if path in LISTS:
                lines = [line.strip() for line in text.splitlines() if line.strip()]
                values[path] = lines if len(lines) > 1 else lines[0]
            else:
                is_block = text[0] in "{[" and path in (*_FIGURES, "uptime.process", "uptime.family")
                values[path] = _parsed(path, text) if is_block else text
    for path, value in values.items():
        try:
            content = with_setting(content, path, value)
        except (TypeError, ValueError) as error:
            raise FieldError("rest", f"{path}: {error}") from None
    return {key: content[key] for key in (*_ORDER, *content) if key in content}


def _parsed(field: str, text: str) -> Any:
    document = load(text)
    if document.faults:
        line, message = document.faults[0]
        raise FieldError(field, f"line {line}: " * (field == "rest") + message.removeprefix(": "))
    return document.content


def fields_of(text: str, source: str) -> Fields:
    """For a saved scenario. What has no field of its own goes into `rest`, so that nothing is lost."""
    document = load(text)
    if document.faults or not isinstance(content := document.content, dict):
        faults = document.faults or [(1, "is not a scenario, which has lines of `key: value`")]
        raise InputError("\n".join(f"{source}:{line}: {message}" for line, message in faults[:5]))
    content = _with_plain_names(content)
    if isinstance(policy := content.get("policy"), dict) and list(policy) == ["type"]:
        content["policy"] = policy["type"]
    wear = _wear(content.get("uptime"))
    if wear in BY_HAND:
        _taken(content, "uptime.distribution.family")
        _taken(content, "uptime.process")
    fields = {"wear": wear}
    for path in (*_TEXTS, *(LOG if wear == "log" else BY_HAND.get(wear, ())), *_FIGURES):
        if (value := _taken(content, path)) is not None:
            if path in LISTS and isinstance(value, list):
                value = "\n".join(value)
            fields[path] = value if isinstance(value, str) else _flow(value)
    if fields.get("policy"):
        fields["policy"] = word(fields["policy"])
    if wear == "log" and fields.get("units.time") == fields.get("uptime.time_unit"):
        fields.pop("units.time", None)  # It follows the log's.
    return fields | {"rest": yaml_text(content)}


def _with_plain_names(value: Any, key: str = "") -> Any:
    """Files are known to the page by their names alone."""
    if isinstance(value, dict):
        return {name: _with_plain_names(item, dotted(name)) for name, item in value.items()}
    return plain_name(value) if key in FILE_KEYS and isinstance(value, str) else value


def _wear(runs: Any) -> str:
    if not isinstance(runs, dict):
        return "other"
    if isinstance(runs.get("data"), str):
        return "log"
    base = runs.get("distribution")
    paths = {f"uptime.{key}" for key in runs} | {
        f"uptime.distribution.{key}" for key in base or () if isinstance(key, str)
    }
    paths -= {"uptime.process", "uptime.distribution", "uptime.distribution.family"}
    process, weibull = runs.get("process"), base is None or (isinstance(base, dict) and base.get("family") == "weibull")
    return process if isinstance(process, str) and weibull and paths == set(BY_HAND.get(process, ("",))) else "other"


def _taken(content: dict[str, Any], path: str) -> Any:
    """Remove and give the value at a path, if a field can hold it. Blocks that this empties go too."""
    key, _, below = path.partition(".")
    if not below:
        value = content.get(key)
        texts = isinstance(value, list) and all(isinstance(item, str) and "\n" not in item for item in value)
        fits = isinstance(value, str) and "\n" not in value
        fits = fits or (texts and f"uptime.{key}" in LISTS) or (value is not None and key in _BLOCKS)
        return content.pop(key) if fits else None
    if not isinstance(block := content.get(key), dict):
        return None
    value = _taken(block, below)
    if not block:
        del content[key]
    return value


def yaml_text(content: Mapping[str, Any]) -> str:
    lines = []
    for key, value in content.items():
        if isinstance(value, Mapping) and value:
            lines += [f"{_flow(key)}:", *(f"  {_flow(name)}: {_flow(item)}" for name, item in value.items())]
        else:
            lines.append(f"{_flow(key)}: {_flow(value)}")
    return "".join(f"{line}\n" for line in lines)


def _flow(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(name)}: {_flow(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if value is None or (_PLAIN.fullmatch(value) and value.lower() != "null"):
        return value or "null"
    return '"' + "".join(json.dumps(c, ensure_ascii=not c.isprintable())[1:-1] for c in value) + '"'
