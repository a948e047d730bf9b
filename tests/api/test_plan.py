"""Plans, against exhaustive search and against playing them out."""

import itertools
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import wearout
from benchmarks.aged_fleets import assets, oldest_first, scenario, schedule_cost, year_cost
from wearout import InputError
from wearout.cli import app

TRUCKS = Path(__file__).parents[2] / "scenarios" / "trucks.yaml"


def exhaustive(table, budgets, rate, allowed=lambda unit, schedule: True, most=np.inf):
    every = np.array(list(itertools.product((0, 1), repeat=len(budgets))))
    cost, spent, count = np.zeros(1), np.zeros((1, len(budgets))), np.zeros(1)
    for unit, (age, price) in enumerate(zip(table.age_so_far, table["costs.replacement"], strict=True)):
        own = [schedule_cost(age, price, one, rate) if allowed(unit, one) else np.inf for one in every]
        cost, count = np.add.outer(cost, own).ravel(), np.add.outer(count, every.sum(axis=1)).ravel()
        spent = (spent[:, None] + price * every).reshape(-1, len(budgets))
    return cost[(spent <= budgets).all(axis=1) & (count <= most)].min(initial=np.inf)


def marks(row, periods):
    return [period in row["replace_in"] for period in range(1, periods + 1)]


@pytest.mark.parametrize("seed", range(25))
def test_small_fleets_equal_exhaustive_search(seed):
    table, rate = assets(4, seed), 0.07 * (seed % 2)
    budgets = np.random.default_rng(seed).choice([0, 70e3, 100e3, 130e3, 200e3], 4)
    found = wearout.plan(scenario(rate, budget=list(budgets), end="stop"), table)
    assert found.outcome == "optimal"
    assert found.cost == pytest.approx(exhaustive(table, budgets, rate), rel=1e-6)
    assert found.bounds[0] == pytest.approx(found.cost, rel=1e-6)
    assert found.unlimited_cost == pytest.approx(exhaustive(table, budgets + np.inf, rate), rel=1e-6)
    saving = found.cost - exhaustive(table, 1.1 * budgets, rate)
    assert found.more_budget["saving"] == pytest.approx(saving, abs=1)
    assert all(row["spent"] <= row["budget"] for row in found.periods)


@pytest.mark.parametrize("seed", range(8))
def test_pins_bans_and_latest_ages_equal_exhaustive_search(seed):
    table, budgets = assets(4, seed), np.full(4, 250e3)
    table = table.assign(
        replace_in=[3, None, None, None], not_in=[None, "1 2", None, None], latest_age=[None] * 3 + [3]
    )

    def allowed(unit, schedule):
        ages = itertools.accumulate(schedule, lambda age, now: 0 if now else age + 1, initial=table.age_so_far[3] - 1)
        return [list(schedule[:3]) == [0, 0, 1], not schedule[:2].any(), True, max(list(ages)[1:]) < 3][unit]

    found = wearout.plan(scenario(budget=250e3, periods=4, end="stop"), table)
    assert found.cost == pytest.approx(exhaustive(table, budgets, 0.07, allowed), rel=1e-6)


def test_a_hook_adds_a_condition():
    import pyomo.environ as pyo

    def constrain(model):
        model.few = pyo.Constraint(expr=sum(model.replace.values()) <= 1)

    table = assets(4, 1)
    found = wearout.plan(scenario(periods=4, end="stop"), table, constrain=constrain)
    assert found.cost == pytest.approx(exhaustive(table, np.full(4, np.inf), 0.07, most=1), rel=1e-6)
    assert found.cost > wearout.plan(scenario(periods=4, end="stop"), table).cost


def test_a_budget_below_the_pins_names_the_period_and_the_shortfall():
    table = assets(3).assign(**{"replace_in": [2, 2, None], "costs.replacement": 90000})
    found = wearout.plan(scenario(periods=3, budget=100e3), table)
    assert (found.outcome, found.cost) == ("infeasible", None)
    assert [(one["period"], one["shortfall"], one["assets"]) for one in found.shortfalls] == [(2, 80e3, ["A0", "A1"])]
    assert "period 2, 100,000, is 80,000 short" in " ".join(str(found).split())
    json.dumps(found.to_dict(), allow_nan=False)
    found.plot()


