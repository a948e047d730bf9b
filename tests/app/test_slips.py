"""No slip at the page changes the answer in silence, or leads to a dead end."""

import random
import threading

import pandas as pd
import pytest

from tests.app.visitor import FILES
from wearout.app import answers
from wearout.app.fields import ROLES
from wearout.progress import progress

expect = pytest.importorskip("playwright.sync_api").expect
QUICK = {"uptime.process": "power_law", "costs.replacement": "15000"}  # A named model keeps a test short.


def test_saved_choices_go_to_a_new_export_and_stay_when_it_is_dropped_again(user):
    user.drop("pumps.yaml", "orders-2021.csv", "register.csv")
    assert user.total("Failures") == 62
    user.drop("pumps.yaml", "orders-2023.csv", "register.csv")
    assert (user.total("Failures"), user.total("Machines")) == (132, 9)
    assert "in place of orders-2021.csv" in user.text("#notice")
    first = user.answer()
    assert "per year" in first
    user.drop("orders-2023.csv")
    assert user.answer() == first


def test_an_untick_among_forty_codes_drops_no_other(user):
    user.drop("forty-codes.csv")
    user.press("Tick all the others")
    assert user.total("Failures") == 162
    user.tick("ZINS")
    assert user.total("Failures") == 132
    expect(user.page.locator("[data-kind=failure]:checked")).to_have_count(40)


@pytest.mark.parametrize("between", [{}, {"costs.repair": "1500"}])
def test_a_role_that_is_taken_back_leaves_no_trace(user, between):
    user.drop("semicolon.csv")
    user.tick("Breakdown")
    user.type(QUICK | between)
    first = user.answer()
    user.give("Order", "Record ends")
    user.type(dict.fromkeys(between, ""))
    user.type(between)
    user.give("Order", "Not used")
    assert user.answer() == first


def test_a_workbook_is_both_the_log_and_the_register(user):
    user.drop("plant.xlsx")
    user.press("Remove the register")
    user.tick("Breakdown")
    assert user.total("Machines") == 6
    user.drop("plant.xlsx", zone="#register")
    for role, title in (("log", "Orders"), ("register", "Assets")):
        sheets = user.page.get_by_label(f"Sheet of the {role}")
        assert sheets.locator("option").all_inner_texts()[1:] == ["Assets", "Orders"]
        expect(sheets).to_have_value(title)
    assert (user.total("Machines"), user.total("Failures")) == (9, 132)
    user.choose("#sheet-2", "")
    user.press("The register is the sheet Assets")
    assert user.total("Machines") == 9


@pytest.mark.parametrize("together", [False, True])
def test_two_files_of_one_name_are_both_kept(user, tmp_path, together):
    files = [tmp_path / folder / "export.csv" for folder in "ab"]
    for file, source in zip(files, ("register.csv", "two-costs.csv"), strict=True):
        file.parent.mkdir()
        file.write_bytes((FILES / source).read_bytes())
    if together:
        user.drop(*files)
    else:
        user.drop(files[1])
        user.drop(files[0], zone="#register")
    assert (user.total("Machines"), user.total("Failures")) == (9, 132)
    assert "Log export.csv Remove Register export (2).csv" in user.text("#files")


def test_a_log_that_cannot_be_fitted_keeps_its_table(user):
    user.drop("one-failure-each.csv")
    expect(user.page.locator("#errors")).to_contain_text("Too few failures")
    expect(user.menu("Date")).to_have_value("date")
    user.drop("two-costs.csv")
    user.give("Order", "Machine")
    user.settled()
    user.give("Equipment", "Machine")
    assert user.total("Machines") == 6


def test_a_wrong_meter_is_undone_and_the_clock_is_chosen(user):
    user.drop("date-and-meter.csv")
    first = user.text("#totals")
    assert "hours" in first
    user.give("Cost", "Age or meter reading")
    user.type({"costs.replacement": "15000"})
    user.give("Cost", "Repair price")
    assert user.text("#totals") == first
    user.type({"costs.running": "2"})
    user.page.select_option("#clock", label="Date")
    expect(user.page.locator("#totals")).to_contain_text("days")
    expect(user.page.locator("#notice")).to_contain_text("Running cost, per day of running: 2")
    user.type({"costs.running": ""})
    user.page.select_option("#clock", label="Hour meter")
    expect(user.page.locator("#totals")).to_have_text(first, use_inner_text=True)
    user.give("Hour meter", "Not used")
    assert "days" in user.text("#totals")


