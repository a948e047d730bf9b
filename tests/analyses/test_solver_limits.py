"""The solver behind `fleet` and `plan`: its time limit, and threads."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pyomo.environ as pyo

import wearout
from benchmarks.aged_fleets import assets, scenario
from wearout.analyses.fleet import planning

SCENARIOS = Path(__file__).parents[2] / "scenarios"


def test_no_larger_model_is_built_once_the_time_is_up(monkeypatch):
    built = []

    def impossible(model):
        built.append(model)
        model.impossible = pyo.Constraint(expr=next(model.component_data_objects(pyo.Var)) <= -1)

    monkeypatch.setattr(planning, "time", SimpleNamespace(monotonic=lambda: 100 * len(built)))
    found = wearout.fleet(
        SCENARIOS / "pump-fleet.yaml", SCENARIOS / "pump-fleet.csv", constrain=impossible, time_limit=15
    )
    assert (len(built), found.outcome) == (1, "no_plan")


def test_plans_in_threads_agree():
    def cost(_):
        return wearout.plan(scenario(periods=4, budget=130e3), assets(6)).cost

    alone = cost(0)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(cost, range(6))) == [alone] * 6
