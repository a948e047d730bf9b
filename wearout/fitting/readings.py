"""The fits of one history under each way of taking its services, and which of those ways is in use."""

from functools import cached_property

from wearout.fitting.fits import BY_AGE, Fits, Request, rankable
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import takes_counts, takes_factors
from wearout.fitting.model import LIKELIHOOD, ModelFit
from wearout.fitting.service_effect import Effect, find_effect, readings, score


class Readings:
    def __init__(self, history: History, request: Request) -> None:
        self.history, self.request = history, request
        self._ways = [Fits(one, request) for one in readings(history)]  # In the first, services do nothing.

    @cached_property
    def _serviced(self) -> Fits:
        """The way of acting that suits minimal repair best. The other models have only one."""
        return min(self._ways[1:], key=lambda fits: score(fits, BY_AGE, None)[0])

    @cached_property
    def effect(self) -> Effect:
        """Of the log's services. It is the same whatever was asked for."""
        return find_effect(self._ways[0], self._serviced, self._ways[1:]) if self.history.services else Effect()

    @cached_property
    def evidence(self) -> Fits:
        return self._serviced if self.effect.shown else self._ways[0]

    @cached_property
    def fits(self) -> Fits:
        """Services act in a model that is named, and in the others if the log shows that they do."""
        if not self.history.services or self.request.method != LIKELIHOOD:
            return self._ways[0]
        if not self.request.variants:
            return self.evidence
        return self._serviced if any(map(takes_counts, self.request.variants)) else self._ways[1]

    def others(self, variant: str, family: str | None, frail: bool) -> list[ModelFit]:
        """The same model, with its services taken in another way."""
        acting = self._ways[1:] if takes_counts(variant) else [self.fits if self.fits.history.serviced else None]
        ways = [self._ways[0], *(one or self._serviced for one in acting if self.history.services)]
        found = (
            fits.get(variant, family, frail and takes_factors(variant, family))
            for fits in ways
            if fits is not self.fits
        )
        return [fit for fit in found if rankable(fit) and fit.frail == frail]
