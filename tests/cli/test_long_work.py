"""Long work shows on a terminal, and only there; Python can follow it and call it off."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import wearout
from wearout.cli import status
from wearout.progress import Cancelled, Watch, progress

PUMP = str(Path(__file__).parents[2] / "scenarios/pump.yaml")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a terminal and signals")

# Goes on only when the test has seen each stage.
SLOW = """
import sys, wearout, wearout.cli
from wearout.progress import progress
def solve(*args, solve=wearout.solve, **options):
    input()
    for step in progress("Drawing")(range(4)):
        if step == 2:
            input()
    return solve(*args, **options)
wearout.solve = solve
wearout.cli.main()
"""


@posix_only
def test_a_terminal_shows_progress_and_the_json_stays_clean():
    ours, theirs = os.openpty()
    line, shown = [sys.executable, "-c", SLOW, "solve", PUMP, "--json"], b""
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=theirs) as command:
        os.close(theirs)
        for awaited in (b"Working... ", b"Drawing [##########----------] 2 of 4"):
            for _ in range(200):
                if awaited not in shown:
                    shown += os.read(ours, 1000)
            assert awaited in shown
            os.write(command.stdin.fileno(), b"\n")
        assert json.load(command.stdout)["outcome"] == "optimal"
    with contextlib.suppress(OSError):
        while more := os.read(ours, 1000):
            shown += more
    os.close(ours)
    assert shown.split(b"\r")[-2].isspace()  # The line is wiped.


@posix_only
def test_ctrl_c_does_not_wait_for_work_that_will_not_stop():
    deaf = """
import signal, time, wearout, wearout.cli
def solve(*_, **__):
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        time.sleep(600)
signal.signal(signal.SIGINT, signal.default_int_handler)
wearout.solve = solve
wearout.cli.main()
"""
    result = subprocess.run([sys.executable, "-c", deaf, "solve", PUMP], capture_output=True, timeout=100, check=False)
    assert (result.returncode, result.stdout, result.stderr) == (130, b"", b"")


def test_nothing_shows_off_a_terminal(monkeypatch, capfd):
    monkeypatch.setattr(status, "_PATIENCE", 0)
    with status.showing_status():
        time.sleep(0.5)
    assert capfd.readouterr() == ("", "")


def test_a_watch_sees_the_stages_under_way():
    with Watch() as watch:
        seen = [
            [(stage.label, stage.done, stage.total) for stage in watch.stages]
            for _ in progress("Outer")("ab")
            for _ in progress("Inner")("c")
        ]
    assert seen == [[("Outer", done, 2), ("Inner", 0, 1)] for done in (0, 1)]
    assert watch.stages == ()


def test_fitting_and_the_lazy_interval_can_be_called_off():
    scenario = {"uptime": {"data": [90, 120, 70, 85, 40, 55, 31, 44, 20], "process": "power_law"}}
    scenario["costs"] = {"replacement": 10, "repair": 1}
    solution = wearout.solve(scenario)
    with Watch() as watch:
        watch.cancel()
        with pytest.raises(Cancelled):
            wearout.solve(scenario)
        with pytest.raises(Cancelled):
            str(solution)
    assert str(solution) == str(wearout.solve(scenario))
