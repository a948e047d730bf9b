"""Every verb, on every shipped scenario and public log, under every policy that applies.

`python -m benchmarks.commands [PATTERN]` times them, in units of the time that Python takes to import scipy.stats.
"""

import compileall
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import wearout
from benchmarks.timing import SCENARIOS, timed
from wearout.inputs import read_scenario

DATA = SCENARIOS.parent.parent / "shared" / "data"
AIMS = {"solve": 5, "fit": 5, "forecast": 5}
OTHER_AIM, _LIMIT = 15, 120
_NEAR = 0.8  # Of its aim. A slower command is timed again, with care.

# What the messages of a first try ask for.
_OPTIONS = {
    "excavator_work_orders": {"failure": "PMType=PM01"},
    "cylinders_as_saved": {"failure": "Event=Replacement"},
    "valve_seats_as_saved": {"failure": "Event=replacement"},
    "rats": {"covariates": "treated"},
}
# A replacement is worth ten repairs, unless the log has prices of its own.
_COSTS = {
    "excavator_work_orders": {"replacement": 4e6},
    "earthmovers_as_saved": {"replacement": 60},
    "offroad_engines_preventive": {"replacement": 10, "repair": 1, "preventive": 0.3},
}


@dataclass(frozen=True)
class Command:
    verb: str
    source: str
    policy: str
    arguments: list[str]

    def __str__(self):
        return f"{self.verb} {self.source} {self.policy}".strip()

    @property
    def aim(self):
        return AIMS.get(self.verb, OTHER_AIM)


def matrix(folder: Path):
    """The commands, with their files in `folder`. The public logs are left out where they are absent."""
    for path in sorted(SCENARIOS.glob("*.yaml")):
        scenario = read_scenario(path).scenario
        run = 1 if scenario.never_fails else float(scenario.uptime.mean(1))
        policies = ["age"] if scenario.never_fails else _policies(scenario.prices_services)
        yield from _of_scenario(path, policies, run, float(scenario.costs.replacement), folder)
    for log in sorted([*DATA.glob("*.csv"), *DATA.glob("*.txt")]):
        options, costs = _OPTIONS.get(log.stem, {}), _COSTS.get(log.stem, {"replacement": 10, "repair": 1})
        yield Command("fit", log.stem, "", [str(log), *(f"--{key}={value}" for key, value in options.items())])
        try:
            run = wearout.fit(log, "renewal", "exponential", **options).to_dict()["data"]["mtbf"]
        except wearout.InputError:  # Too short to fit.
            continue
        path = folder / f"{log.stem}.yaml"
        path.write_text(json.dumps({"uptime": {"data": str(log), **options}, "costs": costs}))
        yield from _of_scenario(path, _policies("preventive" in costs), run, costs["replacement"], folder)


def _policies(services):
    return ["nth_failure", "threshold", "age", *["preventive"] * services]


def _of_scenario(path, policies, run, price, folder):
    horizon = f"--horizon={10 * run:.2g}"
    of_each = {
        "solve": [],
        "simulate": [],
        "forecast": [horizon, "--with-policy"],
        "sweep": [f"--vary=costs.replacement={price}:{2 * price}:10"],
        "sensitivity": [],
        "report": [f"--output={folder / 'report.html'}"],
    }
    for policy in policies:
        for verb, flags in of_each.items():
            yield Command(verb, path.stem, policy, [str(path), f"--set=policy={policy}", *flags])
    yield Command("compare", path.stem, "", [str(path)])
    yield Command("plan", path.stem, "", [str(path), f"--set=plan.period={2 * run:.2g}", "--set=plan.periods=6"])
    yield Command("forecast", path.stem, "in service", [str(path), horizon, "--in-service"])
    table = path.with_suffix(".csv")
    yield Command("fleet", path.stem, "", [str(path), *[str(table)] * table.exists()])


def seconds(*arguments, limit=None):
    """Of one new Python process, and whether it gave an answer. Infinite if it passes the limit."""
    try:
        done, taken = timed(lambda: subprocess.run([sys.executable, *arguments], capture_output=True, timeout=limit))
    except subprocess.TimeoutExpired:
        return math.inf, True
    assert done.returncode in (0, 2), done.stderr
    return taken, done.returncode == 0


def unit():
    return seconds("-c", "import scipy.stats")[0]


def against_unit(*arguments, limit=None):
    """The seconds of a command and of a unit, from the middle one of three runs, each between two units.

    A shared processor changes its speed from one minute to the next.
    """
    units, runs = [unit()], []
    for _ in range(3):
        taken, answered = seconds("-m", "wearout", *arguments, limit=limit)
        assert answered
        units.append(unit())
        runs.append((taken, statistics.mean(units[-2:])))
    return sorted(runs, key=lambda run: run[0] / run[1])[1]


def compile_package():
    """As pip does for any install but an editable one."""
    compileall.compile_dir(Path(wearout.__file__).parent, quiet=1)


if __name__ == "__main__":
    compile_package()
    usual, found = statistics.median(unit() for _ in range(5)), []
    with tempfile.TemporaryDirectory() as folder:
        for command in matrix(Path(folder)):
            if not re.search(" ".join(sys.argv[1:]), str(command)):
                continue
            arguments, one = (command.verb, *command.arguments), usual
            taken, answered = seconds("-m", "wearout", *arguments, limit=_LIMIT * usual)
            if answered and _NEAR * command.aim < taken / one < math.inf:
                taken, one = against_unit(*arguments, limit=_LIMIT * usual)
            found += [(taken / one, command)] * answered  # A policy that does not apply is refused.
            print(f"{taken / one:6.1f}  {command}{'' if answered else ': refused'}", flush=True)
    over = [pair for pair in found if pair[0] > pair[1].aim]
    print(f"One unit is {usual:.2f} s. {len(over)} of {len(found)} commands take longer than their aim.")
    for aim in sorted({command.aim for _, command in found}):
        units, slowest = max((pair for pair in found if pair[1].aim == aim), key=lambda pair: pair[0])
        print(f"The slowest with an aim of {aim}: {slowest}, {units:.1f} units.")
