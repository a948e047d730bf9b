"""The belief: weighted models, each with draws of its parameters."""

from dataclasses import dataclass, replace

import numpy as np

from wearout.fitting.model import ModelFit


@dataclass(frozen=True, eq=False)
class Component:
    """`fit` is the central model. `points` are equally likely draws in the coordinates of its surface, in rows, from
    the least wear to the most; None where a method has no likelihood to draw from.
    """

    fit: ModelFit
    weight: float
    wears: bool
    points: np.ndarray | None
    levelled: "Component | None" = None

    @property
    def lasting(self) -> "Component":
        """For the long run. A curve that does not wear goes on at the fleet's present rate."""
        return replace(self.levelled, weight=self.weight) if self.levelled else self

    def at(self, point: np.ndarray) -> ModelFit:
        """The same fit, with other values of its parameters."""
        peak = self.fit.peak
        surface, told = peak.surface, peak.surface.uncentred(point[None])[0]
        values = {free.path: float(free.value(x)) for free, x in zip(surface.parameters, told, strict=True)}
        estimates = {path: replace(one, value=values.get(path, one.value)) for path, one in self.fit.estimates.items()}
        return replace(self.fit, model=surface.model(point), peak=replace(peak, point=point), estimates=estimates)


@dataclass(frozen=True, eq=False)
class Belief:
    """`components` are the likeliest first, and their weights add up to 1.

    `likeliest` is the central model on the side, wear or none, that is more likely than not. `steady` has no wear,
    and `by_age` has the kind that never piles failures up, however unlikely those are. `dispersion` is how much more
    the failures scatter than the models allow. A `named` belief holds only the processes that the user asked for.
    """

    components: list[Component]
    chance_of_wear: float
    likeliest: ModelFit
    steady: ModelFit | None = None
    by_age: ModelFit | None = None
    dispersion: float = 1.0
    named: bool = False

    @property
    def central(self) -> ModelFit:
        """The model to advise by, before any price is known."""
        return self.likeliest if self.named or self.chance_of_wear > 0.5 or not self.steady else self.steady
