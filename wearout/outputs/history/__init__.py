"""The words and the picture of `history`."""
