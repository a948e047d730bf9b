"""The plain facts of a log: sums of its rows, with no model."""
