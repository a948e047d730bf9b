"""The law of one quantity."""
