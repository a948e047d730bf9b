"""What Windows does differently, acted out on any system."""

import ctypes
import errno
import io
import os
import shutil
import signal
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from wearout import cli
from wearout.cli import console, status
from wearout.solvers import work


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[2] / "scenarios/pump.yaml", tmp_path / "s.yaml")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(monkeypatch):
    """Runs `main` with this file as its output, and leaves the rest of this process as it was."""

    def command(line, raw):
        monkeypatch.setattr(cli, "_tune_process", lambda: None)
        monkeypatch.setattr(cli.gc, "freeze", lambda: None)
        monkeypatch.setattr(cli.signal, "signal", lambda *_: None)
        monkeypatch.setenv("MPLBACKEND", "agg")
        monkeypatch.delenv("PYTHONIOENCODING", raising=False)
        monkeypatch.setattr(sys, "argv", ["wearout", *line.split()])
        with io.TextIOWrapper(io.BufferedWriter(raw, 64), "cp1252") as out, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", errors := io.StringIO())
            with pytest.raises(SystemExit) as end:
                cli.main()
        return end.value.code, errors.getvalue()

    return command


class ClosedPipe(io.FileIO):
    def write(self, data):
        if os.path.samestat(os.fstat(self.fileno()), os.stat(self.name)):  # Until it is pointed elsewhere.
            raise OSError(errno.EINVAL, "Invalid argument")
        return len(data)


def test_redirected_output_is_utf_8(command):
    assert command("solve s.yaml --set units.money=zł€", io.FileIO("out.txt", "w")) == (0, "")
    assert "102.0 zł€ per day" in Path("out.txt").read_text("utf-8")


@pytest.mark.parametrize(("line", "code"), [("solve s.yaml", 0), ("--help", 1)])
def test_a_closed_pipe_ends_quietly(command, line, code):
    assert command(line, ClosedPipe("out.txt", "w")) == (code, "")


def test_progress_shows_where_the_terminal_will_not_give_its_size(monkeypatch):
    def size(_):
        raise ValueError("bad file descriptor")

    def write(_, data):
        shown.append(data)
        drawn.set()

    shown, drawn = [], threading.Event()
    with open("terminal", "w") as terminal, monkeypatch.context() as patch:
        terminal.isatty = lambda: True
        patch.setattr(sys, "stderr", terminal)
        patch.setattr(status, "_PATIENCE", 0)
        patch.setattr(os, "get_terminal_size", size)
        patch.setattr(os, "write", write)
        with status.showing_status():
            drawn.wait(20)
    assert b"Working..." in shown[0]


@pytest.mark.parametrize("step", ["open", "replace"], ids=["from the start", "while the work went on"])
def test_writing_to_a_workbook_that_excel_holds(monkeypatch, step):
    def locked(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    line = ["solve", "s.yaml", "-o", "t.xlsx"]
    CliRunner().invoke(cli.app, line)
    monkeypatch.setattr(Path, step, locked)
    result = CliRunner().invoke(cli.app, line)
    assert result.exit_code == 2
    assert "t.xlsx: cannot write it (Permission denied); close it if it is open in Excel" in result.stderr
    assert sorted(os.listdir()) == ["s.yaml", "t.xlsx"]


def test_workers_are_started_while_the_console_ignores_ctrl_c(monkeypatch):
    events = []
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda *given: events.append(given))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(work, "sys", SimpleNamespace(platform="win32"))
    with work._deaf_to_ctrl_c():
        events.append("workers start")
    assert events == [(None, True), "workers start", (None, False)]


def test_ctrl_c_in_a_plan_gives_130(monkeypatch):
    codes = []
    monkeypatch.setattr(console, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "_exit", codes.append)
    monkeypatch.setattr("multiprocessing.active_children", list)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with console.stopping_at_once():
            signal.getsignal(signal.SIGINT)(signal.SIGINT, None)
    finally:
        signal.signal(signal.SIGINT, before)
    assert codes == [130]
