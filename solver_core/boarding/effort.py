"""How hard to work on a cost that is itself a hard problem."""

import math
from typing import NamedTuple

COLUMNS_PER_LEVEL, MOST_COLUMNS = 2000, 60_000


class Effort(NamedTuple):
    tolerance: float = 0.0
    """Bounds this close are close enough."""
    level: int = 1
    """Scales every limit on the work."""
    to_beat: float = math.inf
    """A timetable that is proved to cost more needs no close upper bound."""

    def is_settled(self, lower: float, upper: float) -> bool:
        return upper - lower <= max(self.tolerance, 1e-7 * upper) or lower > self.to_beat

    def affords_program(self, columns: int) -> bool:
        return columns <= min(COLUMNS_PER_LEVEL * self.level, MOST_COLUMNS)