def test_a_heading_with_a_sign_is_ticked(user):
    user.drop("equals-in-header.csv")
    user.tick("B")
    assert user.total("Failures") == 132


def test_two_columns_of_costs_are_added(user):
    user.drop("two-costs.csv")
    for column in ("Parts cost", "Labour cost"):
        user.give(column, "Repair price")
    total = pd.read_csv(FILES / "two-costs.csv").filter(like="cost").to_numpy().sum()
    expect(user.page.locator("[data-part=history]:not(.stale)")).to_contain_text(f"which cost {total:,.0f}")


def test_the_fiftieth_column_has_a_menu_and_the_table_the_windows_width(user):
    user.page.set_viewport_size({"width": 1900, "height": 900})
    user.drop("fifty-columns.csv")
    assert user.page.locator("#rows").bounding_box()["width"] > 1750
    expect(user.menu("Equipment")).to_be_in_viewport()
    expect(user.page.locator("#rows select")).to_have_count(50)
    user.page.locator("#role-49").select_option("cost")
    total = pd.read_csv(FILES / "fifty-columns.csv").iloc[:, 48].sum()
    expect(user.page.locator("[data-part=history]:not(.stale)")).to_contain_text(f"which cost {total:,.0f}")


def test_a_report_is_not_lost_to_a_workbook_or_an_edit(user, monkeypatch):
    def slow(source, target):
        begun.set()
        while not go.wait(0.01):
            list(progress("Waiting")([1]))
        return usual(source, target)

    usual, begun, go, saved = answers.report, threading.Event(), threading.Event(), {}
    monkeypatch.setattr(answers, "report", slow)
    user.page.on("download", lambda download: saved.update({download.suggested_filename: download}))
    user.click("[data-example=pump]")
    user.answer()
    user.click("[data-download=report]")
    expect(user.page.locator("#doing")).to_have_text("Writing the report")
    user.click("[data-download=workbook]")
    user.type({"costs.replacement": "96000"})
    assert begun.is_set()
    go.set()
    user.settled()
    user.page.wait_for_function("() => one('#notice').textContent.includes('as they were when you asked')")
    while len(saved) < 2:
        user.page.wait_for_event("download")
    assert sorted(saved) == ["Slurry pump.html", "Slurry pump.xlsx"]
    assert "replace at the 8th" in saved["Slurry pump.html"].path().read_text("utf-8")
    assert "replace at the 8th" not in user.answer()


def test_whatever_erases_typed_work_is_undone(user):
    user.drop("pumps.yaml", "orders-2023.csv", "register.csv")
    user.type({"costs.repair": "1234", "uptime.process": "power_law"})
    first = user.answer()
    erasers = [
        lambda: user.click("[data-example=pump]"),
        lambda: user.drop("date-and-meter.csv"),
        lambda: user.press("Remove the log"),
        lambda: user.press("Start again"),
        lambda: user.press("Clear the choices"),
    ]
    for erase in erasers:
        erase()
        assert user.text("#notice")
        user.page.reload()
        user.click("#undo")
        expect(user.field("costs.repair")).to_have_value("1234")
        assert user.answer() == first


