"""Keep a library from logging what we say in our own words, or need not say."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def silenced(below: int, *names: str) -> Iterator[None]:
    """These loggers drop whatever is below that level."""
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(below)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
