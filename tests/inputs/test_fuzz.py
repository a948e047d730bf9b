"""Damaged inputs, drawn from fixed seeds. Each must give a result or a refusal, and nothing else.

For a longer search, set WEAROUT_FUZZ to the number of rounds.
"""

import json
import os
import random
import re
import shutil
import warnings
from functools import partial
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from wearout.cli import app
from wearout.errors import InputError
from wearout.inputs import json_schema, read_scenario
from wearout.inputs.logs import LogOptions, read_log

SHIPPED = Path(__file__).parents[2] / "scenarios"
ROUNDS = range(int(os.environ.get("WEAROUT_FUZZ", "1")))

NUMBERS = [
    *("0", "-0", "-1", "1", "2", "0.5", "1.5", "0.999999999", "1e-9", "1e9", "1e18", "1e-300", "5e-324", "1e299"),
    *("1.7e308", "1e999", "nan", "-inf", "9" * 400, "1,5", "1,234", "12:30", "5%", "\u0663", "\u00b2"),
]
WORDS = [
    *("", " ", "auto", "none", "true", "~", "x" * 300, "\u00e9\u4e2d", "$^{$", "[/b]", "=1+1", '"', "#", "a\0b"),
    *("weibull", "geometric", "renewal", "threshold", "age", "log.csv", ".", "2024-02-30", "9999-12-31", "1/2/24"),
]
BLOCKS = [[], {}, [[1], 2], [1, 2], [None], {"low": [1, [2]], "high": 2}, {"family": "weibull"}, "1:2:3", "1:2:1e9"]
SPLICES = [*"\n\t\r \"',;:[]{}&*!|>%#-?\\\0\ufeff\x85", "<<: ", "---\n", "&a ", "*a", "\\U99999999"]
LOGS = [
    "gap\n31\n25\n28\n14\n19\n9\n11\n",
    "system,time,event,repair_time\nA,10,1,2\nA,25,1,3\nA,31,1,1\nA,40,0,\nB,12,1,2\nB,20,1,4\nB,33,0,\n",
    "asset;date;restored;replaced\nA;2023-01-05;2023-01-07;no\nA;2023-03-15;2023-03-16;yes\n"
    "A;2023-06-01 10:00;2023-06-03;no\nA;2023-07-19;2023-07-25;no\n",
    "meter (h)\tdowntime (min)\tend\n1200\t30\t3000\n1900\t45\t3000\n2400\t50\t3000\n2700\t20\t3000\n",
    "Engine,Days,Count,Event\nA,50,2,failure\nA,90,3,failure\nA,99,0,end\nB,40,1,failure\nB,80,2,failure\nB,99,0,end\n",
    "time,status,freq\n40,F,2\n55,S,3\n60,F,1\n75,F,1\n90,S,7\n",
    "id,start,stop,status\n1,0,4,1\n1,4,9,1\n1,9,12,0\n2,0,7,1\n2,7,8,0\n",
    "System,Failure 1,Failure 2,Truncation time\nA,,,70\nB,10,,70\nC,30,62,70\n",
    "Pump A,Pump B\n12,9\n25,31\n40+,38\n,44+\n",
    "System,Time,Retirement\nA,4,1\nA,9,0\nB,2,1\nB,6,1\nB,9,0\nC,5,1\nC,9,0\n",
]
ASSETS = (
    "asset,count,failures_so_far,uptime.factor,uptime.distribution.mean,costs.replacement,policy\n"
    "A,1,8,0.9,290,60000,\nB,2,3,,250,64000,nth_failure\nC,3,2,0.85,260,,\n"
)
SCENARIOS = [YAML(typ="base").load(path) for path in sorted(SHIPPED.glob("*.yaml"))]
SCENARIOS.append(
    {
        "uptime": {"data": "log.csv", "process": "geometric", "family": "weibull", "values": "gaps", "end": "200"},
        "costs": {"replacement": "100", "repair": "10"},
        "discount_rate": "0.001",
        "constraints": {"min_availability": "0.5"},
        "sweep": {"costs.repair": "1:9:3"},
    }
)
KEYS = sorted(set(re.findall(r'"(\w+)": \{', json.dumps(json_schema()))))
VERBS = [
    *["solve s.yaml -o t.csv"] * 5,
    "solve s.yaml --plot t.svg",
    "compare s.yaml",
    "simulate s.yaml --cycles 50",
    "forecast s.yaml --horizon 300",
    "forecast s.yaml --horizon 300 --with-policy",
    "sensitivity s.yaml --samples 8",
]
OPTIONS = {
    "simulate pump.yaml --cycles 50": ["--cycles", "--seed"],
    "forecast pump.yaml --horizon 300": ["--horizon", "--tolerance", "--service-level", "--units", "--mission"],
    "forecast pump.yaml --horizon 300 --with-policy": ["--horizon", "--periods", "--units", "--seed"],
    "sensitivity uncertain-pump.yaml --samples 8": ["--samples", "--seed"],
    "sweep pump.yaml --vary costs.repair=1,2": ["--jobs"],
    "fleet pump-fleet.yaml assets.csv": ["--time-limit", "--decimal", "--encoding", "--sheet"],
    "fit log.csv --process geometric --family weibull": ["--start", "--end", "--time-unit", "--sequence", "--where"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(SHIPPED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "log.csv").write_text(LOGS[0])
    (tmp_path / "assets.csv").write_text(ASSETS)
    monkeypatch.chdir(tmp_path)


def survives(case, work):
    """Whether `work` gave a result. Any warning, and any error but a refusal, fails the test and shows the case."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            work()
    except InputError:
        return False
    except Exception as error:
        error.add_note(f"The case: {case!r}")
        raise
    return True


def command(*arguments, case=None):
    def work():
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        if result.exit_code:
            assert (result.exit_code, result.stdout) == (2, "")
            assert result.stderr.strip()
            raise InputError(result.stderr)
        if "--json" in arguments:
            json.loads(result.stdout, parse_constant=pytest.fail)
        else:
            assert not re.search(r"\bnan\b", result.stdout) or "nan" in f"{arguments}{case}"

    return survives((arguments, case), work)


def places(node, path=()):
    items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, value in items:
        yield node, key, ".".join(map(str, (*path, key)))
        yield from places(value, (*path, key))


def damaged_scenario(rng):
    scenario = json.loads(json.dumps(rng.choice(SCENARIOS)))
    for _ in range(rng.choice([1, 1, 2])):
        node, key, _ = rng.choice(list(places(scenario)))
        if isinstance(node, dict) and rng.random() < 0.25:
            key = rng.choice(KEYS)
        node[key] = json.loads(json.dumps(rng.choice(rng.choice([NUMBERS, NUMBERS, WORDS, BLOCKS]))))
    return scenario


def spliced(rng, text):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(SPLICES) + text[at + rng.choice([0, 0, 1, 20]) :]
    return text


def damaged_table(rng, text):
    if rng.random() < 0.25:
        return spliced(rng, text)
    parts = re.split(r"([,;\t\n])", text)
    for _ in range(rng.randint(1, 2)):
        parts[2 * rng.randrange(len(parts) // 2)] = rng.choice(rng.choice([NUMBERS, NUMBERS, WORDS]))
    return "".join(parts)


def mixed(outcomes):
    """A search in which all cases pass, or all are refused, has tried little."""
    return set(outcomes) == {True, False}


@pytest.mark.parametrize("seed", ROUNDS)
def test_reading_scenarios(seed):
    rng, texts = random.Random(seed), [path.read_text("utf-8") for path in sorted(SHIPPED.glob("*.yaml"))]

    def read(text):
        Path("s.yaml").write_text(text, "utf-8")
        return survives(text, lambda: read_scenario("s.yaml"))

    assert mixed(read(spliced(rng, rng.choice(texts))) for _ in range(40))
    assert mixed(survives(s, partial(read_scenario, s)) for s in [damaged_scenario(rng) for _ in range(500)])


@pytest.mark.parametrize("seed", ROUNDS)
def test_reading_logs(seed):
    rng = random.Random(seed)

    def read(text):
        Path("log.csv").write_text(text, "utf-8")
        name = rng.choice(list(vars(LogOptions())))
        options = {name: rng.choice([*NUMBERS, *WORDS, "year", "second"])} if rng.random() < 0.3 else {}
        return survives((text, options), lambda: read_log("log.csv", LogOptions(**options)))

    assert mixed(read(damaged_table(rng, rng.choice(LOGS))) for _ in range(300))


@pytest.mark.parametrize("seed", ROUNDS)
def test_work_orders_with_a_register(seed):
    rng = random.Random(seed)
    orders = (
        "asset,date,job,site,n\nA,2023-03-01,PM01,N,1\nA,2023-08-10,PM01,N,1\nB,2023-05-05,PM01,S,1\n"
        "B,2023-09-01,PM02,S,1\nC,2023-02-01,PM02,N,1\n"
    )
    register = "asset,installed,retired,site\nA,2023,,N\nB,2023-02-01,2023-10-01,S\nD,2022-12-01,,N\n"
    choices = {"where": ["job=PM01", "site=N", "asset!=A", "date!="], "failure": ["job=PM01"], "censored": ["job=PM02"]}
    choices |= {"count": ["n"], "quantity": ["n"], "system": ["rows", "columns", "none"], "replacement": ["job=PM02"]}
    choices |= {
        name: ["2023", "2023-06-01", "retired", "none"] for name in ("start", "end", "installed", "observed_from")
    }

    def read():
        texts = [damaged_table(rng, text) if rng.random() < 0.4 else text for text in (orders, register)]
        for name, text in zip(("log.csv", "register.csv"), texts, strict=True):
            Path(name).write_text(text, "utf-8")
        options = {name: rng.choice(choices[name]) for name in rng.sample(sorted(choices), rng.randint(0, 3))}
        options |= {"assets": "register.csv"} if rng.random() < 0.7 else {}
        return survives((texts, options), lambda: read_log("log.csv", LogOptions(**options)))

    assert mixed([read() for _ in range(300)])


@pytest.mark.parametrize("seed", ROUNDS)
def test_fitting_logs(seed):
    rng = random.Random(seed)

    def fit(text):
        Path("log.csv").write_text(text, "utf-8")
        process = rng.choice(["geometric", "renewal"])
        return command("fit", "log.csv", "--process", process, "--family", "weibull", *shape(rng), case=text)

    assert mixed(fit(damaged_table(rng, rng.choice(LOGS))) for _ in range(50))


def shape(rng):
    return rng.choice([[], ["--json"]])


@pytest.mark.parametrize("seed", ROUNDS)
def test_asset_tables(seed):
    rng = random.Random(seed)

    def plan(text):
        Path("assets.csv").write_text(text, "utf-8")
        budget = "fleet.replacement_budget_per_time=300"
        return command("fleet", "pump-fleet.yaml", "assets.csv", "--set", budget, *shape(rng), case=text)

    assert mixed(plan(damaged_table(rng, ASSETS)) for _ in range(25))


@pytest.mark.parametrize("seed", ROUNDS)
def test_settings_and_variations(seed):
    rng = random.Random(seed)

    def run(scenario):
        Path("s.yaml").write_text(json.dumps(scenario))
        path = rng.choice(list(places(scenario)))[2]
        first, last = (rng.choice(rng.choice([NUMBERS, NUMBERS, NUMBERS, WORDS])) for _ in range(2))
        values = rng.choice([f"{first},{last}", f"{first}:{last}:3", f"{first}:{last}:2:log", spliced(rng, first)])
        verb = rng.choice([["solve", "--set", f"{path}={first}"], ["sweep", "--vary", f"{path}={values}"]])
        return command(*verb, "s.yaml", *shape(rng), case=scenario)

    assert mixed(run(rng.choice(SCENARIOS)) for _ in range(50))


@pytest.mark.parametrize("seed", ROUNDS)
def test_extreme_scenarios_in_every_verb(seed):
    rng = random.Random(seed)

    def run(verb):
        scenario = damaged_scenario(rng)
        while not survives(scenario, partial(read_scenario, scenario)):
            scenario = damaged_scenario(rng)
        Path("s.yaml").write_text(json.dumps(scenario))
        return command(*verb.split(), *shape(rng), case=scenario)

    assert sum(map(run, VERBS)) > 0


@pytest.mark.parametrize("seed", ROUNDS)
def test_the_options_of_every_verb(seed):
    rng = random.Random(seed)
    values = [number for number in NUMBERS if number != "1e9"]  # That many cycles are allowed, and take hours.
    assert mixed(
        command(*line.split(), f"{flag}={rng.choice(values)}", *shape(rng))
        for line, flags in OPTIONS.items()
        for flag in flags
    )
