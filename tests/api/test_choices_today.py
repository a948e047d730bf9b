"""A named machine and an overhaul on offer, against backward recursions and closed forms that are written out here."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import wearout
from benchmarks.serviced_fleets import serviced_log
from wearout import InputError
from wearout.cli import app

TRUCKS = Path(__file__).parents[2] / "scenarios/truck-quote.yaml"
PRICE, REPAIR, RATE = 5000, 300, 4e-4
GEOMETRIC = {
    "uptime": {"process": "geometric", "ratio": 1.1, "distribution": {"family": "exponential", "mean": 100}},
    "costs": {"replacement": PRICE, "repair": REPAIR},
    "discount_rate": RATE,
}
MINIMAL = {
    "uptime": {"process": "power_law", "shape": 2, "scale": 1000},
    "costs": {"replacement": 16000, "repair": 1000},
    "policy": "age",
    "age_so_far": 3000,
}


def counting_worth(means, sells=0.0, falls=0.0, rate=RATE):
    """W at each count of failures and age, for exponential runs and a resale value of sells x exp(-falls x age).

    V(k, age) = A(k) - B(k) x resale for each count at which to replace, by backward recursion from that count.
    """
    fade, faded_resale = 1 / (1 + rate * means), 1 / (1 + (rate + falls) * means)

    def cost(done, last, then, age):
        value, share = then, 1.0
        for k in reversed(range(done, last)):
            value, share = fade[k] * (value + REPAIR * (k + 1 < last)), share * faded_resale[k]
        return value - share * sells * np.exp(-falls * age)

    lasts = range(1, len(means))
    renewing = PRICE + min(cost(0, n, PRICE, 0) / (1 - fade[:n].prod()) for n in lasts)

    def gain(done, age, true_age):
        going_on = min(cost(done, n, renewing, age) for n in lasts if n > done)
        return renewing - sells * np.exp(-falls * true_age) - going_on

    return gain


@pytest.mark.parametrize(("q", "sells"), [(0, 0), (0.5, 0), (0, 2000), (0.5, 2000)])
def test_an_overhaul_against_a_backward_recursion(q, sells):
    gain = counting_worth(100 / 1.1 ** np.arange(60), sells, 0.002)
    costs = GEOMETRIC["costs"] | ({"resale": {"start": sells, "growth": -0.002}} if sells else {})
    today = {"failures_so_far": 8, "age_so_far": 600, "repair_quote": 400, "overhaul": {"cost": 1500, "q": q}}
    unit = wearout.solve(GEOMETRIC | {"costs": costs} | today).in_service
    repaired, overhauled = gain(8, 600, 600), gain(int(8 * q), 600 * q, 600)
    assert unit.repair_limit == pytest.approx(repaired, rel=0.01)
    assert unit.overhaul_limit == pytest.approx(overhauled - (repaired - 400), rel=0.01)
    gains = {"repair": repaired - 400, "overhaul": overhauled - 1500}
    assert unit.cheaper == max(gains, key=gains.get)
    assert unit.cheaper_by == pytest.approx(abs(gains["repair"] - gains["overhaul"]), abs=0.01 * overhauled)


@pytest.mark.parametrize(
    ("cost", "quote", "cheaper"), [(5000, 1500, "overhaul"), (7500, 200, "repair"), (9000, 1500, "replace")]
)
def test_the_cheapest_of_three_leads_the_answer(cost, quote, cheaper):
    """Keeping a unit of age a is worth (4000 - a)^2 / 1000, or a little more if it may go at its next failure."""
    found = wearout.solve(MINIMAL | {"repair_quote": quote, "overhaul": {"cost": cost, "q": 0.4}})
    assert found.in_service.overhaul_limit == pytest.approx(7840 - max(found.in_service.repair_limit - quote, 0), 0.01)
    assert str(found).startswith(f"{cheaper.title()} this unit")


@pytest.mark.parametrize("source", [GEOMETRIC | {"failures_so_far": 5}, MINIMAL, TRUCKS])
def test_an_overhaul_that_leaves_all_is_a_repair(source):
    unit = wearout.solve(source, overrides={"repair_quote": 500, "overhaul": {"cost": 500, "q": 1}}).in_service
    assert (unit.cheaper, unit.overhaul_limit) == ("repair", pytest.approx(500))


def test_the_logs_services_are_the_default_overhaul():
    runs = {"data": serviced_log(0, 10), "process": "power_law"}
    given = {"uptime": runs, "costs": {"replacement": 50_000, "repair": 1000}, "policy": "age"}
    name = str(runs["data"].iloc[0, 0])
    idle, fitted, renewing = (
        wearout.solve(given | {"asset": name, "overhaul": {"cost": 1, **q}}).in_service.overhaul_limit
        for q in ({"q": 1}, {}, {"q": 0})
    )
    assert idle < fitted < renewing


@cache
def geometric_log():
    """Of 150 machines, which pin the model down. The last has been watched to its 6th failure."""
    gaps = np.random.default_rng(0).exponential(100 / 1.1 ** np.arange(20), (150, 20))
    return pd.DataFrame({"system": np.repeat([f"M{n}" for n in range(150)], 20), "gap": gaps.ravel()}).iloc[:-14]


@pytest.mark.parametrize("named", [{}, {"process": "geometric", "family": "exponential"}])
def test_a_named_machine_against_a_backward_recursion(named):
    """A plan replaces by periods and the recursion at failures, which is worth up to one repair."""
    costs = GEOMETRIC["costs"] | {"resale": {"start": 2000, "growth": -0.002}}
    today = {"asset": "m149", "repair_quote": 100, "overhaul": {"cost": 1000, "q": 0.5}}
    found = wearout.solve(GEOMETRIC | {"uptime": {"data": geometric_log(), **named}, "costs": costs} | today)
    unit, age = found.in_service, geometric_log().gap[-6:].sum()
    assert (unit.asset, unit.failures_so_far, unit.age_so_far) == ("M149", 6, pytest.approx(age))
    gain = counting_worth(100 / 1.1 ** np.arange(60), 2000, 0.002)
    assert unit.repair_limit == pytest.approx(gain(6, age, age), abs=REPAIR)
    assert unit.overhaul_limit == pytest.approx(gain(3, age / 2, age) - gain(6, age, age) + 100, abs=REPAIR / 2)
    assert unit.repair_limit_interval[0] < unit.repair_limit < unit.repair_limit_interval[1]


def test_the_machine_that_fails_more_is_worth_less():
    random, counts = np.random.default_rng(0), {"A": 129, "B": 700, "C": 300, "D": 200, "E": 420}
    rows = [(name, age) for name, n in counts.items() for age in 1000 * np.sort(random.random(n)) ** (1 / 1.5)]
    runs = {"data": pd.DataFrame(rows, columns=["system", "time"]), "end": 1000, "differences": "unit"}
    given = {"uptime": runs, "costs": {"replacement": 300_000, "repair": 1000}}
    good, bad = (wearout.solve(given | {"asset": name, "repair_quote": 20_000}).in_service for name in "AB")
    assert (good.cheaper, bad.cheaper) == ("repair", "replace")
    assert good.repair_limit > 10 * bad.repair_limit


def test_the_advice_agrees_with_the_list_of_machines_due():
    found = {name: wearout.solve(TRUCKS, overrides={"asset": name, "repair_quote": None}) for name in ("T-04", "T-12")}
    assert [name in one.machines_due for name, one in found.items()] == [True, False]
    assert [one.in_service.action for one in found.values()] == ["replace_now", "continue"]
    assert str(found["T-04"]).startswith("Replace T-04")
    assert found["T-04"].in_service.running_time_left == 0 < found["T-12"].in_service.running_time_left


def test_the_chance_of_the_other_choice_follows_the_interval():
    low, high = wearout.solve(TRUCKS).in_service.repair_limit_interval
    for quote, cheaper in ((low, "repair"), (high, "replace")):
        unit = wearout.solve(TRUCKS, overrides={"repair_quote": quote}).in_service
        assert (unit.cheaper, unit.chance_of_other) == (cheaper, pytest.approx(0.05, abs=0.02))


def test_under_a_constraint_the_answer_says_that_the_machine_is_average():
    found = wearout.solve(TRUCKS, overrides={"constraints.min_availability": 0.5})
    assert (found.in_service.asset, found.in_service.repair_limit_interval) == ("T-12", None)
    assert "for an average machine with its age" in " ".join(str(found).split())


def test_a_plan_from_a_log_with_no_dates_sees_its_wear():
    """The best count is 13, and all but the last machine have had 20 failures."""
    due = wearout.solve(GEOMETRIC | {"uptime": {"data": geometric_log()}}).machines_due
    assert len(due) > 140
    assert "M149" not in due


def test_the_flags_and_a_plan_for_the_one_machine():
    result = CliRunner().invoke(app, ["solve", str(TRUCKS), "--asset", "t-04", "--quote", "50000"])
    assert result.stdout.startswith("Replace T-04")
    assert [row["asset"] for row in wearout.plan(TRUCKS).assets] == ["T-12"]


@pytest.mark.parametrize(
    ("source", "changes", "message"),
    [
        (TRUCKS, {"asset": "T04"}, "no machine 'T04'; the nearest in service are T-04, "),
        (TRUCKS, {"asset": "T-02"}, "no longer in service.*2024-06-28"),
        (TRUCKS, {"age_so_far": 3}, "asset: takes the unit's age and failures from the log"),
        (TRUCKS, {"overhaul.cost": 5}, "overhaul.q: is missing"),
        (GEOMETRIC, {"asset": "A", "repair_quote": 1}, "asset: names a machine of a log[^\n]*$"),
        (GEOMETRIC, {"overhaul": {"cost": 5, "q": 0.5}}, "overhaul: needs the unit's failures"),
        (MINIMAL, {"overhaul": {"cost": 5, "q": 40}}, "overhaul.q: .*at most 1"),
        (MINIMAL, {"overhaul": {"q": 0.4}}, "overhaul.cost: is missing"),
        (MINIMAL, {"overhaul": {"cost": 5}}, "overhaul.q: is missing"),
    ],
)
def test_bad_values(source, changes, message):
    with pytest.raises(InputError, match=message):
        wearout.solve(source, overrides=changes)
