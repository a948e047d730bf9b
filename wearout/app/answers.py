"""The page's answer to its state, part by part, and the files that it gives."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from wearout.api.history import history_of
from wearout.api.plan import plan, sets_availability
from wearout.api.report import report
from wearout.api.solve import solution_of
from wearout.api.sources import hedged
from wearout.app.fields import FIELDS, NO_UNIT, label
from wearout.app.form import names_of, text_of
from wearout.app.jobs import Event
from wearout.app.machines import failure_table, machine_table
from wearout.app.needs import complete, fault_events, in_service, require_log, require_sayable
from wearout.app.reading import Reader
from wearout.app.saved import yaml_text
from wearout.app.state import State, Waiting
from wearout.app.uploads import plain_name
from wearout.errors import InputError
from wearout.inputs import ScenarioFile, read_scenario
from wearout.inputs.logs import Log
from wearout.outputs.fit.result import Fit
from wearout.outputs.history.result import LogHistory
from wearout.outputs.report import sections
from wearout.outputs.report.page import rendered
from wearout.outputs.solution.answer import advised
from wearout.outputs.solution.result import Solution
from wearout.outputs.tables import write_table
from wearout.outputs.wording import number

DOWNLOADS = {"report": ".html", "workbook": ".xlsx", "scenario": ".yaml"}
_NO_FLEET = "The limits under fleet are not used here; the command wearout fleet keeps to them."
_T = TypeVar("_T")


class Answers:
    """It keeps the last of each long piece of work, so that a new price fits nothing again."""

    def __init__(self, read: Reader) -> None:
        self._read, self._uploads = read, read.uploads
        self._last: dict[str, tuple[Any, Any]] = {}

    def shown(self, state: State) -> Iterator[Event]:
        """The quick parts come first."""
        return self._guarded(self._shown(state), state)

    def written(self, state: State, kind: str) -> Iterator[Event]:
        return self._guarded(self._written(state, kind), state)

    def _guarded(self, events: Iterator[Event], state: State) -> Iterator[Event]:
        try:
            yield from events
        except Waiting as waiting:
            yield {"waiting": str(waiting)}
        except InputError as error:
            for event in fault_events(error, state, self._read(state).unit):
                yield event | {"error": self._uploads.without_folder(event["error"])}

    def _kept(self, name: str, key: Any, make: Callable[[], _T]) -> _T:
        if name not in self._last or self._last[name][0] != key:
            self._last[name] = key, make()
        return self._last[name][1]

    def _shown(self, state: State) -> Iterator[Event]:
        reading, money = self._read(state), text_of(state, "units.money") or None
        require_log(state, reading)
        history = None
        if log := reading.log:
            yield {"doing": "Drawing the history"}
            history = self._kept("facts", (log, money), lambda: history_of(log, money))
            yield self._part("history", self._kept("history", history, lambda: sections.history(history)))
            yield self._machine(history, log, state.get("asset"))
            yield {"doing": "Fitting the models"}
            self._fitted(state)  # That can go on while the prices are typed.
        state = complete(state, reading)
        yield {"doing": "Finding the best rule"}
        source, solution = self._solved(state)
        yield {"doing": "Finding how sure that is"}
        yield self._headline(state, source, solution)
        yield {"doing": "Listing the machines"}
        yield from self._kept("fleet", _key(state.set(NO_UNIT)), lambda: self._fleet(source, solution, history))
        yield {"doing": "Drawing the cost curve"}
        yield self._part("curve", sections.attempted(sections.cost_curve, advised(solution)))
        if fit := solution.fits.get("uptime"):
            yield {"doing": "Checking the fit"}
            unit = source.scenario.time_unit or ""
            drawn = self._kept("fit", (fit, unit), lambda: sections.attempted(sections.data, "uptime", fit, unit))
            yield self._part("fit", drawn)
            yield self._part("backtest", sections.backtest(fit))

    def _machine(self, history: LogHistory, log: Log, name: Any) -> Event:
        own = next((row for row in history.machines if row["asset"] == name), None)
        lead, table = failure_table(history, log.record, own) if own else ("", None)
        return self._part("machine", table, lead=lead) | {"retired": bool(own and not own["in_service"])}

    def _headline(self, state: State, source: ScenarioFile, solution: Solution) -> Event:
        """With every figure that counts, as some of their fields may be out of sight."""
        reading, figures = self._read(state), [name for name in names_of(state) if FIELDS[name].kind == "number"]
        texts = {name: text_of(state, name, reading.known_year) for name in figures}
        texts["policy.type"] = dict(FIELDS["policy.type"].choices[1:]).get(text_of(state, "policy.type"), "")
        texts["policy.n"] = text_of(state, "policy.n")
        basis = [f"{label(name, reading.unit)}: {text}." for name, text in texts.items() if text]
        if reading.year and not reading.knows_year and str(state.get("discount_rate")).endswith("year"):
            running = solution.units.duration(number(reading.year))
            basis.append(f"Interest takes a machine to run round the clock, {running} a year.")
        basis += [reading.unticked, _NO_FLEET * ("fleet" in state.scenario)]
        answer = solution._answer
        answer = replace(answer, tables=[table for table in answer.tables if table.cells[0][0] != "Machine"])
        return self._part("headline", answer, name=source.scenario.name, basis=" ".join(basis))

    def _fleet(self, source: ScenarioFile, solution: Solution, history: LogHistory | None) -> list[Event]:
        schedule, section = solution._schedule, None
        if source.scenario.plan and sets_availability(source.scenario):
            section = sections.UNPLANNED
        elif found := sections.attempted(sections.plan, schedule or (source.scenario.plan and plan(source))):
            section = replace(found, tables=found.tables[:1]) if schedule else found  # The list has the machines.
        return [self._part("machines", history and machine_table(history, schedule)), self._part("plan", section)]

    def _fitted(self, state: State) -> ScenarioFile:
        runs = {"units.time": state.get("units.time"), "uptime": state.get("uptime"), "costs.replacement": "1"}
        bare = State({}, state.files).set(runs)
        return self._kept("fitted", _key(bare), lambda: read_scenario(bare.located(self._uploads)))

    def _solved(self, state: State) -> tuple[ScenarioFile, Solution]:
        def solved() -> tuple[ScenarioFile, Solution]:
            fitted = self._fitted(state) if state.logs else None
            solution = solution_of(source := hedged(read_scenario(state.located(self._uploads), None, fitted)))
            # A fit's checks and backtest take seconds, and no price changes them.
            known: dict[Any, Fit] = self._kept("fits", [fit.log for fit in source.fits.values()], dict)
            fits = {
                key: known.setdefault((fit.selection.chosen, fit.prices_used), fit)
                for key, fit in solution.fits.items()
            }
            return source, replace(solution, fits=fits)

        return self._kept("solved", _key(state), solved)

    def _part(self, name: str, content: Any, /, **more: Any) -> Event:
        html = rendered("app/answer.html", kind=name, content=content, **more) if content else ""
        return {"part": name, "html": self._uploads.without_folder(html)}

    def _written(self, state: State, kind: str) -> Iterator[Event]:
        yield {"doing": f"Writing the {kind}"}
        reading, target = self._read(state), self._uploads.results / f"{kind}{DOWNLOADS[kind]}"
        if kind == "scenario":  # Unfinished work is worth keeping too.
            require_sayable(state)
            target.write_text(yaml_text(in_service(state, reading).scenario), "utf-8", "replace")
        else:
            require_log(state, reading)
            source, solution = self._solved(complete(state, reading))
            if kind == "report":
                report(source, target)
            else:
                write_table(solution._book(), target, source.logs)
        stem = text_of(state, "name") or (Path(state.logs[0]).stem if state.logs else "wearout")
        yield {"download": kind, "name": plain_name(stem.replace("/", " ").replace("\\", " ")) + DOWNLOADS[kind]}


def _key(state: State) -> str:
    return json.dumps(vars(state.tidied()), sort_keys=True)
