"""What the result of every verb must do."""

import copy
import dataclasses
import json
import pickle

import numpy as np
import openpyxl
import pytest

import wearout
from tests.outputs.test_workbook import unworded
from tests.test_promises import ASSETS, LOG, PUMP, V1
from wearout.outputs.result import Result
from wearout.outputs.tables import write_table
from wearout.processes import PowerLaw

BATCH = wearout.Scenario(uptime=PowerLaw(shape=[2, 3], scale=100), costs=wearout.Costs(replacement=50, repair=8))
RESULTS = {
    "solve": lambda: wearout.solve(PUMP),
    "batch": lambda: wearout.solve(BATCH),
    "compare": lambda: wearout.compare(BATCH.take(0)),
    "simulate": lambda: wearout.simulate(PUMP, cycles=500),
    "sensitivity": lambda: wearout.sensitivity(PUMP, samples=64),
    "fit": lambda: wearout.fit(LOG, process="geometric", family="weibull"),
    "history": lambda: wearout.history(LOG),
    "forecast": lambda: wearout.forecast(PUMP, horizon=100, with_policy=True),
    "fleet": lambda: wearout.fleet(PUMP, ASSETS),
    "solve, from a log": lambda: wearout.solve(V1 / "log-of-gaps.yaml"),
    "plan": lambda: wearout.plan(V1 / "plan.yaml"),
    "forecast, in service": lambda: wearout.forecast(V1 / "plan.yaml", 1, in_service=True),
}


@pytest.fixture(params=RESULTS, scope="module")
def result(request):
    return RESULTS[request.param]()


def parts(value):
    """The value and all that is stored within it."""
    yield value
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from parts(item)
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from () if field.name.startswith("_") else parts(getattr(value, field.name))


def test_nothing_in_it_can_be_changed(result):
    names = [name for name in dir(result) if not name.startswith("_") and name != "model"]
    tried = 0
    for part in parts([getattr(result, name) for name in names]):
        if isinstance(part, np.ndarray):
            assert not part.flags.writeable
        elif isinstance(part, dict | list) and (tried := tried + 1) > 1:  # The first is the list above.
            with pytest.raises(TypeError, match="read-only"):
                part.clear()
    assert tried > 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.warnings = []


def test_its_dict_is_a_plain_copy(result):
    assert isinstance(result, Result)
    before = json.dumps(result.to_dict(), allow_nan=False)
    for part in list(parts(result.to_dict())):
        if isinstance(part, dict | list):
            part.clear()
    assert json.dumps(result.to_dict()) == before
    assert json.loads(json.dumps(result.warnings)) == result.warnings
    assert "<table" in result._repr_html_()


def test_its_workbook_leads_with_its_answer_and_has_words_for_every_column(result, tmp_path):
    assert unworded(result) == []
    write_table(result._book(), tmp_path / "t.xlsx")
    if not getattr(result, "is_batch", False):
        lead = getattr(result, "verdict", None) or result._answer.decision
        assert openpyxl.load_workbook(tmp_path / "t.xlsx").active["B2"].value == lead
        assert lead in " ".join(str(result).split())


def test_the_keys_of_its_json_are_attributes(result):
    plain = result.to_dict()
    assert [key for key in plain if not hasattr(result, key)] == []
    for key, value in plain.items():
        if isinstance(value, float):
            assert getattr(result, key) == value


def test_a_solution_can_be_copied_and_pickled():
    solution = wearout.solve(PUMP)
    with pytest.raises(TypeError, match="read-only"):
        solution.parameters["n"] = 99
    for twin in (copy.deepcopy(solution), pickle.loads(pickle.dumps(solution))):
        assert twin.to_dict() == solution.to_dict()
    assert solution.parameters | {"n": 99} == {"n": 99}


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy])
def test_a_copy_of_a_part_may_be_changed(copied):
    solution = wearout.solve(PUMP)
    parameters, warnings = copied(solution.parameters), copied(solution.warnings)
    parameters["n"] = 99
    warnings.append("Mine.")
    assert solution.parameters["n"] != 99
    assert "Mine." not in solution.warnings
