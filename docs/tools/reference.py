"""The references, written from the code into the marked blocks of the pages."""

import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import MISSING

import typer

import wearout
from wearout import processes
from wearout.cli import app
from wearout.inputs import json_schema
from wearout.outputs.catalogue import catalogue
from wearout.parameters import Domain, Key, Parameters, keys_of
from wearout.policies import POLICIES

_MARKED = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.S)


def with_references(text: str) -> str:
    """The page with each block from `<!-- generated: NAME [ARGUMENT] -->` to `<!-- end -->` written anew."""

    def fill(block: re.Match[str]) -> str:
        name, *arguments = block[2].split()
        return f"{block[1]}\n" + "\n\n".join(filter(None, WRITERS[name](*arguments))) + f"\n\n{block[3]}"

    return _MARKED.sub(fill, text)


def _plain(text: str) -> str:
    """Text of the code, with whatever Markdown would take for markup escaped."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"[*|]|(?<!\w)_", r"\\\g<0>", part).replace("<", "&lt;") for part in parts[::2]]
    return "`".join(parts)


def _table(head: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = ["| " + " | ".join(map(_plain, row)) + " |" for row in (head, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(head), *lines[1:]])


# Scenario files


def _key_table(kind: type, more: Iterable[list[str]] = ()) -> str:
    return _table(["key", "meaning", "takes", "default"], [*_key_rows(kind), *more])


def _key_rows(kind: type, block: str = "") -> Iterator[list[str]]:
    for name, key in keys_of(kind).items():
        others = [other for group in kind.one_of if name in group for other in group if other != name]
        default = f"give this or `{'` or `'.join(others)}`" if others else _default(key)
        yield [f"`{name}`" + (block and f" in `{block}`"), key.meaning, _takes(key), default]
        if _takes(key).endswith("a block of keys"):
            yield from _key_rows(key.accepts, name)


def _takes(key: Key) -> str:
    if isinstance(key.accepts, Domain):
        one = f"{key.accepts}, or `auto`" if key.auto else str(key.accepts)
        one += ", or `never`" * key.never
        one += ", or a [curve](costs.md#curves)" if key.or_part else ""
    elif isinstance(key.accepts, tuple):
        one = " or ".join(f"`{choice}`" for choice in key.accepts)
    elif (name := key.accepts.__name__.lower()) in ("process", "distribution", "policy"):
        one = f"a {name}"
    else:
        one = "a block of keys"
    return f"{'one, or ' * key.or_one}a list, each item {one}" if key.many else one


def _default(key: Key) -> str:
    if key.default is MISSING:
        return "required"
    if isinstance(key.default, Parameters):
        return next((f"`{name}`" for name, kind in POLICIES.items() if type(key.default) is kind), "none")
    return "none" if key.default is None else f"`{key.default}`"


def _scenario() -> Iterator[str]:
    more = []
    for name, key in json_schema()["properties"].items():
        if name not in keys_of(wearout.Scenario):
            takes = "a block of keys" if key.get("type") == "object" else "text"
            if "properties" in key:
                takes = " and ".join(f"`{inner}`" for inner in key["properties"])
            fixed = f"`{key['const']}`" if "const" in key else None
            more.append([f"`{name}`", key["description"], fixed or takes, fixed or "none"])
    yield _key_table(wearout.Scenario, more)


def _processes() -> Iterator[str]:
    for entry in catalogue()["processes"]:
        notes = [entry["use"], entry["definition"]]
        if not entry["has_distribution"]:
            notes.append("It gives only the mean gaps.")
        elif not entry["independent"]:
            notes.append("Each gap depends on those before it.")
        if entry["source"].split()[0] not in entry["definition"]:
            notes.append(f"Source: {entry['source']}.")
        yield f"### `{entry['name']}`"
        yield _plain(" ".join(notes))
        yield _key_table(processes.PROCESSES[entry["name"]])


def _kinds(tag: str, kinds: dict[str, type]) -> Iterator[str]:
    rows = [
        [f"`{name}`" if at == 0 else "", *row] for name, kind in kinds.items() for at, row in enumerate(_key_rows(kind))
    ]
    yield _table([f"`{tag}`", "key", "meaning", "takes", "default"], rows)


def _policies() -> Iterator[str]:
    yield "\n".join(f"- `{name}`: {_plain(inspect.getdoc(kind).splitlines()[0])}" for name, kind in POLICIES.items())
    yield from _kinds("policy", POLICIES)


# Commands


def _commands() -> Iterator[str]:
    commands = typer.main.get_command(app).commands
    rows = [[f"[`wearout {name}`](#{name})", command.help.splitlines()[0]] for name, command in commands.items()]
    yield _table(["command", "does"], rows)


def _command(name: str) -> Iterator[str]:
    command = typer.main.get_command(app).commands[name]
    usage, rows = [f"wearout {name}"], []
    for option in command.get_params(typer.Context(command)):
        if "--help" in option.opts or option.hidden:
            continue
        value = "" if getattr(option, "is_flag", False) else option.metavar or option.name.upper()
        flags = [flag for flag in option.opts if flag.startswith("-")]
        # A bar would end the cell of the table.
        spelled = f"{', '.join(flags)} {value.replace('|', ' or ')}".strip()
        if option.required or not flags:
            usage.append(spelled if option.required else f"[{spelled.strip('[]')}]")
        has_default = option.default is not None and option.default is not False
        rows.append([f"`{spelled}`", (option.help or "") + (f" Default: {option.default}." if has_default else "")])
    yield f"`{' '.join(usage)}`"
    yield _table(["argument or option", "meaning"], rows) if rows else ""


# Python


def _signature(name: str, function: object) -> str:
    """Without annotations, which an editor shows and which would bury the names."""
    signature = inspect.signature(function)
    kept = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    text = str(signature.replace(parameters=kept, return_annotation=signature.empty))
    return name + re.sub(r"<(?:built-in )?function (\w+)[^>]*>", r"\1", text)


def _prose(thing: object) -> Iterator[str]:
    """The docstring's paragraphs, with its parameters and result as lists. The page has examples of its own."""
    for paragraph in (inspect.getdoc(thing) or "").split("\n\n"):
        title, section, body = paragraph.partition("\n---")
        if not section:
            yield paragraph if paragraph.startswith("    ") else _plain(paragraph)
        elif title in ("Parameters", "Returns"):
            entries = re.findall(r"\n(\S+).*((?:\n    .*)+)", body)
            lead = "Returns a " if title == "Returns" else "- "
            lines = (f"{lead}`{name}`: {_plain(' '.join(text.split()))}" for name, text in entries)
            yield "\n".join(textwrap.fill(line, 120, subsequent_indent="  ", break_on_hyphens=False) for line in lines)


