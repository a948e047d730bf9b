import re

import numpy as np


def lives(history):
    """Each life's gaps, with a censored one negative."""
    signed = np.where(history.failed, history.gap, -history.gap).round(9)
    return [part.tolist() for part in np.split(signed, history.starts[1:])]


def totals(log):
    """Machines, failures and running time."""
    return len(log.runs.names), log.runs.total_failures, round(float(log.runs.gap.sum()), 6)


def warns(log, pattern):
    return any(re.search(pattern, warning) for warning in log.warnings)


def day(number):
    return str(np.datetime64("2020-01-01") + int(number))
