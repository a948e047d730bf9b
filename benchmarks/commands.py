"""The commands that users wait for, in units of the time that Python takes to import scipy.stats.

`python -m benchmarks.commands [PATTERN]` times those that match, and ends with the table of docs/performance.md.
"""

import compileall
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import wearout
from benchmarks.timing import SCENARIOS, timed

DATA = SCENARIOS.parent.parent / "shared" / "data"
AIMS, OTHER_AIM = {"solve": 10, "fit": 10, "forecast": 10}, 30

COMMANDS = [
    "fit jiang-automobile.csv",
    "fit presses.csv",
    "fit excavators.csv --failure PMType=PM01",
    "fit servers.csv --backtest",
    "solve pump.yaml",
    "solve bordes-mercier.yaml",
    "solve bearing.yaml",
    "solve loader.yaml",
    "solve engine.yaml",
    "solve trucks.yaml",
    "solve excavators.yaml",
    "solve serviced.yaml",
    "solve servers.yaml --set policy=age",
    "forecast pump.yaml --horizon 1825 --with-policy --periods 5",
    "forecast levelling-off.yaml --horizon 2000 --units 12",
    "forecast trucks.yaml --horizon 1 --in-service",
    "compare pump.yaml",
    "compare trucks.yaml",
    "compare excavators.yaml",
    "simulate pump.yaml",
    "sweep pump.yaml --vary costs.replacement=10000:100000:10 --vary uptime.factor=0.76:1:13",
    "sweep bordes-mercier.yaml --vary costs.replacement=1:3:1000",
    "sensitivity uncertain-pump.yaml",
    "sensitivity trucks.yaml",
    "fleet pump-fleet.yaml pump-fleet.csv",
    "plan trucks.yaml",
    "plan servers.yaml --set plan.period=365",
    "report pump.yaml",
    "report trucks.yaml",
    "report excavators.yaml",
]

# For each public log: its file, how to read it, and prices.
PUBLIC = {
    "excavators": ("excavator_work_orders.csv", {"failure": "PMType=PM01"}, {"replacement": 4e6}),
    "servers": ("gpu_servers.csv", {}, {"replacement": 10, "repair": 1}),
    "serviced": ("offroad_engines_preventive.csv", {}, {"replacement": 10, "repair": 1, "preventive": 0.3}),
}


def prepare(folder: Path) -> list[str]:
    """Put the files in `folder`, and give the commands that have theirs. The public logs may be absent."""
    shutil.copytree(SCENARIOS, folder, dirs_exist_ok=True)
    for name, (file, options, costs) in PUBLIC.items():
        if (DATA / file).exists():
            shutil.copy(DATA / file, folder / f"{name}.csv")
            scenario = {"uptime": {"data": f"{name}.csv", **options}, "costs": costs}
            (folder / f"{name}.yaml").write_text(json.dumps(scenario))
    return [command for command in COMMANDS if (folder / command.split()[1]).exists()]


def seconds(folder: Path, *arguments: str) -> float:
    """Of one new Python process."""
    line = [sys.executable, *arguments]
    return timed(lambda: subprocess.run(line, cwd=folder, capture_output=True, check=True))[1]


def measured(folder: Path, commands: list[str]):
    """Each command with its units. It runs between two of those, since a shared processor changes its speed."""
    unit = "-c", "import scipy.stats"
    before = seconds(folder, *unit)
    for command in commands:
        try:
            taken = seconds(folder, "-m", "wearout", *command.split())
        except subprocess.CalledProcessError as error:
            print(f"FAILED  {command}: {error.stderr.decode().strip()}", flush=True)
            continue
        after = seconds(folder, *unit)
        yield command, taken / statistics.mean([before, after])
        before = after


def main(pattern: str) -> None:
    compileall.compile_dir(Path(wearout.__file__).parent, quiet=1)  # As pip does, but not for an editable install.
    by_verb = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        commands = [command for command in prepare(Path(folder)) if re.search(pattern, command)]
        for command, units in measured(Path(folder), commands):
            verb = command.split()[0]
            by_verb[verb].append(units)
            print(f"{units:6.1f}  {command}", "MISSED" * (units > AIMS.get(verb, OTHER_AIM)), flush=True)
    print("\n| verb | median | slowest | aim |\n|---|---|---|---|")
    for verb, units in by_verb.items():
        print(f"| `{verb}` | {statistics.median(units):.1f} | {max(units):.1f} | {AIMS.get(verb, OTHER_AIM)} |")


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
