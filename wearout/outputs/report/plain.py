"""Sentences that were written for someone at a terminal, reworded for someone who only reads the report."""

import re

from wearout.outputs.input_names import input_name
from wearout.policies import Scenario
from wearout.processes import DISTRIBUTIONS, PROCESSES

_PATH = re.compile(
    r"(?:\b([Tt]he|[Aa]n?|[Nn]o) )?(?<![\w./-])"
    r"((?:costs|uptime|repair_time|constraints|policy|preventive|plan|fleet|units)(?:\.(?!csv|tsv|txt|xls|ods|json|ya?ml)\w+)+"
    r"|repair_time|replacement_time|discount_rate|failures_so_far|age_so_far|repair_quote|min_availability|planned_replacement"
    r"|(?:repair|replacement|reward)_per_time)(?!\.?\w)"
)
# What only someone who runs the program can act on.
_OPERATING = re.compile(
    r"\b[Tt]he options? |(?<![\w-])--[a-z]|\bwearout [a-z]+|\bauto\b|\{\w+: |\btime_(?:unit|limit)\b"
    r"|^(?:or |and |so |then )?(?:[Ss]et|[Ff]it the process|[Uu]se the (?:policy|process|family)|[Cc]hoose another)\b"
    r"|\bby name\b|\b[Tt]he key \w+[._]\w"
)
_CODE_NAMES = {
    r"rule of the policy nth_failure": "rule that counts failures",
    r"rule of the policy (?:age|threshold|preventive)": "rule of this kind",
    r"\bwith n = ([\d,]*\d)": r"from replacing at failure number \1",
    r"(?:the )?policy nth_failure|nth_failure": "counting failures",
    r"the policy preventive": "a rule with services",
    r"the policy age": "a rule with a planned age",
    r"the policy threshold": "a rule on short runs",
    r"[Tt]he process (\w+_\w+|geometric|renewal|kijima)": r"the \1 model",
    r"(?<![\w.])(?:kijima|Kijima(?=_))(?:[_ ](\d))?(?!\.?\w)": lambda found: (
        "Kijima" + (f" type {found[1]}" if found[1] else "")
    ),
    r"(?<![\w.])weibull(?!\.?\w)": "Weibull",
    r"(?<![\w.])ratio_([ab])\b": r"ratio \1",
    rf"(?i)(?<![\w.])({'|'.join(name for name in (*PROCESSES, *DISTRIBUTIONS) if '_' in name)})(?!\.?\w)": (
        lambda found: found[1].replace("_", " ")
    ),
}


def sentences(text: str) -> list[str]:
    return re.split(r"(?<=[.!?]) +(?=[^\d\s(])", text)


def for_readers(text: str, scenario: Scenario) -> str:
    """The facts of `text`, with plain names for the paths and without the directions on what to type."""
    kept = []
    for sentence in sentences(text):
        clauses = "; ".join(filter(None, map(_without_directions, sentence.removesuffix(".").split("; "))))
        plain = in_words(_PATH.sub(lambda found: _named(found, scenario), clauses))
        if plain != sentence.removesuffix(".") and re.match(r"[a-z]+ ", plain):
            plain = plain[0].upper() + plain[1:]
        kept.append(plain and plain + "." * sentence.endswith("."))
    return " ".join(filter(None, kept))


def in_words(text: str) -> str:
    """`text` with no code name of a policy, a process or a distribution."""
    for code, words in _CODE_NAMES.items():
        text = re.sub(code, words, text)  # type: ignore[call-overload]
    return text


def _named(found: re.Match[str], scenario: Scenario) -> str:
    path = found[2]
    if "." not in path and not hasattr(scenario, path):
        path = f"{'costs' if hasattr(scenario.costs, path) else 'constraints'}.{path}"
    return f"{found[1] or 'the'} {input_name(scenario, path)}"


def _without_directions(clause: str) -> str:
    # An aside that opens with a path only gives the key of what was just named.
    clause = re.sub(
        r" \(([^()]*)\)", lambda it: "" if _OPERATING.search(it[1]) or _PATH.match(it[1]) else it[0], clause
    )
    clause = re.sub(r"\b([Tt]he) option where\b", r"\1 filter on the rows", clause)
    parts = re.split(r"(, (?!\d)|: )", clause)
    at = next((at for at in range(0, len(parts), 2) if _OPERATING.search(parts[at])), None)
    if at is None or not (before := "".join(parts[: max(at - 1, 0)])):
        return clause if at is None else ""
    if re.match(r"[Ii]f ", before):  # The doubt stays, though its remedy goes.
        return f"{before}, this report should be made again"
    return "" if re.match(r"(To|Change|Look|Lower|Give|Name|With|to|or|give|name)\b", before) else before
