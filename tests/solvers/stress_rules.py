"""A seeded search for wrong answers: `python -m tests.solvers.stress_rules FIRST LAST [SECONDS]`.

The rule that `solve` returns is simulated, and so are a few rivals. A scenario is given up after SECONDS of processor
time. `stress.py` is far more exact, but knows neither dependent runs nor ages.

A miss is simulated afresh on a larger sample, and is a fault beyond five standard errors. Rival thresholds are not
checked where gaps can grow without limit. It does not draw rate_randomized, threshold_geometric, doubly_geometric,
double_ratio, ceiling_geometric, offset_geometric or the two models that give only means.
"""

import json
import signal
import sys
import time
import warnings
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

import wearout
from tests.solvers import simulator
from tests.solvers.simulator import NEVER, Rule
from tests.solvers.stress_scenarios import random_scenario

# A miss of SUSPECT standard errors is tried again on a fresh run, LARGER times the size, and is a fault if it then
# misses by FAULT. Normal noise passes both once in a billion comparisons, which leaves room for skewed cycles.
SUSPECT, FAULT, LARGER = 3, 5, 16
OWN, RIVAL = {"work": 150_000, "most": 20_000}, {"work": 15_000, "most": 400}
ROUNDED = 5e-4  # Availability comes with no bounds. An estimate must be right to the 0.1% to which it is printed.


@dataclass
class Verdict:
    faults: list = field(default_factory=list)
    counts: Counter = field(default_factory=Counter)
    noise: float = np.nan  # The standard error of the returned rule's cost, as a share of that cost.


def rule_of(keys):
    """The rule that a policy or a result names. What it leaves open never calls for a replacement."""
    return Rule(**{key: keys[key] for key in Rule._fields if keys.get(key) not in (None, "auto")})


def returned_rule(found):
    if found["outcome"] == "never_replace":
        return NEVER
    rule = rule_of(found["parameters"])
    return rule._replace(s=np.inf) if found["policy"] == "threshold" and not rule.s else rule


def rivals(scenario, rule, random):
    """Other rules that the search was free to choose: near the returned one, or else far and wide."""
    policy = scenario["policy"]
    fixed = rule_of(policy)
    free = [key for key in Rule._fields if policy.get(key) == "auto"]
    first = simulator.gaps(simulator.pairs(scenario)[0][1], np.ones((1, 1)), np.zeros(50), random)[0].mean()
    wide = {"n": [1, 3, 10, 40], "age": first * np.array([0.4, 2, 10]), "s": first * np.array([0.2, 0.6, 1.5])}
    found = [] if rule and not free else [fixed]
    for key in free:
        start = rule if rule not in (None, NEVER) else fixed
        at = getattr(start, key)
        if key == "consecutive":
            values = [max(at - 1, 1), at + 1]
        elif not 0 < at < np.inf:
            values = wide[key]
        else:
            values = [1, max(int(at * 0.7), 1), int(at * 1.4) + 1] if key == "n" else [0.6 * at, 1.6 * at, wide[key][1]]
        found += [start._replace(**{key: value}) for value in values]
    found = [each if each.s else each._replace(consecutive=1) for each in found]
    # A simulation cannot see the rare cycle that never ends or whose repairs outgrow all else, so it cannot accuse.
    if any(each.s for each in found) and may_run_away(scenario, random):
        found = [each for each in found if not each.s]
    return [each for each in dict.fromkeys(found) if each != rule]


def may_run_away(scenario, random):
    for _, runs, repairs in simulator.pairs(scenario):
        run, repair = (np.median(simulator.log_late_gaps(process, 2, random)) for process in (runs, repairs))
        if not run < 20 or (repair > 10 * simulator.LOG_LATE and run > -20):
            return True
    return False


