"""Array types and the few array idioms that the whole package shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

# Two clock times this close (in minutes) are the same instant: 7:00 + 0.1 + 0.2 must catch a rider at 7:00.3.
SAME_TIME = 1e-6
