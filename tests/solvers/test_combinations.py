"""Every process with every policy: the formula agrees with simulation, and docs/combinations.md tells the truth."""

import dataclasses
import itertools
import re
import zlib
from pathlib import Path

import pytest

import wearout
from tests.machines import COSTS, LASTING, STEADY, UPTIMES, machine, mixed
from wearout.processes import PROCESSES

GIVEN = {
    "nth_failure": {"type": "nth_failure", "n": 5},
    "threshold": {"type": "threshold", "s": 25},
    "threshold, several in a row": {"type": "threshold", "s": 45, "consecutive": 2},
    "age": {"type": "age", "age": 70},
    "age with n": {"type": "age", "age": 110, "n": 4},
}
SEARCHED = {"nth_failure": "n", "threshold": "s", "age": "age"}
DISCOUNTING = {"discount_rate": 0.004}
DRAWABLE = [name for name, kind in PROCESSES.items() if kind.has_distribution]

# What the message of each numbered refusal in the docs must say.
REASONS = {"1": "gives only the mean gaps", "2": "policy.n: is needed"}


def uptime_for(name, policy):
    changes = LASTING if policy == "age" else STEADY if policy.startswith("threshold") else {}
    return UPTIMES[name] | changes.get(name, {})


def simulated(scenario, cycles=20_000):
    return wearout.simulate(scenario, cycles=cycles, seed=zlib.crc32(repr(scenario).encode()))


def agree(result, formula):
    return abs(result.cost_rate - formula.cost_rate) < 4 * result.standard_error


@pytest.mark.parametrize("interest", [{}, DISCOUNTING], ids=["plain", "discounted"])
@pytest.mark.parametrize("policy", GIVEN)
@pytest.mark.parametrize("name", [*DRAWABLE, "mix", "dependent mix"])
def test_simulation_agrees_with_the_formula(name, policy, interest):
    kind = {"mix": "geometric", "dependent mix": "log_linear"}.get(name)
    uptime = mixed(uptime_for(kind, policy)) if kind else uptime_for(name, policy)
    result = simulated(machine(uptime, GIVEN[policy], **interest))
    assert agree(result, result.solution)
    assert result.standard_error < 0.01 * result.cost_rate
    assert abs(result.availability - result.solution.availability) < 4 * result.availability_standard_error


@pytest.mark.parametrize("repairs", [UPTIMES["kijima"], mixed(UPTIMES["renewal"])], ids=["kijima", "mix"])
@pytest.mark.parametrize("policy", GIVEN)
def test_it_agrees_on_other_repair_times(policy, repairs):
    result = simulated(machine(uptime_for("alpha_series", policy), GIVEN[policy], repair_time=repairs, **DISCOUNTING))
    assert agree(result, result.solution)


@pytest.mark.parametrize("interest", [{}, DISCOUNTING], ids=["plain", "discounted"])
@pytest.mark.parametrize("policy", GIVEN)
def test_the_comparison_fails_when_one_cost_is_off_by_five_percent(policy, interest):
    scenario = machine(uptime_for("alpha_series", policy), GIVEN[policy], **interest)
    result = simulated(scenario, 200_000)
    assert agree(result, result.solution)
    unused = {"age": "replacement", "age with n": None}.get(policy, "planned_replacement")
    for key, price in COSTS.items():
        wrong = wearout.solve(scenario, overrides={f"costs.{key}": 1.05 * price})
        assert agree(result, wrong) == dataclasses.replace(result, solution=wrong).agrees == (key == unused), key


def documented():
    """The cells of the docs' table, by process and policy."""
    lines = (Path(__file__).parents[2] / "docs" / "combinations.md").read_text(encoding="utf-8").splitlines()
    table = itertools.takewhile(bool, itertools.dropwhile(lambda line: not line.startswith("| process"), lines))
    head, _, *rows = ([cell.strip() for cell in line.replace("`", "").strip("|").split("|")] for line in table)
    both = {"threshold, one or several in a row": ["threshold", "threshold, several in a row"]}
    return {
        (name, policy): cell
        for names, *cells in rows
        for column, cell in zip(head[1:], cells, strict=True)
        for name, policy in itertools.product(names.split(", "), both.get(column, [column.removeprefix("other ")]))
    }


TABLE = documented()


def status(scenario):
    try:
        solution = wearout.solve(scenario)
    except wearout.InputError as error:
        return next((f"refused ({note})" for note, words in REASONS.items() if words in str(error)), str(error))
    assert solution.cost_rate is not None
    return "certified" if solution.certified else "estimate"


def check_cell(name, policy, rule, mix, discounted, constrained):
    usual, condition, otherwise = re.fullmatch(r"(.+?)(?:; if (\w+), (.+))?", TABLE[name, policy]).groups()
    more = (DISCOUNTING if discounted else {}) | {"constraints": {"min_availability": 0.5 * constrained}}

    def found(uptime):
        return status(machine(mixed(uptime) if mix else uptime, rule, **more))

    assert condition in (None, "discounted", "shrinking")
    assert found(uptime_for(name, policy)) == (otherwise if discounted and condition == "discounted" else usual)
    if policy == "age":
        assert found(UPTIMES[name]) == (otherwise if condition == "shrinking" else usual)


@pytest.mark.parametrize("interest", [{}, DISCOUNTING], ids=["plain", "discounted"])
@pytest.mark.parametrize("age", [70, "auto"])
def test_the_textbook_planned_ages_are_certified(age, interest):
    for base in ({"family": "weibull", "shape": 2}, {"family": "gamma", "shape": 3}, {"family": "exponential"}):
        runs = {"process": "renewal", "distribution": base | {"mean": 100}}
        assert status(machine(runs, {"type": "age", "age": age, "n": 1}, **interest)) == "certified"
    for name in ("power_law", "log_linear"):
        assert status(machine(UPTIMES[name], {"type": "age", "age": age}, repair_time=2, **interest)) == "certified"


def test_the_table_is_complete():
    assert set(TABLE) == set(itertools.product(PROCESSES, GIVEN))


@pytest.mark.parametrize(("name", "policy"), TABLE)
def test_the_table_holds_for_a_given_rule(name, policy):
    options = list(itertools.product((False, True), repeat=3))
    # Dependent runs are slow under a threshold, so they take all three options at once.
    slow = not PROCESSES[name].independent and policy.startswith("threshold")
    for mix, discounted, constrained in options[-1:] if slow else options:
        check_cell(name, policy, GIVEN[policy], mix, discounted, constrained)


@pytest.mark.parametrize("policy", GIVEN)
@pytest.mark.parametrize("name", ["geometric", "floor_geometric", "extended_power_law", "log_linear"])
def test_the_table_holds_for_a_search(name, policy):
    rule = GIVEN[policy] | {SEARCHED[GIVEN[policy]["type"]]: "auto"}
    everything = PROCESSES[name].independent
    check_cell(name, policy, rule, everything, everything, everything)
