"""Every public function, input class and result has a numpydoc docstring whose example runs."""

import ast
import doctest
import inspect
import re

import pytest

import wearout
from wearout.outputs.result import Result
from wearout.parameters import Parameters, keys_of

PUBLIC = {name: getattr(module, name) for module in (wearout, wearout.processes) for name in module.__all__}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
INPUTS = [
    name for name, one in PUBLIC.items() if isinstance(one, type) and issubclass(one, Parameters) and keys_of(one)
]


RESULTS = [name for name, one in PUBLIC.items() if isinstance(one, type) and issubclass(one, Result)]


def run_example(name):
    text = inspect.getdoc(PUBLIC[name])
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, None))
    assert tried >= 2
    assert not failed


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_how_to_get_one(name):
    assert "Attributes\n---" in inspect.getdoc(PUBLIC[name])
    run_example(name)


@pytest.mark.parametrize("name", FUNCTIONS + INPUTS)
def test_the_sections_are_there_and_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, is_function = PUBLIC[name], name in FUNCTIONS
    text = inspect.getdoc(thing)
    described = text.partition("Parameters\n---")[2]
    entries = dict(re.findall(r"\n\**(\w+).*((?:\n    .*)+)", described))
    if is_function:
        assert set(inspect.signature(thing).parameters) <= set(entries)
    else:
        for key, declared in keys_of(thing).items():
            assert declared.meaning.lower() in " ".join(entries[key].lower().split())
    assert ("Returns\n---" in text) == is_function
    assert f"{name}(" in text.partition("Examples\n---")[2]
    run_example(name)


@pytest.mark.parametrize("name", FUNCTIONS + INPUTS)
def test_an_editor_finds_the_docstring_in_the_source(name):
    module = ast.parse(inspect.getsource(inspect.getmodule(PUBLIC[name])))
    (definition,) = [node for node in module.body if getattr(node, "name", None) == name]
    assert ast.get_docstring(definition) == inspect.getdoc(PUBLIC[name])


def test_a_scenario_takes_only_its_keys_and_labels():
    others = set(inspect.signature(wearout.Scenario).parameters) - set(keys_of(wearout.Scenario))
    assert others == {"name", "time_unit", "money_unit"}
