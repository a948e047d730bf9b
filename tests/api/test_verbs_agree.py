"""Made-up fleets of each kind go through every verb, and all must tell the same story."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearout

SIZE, TODAY = 16, pd.Timestamp("2025-12-31")
NAMES = [f"M{number:02}" for number in range(SIZE)]
AGES = dict(zip(NAMES, np.linspace(2, 12, SIZE), strict=True))
GONE = "M07"
COSTS = {"replacement": 3000, "repair": 100}


def failure_ages(random, age, since=0.0):
    """A power law with the shape 2.5 and the scale 2.5."""
    ages = age * random.random(random.poisson((age / 2.5) ** 2.5)) ** (1 / 2.5)
    return np.sort(ages[ages > since])


def events(random, late=False, services=False):
    """Each record ends at the machine's age, and that of the one that is gone with its retirement."""
    rows = []
    for name, age in AGES.items():
        since = late * age / 2
        rows += [(name, since, "entry")] * late
        rows += [(name, at, "failure") for at in failure_ages(random, age, since)]
        rows += [(name, at, "service") for at in np.arange(1.5, age, 1.5)] * services
        rows.append((name, age, "retired" if name == GONE else "end"))
    return pd.DataFrame(rows, columns=["machine", "age", "event"]).sort_values(["machine", "age"])


def day(name, age):
    return TODAY - pd.to_timedelta(np.round(365.25 * (name.map(AGES) - age + (name == GONE))), "D")


def dates(random):
    log = events(random).query("event == 'failure'")
    names = pd.Series(NAMES)
    register = pd.DataFrame({"machine": names, "installed": day(names, 0), "retired": day(names, names.map(AGES))})
    register.loc[names != GONE, "retired"] = pd.NaT
    log = pd.DataFrame({"machine": log.machine, "date": day(log.machine, log.age)})
    return {"uptime": {"data": log, "assets": register, "end": "2025-12-31", "time_unit": "year"}}


def life_table(random):
    lives = 10 * random.weibull(4, 80)
    failed = pd.DataFrame({"machine": [f"F{number}" for number in range(80)], "time": lives, "failed": 1})
    running = pd.DataFrame({"machine": NAMES, "time": AGES.values(), "failed": [int(one == GONE) for one in NAMES]})
    return {
        "uptime": {"data": pd.concat([failed, running])},
        "costs": {"replacement": 3000, "planned_replacement": 800},
        "policy": {"type": "age", "n": 1},
    }


KINDS = {
    "dates": dates,
    "meters": lambda random: {"uptime": {"data": events(random).rename(columns={"age": "meter"}), "observed_from": 0}},
    "life table": life_table,
    "late entry": lambda random: {"uptime": {"data": events(random, late=True)}},
    "services": lambda random: {"uptime": {"data": events(random, services=True), "preventive": "event=service"}},
}


def scenario(kind):
    usual = {"costs": COSTS, "policy": {"type": "age"}, "plan": {"periods": 2, "period": 1}}
    return usual | KINDS[kind](np.random.default_rng(0))


def names(rows):
    return [row["asset"] for row in rows]


@pytest.mark.parametrize("kind", KINDS)
def test_all_verbs_agree(kind):
    given, running = scenario(kind), {name: age for name, age in AGES.items() if name != GONE}
    free, idle = wearout.plan(given), wearout.plan(given, overrides={"plan.budget": 0})
    ahead = wearout.forecast(given, 1, in_service=True)
    for found in (free, ahead):
        assert {row["asset"]: row["age"] for row in found.assets} == pytest.approx(running, abs=0.003)
    assert sorted(wearout.fleet(given).to_frame().asset.unique()) == list(running)

    first = idle.periods[0]
    assert (first["failures"], first["cost"]) == pytest.approx((ahead.expected_failures, ahead.cost), rel=0.03)
    assert first["cost_interval"] == pytest.approx(ahead.cost_interval, abs=0.25 * np.ptp(ahead.cost_interval))

    due = wearout.solve(given).machines_due
    assert due == names(free.replace_now) == names(idle.put_off)
    assert NAMES[-1] in due
    assert NAMES[0] not in due


def test_each_class_has_its_own_model():
    random = np.random.default_rng(0)
    worn = events(random).assign(make="worn")
    steady = [(f"S{n}", at, "failure") for n in range(10) for at in np.sort(12 * random.random(random.poisson(24)))]
    steady = pd.DataFrame([*steady, *((f"S{n}", 12, "end") for n in range(10))], columns=["machine", "age", "event"])
    log = pd.concat([worn, steady.sort_values(["machine", "age"]).assign(make="steady")])

    def answers(**options):
        given = scenario("late entry") | {"uptime": {"data": log, "by": "make", "process": "power_law", **options}}
        failures = {
            row["asset"]: row["expected_failures"] for row in wearout.forecast(given, 1, in_service=True).assets
        }
        return failures, {row["asset"]: row["cost_of_waiting"] for row in wearout.plan(given).assets}

    together, one, other = answers(), answers(at="make=worn"), answers(at="make=steady")
    for place in (0, 1):
        assert together[place] == pytest.approx(one[place] | other[place])
    assert together[0]["S0"] == pytest.approx(2, rel=0.3)
    assert together[0][NAMES[-1]] == pytest.approx((13 / 2.5) ** 2.5 - (12 / 2.5) ** 2.5, rel=0.3)


@pytest.mark.parametrize(
    "name", ["lanl_systems09_11", "ttc_streetcars_alrv", "ttc_streetcars_flexity", "ttc_subway_t1_pairs"]
)
def test_a_slight_lead_of_a_new_unit_does_not_pay_for_it_by_lasting_for_ever(name):
    """These machines' repairs cost at most 4,000 a year more than a new one's, and their logs cover few years."""
    if not (log := Path(__file__).parents[3] / f"shared/data/fleets/{name}.csv").exists():
        pytest.skip("the real logs are not here")
    found = wearout.solve({"uptime": {"data": str(log)}, "costs": {"replacement": 30_000, "repair": 1000}})
    assert (found.outcome, found.machines_due) == ("never_replace", [])


def test_wear_that_levelled_off_makes_no_machine_due_at_a_price_that_a_new_start_cannot_earn():
    """The rate climbs to 30 a year in three years and stays, so a new unit saves 45 failures in all."""
    random, rows = np.random.default_rng(3), []
    for machine in range(30):
        ages = np.sort(random.uniform(0, 3.3, random.poisson(30 * 3.3)))
        rows += [(machine, age, "failure") for age in ages[random.random(len(ages)) < ages / 3]]
        rows.append((machine, 3.3, "end"))
    log = pd.DataFrame(rows, columns=["system", "age", "event"])
    given = {"units": {"time": "year"}, "uptime": {"data": log}}
    assert wearout.solve(given | {"costs": {"replacement": 1000, "repair": 1}}).machines_due == []
    assert len(wearout.solve(given | {"costs": {"replacement": 20, "repair": 1}}).machines_due) == 30