def _methods(kind: type) -> Iterator[str]:
    for name, method in vars(kind).items():
        if not name.startswith("_") and inspect.isfunction(method):
            line = f"- `{_signature(name, method)}`: {' '.join(next(_prose(method)).split())}"
            yield textwrap.fill(line, 120, subsequent_indent="  ", break_on_hyphens=False)


def _names(module: object) -> Iterator[str]:
    things = {name: getattr(module, name) for name in module.__all__}
    for name in sorted(things, key=lambda name: (name[0].isupper(), name)):
        thing = things[name]
        yield f"### `{module.__name__}.{name}`"
        if isinstance(thing, dict):
            yield "The classes by their names in a scenario file: " + ", ".join(f"`{key}`" for key in thing) + "."
            continue
        is_base = thing in (processes.Process, processes.Distribution)
        is_input = inspect.isclass(thing) and issubclass(thing, Parameters) and not is_base
        if is_input or not inspect.isclass(thing):
            yield f"`{_signature(name, thing)}`"
        # The rest of a model's docstring argues its bounds, which is for contributors.
        yield from [next(_prose(thing))] if is_input or is_base else _prose(thing)
        if inspect.isclass(thing) and not issubclass(thing, Parameters):
            yield "\n".join(_methods(thing))


WRITERS = {
    "scenario": _scenario,
    "processes": _processes,
    "distributions": lambda: _kinds("family", processes.DISTRIBUTIONS),
    "policies": _policies,
    "commands": _commands,
    "command": _command,
    "package": lambda: _names(wearout),
    "models": lambda: _names(processes),
}
