"""What the page is sent, and the files that it gives."""

import io
import re
import threading
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest

import wearout
from wearout.app.form import content_of, fields_of, yaml_text
from wearout.app.jobs import Job, Jobs
from wearout.app.uploads import EXAMPLES
from wearout.fitting import fits
from wearout.inputs.scenario.document import load
from wearout.progress import progress

ROOT = Path(__file__).parents[2]
SAVED = [*(ROOT / "scenarios").glob("*.yaml"), *(ROOT / "tests/saved/v1").glob("*.yaml")]
GAPS = "gap\n410\n350\n280\n300\n190\n170\n120\n130\n80\n60\n"
BY_HAND = {
    "wear": "power_law",
    "uptime.shape": "2",
    "uptime.scale": "100",
    "costs.replacement": "5000",
    "costs.repair": "800",
}


def last(events, part):
    return next(event["html"] for event in events[::-1] if event.get("part") == part and "html" in event)


@pytest.mark.parametrize("path", sorted(SAVED), ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_saved_scenario_goes_through_the_fields_whole(path):
    def plain(content):
        if isinstance(content.get("policy"), dict) and list(content["policy"]) == ["type"]:
            content["policy"] = content["policy"]["type"]
        if isinstance(runs := content.get("uptime"), dict) and isinstance(runs.get("data"), str):
            runs |= {key: value[0] for key, value in runs.items() if isinstance(value, list) and len(value) == 1}
            content["units"] = {"time": runs.get("time_unit")} | content.get("units", {})
        return content

    text = path.read_text("utf-8")
    again = yaml_text(content_of(fields_of(text, path.name)))
    assert plain(load(again).content) == plain(load(text).content)


@pytest.mark.parametrize("text", ["null", "a: b", "#1", "[x]", "'\"\\", "泵\xa0\u200b\u2028x", "- 1", "*a", "yes"])
def test_a_name_stays_as_it_was_typed(text):
    assert load(yaml_text(content_of({"name": text}))).content == {"name": text}


def test_the_examples_are_those_of_the_manual():
    for name in ("trucks.yaml", *EXAMPLES["trucks"], "pump.yaml"):
        assert (files("wearout.app") / "examples" / name).read_bytes() == (ROOT / "scenarios" / name).read_bytes()


def test_wear_by_hand_gives_the_closed_form(client):
    # (5000 + 800 (n - 1)) / (100 Gamma(n + 1/2) / Gamma(n)) is least at n = 6, where it is 37.5.
    headline = last(client.events(BY_HAND), "headline")
    assert "replace at the 6th" in headline
    assert "37.51 per time unit" in headline


def test_a_change_of_price_fits_nothing_again(client, monkeypatch):
    fields = client.ask("/open", {"example": "car"})
    before = last(client.events(fields), "headline")
    monkeypatch.setattr(fits, "fit_model", lambda *_: pytest.fail("fitted again"))
    after = client.events(fields | {"costs.replacement": "30000"})
    assert "backtest" in [event.get("part") for event in after]
    scenario = {"uptime": {"data": str(ROOT / "scenarios/jiang-automobile.csv")}}
    monkeypatch.undo()
    for headline, price in ((before, 9000), (last(after, "headline"), 30_000)):
        n = wearout.solve(scenario | {"costs": {"replacement": price, "repair": 1200}}).parameters["n"]
        assert re.search(rf"replace at the {n}(st|nd|rd|th)", headline)


def test_a_file_that_is_dropped_again_is_read_again(client):
    for text, failures in ((GAPS, 10), (GAPS + "50\n40\n", 12)):
        client.upload("log.csv", text)
        assert f"{failures} used" in last(client.events({"uptime.data": "log.csv"}), "reading")


def test_no_answer_is_given_before_both_prices(client):
    for missing, noun in (("costs.replacement", "new machine"), ("costs.repair", "repair")):
        assert client.events(BY_HAND | {missing: " "})[-1] == {"waiting": f"Type the price of a {noun} in step 3."}


def test_each_fault_goes_to_its_field_and_names_no_folder(client):
    events = client.events(BY_HAND | {"costs.repair": "1,5", "uptime.shape": "-1"})
    assert {event["field"] for event in events if "error" in event} == {"costs.repair", "uptime.shape"}
    assert client.events(BY_HAND | {"rest": "a: [1"})[-1]["field"] == "rest"
    client.upload("log.csv", "gap\n5\nsoon\n7\n")
    assert ">log.csv, row 3" in last(client.events({"uptime.data": "log.csv"}), "reading")


def test_a_question_names_the_options_that_answer_it(client):
    client.upload("log.csv", "a,b\n1,5\n2,7\n4,8\n")
    (event,) = (event for event in client.events({"uptime.data": "log.csv"}) if "asked" in event)
    assert event["asked"] == ["gap", "time", "date", "system"]


def test_the_workbook_has_the_answer_and_keeps_text_as_text(client):
    book = openpyxl.load_workbook(io.BytesIO(client.download(BY_HAND | {"name": "=1+1"}, "workbook")))
    assert (book["Answer"]["A1"].value, book["Answer"]["A1"].data_type) == ("=1+1", "s")
    assert "replace at the 6th" in book["Answer"]["B2"].value
    assert dict(zip(*book["Rule"].values, strict=True))["Replace at failure number"] == 6


def test_new_work_calls_off_the_old():
    jobs, begun, ended = Jobs(), threading.Event(), threading.Event()

    def endless():
        for _ in progress("Counting")(range(10**12)):
            begun.set()
        yield {}

    first = jobs.start(endless)
    assert begun.wait(60)
    assert first.news(0)["share"] < 1
    jobs.start(lambda: ended.set() or [])
    assert ended.wait(60)
    assert first.state == "cancelled"
    jobs.stop()


def test_a_fault_of_our_own_is_told_and_keeps_what_came_before(capsys):
    def faulty():
        yield {"part": "one"}
        raise ZeroDivisionError

    (job := Job(1, faulty)).run()
    assert job.news(0)["events"][0] == {"part": "one"}
    assert "What you typed is kept" in job.news(1)["events"][0]["error"]
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fields", "field", "remedy"),
    [
        ({"costs.replacement": "48.000"}, "costs.replacement", "write 48000 if"),
        ({"units.time": "day", "discount_rate": "0.07"}, "discount_rate", "like 7% a year, or 0.000185"),
        ({"units.time": "year", "discount_rate": "7"}, "discount_rate", "like 7% a year, or 0.0677"),
        (
            {
                "wear": "geometric",
                "uptime.factor": "90",
                "uptime.distribution.mean": "9",
                "uptime.distribution.shape": "2",
            },
            "uptime.factor",
            "write 90% as 0.9",
        ),
    ],
)
def test_a_likely_slip_of_the_unit_gets_no_answer(client, fields, field, remedy):
    events = client.events(BY_HAND | fields)
    assert events[-1]["field"] == field
    assert remedy in events[-1]["error"]
    assert not any(event.get("part") == "headline" for event in events)


