"""The result of `plan`, its text and its picture."""
