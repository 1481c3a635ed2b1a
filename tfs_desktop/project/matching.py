"""Which of today's trips a new one is: the same, or the same but moved."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

LONGEST_MOVE_SECONDS = 3600


class Identity(NamedTuple):
    kind: Hashable
    """Only trips of one kind can be the same: they make the same calls."""
    departure: int
    """In seconds."""
    label: str = ""
    """Its ID, where that is known."""


def match(old: Sequence[Identity], new: Sequence[Identity]) -> dict[int, int]:
    """By position, from new to old: those with one label, then those that leave together, then the moved."""
    matched: dict[int, int] = {}
    left: dict[Hashable, list[int]] = {}
    for at in sorted(range(len(old)), key=lambda at: old[at].departure):
        left.setdefault(old[at].kind, []).append(at)
    for kind, theirs in left.items():
        ours = sorted(
            (at for at in range(len(new)) if new[at].kind == kind), key=lambda at: new[at].departure
        )
        for fields in (("label", "departure"), ("label",), ("departure",)):
            keys: dict[Hashable, list[int]] = {}
            for at in theirs:
                keys.setdefault(_key(old[at], fields), []).append(at)
            for at in list(ours):
                if "" not in (key := _key(new[at], fields)) and keys.get(key):
                    matched[at] = keys[key].pop(0)
                    theirs.remove(matched[at])
                    ours.remove(at)
        pairs = _nearest_in_order([old[at].departure for at in theirs], [new[at].departure for at in ours])
        matched |= {ours[j]: theirs[i] for i, j in pairs}
    return matched


def _key(trip: Identity, fields: Sequence[str]) -> tuple[object, ...]:
    return tuple(getattr(trip, name) for name in fields)


def _nearest_in_order(old: Sequence[int], new: Sequence[int]) -> list[tuple[int, int]]:
    """Pairs that do not cross, and gain the most: each gains what its move falls short of the longest."""
    gains = LONGEST_MOVE_SECONDS + 1 - np.abs(np.subtract.outer(old, new))
    best = np.zeros((len(old) + 1, len(new) + 1))
    for i in range(len(old)):
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], best[i, :-1] + gains[i]))
    pairs, i, j = [], len(old), len(new)
    while best[i, j]:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            pairs.append((i := i - 1, j := j - 1))
    return pairs
