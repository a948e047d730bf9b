"""Users' files as checked objects."""

from wearout.inputs.scenario.json_schema import json_schema
from wearout.inputs.scenario.reading import read_scenario, starter_text
from wearout.inputs.scenario.settings import parse_setting, parse_variation
from wearout.inputs.scenario.source import ScenarioFile

__all__ = ["ScenarioFile", "json_schema", "parse_setting", "parse_variation", "read_scenario", "starter_text"]