@pytest.mark.parametrize("rate", [0, 0.07])
def test_going_on_the_first_periods_do_not_depend_on_the_length(rate):
    table = assets(30)
    short, long = (wearout.plan(scenario(rate, periods=periods), table) for periods in (2, 25))
    assert [marks(row, 2) for row in short.assets] == [marks(row, 2) for row in long.assets]
    waiting = [[row["cost_of_waiting"] for row in found.assets] for found in (short, long)]
    assert waiting[0] == pytest.approx(waiting[1], abs=1e-3)
    assert 0 < len(short.replace_now) < 30


def test_going_on_is_the_limit_of_a_long_plan_that_stops():
    """Less what the new units cost for ever from the plan's end, which is the same for every plan."""
    table = assets(6).assign(**{"costs.replacement": 90000})
    going, stopping = (
        wearout.plan(scenario(0.2, periods=n, end=end), table) for n, end in ((3, "continue"), (90, "stop"))
    )
    chains = [
        (
            sum(np.exp(-0.2 * t) * year_cost(t, 0.2) for t in range(n))
            + np.exp(-0.2 * n) * (9e4 - 45e3 * np.exp(-0.3 * n))
        )
        / -np.expm1(-0.2 * n)
        for n in range(1, 30)
    ]
    assert going.cost + 6 * np.exp(-0.6) * min(chains) == pytest.approx(stopping.cost, rel=1e-6)


def test_the_cost_of_waiting_is_that_of_pinning_one_period_later():
    table = assets(1, 4)
    now, later = (wearout.plan(scenario(periods=6), table.assign(replace_in=period)) for period in (1, 2))
    assert now.assets[0]["cost_of_waiting"] == pytest.approx(later.cost - now.cost)


def test_a_large_fleet_closes_its_gap_and_beats_oldest_first():
    table, budgets = assets(400), [4e6] * 8
    found = wearout.plan(scenario(budget=budgets, end="stop"), table)
    rows = zip(table.age_so_far, table["costs.replacement"], found.assets, strict=True)
    assert found.cost == pytest.approx(sum(schedule_cost(a, p, marks(row, 8), 0.07) for a, p, row in rows), rel=1e-6)
    assert found.gap <= 1e-3
    assert found.unlimited_cost < found.bounds[0] <= found.cost < oldest_first(table, budgets, 0.07, 6)
    assert max(row["spent"] for row in found.periods) <= 4e6


def test_like_machines_share_a_budget():
    table = pd.DataFrame({"asset": ["press"], "count": [900], "age_so_far": [9]})
    found = wearout.plan(scenario(periods=5, budget=200 * 90000), table)
    assert found.gap <= 1e-3
    assert [row["replacements"] for row in found.periods][:4] == pytest.approx([200] * 4, abs=2)


def played(random, runs, row, periods, rate):
    """One future: its present value, failures and forced replacements. Prices are 3,000 and 400."""
    k, age, cost, failures, forced = row["failures_so_far"], row["age"] * runs.get("q", 0), 0, 0, 0

    def gap():
        start = age / 2 if "q" in runs else 0
        return 2 * ((start**2 + random.exponential()) ** 0.5 - start) / runs.get("ratio", 1) ** k

    due = (run := gap())
    for period in range(periods):
        if period + 1 in row["replace_in"]:
            k, age, cost = 0, 0, cost + 3000 * np.exp(-rate * period)
            due = period + (run := gap())
        while due < period + 1:
            last = k + 1 >= (row["failure_limit"] or np.inf)
            cost, failures, forced = cost + (3000 if last else 400) * np.exp(-rate * due), failures + 1, forced + last
            k, age = (0, 0) if last else (k + 1, age + runs.get("q", 0) * run)
            due += (run := gap())
    return cost, failures, forced


