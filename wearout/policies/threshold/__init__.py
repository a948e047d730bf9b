"""Replacement after short runs."""
