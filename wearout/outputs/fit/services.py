"""What a log says of its services."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from wearout.fitting.likelihood.profile import estimates_of
from wearout.fitting.likelihood.surface import SERVICE
from wearout.fitting.model import Estimate, ModelFit
from wearout.fitting.selection import Selection
from wearout.fitting.service_effect import helps, intervals
from wearout.outputs.fit.verdict import p_value_text
from wearout.outputs.policy_wording import wear_acted_on
from wearout.outputs.tables import strict_json
from wearout.outputs.threats import Caution, Threat
from wearout.outputs.wording import Units, number
from wearout.parameters import Flags, Numbers
from wearout.policies import Scenario

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

HELPS, WORSE, NOTHING, UNKNOWN = "helps", "worse", "none", "unknown"
_NEXT_TO_NOTHING = 0.8  # A share left. If even the least that the log allows is above it, services are no use.
_SLACK = 1.05


@dataclass(frozen=True)
class ServiceFit:
    """`q` is the share of the wear that a service leaves, and `intervals` the shortest and the longest in the log."""

    effect: str
    p_value: float
    verdict: str
    q: Estimate | None
    type: int | None
    count: int
    usual_interval: float
    intervals: tuple[float, float]

    @classmethod
    def of(cls, selection: Selection) -> Self:
        found, chosen, history = selection.effect, selection.chosen, selection.history
        assert history.services is not None
        assert chosen.model is not None
        measured = chosen if SERVICE.path in chosen.estimates else next(iter(found.measured), None)
        q = estimates_of(measured)[SERVICE.path] if measured else None
        if found.shown and found.fit:
            effect = HELPS if helps(found.fit) else WORSE
        else:
            wears = measured and measured.model and measured.model.hazard_rises
            effect = NOTHING if found.ruled_out or (wears and q and q.low > _NEXT_TO_NOTHING) else UNKNOWN
        restarts = chosen.model.independent and bool(chosen.peak and chosen.peak.surface.history.serviced)
        lengths = np.sort(intervals(history, restarts)).tolist() or [math.nan]
        stray = len(lengths) // 100
        service = measured and measured.model and measured.model.service
        verdict = _verdict(effect, p_value_text(found.p_value), restarts, measured, q)
        usual, ends = float(np.median(lengths)), (lengths[stray], lengths[-1 - stray])
        return cls(
            effect, found.p_value, verdict, q, service.type if service else None, len(history.services.row), usual, ends
        )

    def to_dict(self) -> dict[str, Any]:
        return strict_json(asdict(self))


def _verdict(effect: str, evidence: str, restarts: bool, measured: ModelFit | None, q: Estimate | None) -> str:
    evidence = "" if "unknown" in evidence else f" ({evidence})"
    if not (measured and measured.model and measured.model.service and q and q.low <= q.high):
        size = "it starts the present run afresh" if restarts else "by how much is not known"
        return {
            HELPS: f"A service helps{evidence}: {size}.",
            WORSE: f"Services make things worse{evidence}: machines fail more often after one.",
            NOTHING: f"Services do nothing that the log shows{evidence}: every model in which they act fits far worse.",
        }.get(effect, f"The log cannot tell whether services do anything{evidence}.")
    wear = wear_acted_on(measured.model.service, measured.model)
    taken, least, most = (f"{round(100 * (1 - share))}%" for share in (q.value, q.high, q.low))
    if effect == WORSE and q.value > 1:
        low, high = (f"{round(100 * (share - 1))}%" for share in (q.low, q.high))
        high += " or more" * (q.high > 0.99 * SERVICE.high)
        return f"Services make things worse{evidence}: each adds {taken[1:]} to {wear} (95% interval {low} to {high})."
    if effect == WORSE:
        return f"Services make things worse{evidence}: each brings back the early failures of a young machine."
    if effect == NOTHING:
        most = f"at most {most}" if q.low < 1 else "none"
        harm = f", and may add up to {least[1:]}" * (1.05 < q.high < 0.99 * SERVICE.high)
        return f"Services do next to nothing{evidence}: one takes off {most} of {wear}{harm} (95% interval)."
    unknown = f"The log cannot tell whether services do anything{evidence}"
    if effect == UNKNOWN and not measured.model.hazard_rises:
        return f"{unknown}, and shows no wear for them to take off."
    if effect == UNKNOWN:
        return f"{unknown}: one may take off up to {most} of {wear}, or none."
    if q.value > 1:  # The failure rate falls with age.
        return f"A service helps{evidence}: it takes a machine past some of its early failures."
    share = f"takes off {taken} of {wear} (95% interval {least if q.high < 1 else 'none'} to {most})"
    if restarts:
        return (
            f"A service helps{evidence}, and is taken to start the present run afresh. Measured as a share, it {share}."
        )
    return f"A service {share}, which is more than chance explains{evidence}."


def service_cautions(fit: "Fit") -> Iterator[Caution]:
    if not (found := fit.preventive):
        return
    services = fit.selection.chosen.peak and fit.selection.chosen.peak.surface.history.services
    acts = bool(services and services.type)
    if found.effect == WORSE:
        text = (
            "Services make things worse in this log. Check the work, and whether it is called for by signs of trouble."
        )
        yield Threat.DOUBTFUL_TREND, text
    elif found.effect == UNKNOWN:
        text = "The log cannot tell whether services help, so " + (
            "advice that rests on their fitted effect may rest on noise."
            if acts
            else "they are taken to do nothing. Do not stop them on this evidence alone."
        )
        yield Threat.DOUBTFUL_TREND, text
    elif found.effect == NOTHING and acts:
        yield Threat.DOUBTFUL_TREND, "The log shows next to no effect of services, so advice to do them rests on noise."
    other = next((one for one in fit.selection.effect.measured if one.model.service.type != found.type), None)  # type: ignore[union-attr]
    if found.effect == HELPS and found.q and other and other.model and other.model.service:
        share = f"{1 - other.estimates[SERVICE.path].value:.0%} of {wear_acted_on(other.model.service, other.model)}"
        text = (
            f"The log fits about as well if a service takes off {share}. It cannot tell whether a service acts on all "
            "the wear or only on the latest, and in the first case a serviced machine may never need replacing."
        )
        yield Threat.BETTER_MODEL, text
    history = fit.selection.chosen.peak.surface.history if acts else None
    if history and history.hides_past and (services.assumed or not np.any(services.offset < 0)):
        past = "at the usual interval" if services.assumed else "not at all"
        text = (
            f"The log does not cover all of each life. In the rest, units are taken to have been serviced {past}, "
            "as no other guess that was tried fits better. Add those services to the log if you know them."
        )
        yield Threat.ODD_MODEL, text


def in_scenario(fit: "Fit", scenario: Scenario, advised: Numbers) -> Iterator[tuple[Caution, Flags]]:
    """The warnings for a rule with these intervals, and whether each holds."""
    found, units = fit.preventive, Units(scenario.time_unit)
    assert found is not None
    if not scenario.policy.has_services:
        text = (
            "The machines in the log were serviced, but these figures are for machines that get no service. To find "
            "how often to service, give the price of one (costs.preventive), and use the policy preventive."
        )
        yield (Threat.MISSING_COST, text), not scenario.service.inert
        return
    low, high = found.intervals
    seen = units.duration(number(high, 3))
    seen = f"all near {seen}" if high < _SLACK * low else f"from {number(low, 3)} to {seen}"
    for way, holds in (("shorter", advised < low / _SLACK), ("longer", advised > high * _SLACK)):
        text = (
            f"The interval lies outside those in the log, which are {seen}. That a {way} one does as the model says "
            "is extrapolated, so move towards it in steps, and fit again."
        )
        yield (Threat.EXTRAPOLATION, text), holds
    yield (
        (Threat.DETAIL, "The effect of a service is the scenario's, and not the log's."),
        scenario.preventive.q is not None,
    )
