"""Every public function and input class has a numpydoc docstring whose example runs."""

import doctest
import inspect

import pytest

import wearout
from wearout.parameters import Parameters, keys_of

PUBLIC = {name: getattr(module, name) for module in (wearout, wearout.processes) for name in module.__all__}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
INPUTS = [
    name for name, one in PUBLIC.items() if isinstance(one, type) and issubclass(one, Parameters) and keys_of(one)
]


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
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, None))
    assert tried >= 2
    assert not failed
