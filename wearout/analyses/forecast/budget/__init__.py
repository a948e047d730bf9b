"""What a rule costs in each period of calendar time."""
