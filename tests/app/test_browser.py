"""The page as a user meets it, in a real browser."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from benchmarks.fleets import Fleet
from wearout.cli import app

api = pytest.importorskip("playwright.sync_api")
expect = api.expect
EXCAVATORS = Path(__file__).parents[3] / "shared/data/excavator_work_orders.csv"
PATIENCE = 90_000  # Milliseconds. No test is timed by it.
NAME = "<b>泵</b><img src=x onerror=alert(1)>"


@pytest.fixture
def page(client):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on the PATH, so the page cannot be driven in a browser")
    with api.sync_playwright() as playwright:
        page, faults = playwright.chromium.launch(executable_path=chromium).new_page(), []
        page.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        own = f"http://127.0.0.1:{client.port}/", "data:"
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(client.server.address)
        yield page
        assert faults == []


def box(page, name):
    return page.locator(f'[name="{name}"]')


def answered(page):
    """The headline, once it is for the fields as they stand."""
    headline = page.locator("[data-part=headline]:not(.stale)")
    expect(headline).to_be_visible()
    return headline


def downloaded(page, kind, folder):
    with page.expect_download() as download:
        page.click(f"[data-download={kind}]")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def check_downloads(page, log, folder):
    """The page, its report and the command on its scenario all say the same."""
    decision, cost = (answered(page).locator(part).first.inner_text() for part in (".decision", ".card p"))
    scenario = downloaded(page, "scenario", folder)
    if log.parent != folder:
        shutil.copy(log, folder)
    found = json.loads(CliRunner().invoke(app, ["solve", str(scenario), "--json"], catch_exceptions=False).stdout)
    assert CliRunner().invoke(app, ["solve", str(scenario)]).stdout.split()[:5] == decision.split()[:5]
    assert float(re.search(r"[\d,.]*\d", cost)[0].replace(",", "")) == pytest.approx(found["cost_rate"], rel=5e-3)
    report = downloaded(page, "report", folder).read_text("utf-8")
    assert decision in report
    assert cost in report
    assert "wearout-" not in report  # The temporary folder.
    return scenario


def orders(units=6):
    """A made-up export, in which every breakdown is followed by an inspection."""
    log = Fleet(units, 2, 4, q=1).log(0).query("event == 'failure'")
    days = pd.Timestamp("2015-01-01") + pd.to_timedelta((log.age * 600).round(), "D")
    table = pd.DataFrame({"Date": days, "Asset": [f"{NAME} {n}" for n in log.system], "PMType": "PM01", "Cost": 1000.5})
    first = table.drop_duplicates("Asset").assign(Date=pd.Timestamp("2015-01-01"), PMType="PM02")
    return pd.concat([first, table, table.assign(Date=days + pd.Timedelta(days=9), PMType="PM02")]).sort_values("Date")


def failures_shown(page, count):
    expect(page.locator("#totals")).to_contain_text(f"{count:,} used")


def test_from_work_orders_to_a_report_through_a_wrong_tick(page, tmp_path):
    log = EXCAVATORS
    if not log.exists():
        orders().rename(columns={"Date": "BscStartDate"}).to_csv(log := tmp_path / "orders.csv", index=False)
    table = pd.read_csv(log, parse_dates=["BscStartDate"])
    later = table[table.BscStartDate > table.groupby("Asset").BscStartDate.transform("min")]
    counts = later.drop_duplicates(["Asset", "BscStartDate", "PMType"]).PMType.value_counts()
    page.set_input_files("#log", log)
    page.check("[data-kind=failure][data-word=PM02]")
    failures_shown(page, counts["PM02"])
    page.check("[data-kind=failure][data-word=PM01]")
    page.uncheck("[data-kind=failure][data-word=PM02]")
    failures_shown(page, counts["PM01"])
    expect(box(page, "costs.repair")).to_have_attribute("placeholder", re.compile("from the log"))
    # A named model keeps this test short.
    page.click("#options summary")
    box(page, "uptime.process").fill("power_law")
    box(page, "costs.replacement").fill("4000000" if log == EXCAVATORS else "9000")
    check_downloads(page, log, tmp_path)


def test_from_a_semicolon_file_through_a_wrong_price_and_back_from_the_saved_scenario(page, client, tmp_path):
    table = orders(14).query("PMType == 'PM01'").drop(columns="PMType")
    table.to_csv(log := tmp_path / "Störungen.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    page.set_viewport_size({"width": 375, "height": 740})
    page.set_input_files("#log", log)
    expect(page.locator(".rows")).to_contain_text(NAME)
    box(page, "units.money").fill("EUR")
    box(page, "costs.replacement").fill("9.000,50")
    expect(page.locator(".fault")).to_contain_text("is not a number")
    expect(box(page, "costs.replacement")).to_have_value("9.000,50")
    expect(page.locator("#answer")).to_be_hidden()
    box(page, "costs.replacement").fill("9000.50")
    expect(page.locator("[data-part=plan]:not(.stale)")).to_contain_text(NAME)
    assert page.locator("main b, main img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    decision, scenario = page.inner_text(".decision"), check_downloads(page, log, tmp_path)

    page.click("[data-example=pump]")
    expect(answered(page)).to_contain_text("replace at the 8th")
    client.server.uploads.versions.clear()  # As on another day.
    page.set_input_files("#log", scenario)
    expect(page.locator("#errors")).to_contain_text("'Störungen.csv' has not been dropped")
    page.set_input_files("#log", log)
    expect(answered(page)).to_contain_text(decision)
    expect(box(page, "units.money")).to_have_value("EUR")


def test_from_a_workbook_through_a_wrong_role_by_keyboard(page, tmp_path):
    table = Fleet(8, 2, 3, q=1).log(1).query("event == 'failure'")
    table = pd.DataFrame({"Pump": table.system, "Reading A": table.age.round(3) * 1000, "Reading B": -3})
    table.to_excel(log := tmp_path / "pumps.xlsx", index=False)
    page.set_input_files("#log", log)
    expect(page.locator("#step-2 .question")).to_contain_text("cannot tell which")
    expect(page.locator("#asked")).to_contain_text("cumulative running times")
    page.select_option("#role-3", "time")
    expect(page.locator("#step-2 .question")).to_contain_text("-3")
    page.focus("#role-2")
    page.keyboard.press("a")
    failures_shown(page, len(table))
    expect(page.locator("#role-2")).to_be_focused()
    box(page, "costs.replacement").focus()
    for key in ("1", "0", "Tab", "1"):
        page.keyboard.press(key)
    expect(page.locator("[data-part=backtest]:not(.stale)")).to_be_visible()
    check_downloads(page, log, tmp_path)


def test_long_work_is_cancelled_and_taken_up_again(page, monkeypatch):
    from wearout.app import answers
    from wearout.progress import progress

    def endless(source):
        for _ in progress("Counting")(range(10**12)):
            pass

    with monkeypatch.context() as patch:
        patch.setattr(answers, "solution_of", endless)
        page.click("[data-example=pump]")
        expect(page.locator("#doing")).to_have_text("Finding the best rule")
        page.click("#cancel")
        expect(page.locator("#doing")).to_have_text("Stopped.")
    expect(box(page, "costs.replacement")).to_have_value("48000")
    page.click("#again")
    expect(answered(page)).to_contain_text("replace at the 8th")
    page.reload()
    expect(answered(page)).to_contain_text("replace at the 8th")


def test_nothing_of_an_example_or_of_another_log_lingers(page, tmp_path):
    page.click("[data-example=trucks]")
    expect(page.locator("#basis")).to_contain_text("Interest rate, per year: 0.07")
    table = orders().replace({"PM01": "Breakdown", "PM02": "Inspection"}).rename(columns={"PMType": "Order type"})
    table.loc[table.index[-1:], "Order type"] = "PM"
    table.to_csv(log := tmp_path / "orders.csv", index=False)
    page.set_input_files("#log", log)
    expect(page.locator("#waiting")).to_contain_text("Answer the question")
    filled = page.evaluate("[...new FormData(document.forms[0])].filter(([, value]) => value)")
    assert dict(filled) == {"wear": "log", "uptime.data": "orders.csv"}
    # The reader asks which rows are failures, so none is ticked yet.
    expect(page.locator("[data-kind=failure]:checked")).to_have_count(0)
    page.check("[data-kind=preventive][data-word=PM]")
    expect(page.locator("#waiting")).to_contain_text("Tick at least one word")
    page.check("[data-kind=failure][data-word=Inspection]")
    expect(page.locator("#step-2 .warnings")).to_contain_text("reads like planned work: 'Inspection'")
