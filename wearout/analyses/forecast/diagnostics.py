"""What a forecast has to say beside its figures, as codes with values. `outputs` puts them into words."""

from enum import Enum, auto


class Code(Enum):
    # The count of failures.
    BY_KINDS = auto()
    TYPICAL_UNIT = auto()
    TOLERANCE_MISSED = auto()
    CHANCES_SIMULATED = auto()
    LONG_BURSTS = auto()
    INFINITE_AFTER = auto()
    INFINITE_AT_ONCE = auto()
    MAY_BE_INFINITE = auto()
    LATTICE_CUT_SHORT = auto()
    AGE_INTEGRATED = auto()
    SIMULATED = auto()
    SIMULATION_CUT_SHORT = auto()
    UNCOUNTED = auto()

    # The next failure.
    KIND_UNKNOWN = auto()
    AGE_UNKNOWN = auto()

    # The budget.
    UNDISCOUNTED = auto()
    OVERDUE = auto()
    FRESH_RUN = auto()
    AGE_DRAWN = auto()
    SERVICED_SO_FAR = auto()
    SERVICES_GO_ON = auto()
    LAST_RUN_NOT_SHORT = auto()
    SHARES_OF_NEW = auto()
    RARE = auto()
    COARSE = auto()
    PILE_UP = auto()
    MAY_PILE_UP = auto()


# Kept in sequences, unlike a solver's: they are told in the order in which they arise, kind by kind.
Diagnostic = tuple[Code, *tuple[float, ...]]
