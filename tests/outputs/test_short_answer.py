"""The short answer of solve and plan: its size, its words, and the warnings that it works out."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearout
from wearout.outputs.answer import Answer, Table
from wearout.outputs.wording import between, digits_known, ordinal

SCENARIOS = Path(__file__).parents[2] / "scenarios"
EXCAVATORS = Path(__file__).parents[3] / "shared/data/excavator_work_orders.csv"
CODE = re.compile(r"\b[a-z]+_[a-z]+|\b[a-z]{2,}\.[a-z]{2,}|--[a-z]|the option|\bp [=<]|AIC|(?i:kijima|weibull|frailty)")
RUNS = {"process": "geometric", "factor": 0.9, "distribution": {"family": "exponential", "mean": 100}}
SHRINKING = [410, 350, 280, 300, 190, 170, 120, 130, 80, 60, 70, 41]


def words(result):
    return " ".join(str(result).split())


def check_is_short(result):
    answer, lines = result._answer, str(result).splitlines()
    assert len(lines) - sum(len(table.cells) for table in answer.tables) <= 20
    assert len(answer.warnings) <= 3
    assert not CODE.search(re.sub(r"\S+\.csv", "", "\n".join(lines[:-1])))
    details = " ".join(result.details().split())
    assert all(" ".join(text.split()) in details for text in result.warnings)
    return "\n".join(lines)


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_scenario_fits_a_screen_and_only_a_stated_model_is_certified(path):
    found = wearout.solve(path)
    text = check_is_short(found)
    assert ("certified" in text.lower()) == (not found.fits)
    assert ("The chance of wear is" in text and "Backtest" in text) == bool(found.fits)
    assert not (found.fits and "certified" in found.details().lower())


def test_a_fleet_gets_one_decision_from_solve_and_plan():
    solved, planned = (verb(SCENARIOS / "trucks.yaml") for verb in (wearout.solve, wearout.plan))
    names = [row["asset"] for row in planned.replace_now]
    lead = f"Replace {len(names)} of 19 machines in 2026, for {90_000 * len(names):,} EUR: {', '.join(names)}."
    assert check_is_short(planned).startswith(lead)
    assert str(solved).startswith(lead)
    assert re.search(r"replace after about \d\d years\.", str(solved))


def best_count(price):
    """For RUNS and a replacement of 5,000, by brute force."""
    n = np.arange(1, 200)
    return int(n[np.argmin((5000 + price * (n - 1)) / np.cumsum(100 * 0.9 ** (n - 1)))])


def test_free_repairs_are_told_with_the_rule_that_a_price_would_give():
    found = wearout.solve({"uptime": RUNS, "costs": {"replacement": 5000}})
    assert f"Repairs are free here. If each cost 500, replace at the {ordinal(best_count(500))} failure" in words(found)
    assert "Warning" not in str(wearout.solve({"uptime": RUNS, "costs": {"replacement": 5000, "repair": 0}}))


def test_a_given_rule_leads_with_the_better_one_and_keeps_its_own_figures():
    scenario = {"uptime": RUNS, "costs": {"replacement": 5000, "repair": 500}}
    given, best = wearout.solve(scenario | {"policy": {"type": "nth_failure", "n": 2}}), best_count(500)
    assert given.cost_rate == pytest.approx(5500 / 190)
    assert str(given).startswith(f"Repair the first {best - 1} failures and replace at the {ordinal(best)}.")
    assert "Your rule is to replace at the 2nd failure, for a cost of 28.95 per time unit." in words(given)
    assert "This is your rule" in words(wearout.solve(scenario | {"policy": {"type": "nth_failure", "n": best}}))


def test_another_kind_of_rule_is_mentioned_only_where_it_saves_over_two_percent():
    runs, costs = {"process": "power_law", "shape": 2, "scale": 100}, {"replacement": 10_000, "repair": 100}
    assert "Better" not in str(wearout.solve({"uptime": runs, "costs": costs | {"planned_replacement": 9800}}))
    # The best age is 100 sqrt(6400 / 100).
    cheap = wearout.solve({"uptime": runs, "costs": costs | {"planned_replacement": 6400}})
    assert re.search(r"Better .* \(20%\) more: replace after about 800 time units", words(cheap))


def test_another_reading_of_the_log_is_worked_out():
    log, costs = pd.DataFrame({"hours": [20, 35, 45, 52]}), {"replacement": 900, "repair": 400}
    read, other = (
        wearout.solve({"uptime": {"data": log, "process": "geometric", "family": "gamma"} | more, "costs": costs})
        for more in ({"gap": "hours"}, {"gap": "hours", "values": "cumulative"})
    )
    assert read.outcome == "never_replace"
    assert f"holds cumulative times, replace at the {ordinal(other.parameters['n'])} failure" in words(read)


def test_a_named_model_that_the_log_does_not_bear_out():
    scenario = {"uptime": {"data": SHRINKING, "process": "renewal"}, "costs": {"replacement": 1000, "repair": 400}}
    assert re.search(r"^Keep repairing.* If the log chooses, replace at the", words(wearout.solve(scenario)))


def test_a_rule_beyond_the_log_says_what_holds_if_the_wear_stops():
    def text(price):
        return words(wearout.solve({"uptime": {"data": SHRINKING}, "costs": {"replacement": price, "repair": 100}}))

    assert "No machine in the log was kept so long" in text(20_000)
    assert "No machine in the log was kept so long" not in text(200)


@pytest.mark.skipif(not EXCAVATORS.exists(), reason="the real logs are not here")
def test_the_excavators_are_told_by_age_and_by_their_prices():
    found = wearout.solve(
        {"uptime": {"data": str(EXCAVATORS), "failure": "PMType=PM01"}, "costs": {"replacement": 3e6}}
    )
    text = " ".join(check_is_short(found).split())
    assert not re.search(r"\d{3}(st|nd|rd|th)", text)
    assert "Failures do not come faster with age. In a machine's life a repair's price rises" in text
    assert "If repairs got dearer with the date, not with age, keep repairing" in text


def test_asides_give_way_before_anything_else():
    rows, asides = [("Cost", "word " * 60)] * 3, [("First", "a"), ("Second", "word " * 80)]
    answer = Answer("Do.", rows=rows, tables=[Table([["x"]] * 30)], asides=asides)
    assert "First" in answer.text()
    assert "Second" not in answer.text()
    assert "Second" in answer.text(room=99)


def test_figures_are_rounded_to_what_is_known():
    assert between(8.34, 13.6) == "8.3 to 14"
    assert between(19_157, 25_571) == "19,000 to 26,000"
    assert [digits_known(10.41, *ends) for ends in ((8, 15), (10.2, 10.6))] == [2, 3]


def test_the_only_machine_of_a_log_is_due_once_it_is_past_the_rule():
    cheap, dear = (
        wearout.solve({"uptime": {"data": SHRINKING}, "costs": {"replacement": price, "repair": 100}})
        for price in (200, 20_000)
    )
    assert cheap.parameters["n"] < len(SHRINKING) < dear.parameters["n"]
    assert "Due The log's machine is past that, with 12 failures." in words(cheap)
    assert "Due" not in words(dear)


def test_a_count_that_the_user_fixed_under_a_planned_age_is_set_against_never_replacing():
    # A failure in ten days costs 10 a day for ever, and (1000 + 4 x 100) / 50 = 28 with a replacement at the fifth.
    runs = {"process": "renewal", "distribution": {"family": "exponential", "mean": 10}}
    given = {"uptime": runs, "costs": {"replacement": 1000, "repair": 100}, "policy": {"type": "age", "n": 5}}
    assert "your own limit. Repairing for ever would save 18 per" in " ".join(str(wearout.solve(given)).split())
