import copy
import json
import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from wearout.errors import InputError, ParameterError
from wearout.inputs import json_schema, read_scenario, starter_text
from wearout.parameters import COUNT, POSITIVE, Parameters, keys_of, parameter
from wearout.policies import POLICIES, Costs, Scenario
from wearout.processes import DISTRIBUTIONS, PROCESSES, Exponential, Geometric, Renewal

TEXT = """\
name: Kühlpumpe
uptime:
  process: geometric
  ratio: 1.05
  distribution: {family: weibull, shape: 2, mean: 40}
repair_time: 5
costs:
  replacement: 3000
policy: nth_failure
"""
VALUES = {
    "name": "Kühlpumpe",
    "uptime": {
        "process": "geometric",
        "ratio": 1.05,
        "distribution": {"family": "weibull", "shape": 2, "mean": 40},
    },
    "repair_time": 5,
    "costs": {"replacement": 3000},
    "policy": {"type": "nth_failure"},
}
WEIBULL = "weibull, shape: 2, mean: 40"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, overrides=None):
        Path("s.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_scenario("s.yaml", overrides)

    return read


def faults(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value).split("\n")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
def test_the_way_of_saving_changes_nothing(read, encoding, end):
    assert read(TEXT.replace("\n", end).encode(encoding)).values == VALUES


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Питательный насос котла второго энергоблока, замена подшипников", "cp1251"), ("給水ポンプの交換計画", "cp932")],
)
def test_other_code_pages(read, name, encoding):
    assert read(TEXT.replace("Kühlpumpe", name).encode(encoding)).values == VALUES | {"name": name}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *[("3000", new) for new in ("3e3", "3E+3", '" 3000 "', "+3000.", "3_000", "03000", "3000\t# EUR")],
        (" ", "\xa0"),
        (": ", " :\t"),
        ("\n", "  \n\t\n"),
        ("ratio", "\u200bRATIO"),
        ("repair_time", "Repair Time"),
        ("ratio", "\uff52atio"),
        ("name:", "```yaml\nname:"),
        ("geometric", "' Geometric '"),
        ("nth_failure", "Nth-Failure"),
        ("nth_failure", "{Type: nth_failure}\n---"),
        ("  ratio: 1.05", "  <<: {ratio: 1.05, process: renewal}"),
    ],
)
def test_spelling_changes_nothing(read, old, new):
    assert read(TEXT.replace(old, new)).values == VALUES


def test_json_with_tabs_and_escapes(read):
    values = VALUES | {"name": "Pump \U0001f527"}
    assert read(json.dumps(values, indent="\t")).values == values


@pytest.mark.parametrize("name", ["007", "1.10", "no", "2024-01-02", "true", "1e3", "Pump\u30007"])
def test_text_stays_as_typed(read, name):
    scenario = read(TEXT.replace("Kühlpumpe", name) + f"units: {{time: {name}, money: $}}").scenario
    assert (scenario.name, scenario.time_unit, scenario.money_unit) == (name, name, "$")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("ratio", "ration", "4: uptime.ration: unknown key; did you mean ratio?"),
        ("costs", "cost", "7: cost: unknown key; did you mean costs?"),
        ("family", "type", "5: uptime.distribution.type: unknown key; did you mean family?"),
        (
            "weibull",
            "wiebull",
            "5: uptime.distribution.family: 'wiebull' is not known; did you mean weibull?",
        ),
        ("repair_time", "repair", "6: repair: unknown key; it belongs indented under costs"),
        ("nth_failure", "{s: 2}", "9: policy.s: unknown key; it belongs to type threshold"),
        ("nth_failure", "{n: 2.5}", "9: policy.n: 2.5 is out of range; it must be a whole number"),
        ("policy", "Repair_time: 1\npolicy", "9: repair_time: is given twice, first on line 6"),
        ("  ratio", "\tratio", "4: a tab indents this line"),
        ("3000", "true", "8: costs.replacement: 'true' is not a number"),
        ("3000", ".nan", "8: costs.replacement: is NaN"),
        ("3000", "1e999", "8: costs.replacement: is infinite"),
        ("3000", "", "8: costs.replacement: has no value"),
        ("3000", "-1", "8: costs.replacement: -1 is out of range; it must be a number that is at least 0"),
        ("3000", "3,000", "8: costs.replacement: '3,000' is not a number; write 3000 if"),
        ("3000", "3\xa0000", "8: costs.replacement: '3 000' is not a number; leave out the thousands"),
        ("1.05", "5%", "4: uptime.ratio: '5%' is not a number; write 0.05 for a share, or 1.05 or 0.95"),
        ("40", "1,5", "5: uptime.distribution.mean: '1,5' is not a number; use a decimal point: 1.5"),
        ("mean: 40", "mean:40", "5: uptime.distribution.mean:40: unknown key; put a space after the colon"),
        ("1.05", "1.05\n  factor: 0.9", "5: uptime.factor: cannot be given with ratio"),
        ("time: 5", "time: -5", "6: repair_time: must be a number that is at least 0"),
        (WEIBULL, "uniform, low: 3, high: 2", "5: uptime.distribution.high: must be above low"),
        (
            WEIBULL,
            "empirical, values: [1,5, 2,5]",
            "5: uptime.distribution.values: '1,5' may be one number or two",
        ),
        (WEIBULL, "empirical, values: [1, -5]", "5: uptime.distribution.values.1: -5 is out of range"),
        ("40}", "40", "5: is not valid YAML"),
        ("ratio: 1.05", "ratio:1.05", "4: cannot read 'ratio:1.05'; put a colon and a space"),
        ("policy", "version: 2\nnew_key", "9: version: 2 is newer"),
        ("policy", "---\npolicy", "9: a second document"),
        ("3000", "\x07", "8: holds a control character"),
        ("3000", "&a [*a]", "8: *a refers to no finished block"),
        ("3000", "[" * 200, "8: is nested over 20 levels"),
        ("policy", "sweep: {costs.repiar: 1:2:3}\npolicy", "9: sweep.costs.repiar: is not a number of this"),
    ],
)
def test_one_fault_gets_one_message(read, old, new, expected):
    (message,) = faults(read, TEXT.replace(old, new))
    assert message.startswith(f"s.yaml:{expected}")


