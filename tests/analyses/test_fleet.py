"""Fleet plans against exhaustive search, and the asset table."""

import itertools
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import wearout
from tests.cases import in_other_units, reference
from wearout.cli import app

BASE = {
    "uptime": {"process": "geometric", "ratio": 1.1, "distribution": {"family": "weibull", "shape": 2, "mean": 100}},
    "repair_time": {"process": "geometric", "factor": 1.1, "distribution": {"family": "exponential", "mean": 4}},
    "replacement_time": 3,
    "costs": {"replacement": 2000, "repair": 100, "repair_per_time": 30},
}
NAMES = ("replacement_budget_per_time", "repair_crews", "min_availability")
N = np.arange(1, 46)


def random_assets(seed, size=3):
    random = np.random.default_rng(seed)
    ranges = {"uptime.ratio": (1.05, 1.25), "uptime.distribution.mean": (60, 200), "costs.replacement": (800, 4000)}
    return pd.DataFrame(
        {"asset": list(map(str, range(size))), **{k: random.uniform(*r, size) for k, r in ranges.items()}}
    )


def measures(row):
    """Cost, spending, crews and downtime for n = 1 to 45 and for never, from geometric sums."""
    up, repairs = (
        row["uptime.distribution.mean"] * np.cumsum(row["uptime.ratio"] ** (1.0 - N)),
        40 * (1.1 ** (N - 1) - 1),
    )
    price = row["costs.replacement"]
    found = np.array([price + 100 * (N - 1) + 30 * repairs, price + 0 * N, repairs, repairs + 3]) / (up + repairs + 3)
    return np.column_stack([found, [30, 0, 1, 1]])


def all_plans(assets):
    tables = [measures(row) for _, row in assets.iterrows() for _ in range(row.get("count", 1))]
    return sum(
        table[:, pick]
        for table, pick in zip(tables, np.indices([46] * len(tables)).reshape(len(tables), -1), strict=True)
    )


def limits_for(totals, which):
    """Limits between the free optimum and what is possible, chosen so that some plan meets them all."""
    free = totals[:, totals[0].argmin()]
    if len(which) == 1:
        return {which[0]: free[which[0]] * (0.87 if which[0] == 1 else 0.7)}
    rivals = totals[:, (totals[2] < 0.9 * free[2]) & (totals[1] < 1.12 * free[1])]
    return dict(zip(which, rivals[which, rivals[1].argmin()] * 1.004, strict=True))


def block(limits, units=3, rate=1):
    return {
        NAMES[m - 1]: 1 - value / units if m == 3 else value * (rate if m == 1 else 1) for m, value in limits.items()
    }


@pytest.mark.parametrize("which", [(1,), (2,), (3,), (1, 2, 3)])
@pytest.mark.parametrize(("seed", "time", "money"), [(0, 1, 1), (1, 1e6, 1e-3), (2, 1e-6, 1e3), (3, 1e9, 1), (4, 1, 1)])
def test_small_fleets_equal_exhaustive_search(seed, time, money, which):
    assets = random_assets(seed) if seed < 4 else random_assets(seed, 2).assign(count=[2, 1])
    totals = all_plans(assets)
    limits = limits_for(totals, list(which))
    allowed = np.all([totals[m] <= value for m, value in limits.items()], axis=0)
    assets[["uptime.distribution.mean", "costs.replacement"]] *= [time, money]
    plan = wearout.fleet(in_other_units(BASE, time, money) | {"fleet": block(limits, rate=money / time)}, assets)
    assert (plan.outcome, plan.certified) == ("optimal", True)
    assert plan.cost_rate == pytest.approx(totals[0, allowed].min() * money / time, rel=1e-9, abs=0)
    assert plan.cost_rate > plan.unlimited_cost_rate
    assert plan.cost_rate == pytest.approx(sum(row["count"] * row["cost_rate"] for row in plan.assets), rel=1e-12)


