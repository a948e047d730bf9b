"""A workbook can be read with no manual. test_result.py has what that of every result must do."""

import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import wearout
from wearout.cli import app
from wearout.outputs.workbook.columns import column_words

SCENARIOS = Path(__file__).parents[2] / "scenarios"
TWO_PLANTS = pd.DataFrame({"system": [*"AAAABBBB"], "gap": [9, 7, 6, 3, 8, 9, 4, 2], "plant": [*"xxxxyyyy"]})
ORDERS = pd.DataFrame({"system": "A", "date": ["2020-01-05", "2021-03-01"], "cost": [9, 7], "cause": ["seal", "pump"]})


def unworded(result):
    return [key for table in result._sheets().values() for key in table if column_words(key, table.columns) is None]


def written(folder, verb, name, *more):
    ran = CliRunner().invoke(app, [verb, str(SCENARIOS / name), *more, "-o", str(folder / "t.xlsx")])
    assert ran.exit_code == 0, ran.output
    return openpyxl.load_workbook(folder / "t.xlsx")


def columns(sheet):
    return {top.value: cells for top, *cells in sheet.columns}


@pytest.mark.parametrize(
    "make",
    [
        lambda: wearout.solve(SCENARIOS / "engine.yaml"),
        lambda: wearout.forecast(SCENARIOS / "engine.yaml", 1000),
        lambda: wearout.forecast(SCENARIOS / "engine.yaml", 1000, with_policy=True),
        lambda: wearout.sensitivity(SCENARIOS / "uncertain-pump.yaml", samples=64),
        lambda: wearout.fit(TWO_PLANTS, "power_law", by="plant"),
        lambda: wearout.fit(TWO_PLANTS, "geometric", method="least_squares"),
        lambda: wearout.history(ORDERS),
    ],
)
def test_the_rarer_columns_have_words(make):
    assert unworded(make()) == []


def test_a_fleets_workbook_names_its_machines_prices_and_files(tmp_path):
    book, plan = written(tmp_path, "solve", "trucks.yaml"), wearout.plan(SCENARIOS / "trucks.yaml")
    first = dict(book.active.values)
    assert first["Answer"].startswith(f"Replace {len(plan.replace_now)} of 19 machines in 2026")
    assert first["Files read"] == "trucks.yaml, truck-orders.csv, truck-register.csv"
    assert first["Price of a replacement"] == "90,000 EUR"
    assert first["Discount rate"].startswith("7% per year")
    assert [cell for sheet in book for row in sheet.values for cell in row if str(SCENARIOS) in str(cell)] == []
    planned = {(str(2025 + period), row["asset"]) for row in plan.assets for period in row["replace_in"]}
    assert {row[:2] for row in list(book["Schedule"].values)[1:]} == planned


def test_numbers_are_whole_and_have_formats_and_codes_are_words(tmp_path):
    sheet, found = written(tmp_path, "compare", "pump.yaml")["Figures"], wearout.compare(SCENARIOS / "pump.yaml")
    table, best = columns(sheet), found.policies[0]
    cost, saving = table["Cost (EUR per day)"][0], table["Saving against the option that has 0"][0]
    assert (cost.value, cost.number_format) == (pytest.approx(best.cost_rate, rel=1e-14), "#,##0.0")
    assert (saving.value, saving.number_format) == (pytest.approx(best.saving_percent / 100), "0.0%")
    assert "Keep repairing" in [cell.value for cell in table["Option"]]
    assert (sheet["A1"].font.b, sheet.freeze_panes) == (True, "B2")


def test_a_long_text_has_room(tmp_path):
    sheet = written(tmp_path, "solve", "overhaul.yaml").active
    cell = max(sheet["B"], key=lambda one: len(one.value or ""))
    lines = len(cell.value) / sheet.column_dimensions["B"].width
    assert cell.alignment.wrap_text
    assert sheet.row_dimensions[cell.row].height >= 15 * lines > 45


def test_dates_are_dates(tmp_path):
    ORDERS.to_csv(tmp_path / "log.csv", index=False)
    (cell,) = columns(written(tmp_path, "history", tmp_path / "log.csv")["Machines"])["First record"]
    assert (cell.value, cell.number_format) == (datetime.datetime(2020, 1, 5), "yyyy-mm-dd")


def test_a_sweep_has_the_inputs_that_it_does_not_vary(tmp_path):
    book = written(tmp_path, "sweep", "pump.yaml", "--vary=costs.repair=4000,5000")
    assert [cell.value for cell in columns(book.active)["Price of a repair (EUR)"]] == [4000, 5000]
    fixed = dict(book["Inputs"].values)
    assert (fixed["Price of a replacement"], "Price of a repair" in fixed) == ("48,000 EUR", False)


def test_both_models_prices_are_there_when_the_new_one_is_better(tmp_path):
    first = dict(written(tmp_path, "solve", "new-model.yaml").active.values)
    assert first["Price of a replacement"] == "160,000 EUR"
    assert first["Price of a replacement, for the new model"] == "200,000 EUR"


def test_a_forecast_that_follows_the_rule_has_that_rules_table(tmp_path):
    table = columns(written(tmp_path, "forecast", "pump.yaml", "--horizon=365")["Periods"])
    total = wearout.forecast(SCENARIOS / "pump.yaml", 365, with_policy=True).budget["total"]
    assert sum(cell.value for cell in table["Cost (EUR)"]) == pytest.approx(total["cost"])