@pytest.mark.parametrize("runs", [{"process": "geometric", "ratio": 1.25}, {"process": "kijima", "type": 1, "q": 0.7}])
def test_a_plan_costs_what_playing_it_out_costs(runs):
    given = {
        "uptime": runs | {"distribution": {"family": "weibull", "shape": 2, "scale": 2}},
        "costs": {"replacement": 3000, "repair": 400},
        "discount_rate": 0.05,
        "plan": {"periods": 8, "period": 1, "end": "stop", "budget": 6500},
    }
    table = pd.DataFrame({"asset": list("abcd"), "age_so_far": [0, 4, 7, 12], "failures_so_far": [0, 3, 6, 8]})
    found, random = wearout.plan(given, table), np.random.default_rng(0)
    futures = np.sum([[played(random, runs, row, 8, 0.05) for _ in range(6000)] for row in found.assets], axis=0)
    ours = [found.cost, *(sum(row[key] for row in found.periods) for key in ("failures", "forced_replacements"))]
    assert np.all(np.abs(ours - futures.mean(axis=0)) <= 4.5 * stats.sem(futures))
    assert (ours[2] > 0) == ("ratio" in runs)
    for row in found.periods:
        assert row["spent"] == 3000 * row["replacements"]
        assert row["unplanned_cost"] == pytest.approx(3000 * row["forced_replacements"])
        assert row["spent"] <= 6500


def test_running_costs_of_very_old_machines_are_not_lost_in_rounding():
    given = {"costs": {"replacement": 1e9, "running": {"start": 0, "slope": 1}}, "discount_rate": 0.1}
    found = wearout.plan(given | {"age_so_far": 1000, "plan": {"periods": 1, "period": 1, "end": "stop"}})
    assert found.cost == pytest.approx(1000.49 * -np.expm1(-0.1) / 0.1, rel=1e-4)


def test_a_dated_log_gives_the_machines_and_calendar_years():
    found = wearout.plan(TRUCKS)
    register = pd.read_csv(TRUCKS.with_name("truck-register.csv"), parse_dates=["Installed"]).query("Retired.isna()")
    ages = (pd.Timestamp("2025-12-31") - register.Installed).dt.days / 365.25
    assert {row["asset"]: row["age"] for row in found.assets} == pytest.approx(
        dict(zip(register.Equipment, ages, strict=True)), abs=0.003
    )
    assert [row["label"] for row in found.periods] == [str(year) for year in range(2026, 2032)]
    waiting = [row["cost_of_waiting"] for row in found.replace_now]
    assert len(waiting) == 4
    assert waiting == sorted(waiting, reverse=True)
    pinned = wearout.plan(TRUCKS, pd.DataFrame({"asset": ["T-04", "T-20"], "replace_in": [None, 2027]}))
    assert [(row["failures_so_far"], row["replace_in"]) for row in pinned.assets] == [(23, [1]), (1, [2])]


def test_a_meter_takes_its_yearly_use_from_the_log():
    rows = [
        (name, pd.Timestamp("2020-01-01") + pd.Timedelta(days=round(365.25 * years)), round(use * years))
        for name, use in (("a", 2000), ("b", 6000))
        for years in (0, 1.5, 2.4, 3, 3.4, 3.7, 4)
    ]
    log = {"data": pd.DataFrame(rows, columns=["machine", "date", "meter"]), "time": "meter", "process": "power_law"}
    found = wearout.plan({"uptime": log, "costs": {"replacement": 9000, "repair": 900}, "units": {"time": "hour"}})
    assert "2,000 to 6,000 hours" in found.details()
    assert found.periods[0]["label"] == "2024"


@pytest.mark.parametrize(
    ("plan", "columns", "message"),
    [
        ({"periods": 3, "budget": [1, 2]}, {}, "plan.budget: lists 2 amounts for 3 periods"),
        ({"budget": -1}, {}, "plan.budget"),
        ({"period": None}, {}, "plan.period: is missing"),
        ({"periods": 3}, {"replace_in": [1, 7]}, "'replace_in'.*is no period of the plan; write one from 1 to 3"),
        ({}, {"replace_in": 2, "not_in": 2}, "'A0': no schedule meets"),
        ({}, {"latest_age": -1}, "latest_age"),
    ],
)
def test_bad_input_is_named(plan, columns, message):
    with pytest.raises(InputError, match=message):
        wearout.plan(scenario(**plan), assets(2).assign(**columns))