def test_a_log_is_converted_to_the_unit_typed_and_interest_is_per_year(client):
    client.upload("log.csv", GAPS.replace("gap", "gap (hours)"))
    fields = {"wear": "log", "uptime.data": "log.csv", "uptime.process": "power_law", "discount_rate": "8% a year"}
    for unit in ("hour", "day"):
        events = client.events(BY_HAND | fields | {"units.time": unit})
        assert [event["unit"] for event in events if "unit" in event] == [unit]
        assert any(f"per {unit}" in event["html"] for event in events if event.get("part") == "headline")


def test_a_life_table_needs_no_repair_price(client):
    client.upload("lives.csv", "time,event\n" + "".join(f"{40 + 3 * n},{int(n % 4 > 0)}\n" for n in range(20)))
    prices = {"costs.replacement": "5000", "costs.planned_replacement": "1000"}
    events = client.events({"wear": "log", "uptime.data": "lives.csv"} | prices)
    assert any("or at the first failure" in event["html"] for event in events if event.get("part") == "headline")


def test_the_workbook_of_a_log_names_the_file_and_no_folder(client):
    client.upload("pump.csv", GAPS.encode())
    fields = {"wear": "log", "uptime.data": "pump.csv", "costs.replacement": "5000", "costs.repair": "800"}
    book = openpyxl.load_workbook(io.BytesIO(client.download(fields, "workbook")))
    assert dict(book["Answer"].values)["Files read"] == "pump.csv"
    assert "wearout-" not in str([list(sheet.values) for sheet in book])
