"""The machines now in service: their states, and what lies ahead of each."""
