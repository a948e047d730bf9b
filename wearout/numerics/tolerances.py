"""Every allowance for rounding that more than one place relies on, with its reason."""

# The relative error that bounds allow for in each mean and probability.
CLOSED_FORM_ACCURACY = 1e-12
QUADRATURE_ACCURACY = 1e-10

# Rescaling rounds once, and must not turn a gap of exactly a limit into a shorter one. Multiply the limit by this.
ONE_GAP_REACHES = 1 - 1e-13
# The same for a sum of listed gaps, which has rounded once for each.
LISTED_SUM_REACHES = 1 - 1e-12
# A failure at exactly the horizon counts, after thousands of additions. Multiply the horizon by this.
LONG_SUM_WITHIN = 1 + 1e-11

# Loss rates closer than this are equal, when they are exact sums.
EQUAL_SUMS = 1e-13
