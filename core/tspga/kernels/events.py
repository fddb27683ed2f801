"""The layout of the event log, in which a GA writes down how it makes one generation.

Each event has a tour. A mating is one or two `SELECTED` parents, followed by a `CROSSED` child or a
`COPIED` parent for each of its offspring. A mutation is `UNMUTATED` followed by `MUTATED`. If there
is a local search, `IMPROVED` follows `CROSSED` and `MUTATED`.
"""

import numpy as np

SELECTED, CROSSED, COPIED, UNMUTATED, MUTATED, IMPROVED = range(6)
EVENTS_PER_TOUR = 6  # the most that one place in the population can cause

EVENT = np.dtype(
    [
        ("kind", np.int8),
        ("member", np.int16),  # the operator's index in its mix
        ("island", np.int32),
        ("index", np.int32),  # on the island: of a parent, or of the offspring that is mutated
    ]
)