def test_the_command_writes_a_sheet_for_each_topic_and_keeps_names_as_text(tmp_path):
    (tmp_path / "s.yaml").write_text(json.dumps(scenario(periods=3, budget=2e5)))
    assets(3).assign(asset=["=1+1", "b", "$c$"], age_so_far=13).to_csv(tmp_path / "a.csv", index=False)
    files = [str(tmp_path / name) for name in ("s.yaml", "a.csv", "o.xlsx", "p.png")]
    ran = CliRunner().invoke(app, ["plan", *files[:2], "--output", files[2], "--plot", files[3]])
    assert ran.exit_code == 0, ran.output
    book = openpyxl.load_workbook(files[2])
    assert book.sheetnames == ["Answer", "Replace now", "Schedule", "Periods", "Machines", "Notes"]
    assert (book["Machines"]["A2"].value, book["Machines"]["A2"].data_type) == ("=1+1", "s")


WEIBULL = {"family": "weibull", "shape": 3, "scale": 50}
FAILING = {"process": "geometric", "ratio": 1.25, "distribution": {"family": "weibull", "shape": 2, "scale": 2}}


def test_units_that_go_at_their_first_failure_are_replaced_oldest_first():
    ages = np.repeat(np.arange(30.0, 80), 2)
    given = {
        "uptime": {"process": "renewal", "distribution": WEIBULL},
        "costs": {"replacement": 5000, "planned_replacement": 1000},
        "policy": {"type": "age", "n": 1},
        "plan": {"periods": 2, "period": 1, "budget": 10_000},
    }
    found = wearout.plan(given, pd.DataFrame({"asset": [f"A{n}" for n in range(100)], "age_so_far": ages}))
    waiting = np.reshape([row["cost_of_waiting"] for row in found.assets], (-1, 2))
    assert np.all(waiting[:, 0] == waiting[:, 1])
    assert np.all(np.diff(waiting[:, 0]) > 0)
    assert sorted(row["age"] for row in found.replace_now) == list(ages[-10:])
    kept = np.append(ages[:-10], np.zeros(10))
    chances = -np.expm1((kept / 50) ** 3 - ((kept + 1) / 50) ** 3)
    assert found.periods[0]["failures"] == pytest.approx(chances.sum(), rel=1e-4)


def test_alike_machines_get_alike_figures_from_a_sample():
    table = pd.DataFrame({"asset": list("abc"), "age_so_far": [7, 3, 7], "failures_so_far": [6, 2, 6]})
    found = wearout.plan(
        {"uptime": FAILING, "costs": {"replacement": 3000, "repair": 400}, "plan": {"period": 1}}, table
    )
    assert found.assets[0] | {"asset": "c"} == found.assets[2]


def test_a_machine_that_must_go_is_on_the_list():
    table = pd.DataFrame({"asset": ["sound", "spent"], "age_so_far": [1, 9], "failures_so_far": [0, 40]})
    given = {"uptime": FAILING, "costs": {"replacement": 3000, "repair": 400}}
    enough, short = (
        wearout.plan(given | {"plan": {"periods": 2, "period": 1, "budget": b}}, table) for b in (3000, 99)
    )
    assert enough.to_dict()["replace_now"] == short.to_dict()["put_off"] == ["spent"]
    assert enough.periods[0]["forced_replacements"] < 0.01
    assert "99, buys no machine" in str(short)
    assert "spent is due, but must wait" in str(short)
    counted = given | {"policy": {"type": "nth_failure", "n": 2}, "plan": {"periods": 2, "period": 1}}
    assert wearout.plan(counted, table).to_dict()["replace_now"] == ["spent"]


@pytest.mark.parametrize("end", ["continue", "stop"])
def test_the_total_is_the_periods_and_what_falls_later(end):
    found = wearout.plan(scenario(0, periods=3, budget=2e5, end=end), assets(8))
    assert found.cost == pytest.approx(sum(row["cost"] for row in found.periods) + found.later_cost)
    assert (found.later_cost > 0) == (end == "continue")


@pytest.mark.parametrize("size", [5, 5000])
def test_a_periods_interval_is_that_of_its_poisson_failures(size):
    table = pd.DataFrame({"asset": ["old", "young"], "count": size, "age_so_far": [12, 1]})
    given = scenario(periods=2) | {"costs": {"replacement": 90000, "repair": 7000}}
    for row in wearout.plan(given, table).periods:
        ends = row["spent"] + 7000 * stats.poisson.ppf([0.05, 0.95], row["failures"])
        assert row["cost_interval"] == pytest.approx(ends, abs=0.15 * np.ptp(ends))
