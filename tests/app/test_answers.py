"""What the page is sent, and the files that it gives."""

import io
import re
import threading
from pathlib import Path

import openpyxl
import pytest

import wearout
from tests.app.visitor import FILES
from wearout.app.drops import EXAMPLES
from wearout.app.jobs import FAULT, Job, Jobs
from wearout.app.saved import opened, yaml_text
from wearout.app.state import State
from wearout.fitting import fits
from wearout.inputs.scenario.document import load
from wearout.progress import progress

ROOT = Path(__file__).parents[2]
SHIPPED = sorted((ROOT / "scenarios").glob("*.yaml"))
GAPS = "gap\n410\n350\n280\n300\n190\n170\n120\n130\n80\n60\n"
PRICES = {"costs.replacement": "5000", "costs.repair": "800"}


@pytest.fixture
def stated(client):
    client.edit("wear", value="power_law")
    client.type({"uptime.shape": "2", "uptime.scale": "100"} | PRICES)
    return client


def headline(events):
    return next((event["html"] for event in events if event.get("part") == "headline"), None)


@pytest.mark.parametrize("path", [*SHIPPED, FILES / "pumps.yaml"], ids=lambda path: path.name)
def test_every_shipped_scenario_gets_an_answer(client, path):
    names = State(opened(path.read_text("utf-8"), path.name)).named
    client.drop(path, *(path.with_name(name) for name in names))
    events = client.events()
    assert headline(events)
    assert [event for event in events if event.keys() & {"error", "waiting"}] == []


@pytest.mark.parametrize(
    "path", sorted([*FILES.glob("*.csv"), *(ROOT / "scenarios").glob("*.csv")]), ids=lambda p: p.name
)
def test_every_table_can_be_dropped(client, path):
    assert path.name in client.drop(path)["parts"]["files"]
    assert FAULT not in str(client.events())


@pytest.mark.parametrize(
    "text", ["null", "a: b", "#1", "[x]", "'\"\\", "泵\xa0\u200b\u2028x", "- 1", "*a", "yes", "5%"]
)
def test_a_name_stays_as_it_was_typed(client, text):
    assert load(yaml_text(client.type({"name": text})["state"]["scenario"])).content == {"name": text}


def test_the_examples_are_those_of_the_manual(client):
    for name in ("trucks.yaml", "truck-orders.csv", "truck-register.csv", "pump.yaml"):
        assert (ROOT / "wearout/app/examples" / name).read_bytes() == (ROOT / "scenarios" / name).read_bytes()
    assert {name: client.edit("example", name=name)["fields"]["name"]["text"] for name in EXAMPLES} == EXAMPLES


def test_wear_by_hand_gives_the_closed_form(stated):
    # (5000 + 800 (n - 1)) / (100 Gamma(n + 1/2) / Gamma(n)) is least at n = 6, where it is 37.515.
    text = headline(stated.events())
    assert "replace at the 6th" in text
    assert "37.51 per time unit" in text


def test_a_change_of_price_fits_nothing_again(client, monkeypatch):
    client.edit("example", name="car")
    before = headline(client.events())
    monkeypatch.setattr(fits, "fit_model", lambda *_: pytest.fail("fitted again"))
    client.type({"costs.replacement": "30000"})
    after = client.events()
    assert "backtest" in [event.get("part") for event in after]
    scenario = {"uptime": {"data": str(ROOT / "scenarios/jiang-automobile.csv")}}
    monkeypatch.undo()
    for text, price in ((before, 9000), (headline(after), 30_000)):
        n = wearout.solve(scenario | {"costs": {"replacement": price, "repair": 1200}}).parameters["n"]
        assert re.search(rf"replace at the {n}(st|nd|rd|th)", text)


@pytest.mark.parametrize(("missing", "noun"), [("costs.replacement", "new machine"), ("costs.repair", "repair")])
def test_no_answer_is_given_before_both_prices(stated, missing, noun):
    stated.type({missing: " "})
    assert stated.events()[-1] == {"waiting": f"Type the price of a {noun} in step 3."}


