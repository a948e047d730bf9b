"""From an export to a decision, as a user meets the page in a real browser."""

import math
import re
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.fleets import Fleet
from tests.app.visitor import FILES

expect = pytest.importorskip("playwright.sync_api").expect
ROOT = Path(__file__).parents[2]
NAME = "<b>泵</b><img src=x onerror=alert(1)>'\""
PUMPS = "pumps.yaml", "orders-2023.csv", "register.csv"


def orders(units=6):
    """A made-up export, in which every breakdown is followed by an inspection."""
    log = Fleet(units, 2, 4, q=1).log(0).query("event == 'failure'")
    days = pd.Timestamp("2015-01-01") + pd.to_timedelta((log.age * 600).round(), "D")
    table = pd.DataFrame({"Date": days, "Asset": [f"{NAME} {n}" for n in log.system], "PMType": "PM01", "Cost": 1000.5})
    first = table.drop_duplicates("Asset").assign(Date=pd.Timestamp("2015-01-01"), PMType="PM02")
    return pd.concat([first, table, table.assign(Date=days + pd.Timedelta(days=9), PMType="PM02")]).sort_values("Date")


def shown_fields(user):
    return {box.get_attribute("name") for box in user.page.locator("#step-3 [name]:visible").all()}


def test_from_work_orders_to_a_report_through_a_wrong_tick(user, tmp_path):
    (table := orders()).to_csv(log := tmp_path / "orders.csv", index=False)
    counts = table.PMType.value_counts()
    user.drop(log)
    user.tick("PM02")
    assert user.total("Failures") == counts["PM02"]
    user.tick("PM01")
    user.tick("PM02")
    assert user.total("Failures") == counts["PM01"]
    expect(user.field("costs.repair")).to_have_attribute("placeholder", re.compile("from the log"))
    user.type({"uptime.process": "power_law", "costs.replacement": "9000"})
    user.check_saved(tmp_path)
    report = user.download("report", tmp_path).read_text("utf-8")
    assert user.text(".card:has(h3:text('Cost')) p") in report
    assert "wearout-" not in report  # The temporary folder.


