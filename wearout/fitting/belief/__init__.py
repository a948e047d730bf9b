"""What a log supports: a few models with their weights, and draws of each. docs/fitting.md gives the method."""
