"""The references, written from the code into the marked blocks of the pages. What entries share stands once."""

import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import MISSING
from itertools import chain
from typing import Any

import typer

import wearout
from wearout import processes
from wearout.cli import app
from wearout.inputs import json_schema
from wearout.inputs.scenario.fit_request import LOG_KEYS
from wearout.outputs.catalogue import catalogue
from wearout.parameters import Domain, Key, Parameters, keys_of
from wearout.policies import POLICIES, Policy

_MARKED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)


def with_references(text: str) -> str:
    """The page with each block from `<!-- generated: NAME -->` to `<!-- end -->` written anew."""

    def fill(block: re.Match[str]) -> str:
        return f"{block[1]}\n" + "\n\n".join(filter(None, WRITERS[block[2]]())) + f"\n\n{block[3]}"

    return _MARKED.sub(fill, text)


def _plain(text: str) -> str:
    """Text of the code, with whatever Markdown would take for markup escaped."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"[*|]|(?<!\w)_", r"\\\g<0>", part).replace("<", "&lt;") for part in parts[::2]]
    return "`".join(parts)


def _item(text: str, depth: int = 0) -> str:
    indent = "    " * depth
    return textwrap.fill(
        _plain(text), 120, initial_indent=f"{indent}- ", subsequent_indent=f"{indent}  ", break_on_hyphens=False
    )


def _quoted(names: Iterable[object], between: str = ", ") -> str:
    return between.join(f"`{name}`" for name in names)


def _summary(thing: object) -> str:
    return " ".join(inspect.getdoc(thing).split("\n\n")[0].split())


# Scenario files


def _is_block(key: Key) -> bool:
    chosen_by_name = key.accepts in (processes.Process, processes.Distribution, Policy)
    return inspect.isclass(key.accepts) and not chosen_by_name


def _key_line(name: str, key: Key, marks_required: bool = False) -> str:
    takes = ["one, or a list" if key.or_one else "a list"] * key.many
    if isinstance(key.accepts, Domain):
        others = ["`auto`"] * (key.auto and key.default != "auto") + ["`never`"] * key.never
        others += ["a [curve](costs.md#curves)"] * bool(key.or_part)
        takes += ["or " + " or ".join(others)] * bool(others)
    elif isinstance(key.accepts, tuple):
        takes.append(_quoted(key.accepts, " or "))
    if key.default is MISSING:
        takes += ["required"] * marks_required
    elif isinstance(key.default, Policy):
        takes.append(f"default `{key.default.name}`")
    elif key.default is not None and not isinstance(key.default, Parameters):
        takes.append(f"default `{key.default}`")
    return f"`{name}`" + f" ({'; '.join(takes)})" * bool(takes) + f": {key.meaning}"


def _groups(kind: type) -> list[tuple[str, ...]]:
    """The keys, with those of which exactly one is given together."""
    return list({next((group for group in kind.one_of if name in group), (name,)): None for name in keys_of(kind)})


def _takes(groups: list[tuple[str, ...]]) -> str:
    return f" Takes {', '.join(_quoted(group, ' or ') for group in groups)}." * bool(groups)


def _unlisted_keys(kind: type, explained: list[tuple[str, Key]]) -> str:
    """The alternatives, and the keys that were explained before. The page says which processes have a base."""
    known = {name for name, key in keys_of(kind).items() if _is_explained(name, key, explained)} - {"distribution"}
    return _takes([group for group in _groups(kind) if len(group) > 1 or group[0] in known])


def _is_explained(name: str, key: Key, explained: list[tuple[str, Key]]) -> bool:
    """A key with no default of its own adds nothing to an earlier one of the same meaning."""
    return any(
        (name, key.meaning) == (earlier, other.meaning) and key.default in (None, other.default)
        for earlier, other in explained
    )


def _key_items(kind: type, depth: int, explained: list[tuple[str, Key]], marks_required: bool = False) -> Iterator[str]:
    """The keys that are not `explained` yet, which then are. A block's own keys are indented."""
    for name, key in keys_of(kind).items():
        if _is_explained(name, key, explained):
            continue
        explained.append((name, key))
        line, inner = _key_line(name, key, marks_required), []
        if _is_block(key):
            line += f".{keys}" if (keys := _unlisted_keys(key.accepts, explained)) else ""
            inner = list(_key_items(key.accepts, depth + 1, explained, marks_required))
        yield from [_item(line, depth), *inner]


