"""The contributor page's new family works as printed."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import wearout
from tests.processes import test_contract as contract
from wearout.cli import app
from wearout.processes import PROCESSES, Weibull

PAGE = (Path(__file__).parent.parent / "docs/contributing.md").read_text("utf-8")


def block(language, holding=""):
    return next(text for text in re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL) if holding in text)


def printed(name):
    """The class of this name, as the page prints it."""
    names = {"__name__": __name__}
    exec(block("python", f"class {name}("), names)
    return names[name]


@pytest.fixture
def harmonic(monkeypatch):
    monkeypatch.setitem(PROCESSES, "harmonic", printed("Harmonic"))
    return PROCESSES["harmonic"]


@pytest.mark.usefixtures("harmonic")
def test_one_file_and_one_line_are_enough(tmp_path):
    path = tmp_path / "harmonic.yaml"
    path.write_text(block("yaml"))
    n = np.arange(1, 10_000)
    rates = (5000 + 800 * (n - 1)) / (np.cumsum(100 / (1 + 0.25 * (n - 1))) + 2 * (n - 1))
    result = json.loads(CliRunner().invoke(app, ["solve", str(path), "--json"]).stdout)
    assert (result["parameters"], result["certified"]) == ({"n": n[rates.argmin()]}, True)
    assert result["cost_rate"] == pytest.approx(rates.min(), rel=1e-12)

    threshold = wearout.solve(path, overrides={"policy": "threshold"})
    assert threshold.certified
    assert threshold.cost_rate > rates.min()
    assert "what a repair adds" in CliRunner().invoke(app, ["processes", "harmonic"]).stdout


def test_it_keeps_the_contract(harmonic):
    process = harmonic(step=0.25, distribution=Weibull(shape=2, mean=100))
    contract.test_density_cdf_moments_and_samples_agree(process, 7)
    contract.test_the_tail_bounds_hold_for_all_later_gaps(process)
    contract.test_the_order_and_the_cdf_bounds_hold_for_all_later_gaps(process)


def test_the_contract_catches_a_false_bound(harmonic):
    class Overclaiming(harmonic):
        def growth(self, k):
            least, _ = super().growth(k)
            return least, least

    with pytest.raises(AssertionError, match="growth_high"):
        contract.test_the_tail_bounds_hold_for_all_later_gaps(
            Overclaiming(step=0.25, distribution=Weibull(shape=2, mean=100))
        )


def test_the_modules_that_it_and_the_methods_name_exist():
    root = Path(__file__).parent.parent
    pages = PAGE + (root / "docs/methods.md").read_text("utf-8")
    named = set(re.findall(r"`([\w/]+\.py)`", pages)) - {"wearout/processes/families/harmonic.py"}
    assert len(named) > 25
    assert not [path for path in named if not ((root / path).exists() or (root / "wearout" / path).exists())]
