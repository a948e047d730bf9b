"""The report, as text and in a real browser."""

import re
import shutil

import pytest
from typer.testing import CliRunner

import wearout
from tests.cases import reference
from wearout.cli import app
from wearout.outputs.wording import ordinal

NAME = '<b>Pömpe</b> </script><script>document.title="run"</script> $a_$ 泵'
SCENARIO = reference("lam-geometric") | {"name": NAME, "units": {"time": "<i>h", "money": "$_$</script>"}}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return wearout.report(SCENARIO, tmp_path_factory.mktemp("report") / "lam.html")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on the PATH, so the report cannot be driven in a browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def opened(browser, path, **options):
    page, events = browser.new_page(viewport={"width": 375, "height": 740}, **options), []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))
    page.goto(path.as_uri())
    return page, events


def test_the_page_is_quiet_fits_a_phone_and_keeps_names_as_text(browser, written):
    page, events = opened(browser, written)
    page.evaluate("document.getElementById('grid').open = true")
    assert events == []
    assert page.title() == page.inner_text(".name") == NAME
    assert page.locator("b, i").count() == 0
    assert "$_$</script> per <i>h" in " ".join(page.locator("svg text").all_text_contents())
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("[...document.querySelectorAll('.table')].every(t => t.scrollWidth <= t.clientWidth)")
    assert page.locator(".cards").bounding_box()["y"] + page.locator(".cards").bounding_box()["height"] <= 740
    assert written.stat().st_size < 2e6


def test_the_controls_give_what_solve_gives(browser, written):
    page, events = opened(browser, written)
    seen = set()
    for places in ((5, 5), (0, 10), (10, 0), (2, 3), (8, 9)):
        values = {}
        for slider, output, place in zip(
            page.locator("input").all(), page.locator("output").all(), places, strict=True
        ):
            slider.fill(str(place))
            values[slider.get_attribute("name")] = float(output.inner_text().replace(",", ""))
        solution = wearout.solve(SCENARIO, overrides=values)
        assert page.inner_text("#decision") == f"Replace at the {ordinal(solution.parameters['n'])} failure."
        shown = float(re.search(r": ([\d.]+)", page.inner_text("#cost"))[1])
        assert shown == pytest.approx(abs(solution.cost_rate), rel=5e-3)
        seen.add(solution.parameters["n"])
    assert len(seen) > 2
    assert events == []


def test_the_page_reads_without_scripts(browser, written):
    page, _ = opened(browser, written, java_script_enabled=False)
    assert page.inner_text("h1") == "Repair the first 8 failures and replace at the 9th."
    assert page.locator("#controls").is_hidden()
    assert page.locator("#grid td", has_text="9th failure").first.is_visible()


def test_the_saving_is_against_current_practice(tmp_path):
    current = SCENARIO | {"policy": {"type": "nth_failure", "n": 3}}
    saving = wearout.solve(current).cost_rate - wearout.solve(SCENARIO).cost_rate
    first_screen = wearout.report(current, tmp_path / "r.html").read_text().split("</header>")[0]
    assert "replace at the 9th" in first_screen
    assert re.search(rf"Your rule is to replace at the 3rd failure.* The advice saves {saving:.3g} ", first_screen)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (reference("no-wear"), "Keep repairing"),
        (reference("availability-out-of-reach"), "best availability within reach is 80"),
        (
            {
                "uptime": {"process": "extended_power_law", "a": 5, "b": 100, "c": 0.5},
                "costs": {"replacement": 9, "repair": 1},
            },
            "Repair the first",
        ),
        (
            {
                "uptime": {"data": [90, 120, 70, 85, 40, 55, 31, 44, 20, 26, 12], "process": "geometric"},
                "costs": {"replacement": 9, "repair": 1},
            },
            "1 machine had 11 failures",
        ),
    ],
)
def test_a_part_that_does_not_apply_is_left_out(tmp_path, scenario, words):
    text = wearout.report(scenario, tmp_path / "r.html").read_text()
    assert words in text
    assert "Left out" not in text
    assert "Which machines to replace when" not in text
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"<svg.*?</svg>|<style.*?</style>", "", text, flags=re.S))


def test_the_command_adds_a_fleet_and_overwrites_no_input(tmp_path):
    shutil.copy("scenarios/pump-fleet.yaml", tmp_path)
    result = CliRunner().invoke(
        app, ["report", str(tmp_path / "pump-fleet.yaml"), "--assets", "scenarios/pump-fleet.csv"]
    )
    assert result.exit_code == 0
    assert "Thickener P129" in (tmp_path / "pump-fleet.html").read_text()
    shutil.copy("scenarios/pump.yaml", tmp_path / "pump.html")
    assert CliRunner().invoke(app, ["report", str(tmp_path / "pump.html")]).exit_code == 2
    assert (tmp_path / "pump.html").read_text().startswith("#")


def test_a_fleets_report_opens_with_its_machines_and_names_every_planned_one(browser, tmp_path):
    planned = wearout.plan("scenarios/trucks.yaml")
    page, _ = opened(browser, wearout.report("scenarios/trucks.yaml", tmp_path / "r.html"))
    assert page.inner_text("h1") == str(planned).splitlines()[0]
    assert page.locator("h2").all_inner_texts()[:2] == ["Which machines to replace when", "What happened"]
    listed = page.locator("section").first.locator("td[data-label=Machine]").all_inner_texts()
    assert set(listed) == {row["asset"] for row in planned.assets if row["replace_in"]}
    assert not re.search("(?i)certified|proved", page.inner_text("body"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_results_show_as_tables_in_a_notebook():
    for result in (
        wearout.solve(SCENARIO),
        wearout.simulate(SCENARIO, cycles=100),
        wearout.fleet(SCENARIO, {"asset": [NAME]}),
    ):
        assert "<table" in result._repr_html_()
        assert "<script" not in result._repr_html_()


def test_a_log_in_place_of_a_scenario_gets_lines_that_work(tmp_path):
    log = tmp_path / "pump: 7, east.CSV"
    log.write_text("gap\n50\n31\n44\n20\n38\n41\n")
    result = CliRunner().invoke(app, ["report", str(log)])
    assert result.exit_code == 2
    (tmp_path / "my.yaml").write_text(result.output[result.output.index("uptime:") :])
    solution = wearout.solve(tmp_path / "my.yaml", overrides={"uptime.process": "renewal"})
    assert solution.fits["uptime"].data["failures"] == 6