def test_all_faults_in_one_go(read):
    text = TEXT.replace(WEIBULL, "pareto, shape: 0.5, scale: 1").replace("  replacement: 3000", "\treplacement: no")
    text += "policy: treshold\ncolour: red\n"
    found = faults(read, text, {"replacement_time": -1})
    assert found[0].startswith("--set replacement_time: -1 is out of range")
    assert [int(message.split(":")[1]) for message in found[1:]] == [2, 8, 8, 10, 10, 11]


def test_a_misspelled_family_hides_no_fault(read):
    found = faults(read, TEXT.replace(WEIBULL, "weibul, shape: 1,8, mean: true"))
    assert [message.split(": ")[1].split(".")[-1] for message in found] == ["family", "shape", "mean"]


def test_a_clash_names_the_override(read):
    text = TEXT.replace(WEIBULL, "uniform, low: 1, high: 2")
    assert faults(read, text, {"uptime.distribution.low": 3})[0].endswith("--set uptime.distribution.low)")


def test_loading_runs_no_code(read):
    (message,) = faults(read, TEXT.replace("3000", "!!python/object/apply:os.mkdir [made]"))
    assert "is not allowed" in message
    assert not Path("made").exists()


def test_files_that_are_no_scenario(read):
    bomb = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
    cases = {"": "empty", "# no": "empty", "a,b": "not a scenario", "#" * 1_000_001: "limit", bomb: "50,000"}
    for text, cause in (cases | {b"PK\3\4\0\0\0\0\xff" * 9: "not plain text"}).items():
        assert cause in faults(read, text)[0]
    assert "folder" in faults(read_scenario, ".")[0]
    assert "no such file" in faults(read_scenario, "other.yaml")[0]


@settings(derandomize=True, database=None, max_examples=150, deadline=None)
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text("{}[]:,-&*!|>'\"#%?<\\\t\n 0e.", max_size=4))
def test_damaged_text_is_read_or_refused(tmp_path_factory, start, cut, insert):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(TEXT[:start] + insert + TEXT[start + cut :], encoding="utf-8")
    try:
        values = read_scenario(path).values
    except InputError as error:
        message = str(error)
    else:
        assert read_scenario(values).values == values
        return
    assert message.startswith(str(path))


def test_python_values_and_overrides_leave_the_argument_alone():
    source = copy.deepcopy(VALUES) | {"policy": "threshold", "replacement_time": np.float32(2)}
    source["repair_time"] = {
        "process": "renewal",
        "distribution": {"family": "empirical", "values": (1, np.int64(3))},
    }
    before = copy.deepcopy(source)
    overrides = {"uptime.factor": 0.5, "Policy.s": 3, "repair_time.distribution.values[1]": 7}
    scenario = read_scenario(source, overrides).scenario
    assert source == before
    assert (scenario.uptime.mean(2), scenario.repair_time.mean(1)) == pytest.approx((20, 4))
    assert (scenario.policy.s, scenario.replacement_time) == (3, 2)