def endless(scenario, rule, random, work, most):
    """A threshold that some unit never meets: sooner or later such a unit is bought, and stays."""
    result = simulator.simulate(scenario, rule, random, work, most // 10)
    late = [(pair, simulator.log_late_gaps(pair[1], 2000, random)) for pair in simulator.pairs(scenario)]
    lasting = [pair for pair, logs in late if not logs.min() < np.log(rule.s)]
    # If the threshold is met after all, however rarely, the kind whose repairs run away fills all the time.
    decided = len(lasting) == 1 or not may_run_away(scenario, random)
    if decided and len({id(runs) for _, runs, _ in lasting}) == 1:
        limit = simulator.for_ever(scenario, work // 100, random, lasting)
    else:
        limit = simulator.Result(*[simulator.Figure(missing="the mean cycle is infinite")] * 2)
    return limit._replace(cost=result.cost) if scenario.get("discount_rate") else limit


def outside(figure, low, high, z):
    return figure.value + z * figure.error < low or figure.value - z * figure.error > high


def shown(figure):
    return f"{figure.value:.6g} +- {figure.error:.2g}"


def bounds(scenario, found):
    """JSON has no infinity, and a limit of 0 is only neared, however late the gaps that are simulated."""
    (low, high), slack = found["bounds"], 1e-12 * scenario["costs"]["replacement"]
    if low is None:
        return np.inf if found["certified"] else -np.inf, np.inf
    return low - slack, np.inf if high is None else high + slack


def own_faults(scenario, found, result, z):
    """What a simulation of the returned rule contradicts."""
    if outside(result.cost, *bounds(scenario, found), z):
        yield f"costs {shown(result.cost)}, outside {found['bounds']}"
    stated, slack = found["availability"], 1e-4 if found["certified"] else ROUNDED
    if stated is not None and outside(result.availability, stated - slack, stated + slack, z):
        yield f"has an availability of {shown(result.availability)}, not {stated}"
    if found["outcome"] != "evaluated" and outside(result.availability, demand(scenario) - 1e-6, np.inf, z):
        yield f"has an availability of {shown(result.availability)}, below the minimum"
    if found["repairs_per_cycle"] is not None and result.least_repairs > found["repairs_per_cycle"] + 1:
        yield f"has over {result.least_repairs:.0f} repairs in a cycle, not {found['repairs_per_cycle']}"


def rival_faults(scenario, found, result, z):
    """What a simulation of another rule contradicts."""
    least = result.availability.value - z * result.availability.error
    allowed = not demand(scenario) or least > demand(scenario)
    if found["outcome"] == "infeasible":
        if allowed or least > (found["availability"] or np.inf) + ROUNDED:
            yield f"has an availability of {shown(result.availability)}, above the best, {found['availability']}"
    elif allowed and outside(result.cost, bounds(scenario, found)[0], np.inf, z):
        yield f"costs {shown(result.cost)}, below {found['bounds']}"


def demand(scenario):
    return scenario.get("constraints", {}).get("min_availability", 0)


@np.errstate(all="ignore")
def judge(scenario, found, seed=0):
    """Hold the JSON of a solution against simulation. The scenario gives its policy in the long form."""
    random, verdict = np.random.default_rng([seed, 1]), Verdict()

    def tried(name, rule, faults, size, simulate=simulator.simulate):
        result = simulate(scenario, rule, random, **size)
        if any(faults(scenario, found, result, SUSPECT)):
            verdict.counts["suspects tried again"] += 1
            result = simulate(scenario, rule, random, size["work"] * LARGER, size["most"])
            verdict.faults += [f"{name} ({rule}) {fault}" for fault in faults(scenario, found, result, FAULT)]
        return result

    rule = None if found["outcome"] == "infeasible" else returned_rule(found)
    if rule:
        stays = rule.s and found["cycle_length"] is None
        result = tried("the returned rule", rule, own_faults, OWN, endless if stays else simulator.simulate)
        stated = {"cost": found["bounds"][0], "availability": found["availability"]}
        for name, figure in zip(stated, result, strict=False):
            missing = figure.missing or ("none was stated" if stated[name] is None else "")
            verdict.counts[f"{name} unchecked: {missing}" if missing else f"{name} checked"] += 1
        verdict.noise = abs(np.divide(result.cost.error, result.cost.value))
    for rival in rivals(scenario, rule, random):
        result = tried("a rival", rival, rival_faults, RIVAL)
        missing = (result.cost if rule else result.availability).missing
        verdict.counts["rivals unchecked" if missing else "rivals checked"] += 1
    return verdict


def check(scenario, seed=0):
    """Solve a scenario and judge the answer."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            found = wearout.solve(scenario).to_dict()
    except wearout.InputError as error:
        return Verdict(counts=Counter([f"refused: {str(error)[:70]}"]))
    verdict = judge(scenario, found, seed)
    verdict.counts[f"answered: {found['outcome']}, {'certified' if found['certified'] else 'not certified'}"] += 1
    return verdict


class OutOfTime(BaseException):
    """Not an Exception, so that nothing on the way out catches it."""


def give_up(*_):
    raise OutOfTime


def main(first, last, seconds=3):
    signal.signal(signal.SIGPROF, give_up)
    counts, noise, wrong = Counter(), [], 0
    for seed in range(first, last + 1):
        scenario = random_scenario(seed)
        try:
            signal.setitimer(signal.ITIMER_PROF, seconds)
            verdict = check(scenario, seed)
        except OutOfTime:
            verdict = Verdict(counts=Counter([f"stopped after {seconds} s, unchecked"]))
            print(seed, "stopped", flush=True)
        except Exception as error:
            verdict = Verdict([repr(error)])
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        for fault in verdict.faults:
            print(seed, "FAULT:", fault, json.dumps(scenario), flush=True)
        counts += verdict.counts
        noise.append(verdict.noise)
        wrong += bool(verdict.faults)
    for name, count in sorted(counts.items()):
        print(f"{count:7} {name}")
    if np.isfinite(noise).any():
        print(
            "The standard error of a cost: median {:.2%}, 9 in 10 under {:.2%}".format(
                *np.nanquantile(noise, [0.5, 0.9])
            )
        )
    print(f"{last - first + 1} scenarios in {time.process_time():.0f} s, {wrong} with faults")
    return wrong


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