def test_with_slack_limits_every_asset_gets_its_own_answer():
    assets = random_assets(5, 6).assign(policy=["threshold", "", "nth_failure", "", "", ""])
    assets.loc[3, "uptime.ratio"] = np.nan
    plan = wearout.fleet(BASE | {"fleet": {"repair_crews": 50}}, assets)
    for row, (_, cells) in zip(plan.assets, assets.iterrows(), strict=True):
        alone = wearout.solve(BASE, overrides={k: v for k, v in cells.dropna().items() if k != "asset" and v})
        assert (row["outcome"], row["parameters"]) == (alone.outcome, pytest.approx(alone.parameters))
        assert row["cost_rate"] == pytest.approx(alone.cost_rate, rel=1e-12)
    assert not plan.limits["repair_crews"]["binding"]


def test_a_tight_budget_reaches_never_replacing_and_its_price_is_the_slope():
    assets = random_assets(6, 400)
    assert {row["outcome"] for row in wearout.fleet(BASE | {"fleet": {NAMES[0]: 0}}, assets).assets} == {
        "never_replace"
    }
    budget = 0.8 * wearout.fleet(BASE, assets).limits[NAMES[0]]["used"]
    less, plan, more = (
        wearout.fleet(BASE | {"fleet": {NAMES[0]: budget * share}}, assets) for share in (0.98, 1, 1.02)
    )
    spent = sum(
        measures(cells)[1, (row["parameters"]["n"] or 46) - 1]
        for row, (_, cells) in zip(plan.assets, assets.iterrows(), strict=True)
    )
    assert (plan.outcome, plan.certified) == ("optimal", True)
    assert 0.999 * budget < spent <= budget
    assert plan.limits[NAMES[0]]["price"] == pytest.approx(
        (less.cost_rate - more.cost_rate) / (0.04 * budget), rel=0.05
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"policy": "threshold"},
        {"discount_rate": 2e-4},
        reference("age-replacement") | {"repair_time": 0},
        reference("very-slow-wear") | {"repair_time": 0},
    ],
)
def test_other_policies_keep_to_the_budget_at_what_solve_says_they_cost(changes):
    scenario, prices = BASE | changes, (BASE | changes)["costs"]["replacement"] * np.array([1, 1.3, 2])
    assets = pd.DataFrame({"asset": ["a", "b", "c"], "count": [4, 3, 5], "costs.replacement": prices})
    budget = (0.99 if "planned_replacement" in scenario["costs"] else 0.9) * wearout.fleet(scenario, assets).limits[
        NAMES[0]
    ]["used"]
    if "planned_replacement" in scenario["costs"]:  # The cost is all spending, so only availability can move an age.
        scenario, budget = scenario | {"fleet": {"min_availability": 0.995}}, np.inf
    plan = wearout.fleet({"fleet": {NAMES[0]: budget}} | scenario, assets)
    assert plan.gap < 1e-3
    assert plan.cost_rate > plan.unlimited_cost_rate
    assert plan.limits[NAMES[0]]["used"] <= budget
    for row, price in zip(plan.assets, prices, strict=True):
        for part in row["split"] or [row]:
            rule = {"type": row["policy"], **part["parameters"]}
            alone = wearout.solve(scenario | {"policy": rule}, overrides={"costs.replacement": price})
            assert (part["cost_rate"], part["availability"]) == pytest.approx(
                (alone.cost_rate, alone.availability), rel=1e-9
            )


def test_an_infeasible_fleet_is_told_the_limit_at_fault_and_the_nearest_value():
    assets = random_assets(7)
    totals = all_plans(assets)
    plan = wearout.fleet(BASE | {"fleet": {"min_availability": 0.99, "replacement_budget_per_time": 1e4}}, assets)
    assert (plan.outcome, plan.certified, plan.assets) == ("infeasible", True, [])
    assert [plan.limits[name].get("at_fault") for name in NAMES] == [False, None, True]
    assert plan.limits["min_availability"]["nearest"] == pytest.approx(1 - totals[3].min() / 3)

    budget, crews = totals[1:3, totals[0].argmin()] * 0.8
    plan = wearout.fleet(BASE | {"fleet": {NAMES[0]: budget, NAMES[1]: crews}}, assets)
    assert plan.limits[NAMES[0]]["nearest"] == pytest.approx(totals[1, totals[2] <= crews].min())
    assert plan.limits[NAMES[1]]["nearest"] == pytest.approx(totals[2, totals[1] <= budget].min())
    assert (
        wearout.fleet(BASE | {"fleet": {NAMES[0]: plan.limits[NAMES[0]]["nearest"], NAMES[1]: crews}}, assets).outcome
        == "optimal"
    )
    assert "nearest value that works" in " ".join(str(plan).split())


