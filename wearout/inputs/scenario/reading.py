"""A scenario file or mapping as a checked Scenario, or all its faults at once."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError, ParameterError
from wearout.inputs.scenario import batch
from wearout.inputs.scenario.document import MAX_DEPTH, Document, readings
from wearout.inputs.scenario.interest import is_yearly
from wearout.inputs.scenario.omissions import Stated
from wearout.inputs.scenario.parts import FAILED, PartReader, within
from wearout.inputs.scenario.schema import UNITS, VERSION
from wearout.inputs.scenario.settings import grid_fault, sweep_values, with_setting
from wearout.inputs.scenario.slips import require_sane_factor, thousands_points
from wearout.inputs.scenario.source import ScenarioFile, priced, year_of
from wearout.inputs.spelling import below, dotted, number, shown, suggestion, word
from wearout.inputs.text import read_text
from wearout.parameters import Domain
from wearout.policies import Costs, Scenario
from wearout.policies.scenario import NO_UPTIME

if TYPE_CHECKING:
    from wearout.inputs.scenario.log_fit import LogFit
    from wearout.inputs.scenario.uncertain import Uncertain

MAX_BYTES = 1_000_000
MAX_FAULTS_SHOWN = 50
_FILE_KEYS = ("version", "name", "units", "asset", "sweep", "uncertainty")
_FITTED_KEYS = ("uptime", "repair_time")
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_START = "`wearout init` writes one to start from"


def starter_text() -> str:
    """A commented scenario that solves as it is."""
    from importlib.resources import files

    return files(__package__).joinpath("starter.yaml").read_text(encoding="utf-8")


def read_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    earlier: ScenarioFile | None = None,
) -> ScenarioFile:
    """Read a YAML file or a mapping, with `overrides` set at their dotted paths.

    Raises one InputError that lists every fault. `earlier` is a reading of the same source, whose fits are used
    again where their blocks are unchanged.
    """
    # Blocks are set before the keys inside them, so that neither is lost.
    settings = {dotted(path): value for path, value in (overrides or {}).items()}
    settings = dict(sorted(settings.items(), key=lambda setting: setting[0].count(".")))
    if isinstance(source, Mapping):
        return _Reading(Document(source), None, settings, earlier).result()
    if not isinstance(source, str | os.PathLike) or "\n" in str(source) or "\0" in str(source):
        raise InputError(f"a scenario is a file's path or a mapping, not {shown(source)}")
    path = Path(os.path.expanduser(source))
    if path.suffix.lower() in _TABLES and os.path.isfile(path):
        raise InputError(
            f"{path}: this is a table, where a scenario belongs. An asset table comes after the scenario. "
            "A failure log can go to `wearout fit`, but a decision needs prices too: save these lines beside the log "
            "as my.yaml, put in your own prices, and give that file instead.\n"
            f"uptime: {{data: {json.dumps(path.name, ensure_ascii=False)}}}\n"
            "costs: {replacement: 10000, repair: 1000}"
        )
    attempts = [_Reading(document, path, settings, earlier) for document in readings(read_text(path, MAX_BYTES))]
    return min(attempts, key=lambda attempt: (not attempt.document.complete, len(attempt.faults))).result()


class _Reading(PartReader):
    def __init__(
        self, document: Document, path: Path | None, settings: dict[str, Any], earlier: ScenarioFile | None
    ) -> None:
        super().__init__(settings)
        self.document, self.path, self.earlier = document, path, earlier
        self.fits: dict[str, LogFit] = {}
        self.values: dict[str, Any] = {}
        self.uncertainty: dict[str, Uncertain] = {}
        if isinstance(document.content, Mapping):
            self._read(document.content, settings)
        elif document.complete and document.content is None:
            self.refuse("", f"is empty, so there is no scenario; {_START}")
        elif document.complete:
            self.refuse("", f"is not a scenario, which has lines of `key: value`; {_START}")

    def result(self) -> ScenarioFile:
        if not self.faults and not self.document.faults:
            sweep = self.values.get("sweep", {})
            return ScenarioFile(self.scenario, self.path, self.values, sweep, self.fits, self.uncertainty).varying(())
        found = [(line, f"{self.path}:{line}: {message}") for line, message in self.document.faults]
        found += [self._located(path, message) for path, message in self.faults]
        messages = [message for _, message in sorted(found, key=lambda fault: fault[0])]
        if len(messages) > MAX_FAULTS_SHOWN:
            messages[MAX_FAULTS_SHOWN:] = [f"and {len(messages) - MAX_FAULTS_SHOWN:,} more"]
        error = InputError("\n".join(messages))
        error.faults = tuple(self.faults[:MAX_FAULTS_SHOWN])
        raise error

    def _located(self, path: str, message: str) -> tuple[int, str]:
        lines, parent = self.document.lines, path.rpartition(".")[0]
        for setting in self.overridden:
            if within(path, setting) or (within(setting, path) and path not in lines):
                return (
                    0,
                    f"--set {setting}: {message}" if path == setting else f"--set {setting}: {path}: {message}",
                )
        beside = [s for s in self.overridden if within(s, path) or (parent and s.rpartition(".")[0] == parent)]
        if beside and path in self.clashes:
            message += f" (with --set {', '.join(beside)})"
        if self.path is None:
            return 0, f"{path}: {message}"
        if not path:
            return 0, f"{self.path}: {message}"
        place = path
        while place and place not in lines:
            place = place.rpartition(".")[0]
        line = lines.get(place, min(lines.values(), default=1))
        return line, f"{self.path}:{line}: {path}: {message}"

    def _read(self, content: Mapping[str, Any], settings: dict[str, Any]) -> None:
        for path, value in settings.items():
            try:
                if path.count(".") > MAX_DEPTH:
                    raise ValueError("no path is that long; check it")
                content = with_setting(content, path, value)
            except (TypeError, ValueError) as error:
                self.refuse(path, str(error))
        given = self.block(content, "")
        extra = {name: given.pop(name, None) for name in _FILE_KEYS}
        if extra["version"] is not None and not self._version(extra["version"]):
            return
        labels = self._labels(extra["name"], extra["units"])
        # The rate waits for the unit of time, which may be the log's.
        interest = None if given.get("discount_rate") is None else given.pop("discount_rate")
        values, arguments = self.keys(Scenario, given, "", also=_FILE_KEYS)
        self.values |= values
        if "uptime" not in arguments and not _may_never_fail(given.get("costs")):
            arguments["uptime"] = self.refuse("uptime", NO_UPTIME)[0]
        if name := self._text(extra["asset"], "asset"):
            self._asset(name, arguments)
        if log_unit := next(filter(None, (fit.log.time_unit for fit in self.fits.values())), None):
            labels.setdefault("time_unit", log_unit)
        # Stand-ins for the faulty keys let the rules on the whole scenario be checked as well.
        sound = {name: value for name, value in arguments.items() if value is not FAILED}
        stand_ins = {"uptime": 1, "costs": Costs(replacement=0)} if len(sound) < len(arguments) else {}
        self.scenario = self.build(Scenario, stand_ins | sound | labels, "")
        if self.scenario is not FAILED and len(sound) == len(arguments):
            try:
                self.scenario = self._settled(self.scenario, interest)
                _ = self.scenario.challenger  # Its faults get their lines here.
            except ParameterError as error:
                self.clashes.add(error.key)
                self.scenario = self.refuse(error.key, error.reason)[0]
        elif interest is not None and not is_yearly(interest):
            self._validated(Scenario, {"discount_rate": interest}, {}, "")
        if extra["sweep"] is not None:
            self._sweep(extra["sweep"], unsure=[*(arguments.keys() - sound), *settings])
        if extra["uncertainty"] is not None and self.scenario is not FAILED and len(sound) == len(arguments):
            self._uncertainty(extra["uncertainty"])
        unread = {path for path, message in self.faults if "is not a number" in message}
        self.faults += [fault for fault in thousands_points(content) if fault[0] not in unread]

    def _asset(self, typed: str, arguments: dict[str, Any]) -> None:
        """Put the named machine's age and failures among the arguments."""
        keys, figures = ("age_so_far", "failures_so_far"), [FAILED, FAILED]
        if given := [key for key in keys if arguments.get(key) is not None]:
            self.refuse("asset", f"takes the unit's age and failures from the log; remove it or {' and '.join(given)}")
        elif "uptime" in self.fits:
            try:
                place = (record := self.fits["uptime"].log.record).place_in_service(typed)
                self.values["asset"], figures = record.names[place], [record.age[place], record.failures[place]]
            except ValueError as error:
                self.refuse("asset", str(error))
        elif arguments.get("uptime") is not FAILED:
            self.refuse(
                "asset", "names a machine of a log, and uptime has no data; give age_so_far and failures_so_far"
            )
        arguments |= zip(keys, figures, strict=True)
        if figures[0] is FAILED:  # They would only add that the unit is missing.
            arguments |= dict.fromkeys({"repair_quote", "overhaul"} & arguments.keys(), FAILED)

    def _settled(self, scenario: Scenario, interest: Any) -> Scenario:
        """With the discount rate as it was typed, and with the price and the policy that the log implies."""
        if interest is not None:
            year = year_of(scenario, self.fits)
            try:
                rate = year.rate(interest)
            except ValueError as error:
                raise ParameterError("discount_rate", str(error)) from None
            if self._validated(Scenario, {"discount_rate": rate}, {}, ""):
                year.require_sane(rate, scenario)
                scenario = replace(scenario, discount_rate=rate)
                self.values["discount_rate"] = interest.strip() if is_yearly(interest) else rate
        if "uptime" not in self.fits:
            require_sane_factor(scenario.uptime)
            return scenario
        policy = Stated(self.values, self.fits["uptime"]).policy(scenario)
        return priced(replace(scenario, policy=policy), self.values, self.fits)

    def _uncertainty(self, block: Any) -> None:
        from wearout.inputs.scenario.uncertain import is_law, read_uncertain

        if not isinstance(block, Mapping):
            self.refuse("uncertainty", f"cannot be {shown(block)}; write it like {{costs.repair: [80, 120]}}")
            return
        known, values = dict(batch.numeric_paths(self.scenario)), self.values.setdefault("uncertainty", {})
        for path, given in _flattened(block, "", is_law):
            place = f"uncertainty.{path}"
            if path not in known:
                self.refuse(place, batch.path_fault(path, known))
            elif path.startswith("policy."):
                self.refuse(place, "is the decision, not an input; remove it, or try its values with sweep")
            elif path in values and place not in self.overridden:
                self.refuse(place, "is given twice; remove the duplicate")
            elif path == "discount_rate" and isinstance(given, list | tuple):
                self._uncertain_rate(given, known[path])
            else:
                values[path], self.uncertainty[path] = read_uncertain(self, given, place, known[path])

    def _uncertain_rate(self, ends: Iterable[Any], domain: Domain) -> None:
        from wearout.inputs.scenario.uncertain import read_uncertain

        year, place = year_of(self.scenario, self.fits), "uncertainty.discount_rate"
        try:
            rates = list(map(year.rate, ends))
            year.require_sane(max(rates, default=0), self.scenario)
        except ValueError as error:
            self.refuse(place, error.reason if isinstance(error, ParameterError) else str(error))
            return
        found = read_uncertain(self, rates, place, domain)
        self.values["uncertainty"]["discount_rate"], self.uncertainty["discount_rate"] = found

    def part(self, base: Any, raw: Any, path: str) -> tuple[Any, Any]:
        if path == "policy" and "uptime" in self.fits and self.fits["uptime"].log.life_table:
            keys = {*map(word, raw)} if isinstance(raw, Mapping) else set()
            raw = {"type": "age", **raw} if "age" in keys and "type" not in keys else raw
        if path not in _FITTED_KEYS or not isinstance(raw, Mapping) or "data" not in map(word, raw):
            return super().part(base, raw, path)
        from wearout.inputs.scenario.fit_request import fit_block

        block, folder = self.block(raw, path), self.path.parent if self.path else Path()
        unit = _time_unit(self.values)
        try:
            fit = self._unchanged(block, path) or fit_block(block, path, folder, self.fits.get("uptime"), unit)
        except ParameterError as error:
            return self.refuse(below(path, error.key), error.reason)
        except InputError as error:
            return self.refuse(path, str(error))
        if isinstance(fit, float):
            return block, fit
        self.fits[path] = fit
        return block, fit.model

    def _unchanged(self, block: dict[str, Any], path: str) -> "LogFit | None":
        if self.earlier is None or path not in self.earlier.fits or path not in self.earlier.values:
            return None
        if _time_unit(self.values) != _time_unit(self.earlier.values):
            return None
        # Repair times may be read with the options of the runs.
        if path != "uptime" and self.fits.get("uptime") is not self.earlier.fits.get("uptime"):
            return None
        before, after = ({k: v for k, v in one.items() if k != "at"} for one in (self.earlier.values[path], block))
        same = before.keys() == after.keys() and all(
            value is before[name] or (isinstance(value, str | list) and value == before[name])
            for name, value in after.items()
        )
        fit = self.earlier.fits[path]
        if not same or path != "uptime" or block.get("at") == self.earlier.values[path].get("at"):
            return fit if same else None
        return fit.at(replace(fit.options, at=block.get("at"))).fitted()

    def _version(self, typed: Any) -> bool:
        """False for a later format, whose keys we cannot judge."""
        try:
            version = number(typed)
        except ValueError:
            version = 0
        if version > VERSION:
            self.refuse("version", f"{version:g} is newer than this Wearout reads ({VERSION}); upgrade Wearout")
            return False
        if version != VERSION:
            self.refuse("version", f"{shown(typed)} is not a version of this format; write {VERSION}")
        self.values["version"] = VERSION
        return True

    def _labels(self, name: Any, units: Any) -> dict[str, str]:
        labels = {}
        if text := self._text(name, "name"):
            labels["name"] = self.values["name"] = text
        if isinstance(units, Mapping):
            for unit, typed in self.block(units, "units").items():
                if unit not in UNITS:
                    self.refuse(f"units.{unit}", f"unknown key; {suggestion(unit, UNITS)}")
                elif text := self._text(typed, f"units.{unit}"):
                    labels[UNITS[unit]] = self.values.setdefault("units", {})[unit] = text
        elif units is not None:
            self.refuse("units", f"cannot be {shown(units)}; write it like {{time: hour, money: EUR}}")
        return labels

    def _text(self, typed: Any, path: str) -> str:
        if isinstance(typed, Mapping | list | tuple):
            self.refuse(path, f"must be text, not {shown(typed)}; put it in quotes")
            return ""
        # An escaped emoji, as JSON writes it, arrives in two halves.
        text = "" if typed is None else str(typed).strip()
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def _sweep(self, block: Any, unsure: list[str]) -> None:
        if not isinstance(block, Mapping):
            self.refuse("sweep", f"cannot be {shown(block)}; write it like {{costs.replacement: 1000:6000:51}}")
            return
        sweep = self.values["sweep"] = {}
        for path, given in _flattened(block, ""):
            if path in sweep and f"sweep.{path}" not in self.overridden:
                self.refuse(f"sweep.{path}", "is given twice; remove the duplicate")
            try:
                sweep[path] = sweep_values(given)
            except ValueError as error:
                self.refuse(f"sweep.{path}", str(error))
            if fault := grid_fault(sweep):  # Said at once, since each further range can take a second.
                self.refuse("sweep", fault)
                return
        if self.scenario is FAILED:
            return
        # A block that is at fault, set or swept by words may have other keys when the sweep runs.
        worded = [path for path, values in sweep.items() if batch.refits(path) or str in map(type, values)]
        changing = {path.split(".")[0] for path in unsure + worded}
        known = dict(batch.numeric_paths(self.scenario))
        for path in sweep:
            if path not in known and path.split(".")[0] not in changing:
                self.refuse(f"sweep.{path}", batch.path_fault(path, known))


def _time_unit(values: Mapping[str, Any]) -> str | None:
    return values.get("units", {}).get("time")


def _may_never_fail(costs: Any) -> bool:
    return isinstance(costs, Costs) or (
        isinstance(costs, Mapping) and bool({"running", "resale"} & {*map(word, costs)})
    )


def _flattened(
    block: Mapping[Any, Any], path: str, is_value: Callable[[Any], bool] = lambda _: False
) -> Iterator[tuple[str, Any]]:
    for name, value in block.items():
        if isinstance(value, Mapping) and not is_value(value) and path.count(".") < MAX_DEPTH:
            yield from _flattened(value, below(path, dotted(name)), is_value)
        else:
            yield below(path, dotted(name)), value