def _scenario() -> Iterator[str]:
    items = list(_key_items(wearout.Scenario, 0, [], marks_required=True))
    for name, key in json_schema()["properties"].items():
        if name not in keys_of(wearout.Scenario):
            takes = _quoted([key["const"]] if "const" in key else key.get("properties", ()), " and ")
            items.append(_item(f"`{name}`" + f" ({takes})" * bool(takes) + f": {key['description']}"))
    yield "\n".join(items)


def _families(kinds: dict[str, type], about: Callable[[str], str]) -> Iterator[str]:
    """Each with its keys. A key is explained where it first appears, and later families only name it."""
    items, explained = [], []
    for name, kind in kinds.items():
        items.append(_item(f"`{name}`: {about(name)}{_unlisted_keys(kind, explained)}"))
        items += _key_items(kind, 1, explained)
    yield "\n".join(items)


def _about_process(name: str) -> str:
    (entry,) = catalogue(name)["processes"]
    named = entry["source"].split()[0] in entry["definition"]
    return entry["definition"] + f" Source: {entry['source']}." * (not named)


def _distributions() -> Iterator[str]:
    """The formulas explain the keys."""
    items = []
    for name, kind in processes.DISTRIBUTIONS.items():
        defaults = [
            f"`{one}: {key.default}`" for one, key in keys_of(kind).items() if key.default not in (None, MISSING)
        ]
        usual = f" By default, {' and '.join(defaults)}." * bool(defaults)
        items.append(_item(f"`{name}`: {_summary(kind)}{_takes(_groups(kind))}{usual}"))
    yield "\n".join(items)


# Commands


