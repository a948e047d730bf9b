"""One file for each family of process."""