def test_a_time_limit_gives_the_best_plan_and_never_calls_it_optimal():
    assets = random_assets(8, 300)
    budget = 0.8 * wearout.fleet(BASE, assets).limits[NAMES[0]]["used"]
    rushed, plan = (wearout.fleet(BASE | {"fleet": {NAMES[0]: budget}}, assets, time_limit=t) for t in (1e-6, 60))
    assert (rushed.outcome, plan.outcome) == ("feasible", "optimal")
    assert rushed.limits[NAMES[0]]["used"] <= budget
    assert rushed.bounds[0] <= plan.cost_rate <= rushed.cost_rate


def test_users_can_add_constraints_and_choose_the_solver():
    assets = random_assets(9)

    def at_most_the_third(model):
        for key, option in model.candidates.items():
            if key[0] == "1" and (option["parameters"]["n"] or 99) > 3:
                model.units[key].fix(0)

    plan = wearout.fleet(BASE, assets, constrain=at_most_the_third)
    assert (plan.outcome, plan.assets[1]["parameters"]) == ("optimal", {"n": 3})
    assert len(plan.model.units) > 3 * 200
    scenario = BASE | {"fleet": block(limits_for(all_plans(assets), [1]))}
    assert wearout.fleet(scenario, assets, solver="appsi_highs").cost_rate == pytest.approx(
        wearout.fleet(scenario, assets).cost_rate, rel=1e-4
    )
    with pytest.raises(wearout.InputError, match="no working solver"):
        wearout.fleet(scenario, assets, solver="nonesuch")


def test_the_assets_due_come_most_urgent_first():
    assets = pd.DataFrame({"asset": ["young", "late", "very late", "unknown"], "failures_so_far": [2, 15, 25, None]})
    assert [row["asset"] for row in wearout.fleet(BASE, assets).replace_now] == ["very late", "late"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("asset,uptime.ratio\nA,1.1\nB,-2\n", r"row 3, asset 'B', column 'uptime.ratio': must be"),
        ("asset,costs.repair\nA,1\nB,lots\n", r"row 3, column 'costs.repair'"),
        ("asset,count\nA,2.5\n", "whole number"),
        ("asset,count\nA,1\nA,2\n", "named twice"),
        ("asset,costs.replacment\nA,1\n", "costs.replacement"),
        ("asset,replacement\nA,1\n", "did you mean costs.replacement"),
        ("asset,policy\nA,nth_failure\nB,treshold\n", "row 3, asset 'B'"),
        ("pump,count\nA,1\n", "no column named asset"),
    ],
)
def test_a_bad_row_is_named_with_its_column(tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(wearout.InputError, match=words):
        wearout.fleet(BASE, tmp_path / "a.csv")


@pytest.mark.parametrize(("encoding", "separator", "mark"), list(itertools.product(["utf-8", "utf-16"], ";\t", ".,")))
def test_names_stay_text_from_any_table_to_the_spreadsheet(tmp_path, encoding, separator, mark):
    rows = ["Our pumps", "Asset|Uptime.Ratio|Site", "=1+1|1.25|north", "007||south"]
    (tmp_path / "a.csv").write_text("\r\n".join(rows).replace("|", separator).replace("1.25", f"1{mark}25"), encoding)
    (tmp_path / "s.yaml").write_text(json.dumps(BASE))
    result = CliRunner().invoke(
        app, ["fleet", *(str(tmp_path / name) for name in ("s.yaml", "a.csv")), "-o", str(tmp_path / "p.xlsx")]
    )
    cells = list(openpyxl.load_workbook(tmp_path / "p.xlsx")["Figures"].iter_rows(min_row=2))
    assert result.exit_code == 0
    assert [(row[0].value, row[0].data_type) for row in cells] == [("=1+1", "s"), ("007", "s")]
    assert [row[4].value for row in cells] == [
        wearout.solve(BASE, overrides={"uptime.ratio": r}).parameters["n"] for r in (1.25, 1.1)
    ]
