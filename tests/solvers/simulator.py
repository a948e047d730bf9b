"""What a rule costs, found by following units through their lives. It reads a scenario as a plain mapping.

Written from the definitions in docs/scenario.md. It imports nothing from Wearout, so that the two share no mistake.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

DEPENDENT = ("power_law", "log_linear", "kijima")
FADED = 25  # What is discounted by e^-25 no longer counts.
LOG_LATE = 1e5  # By failure e^100000, even the slow trend of a Weibull shape of 0.999 has run its course.


class Rule(NamedTuple):
    """Replace at failure n, at a running age, or after so many runs in a row under s. By default, never."""

    n: float = np.inf
    age: float = np.inf
    s: float = 0
    consecutive: int = 1

    def __str__(self):
        given = [f"{key}={value:.6g}" for key, value in self._asdict().items() if value != self._field_defaults[key]]
        return " ".join(given) or "never replacing"


NEVER = Rule()


class Figure(NamedTuple):
    """A mean and its standard error, or else why there is none."""

    value: float = np.nan
    error: float = np.nan
    missing: str = ""


class Result(NamedTuple):
    cost: Figure
    availability: Figure
    least_repairs: float = 0  # Where cycles were cut short: a figure that the mean repairs in one surely exceed.


def kinds(process):
    """The share and the process of each kind of unit."""
    if not isinstance(process, dict):
        return [(1, {"process": "renewal", "distribution": {"family": "constant", "value": process}})]
    return [(kind["share"], kind) for kind in process["mix"]] if "mix" in process else [(1, process)]


def pairs(scenario):
    both = product(kinds(scenario["uptime"]), kinds(scenario.get("repair_time", 0)))
    return [(one * other, runs, repairs) for (one, runs), (other, repairs) in both]


def scale_of(base):
    match base:
        case {"scale": scale} | {"median": scale}:
            return scale
        case {"family": "weibull"}:
            return base["mean"] / special.gamma(1 + 1 / base["shape"])
        case {"family": "gamma"}:
            return base["mean"] / base["shape"]
        case {"family": "lognormal"}:
            return base["mean"] * np.exp(-(base["sigma"] ** 2) / 2)


def draw(base, size, random):
    return {
        "weibull": lambda: scale_of(base) * random.standard_exponential(size) ** (1 / base["shape"]),
        "gamma": lambda: random.gamma(base["shape"], scale_of(base), size),
        "lognormal": lambda: scale_of(base) * np.exp(base["sigma"] * random.standard_normal(size)),
        "exponential": lambda: random.exponential(base["mean"], size),
        "uniform": lambda: random.uniform(base["low"], base["high"], size),
        "empirical": lambda: random.choice(base["values"], size),
        "constant": lambda: np.full(size, float(base["value"])),
    }[base["family"]]()


def age_at_failure(base, age, hazard):
    """The age by which a unit that has reached `age` has met so much more cumulative hazard."""
    scale, shape = scale_of(base), base.get("shape")
    if base["family"] == "weibull":
        return scale * ((age / scale) ** shape + hazard) ** (1 / shape)
    if base["family"] == "gamma":
        return scale * special.gammainccinv(shape, special.gammaincc(shape, age / scale) * np.exp(-hazard))
    log_survival = special.log_ndtr(-np.log(age / scale) / base["sigma"]) - hazard
    return scale * np.exp(-base["sigma"] * special.ndtri_exp(log_survival))


def log_independent_gaps(process, k, size, random):
    log = np.log(draw(process["distribution"], size, random))
    match process["process"]:
        case "renewal":
            return log
        case "geometric":
            return log + (k - 1) * np.log(process["factor"])
        case "alpha_series":
            return log - process["exponent"] * np.log(k)
        case "extended_geometric":
            return log + (k - 1) ** process["sequence"]["exponent"] * np.log(process["factor"])
        case "floor_geometric":
            return np.logaddexp(np.log(process["floor"]), log + (k - 1) * np.log(process["factor"]))
        case "extended_poisson":
            weight, a, b = process["weight"], np.log(process["ratio_a"]), np.log(process["ratio_b"])
            return log - np.logaddexp(np.log(weight) + (k - 1) * a, np.log1p(-weight) + (k - 1) * b)
    raise ValueError(process)


def gaps(process, k, state, random):
    """Gaps number k (a column) of each unit, and the state after them: the virtual age, or the hazard met so far."""
    size, name = (len(k), len(state)), process["process"]
    if name not in DEPENDENT:
        return np.exp(np.minimum(log_independent_gaps(process, k, size, random), 300)), state
    drawn = random.standard_exponential(size)
    if name == "kijima":
        for row in drawn:
            row[:] = np.maximum(age_at_failure(process["distribution"], state, row) - state, 0)
            state = state + process["q"] * row if process["type"] == 1 else process["q"] * (state + row)
        return drawn, state
    met = np.cumsum(np.vstack([state, drawn]), axis=0)
    if name == "power_law":
        return np.diff(process["scale"] * met ** (1 / process["shape"]), axis=0), met[-1]
    return np.diff(process["b"] * np.log1p(met / process["a"]), axis=0), met[-1]


def log_late_gaps(process, units, random):
    """The logarithms of a few gaps of each unit, so late in life that every trend has run its course."""
    size, name, base = (16, units), process["process"], process.get("distribution")
    if name == "alpha_series":
        return np.log(draw(base, size, random)) - process["exponent"] * LOG_LATE
    if name not in DEPENDENT:
        return log_independent_gaps(process, 1e100, size, random)  # Late enough to outgrow any power of the count.
    if name == "kijima" and (process["q"] == 0 or (process["type"] == 2 and process["q"] < 1)):
        forgotten = int(12 / (1 - process["q"]))  # The virtual age settles down, and forgets that it began at 0.
        return np.log(gaps(process, np.ones(forgotten + 16), np.zeros(units), random)[0][forgotten:])
    # At a great age the hazard hardly changes within a gap, which is therefore exponential.
    log = np.log(random.standard_exponential(size))
    if name == "log_linear":
        return log + np.log(process["b"]) - LOG_LATE
    if name == "kijima" and base["family"] == "gamma":
        return log + np.log(scale_of(base))
    if name == "kijima" and (base["family"] != "weibull" or (process["type"] == 2 and process["q"] > 1)):
        return log * np.nan
    weibull, log_met = base or process, LOG_LATE + np.log(process.get("q", 1))
    return log + np.log(scale_of(weibull) / weibull["shape"]) + (1 / weibull["shape"] - 1) * log_met


def lives(scenario, runs, repairs, rule, units, most, random):
    """For each unit: present cost, discounted time, running time, time, repairs, and whether it is still in use."""
    rate, wait = scenario.get("discount_rate", 0), scenario.get("replacement_time", 0)
    price = dict.fromkeys(("repair", "repair_per_time", "replacement_per_time", "reward_per_time"), 0)
    price |= {"planned_replacement": scenario["costs"]["replacement"], **scenario["costs"]}

    def worth(start):
        return np.exp(-rate * start) if rate else 1

    def span(length):
        return -np.expm1(-rate * length) / rate if rate else length

    cost, up, clock, count, streak, run_state, repair_state = np.zeros((7, units))
    live, done = np.arange(units), 0
    while len(live) and done < most:
        steps = int(min(max(done // 2, 2), rule.n - done, most - done))
        k = np.arange(done + 1.0, done + steps + 1)[:, None]
        run, run_state[live] = gaps(runs, k, run_state[live], random)
        repair, repair_state[live] = gaps(repairs, k, repair_state[live], random)
        age = up[live] + np.cumsum(run, axis=0)
        planned = age >= rule.age * (1 - 1e-12)  # A failure exactly at the age counts as planned.
        ends = planned | (k >= rule.n)
        if rule.s:
            row = k - np.maximum.accumulate(np.where(run < rule.s, done - streak[live], k), axis=0)
            ends, streak[live] = ends | (row >= rule.consecutive), row[-1]
        over = np.logical_or.accumulate(ends, axis=0)
        reached = np.vstack([np.ones(len(live), bool), ~over[:-1]])
        run = np.where(reached, np.where(planned, rule.age - np.vstack([up[live], age[:-1]]), run), 0)
        repair, replaced = np.where(over, 0, repair), reached & ends
        step = run + repair + wait * replaced
        start = np.cumsum(np.vstack([clock[live], step[:-1]]), axis=0)
        new = np.where(planned, price["planned_replacement"], price["replacement"])
        due = ~over * (price["repair"] + price["repair_per_time"] * span(repair))
        due = due + replaced * (new + price["replacement_per_time"] * span(wait))
        cost[live] += (worth(start + run) * due - worth(start) * price["reward_per_time"] * span(run)).sum(0)
        up[live] += run.sum(0)
        clock[live] += step.sum(0)
        count[live] += (~over).sum(0)
        live, done = live[~over[-1]], done + steps
        if rule == NEVER:
            live = live[~(rate * clock[live] > FADED)]
    return np.array([cost, span(clock), up, clock, count, np.isin(np.arange(units), live)])


def ratio(shares, tops, bottoms, unseen=0):
    """A ratio of means over the kinds. `unseen` is what one unit unlike any that was drawn might add to the top."""
    top, bottom = (np.dot(shares, [part.mean() for part in parts]) for parts in (tops, bottoms))
    value, squares = top / bottom, []
    for share, over, under in zip(shares, tops, bottoms, strict=True):
        off = (over - value * under) / bottom
        squares.append((share * (off - off.mean()) / (len(off) - 1)) ** 2)
    squares = np.concatenate(squares)
    rare = sum(share / len(part) for share, part in zip(shares, tops, strict=True)) * unseen / bottom
    error = np.sqrt(squares.sum()) + rare + 1e-10 * abs(value)
    if not np.isfinite(value + error):
        return Figure(missing="the simulated figures overflow")
    # A standard error means little if one unit in thousands makes up much of it.
    if squares.max() > max(0.25, 20 / len(squares)) * error**2:
        return Figure(missing="the tail is too heavy for a standard error")
    return Figure(value, error)


def for_ever(scenario, units, random, which=None):
    """The long run of a unit that is never replaced. It keeps its kind, so each kind's own rate counts by its share."""
    price, found, which = scenario["costs"], [], which or pairs(scenario)
    for _, runs, repairs in which:
        logs = np.array([log_late_gaps(process, units, random) for process in (runs, repairs)])
        if np.isnan(logs).any():
            return Result(*[Figure(missing="the late gaps are not known")] * 2)
        unit = logs.max()
        up, down = np.exp(logs - unit).mean(1)
        money = price.get("repair_per_time", 0) * down - price.get("reward_per_time", 0) * up
        if unit > -20:
            cost = ratio([1], [money + price.get("repair", 0) * np.exp(-unit)], [up + down])
        else:  # Failures come ever faster.
            cost = Figure(np.inf, 0) if price.get("repair") else Figure(missing="free repairs pile up")
        # If both kinds of gap vanish their sums may be finite, and then the late ones do not decide.
        vanish = unit < -20 and down.any()
        found.append((cost, Figure(missing="all gaps vanish") if vanish else ratio([1], [up], [up + down])))
    shares = np.array([share for share, *_ in which])
    shares = shares / shares.sum()

    def mean(figures):
        values, errors, missing = zip(*figures, strict=True)
        return Figure(shares @ values, np.linalg.norm(shares * errors), max(missing))

    return Result(*map(mean, zip(*found, strict=True)))


