"""Draw the mean gaps of every family of process, for docs/models.md. `make images` runs this."""

from pathlib import Path

import numpy as np

from wearout.inputs.scenario.parts import PartReader
from wearout.outputs.figures import BLUE, GREY, VERMILION, dress, write_plot
from wearout.processes import Process


def base(mean=100):
    return {"distribution": {"family": "weibull", "shape": 2, "mean": mean}}


def process(name, **keys):
    reader = PartReader()
    _, built = reader.part(Process, {"process": name, **keys}, name)
    assert not reader.faults, reader.faults
    return built


OVERHAUL = [{"start": 1, "ratio": 1.15, "multiplier": 1}, {"start": 10, "ratio": 1.15, "multiplier": 0.9}]
PANELS = {
    "Steady wear, or none": [
        process("renewal", **base()),
        process("geometric", factor=0.9, **base()),
        process("extended_geometric", factor=0.9, sequence={"form": "power", "exponent": 1.4}, **base()),
        process("alpha_series", exponent=0.3, **base()),
    ],
    "Wear that levels off": [
        process("floor_geometric", floor=55, factor=0.75, **base(45)),
        process("extended_power_law", a=30, b=70, c=0.5),
        process("extended_log_linear", a=12, b=395, c=4),
    ],
    "Repairs that leave the age": [
        process("power_law", shape=2, scale=113),
        process("log_linear", a=3, b=380),
        process("kijima", type=1, q=0.3, **base()),
        process("kijima", type=2, q=0.5, **base()),
    ],
    "A bathtub, an overhaul": [
        process("extended_poisson", weight=0.2, ratio_a=1.17, ratio_b=0.6, **base()),
        process("threshold_geometric", segments=OVERHAUL, **base()),
        process("rate_curve", ages=[0, 400, 1000, 1800], rates=[0.02, 0.007, 0.007, 0.03]),
    ],
    "A spread that changes too": [
        process("rate_randomized", factor={"family": "uniform", "low": 0.7, "high": 1.08}, **base()),
        process("doubly_geometric", ratio=1.08, shape_exponent=-0.25, **base()),
        process(
            "double_ratio", age={"form": "geometric", "value": 1.1}, hazard={"form": "power", "value": 0.3}, **base()
        ),
    ],
    "Reliability growth": [
        process("ceiling_geometric", ceiling=150, factor=0.8, **base(50)),
        process("offset_geometric", offset=20, factor=1.025, **base(120)),
    ],
}
STYLES = [(BLUE, "-"), (VERMILION, "--"), ("#009E73", "-."), (GREY, ":")]


def draw(figure):
    figure.set_size_inches(10.5, 6.6)
    k = np.arange(1, 21)
    for ax, (title, processes) in zip(figure.subplots(2, 3, sharey=True).flat, PANELS.items(), strict=True):
        for model, (colour, dashes) in zip(processes, STYLES, strict=False):
            label = f"{model.name}, type {model.type:.0f}" if model.name == "kijima" else model.name
            ax.plot(k, model.mean(k), dashes, color=colour, label=label, linewidth=2)
        dress(ax, "Run number", "Mean run", title)
        ax.set(xticks=[1, 5, 10, 15, 20], ylim=(0, 240))
        ax.legend(frameon=False, fontsize=9, loc="upper right")
        ax.label_outer()


if __name__ == "__main__":
    write_plot(draw, Path(__file__).with_name("mean-gaps.png"))
