"""Unused columns that would change the answer if they mean what they seem to: read them, or stop and ask."""
