"""What the reader of a report sees, on scenarios of many kinds."""

import html
import re
from collections import Counter
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from ruamel.yaml import YAML

import wearout
from tests.cases import reference
from wearout.api.sources import load
from wearout.inputs.scenario.uncertain import varied_inputs
from wearout.outputs.input_names import input_name

SCENARIOS = Path(__file__).parents[2] / "scenarios"
RUNS = {"process": "geometric", "factor": 0.9, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
PLAIN = {"units": {"time": "day", "money": "EUR"}, "uptime": RUNS, "costs": {"replacement": 1000, "repair": 100}}
LOG = {"data": [90, 120, 70, 85, 40, 55, 31, 44, 20, 26, 12], "process": "geometric"}
CASES = {
    "no-downtime": PLAIN,
    "pump": SCENARIOS / "pump.yaml",
    "idle-prices": PLAIN | {"costs": {"replacement": 1000, "planned_replacement": 800, "repair_per_time": 50}},
    "many-failures": PLAIN
    | {"uptime": RUNS | {"factor": 0.999}, "costs": {"replacement": 50000, "repair": 100}}
    | {"uncertainty": {"costs.repair": [50, 150]}},
    "log": PLAIN | {"uptime": LOG, "costs": {"replacement": 1000, "repair": 400}},
    "no-wear": reference("no-wear"),
    "out-of-reach": reference("availability-out-of-reach"),
    "means-only": PLAIN | {"uptime": {"process": "extended_power_law", "a": 5, "b": 100, "c": 0.5}},
}
CODE = re.compile(r"\b[a-z]+_[a-z]+|\b[a-z]{2,}\.[a-z]{2,}|--[a-z]|\bauto\b|the option|wearout [a-z]|[{}]|\(\w+: ")


def visible(markup, without=""):
    """One line for each block or label, without the appendix."""
    markup = re.sub(rf"<(style|script|pre|title{without})\b.*?</\1>", "", markup, flags=re.S)
    return [line.strip() for line in html.unescape(re.sub(r"<[^>]*>", "\n", markup)).splitlines() if line.strip()]


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    return {name: wearout.report(case, folder / f"{name}.html").read_text() for name, case in CASES.items()}


@pytest.mark.parametrize("name", CASES)
def test_no_path_flag_or_code_name_is_shown(pages, name):
    assert [line for line in visible(pages[name]) if CODE.search(line)] == []


@pytest.mark.parametrize("name", CASES)
def test_no_sentence_is_said_twice(pages, name):
    lines = visible(pages[name], "|table|svg")
    said = Counter(one for line in lines for one in re.split(r"(?<=\.) ", line))
    assert [one for one, times in said.items() if times > 1 and one.endswith(".")] == []


def test_the_decision_is_said_once_and_stands_once_in_the_table_of_rules(pages):
    assert sum("the 8th" in line for line in visible(pages["pump"], "|table")) == 1
    assert sum("the 8th" in line for line in visible(pages["pump"], "|details")) == 2


@pytest.mark.parametrize("name", ["no-downtime", "idle-prices", "log", "means-only"])
def test_nothing_is_said_of_downtime_where_there_is_none(pages, name):
    assert not re.search(r"100% of the time|^uptime$|^100%$|days down", "\n".join(visible(pages[name])), re.M)
    assert "running 97.8% of the time" in pages["pump"]


def test_only_inputs_that_matter_have_a_row(pages):
    def rows(name):
        return set(re.findall(r'<td data-label="Input">([^<*]*?)(?: \*)?<', pages[name]))

    wear = {"Mean length of the first run", "Factor from run to run"}
    assert rows("no-downtime") == {*wear, "Price of a replacement", "Price of a repair"}
    assert not {"Price of a repair", "Cost per day under repair", "Price of a planned replacement"} & rows(
        "idle-prices"
    )


def test_a_saving_is_against_what_the_owner_does_or_else_a_near_miss(pages):
    assert "against replacing at the 6th failure" in pages["pump"]
    assert "The log shows the unit still kept after 10 failures" in pages["log"]


@pytest.mark.parametrize("name", CASES)
def test_no_percentage_is_absurd(pages, name):
    assert not re.search(r"\d,\d{3}(\.\d+)?%|\d{4}(\.\d+)?% (worse|more)", " ".join(visible(pages[name])))


def test_no_range_is_given_in_which_a_count_in_the_hundreds_stays_exactly_the_best(pages):
    assert "decision holds" not in pages["many-failures"].lower()
    assert "Decision holds" in pages["pump"]


def test_time_comes_before_a_count_that_nobody_keeps(pages):
    rules = [line for line in visible(pages["many-failures"]) if re.search(r"\d{3}(th|st|nd|rd)", line)]
    assert rules
    assert [line for line in rules if not re.search(r"(years|days).*\d{3}(th|st|nd|rd)", line)] == []


def example_processes():
    listed = YAML(typ="safe").load(Path(__file__).parents[1] / "processes" / "examples.yaml")
    blocks = [{"process": name} | one for name, sets in listed.items() for one in sets]
    return [*blocks, {"mix": [RUNS | {"share": 0.3}, RUNS | {"share": 0.7}]}]


def test_every_input_of_every_family_has_a_plain_name_of_its_own():
    for block in example_processes():
        try:
            scenario = load(PLAIN | {"uptime": block, "repair_time": RUNS}).scenario
        except wearout.InputError:  # A process of no length serves only for repairs.
            scenario = load(PLAIN | {"repair_time": block}).scenario
        names = [input_name(scenario, one.path) for one in varied_inputs(scenario)]
        assert len(set(names)) == len(names), names
        assert not [name for name in names if re.search(r"[_{]|\.\D", name)]


@pytest.mark.parametrize("verb", [wearout.compare, wearout.sensitivity])
@pytest.mark.parametrize("policy", ["nth_failure", {"type": "nth_failure", "n": 3}])
def test_no_label_of_a_chart_is_clipped(verb, policy):
    long = {"name": "The second slurry pump of the thickener underflow, at the eastern tailings plant"}
    long |= {"units": {"time": "operating hour", "money": "thousand Australian dollars"}, "policy": policy}
    figure = Figure(figsize=(7.6, 4.2), layout="constrained")
    ax = verb(PLAIN | long).plot(figure.subplots())
    FigureCanvasAgg(figure).draw()
    for text in (ax.xaxis.label, ax._left_title, *ax.get_yticklabels(), *ax.texts):
        box = text.get_window_extent()
        assert figure.bbox.contains(*box.min), text
        assert figure.bbox.contains(*box.max), text
