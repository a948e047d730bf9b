"""What users may rely on for ever. Removing or renaming any of it fails here; adding to it does not.

saved/promises.yaml lists the names, flags and JSON keys. saved/v1 holds scenarios that use every key of version 1 of
the format. Their answers come from the reference cases, closed forms and quadrature, never from Wearout itself.
Add to these files freely, but change nothing that is in them.
"""

import dataclasses
import inspect
import json
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
import typer
from ruamel.yaml import YAML

import wearout
from benchmarks.serviced_fleets import serviced_log
from wearout.cli import app
from wearout.outputs.catalogue import catalogue

SAVED = Path(__file__).with_name("saved")
V1 = SAVED / "v1"
PROMISED = YAML(typ="safe").load(SAVED / "promises.yaml")
ANSWERS = json.loads((V1 / "answers.json").read_text())

PUMP = V1 / "every-setting.yaml"
LOG, ASSETS = SAVED / "log.csv", SAVED / "assets.csv"
ORDERS = pd.DataFrame({"Date": ["2020-01-01", "2020-02-01"], "Work type": ["A", "B"], "Cause": ["seal", "pipe"]})
TIGHT = {"constraints.min_availability": 0, "fleet.replacement_budget_per_time": 27, "fleet.min_availability": 0.5}
RESULTS = {
    "solve": lambda: wearout.solve(PUMP).to_dict(),
    "solve, from a log": lambda: wearout.solve(V1 / "log-of-gaps.yaml").to_dict(),
    "solve, without failures": lambda: wearout.solve(V1 / "economic-life.yaml").to_dict(),
    "fit, with prices": lambda: wearout.fit(V1 / "priced.csv", process="renewal", family="exponential").to_dict(),
    "solve, with services": lambda: wearout.solve(V1 / "services.yaml").to_dict(),
    "fit, with services": lambda: wearout.fit(serviced_log(0, 10), process="power_law").to_dict(),
    "solve, with a new model": lambda: wearout.solve(V1 / "new-model.yaml").to_dict(),
    "compare": lambda: wearout.compare(V1 / "age.yaml").to_dict(),
    "simulate": lambda: wearout.simulate(PUMP, cycles=500).to_dict(),
    "sweep": lambda: wearout.sweep(PUMP).to_dict("records"),
    "sensitivity": lambda: wearout.sensitivity(PUMP, samples=64).to_dict(),
    "fit": lambda: wearout.fit(LOG, process="geometric", family="weibull").to_dict(),
    "forecast": lambda: wearout.forecast(V1 / "no-wear.yaml", horizon=100, units=2, mission=10).to_dict(),
    "forecast, with a budget": lambda: wearout.forecast(PUMP, horizon=100, with_policy=True).to_dict(),
    "fleet": lambda: wearout.fleet(PUMP, ASSETS, overrides=TIGHT).to_dict(),
    "fleet, with units due": lambda: wearout.fleet(PUMP, ASSETS).to_dict(),
    "fleet, infeasible": lambda: wearout.fleet(PUMP, ASSETS, overrides={"fleet.min_availability": 1}).to_dict(),
    "plan": lambda: wearout.plan(V1 / "plan.yaml").to_dict(),
    "forecast, in service": lambda: wearout.forecast(V1 / "plan.yaml", 1, in_service=True).to_dict(),
    "fit, with a backtest": lambda: wearout.fit(serviced_log(0, 10), process="power_law", backtest=True).to_dict(),
    "history": lambda: wearout.history(ORDERS).to_dict(),
    "processes": catalogue,
}


def key_paths(value, path=""):
    """The dotted path of every key. The items of a list share their list's path."""
    if isinstance(value, list | tuple):
        return set().union(*map(partial(key_paths, path=path), value))
    if not isinstance(value, dict):
        return set()
    return {f"{path}{key}" for key in value}.union(*(key_paths(item, f"{path}{key}.") for key, item in value.items()))


def public(name):
    module = wearout.processes if name.startswith("processes.") else wearout
    name = name.removeprefix("processes.")
    assert name in module.__all__
    return getattr(module, name)


@pytest.mark.parametrize("name", PROMISED["arguments"])
def test_arguments_keep_their_names_and_places(name):
    by_place, _, by_name = (part.split() for part in PROMISED["arguments"][name].partition("*"))
    found = inspect.signature(public(name)).parameters
    assert [key for key, one in found.items() if one.kind is one.POSITIONAL_OR_KEYWORD][: len(by_place)] == by_place
    assert not set(by_name) - set(found)
    added = [one for key, one in found.items() if key not in by_place + by_name and one.kind is not one.VAR_KEYWORD]
    assert all(one.default is not one.empty for one in added)


@pytest.mark.parametrize("name", PROMISED["members"])
def test_classes_and_tables_keep_their_members(name):
    thing = public(name)
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    assert not set(PROMISED["members"][name].split()) - set(thing if isinstance(thing, dict) else dir(thing) + fields)


def test_the_policies_are_in_their_module_too():
    for name in ("NthFailure", "Threshold", "Age"):
        assert getattr(wearout.policies, name) is public(name)


def test_bad_input_is_a_value_error():
    assert issubclass(public("InputError"), ValueError)
    assert not issubclass(public("WorkLost"), ValueError)


@pytest.mark.parametrize("line", PROMISED["flags"])
def test_commands_keep_their_flags(line):
    command = typer.main.get_command(app)
    for name in line.split()[1:]:
        command = command.commands[name]
    found = {flag for option in command.get_params(typer.Context(command)) for flag in option.opts}
    assert not set(PROMISED["flags"][line].split()) - found


@pytest.mark.parametrize("verb", PROMISED["json"])
def test_results_keep_their_keys(verb):
    promised = {f"{path}.{key}".lstrip(".") for path, keys in PROMISED["json"][verb].items() for key in keys.split()}
    assert not promised - key_paths(RESULTS[verb]())


@pytest.mark.parametrize("name", sorted({*ANSWERS, *(path.stem for path in V1.glob("*.yaml"))}))
def test_saved_scenarios_keep_their_answers(name):
    answer, found = ANSWERS[name], wearout.solve(V1 / f"{name}.yaml").to_dict()
    assert found["outcome"] == answer["outcome"]
    accuracy = 1e-6 if found["certified"] else 3e-3
    assert found["cost_rate"] == (answer["cost_rate"] and pytest.approx(answer["cost_rate"], rel=accuracy))
    # The cost is flat at its least, so the place of an optimum is known less well than its value.
    chosen = {key: found["parameters"][key] for key in answer["parameters"]}
    assert chosen == pytest.approx(answer["parameters"], rel=1e-4 if found["certified"] else accuracy**0.5)
