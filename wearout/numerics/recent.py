"""Work that is kept for a while, so that variants of a scenario do not repeat what they have in common."""

import threading
from collections.abc import Callable, Hashable
from typing import TypeVar

Built = TypeVar("Built")

_OWN = threading.local()  # What is kept goes on growing as it is used, so threads must not share it.


def recent(sort: str, key: Hashable, build: Callable[[], Built], most: int) -> Built:
    """What was built for this key, if it is among the `most` latest of its sort. It must depend on the key alone."""
    kept = vars(_OWN).setdefault(sort, {})
    found = kept[key] = kept.pop(key) if key in kept else build()
    for old in list(kept)[:-most]:
        del kept[old]
    return found
