"""Replacement at the n-th failure."""
