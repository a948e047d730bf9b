"""The best interval between services."""
