"""Arithmetic, quadrature and searches that know nothing of machines."""
