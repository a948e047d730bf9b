"""The virtual ages of a history's units under a model. These are shortcuts through the model's own transition."""

from typing import Any

import numpy as np

from wearout.fitting.history import History, Stretches


def virtual_ages(model: Any, history: History) -> np.ndarray:
    """The virtual age at the start of each gap."""
    if not model.has_kijima_ages:
        ages = np.zeros(np.broadcast_shapes(model.batch_shape, history.gap.shape))
        for k in range(2, int(history.k.max()) + 1):
            rows = np.flatnonzero(history.k == k)
            ages[..., rows] = model.next_age(ages[..., rows - 1], history.gap[rows - 1])
        return ages
    if model.type == 1:
        return model.q * history.age
    # v_k is the sum of q^d x_(k-d); each pass doubles how far back it reaches.
    ages, carried, back = model.q * np.where(history.k > 1, np.roll(history.gap, 1), 0), model.q, 1
    while back < history.k.max():
        ages[..., back:] += np.where(history.k[back:] > back + 1, carried * ages[..., :-back], 0)
        carried, back = carried * carried, 2 * back
    return ages


def serviced_ages(model: Any, parts: Stretches) -> np.ndarray:
    """The virtual age at the start of each stretch. A Kijima model's services are of its own type."""
    service, first = model.service, parts.first
    place = np.arange(len(first)) - first
    if not model.has_kijima_ages:
        ages = np.zeros(np.broadcast_shapes(model.batch_shape, place.shape))
        for rows in (np.flatnonzero(place == j) - 1 for j in range(1, place.max() + 1)):
            ages[..., rows + 1] = model.after_stop(service, ages[..., rows], parts.length[rows], parts.failed[rows])[0]
        return ages
    if service.type == 1 and model.as_bad_as_old:
        after = np.maximum.accumulate(np.where((place == 0) | np.roll(parts.serviced, 1), first + place, 0))
        return np.asarray(np.maximum(parts.age - parts.age[after], 0) + service.q * parts.age[after])
    if service.type == 1:
        serviced = np.cumsum(lengths := parts.length * parts.serviced) - lengths
        serviced = serviced - serviced[first]
        return np.asarray(model.q * np.maximum(parts.age - serviced, 0) + service.q * serviced)
    # The same doubling as above, where each stop has a factor of its own.
    carried = np.roll(np.where(parts.serviced, service.q, np.where(parts.failed, model.q, 1)), 1, axis=-1) * (place > 0)
    ages, back = carried * np.roll(parts.length, 1), 1
    while back < place.max():
        ages[..., back:] += carried[..., back:] * ages[..., :-back]
        carried[..., back:] = carried[..., back:] * carried[..., :-back]
        back *= 2
    return np.asarray(ages)
