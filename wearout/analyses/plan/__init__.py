"""Which machines to replace in which period."""