def test_ready_objects():
    source = VALUES | {"uptime": Geometric(ratio=2, distribution=Exponential(mean=8))}
    source["repair_time"] = {"process": "renewal", "distribution": stats.gamma(2, scale=3)}
    scenario = read_scenario(source, {"uptime.factor": 0.25}).scenario
    assert (scenario.uptime.mean(2), scenario.repair_time.mean(1)) == pytest.approx((2, 6))


@pytest.mark.parametrize("path", ["repair_time", "costs.repair", "policy.n", "uptime.distribution", "costs"])
@pytest.mark.parametrize("value", [True, np.True_, np.nan, 10**400, None, [1], np.ones(2), "x", 1j, object()])
def test_wrong_python_values(path, value):
    assert faults(read_scenario, VALUES, {path: value})[0].startswith(f"--set {path}: ")


def test_a_block_is_set_before_its_keys():
    assert read_scenario(VALUES, {"policy.s": 2, "policy": "threshold"}).scenario.policy.s == 2


def test_varied():
    columns = {"uptime.factor": [0.5, 0.25], "uptime.distribution.mean": [8, 4], "repair_time": [1, 2]}
    batch = read_scenario(VALUES).varied(columns | {"costs.repair": [3, 4], "policy.n": np.array([5, 6])})
    assert batch.uptime.mean(2) == pytest.approx([4, 1])
    assert batch.repair_time.mean(1) == pytest.approx([1, 2])
    assert (list(batch.costs.repair), list(batch.policy.n)) == ([3, 4], [5, 6])


def test_varied_marks_the_refused_points():
    file = read_scenario(VALUES, {"uptime.distribution": {"family": "uniform", "low": 2, "high": 9}})
    for path in ("uptime.distribution.high", "policy.n"):
        with pytest.raises(ParameterError) as caught:
            file.varied({path: np.array([3, 1.5, 4])})
        assert (caught.value.key, list(caught.value.refused)) == (path, [False, True, False])
    for path, remedy in {
        "costs.repiar": "costs.repair?",
        "costs": "is a block",
        "uptime.low": "tion.low?",
    }.items():
        with pytest.raises(InputError, match=re.escape(remedy)) as caught:
            file.varied({path: [1]})
        assert not isinstance(caught.value, ParameterError)


def test_sweep_block(read):
    file = read(TEXT + "sweep:\n  costs.repair: 1:3:3\n  policy: [nth_failure, Threshold]\n  uptime: {ratio: [2]}")
    assert file.sweep == {
        "costs.repair": [1, 2, 3],
        "policy": ["nth_failure", "threshold"],
        "uptime.ratio": [2],
    }


def test_a_new_family_needs_only_its_declaration(read, monkeypatch):
    class Segment(Parameters):
        start: int = parameter(COUNT, "the first gap")

    class Staged(Renewal):
        name = "staged"
        segments: tuple = parameter(Segment, "the stages", many=True)
        type: int = parameter((1, 2), "the kind")
        cap: float = parameter(POSITIVE, "a limit", None)

    monkeypatch.setitem(PROCESSES, "staged", Staged)
    text = TEXT.replace("geometric", "staged").replace("ratio: 1.05", "type: 2\n  segments: [{start: 1}, {Start: 4}]")
    file = read(text)
    assert (file.scenario.uptime.type, file.scenario.uptime.cap) == (2, None)
    assert list(file.varied({"uptime.segments.1.start": [5, 6]}).uptime.segments[1].start) == [5, 6]
    jsonschema.validate(file.values, json_schema())
    assert faults(read, text.replace("Start: 4", "start: 0"))[0].startswith("s.yaml:5: uptime.segments.1.start: 0")


def test_json_schema(read):
    schema = json.loads(json.dumps(json_schema(), allow_nan=False))
    jsonschema.Draft202012Validator.check_schema(schema)
    valid = jsonschema.Draft202012Validator(schema).is_valid
    assert valid(read(starter_text()).values)
    assert valid(VALUES | {"policy": "threshold"})
    assert valid(VALUES | {"policy": {"n": "auto"}})
    both = VALUES["uptime"] | {"factor": 1}
    for wrong in (
        {"colour": 1},
        {"costs": {}},
        {"replacement_time": -1},
        {"policy": {"n": 0}},
        {"uptime": both},
    ):
        assert not valid(VALUES | wrong)


def test_the_reference_names_every_key():
    page = (Path(__file__).parents[3] / "docs" / "scenario.md").read_text(encoding="utf-8")
    kinds = PROCESSES | DISTRIBUTIONS | POLICIES
    names = {*kinds, *(name for kind in (*kinds.values(), Scenario, Costs) for name in keys_of(kind))}
    assert {name for name in names if f"`{name}`" not in page} == set()
