"""A type checker catches the mistakes that a user is likely to make."""

import re
from pathlib import Path

import pytest

PROGRAM = """\
import numpy as np
import wearout
costs = wearout.Costs(replacement=5000, repair=np.array([400, 800]), reward_per_time=[1, 2])
runs = wearout.processes.Weibull(shape=2, scale=100)
rule = wearout.policies.Age(age="auto", n=4)
wearout.slove("pump.yaml")  # wrong
wearout.Costs(replacement="a lot")  # wrong
wearout.NthFailure(n="best")  # wrong
wearout.solve("pump.yaml").cost  # wrong
cost: float = 2 * wearout.solve("pump.yaml").cost_rate
wearout.solve("pump.yaml").cost_rate.upper()  # wrong
label: str = runs.cdf(50)  # wrong
runs.cdf("fifty")  # wrong
"""


def test_mistakes_are_caught_and_nothing_else(monkeypatch, pytestconfig, tmp_path):
    api = pytest.importorskip("mypy.api")
    monkeypatch.chdir(Path(__file__).parents[2])
    kept = pytestconfig.cache.mkdir("mypy") if hasattr(pytestconfig, "cache") else tmp_path
    options = ["--config-file=", f"--cache-dir={kept}", "--ignore-missing-imports", "--follow-imports=silent"]
    found = api.run([*options, "-c", PROGRAM])[0]
    wrong = {place for place, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"<string>:(\d+): error", found))) == wrong
