"""The best threshold."""
