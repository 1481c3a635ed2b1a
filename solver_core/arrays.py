"""Array types and the few array idioms that the whole package shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

# Two clock times this close (in minutes) are the same instant: 7:00 + 0.1 + 0.2 must catch a rider at 7:00.3.
SAME_TIME = 1e-6
# A load this far (in riders) over a limit is the rounding of a linear program, not a rider.
SAME_LOAD = 1e-6


def dot(left: Floats, right: Floats) -> float:
    """`left @ right` without BLAS, whose threads make one long product slower on a busy machine."""
    return float(np.einsum("i,i", left, right))


def sum_of_largest(values: Floats, count: float) -> float:
    """The sum of the `count` largest values, the last one fractional."""
    return dot(values, largest_shares(values, count))


def largest_shares(values: Floats, count: float) -> Floats:
    """1 for each of the `count` largest values, a fraction for the last of them and 0 for the rest."""
    shares = np.empty(len(values))
    shares[np.argsort(-values, kind="stable")] = np.clip(count - np.arange(len(values)), 0, 1)
    return shares


def ragged_ranges(counts: Ints) -> tuple[Ints, Ints]:
    """Every (i, k) with k < counts[i], as two arrays."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def label_alike(*keys: NDArray) -> tuple[Ints, Ints]:
    """Numbers the distinct combinations of keys. Returns each item's number, and each number's first item."""
    order = np.lexsort(keys[::-1])
    starts = np.zeros(len(order), dtype=bool)
    starts[:1] = True
    for key in keys:
        ordered = key[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    labels = np.empty(len(order), dtype=np.intp)
    labels[order] = np.cumsum(starts) - 1
    return labels, order[starts]


def label_rows(matrix: NDArray) -> tuple[Ints, Ints]:
    """As `label_alike`, for the rows of a matrix."""
    numbers: dict[bytes, int] = {}
    labels = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in matrix], dtype=np.intp)
    return labels, np.unique(labels, return_index=True)[1]


def totals(labels: Ints, values: Floats, count: int) -> Floats:
    """The sum of the values with each label."""
    return np.bincount(labels, values, count).astype(float, copy=False)
