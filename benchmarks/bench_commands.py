"""Whole commands that people wait for, against a Python that only imports scipy.stats."""

import json
import tempfile
from pathlib import Path

from benchmarks.commands import AIMS, DATA, OTHER_AIM, against_unit, compile_package
from benchmarks.timing import SCENARIOS, Comparison

EXCAVATORS = {
    "uptime": {"data": str(DATA / "excavator_work_orders.csv"), "failure": "PMType=PM01"},
    "costs": {"replacement": 4e6},
}
KIJIMA = {
    "uptime": {
        "process": "kijima",
        "type": 1,
        "q": 0.4,
        "distribution": {"family": "weibull", "shape": 2.5, "scale": 100},
    },
    "costs": {"replacement": 5000, "repair": 800},
    "policy": "age",
}


def run():
    def row(case, verb, *arguments, aim=None):
        taken, one = against_unit(verb, *arguments)
        return Comparison(case, taken, one, times_as_fast=1 / (aim or AIMS.get(verb, OTHER_AIM)))

    compile_package()
    with tempfile.TemporaryDirectory() as folder:
        excavators, kijima = Path(folder, "excavators.yaml"), Path(folder, "kijima.yaml")
        excavators.write_text(json.dumps(EXCAVATORS))
        kijima.write_text(json.dumps(KIJIMA))
        if DATA.exists():
            yield row("solve, the excavator orders", "solve", excavators)
            yield row("report on them", "report", excavators)
        yield row("sensitivity, Kijima with a planned age", "sensitivity", kijima)
    prices = "--vary=costs.replacement=1:3:1000"
    yield row("a sweep of 1,000 thresholds", "sweep", SCENARIOS / "bordes-mercier.yaml", prices, aim=5)