def test_a_message_names_only_fields_that_are_there_and_its_remedy_works(user, tmp_path):
    def fault(name):
        user.settled()
        expect(user.field(name)).to_be_visible()
        expect(user.field(name)).to_have_attribute("aria-invalid", "true")
        return user.text("#errors")

    user.choose("#wear", "geometric")
    user.type({"uptime.distribution.mean": "900", "uptime.distribution.shape": "2", "costs.replacement": "15000"})
    user.settled()
    assert user.text("#step-4") == "4. The decision Describe the wear in step 1. Save the scenario"
    user.type({"uptime.factor": "0.9", "costs.repair": "1,200"})
    assert fault("costs.repair").endswith("write 1200 if the comma marks thousands, or else 1.2")
    user.type({"costs.repair": "1.200"})
    assert fault("costs.repair").endswith("write 1200 if the point marks thousands, or else 1.2")
    for price in ("1.2", "1200"):
        user.type({"costs.repair": price})
        user.answer()

    pd.read_csv(FILES / "date-and-meter.csv").drop(columns="Date").to_csv(log := tmp_path / "meters.csv", index=False)
    user.drop(log)
    user.type({"uptime.process": "power_law", "plan.budget": "30000"})
    assert fault("plan.period").startswith("Running time in a year, in hours: Type it.")
    user.type({"plan.period": "3000", "costs.preventive": "100"})
    assert fault("preventive.q").endswith("Type it, or tick the services in step 2.")
    user.type({"preventive.q": "0.5"})
    user.answer()


def test_long_work_is_cancelled_and_taken_up_again_by_keyboard(user, monkeypatch):
    def endless(source):
        for _ in progress("Counting")(range(10**12)):
            pass

    with monkeypatch.context() as patch:
        patch.setattr(answers, "solution_of", endless)
        user.click("[data-example=pump]")
        expect(user.page.locator("#doing")).to_have_text("Finding the best rule")
        user.page.press("#cancel", "Enter")
        expect(user.page.locator("#doing")).to_have_text("Stopped.")
    expect(user.page.get_by_role("button", name="Go on")).to_be_focused()
    user.page.keyboard.press("Enter")
    user.settled()
    assert "replace at the 8th" in user.answer()
    expect(user.page.locator("[data-example=pump]")).to_be_focused()


def test_no_word_ticked_is_not_every_word_ticked(user):
    user.drop("orders-2023.csv")
    user.type(QUICK)
    user.tick("ZM01")
    user.answer()
    user.type({"units.money": "EUR"})
    user.tick("ZM01")
    user.settled()
    assert user.text("#step-4") == "4. The decision Tick at least one word as a failure in step 2. Save the scenario"


@pytest.mark.parametrize("seed", range(4))
def test_random_choices_that_are_undone_give_the_first_answer(user, seed):
    """By the button, or by hand with the latest first."""
    chance, page, undone = random.Random(seed), user.page, []
    user.drop(*(["semicolon.csv", "register.csv"], ["date-and-meter.csv"])[seed // 2])
    if seed < 2:
        user.tick("Breakdown")
    user.type(QUICK | {"units.money": "EUR"})
    first, steps = user.answer(), page.evaluate("past.length")
    for _ in range(10):
        boxes, sort = page.locator("[data-kind]").all(), chance.choice(["role", "role", "tick", "field"])
        if sort == "tick" and boxes:
            box = chance.choice(boxes)
            was, kind = box.get_attribute("data-was"), box.get_attribute("data-kind")
            table = box.get_attribute("id").removeprefix(kind)
            undone.append((user.click, f"#{was or kind}{table}"))
            user.click(f"#{kind}{table}")
        elif sort == "field":
            name = chance.choice(["costs.repair", "units.time", "discount_rate", "uptime.end", "rest"])
            undone.append((user.type, {name: user.field(name).input_value()}))
            user.type({name: chance.choice(["7", "year", "1,5", "{", "2022-01-01"])})
        else:
            menu = f"#{chance.choice(page.locator('#rows select').all()).get_attribute('id')}"
            undone.append((lambda pair: user.choose(*pair), (menu, page.input_value(menu))))
            user.choose(menu, chance.choice(["", *ROLES]))
    user.settled()
    for action, argument in undone[::-1] if seed % 2 else ():
        action(argument)
    while not seed % 2 and page.evaluate("past.length") > steps:
        user.click("#undo")
    assert user.answer() == first


def test_text_that_was_being_typed_outlasts_a_reload(user):
    user.click("#all-prices")
    user.field("rest").fill("tolerance: 0.001")
    user.page.reload()
    expect(user.field("rest")).to_have_value("tolerance: 0.001\n")
