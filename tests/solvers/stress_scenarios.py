"""Seeded scenarios of every sort, as plain mappings, with figures that a plant might have."""

import numpy as np

from tests.solvers import simulator


def shrinks_geometrically(kind):
    _, process = kind
    return "ratio_a" in process or (process.get("factor", 1) < 1 and "floor" not in process)


def random_scenario(seed):
    random = np.random.default_rng([seed, 0])

    def between(low, high):
        return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")

    def sometimes(chance, value):
        return value if random.random() < chance else 0

    def one_of(**weights):
        return str(random.choice(list(weights), p=np.array(list(weights.values())) / sum(weights.values())))

    def distribution(mean, family=None):
        family = family or one_of(weibull=10, gamma=3, lognormal=3, exponential=1, uniform=1, empirical=1, constant=1)
        keys = {
            "weibull": {"shape": between(0.7, 6), "mean": mean},
            "gamma": {"shape": between(0.6, 10), "mean": mean},
            "lognormal": {"sigma": between(0.2, 1), "mean": mean},
            "exponential": {"mean": mean},
            "uniform": {"low": sometimes(0.5, mean / 2), "high": 2 * mean},
            "empirical": {"values": [between(mean / 4, 2 * mean) for _ in range(3)]},
            "constant": {"value": mean},
        }
        return {"family": family, **keys[family]}

    def process(name, mean, trend):
        """`trend` is -1 for gaps that mostly shrink, and 1 for gaps that mostly grow."""
        trend *= 1 if random.random() < 0.9 else -1
        factor, base = round(1 + trend * between(0.01, 0.3), 3), {"distribution": distribution(mean)}
        keys = {
            "renewal": base,
            "geometric": {"factor": factor, **base},
            "alpha_series": {"exponent": -trend * between(0.2, 1.5), **base},
            "extended_geometric": {
                "factor": factor,
                "sequence": {"form": "power", "exponent": between(0.5, 1.3)},
                **base,
            },
            "floor_geometric": {"factor": between(0.6, 0.97), "floor": between(mean / 30, mean), **base},
            "extended_poisson": {"weight": between(0.1, 0.8), "ratio_a": between(1.02, 1.3), "ratio_b": 0.6, **base},
            "power_law": {"shape": between(1.2, 4) if trend < 0 else between(0.5, 0.8), "scale": mean},
            "log_linear": {"a": (a := between(0.3, 30)), "b": round(a * mean, 3)},
            "kijima": {
                "type": (kind := int(random.integers(1, 3))),
                "q": between(0.05, 1.3 if kind == 1 else 0.95),
                "distribution": distribution(mean, one_of(weibull=8, gamma=1, lognormal=1)),
            },
        }
        return {"process": name, **keys[name]}

    def mixed(chance, kind):
        if random.random() > chance:
            return kind()
        shares = [between(0.03, 0.45) for _ in range(1 + (random.random() < 0.15))]
        return {"mix": [{"share": share, **kind()} for share in (*shares, round(1 - sum(shares), 6))]}

    def runs():
        independent = {"alpha_series": 2, "extended_geometric": 1, "floor_geometric": 2, "extended_poisson": 1}
        name = one_of(renewal=4, geometric=5, power_law=3, log_linear=2, kijima=5, **independent)
        return process(name, between(life / 2, life * 2), -1)

    def repairs():
        name = one_of(renewal=5, geometric=4, alpha_series=1, floor_geometric=1)
        return process(name, between(life / 300, life / 5), 1)

    life, new = between(5, 5000), between(1000, 100_000)
    scenario = {
        "uptime": mixed(0.35, runs),
        "repair_time": mixed(0.3, repairs) if random.random() < 0.5 else sometimes(0.7, between(life / 300, life / 5)),
        "replacement_time": sometimes(0.6, between(life / 100, life / 2)),
        "costs": {"replacement": new, "repair": sometimes(0.95, between(new / 60, new))},
        "discount_rate": sometimes(0.25, between(0.005 / life, 0.5 / life)),
    }
    for key in ("repair_per_time", "replacement_per_time", "reward_per_time"):
        scenario["costs"][key] = sometimes(0.4, between(0.1 * new / life, 10 * new / life))

    policy = {"type": one_of(nth_failure=4, threshold=3, age=4)}
    # Searching for a threshold on dependent runs takes seconds, so it is drawn less often.
    dependent = any(kind["process"] in simulator.DEPENDENT for _, kind in simulator.kinds(scenario["uptime"]))
    slow = dependent and policy["type"] == "threshold"
    given, count = random.random() < (0.6 if slow else 0.3), round(between(1, 40))
    if policy["type"] == "nth_failure":
        policy["n"] = count if given else "auto"
    elif policy["type"] == "threshold":
        policy["s"] = between(life / 5, 2 * life) if given else "auto"
        policy["consecutive"] = [1, 1, 1, 1, 1, 2, 2, 3, "auto"][random.integers(9)]
        if slow and (policy["consecutive"] == "auto" or not given) and random.random() < 0.8:
            policy["consecutive"] = 1
    else:
        policy["age"] = between(life / 3, 30 * life) if given else "auto"
        policy |= [{}, {}, {"n": 1}, {"n": count}, {"n": "auto"}][random.integers(5)]
        piling_up = any(map(shrinks_geometrically, simulator.kinds(scenario["uptime"])))
        if piling_up and random.random() < 0.9:  # Without a count these are refused.
            policy.setdefault("n", count)
        scenario["costs"]["planned_replacement"] = between(new / 6, new) if random.random() < 0.8 else new
    scenario["policy"] = policy

    if random.random() < 0.3:
        # Near the best that counting reaches, so that it often binds and sometimes cannot be met.
        with np.errstate(all="ignore"):
            tried = [simulator.simulate(scenario, simulator.Rule(n=n), random, 2000) for n in (1, 4, 16)]
        down = min(np.nan_to_num(1 - each.availability.value, nan=1) for each in tried)
        down = between(0.7 * down, 2 * down) if down > 1e-4 else between(0.002, 0.05)
        scenario["constraints"] = {"min_availability": round(1 - min(down, 0.9), 6)}
    return scenario
