"""What the advice really costs, on random fleets whose truth is known: `python -m benchmarks.advice`."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import wearout
from benchmarks.fleets import Fleet
from benchmarks.population import drawn
from benchmarks.reviews import excess_with_reviews


def solved(fleet: Fleet, log: pd.DataFrame) -> wearout.Solution | None:
    """None where the log is refused, which is scored as repairing on."""
    try:
        return wearout.solve({"uptime": {"data": log}, "costs": {"replacement": fleet.replacement, "repair": 1}})
    except wearout.InputError:
        return None


def advised_count(fleet: Fleet, log: pd.DataFrame) -> float | None:
    solution = solved(fleet, log)
    return solution and solution.parameters["n"]


def one_look(seed: int, interval: bool = False) -> dict[str, object]:
    """The fleet with this number: its truth, the advice from its log, and each advice's excess if kept for ever."""
    kind, fleet = drawn(seed)
    log = fleet.log(seed)
    solution, holds = solved(fleet, log), np.nan
    count = solution and solution.parameters["n"]
    if interval and solution:
        low, high = solution.uncertainty["interval"]["cost_rate"] if solution.uncertainty else (0, 0)
        holds = float(low <= fleet.costs.min() <= high)
    return {
        "kind": kind,
        "wears": fleet.wears,
        "differ": fleet.frailty > 0,
        "failures": (log.event == "failure").sum(),
        "refused": solution is None,
        "chance": solution.fits["uptime"].chance_of_wear if solution else np.nan,
        "counted": count is not None,
        "holds": holds,
        "wearout": fleet.excess(count),
        "crow": fleet.excess(fleet.power_law_count(log)),
    }


def with_reviews(seed: int) -> dict[str, float]:
    fleet = drawn(seed)[1]
    advisers = {"wearout": partial(advised_count, fleet), "crow": fleet.power_law_count}
    return {name: excess_with_reviews(fleet, seed, advise) for name, advise in advisers.items()}


def _row(what: str, *columns: pd.Series) -> None:
    """Each mean comes with its standard error."""
    if len(columns[0]):
        cells = [f"{column.mean():.1%} ± {column.astype(float).sem():.1%}" for column in columns] + [""]
        print(f"| {what} | {len(columns[0])} | {cells[0]} | {cells[1]} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--looks", type=int, default=300, help="fleets that get one look")
    parser.add_argument("--intervals", type=int, default=300, help="how many of those also get the interval")
    parser.add_argument("--reviews", type=int, default=120, help="fleets that are reviewed ten times")
    parser.add_argument("--first", type=int, default=0, help="the number of the first fleet")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; -1 is one for each core")
    parser.add_argument("--kinds", action="store_true", help="show one look's excess for each kind too")
    parser.add_argument("--save", help="write a row for each look to this CSV file")
    asked = parser.parse_args()
    work = Parallel(asked.jobs)
    print("| | fleets | Wearout | Crow-AMSAA |\n|---|---|---|---|")
    if asked.looks:
        seeds = range(asked.first, asked.first + asked.looks)
        looks = pd.DataFrame(
            work(delayed(one_look)(seed, seed - asked.first < asked.intervals) for seed in seeds), seeds
        )
        _row("excess cost of one look's advice, kept for ever", looks.wearout, looks.crow)
        for kind, some in looks.groupby("kind") if asked.kinds else ():
            _row(f"the same: {kind}", some.wearout, some.crow)
        _row("logs that are refused", looks.refused)
        _row("logs without wear that get a count", looks.counted[~looks.wears])
        _row("logs with a chance of wear over 0.9 that do wear", looks.wears[looks.chance > 0.9])
        _row("the 90% interval holds the true best cost", looks.holds.dropna())
        _row("the same, where units differ", looks.holds[looks.differ].dropna())
        if asked.save:
            looks.to_csv(asked.save, index_label="fleet")
    if asked.reviews:
        reviews = pd.DataFrame(work(delayed(with_reviews)(asked.first + place) for place in range(asked.reviews)))
        _row("excess cost when asking again at ten reviews over two lives", reviews.wearout, reviews.crow)


if __name__ == "__main__":
    main()
