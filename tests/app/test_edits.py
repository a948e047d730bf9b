"""What each edit does to the scenario, and the controls that are drawn from it."""

import html
import json
import re
from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest

from tests.app.visitor import FILES
from wearout.app.fields import FIELDS, ROLES
from wearout.app.form import names_of, text_of, with_text
from wearout.app.saved import opened, yaml_text
from wearout.app.state import State
from wearout.app.words import worded
from wearout.inputs.scenario.document import load

ROOT = Path(__file__).parents[2]
SAVED = sorted([*(ROOT / "scenarios").glob("*.yaml"), *(ROOT / "tests/saved/v1").glob("*.yaml")])
ORDERS = pd.read_csv(FILES / "orders-2023.csv")


def failures(view):
    return int(re.search(r"Failures</dt><dd>([\d,]*\d)", view["parts"]["reading"])[1].replace(",", ""))


def roles(view):
    return re.findall(r'<select id="role-\d+" [^>]*data-was="(\w*)"', view["parts"]["reading"])


def buttons(view):
    found = re.findall(r"data-edit='([^']*)'>([^<]*)", view["parts"]["question"])
    return {html.unescape(text): json.loads(edit) for edit, text in found}


def csv(name, table):
    return name, table.to_csv(index=False)


def runs(client):
    return client.state["scenario"]["uptime"]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_saved_scenario_goes_through_the_fields_whole(path):
    def plain(content):
        if isinstance(content.get("policy"), str):
            content["policy"] = {"type": content["policy"]}
        if isinstance(runs := content.get("uptime"), dict) and "data" in runs:
            runs |= {key: value[0] for key, value in runs.items() if isinstance(value, list) and len(value) == 1}
        return content

    first = state = State(opened(text := path.read_text("utf-8"), path.name))
    for name in names_of(first):
        state = with_text(with_text(state, name, "", True), name, text_of(first, name), True)
    assert plain(load(yaml_text(state.scenario)).content) == plain(load(text).content)


def test_keys_in_any_spelling_reach_their_fields(client):
    text = "Uptime: {Data: 'C:\\plant\\orders-2023.csv', failure: {Type: ZM01}}\nCosts: {Repair per time: 5}\n"
    view = client.drop(("old.yml", text), "orders-2023.csv")
    assert (failures(view), view["fields"]["costs.repair_per_time"]["text"]) == (132, "5")
    assert view["fields"]["rest"]["text"] == ""


@pytest.mark.parametrize("file", ["two-costs.csv", "date-and-meter.csv"])
def test_any_role_of_any_column_is_taken_back_without_a_trace(client, file):
    first = client.drop(file)
    for column, was in enumerate(roles(first)):
        for role in {"", *ROLES} - {was}:
            client.state = first["state"]
            client.edit("role", column=column, value=role)
            assert client.edit("role", column=column, value=was)["state"] == first["state"], (column, role)


def test_words_beyond_those_shown_keep_their_ticks(client):
    table = pd.concat([ORDERS] * 4).assign(Equipment=[f"P-{n // 27}" for n in range(648)])
    table["Type"] = ["Oil"] * 100 + [f"Code {n}" for n in range(548)]
    client.drop(csv("codes.csv", table))
    client.edit("role", column=3, value="event")
    assert failures(client.edit("all", column=3)) == 648
    view = client.edit("word", column=3, word="Oil", value="")
    assert failures(view) == 548
    assert "249 of the others are failures" in view["parts"]["reading"]


def test_a_second_column_narrows_the_failures_and_keeps_the_services(client):
    table = ORDERS.replace({"ZM01": "failure", "ZM02": "pm"}).rename(columns={"Type": "Event"})
    table["Status"] = ["Cancelled" if n % 10 == 5 else "Closed" for n in range(len(table))]
    assert "Which rows are failures?" in client.drop(csv("orders.csv", table))["parts"]["question"]
    view = client.edit("word", column=6, word="Closed", value="failure")
    assert failures(view) == len(table.query("Event == 'failure' and Status == 'Closed'"))
    assert runs(client)["preventive"] == "Event=pm"


