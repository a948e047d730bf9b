"""Units that differ, in scenario files."""

import numpy as np
import pytest

import wearout
from wearout.inputs import json_schema, read_scenario

RUNS = {"process": "geometric", "distribution": {"family": "weibull", "shape": 4, "scale": 100}}


def mixed(*shares, **first):
    kinds = [
        {"share": share, "factor": factor, **RUNS} for share, factor in zip(shares, (0.7, 0.98, 0.9), strict=False)
    ]
    kinds[0] |= first
    return {"uptime": {"mix": kinds}, "costs": {"replacement": 1000, "repair": 100}}


def shares(scenario):
    return np.array([kind.share for kind in scenario.uptime.mix])


def test_a_mix_solves_and_reads_back():
    values = read_scenario(mixed(0.3, 0.7)).values
    assert values["uptime"] == mixed(0.3, 0.7)["uptime"]
    assert wearout.solve(values).cost_rate == pytest.approx(2.519998335932573)


def test_a_share_that_is_set_or_varied_rescales_the_others():
    source = mixed(0.2, 0.6, 0.2)
    assert shares(read_scenario(source, {"uptime.mix.0.share": 0.6}).scenario) == pytest.approx([0.6, 0.3, 0.1])
    batch = read_scenario(source).varied({"uptime.mix.0.share": [0.6, 1], "uptime.mix.1.factor": [0.5, 0.6]})
    assert shares(batch) == pytest.approx(np.array([[0.6, 1], [0.3, 0], [0.1, 0]]))
    assert batch.uptime.mix[1].process.factor.tolist() == [0.5, 0.6]


@pytest.mark.parametrize("ready_made", [False, True])
def test_a_kind_can_be_changed_by_path(ready_made):
    source = read_scenario(mixed(0.3, 0.7)).scenario if ready_made else mixed(0.3, 0.7)
    found = wearout.solve(source, overrides={"uptime.mix.0.factor": 0.8, "uptime.mix.0.share": 0.5})
    assert found.cost_rate == pytest.approx(wearout.solve(mixed(0.5, 0.5, factor=0.8)).cost_rate)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (mixed(0.3, 0.3), "uptime.mix: the shares must add up to 1"),
        (mixed(30, 0.7), "uptime.mix.0.share: 30 is out of range"),
        (mixed(0.3, 0.7, factr=1), "uptime.mix.0.factr: unknown key"),
        (mixed(0.3, 0.7) | {"repair_time": {"mix": [{"shre": 1, "factor": 1, **RUNS}]}}, "did you mean share"),
        (mixed(0.3, 0.7) | {"uptime": {"mix": [3, 4]}}, "uptime.mix.0: cannot be 3"),
    ],
)
def test_faults_name_their_place(source, message):
    with pytest.raises(wearout.InputError, match=message):
        read_scenario(source)


def test_the_json_schema_knows_a_mix():
    jsonschema = pytest.importorskip("jsonschema")
    checker = jsonschema.Draft202012Validator(json_schema())
    assert checker.is_valid(mixed(0.3, 0.7))
    assert not checker.is_valid(mixed(30, 0.7))
    assert not checker.is_valid(mixed(0.3, 0.7, factr=1))
