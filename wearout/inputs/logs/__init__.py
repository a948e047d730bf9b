"""Maintenance logs, as people keep them, turned into failure histories."""

from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.reading import BareLog, Log, read_any_log, read_log

__all__ = ["BareLog", "Log", "LogOptions", "read_any_log", "read_log"]