def test_a_question_is_its_answers_in_the_pages_words(client):
    view = client.drop(("log.csv", "date\n01/02/2020\n03/04/2020\n05/06/2020\n07/08/2020\n"))
    assert "option" not in re.sub("<[^>]*>", "", view["parts"]["question"])
    assert list(buttons(view)) == ["Day, month, year", "Month, day, year"]
    view = client.edit(**buttons(view)["Month, day, year"])
    assert "188 days" in view["parts"]["reading"]  # From 2 January to 8 July.
    assert view["fields"]["uptime.date_order"] | {"wanted": True, "text": "mdy"} == view["fields"]["uptime.date_order"]


def test_keys_and_options_become_labels_and_a_users_text_stays_text():
    text = worded("'<b>' needs costs.repair_per_time, or the option observed_from; not 'costs.repair'", "hours")
    assert re.sub("</?a[^>]*>", "", text) == html.escape(
        "'<b>' needs Cost of standing for a repair, per hour, or Records begin; not 'costs.repair'"
    ).replace("&#x27;", "&#39;")
    assert set(re.findall('data-field="(.*?)"', text)) <= FIELDS.keys()


def test_a_mended_file_takes_the_place_and_the_name_of_the_first(client):
    client.drop("orders-2023.csv")
    client.edit("word", column=3, word="ZM01", value="failure")
    before = client.state
    assert failures(client.drop(csv("orders-2023.csv", ORDERS[2:]))) == 130
    assert runs(client) == before["scenario"]["uptime"]
    client.state = before
    assert failures(client.edit("show")) == 132


def test_the_end_of_an_old_export_does_not_cut_a_new_one_and_new_words_are_told(client):
    client.drop("pumps.yaml", "orders-2021.csv", "register.csv")
    client.type({"uptime.end": "2021-12-31"})
    view = client.drop(csv("new.csv", ORDERS.assign(Type=[*ORDERS.Type[:-1], "ZM09"])))
    assert "end" not in runs(client)
    assert "failures after 2021-12-31" in view["notice"]["text"]
    assert "not ticked: 'ZM09'" in view["notice"]["text"]
    assert runs(client)["data"] == "new.csv"
    client.edit(**view["notice"]["offer"][1])
    assert runs(client)["data"] == ["orders-2021.csv", "new.csv"]


def test_a_log_of_another_layout_keeps_the_prices_and_only_its_own_register(client):
    client.drop("pumps.yaml", "orders-2023.csv", "register.csv")
    client.drop("forty-codes.csv")
    assert runs(client) == {"assets": "register.csv", "data": "forty-codes.csv"}
    client.edit("word", column=3, word="F00", value="failure")
    view = client.drop(ROOT / "scenarios/jiang-automobile.csv")
    assert runs(client) == {"data": "jiang-automobile.csv"}
    assert view["fields"]["costs.replacement"]["text"] == "15000"
    assert "Running cost, per time unit of running" in view["notice"]["text"]


@pytest.mark.parametrize("as_register", [False, True])
def test_a_register_is_told_by_its_contents_however_large(client, as_register):
    log = pd.DataFrame({"Kennung": list("ABABABAB"), "Date": [f"2020-0{n}-15" for n in range(1, 10) if n != 5]})
    register = pd.DataFrame({"Kennung": [*"AB", *(f"M{n}" for n in range(40))], "Ort": "Werk Nord, Halle 7"})
    client.drop(csv("a.csv", register), csv("b.csv", log), register=as_register)
    assert runs(client) == {"data": "b.csv", "assets": "a.csv"}


def test_a_log_with_one_failure_each_is_no_register(client):
    client.drop("two-costs.csv")
    client.drop("one-failure-each.csv")
    assert runs(client) == {"data": "one-failure-each.csv"}


def test_a_new_unit_is_told_with_the_figures_that_it_changes(client):
    client.drop("pumps.yaml", "orders-2023.csv", "register.csv")
    assert (
        "Running cost, per day of running: {start: 400, slope: 300}"
        in client.type({"units.time": "day"})["notice"]["text"]
    )
    assert client.type({"costs.repair": "5"})["notice"]["text"] == ""


