"""One wearing machine for each registered process, with every kind of cost, to try all policies on."""

WEIBULL = {"family": "weibull", "shape": 1.8, "mean": 40}
GAMMA = {"family": "gamma", "shape": 3, "mean": 40}
BOUNDED = {"family": "uniform", "low": 10, "high": 60}

_KEYS = {
    "renewal": {"distribution": WEIBULL},
    "geometric": {"ratio": 1.1, "distribution": WEIBULL},
    "extended_geometric": {"factor": 0.8, "sequence": {"form": "power", "exponent": 0.6}, "distribution": WEIBULL},
    "rate_randomized": {"factor": {"family": "uniform", "low": 0.85, "high": 0.98}, "distribution": WEIBULL},
    "alpha_series": {"exponent": 0.4, "distribution": GAMMA},
    "threshold_geometric": {
        "segments": [{"start": 1, "ratio": 0.95, "multiplier": 1}, {"start": 3, "ratio": 1.1, "multiplier": 0.8}],
        "distribution": WEIBULL,
    },
    "extended_poisson": {"weight": 0.5, "ratio_a": 1.15, "ratio_b": 0.9, "distribution": WEIBULL},
    "doubly_geometric": {"ratio": 1.05, "shape_exponent": 0.1, "distribution": WEIBULL},
    "double_ratio": {
        "age": {"form": "geometric", "value": 1.05},
        "hazard": {"form": "geometric", "value": 1.1},
        "distribution": WEIBULL,
    },
    "floor_geometric": {"floor": 5, "factor": 0.8, "distribution": WEIBULL},
    "ceiling_geometric": {"ceiling": 65, "factor": 0.98, "distribution": BOUNDED},
    "offset_geometric": {"offset": 5, "factor": 1.02, "distribution": BOUNDED},
    "extended_power_law": {"a": 10, "b": 50, "c": 0.5},
    "extended_log_linear": {"a": 10, "b": 200, "c": 3},
    "power_law": {"shape": 1.6, "scale": 50},
    "log_linear": {"a": 3, "b": 150},
    "rate_curve": {"ages": [0, 40, 150, 600], "rates": [0.03, 0.015, 0.04, 0.6]},
    "kijima": {"type": 1, "q": 0.4, "distribution": WEIBULL},
}
UPTIMES = {name: {"process": name, **keys} for name, keys in _KEYS.items()}
# Changes that let a cycle end. An age alone needs runs that add up to it, and a threshold needs short runs.
LASTING = {
    "geometric": {"ratio": 0.95},
    "extended_geometric": {"factor": 1.1},
    "rate_randomized": {"factor": {"family": "uniform", "low": 1, "high": 1.1}},
    "threshold_geometric": {
        "segments": [{"start": 1, "ratio": 1.2, "multiplier": 1}, {"start": 3, "ratio": 1, "multiplier": 0.6}]
    },
    "extended_poisson": {"ratio_a": 1},
    "doubly_geometric": {"ratio": 0.95, "shape_exponent": -0.1},
    "double_ratio": {"age": {"form": "geometric", "value": 0.95}, "hazard": {"form": "geometric", "value": 0.9}},
}
STEADY = {"ceiling_geometric": {"factor": 1}, "offset_geometric": {"factor": 1}}
WEAK = {"process": "alpha_series", "exponent": 0.2, "distribution": {"family": "weibull", "shape": 1.5, "mean": 20}}
COSTS = {
    "replacement": 1500,
    "planned_replacement": 900,
    "repair": 200,
    "repair_per_time": 40,
    "replacement_per_time": 60,
    "reward_per_time": 5,
}


def mixed(uptime):
    return {"mix": [{"share": 0.7, **uptime}, {"share": 0.3, **WEAK}]}


def machine(uptime, policy, **more):
    return {
        "uptime": uptime,
        "repair_time": {"process": "geometric", "factor": 1.08, "distribution": GAMMA | {"mean": 5}},
        "replacement_time": 8,
        "costs": COSTS,
        "policy": policy,
        **more,
    }