def test_each_fault_goes_to_its_field_and_names_no_folder(stated):
    stated.type({"costs.repair": "1,5", "uptime.shape": "-1", "rest": "tolerance: fine"})
    assert {event["field"] for event in stated.events() if "error" in event} == {"costs.repair", "uptime.shape", "rest"}
    assert stated.type({"rest": "a: [1"})["fields"]["rest"]["text"] == "a: [1"
    assert stated.events()[-1]["field"] == "rest"
    assert ">log.csv, row 3" in stated.drop(("log.csv", "gap\n5\nsoon\n7\n"))["parts"]["question"]


def test_the_workbook_has_the_answer_and_keeps_text_as_text(stated):
    stated.type({"name": "=1+1"})
    book = openpyxl.load_workbook(io.BytesIO(stated.download("workbook")))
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
        ({"costs.replacement": "15.500", "costs.repair": "1.200"}, "costs.replacement", "write 15500 if"),
        ({"units.time": "day", "discount_rate": "0.07"}, "discount_rate", "write 7 for 7%, or else 0.07%"),
        ({"units.time": "day", "discount_rate": "7,5"}, "discount_rate", "use a decimal point: 7.5"),
        ({"units.time": "day", "discount_rate": "0.07 per time unit"}, "discount_rate", "like 7% a year"),
    ],
)
def test_a_likely_slip_of_the_unit_gets_no_answer(stated, fields, field, remedy):
    stated.type(fields)
    events = stated.events()
    assert events[-1]["field"] == field
    assert remedy in events[-1]["error"]
    assert not headline(events)


def test_a_log_is_converted_to_the_unit_typed(client):
    client.drop(("log.csv", GAPS.replace("gap", "gap (hours)")))
    client.type(PRICES | {"uptime.process": "power_law", "discount_rate": "8"})
    for unit, running in (("hour", "2,090 hours"), ("day", "87.08 days")):
        assert running in client.type({"units.time": unit})["parts"]["reading"]
        assert f"per {unit}" in headline(client.events())


def test_a_life_table_needs_no_repair_price(client):
    client.drop(("lives.csv", "time,event\n" + "".join(f"{40 + 3 * n},{int(n % 4 > 0)}\n" for n in range(20))))
    fields = client.type({"costs.replacement": "5000"})["fields"]
    assert (fields["costs.planned_replacement"]["wanted"], fields["costs.repair"]["wanted"]) == (True, False)
    client.type({"costs.planned_replacement": "1000"})
    assert "or at the first failure" in headline(client.events())
    client.type({"policy.type": "nth_failure"})
    for name, text in {"uptime.process": "power_law", "costs.repair": "100"}.items():
        assert client.events()[-1]["field"] == name
        client.type({name: text})
    client.type({"new_model.costs.replacement": "6000"})
    assert client.events()[-1]["field"] == "new_model.costs.planned_replacement"


def test_a_retired_machine_has_a_history_and_the_fleet_its_answer(client):
    client.edit("example", name="trucks")
    client.edit("machine", name="T-02")
    events = client.events()
    assert [event["retired"] for event in events if event.get("part") == "machine"] == [True]
    assert "Replace 4 of 19 machines" in headline(events)
    assert b"asset:" not in client.download("scenario")


def test_the_workbook_of_a_log_names_the_file_and_no_folder(client):
    client.drop(("pump.csv", GAPS))
    client.type(PRICES)
    book = openpyxl.load_workbook(io.BytesIO(client.download("workbook")))
    assert dict(book["Answer"].values)["Files read"] == "pump.csv"
    assert "wearout-" not in str([list(sheet.values) for sheet in book])


def test_order_numbers_taken_for_a_meter_still_get_their_history(client):
    client.drop("two-costs.csv")
    client.edit("role", column=0, value="time")
    events = client.events()
    assert events[0]["part"] == "history"
    assert FAULT not in str(events)


def test_a_planned_age_on_shrinking_runs_asks_for_a_field_that_is_there(client):
    client.edit("example", name="pump")
    client.type({"policy.type": "age"})
    assert client.events()[-1]["field"] == "policy.n"
    client.type({"policy.n": "auto"})
    assert headline(client.events())