def test_interest_follows_the_running_time_in_a_year_in_any_order(client):
    fields = {"units.time": "hour", "plan.period": "2000", "discount_rate": "8"}
    for order in permutations(fields):
        client.edit("restart")
        client.type({"units.time": "year"})
        assert client.type({name: fields[name] for name in order})["fields"]["discount_rate"]["text"] == "8"
        assert client.state["scenario"]["discount_rate"] == "8% per 2000"
    assert client.type({"units.time": "day"})["state"]["scenario"] == {
        "units": {"time": "day"},
        "discount_rate": "8% a year",
    }


PARTS = [("export.csv", (FILES / f"part-{years}.csv").read_bytes()) for years in ("2018-2021", "2022-2023")]


@pytest.mark.parametrize("first", [[], [("old.yaml", "uptime: {data: [2021/export.csv, 2023/export.csv]}")]])
def test_two_exports_of_one_name_are_both_read(client, first):
    view = client.drop(*first, PARTS[0])
    assert ("has not been dropped" in view["parts"]["question"]) == bool(first)
    assert failures(client.drop(PARTS[1])) == 132


def test_exports_join_before_their_words_are_ticked_and_new_words_are_told(client):
    early, late = (ORDERS.query(f"Date {sign} '2022'") for sign in ("<", ">"))
    client.drop(csv("a.csv", early))
    client.drop(csv("b.csv", late))
    assert failures(client.edit("word", column=3, word="ZM01", value="failure")) == 132
    view = client.drop(csv("b.csv", late.replace({"ZM02": "ZM05"})))
    assert (runs(client)["data"], failures(view)) == (["a.csv", "b.csv"], 132)
    assert "not ticked: 'ZM05'" in view["notice"]["text"]


@pytest.mark.parametrize(
    "other",
    [
        ("late.csv", "Equipment,Date,Amount\n" + "".join(f"P-{n},2021-0{n}-01,5\n" for n in range(1, 7))),
        ("scan.pdf", b"%PDF-1.4\n\0\x01\xff\xfe\0stream"),
        ("plot.png", (ROOT / "docs/images/report.png").read_bytes()),
        ("empty.csv", ""),
    ],
    ids=lambda file: file[0],
)
def test_a_file_that_is_neither_is_not_taken_for_the_register(client, other):
    view = client.drop("part-2018-2021.csv", other)
    assert runs(client) == {"data": "part-2018-2021.csv"}
    assert re.search(f"Not used.*{other[0]}", view["notice"]["text"])


def test_a_register_with_dates_of_purchase_does_not_push_the_log_out(client):
    client.drop("two-costs.csv")
    client.drop(("plant.csv", (FILES / "register.csv").read_text().replace("Installed", "Start date")))
    assert runs(client) == {"data": "two-costs.csv", "assets": "plant.csv"}


@pytest.mark.parametrize("order", [*permutations(["pumps.yaml", "orders-2023.csv", "register.csv"])], ids="-".join)
@pytest.mark.parametrize("split", [1, 2])
def test_a_saved_scenario_meets_a_new_export_in_any_order(client, order, split):
    client.drop(*order[:split])
    view = client.drop(*order[split:])
    assert (failures(view), runs(client)["assets"], runs(client)["time_unit"]) == (132, "register.csv", "year")


def test_an_end_that_cuts_the_scenarios_own_file_is_told_and_can_be_lifted(client):
    saved = "uptime: {data: orders-2023.csv, failure: Type=ZM01, end: 2021-12-31}"
    notice = client.drop(("saved.yaml", saved), "orders-2023.csv")["notice"]
    assert "later failures are left out" in notice["text"]
    assert "end" not in client.edit(**notice["offer"][1])["state"]["scenario"]["uptime"]


def test_a_condition_with_no_sign_is_a_question(client):
    client.drop("orders-2023.csv")
    view = client.type({"uptime.failure": "ZM01"})
    assert "is not a condition" in view["parts"]["question"]
    assert view["fields"]["uptime.failure"]["wanted"]


