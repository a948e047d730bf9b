"""Plans over ten periods whose budgets bind, against `fleet` for the same assets under a budget."""

import wearout
from benchmarks.aged_fleets import assets, oldest_first, scenario
from benchmarks.timing import Comparison, peak_megabytes, timed

SHARE = 9000  # Of each year's budget for each asset: a tenth of a new unit.


def measured(size):
    table, given = assets(size), scenario(periods=10, budget=SHARE * size, end="stop")
    plan, seconds = timed(lambda: wearout.plan(given, table))
    assert plan.outcome == "optimal"
    # `fleet` is quickest with counts and fixed prices, so it gets those.
    plain = {"uptime": given["uptime"], "costs": {"replacement": 90000, "repair": 7000}}
    limit = 0.9 * wearout.fleet(plain, table).limits["replacement_budget_per_time"]["used"]
    _, baseline = timed(lambda: wearout.fleet(plain | {"fleet": {"replacement_budget_per_time": limit}}, table))
    peak = peak_megabytes(lambda: wearout.plan(given, table))
    return Comparison(f"{size:,} assets, gap {plan.gap:.0e}, {peak:.0f} MB", seconds, baseline, aim=10 * baseline)


def run():
    wearout.plan(scenario(budget=SHARE * 50), assets(50))  # The imports are not timed.
    yield from map(measured, (1000, 10_000, 100_000))
    table, budgets = assets(1000), [SHARE * 1000] * 10
    cost = wearout.plan(scenario(budget=budgets, end="stop"), table).cost
    others = [oldest_first(table, budgets, 0.07, earliest) for earliest in range(14)]
    yield (
        f"1,000 assets: {1 - cost / others[0]:.1%} cheaper than oldest first, and {1 - cost / min(others):.1%} "
        "cheaper than that with its best least age"
    )