def _options() -> dict[str, list[tuple[str, str]]]:
    """For each command, how its arguments and options are spelled and what they mean."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        options = command.get_params(typer.Context(command))
        found[name] = [_option(one) for one in options if "--help" not in one.opts and not one.hidden]
    return found


def _option(option: Any) -> tuple[str, str]:
    value = "" if getattr(option, "is_flag", False) else option.metavar or option.name.upper()
    flags = "/".join(flag for flag in option.opts if flag.startswith("-"))
    spelled = f"{flags} {value}".removesuffix(" TEXT").strip()
    has_default = option.default is not None and option.default is not False
    meaning = (option.help or "") + f" Default: {option.default}." * has_default
    if flags:
        return spelled, meaning + " Required." * option.required
    return spelled if option.required else f"[{spelled.strip('[]')}]", meaning


def _shared() -> list[tuple[str, str]]:
    counts, of_logs = Counter(chain(*_options().values())), _log_options()
    shared = [option for option, uses in counts.items() if uses > 1 and option not in of_logs]
    return sorted(shared, key=lambda option: option[0].startswith("-"))


def _option_items(options: Iterable[tuple[str, str]]) -> str:
    return "\n".join(_item(f"`{spelled}`: {meaning}") for spelled, meaning in options)


def _log_options() -> list[tuple[str, str]]:
    flags = {f"--{name.replace('_', '-')}" for name in LOG_KEYS}
    return [option for option in _options()["fit"] if option[0].split()[0] in flags]


def _commands() -> Iterator[str]:
    commands, shared, of_logs = typer.main.get_command(app).commands, _shared(), _log_options()
    for name, options in _options().items():
        arguments = [spelled for spelled, _ in options if not spelled.startswith("-")]
        usage = " ".join(["wearout", name, *arguments])
        reads_log = any(option in of_logs for option in options)
        yield f"### {name}"
        summary = _plain(commands[name].help.splitlines()[0])
        yield f"`{usage}`: {summary}" + " It takes the [log options](#log-options)." * reads_log
        yield _option_items(option for option in options if option not in shared + of_logs)


# Python

_OF_EVERY_RESULT = ("to_dict()", "to_frame()", "details()", "plot(ax=None)", "draw(figure)")


def _signature(name: str, function: object) -> str:
    """Without annotations, which an editor shows and which would bury the names."""
    signature = inspect.signature(function)
    kept = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    text = str(signature.replace(parameters=kept, return_annotation=signature.empty))
    return name + re.sub(r"<(?:built-in )?function (\w+)[^>]*>", r"\1", text)


def _section(function: object, title: str) -> dict[str, str]:
    """The entries of one numpydoc section."""
    body = re.search(rf"^{title}\n-+(.*?)(?:\n\n|\Z)", inspect.getdoc(function), re.M | re.S)[1]
    return {name: " ".join(text.split()) for name, text in re.findall(r"\n(\S+).*((?:\n    .*)+)", body)}


def _public(module: object, wanted: Callable[[Any], bool]) -> dict[str, Any]:
    return {name: getattr(module, name) for name in sorted(module.__all__) if wanted(getattr(module, name))}


def _is_input(thing: object) -> bool:
    return inspect.isclass(thing) and issubclass(thing, Parameters)


def _functions() -> Iterator[str]:
    """A command says what its verb does and what its flags mean, so only the rest is said here."""
    options, items, others = _options(), [], {}
    for name, verb in _public(wearout, inspect.isfunction).items():
        does = f" {_summary(verb)}" * (name not in options)
        items.append(_item(f"`{_signature(name, verb)}` returns a {_quoted(_section(verb, 'Returns'))}.{does}"))
        spelled = (re.split("[ /]", spelled.strip("[]"))[0] for spelled, _ in options.get(name, ()))
        flags = {flag.strip("-").replace("-", "_").lower() for flag in spelled}
        others |= {key: meaning for key, meaning in _section(verb, "Parameters").items() if key not in flags}
    yield "\n".join(items)
    yield "These arguments have no flag of their name:"
    yield _option_items(others.items())


def _results() -> Iterator[str]:
    items = []
    for name, kind in _public(wearout, lambda thing: inspect.isclass(thing) and not _is_input(thing)).items():
        items.append(_item(f"`{name}`: {_summary(kind).partition(' `print` it')[0]}"))
        members = {} if issubclass(kind, Exception) else vars(kind)  # Of an error, only the message is promised.
        for key, method in members.items():
            if inspect.isfunction(method) and key[0] != "_" and _signature(key, method) not in _OF_EVERY_RESULT:
                items.append(_item(f"`{_signature(key, method)}`: {_summary(method)}", 1))
    yield "\n".join(items)


def _models() -> Iterator[str]:
    """The scenario's page has the keys of the families."""
    tables = _public(processes, lambda thing: isinstance(thing, dict))
    items = [
        _item(f"`{name}` holds {_quoted(kind.__name__ for kind in table.values())}.") for name, table in tables.items()
    ]
    known = [processes.Process, processes.Distribution, *(kind for table in tables.values() for kind in table.values())]
    parts = _public(processes, lambda thing: _is_input(thing) and thing not in known)
    spelled = _quoted(f"{name}({', '.join(keys_of(kind))})" for name, kind in parts.items())
    yield "\n".join([*items, _item(f"Their parts are {spelled}.")])


WRITERS = {
    "scenario": _scenario,
    "processes": lambda: _families(processes.PROCESSES, _about_process),
    "distributions": _distributions,
    "policies": lambda: _families(POLICIES, lambda name: _summary(POLICIES[name])),
    "commands": _commands,
    "shared_options": lambda: [_option_items(_shared())],
    "log_options": lambda: [_option_items(_log_options())],
    "functions": _functions,
    "results": _results,
    "models": _models,
}
