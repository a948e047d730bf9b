"""Scenario files, settings and their schema."""