def test_on_a_phone_through_a_wrong_price_and_back_from_the_saved_scenario(user, tmp_path):
    table, page = orders(14).query("PMType == 'PM01'").drop(columns="PMType"), user.page
    table.to_csv(log := tmp_path / "Störungen.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    page.set_viewport_size({"width": 375, "height": 740})
    user.drop(log)
    expect(page.locator("#rows")).to_contain_text(NAME)
    user.type({"units.money": "EUR", "uptime.process": "power_law", "costs.replacement": "9.000,50"})
    expect(page.locator(".fault")).to_contain_text("no thousands separator: 9000.50")
    expect(user.field("costs.replacement")).to_have_value("9.000,50")
    expect(page.locator("[data-download=report]")).to_be_hidden()
    user.type({"costs.replacement": "9000.50"})
    user.settled()
    name, advice = (cell.bounding_box() for cell in page.locator("#machines tbody tr").first.locator("td").all()[:2])
    assert name["y"] + name["height"] <= advice["y"] + 1
    assert page.locator("#machines tbody tr").first.inner_text().startswith(NAME)
    user.click("#machines button")
    expect(page.locator("#chosen")).to_contain_text(NAME)
    user.check_saved(tmp_path)
    user.settled()
    assert page.locator("main b b, td b, main img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    first = user.answer()
    user.press("Start again")
    user.drop(tmp_path / "Störungen.yaml")
    expect(page.locator("#waiting")).to_contain_text("Störungen.csv has not been dropped")
    user.drop(log)
    assert user.answer() == first


def test_from_a_workbook_through_a_wrong_role_by_keyboard(user, tmp_path):
    table, page = Fleet(8, 2, 3, q=1).log(1).query("event == 'failure'"), user.page
    table = pd.DataFrame({"Pump": table.system, "Reading A": table.age.round(3) * 1000, "Reading B": -3})
    table.to_excel(log := tmp_path / "pumps.xlsx", index=False)
    user.drop(log)
    expect(page.locator("#step-2 .question")).to_contain_text("cannot tell which")
    user.give("Reading B", "Age or meter reading")
    expect(page.locator("#step-2 .question")).to_contain_text("-3")
    page.focus("#role-2")
    page.keyboard.press("a")
    expect(page.locator("#totals")).to_contain_text(str(len(table)))
    expect(page.locator("#role-2")).to_be_focused()
    user.field("costs.replacement").focus()
    for key in ("1", "0", "Tab", "1"):
        page.keyboard.press(key)
    expect(page.locator("[data-part=backtest]:not(.stale)")).to_be_visible()
    user.check_saved(tmp_path)


def test_nothing_of_an_example_lingers(user, tmp_path):
    user.click("[data-example=trucks]")
    expect(user.page.locator("#basis")).to_contain_text("Price of a new machine, installed: 90000")
    table = orders().replace({"PM01": "Breakdown", "PM02": "Inspection"}).rename(columns={"PMType": "Order type"})
    table.loc[table.index[-1:], "Order type"] = "PM"
    table.to_csv(log := tmp_path / "orders.csv", index=False)
    user.drop(log)
    expect(user.page.locator("#waiting")).to_contain_text("Answer the question")
    assert [box.input_value() for box in user.page.locator("form [name]:visible:not([type=checkbox])").all()] == [
        ""
    ] * 5
    expect(user.page.locator("[data-kind=failure]:checked")).to_have_count(0)
    user.tick("PM", "preventive")
    expect(user.page.locator("#waiting")).to_contain_text("Tick at least one word")
    user.tick("Inspection")
    expect(user.page.locator("#step-2 .warnings")).to_contain_text("reads like planned work: 'Inspection'")


@pytest.mark.parametrize("together", [False, True])
def test_exports_of_different_years_are_one_log(user, tmp_path, together):
    parts = "part-2022-2023.csv", "part-2018-2021.csv"
    for files in [("register.csv", *parts)] if together else zip([*parts, "register.csv"]):
        user.drop(*files)
    assert (user.total("Machines"), user.total("Failures")) == (9, 132)
    assert "register.csv is taken as the register" in user.text("#notice")
    expect(user.page.locator("[data-part=history]")).to_contain_text("9 machines had 132 failures from 2018 to 2023")
    user.type({"uptime.process": "power_law", "costs.replacement": "15000"})
    user.check_saved(tmp_path, "register.csv", *parts)


def test_the_fields_are_those_that_the_log_calls_for(user):
    always = {"costs.replacement", "costs.repair", "units.money", "units.time", "discount_rate", "uptime.wears"}
    user.drop(ROOT / "scenarios/jiang-automobile.csv")
    assert shown_fields(user) == always
    user.drop("orders-2023.csv")
    user.tick("ZM01")
    assert shown_fields(user) - always == {"plan.periods", "plan.budget", "costs.repair_per_time"}
    user.tick("ZM02", "preventive")
    assert "costs.preventive" in shown_fields(user)


def test_interest_known_wear_and_a_new_model_reach_the_command(user, tmp_path):
    user.drop(*PUMPS)
    user.field("uptime.wears").check()
    user.type({"uptime.process": "power_law", "discount_rate": "7"})
    user.type({"new_model.failure_rate": "0.4", "new_model.costs.replacement": "16000"})
    assert "Buy the new model" in user.answer()
    found = user.check_saved(tmp_path, *PUMPS[1:])
    assert (found["fits"]["uptime"]["chance_of_wear"], found["switch"]["saving"] > 0) == (1, True)
    assert "discount_rate: 7% a year" in (tmp_path / "orders-2023.yaml").read_text()


def test_a_machine_is_chosen_from_all_and_its_quote_stays_its_own(user, tmp_path):
    user.drop(*PUMPS)
    user.type({"uptime.process": "power_law"})
    user.settled()
    assert sorted(user.page.locator("#machines button").all_inner_texts()) == [f"P-{n}" for n in range(1, 10)]
    user.click("[data-machine=P-3]")
    own = pd.read_csv(FILES / "orders-2023.csv").query("Equipment == 'P-3' and Type == 'ZM01'")
    history = user.page.locator("[data-part=machine]:not(.stale)")
    expect(history).to_contain_text(f"{len(own)} failures, which cost {own.Cost.sum():,.0f}")
    assert history.locator("tbody td:first-child").all_inner_texts() == sorted(own.Date, reverse=True)
    user.type({"repair_quote": "20000", "overhaul.cost": "100"})
    expect(user.field("overhaul.q")).to_have_attribute("aria-invalid", "true")
    user.type({"overhaul.q": "0.1"})
    assert user.answer().startswith("Overhaul P-3")
    unit = user.check_saved(tmp_path, *PUMPS[1:])["in_service"]
    assert (unit["asset"], unit["repair_quote"], unit["cheaper"]) == ("P-3", 20000, "overhaul")
    user.settled()
    user.click("[data-machine=P-7]")
    expect(user.field("repair_quote")).to_have_value("")
    user.press("Back to all the machines")
    assert " of 9 machines" in user.answer()


def test_interest_in_km_goes_by_the_running_time_in_a_year(user, tmp_path):
    user.choose("#wear", "power_law")
    runs = {"uptime.shape": "2", "uptime.scale": "30000", "units.time": "km"}
    user.type(runs | {"costs.replacement": "5000", "costs.repair": "800", "discount_rate": "8"})
    expect(user.field("plan.period")).to_have_attribute("aria-invalid", "true")
    user.type({"plan.period": "20000"})
    found = user.check_saved(tmp_path)
    user.type({"discount_rate": f"{math.log(1.08) / 20000} per time unit"})
    assert user.check_saved(tmp_path)["cost_rate"] == pytest.approx(found["cost_rate"], rel=1e-9)


def test_every_file_of_the_tests_can_be_dropped_on_the_last(user):
    for file in sorted(FILES.iterdir()):
        user.drop(file)
        assert file.name in user.text("#notice")
        assert "fault of its own" not in user.text("body")
    user.drop(ROOT / "scenarios/asadi-wu.yaml")
    assert "at the 4th" in user.answer()
