"""One policy for each asset, under limits that they share. docs/fleet.md explains the method."""
