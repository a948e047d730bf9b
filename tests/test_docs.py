"""The README and the manual show what the code really does. `make refresh` rewrites what is stale."""

import re

import pytest
from markdown import markdown

import wearout
from docs.tools.examples import PAGES, ROOT, agrees, run_page
from docs.tools.mathml import Mathematics
from docs.tools.reference import with_references
from wearout import processes

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@every_page
def test_every_block_does_what_is_shown(page):
    faults = run_page(page.read_text("utf-8")).faults
    assert not faults, "\n".join(faults)


@every_page
def test_the_references_are_fresh(page):
    text = page.read_text("utf-8")
    assert with_references(text) == text, "run `make refresh`"


def test_the_readme_shows_the_real_scenario():
    assert (ROOT / "scenarios/pump.yaml").read_text("utf-8") in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("n 8\ncost 102.0174\nshare 0.9", True),
        ("n 8\ncost 102.0175\nshare 0.9", True),
        ("...\ncost 102.0174\n...", True),
        ("n 8\ncost 102.0176\nshare 0.9", False),
        ("n 8\ncost 1020.174\nshare 0.9", False),
        ("n 8\ncost -102.0174\nshare 0.9", False),
        ("n 9\n...", False),
        ("...\nshare 0.8", False),
        ("n 8\ncost 102.0174", False),
        ("share 0.9\n...\nn 8", False),
    ],
)
def test_only_elisions_and_last_digits_may_differ(shown, expected):
    assert agrees(shown, "n 8\ncost 102.0174\nshare 0.9\n") is expected


@pytest.mark.parametrize(
    ("language", "body"),
    [
        ("console", "$ wearout solve scenarios/pump.yaml\nReplace at the 9th."),
        ("console", "$ wearout solve absent.yaml\n..."),
        ("sh", "wearout solve scenarios/pump.yaml --no-such-flag"),
        ("sh", "make no-such-target"),
        ("sh", "pip install '.[no-such-extra]'"),
        ("python", "import wearout\nwearout.no_such_name"),
        ("pycon", ">>> 1 + 1\n3"),
        ("yaml", "costs: {replacment: 1}"),
        ("csv", "gap\n-1"),
        ("", "wearout solve"),
    ],
)
def test_a_false_example_is_caught(language, body):
    (fault,) = run_page(f"Text\n\n```{language}\n{body}\n```\n").faults
    assert fault.startswith("line 3: ")


def test_stale_output_is_rewritten():
    page = "<!-- file: a.csv -->\n```csv\ngap\n5\n```\n\n```console\n$ cat a.csv\n{}```\n"
    assert run_page(page.format("old\n")).text == page.format("gap\n5\n")


def test_the_python_page_has_every_public_name_and_no_internal_field():
    words = set(re.findall(r"`(\w+)", (ROOT / "docs/python.md").read_text("utf-8")))
    assert {*wearout.__all__, *processes.__all__} <= words
    assert not re.search("most_terms|is_kind", (ROOT / "docs/python.md").read_text("utf-8"))


def rendered(text, *extensions):
    return markdown(text, extensions=["fenced_code", "tables", *extensions])


def test_formulas_become_mathml():
    html = rendered("Both $a_j*b_j*c$ and ($k<n$).\n\n$$\\frac{K}{J}$$", Mathematics())
    assert re.findall(r'display="(\w+)"', html) == ["inline", "inline", "block"]
    assert (html.count("<msub>"), html.count("<mfrac>")) == (2, 1)
    assert not re.search(r"\$|<em>", html)


@pytest.mark.parametrize(
    "text",
    [
        "```console\n$ echo $a$\n```",
        "    $a$",
        "`$a$`",
        "`$a` and `b$`",
        "$ one\n$ two",
        "$5 or $6",
        "$5-$6",
        "$a `b` c$",
    ],
)
def test_code_prompts_and_prices_are_no_formulas(text):
    assert rendered(text, Mathematics()) == rendered(text)


def test_every_formula_of_the_proofs_is_understood():
    assert not re.findall(r".{20}[$\\].{20}", rendered((ROOT / "docs/methods.md").read_text("utf-8"), Mathematics()))