def test_numbered_codes_get_no_ticks_that_nobody_made(client):
    client.drop(csv("codes.csv", (table := ORDERS.assign(Type=[1 + n % 3 for n in range(len(ORDERS))]))))
    for code in "32":
        view = client.edit("word", column=3, word=code, value="failure")
    assert failures(view) == (table.Type > 1).sum()


def test_ticks_can_be_saved_before_there_is_a_price(client):
    client.drop("orders-2023.csv")
    client.edit("word", column=3, word="ZM01", value="failure")
    assert client.download("scenario").split() == b"uptime: data: orders-2023.csv failure: Type=ZM01".split()


def test_a_file_that_cannot_be_read_leaves_the_log_in_place(client):
    first = client.drop("two-costs.csv")["state"]
    assert client.drop(ROOT / "docs/images/report.png")["state"] == first


def test_saved_ticks_tell_which_words_of_a_new_export_they_pass_over(client):
    recoded = ORDERS.assign(Type=ORDERS.Type.mask((ORDERS.Date > "2022") & (ORDERS.Type == "ZM01"), "ZM03"))
    view = client.drop("pumps.yaml", csv("new.csv", recoded), "register.csv")
    assert "no failures: 'ZM03' (70), 'ZM02' (30)" in view["notice"]["text"]


def test_repairs_with_no_unit_are_not_read_in_the_years_that_count_the_dates(client):
    view = client.drop(
        "pumps.yaml", csv("new.csv", ORDERS.rename(columns={"Downtime (h)": "Downtime"})), "register.csv"
    )
    assert "in years they would take up most of the log" in view["parts"]["question"]
    view = client.edit(**buttons(view)["They are in hours"])
    assert "Failures</dt><dd>132</dd>" in view["parts"]["reading"]
    assert "46.18 years" in view["parts"]["reading"]  # As with the unit in the heading.


def test_any_dates_of_the_register_can_be_chosen_for_the_installation(client):
    register = pd.read_csv(FILES / "register.csv").rename(columns={"Installed": "Put to work"})
    register.insert(1, "Ordered", "2016-01-01")
    view = client.drop("two-costs.csv", csv("plant.csv", register))
    assert "Failures</dt><dd>132</dd>" in client.edit(**buttons(view)["Installed: Put to work"])["parts"]["reading"]


def test_a_rate_per_time_unit_is_shown_as_the_yearly_interest_that_it_comes_to(client):
    assert client.edit("example", name="trucks")["fields"]["discount_rate"]["text"] == "7.251"  # e^0.07 - 1.
    assert "Interest, % a year: 131.6" in client.type({"units.time": "month"})["notice"]["text"]


def test_a_scenario_that_names_one_of_two_exports_keeps_both(client):
    client.drop("orders-2021.csv", "orders-2023.csv", "register.csv")
    assert failures(client.drop("pumps.yaml")) == 132


def test_what_was_typed_over_an_example_goes_on_to_the_users_log(client):
    client.edit("example", name="trucks")
    client.type({"costs.replacement": "15000"})
    scenario = client.drop("two-costs.csv")["state"]["scenario"]
    assert scenario == {"costs": {"replacement": "15000"}, "uptime": {"data": "two-costs.csv"}}


def test_a_figure_typed_in_an_examples_unit_is_told_when_that_unit_goes(client):
    client.edit("example", name="trucks")
    client.type({"costs.running": "3000"})
    assert "per day of running: 3000" in client.drop("two-costs.csv")["notice"]["text"]


def test_a_quote_does_not_pass_to_a_like_named_machine_of_another_log(client):
    client.drop(("one.csv", "gap\n5\n4\n3\n"))
    client.edit("machine", name="1")
    client.type({"repair_quote": "500"})
    assert client.drop(("other.csv", "gap\n9\n8\n7\n"))["state"]["scenario"] == {"uptime": {"data": "other.csv"}}


def test_a_word_can_be_unticked_after_every_row_was_called_a_failure(client):
    view = client.edit(**buttons(client.drop("forty-codes.csv"))["Every row is a failure"])
    assert view["parts"]["reading"].count(" checked") == 41
    assert failures(client.edit("word", column=3, word="ZINS", value="")) == 132
