"""The page's answer to what is in its fields, part by part, and the files that it gives."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from wearout.api.plan import plan, sets_availability
from wearout.api.report import report
from wearout.api.solve import solution_of
from wearout.api.sources import hedged
from wearout.app.form import FieldError, Fields, content_of, yaml_text
from wearout.app.jobs import Event
from wearout.app.preview import KINDS, ROLES, Preview, preview
from wearout.app.uploads import Uploads, plain_name
from wearout.errors import InputError
from wearout.inputs import ScenarioFile, read_scenario
from wearout.inputs.scenario.fit_request import LOG_KEYS
from wearout.outputs.fit.result import Fit
from wearout.outputs.report import sections
from wearout.outputs.report.page import rendered
from wearout.outputs.report.parts import Section
from wearout.outputs.solution.answer import advised
from wearout.outputs.solution.result import Solution
from wearout.outputs.tables import write_table

DOWNLOADS = {"report": ".html", "workbook": ".xlsx", "scenario": ".yaml"}


class _Waiting(Exception):
    """What the user has yet to give."""


class Answers:
    """It keeps the last reading and the last fit of a log, so that a change of prices needs neither again."""

    def __init__(self, uploads: Uploads) -> None:
        self._uploads = uploads
        self._preview: tuple[Any, Preview] = None, Preview()
        self._fitted: tuple[Any, ScenarioFile | None] = None, None
        self._fits: dict[Any, Fit] = {}
        self._drawn: dict[Any, Section | None] = {}

    def shown(self, fields: Fields) -> Iterator[Event]:
        """The quick parts come first."""
        return self._guarded(self._shown(fields))

    def written(self, fields: Fields, kind: str) -> Iterator[Event]:
        return self._guarded(self._written(fields, kind))

    def _guarded(self, events: Iterator[Event]) -> Iterator[Event]:
        try:
            yield from events
        except _Waiting as waiting:
            yield {"waiting": str(waiting)}
        except FieldError as error:
            yield {"error": str(error), "field": error.field}
        except InputError as error:
            for line in self._uploads.without_folder(str(error)).splitlines():
                found = re.fullmatch(r"(?:\.scenario\.yaml(?::\d+)?: )?(?:([a-z_]+(?:\.\w+)*): )?(.*)", line)
                assert found
                yield {"error": found[2], "field": found[1]}

    def _shown(self, fields: Fields) -> Iterator[Event]:
        content = content_of(fields)
        yield from self._with_log(content)
        yield {"doing": "Finding the best rule"}
        source, solution = self._solved(content)
        yield {"doing": "Finding how sure that is"}
        yield {"part": "headline", "html": self._html(name=source.scenario.name, answer=solution._answer, section=None)}
        yield {"doing": "Drawing the cost curve"}
        yield self._part("curve", sections.attempted(sections.cost_curve, advised(solution)))
        if fit := solution.fits.get("uptime"):
            yield {"doing": "Checking the fit"}
            unit = source.scenario.time_unit
            if (key := (fit, unit)) not in self._drawn:
                self._drawn[key] = sections.attempted(sections.data, "uptime", fit, unit or "")
            yield self._part("fit", self._drawn[key])
            yield self._part("backtest", sections.backtest(fit))
        planned = source.scenario.plan and not sets_availability(source.scenario)
        yield self._part(
            "plan", sections.attempted(sections.plan, solution._schedule or (plan(source) if planned else None))
        )

    def _with_log(self, content: dict[str, Any]) -> Iterator[Event]:
        """Read and fit the log, if there is one. That can go on while the prices are typed."""
        runs = content.get("uptime")
        if not isinstance(runs, dict) or not isinstance(runs.get("data"), str):
            yield {"part": "reading", "html": ""}
            return
        unit = content["units"].get("time") if isinstance(content.get("units"), dict) else None
        unit = unit if isinstance(unit, str) else None
        text = yaml_text({"units": {"time": unit}, "uptime": runs})
        versions = list(self._uploads.versions.values())
        if self._preview[0] != (text, versions):
            yield {"part": "reading", "stale": True}
            yield {"doing": "Reading the log"}
            self._uploads.scenario(text)
            options = {key: value for key, value in runs.items() if key in LOG_KEYS}
            if isinstance(options.get("assets"), str):
                options["assets"] = self._uploads.folder / options["assets"]
            self._preview = (text, versions), preview(self._uploads.path(runs["data"]), options, unit)
        read = self._preview[1]
        html = rendered("app/reading.html", read=read, roles=ROLES, kinds=KINDS, plain=self._uploads.without_folder)
        facts = {"asked": read.asked, "repair": read.repair_price, "knows_years": read.knows_years}
        facts["life_table"] = bool(read.log and read.log.life_table)
        yield {"part": "reading", "html": html, "unit": read.log and read.log.time_unit, **facts}
        if read.question:
            raise _Waiting("Answer the question in step 2.")
        if self._fitted[0] != (text, versions):
            yield {"doing": "Fitting the models"}
            self._fitted = (text, versions), read_scenario(self._uploads.scenario(f"{text}costs: {{replacement: 1}}\n"))
            self._fits, self._drawn = {}, {}

    def _source(self, content: dict[str, Any]) -> ScenarioFile:
        costs = content.get("costs") if isinstance(content.get("costs"), dict) else {}
        assert isinstance(costs, dict)
        runs = content.get("uptime")
        logged = isinstance(runs, dict) and "data" in runs
        if runs is None and not {"running", "resale"} & costs.keys():
            raise _Waiting("Drop a log in step 1, pick an example, or describe the wear.")
        if "replacement" not in costs:
            raise _Waiting("Type the price of a new machine in step 3.")
        read = self._preview[1]
        priced = {"repair", "repair_per_time", "reward_per_time"} & costs.keys()
        if runs and not priced and not (logged and (read.repair_price or (read.log and read.log.life_table))):
            raise _Waiting("Type the price of a repair in step 3.")
        earlier = self._fitted[1] if logged and isinstance(runs, dict) and isinstance(runs["data"], str) else None
        source = read_scenario(self._uploads.scenario(yaml_text(content)), None, earlier)
        if source.scenario.batch_shape:
            raise InputError("the page takes one scenario at a time; give one number for each key")
        source.require_one_model("the page")
        source.require_complete()
        source.require_service_price()
        return hedged(source)

    def _solved(self, content: dict[str, Any]) -> tuple[ScenarioFile, Solution]:
        source = self._source(content)
        solution = solution_of(source)
        # A fit's checks and backtest take seconds, and no price changes them.
        fits = {
            key: self._fits.setdefault((fit.selection.chosen, fit.prices_used), fit)
            for key, fit in solution.fits.items()
        }
        return source, replace(solution, fits=fits)

    def _part(self, name: str, section: Section | None) -> Event:
        return {"part": name, "html": self._html(answer=None, section=section) if section else ""}

    def _html(self, **values: Any) -> str:
        return self._plain(rendered("app/answer.html", **values))

    def _plain(self, html: str) -> str:
        return self._uploads.without_folder(html)

    def _written(self, fields: Fields, kind: str) -> Iterator[Event]:
        content = content_of(fields)
        yield from self._with_log(content)
        yield {"doing": f"Writing the {kind}"}
        source, target = self._source(content), self._uploads.results / f"{kind}{DOWNLOADS[kind]}"
        if kind == "report":
            report(source, target)
            target.write_text(self._plain(target.read_text("utf-8")), "utf-8")
        elif kind == "workbook":
            solution = self._solved(content)[1]
            write_table(solution._book(), target, [file for fit in solution.fits.values() for file in fit.files])
        else:
            target.write_text(yaml_text(content), "utf-8", "replace")
        runs = source.fits.get("uptime")
        stem = source.scenario.name or (Path(runs.log.path).stem if runs and runs.log.path else "wearout")
        yield {"download": kind, "name": plain_name(stem.replace("/", " ").replace("\\", " ")) + DOWNLOADS[kind]}
