"""Maintenance logs, as people keep them, turned into failure histories."""

from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.reading import Log, read_log

__all__ = ["Log", "LogOptions", "read_log"]
