"""The number of failures by a given running time."""
