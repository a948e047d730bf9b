"""Failures, spares and cost over a horizon."""
