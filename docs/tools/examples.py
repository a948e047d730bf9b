"""Run the code blocks of a page as a reader would: in order, in a fresh folder that holds scenarios/."""

import contextlib
import doctest
import re
import shlex
import shutil
import subprocess
import tempfile
import textwrap
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from ruamel.yaml import YAML
from typer.testing import CliRunner

from wearout.cli import app
from wearout.inputs.logs import read_log
from wearout.inputs.scenario.reading import read_scenario
from wearout.processes import PROCESSES, Process

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_BLOCK = re.compile(
    r"(?:<!-- file: (?P<file>\S+) -->\s*?)?^(?P<indent> *)```(?P<language>[^\n]*)\n(?P<body>.*?)^ *```$", re.M | re.S
)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.M)
_DECIMAL = re.compile(r"(\d[\d,]*\.\d+)")
_ELISION = "..."


class ExampleError(Exception):
    """A block does not do what its page says."""


@dataclass
class Outcome:
    """What is wrong with a page, and its text with the real output wherever that can be put in."""

    faults: list[str]
    text: str


def run_page(text: str) -> Outcome:
    faults, names = [], {"__name__": __name__}

    def run(block: re.Match[str]) -> str:
        body, found = textwrap.dedent(block["body"]), []
        mended = body
        try:
            if block["file"]:
                Path(block["file"]).write_text(body, "utf-8")
            if block["language"] == "console":
                mended = _console(body, found)
            else:
                _run_block(block["language"], body, block["file"], names)
        except Exception as error:
            found.append(f"{type(error).__name__}: {error}")
        line = text.count("\n", 0, block.start("language")) + 1
        faults.extend(f"line {line}: {fault}" for fault in found)
        if mended == body:
            return block[0]
        before, after = text[block.start() : block.start("body")], text[block.end("body") : block.end()]
        return before + textwrap.indent(mended, block["indent"]) + after

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), mock.patch.dict(PROCESSES):
        shutil.copytree(ROOT / "scenarios", "scenarios")
        return Outcome(faults, _BLOCK.sub(run, text))


def _run_block(language: str, body: str, file: str | None, names: dict) -> None:
    if language in ("python", "pycon"):
        _python(body, names)
    elif language == "bat":
        _run_block("sh", body.replace("\\", "/").replace(".venv/Scripts/", ""), file, names)
    elif language == "sh":
        for line in body.replace("\\\n", " ").splitlines():
            status, output = _shell(line)
            if status:
                raise ExampleError(f"`{line}` fails:\n{output}")
    elif language == "yaml":
        # A fragment is read as a change to the pump. A named file may be faulty on purpose; a later command shows it.
        if not file:
            keys, pump = (YAML(typ="safe").load(text) for text in (body, Path("scenarios/pump.yaml")))
            read_scenario(keys if {"uptime", "costs"} <= keys.keys() else pump | keys)
    elif language == "csv":
        if not file and not any(body in path.read_text("utf-8") for path in Path("scenarios").glob("*.csv")):
            Path("shown.csv").write_text(body, "utf-8")
            read_log("shown.csv")
    elif language != "text":
        raise ExampleError(f"a block marked {language!r} cannot be run; mark a formula or a diagram as text")


def _python(body: str, names: dict) -> None:
    if ">>>" in body:
        test, report = doctest.DocTestParser().get_doctest(body, names, "block", None, 0), []
        runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
        if runner.run(test, out=report.append, clear_globs=False).failed:
            raise ExampleError("".join(report))
        names.update(test.globs)
    else:
        exec(body, names)
    # A family that the page defines joins the table, as the contributors' page tells its reader to do.
    for kind in names.values():
        if isinstance(kind, type) and issubclass(kind, Process) and kind.__module__ == __name__:
            PROCESSES[kind.name] = kind


def _console(body: str, faults: list[str]) -> str:
    before, *parts = _COMMAND.split(body)
    if before or not parts:
        raise ExampleError("a console block starts with `$ ` and a command")
    mended = ""
    for command, shown in zip(parts[::2], parts[1::2], strict=True):
        status, real = _shell(command.replace("\\\n", " "))
        if real is not None and not agrees(shown, real):
            faults.append(f"`{command}` prints:\n{real}")
            # Which lines to leave out, and whether to show a failure, are the writer's choices.
            if not status and _ELISION not in map(str.strip, shown.splitlines()):
                shown = real
        elif status and shown.strip() == _ELISION:
            faults.append(f"`{command}` fails:\n{real}")
        mended += f"$ {command}\n{shown}"
    return mended


def agrees(shown: str, real: str) -> bool:
    """Whether the lines are the same, where a line of `...` stands for any number of them."""
    lines = real.rstrip().splitlines()
    reached = {0}
    for line in shown.rstrip().splitlines():
        if line.strip() == _ELISION:
            reached = set(range(min(reached, default=len(lines) + 1), len(lines) + 1))
        else:
            reached = {at + 1 for at in reached if at < len(lines) and _same_line(line, lines[at])}
    return len(lines) in reached


def _same_line(shown: str, real: str) -> bool:
    ours, theirs = _DECIMAL.split(shown.rstrip()), _DECIMAL.split(real.rstrip())
    return ours[::2] == theirs[::2] and all(map(_same_number, ours[1::2], theirs[1::2]))


def _same_number(shown: str, real: str) -> bool:
    """Machines may round the last of four or more digits differently."""
    ours, theirs = (int(re.sub(r"\D", "", number)) for number in (shown, real))
    same_places = len(shown.partition(".")[2]) == len(real.partition(".")[2])
    return same_places and abs(ours - theirs) <= (1 if ours >= 1000 else 0)


def _shell(line: str) -> tuple[int, str | None]:
    """The exit status and what the terminal shows, which is None if the commands were only checked."""
    status, outputs = 0, []
    for words in _commands(line):
        if words[1:] == ["app"] and words[0].endswith("wearout"):  # It would run for ever; tests/app runs it.
            status = CliRunner().invoke(app, ["app", "--help"]).exit_code
        elif words[0] in ("wearout", ".venv/bin/wearout"):
            result = CliRunner().invoke(app, words[1:], prog_name="wearout", catch_exceptions=False)
            status = result.exit_code
            outputs.append(result.output)
        elif words[0] in ("cat", "cp", "head"):
            done = subprocess.run(words, capture_output=True, text=True, check=False)
            status = done.returncode
            outputs.append(done.stdout + done.stderr)
        else:
            _check_setup(words)
        if status:
            break
    return status, "".join(outputs) if outputs else None


def _commands(line: str) -> Iterator[list[str]]:
    words = [*shlex.split(line, comments=True), "&&"]
    while words:
        end = words.index("&&")
        if end:
            yield words[:end]
        words = words[end + 1 :]


def _check_setup(words: list[str]) -> None:
    """Installing and testing are left to .ci/run, but what they name must exist."""
    if words[0] == "make":
        known = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.M)
        named = [word for word in words[1:] if "=" not in word]
    elif words[:2] == ["pip", "install"]:
        known = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
        named = [extra for extras in re.findall(r"\[(.*?)\]", " ".join(words)) for extra in extras.split(",")]
    else:
        known, named = ["source .venv/bin/activate", "activate", "python -m venv .venv", ".ci/run"], [" ".join(words)]
    if unknown := [name for name in named if name not in known]:
        raise ExampleError(f"{unknown[0]!r} is not one of {', '.join(known)}")
