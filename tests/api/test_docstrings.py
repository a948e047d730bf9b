"""Every public function, input class and result has a numpydoc docstring whose example runs."""

import doctest
import inspect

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
    for key in inspect.signature(thing).parameters if is_function else keys_of(thing):
        assert f"\n{key} : " in described.replace("**", "")
    assert ("Returns\n---" in text) == is_function
    assert f"{name}(" in text.partition("Examples\n---")[2]
    run_example(name)