def simulate(scenario, rule, random, work=100_000, most=20_000):
    """The cost rate and availability of a rule, from about `work` runs. No unit is followed beyond `most` failures."""
    rate, which = scenario.get("discount_rate", 0), pairs(scenario)
    lasting = for_ever(scenario, max(work // 100, 200), random) if rule == NEVER else None
    if lasting and not rate:
        return lasting
    shares, parts = [share for share, *_ in which], []
    for _, runs, repairs in which:
        part = lives(scenario, runs, repairs, rule, 8, most, random)  # Only to see how long a life is.
        units = int(np.clip(work / len(which) / (part[4].mean() + 2), max(work // 2000, 32), work // 4))
        if part[5].any() and not rate * part[3].min() > FADED:
            cut = Figure(missing="a cycle is too long to follow")
            return Result(cut, lasting.availability if lasting else cut, min(shares) * part[4].mean() / 4)
        parts.append(lives(scenario, runs, repairs, rule, units, most, random))
    cost, time, up, clock, _, censored_ends = zip(*parts, strict=True)
    going, cut = np.concatenate(censored_ends) > 0, Figure(missing="a cycle is too long to follow")
    if np.isnan(np.concatenate(clock)).any():
        return Result(*[Figure(missing="the simulated figures overflow")] * 2)
    # One more stop, in a cycle in which none was seen, as when a planned age is far below the first failure.
    stop = sum(gaps(kind, np.ones((1, 1)), np.zeros(16), random)[0].mean() for *_, kind in which)
    price = scenario["costs"]
    dear = sum(value * (stop if key.endswith("per_time") else 1) for key, value in price.items())
    return Result(
        ratio(shares, cost, time, dear) if (rate * np.concatenate(clock)[going] > FADED).all() else cut,
        lasting.availability if lasting else cut if going.any() else ratio(shares, up, clock, stop),
    )
